"""How long the sections are, and how long trains take over them, as far as the published times tell."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import median

import numpy as np
from numpy.typing import NDArray

from railbid.scenarios.published.runs import Hop, Place, Run

Floats = NDArray[np.float64]

_SECONDS_A_KM = 60.0  # where there is no distance at all
_SECTION_SECONDS = 120.0  # where there is no time either
_SHORTEST = 30  # seconds, for a hop that is published as taking none
_SPRINT = 1.5  # an estimate may be this much faster than the fastest published hop,
_TOP_SPEED = 300 / 3600  # but not above this many km a second, unless the train's own times need it


class Pace:
    """The sections' lengths in km (NaN where unknown), read together with the runs over them."""

    def __init__(self, runs: Sequence[Run], lengths: Sequence[float]) -> None:
        self._sections = len(lengths)
        self._hops: dict[str, list[Hop]] = defaultdict(list)
        for run in runs:
            self._hops[run.grade] += run.hops()
        every_hop = [hop for hops in self._hops.values() for hop in hops]
        seconds, km = self._medians(every_hop), np.array(lengths, float)
        pace = middle(seconds / km, _SECONDS_A_KM)
        self.km: Floats = np.where(np.isnan(km), seconds / pace, km)
        self.km[np.isnan(self.km)] = middle(self.km, _SECTION_SECONDS / pace)
        self.usual_seconds: Floats = np.where(np.isnan(seconds), self.km * pace, seconds)
        posts = [0.0, *np.cumsum(self.km).tolist()]
        speeds = (abs(posts[b] - posts[a]) / (end - start) for a, b, start, end in every_hop if end > start)
        self.least_seconds: Floats = self.km / min(_SPRINT * max(speeds, default=np.inf), _TOP_SPEED)
        self._of_grade: dict[str, Floats] = {}

    def seconds(self, grade: str) -> Floats:
        """A grade's own time over each section where it has one, and elsewhere the distance at its own pace."""
        if grade not in self._of_grade:
            own = self._medians(self._hops[grade])
            self._of_grade[grade] = np.where(np.isnan(own), self.km * middle(own / self.km, _SECONDS_A_KM), own)
        return self._of_grade[grade]

    def _medians(self, hops: Sequence[Hop]) -> Floats:
        seen: list[list[int]] = [[] for _ in range(self._sections)]
        for origin, destination, departure, arrival in hops:
            if abs(destination - origin) == 1:
                seen[min(origin, destination)].append(max(arrival - departure, _SHORTEST))
        return np.array([median(times) if times else np.nan for times in seen], float)


def lengths_between(places: Sequence[Place]) -> Floats:
    """The km between neighbours. It is NaN beside a post that is missing or out of order."""
    lengths = np.diff(np.array([place.km for place in places], float))
    lengths *= 1 if middle(lengths, 1.0) >= 0 else -1
    for section in np.flatnonzero(lengths < 0):  # either of its two posts may be the wrong one
        lengths[max(0, section - 1) : section + 2] = np.nan
    return np.where(lengths > 0, lengths, np.nan)


def km_posts(places: Sequence[Place], lengths: Floats) -> list[float]:
    """The posts that are known, with the others placed among them in proportion to `lengths`."""
    along = np.concatenate([[0.0], np.cumsum(lengths)])
    known = [i for i, place in enumerate(places) if place.km is not None]
    given = np.array([places[i].km for i in known], float)
    sign = -1 if known and given[-1] < given[0] else 1
    posts = sign * along + (np.interp(along, along[known], given - sign * along[known]) if known else 0)
    return [round(max(0.0, post), 3) if p.km is None else p.km for p, post in zip(places, posts.tolist(), strict=True)]


def middle(values: Floats, fallback: float) -> float:
    """The median of the values that are not NaN, or `fallback` if none is."""
    return fallback if np.isnan(values).all() else float(np.nanmedian(values))
