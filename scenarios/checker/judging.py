"""The whole check: each train by itself, then the sections and the stations that the trains share."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from railbid.scenarios.checker.sections import Passage, Sections
from railbid.scenarios.checker.stations import Stay, holds_sidetrack, side_of, sidetrack_faults
from railbid.scenarios.checker.trains import benefit_of, own_faults, shape_faults
from railbid.scenarios.checker.visits import Visit, visits_by_train
from railbid.scenarios.model import Route, Scenario
from railbid.scenarios.problems import SHOWN, suggestion
from railbid.scenarios.verdict import Fault, Verdict

if TYPE_CHECKING:
    import pandas as pd


def check(scenario: Scenario, timetable: pd.DataFrame) -> Verdict:
    """Find every rule that a timetable breaks, and add up what it earns. Nothing is filled in.

    Args:
        scenario: The line, its rules and its trains.
        timetable: A row for each station of each running train, with times in minutes. A train with none is cancelled.

    Returns:
        The faults in order of time, and the welfare.
    """
    return replace(judge(scenario, visits_by_train(timetable, scenario.rules)), timetable=timetable)


def judge(scenario: Scenario, trains: Mapping[str, Sequence[Visit]]) -> Verdict:
    """What `check` says of each train's visits."""
    rules, routes = scenario.rules, {route.train: route for route in scenario.routes}
    faults: list[Fault] = []
    benefits, running = dict.fromkeys(routes, 0.0), 0
    passages: list[tuple[Passage, int]] = []
    stays: dict[tuple[int, str], list[Stay]] = defaultdict(list)
    for train, visits in trains.items():
        if train not in routes:
            hint = suggestion(train, routes) if len(faults) < SHOWN // 10 else ""
            faults.append(Fault("unknown train", (train,), "", None, f"the scenario has no such train.{hint}"))
            continue
        running += 1
        route = routes[train]
        if unreadable := list(shape_faults(scenario, route, visits)):
            faults += unreadable
            continue
        arrivals, departures = _times(visits)
        faults += own_faults(scenario, route, arrivals, departures)
        benefits[train] = benefit_of(rules, route, arrivals, departures)
        tracks = (1 if visit.running_track is None else visit.running_track for visit in visits)
        passages += zip(passages_of(route, visits), tracks, strict=False)
        for _, place, stay in stays_of(scenario, route, visits):
            stays[place].append(stay)
    faults += Sections(scenario).faults(passages)
    for (station, _), staying in stays.items():
        faults += sidetrack_faults(rules, scenario.stations[station], staying)
    faults.sort(key=lambda fault: -1 if fault.time is None else fault.time)
    return Verdict(faults, math.fsum(benefits.values()), running, benefits)


def passages_of(route: Route, visits: Sequence[Visit]) -> Iterator[Passage]:
    """A train's passage of each section, from visits that have no fault of shape."""
    arrivals, departures = _times(visits)
    calls, last = route.calls, len(visits) - 1
    stands = [i in (0, last) or arrivals[i] != departures[i] for i in range(last + 1)]
    for i in range(last):
        ends = calls[i].station, calls[i + 1].station
        yield Passage(departures[i], arrivals[i + 1], route.train, *ends, stands[i], stands[i + 1])


def stays_of(scenario: Scenario, route: Route, visits: Sequence[Visit]) -> Iterator[tuple[int, tuple[int, str], Stay]]:
    """A train's stays on sidetracks, each with its position on the route, and the station and side that it uses."""
    arrivals, departures = _times(visits)
    for i, call in enumerate(route.calls[1:-1], start=1):
        station = scenario.stations[call.station]
        if holds_sidetrack(station, arrivals[i], departures[i]):
            stay = Stay(arrivals[i], departures[i], route.train, visits[i].track)
            yield i, (call.station, side_of(station, route.direction)), stay


def _times(visits: Sequence[Visit]) -> tuple[list[int], list[int]]:
    # Every time that matters is known to be there; 0 fills the origin's arrival and the terminal's departure.
    return [visit.arrival or 0 for visit in visits], [visit.departure or 0 for visit in visits]
