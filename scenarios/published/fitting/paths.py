"""From a run's published seconds to a path of the model: whole steps at every station, passed ones included."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from railbid.scenarios.published.fitting.pace import Pace
from railbid.scenarios.published.runs import Hop, Run, Timing

_STEPS = (60, 30, 20, 15, 12, 10, 6, 5, 4, 3, 2, 1)  # seconds
_FINEST_FOR_ESTIMATES = 15


@dataclass
class Path:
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


def time_step(runs: Sequence[Run], pace: Pace, also: Sequence[int]) -> int:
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


def path_of(run: Run, pace: Pace, step: int) -> Path:
    """A run with its open times estimated. A section takes a step at least, even if that puts a published time back."""
    origin, terminal = run.timings[0].station, run.timings[-1].station
    stations = range(origin, terminal + 1) if run.down else range(origin, terminal - 1, -1)
    listed = {t.station: t if t.first_time is not None else t._replace(exact=False) for t in run.timings}
    timings = [listed.get(station) or Timing(station, None, None, stops=False, exact=False) for station in stations]
    arrival, departure = ([math.floor(time / step + 0.5) for time in times] for times in _seconds(run, timings, pace))
    path = Path(run, stations, timings, arrival, departure, [])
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


def _seconds(run: Run, timings: Sequence[Timing], pace: Pace) -> tuple[list[float], list[float]]:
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


def _leave_time_to_run(path: Path, first: int, last: int) -> None:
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
