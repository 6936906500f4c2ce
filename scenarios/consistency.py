"""The faults that lie between a scenario's parts: unknown names, ways that don't exist, sizes past the limits."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from itertools import pairwise

from railbid.scenarios import limits
from railbid.scenarios.clock import DAY, format_time
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.parts import Closure, Headway, Link, Rules, Section, Station, Terms, Train
from railbid.scenarios.problems import SHOWN, Problem, suggestion
from railbid.scenarios.routes import runs_of, stands_at
from railbid.scenarios.services import LinkEnds, link_problems, repeat_problems, request_problems
from railbid.scenarios.steps import step_problems
from railbid.scenarios.ways import Ways

_Unknown = Callable[[str], str]


def railway_problems(stations: Sequence[Station], sections: Sequence[Section]) -> Iterator[Problem]:
    """The faults that keep stations and sections from being a graph. Each has the path of the object that has it."""
    most = limits.NETWORK_STATIONS if sections else limits.STATIONS
    if too_many := list(_count_problems(stations=(len(stations), most), sections=(len(sections), limits.SECTIONS))):
        yield from too_many
        return
    names, joined = {station.name for station in stations}, set()
    unknown = _unknown_among(names)
    for number, section in enumerate(sections):
        ends = section.from_station, section.to_station
        yield from (Problem(("sections", number), f"a section ends at {unknown(e)}") for e in ends if e not in names)
        if frozenset(ends) in joined:
            cause = (
                f"a second section joins {' and '.join(ends)}. Give the first more tracks, or put a station on this one"
            )
            yield Problem(("sections", number), cause)
        joined.add(frozenset(ends))
    for number, station in enumerate(stations if sections else ()):
        if station.km or station.run or station.tracks != 2 or station.two_way:
            cause = f"{station.name} has km, running times or tracks, which in a network belong to the sections"
            yield Problem(("stations", number), cause)
            break


def find_problems(
    rules: Rules,
    defaults: Terms,
    ways: Ways,
    trains: Sequence[Train],
    closures: Sequence[Closure],
    headways: Sequence[Headway],
    links: Sequence[Link],
) -> Iterator[Problem]:
    """Yield every further fault of a scenario that has no `railway_problems`."""
    stations, unknown = ways.stations, _unknown_among(set(ways.index))
    too_large = list(
        _count_problems(
            trains=(len(trains), limits.TRAINS),
            stops=(sum(len(train.stops) for train in trains), limits.STOPS),
            closures=(len(closures), limits.CLOSURES),
            headways=(len(headways), limits.HEADWAYS),
            links=(len(links), limits.LINKS),
        )
    )
    if too_large:
        yield from too_large
        return
    sizes = _sizes(rules, defaults, ways, trains)
    yield from size_problems(rules, len(stations), ways.is_network, *sizes)
    if ways.searched > limits.WAY_SEARCHES:
        cause = f"finding the routes takes a look at more stations than the limit of {limits.WAY_SEARCHES:,}"
        yield Problem(("trains",), f"{cause}. Use fewer grades, or list more of the stations that trains pass")
        return
    if sizes[0] > limits.CALLS:
        return
    if len(stations) < 2:
        yield Problem(("stations",), f"a line needs at least two stations, and this one has {len(stations)}")
    yield from _repeats("stations", [station.name for station in stations])
    yield from _repeats("trains", [train.name for train in trains])
    grades = {grade for station in stations for grade in station.run}.union(*(one.run for one in ways.sections))
    untimed: set[tuple[int, str]] = set()
    for number, train in enumerate(trains):
        problems = list(_plan_problems(("trains", number), train, ways.index, unknown))
        yield from problems or _way_problems(("trains", number), train, defaults, ways, grades, untimed)
    for number, closure in enumerate(closures):
        yield from (Problem(("closures", number), cause) for cause in _closure_faults(closure, ways, unknown))
    for number, headway in enumerate(headways):
        yield from (Problem(("headways", number), cause) for cause in _headway_faults(headway, ways, unknown))
    for number, link in enumerate(links):
        if link.station not in ways.index:
            yield Problem(("links", number), f"a link holds at {unknown(link.station)}")
    yield from request_problems(trains)
    yield from repeat_problems(trains, rules)
    yield from link_problems(links, LinkEnds(trains, defaults), set(ways.index)) if links else ()
    yield from step_problems(
        rules, defaults, ways, trains, {"closures": closures, "headways": headways, "links": links}
    )


def _unknown_among(stations: set[str]) -> _Unknown:
    @cache
    def unknown(name: str) -> str:
        hint = suggestion(name, sorted(stations)) if unknown.cache_info().currsize < SHOWN else ""
        return f'"{name}", which is not in stations.csv.{hint}'

    return unknown


def _count_problems(**tables: tuple[int, int]) -> Iterator[Problem]:
    for table, (count, limit) in tables.items():
        if count > limit:
            yield Problem((table,), f"{count:,} {table} are past the limit of {limit:,}")


def size_problems(rules: Rules, stations: int, is_network: bool, calls: int, window_minutes: int) -> Iterator[Problem]:
    """The products of sizes that would take too much memory."""
    if stations * rules.closes > (most := limits.NETWORK_MINUTES if is_network else limits.LINE_MINUTES):
        yield Problem(
            ("rules", "closes"),
            f"{stations} stations until {format_time(rules.closes)} make {stations * rules.closes:,} station-minutes, "
            f"past the limit of {most:,}. Close the line earlier",
        )
    if calls > limits.CALLS:
        yield Problem(("trains",), f"the trains pass {calls:,} stations in all, past the limit of {limits.CALLS:,}")
    elif window_minutes > limits.WINDOW_MINUTES:
        yield Problem(
            ("trains",),
            f"the windows of all departures add up to {window_minutes:,} minutes, past the limit of "
            f"{limits.WINDOW_MINUTES:,}. Lower early and late, or ask for fewer trains",
        )


def _sizes(rules: Rules, defaults: Terms, ways: Ways, trains: Sequence[Train]) -> tuple[int, int]:
    """The number of calls in all runs, and the sum of the first runs' windows."""
    calls, window_minutes = 0, 0.0
    for train in trains:
        length = 1
        for ends in pairwise(ways.index[stop.station] for stop in train.stops if stop.station in ways.index):
            if not ways.is_network:
                length += abs(ends[1] - ends[0])
                continue
            with suppress(RailbidError):  # it is reported with its line
                length += len(ways.between(*ends, train.grade))
            if calls + length > 2 * limits.CALLS or ways.searched > limits.WAY_SEARCHES:
                return calls + length, 0  # the rest would take long to count
        early = defaults.early if train.early is None else train.early
        late = defaults.late if train.late is None else train.late
        calls += length * runs_of(train, rules)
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
    where: tuple[str, int], train: Train, index: Mapping[str, int], unknown: _Unknown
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
    for number, (behind, here) in enumerate(pairwise(stops), start=1):
        if here.station == behind.station:
            yield Problem((*where, "stops", number), f"train {name} lists {here.station} twice")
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


