"""The faults that lie between a scenario's parts: unknown names, stops out of order, sizes past the limits."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING

from scenarios import limits
from scenarios.clock import DAY, format_time
from scenarios.problems import SHOWN, Problem, suggestion

if TYPE_CHECKING:
    from scenarios.model import Closure, Rules, Station, Terms, Train


def find_problems(
    rules: Rules, defaults: Terms, stations: Sequence[Station], trains: Sequence[Train], closures: Sequence[Closure]
) -> Iterator[Problem]:
    """Yield every fault, each with the path of the object that has it."""
    index = {station.name: position for position, station in reversed(list(enumerate(stations)))}
    stop_count = sum(len(train.stops) for train in trains)
    too_large = list(count_problems(len(stations), len(trains), stop_count, len(closures)))
    yield from too_large
    if too_large:
        return
    yield from size_problems(rules, len(stations), *_sizes(defaults, index, trains))
    if len(stations) < 2:
        yield Problem(("stations",), f"a line needs at least two stations, and this one has {len(stations)}")
    yield from _repeats("stations", [station.name for station in stations])
    yield from _repeats("trains", [train.name for train in trains])

    @cache
    def unknown(name: str) -> str:
        hint = suggestion(name, index) if unknown.cache_info().currsize < SHOWN else ""
        return f'"{name}", which is not in stations.csv.{hint}'

    untimed: set[tuple[int, str]] = set()
    for number, train in enumerate(trains):
        problems = list(_plan_problems(("trains", number), train, index, unknown))
        yield from problems or _run_problems(("trains", number), train, stations, index, untimed)
    for number, closure in enumerate(closures):
        for name in (closure.from_station, closure.to_station):
            if name not in index:
                yield Problem(("closures", number), f"a closure ends at {unknown(name)}")


def count_problems(stations: int, trains: int, stops: int, closures: int) -> Iterator[Problem]:
    """The tables that have too many rows."""
    for table, count, limit in (
        ("stations", stations, limits.STATIONS),
        ("trains", trains, limits.TRAINS),
        ("stops", stops, limits.STOPS),
        ("closures", closures, limits.CLOSURES),
    ):
        if count > limit:
            yield Problem((table,), f"{count:,} {table} are past the limit of {limit:,}")


def size_problems(rules: Rules, stations: int, calls: int, window_minutes: int) -> Iterator[Problem]:
    """The products of sizes that would take too much memory."""
    if stations * rules.closes > limits.LINE_MINUTES:
        yield Problem(
            ("rules", "closes"),
            f"{stations} stations until {format_time(rules.closes)} make {stations * rules.closes:,} station-minutes, "
            f"past the limit of {limits.LINE_MINUTES:,}. Close the line earlier",
        )
    if calls > limits.CALLS:
        yield Problem(("trains",), f"the trains pass {calls:,} stations in all, past the limit of {limits.CALLS:,}")
    elif window_minutes > limits.WINDOW_MINUTES:
        yield Problem(
            ("trains",),
            f"the windows of all departures add up to {window_minutes:,} minutes, past the limit of "
            f"{limits.WINDOW_MINUTES:,}. Lower early and late, or ask for fewer trains",
        )


def _sizes(defaults: Terms, index: dict[str, int], trains: Sequence[Train]) -> tuple[int, int]:
    """The number of calls, and the sum of their windows' widths."""
    calls = window_minutes = 0
    for train in trains:
        ends = [index[stop.station] for stop in train.stops[:1] + train.stops[-1:] if stop.station in index]
        length = abs(ends[0] - ends[-1]) + 1 if ends else 0
        early = defaults.early if train.early is None else train.early
        late = defaults.late if train.late is None else train.late
        calls += length
        window_minutes += length * (early + late + 1)
        window_minutes += sum(stop.early - early for stop in train.stops if stop.early is not None)
        window_minutes += sum(stop.late - late for stop in train.stops if stop.late is not None)
    return calls, window_minutes


def _repeats(table: str, names: list[str]) -> Iterator[Problem]:
    seen = set()
    for number, name in enumerate(names):
        if name in seen:
            yield Problem((table, number), f'{table[:-1]} "{name}" is listed twice. Each needs a name of its own')
        seen.add(name)


def _plan_problems(
    where: tuple[str, int], train: Train, index: dict[str, int], unknown: Callable[[str], str]
) -> Iterator[Problem]:
    """Faults in a train's list of stops."""
    name, stops = train.name, train.stops
    for number, stop in enumerate(stops):
        if stop.station not in index:
            yield Problem((*where, "stops", number), f"train {name} stops at {unknown(stop.station)}")
    if len(stops) < 2:
        found = "only one stop" if stops else "no stops"
        yield Problem(where, f"train {name} has {found} in stops.csv, and needs an origin and a terminal")
        return
    if stops[0].departure is None:
        yield Problem((*where, "stops", 0), f"train {name} needs a departure time at its origin, {stops[0].station}")
    known = [(number, index[stop.station]) for number, stop in enumerate(stops) if stop.station in index]
    for (before, behind), (number, here) in pairwise(known):
        if here == behind:
            yield Problem((*where, "stops", number), f"train {name} lists {stops[number].station} twice")
        elif (here > behind) != (known[-1][1] > known[0][1]):
            yield Problem(
                (*where, "stops", number),
                f"train {name} turns back from {stops[before].station} to {stops[number].station}. "
                "List its stops in travel order, in one direction",
            )
            break
    wishes = [(number, stop.departure) for number, stop in enumerate(stops[:-1]) if stop.departure is not None]
    for (_, earlier), (number, later) in pairwise(wishes):
        if later < earlier - DAY // 2:
            yield Problem(
                (*where, "stops", number),
                f"train {name} wishes to leave {stops[number].station} at {format_time(later)}, after a stop at "
                f"{format_time(earlier)}. If that is the next day, write {format_time(later + DAY)}",
            )


def _run_problems(
    where: tuple[str, int],
    train: Train,
    stations: Sequence[Station],
    index: dict[str, int],
    reported: set[tuple[int, str]],
) -> Iterator[Problem]:
    """The sections of a train's route that have no running time, apart from those already `reported`."""
    origin, terminal = index[train.stops[0].station], index[train.stops[-1].station]
    own = {index[stop.station] - (terminal < origin) for stop in train.stops[:-1] if stop.run is not None}
    sections = range(min(origin, terminal), max(origin, terminal))
    untimed = [section for section in sections if train.grade not in stations[section].run and section not in own]
    if untimed and not any(train.grade in station.run for station in stations):
        grades = {grade for station in stations for grade in station.run}
        yield Problem(
            where,
            f'train {train.name} has grade "{train.grade}", and stations.csv has no times under run_{train.grade}.'
            + suggestion(train.grade, sorted(grades)),
        )
        return
    for section in untimed:
        if (section, train.grade) not in reported:
            reported.add((section, train.grade))
            yield Problem(
                ("stations", section),
                f"run_{train.grade} is missing from {stations[section].name} to {stations[section + 1].name}, "
                f"where train {train.name} runs",
            )
