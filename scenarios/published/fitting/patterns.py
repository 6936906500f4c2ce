"""Patterns in a timetable: runs that repeat evenly, and the links between trains."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from railbid.scenarios import limits
from railbid.scenarios.clock import from_seconds
from railbid.scenarios.model import Link
from railbid.scenarios.published.fitting.paths import FittedRun
from railbid.scenarios.published.runs import Connection, Place, PublishedRun
from railbid.scenarios.published.wording import grouped, some

Series = list[PublishedRun]  # the runs of one train, in order

_FEWEST_RUNS = 3
_INTERLEAVED = 8  # how many services of one kind may take turns
_STAND = 60  # seconds


def find_series(runs: Sequence[PublishedRun]) -> list[Series]:
    """The runs, with those together that differ only by an even interval. The longest series is taken first."""
    found = []
    alike = grouped(((run.grade, run.operator, run.route_type, run.later(-run.start).timings), run) for run in runs)
    for group in alike.values():
        left = {run.start: run for run in group}
        found += [[run] for run in group if left[run.start] is not run]
        while len(starts := _longest_progression(sorted(left))) >= _FEWEST_RUNS:
            found.append([left.pop(start) for start in starts])
        found += [[run] for run in left.values()]
    return found


def _longest_progression(starts: list[int]) -> range:
    best, there = range(0), set(starts)
    for i, start in enumerate(starts):
        for every in (later - start for later in starts[i + 1 : i + 1 + _INTERLEAVED]):
            end = start
            while end in there and start - every not in there and every <= 60 * limits.DURATION:
                end += every
            best = max(best, range(start, end, every), key=len)
    return best


def as_one(series: Series) -> PublishedRun:
    if len(series) == 1:
        return series[0]
    sources = tuple(dict.fromkeys(source for run in series for source in run.sources))
    return replace(series[0], sources=sources, every=series[1].start - series[0].start, times=len(series))


def with_stands(trains: Sequence[Series], connections: Sequence[Connection], notes: list[str]) -> list[Series]:
    """The trains, arriving a minute sooner at a stop with one time where they connect, since a link needs a stand."""
    linked = {(source, link.station) for link in connections for source in (link.first, link.second)}
    result, changed = [], []
    for series in trains:
        run = as_one(series)
        timings = list(run.timings)
        for hop in run.hops[:-1]:
            call, has_time = timings[hop.last], hop.seconds - _STAND >= _STAND * (hop.last - hop.first)
            if call.first_time == call.last_time and has_time and any((s, call.station) in linked for s in run.sources):
                timings[hop.last] = call._replace(arrival=hop.arrival - _STAND, departure=hop.arrival)
        changed += [run.name] * (timings != list(run.timings))
        result.append([replace(one, timings=tuple(timings)).later(one.start - run.start) for one in series])
    if changed:
        notes.append(f"To stand where they connect, {some('train', changed)} arrive a minute before their one time.")
    return result


def links_of(
    connections: Sequence[Connection],
    trains: Sequence[tuple[str, Series, FittedRun]],
    places: Sequence[Place],
    step: int,
    notes: list[str],
) -> Iterator[Link]:
    """The links between `trains`, each with its name, its runs and its path. Of several for one pair, the strictest."""
    runs_of = grouped(
        (source, (name, run.start - series[0].start, path))
        for name, series, path in trains
        for run in series
        for source in run.sources
    )

    def stopping(source: str, station: int, not_at: int) -> list[tuple[str, int]]:
        """The trains of a source that stop just once at a station, and how much later it is than their first run."""
        found = []
        for name, later, path in runs_of[source]:
            ends = (0, len(path.timings) - 1)
            stands = [
                i
                for i, times in enumerate(zip(path.arrival, path.departure, strict=True))
                if i in ends or times[0] < times[1]
            ]
            found += [(name, later)] * (
                sum(path.timings[i].station == station for i in stands if i != ends[not_at]) == 1
            )
        return found

    bounds: dict[tuple[str, str, int], list[tuple[int, int | None]]] = {}
    lost = []
    for first, second, station, least, most in connections:
        arriving, leaving = stopping(first, station, 0), stopping(second, station, -1)
        if len(arriving) == len(leaving) == 1 and least + (by := arriving[0][1] - leaving[0][1]) in range(
            60 * limits.DURATION
        ):
            key = (arriving[0][0], leaving[0][0], station)
            bounds.setdefault(key, []).append((least + by, None if most is None else most + by))
        elif not {run[:2] for run in runs_of[first]} & {run[:2] for run in runs_of[second]}:  # else they are one train
            lost.append(f"{first} to {second}")
    for (first, second, station), pairs in bounds.items():
        most = min((most for _, most in pairs if most is not None), default=None)
        yield Link(
            first=first,
            second=second,
            station=places[station].name,
            min=from_seconds(max(least for least, _ in pairs) // step * step),
            max=None if most is None else from_seconds(-(-most // step) * step),
        )
    if lost:
        notes.append(
            f"No link is made of {some('connection', lost)}: a link needs trains that stand there once, "
            "and between regular services it must bind their first runs."
        )
