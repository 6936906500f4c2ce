"""The faults that lie between a scenario's parts: unknown names, stops out of order, sizes past the limits."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from math import gcd
from typing import NamedTuple

from railbid.scenarios import limits
from railbid.scenarios.clock import DAY, format_duration, format_time
from railbid.scenarios.parts import Closure, Headway, Rules, Station, Terms, Train
from railbid.scenarios.problems import SHOWN, Problem, suggestion
from railbid.scenarios.routes import DURATION_TERMS

_TIMES = ("opens", "closes", "arrival", "departure", "start", "end")
_RULE_DURATIONS = ("departure_headway", "arrival_headway", "start_supplement", "stop_supplement")
_TIMED = frozenset({*_TIMES, *_RULE_DURATIONS, *DURATION_TERMS, "run", "minutes"})


def find_problems(
    rules: Rules,
    defaults: Terms,
    stations: Sequence[Station],
    trains: Sequence[Train],
    closures: Sequence[Closure],
    headways: Sequence[Headway],
) -> Iterator[Problem]:
    """Yield every fault, each with the path of the object that has it."""
    index = {station.name: position for position, station in reversed(list(enumerate(stations)))}
    for table, count, limit in (
        ("stations", len(stations), limits.STATIONS),
        ("trains", len(trains), limits.TRAINS),
        ("stops", sum(len(train.stops) for train in trains), limits.STOPS),
        ("closures", len(closures), limits.CLOSURES),
        ("headways", len(headways), limits.HEADWAYS),
    ):
        if count > limit:
            yield Problem((table,), f"{count:,} {table} are past the limit of {limit:,}")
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
    for number, headway in enumerate(headways):
        if headway.station is not None and headway.station not in index:
            yield Problem(("headways", number), f"a headway holds at {unknown(headway.station)}")
    settings, rows = {"rules": rules, "defaults": defaults}, {"closures": closures, "headways": headways}
    yield from _step_problems(rules.time_step, _fractions(settings, stations, trains, rows))


class _Fraction(NamedTuple):
    """A time or duration that is no whole minute."""

    where: tuple[str | int, ...]
    owner: str
    field: str
    minutes: float


def _fractions(
    settings: Mapping[str, object],
    stations: Sequence[Station],
    trains: Sequence[Train],
    rows: Mapping[str, Sequence[object]],
) -> Iterator[_Fraction]:
    def within(part: object) -> list[tuple[str, float]]:
        return [(field, value) for field, value in vars(part).items() if type(value) is float and field in _TIMED]

    for section, part in settings.items():
        yield from (_Fraction((section, field), "", field, minutes) for field, minutes in within(part))
    for i, station in enumerate(stations):
        for grade, minutes in station.run.items():
            if type(minutes) is float:
                yield _Fraction(("stations", i), f" at {station.name}", f"run_{grade}", minutes)
    for i, train in enumerate(trains):
        yield from (_Fraction(("trains", i), f" of train {train.name}", *found) for found in within(train))
        for j, stop in enumerate(train.stops):
            for found in within(stop):
                yield _Fraction(("trains", i, "stops", j), f" of train {train.name} at {stop.station}", *found)
    for table, parts in rows.items():
        for i, part in enumerate(parts):
            yield from (_Fraction((table, i), f" of a {table[:-1]}", *found) for found in within(part))


def _step_problems(time_step: int, fractions: Iterable[_Fraction]) -> Iterator[Problem]:
    """The times and durations that fall between two steps, with the longest step that would hold them all."""
    seconds = [(fraction, round(fraction.minutes * 60)) for fraction in fractions]
    fitting = gcd(60, *(count for _, count in seconds))
    for (where, owner, field, minutes), count in seconds:
        if count % time_step:
            value = format_time(minutes) if field in _TIMES else format_duration(minutes)
            unit = "minutes" if time_step == 60 else f"steps of {time_step} s"
            cure = f"Round it, or set time_step = {fitting} under [rules]"
            yield Problem(where, f"{field}{owner} is {value}, and must be a whole number of {unit}. {cure}")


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
    calls, window_minutes = 0, 0.0
    for train in trains:
        ends = [index[stop.station] for stop in train.stops[:1] + train.stops[-1:] if stop.station in index]
        length = abs(ends[0] - ends[-1]) + 1 if ends else 0
        early = defaults.early if train.early is None else train.early
        late = defaults.late if train.late is None else train.late
        calls += length
        window_minutes += length * (early + late + 1)
        window_minutes += sum(stop.early - early for stop in train.stops if stop.early is not None)
        window_minutes += sum(stop.late - late for stop in train.stops if stop.late is not None)
    return calls, round(window_minutes)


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
    if stops[0].arrival is not None:
        cause = f"train {name} starts at {stops[0].station}, so it can't wish to arrive there. Leave arrival empty"
        yield Problem((*where, "stops", 0), cause)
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
    for (_, _, earlier), (number, verb, later) in pairwise(wishes_of(train)):
        if later < earlier - DAY // 2:
            yield Problem(
                (*where, "stops", number),
                f"train {name} wishes to {verb} {stops[number].station} at {format_time(later)}, after a stop at "
                f"{format_time(earlier)}. If that is the next day, write {format_time(later + DAY)}",
            )


def wishes_of(train: Train) -> Iterator[tuple[int, str, float]]:
    """The times that a train's stops give, in travel order: the stop's position, "reach" or "leave", and the time."""
    for number, stop in enumerate(train.stops):
        if stop.arrival is not None and number:
            yield number, "reach", stop.arrival
        if stop.departure is not None and number < len(train.stops) - 1:
            yield number, "leave", stop.departure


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
