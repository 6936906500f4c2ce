"""What is legal in a scenario, but probably not what its author meant."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product

from railbid.scenarios.clock import DAY, format_time
from railbid.scenarios.consistency import wishes_of
from railbid.scenarios.model import Headway, Route, Scenario, Train
from railbid.scenarios.names import folded
from railbid.scenarios.patterns import pattern_slips
from railbid.scenarios.problems import Problem

_SMALL_HOURS = 5 * 60  # until then, a time may belong to the night before
_FIRST_TRAINS = 3 * 60  # from then on, it is no sign of a line that runs all night
_NIGHT_PAUSE = 4 * 60  # the longest pause between two trains of one evening
_FASTEST_KM_AN_HOUR = 1000  # leaves room for running times rounded to a minute


def find_slips(scenario: Scenario) -> list[list[Problem]]:
    """The likely slips, a list for each kind."""
    stations = scenario.stations
    kinds = (
        (Problem(("stations", i), cause) for i, cause in posts_out_of_order([(s.name, s.km) for s in stations])),
        _impossible_speeds(scenario),
        _lookalikes(scenario),
        () if scenario.rules.period else _trains_a_day_early(scenario),
        () if scenario.rules.period else _closures_a_day_early(scenario),
        _trains_that_cannot_run(scenario),
        pattern_slips(scenario),
        _tracks_closed_both_ways(scenario),
        _unused_cells(scenario),
        _overridden_headways(scenario.headways),
    )
    return [found for kind in kinds if (found := list(kind))]


def posts_out_of_order(posts: Sequence[tuple[str, float]]) -> Iterator[tuple[int, str]]:
    """The positions of the named km posts that go against the others' direction, each with a sentence."""
    steps = [there - here for (_, here), (_, there) in pairwise(posts)]
    rising = (sum(step > 0 for step in steps), sum(steps)) >= (sum(step < 0 for step in steps), 0)
    for i, ((behind, here), (name, there)) in enumerate(pairwise(posts), start=1):
        if there < here if rising else there > here:
            others = "rise" if rising else "fall"
            cause = f"{name} is at km {there:g}, after {behind} at km {here:g}, while the other posts {others}"
            yield i, f"{cause}. Check both posts, and the order of the stations"


def _impossible_speeds(scenario: Scenario) -> Iterator[Problem]:
    stations = scenario.stations
    if any(posts_out_of_order([(station.name, station.km) for station in stations])):
        return
    table, lengths = ("sections", "Lengths") if scenario.is_network else ("stations", "Posts")
    for i, section in enumerate(scenario.sections):
        if section.run and (speed := 60 * section.km / min(section.run.values())) > _FASTEST_KM_AN_HOUR:
            cause = f"trains would run at {speed:,.0f} km/h from {section.from_station} to {section.to_station}"
            yield Problem((table, i), f"{cause}. {lengths} are in km, and running times in minutes")
            return


def _lookalikes(scenario: Scenario) -> Iterator[Problem]:
    for table, kind, names in (
        ("stations", "stations", [station.name for station in scenario.stations]),
        ("trains", "operators", [train.operator for train in scenario.trains]),
        ("trains", "grades", [train.grade for train in scenario.trains]),
        ("trains", "trains", [train.name for train in scenario.trains]),
    ):
        first_rows: dict[str, int] = {}
        spellings: dict[str, str] = {}
        for row, name in enumerate(names):
            if first_rows.setdefault(name, row) == row and spellings.setdefault(folded(name), name) != name:
                cause = f'"{name}" and "{spellings[folded(name)]}" count as two {kind}'
                yield Problem((table, row), f"{cause}. If they are one, spell it alike")


def after_midnight(starts: Sequence[float], ways: Sequence[str]) -> Iterator[int]:
    """The positions of the trains in the small hours that carry on from the evening's, as when 24:10 shows as 00:10.

    `starts` are minutes, in the order of a list. Trains of one of the `ways` may stand between those of another.
    """
    small, later = [time for time in starts if time < _SMALL_HOURS], [time for time in starts if time >= _SMALL_HOURS]
    if not small or not later:
        return
    is_evening_only = max(small) < _FIRST_TRAINS and min(later) - max(small) >= DAY / 2
    all_carry_on = is_evening_only and 0 <= min(small) + DAY - max(later) <= _NIGHT_PAUSE
    previous: dict[str | None, float] = {}  # the start of the train listed last: each way, and under None of all
    for i, (start, way) in enumerate(zip(starts, ways, strict=True)):
        if start < _SMALL_HOURS:
            pauses = [start + DAY - previous[key] for key in (None, way) if key in previous]
            if all_carry_on or any(0 <= pause <= _NIGHT_PAUSE for pause in pauses):
                yield i
                start += DAY
            elif start < _FIRST_TRAINS:
                return  # the day really starts in the small hours
        previous[None] = previous[way] = start


def _trains_a_day_early(scenario: Scenario) -> Iterator[Problem]:
    wishes = [train.stops[0].departure or 0 for train in scenario.trains]
    for i in after_midnight(wishes, [route.direction for route in scenario.routes]):
        yield Problem(
            ("trains", i, "stops", 0),
            f"train {scenario.trains[i].name} wishes to leave at {format_time(wishes[i])}, almost a day before the "
            f"evening's trains. If it follows them, write {format_time(wishes[i] + DAY)}",
        )


