"""From a run's published seconds to a path of the model: whole steps at every station, passed ones included."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from statistics import median

import numpy as np
from numpy.typing import NDArray

from railbid.scenarios.published.runs import Hop, Place, Run, Timing
from railbid.scenarios.published.wording import grouped

Floats = NDArray[np.float64]

_SECONDS_A_KM = 60.0  # where there is no distance at all
_SECTION_SECONDS = 120.0  # where there is no time either
_SHORTEST = 30  # seconds, for a hop that is published as taking none
_SPRINT = 1.5  # an estimate may be this much faster than the fastest published hop,
_TOP_SPEED = 300 / 3600  # but not above this many km a second, unless the train's own times need it
_STEPS = (60, 30, 20, 15, 12, 10, 6, 5, 4, 3, 2, 1)  # seconds
_FINEST_FOR_ESTIMATES = 15


class RunningTimes:
    """The sections' lengths in km (NaN where unknown), read together with the runs over them."""

    def __init__(self, runs: Sequence[Run], lengths: Sequence[float]) -> None:
        self._sections = len(lengths)
        self._hops = grouped((run.grade, hop) for run in runs for hop in run.hops())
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


@dataclass
class FittedRun:
    """A train's steps at each station of its route. The lists run in travel order."""

    run: Run
    stations: range  # positions on the line
    timings: list[Timing]
    arrival: list[int]
    departure: list[int]
    least_runs: list[int]  # the steps that a section takes at the highest believable speed
    delay: int = 0  # the most steps by which a published time had to be put back

    @cached_property
    def sections(self) -> list[int]:
        """Each section of the route, known by the position of its upper station."""
        return list(self.stations[:-1] if self.run.down else self.stations[1:])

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


def time_step(runs: Sequence[Run], pace: RunningTimes, also: Sequence[int]) -> int:
    """The longest step, in seconds, that keeps the published times and the durations in `also`.

    It must leave a step for each section, and if it can, enough of them to pass close stations at a believable speed.
    """
    timings = [timing for run in runs for timing in run.timings]
    exact = [timing for timing in timings if timing.exact] or timings
    divisor = math.gcd(60, *also, *{time or 0 for timing in exact for time in (timing.arrival, timing.departure)})
    spans = {(*sorted(hop[:2]), hop.arrival - hop.departure) for run in runs for hop in _fixed_hops(run)}
    # Two stations in the same minute can't be kept, but with shorter steps the second stays within that minute.
    longest = min((seconds or 59) // (last - first) for first, last, seconds in spans)
    steps = [step for step in _STEPS if divisor % step == 0 and step <= max(longest, 1)]

    def is_believable(step: int) -> bool:
        least = [0, *np.cumsum(np.ceil(pace.least_seconds / step) * step).tolist()]
        return all(
            least[last] - least[first] <= seconds or pace.least_seconds[first:last].sum() > seconds
            for first, last, seconds in spans
        )

    return next((step for step in steps if step >= _FINEST_FOR_ESTIMATES and is_believable(step)), steps[0])


def path_of(run: Run, pace: RunningTimes, step: int) -> FittedRun:
    """A run with its open times estimated. A section takes a step at least, even if that puts a published time back."""
    origin, terminal = run.timings[0].station, run.timings[-1].station
    stations = range(origin, terminal + 1) if run.down else range(origin, terminal - 1, -1)
    listed = {t.station: t if t.first_time is not None else t._replace(exact=False) for t in run.timings}
    timings = [listed.get(station) or Timing(station, None, None, stops=False, exact=False) for station in stations]
    arrival, departure = ([math.floor(time / step + 0.5) for time in times] for times in _seconds(run, timings, pace))
    path = FittedRun(run, stations, timings, arrival, departure, [])
    path.least_runs = np.ceil(pace.least_seconds[path.sections] / step).astype(int).tolist()
    fixed = [i for i, timing in enumerate(timings) if timing.exact or i in (0, len(timings) - 1)]
    for first, last in pairwise(fixed):
        soonest = departure[first] + last - first
        if soonest > arrival[last]:
            path.delay = max(path.delay, timings[last].exact * (soonest - arrival[last]))
            arrival[last], departure[last] = soonest, max(soonest, departure[last])
        if last > first + 1:
            _leave_time_to_run(path, first, last)
    return path


def _fixed_hops(run: Run) -> Iterator[Hop]:
    """The hops between the times that stay as they are."""
    inner = (timing for timing in run.timings[1:-1] if timing.exact)
    return Run("", "", (run.timings[0], *inner, run.timings[-1])).hops()


def _seconds(run: Run, timings: Sequence[Timing], pace: RunningTimes) -> tuple[list[float], list[float]]:
    """The arrivals and departures, with those between two times spread in the proportions of the run's grade."""
    arrival: list[float] = [timing.first_time or 0 for timing in timings]
    departure: list[float] = [timing.last_time or 0 for timing in timings]
    arrival[0], departure[-1] = departure[0], arrival[-1]
    for hop in run.hops():
        if abs(hop.destination - hop.origin) > 1:
            usual = pace.seconds(run.grade)[hop.sections].tolist()[:: 1 if run.down else -1]
            scale = (hop.arrival - hop.departure) / sum(usual)
            for i, covered in enumerate(accumulate(usual[:-1]), abs(hop.origin - timings[0].station) + 1):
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
