"""Judge a timetable by the rules in docs/model.md. It knows nothing of resources or prices, on purpose."""

from __future__ import annotations

import math
from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, zip_longest
from typing import TYPE_CHECKING, Any, NamedTuple

from scenarios.clock import format_time, parse_time
from scenarios.errors import RailbidError
from scenarios.model import Closure, Route, Scenario, Station
from scenarios.problems import SHOWN, suggestion
from scenarios.verdict import Fault, FaultKind, Verdict

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Fault", "Verdict", "check"]

# A train is named with at most this many others for one rule at one place, so that a hopeless timetable
# gives a list that grows with its trains and not with their pairs.
PARTNERS = 20


class _Row(NamedTuple):
    station: str
    arrival: int | None
    departure: int | None
    track: int | None


class _Run(NamedTuple):
    """A train in a section."""

    departure: int
    arrival: int
    train: str


class _Stand(NamedTuple):
    """A train on a sidetrack, from `arrival` to `departure`, both included."""

    arrival: int
    departure: int
    train: str
    track: int | None


def check(scenario: Scenario, timetable: pd.DataFrame) -> Verdict:
    """Find every rule that `timetable` breaks, and add up what it earns. A train with no rows is cancelled."""
    routes = {route.train: route for route in scenario.routes}
    faults: list[Fault] = []
    benefits = dict.fromkeys(routes, 0.0)
    running = 0
    runs: dict[tuple[int, int], list[_Run]] = defaultdict(list)
    stands: dict[tuple[int, str], list[_Stand]] = defaultdict(list)
    for train, rows in _rows_by_train(timetable).items():
        if train not in routes:
            hint = suggestion(train, routes) if len(faults) < SHOWN // 10 else ""
            faults.append(Fault("unknown train", (train,), "", None, f"the scenario has no such train.{hint}"))
            continue
        running += 1
        route = routes[train]
        if unreadable := list(_shape_faults(scenario, route, rows)):
            faults += unreadable
            continue
        # Every time that matters is now known to be there; 0 fills the two that don't exist.
        arrivals, departures = [row.arrival or 0 for row in rows], [row.departure or 0 for row in rows]
        faults += _own_faults(scenario, route, arrivals, departures)
        for i, (call, ahead) in enumerate(pairwise(route.calls)):
            benefits[train] += call.benefit - call.penalty * max(0, abs(departures[i] - call.wish) - call.tolerance)
            runs[call.station, ahead.station].append(_Run(departures[i], arrivals[i + 1], train))
            if i and departures[i] > arrivals[i]:
                side = "both" if scenario.stations[call.station].shared else route.direction
                stands[call.station, side].append(_Stand(arrivals[i], departures[i], train, rows[i].track))
    closures = _closures_by_section(scenario)
    for (behind, ahead_of), section in runs.items():
        start, end = scenario.stations[behind].name, scenario.stations[ahead_of].name
        section.sort()
        faults += _headway_faults(scenario, start, end, section)
        faults += _overtaking_faults(f"{start} – {end}", section)
        faults += _closure_faults(f"{start} – {end}", section, closures[behind, ahead_of])
    for (station, _), standing in stands.items():
        faults += _sidetrack_faults(scenario.stations[station], standing)
    faults.sort(key=lambda fault: -1 if fault.time is None else fault.time)
    return Verdict(faults, math.fsum(benefits.values()), running, benefits)


def _rows_by_train(timetable: pd.DataFrame) -> dict[str, list[_Row]]:
    if timetable.empty:
        return {}
    if missing := [column for column in ("train", "station", "arrival", "departure") if column not in timetable]:
        raise RailbidError(f"The timetable has no column {', '.join(missing)}")
    numbers = [
        [value if type(value) is int else _whole(value) for value in timetable[column].tolist()]
        if column in timetable
        else [None] * len(timetable)
        for column in ("arrival", "departure", "track")
    ]
    rows = defaultdict(list)
    for train, station, *cells in zip(
        timetable["train"].tolist(), timetable["station"].tolist(), *numbers, strict=True
    ):
        rows[str(train)].append(_Row(str(station), *cells))
    return rows


def _whole(value: Any) -> int | None:
    """The whole number or HH:MM time in a cell, or None when it holds neither."""
    try:
        if isinstance(value, str):
            return parse_time(value) if ":" in value else int(value)
        return int(value) if int(value) == value else None
    except (TypeError, ValueError, OverflowError):
        return None


def _shape_faults(scenario: Scenario, route: Route, rows: list[_Row]) -> Iterator[Fault]:
    """The faults that leave a train's path unknown."""
    train = (route.train,)
    expected = [scenario.stations[call.station].name for call in route.calls]
    for name, row in zip_longest(expected, rows):
        if row is None:
            yield Fault("route", train, name, None, f"its rows end before {name}; a train runs its whole route")
            return
        if row.station != name:
            due = f"{name} comes next" if name else f"its route ends at {expected[-1]}"
            yield Fault("route", train, row.station, row.arrival, f"{due}; it needs a row for each station, in order")
            return
    for i, row in enumerate(rows):
        if i and row.arrival is None:
            yield Fault("missing time", train, row.station, row.departure, "it has no arrival in whole minutes")
        if i < len(rows) - 1 and row.departure is None:
            yield Fault("missing time", train, row.station, row.arrival, "it has no departure in whole minutes")