def _closures_a_day_early(scenario: Scenario) -> Iterator[Problem]:
    if not (scenario.closures and scenario.trains):
        return
    minutes = scenario.rules.minutes
    first = minutes(min(route.calls[0].wish for route in scenario.routes))
    last = minutes(max(route.calls[-1].wish for route in scenario.routes))
    for i, closure in enumerate(scenario.closures):
        if closure.start < _SMALL_HOURS and closure.end <= first and closure.start + DAY < last:
            yield Problem(
                ("closures", i),
                "the closure ends before any train wishes to run. For the next night, write "
                f"{format_time(closure.start + DAY)} to {format_time(closure.end + DAY)}",
            )


def _trains_that_cannot_run(scenario: Scenario) -> Iterator[Problem]:
    """For each train, the first wish that runs backwards, or else the first place that it can't get past."""
    for i, (train, route) in enumerate(zip(scenario.trains, scenario.routes, strict=True)):
        for stop, cause in _backward_wishes(train) or _dead_end(scenario, train, route):
            yield Problem(("trains", i, "stops", stop), f"train {train.name} {cause}")


def _backward_wishes(train: Train) -> list[tuple[int, str]]:
    for (before, did, earlier), (stop, verb, later) in pairwise(wishes_of(train)):
        if later < earlier:
            here, behind = train.stops[stop].station, train.stops[before].station
            afternoon = later + DAY / 2
            cure = (
                f"If that is after noon, write {format_time(afternoon)}" if afternoon - earlier < 120 else "Check both"
            )
            cause = f"wishes to {verb} {here} at {format_time(later)}, before it wishes to {did} {behind}"
            return [(stop, f"{cause} at {format_time(earlier)}. {cure}")]
    return []


def _dead_end(scenario: Scenario, train: Train, route: Route) -> list[tuple[int, str]]:
    """Follow the earliest and the latest that a train can be anywhere, with the line to itself."""
    rules, calls = scenario.rules, route.calls
    starting, braking = rules.steps(rules.start_supplement), rules.steps(rules.stop_supplement)
    earliest, latest, minute, stop = rules.steps(rules.opens), rules.steps(rules.closes), rules.steps(1), 0

    def clock(steps: int) -> str:
        return format_time(rules.minutes(steps))

    def cancelled(cause: str) -> list[tuple[int, str]]:
        return [(stop, f"{cause}, so it will be cancelled")]

    for number, call in enumerate(calls[:-1]):
        station, stop = scenario.stations[call.station], max(call.stop, stop)
        may_stand = call.stops or rules.extra_stops
        if number:
            if not station.sidetracks and (call.stops or not station.through_track):
                return cancelled(f"needs a sidetrack at {station.name}, which has none")
            earliest += call.stops * (braking + call.dwell)
            latest += may_stand * (braking + (call.dwell or minute) + call.max_wait)
        if earliest > call.wish + call.late or latest < call.wish - call.early:
            limit = f"before {clock(earliest)}" if earliest > call.wish else f"after {clock(latest)}"
            return cancelled(f"wishes to leave {station.name} at {clock(call.wish)}, and can't leave it {limit}")
        earliest, latest = max(earliest, call.wish - call.early), min(latest, call.wish + call.late)
        earliest += call.stops * starting + call.pure_run
        latest += may_stand * starting + call.pure_run + call.max_slack
    if earliest + braking > rules.steps(rules.closes):
        return cancelled(f"can't end its journey before the line closes at {format_time(rules.closes)}")
    return []


def _tracks_closed_both_ways(scenario: Scenario) -> Iterator[Problem]:
    for i, closure in enumerate(scenario.closures):
        if closure.running_track and closure.direction == "both":
            sections = (scenario.sections[section] for section in scenario.closed_tracks[i].sections)
            if any(section.own_tracks == section.open_tracks == 1 for section in sections):
                cause = "running track 1 is each direction's only one, so this closes both"
                yield Problem(("closures", i), f"{cause}. For single-line working, give the section two_way 2")


def _unused_cells(scenario: Scenario) -> Iterator[Problem]:
    for i, train in enumerate(scenario.trains):
        for j, stop in enumerate(train.stops[1:], start=1):
            if stop.travel_penalty is not None and stop.travel_penalty != train.stops[0].travel_penalty:
                cause = f"travel_penalty has no effect at {stop.station}. Give it at the origin, or in trains.csv"
                yield Problem(("trains", i, "stops", j), cause)


def _overridden_headways(headways: Sequence[Headway]) -> Iterator[Problem]:
    later: set[tuple[str | None, ...]] = set()
    found = []
    for i, row in reversed(list(enumerate(headways))):
        narrowing = row.station, row.neighbour, row.direction, row.first, row.second
        if any((row.event, *wider) in later for wider in product(*({None, word} for word in narrowing))):
            cause = "a later row overrides this headway wherever it applies. Put general rows first"
            found.append(Problem(("headways", i), cause))
        later.add((row.event, *narrowing))
    return reversed(found)
