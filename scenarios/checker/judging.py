"""The whole check: each train by itself, then the sections, stations and links that the trains share."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from railbid.scenarios.checker.sections import Passage, SectionRules
from railbid.scenarios.checker.services import alternative_faults, count_faults, link_faults, shift_faults
from railbid.scenarios.checker.stations import Stay, holds_sidetrack, side_of, sidetrack_faults
from railbid.scenarios.checker.trains import benefit_of, own_faults, shape_faults
from railbid.scenarios.checker.visits import Visit, by_run, visits_by_train
from railbid.scenarios.model import Route, Scenario
from railbid.scenarios.problems import SHOWN, suggestion
from railbid.scenarios.verdict import Fault, Verdict
from railbid.scenarios.ways import DIRECTIONS

if TYPE_CHECKING:
    import pandas as pd


def check(scenario: Scenario, timetable: pd.DataFrame) -> Verdict:
    """Find every rule that a timetable breaks, and add up what it earns. Nothing is filled in.

    Args:
        scenario: The line, its rules and its trains.
        timetable: A row for each station of each run, with times in minutes. A train with none is cancelled.

    Returns:
        The faults in order of time, and the welfare.
    """
    return replace(judge(scenario, visits_by_train(timetable, scenario.rules)), timetable=timetable)


def judge(scenario: Scenario, trains: Mapping[str, Sequence[Visit]]) -> Verdict:
    """What `check` says of each train's visits."""
    rules = scenario.rules
    asked = {train.name: (train, route) for train, route in zip(scenario.trains, scenario.routes, strict=True)}
    faults = list(alternative_faults([train for train in scenario.trains if train.name in trains]))
    benefits, first_runs = dict.fromkeys(asked, 0.0), {}
    passages: list[tuple[Passage, int]] = []
    stays: dict[tuple[int, str], list[Stay]] = defaultdict(list)
    for name, rows in trains.items():
        if name not in asked:
            hint = suggestion(name, asked) if len(faults) < SHOWN // 10 else ""
            faults.append(Fault("unknown train", (name,), "", None, f"the scenario has no such train.{hint}"))
            continue
        (train, route), numbered = asked[name], by_run(rows)
        runs = list(numbered.values())
        misshapen = (fault for visits in runs for fault in shape_faults(scenario, route, visits))
        if unreadable := list(count_faults(rules, train, list(numbered))) or list(misshapen):
            faults += unreadable
            continue
        first_runs[name], (arrivals, departures) = runs[0], _times(runs[0])
        faults += own_faults(scenario, route, arrivals, departures, runs[-1][-1].arrival or 0)
        faults += shift_faults(rules, train, runs)
        benefits[name] = len(runs) * (train.value + benefit_of(rules, route, arrivals, departures))
        for visits in runs:
            passages += ((passage, visits[passage.position].track_taken) for passage in passages_of(route, visits))
            for _, place, stay in stays_of(scenario, route, visits):
                stays[place].append(stay)
    faults += SectionRules(scenario).faults(passages)
    for (station, _), staying in stays.items():
        faults += sidetrack_faults(rules, scenario.stations[station], staying)
    faults += link_faults(scenario, first_runs)
    faults.sort(key=lambda fault: -1 if fault.time is None else fault.time)
    return Verdict(faults, math.fsum(benefits.values()), len(asked.keys() & trains.keys()), benefits)


def passages_of(route: Route, visits: Sequence[Visit]) -> Iterator[Passage]:
    """One run's passage of each section, from visits that have no fault of shape."""
    arrivals, departures = _times(visits)
    calls, last, run = route.calls, len(visits) - 1, visits[0].repeat or 1
    stands = [i in (0, last) or arrivals[i] != departures[i] for i in range(last + 1)]
    for i, call in enumerate(calls[:last]):
        where = call.station, calls[i + 1].station, call.section, DIRECTIONS[call.direction]
        yield Passage(departures[i], arrivals[i + 1], route.train, *where, stands[i], stands[i + 1], i, run)


def stays_of(scenario: Scenario, route: Route, visits: Sequence[Visit]) -> Iterator[tuple[int, tuple[int, str], Stay]]:
    """One run's stays on sidetracks, each with its position on the route, and the station and side that it uses."""
    arrivals, departures = _times(visits)
    for i, call in enumerate(route.calls[1:-1], start=1):
        station = scenario.stations[call.station]
        if holds_sidetrack(station, arrivals[i], departures[i]):
            stay = Stay(arrivals[i], departures[i], route.train, visits[i].track)
            yield i, (call.station, side_of(station, DIRECTIONS[route.calls[i - 1].direction])), stay


def _times(visits: Sequence[Visit]) -> tuple[list[int], list[int]]:
    # Every time that matters is known to be there; 0 fills the origin's arrival and the terminal's departure.
    return [visit.arrival or 0 for visit in visits], [visit.departure or 0 for visit in visits]
