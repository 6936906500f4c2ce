"""From a run's published seconds to a path of the model: whole steps at every station, passed ones included."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from statistics import median

import numpy as np
from numpy.typing import NDArray

from railbid.scenarios.published.runs import KnownSection, Place, PublishedRun, Timing
from railbid.scenarios.published.wording import grouped
from railbid.scenarios.ways import DOWN, UP

Floats = NDArray[np.float64]
_Timed = tuple[tuple[int, ...], int]  # sections in a row, and the seconds that a train takes over them

_SECONDS_A_KM = 60.0  # where there is no distance at all
_SECTION_SECONDS = 120.0  # where there is no time either
_SHORTEST = 30  # seconds, for a hop that is published as taking none
_SPRINT = 1.5  # an estimate may be this much faster than the fastest published hop,
_TOP_SPEED = 300 / 3600  # but not above this many km a second, unless the train's own times need it
_STEPS = (60, 30, 20, 15, 12, 10, 6, 5, 4, 3, 2, 1)  # seconds
_FINEST_FOR_ESTIMATES = 15


class RunningTimes:
    """The sections' lengths in km, read together with the runs over them, which list every station."""

    def __init__(self, runs: Sequence[PublishedRun], sections: Sequence[KnownSection]) -> None:
        self._sections = len(sections)
        self.section_of = {(a, b): (i, DOWN) for i, (a, b, *_) in enumerate(sections)}  # with the direction
        self.section_of |= {(b, a): (i, UP) for (a, b), (i, _) in self.section_of.items()}
        self._hops = grouped((run.grade, hop) for run in runs for hop in self.hops_of(run))
        every_hop = [hop for hops in self._hops.values() for hop in hops]
        seconds, km = self._medians(every_hop), np.array([s.km if s.km > 0 else np.nan for s in sections])
        pace = middle(seconds / km, _SECONDS_A_KM)
        self.km: Floats = np.where(np.isnan(km), seconds / pace, km)
        self.km[np.isnan(self.km)] = middle(self.km, _SECTION_SECONDS / pace)
        self.usual_seconds: Floats = np.where(np.isnan(seconds), self.km * pace, seconds)
        speeds = (self.km[list(way)].sum() / seconds for way, seconds in set(every_hop) if seconds)
        self.least_seconds: Floats = self.km / min(_SPRINT * max(speeds, default=np.inf), _TOP_SPEED)
        self._of_grade: dict[str, Floats] = {}

    def hops_of(self, run: PublishedRun, fixed_only: bool = False) -> Iterator[_Timed]:
        """The sections and the seconds between each two times of a run, or only between those that stay as they are."""
        way = tuple(self.section_of[pair][0] for pair in pairwise(run.stations))
        if fixed_only:
            inner = (t if t.exact or t.first_time is None else Timing(t.station, None, None) for t in run.timings[1:-1])
            run = replace(run, timings=(run.timings[0], *inner, run.timings[-1]))
        return ((way[hop.first : hop.last], hop.seconds) for hop in run.hops)

    def seconds(self, grade: str) -> Floats:
        """A grade's own time over each section where it has one, and elsewhere the distance at its own pace."""
        if grade not in self._of_grade:
            own = self._medians(self._hops[grade])
            self._of_grade[grade] = np.where(np.isnan(own), self.km * middle(own / self.km, _SECONDS_A_KM), own)
        return self._of_grade[grade]

    def _medians(self, hops: Sequence[_Timed]) -> Floats:
        seen: list[list[int]] = [[] for _ in range(self._sections)]
        for way, seconds in hops:
            if len(way) == 1:
                seen[way[0]].append(max(seconds, _SHORTEST))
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


@dataclass
class FittedRun:
    """A train's steps at each station of its route. The lists run in travel order."""

    run: PublishedRun
    sections: list[int]
    directions: list[int]
    timings: list[Timing]
    arrival: list[int]
    departure: list[int]
    least_runs: list[int]  # the steps that a section takes at the highest believable speed
    delay: int = 0  # the most steps by which a published time had to be put back

    @property
    def runs(self) -> list[int]:
        return [arrival - departure for departure, arrival in zip(self.departure, self.arrival[1:], strict=False)]

    @cached_property
    def open_times(self) -> list[tuple[bool, bool]]:
        """For each station, whether the arrival and the departure are ours to choose. A route's ends never are."""
        inner = [
            (not t.exact or (t.stops and t.arrival is None), not t.exact or (t.stops and t.departure is None))
            for t in self.timings[1:-1]
        ]
        return [(False, False), *inner, (False, False)]

    @cached_property
    def may_wait(self) -> list[bool]:
        """For each station, whether the train stops there for a time that is ours to choose."""
        return [timing.stops and any(is_open) for timing, is_open in zip(self.timings, self.open_times, strict=True)]