def turns_on_a_line(trains: Sequence[Train], index: Mapping[str, int]) -> Iterator[Problem]:
    """For each train that turns back on a line, the first stop that goes against its way from origin to terminal."""
    for number, train in enumerate(trains):
        known = [(i, index[stop.station]) for i, stop in enumerate(train.stops) if stop.station in index]
        for (before, behind), (i, here) in pairwise(known):
            if here != behind and (here > behind) != (known[-1][1] > known[0][1]):
                cause = f"train {train.name} turns back from {train.stops[before].station} to {train.stops[i].station}"
                yield Problem(("trains", number, "stops", i), cause)
                break


def _way_problems(
    where: tuple[str, int], train: Train, defaults: Terms, ways: Ways, grades: set[str], reported: set[tuple[int, str]]
) -> Iterator[Problem]:
    """Faults in a train's route. A line's section without a running time is left out if already `reported`."""
    name, grade, stops = train.name, train.grade, train.stops
    untimed, behind = [], None
    for number, (stop, ahead) in enumerate(pairwise(stops)):
        try:
            way = ways.between(ways.index[stop.station], ways.index[ahead.station], grade)
        except RailbidError as error:
            if grade not in grades:
                break
            cure = ". Pick one with a timed pass: a row with dwell 0" if "equally short" in str(error) else ""
            yield Problem((*where, "stops", number + 1), f"for train {name}, {error}{cure}")
            behind = None
            continue
        if behind and behind.section == way[0].section and not stands_at(train, number, defaults):
            cause = f"train {name} turns back at {stop.station}, where its dwell is 0, and may turn only where it stops"
            yield Problem((*where, "stops", number), cause)
        untimed += [t.section for t in way[stop.run is not None :] if grade not in ways.sections[t.section].run]
        behind = way[-1]
    if grade not in grades and (untimed or ways.is_network):
        table = "sections.csv" if ways.is_network else "stations.csv"
        cause = f'train {name} has grade "{grade}", and {table} has no times under run_{grade}.'
        yield Problem(where, cause + suggestion(grade, sorted(grades)))
        return
    for section in sorted(untimed):
        if (section, grade) not in reported:
            reported.add((section, grade))
            ends = f"{ways.stations[section].name} to {ways.stations[section + 1].name}"
            yield Problem(("stations", section), f"run_{grade} is missing from {ends}, where train {name} runs")


def _closure_faults(closure: Closure, ways: Ways, unknown: _Unknown) -> list[str]:
    ends = closure.from_station, closure.to_station
    if missing := [f"a closure ends at {unknown(name)}" for name in ends if name not in ways.index]:
        return missing
    try:
        way = ways.between(ways.index[ends[0]], ways.index[ends[1]])
    except RailbidError as error:
        return [f"for a closure, {error}. Close each section by itself"]
    if (track := closure.running_track) and track > (most := max(ways.sections[t.section].open_tracks for t in way)):
        cause = f"running_track is {track}, and from {' to '.join(ends)} the tracks are numbered up to {most}"
        return [f"{cause}. Each direction counts its own from 1, and then those that two_way opens to both"]
    return []


def _headway_faults(headway: Headway, ways: Ways, unknown: _Unknown) -> list[str]:
    ends = [name for name in (headway.station, headway.neighbour) if name is not None]
    if missing := [f"a headway holds at {unknown(name)}" for name in ends if name not in ways.index]:
        return missing
    if len(ends) == 2 and ways.index[ends[1]] not in ways.leaving[ways.index[ends[0]]]:
        return [f"a headway holds between {' and '.join(ends)}, which no section joins"]
    return []