def _own_faults(scenario: Scenario, route: Route, arrivals: list[int], departures: list[int]) -> Iterator[Fault]:
    """The rules that a train can break with the line to itself, closures aside."""
    rules, calls, last = scenario.rules, route.calls, len(route.calls) - 1

    def fault(kind: FaultKind, i: int, time: int, detail: str) -> Fault:
        return Fault(kind, (route.train,), scenario.stations[calls[i].station].name, time, detail)

    if departures[0] < rules.opens:
        yield fault("opening hours", 0, departures[0], f"the line opens at {format_time(rules.opens)}")
    if arrivals[last] > rules.closes:
        yield fault("opening hours", last, arrivals[last], f"the line closes at {format_time(rules.closes)}")
    for i, call in enumerate(calls[:last]):
        departure, stood = departures[i], departures[i] - arrivals[i]
        if not call.wish - call.early <= departure <= call.wish + call.late:
            window = f"{format_time(max(0, call.wish - call.early))} to {format_time(call.wish + call.late)}"
            yield fault("window", i, departure, f"it may leave from {window}")
        if i and stood < 0:
            yield fault("dwell", i, departure, f"it leaves {-stood} min before it arrives")
        elif i and stood and not call.stops and not rules.extra_stops:
            yield fault("unplanned stop", i, arrivals[i], f"it stands {stood} min where it must pass")
        elif i and (stood or call.stops):
            least = call.dwell if call.stops else 1
            if not least <= stood <= least + call.max_wait:
                yield fault("dwell", i, arrivals[i], f"it stands {stood} min, not {least} to {least + call.max_wait}")
        starts, brakes = i == 0 or stood != 0, i + 1 == last or departures[i + 1] != arrivals[i + 1]
        due = call.pure_run + starts * rules.start_supplement + brakes * rules.stop_supplement
        if (taken := arrivals[i + 1] - departure) != due:
            ahead = scenario.stations[calls[i + 1].station].name
            yield fault("running time", i, departure, f"it takes {taken} min to {ahead}, not {due}")


def _headway_faults(scenario: Scenario, start: str, end: str, section: list[_Run]) -> Iterator[Fault]:
    rules = scenario.rules
    ends: list[tuple[FaultKind, str, int, list[tuple[int, str]]]] = [
        ("departure headway", start, rules.departure_headway, [(run.departure, run.train) for run in section]),
        ("arrival headway", end, rules.arrival_headway, sorted((run.arrival, run.train) for run in section)),
    ]
    for kind, place, headway, events in ends:
        for i, (time, train) in enumerate(events):
            for later, other in events[i + 1 : i + 1 + PARTNERS]:
                if later - time >= headway:
                    break
                yield Fault(kind, (train, other), place, time, f"{later - time} min apart, and {headway} are needed")


def _overtaking_faults(place: str, section: list[_Run]) -> Iterator[Fault]:
    """`section` is in order of departure and then arrival, so trains that leave together never count."""
    ahead: list[tuple[int, str]] = []
    for run in section:
        first_passed = bisect_right(ahead, run.arrival, key=lambda event: event[0])
        for arrival, other in ahead[first_passed : first_passed + PARTNERS]:
            detail = f"{run.train} leaves after {other} and arrives {arrival - run.arrival} min before it"
            yield Fault("overtaking", (other, run.train), place, run.departure, detail)
        insort(ahead, (run.arrival, run.train))


def _closures_by_section(scenario: Scenario) -> dict[tuple[int, int], list[Closure]]:
    closed = defaultdict(list)
    for closure in scenario.closures:
        low, high = sorted((scenario.station_index[closure.from_station], scenario.station_index[closure.to_station]))
        for station in range(low, high):
            if closure.direction != "up":
                closed[station, station + 1].append(closure)
            if closure.direction != "down":
                closed[station + 1, station].append(closure)
    return closed


def _closure_faults(place: str, section: list[_Run], closures: list[Closure]) -> Iterator[Fault]:
    for closure in closures:
        detail = f"the section is closed from {format_time(closure.start)} to {format_time(closure.end)}"
        for run in section:
            if run.departure < closure.end and run.arrival > closure.start:
                yield Fault("closure", (run.train,), place, max(run.departure, closure.start), detail)


def _sidetrack_faults(station: Station, stands: list[_Stand]) -> Iterator[Fault]:
    """Faults in one pool of sidetracks: too many trains, a track that isn't there, or two trains on one."""
    present: list[_Stand] = []
    for stand in sorted(stands, key=lambda stand: stand.arrival):
        present = [other for other in present if other.departure >= stand.arrival]
        if len(present) >= station.sidetracks:
            trains = (*(other.train for other in present[-PARTNERS:]), stand.train)
            detail = f"{len(present) + 1} standing, with room for {station.sidetracks}"
            yield Fault("sidetracks", trains, station.name, stand.arrival, detail)
        if stand.track is None or not 1 <= stand.track <= station.sidetracks:
            given = "no track" if stand.track is None else f"track {stand.track}"
            detail = f"it stands on {given}, and the station has {station.sidetracks}"
            yield Fault("track", (stand.train,), station.name, stand.arrival, detail)
        else:
            for other in [other for other in present if other.track == stand.track][-PARTNERS:]:
                detail = f"both stand on track {stand.track}"
                yield Fault("track", (other.train, stand.train), station.name, stand.arrival, detail)
        present.append(stand)