def time_step(runs: Sequence[PublishedRun], pace: RunningTimes, also: Sequence[int]) -> int:
    """The longest step, in seconds, that keeps the published times and the durations in `also`.

    It must leave a step for each section, and if it can, enough of them to pass close stations at a believable speed.
    """
    timings = [timing for run in runs for timing in run.timings]
    exact = [timing for timing in timings if timing.exact] or timings
    divisor = math.gcd(60, *also, *{time or 0 for timing in exact for time in (timing.arrival, timing.departure)})
    spans = {hop for run in runs for hop in pace.hops_of(run, fixed_only=True)}
    # Two stations in the same minute can't be kept, but with shorter steps the second stays within that minute.
    longest = min((seconds or 59) // len(way) for way, seconds in spans)
    steps = [step for step in _STEPS if divisor % step == 0 and step <= max(longest, 1)]
    least = [(pace.least_seconds[list(way)], seconds) for way, seconds in spans if len(way) > 1]

    def is_believable(step: int) -> bool:
        return all(np.ceil(each / step).sum() * step <= seconds or each.sum() > seconds for each, seconds in least)

    return next((step for step in steps if step >= _FINEST_FOR_ESTIMATES and is_believable(step)), steps[0])


def path_of(run: PublishedRun, pace: RunningTimes, step: int) -> FittedRun:
    """A run with its open times estimated. A section takes a step at least, even if that puts a published time back."""
    sections, directions = map(list, zip(*map(pace.section_of.__getitem__, pairwise(run.stations)), strict=True))
    timings = [t if t.first_time is not None or not t.exact else t._replace(exact=False) for t in run.timings]
    seconds = _seconds(run, pace.seconds(run.grade)[sections].tolist())
    arrival, departure = ([math.floor(time / step + 0.5) for time in times] for times in seconds)
    least_runs = np.ceil(pace.least_seconds[sections] / step).astype(int).tolist()
    path = FittedRun(run, sections, directions, timings, arrival, departure, least_runs)
    fixed = [i for i, timing in enumerate(timings) if timing.exact or i in (0, len(timings) - 1)]
    for first, last in pairwise(fixed):
        soonest = departure[first] + last - first
        if soonest > arrival[last]:
            path.delay = max(path.delay, timings[last].exact * (soonest - arrival[last]))
            stand = last < len(sections) and sections[last - 1] == sections[last]  # a train turns only where it stands
            arrival[last], departure[last] = soonest, max(soonest + stand, departure[last])
        if last > first + 1:
            _leave_time_to_run(path, first, last)
    return path


def _seconds(run: PublishedRun, usual: Sequence[float]) -> tuple[list[float], list[float]]:
    """The arrivals and departures, with those between two times spread in the proportions of the `usual` runs."""
    arrival: list[float] = [timing.first_time or 0 for timing in run.timings]
    departure: list[float] = [timing.last_time or 0 for timing in run.timings]
    arrival[0], departure[-1] = departure[0], arrival[-1]
    for hop in run.hops:
        scale = hop.seconds / sum(usual[hop.first : hop.last])
        for i, covered in enumerate(accumulate(usual[hop.first : hop.last - 1]), hop.first + 1):
            arrival[i] = departure[i] = hop.departure + scale * covered
    return arrival, departure


def _leave_time_to_run(path: FittedRun, first: int, last: int) -> None:
    """Move the estimates between two fixed times as little as gives each section its least running time."""
    least = path.least_runs[first:last]
    if sum(least) > (steps := path.arrival[last] - path.departure[first]):
        least = [1 + (run - 1) * (steps - len(least)) // max(1, sum(least) - len(least)) for run in least]
    latest = path.arrival[last] - sum(least)
    for i, run in zip(range(first + 1, last), least, strict=False):
        latest += run
        dwell = path.departure[i] - path.arrival[i]
        path.arrival[i] = min(max(path.arrival[i], path.departure[i - 1] + run), latest)
        path.departure[i] = min(path.arrival[i] + dwell, latest)
