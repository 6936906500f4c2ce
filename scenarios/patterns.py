"""Regular services that are legal, but can't be what their author meant."""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import pairwise, product

from railbid.scenarios.clock import format_duration, format_time
from railbid.scenarios.data import ScenarioData
from railbid.scenarios.problems import Problem
from railbid.scenarios.routes import Call, Route
from railbid.scenarios.ways import DIRECTIONS, Traversal


def pattern_slips(scenario: ScenarioData) -> Iterator[Problem]:
    """For each regular service that can never run, the first reason found. A lone `every` counts too."""
    if not scenario.has_repeats:
        return
    headway = cache(partial(_own_headway, scenario))
    for number, (train, route) in enumerate(zip(scenario.trains, scenario.routes, strict=True)):
        if train.every and not train.times and not scenario.rules.period:
            yield Problem(("trains", number), f"train {train.name} has every without times, so it runs only once")
        elif route.every and (cause := next(_obstacles(scenario, route, headway), None)):
            every = format_duration(scenario.rules.minutes(route.every))
            yield Problem(
                ("trains", number), f"train {train.name} runs every {every}, {cause}, so it will be cancelled"
            )


def _own_headway(scenario: ScenarioData, event: str, way: Traversal, stands: bool) -> float:
    """The steps that an event's headway asks between two runs of one train, which both stand or both pass."""
    here, there = (scenario.stations[i].name for i in (way.station, way.to))
    ends = (there, here) if event == "arrival" else (here, there)
    facts = event, *ends, DIRECTIONS[way.direction], *["stop" if stands else "pass"] * 2
    for row in reversed(scenario.headways):
        given = row.event, row.station, row.neighbour, row.direction, row.first, row.second
        if all(word in (None, fact) for word, fact in zip(given, facts, strict=True)):
            return scenario.rules.steps(row.minutes)
    return -math.inf if event == "following" else scenario.rules.steps(getattr(scenario.rules, f"{event}_headway"))


def _obstacles(scenario: ScenarioData, route: Route, headway: Callable[[str, Traversal, bool], float]) -> Iterator[str]:
    rules, stations = scenario.rules, scenario.stations
    starting, braking = rules.steps(rules.start_supplement), rules.steps(rules.stop_supplement)

    def may_stand(call: Call) -> set[bool]:
        return {call.stops, call.stops or rules.extra_stops}

    def least_gap(call: Call, starts: bool, brakes: bool) -> float:
        way = (scenario.ways.down, scenario.ways.up)[call.direction][call.section]
        cleared = call.pure_run + starts * starting + brakes * braking + headway("following", way, starts)
        return max(headway("departure", way, starts), headway("arrival", way, brakes), cleared)

    for call, ahead in pairwise(route.calls):
        station = stations[call.station]
        gap = min(least_gap(call, *stands) for stands in product(may_stand(call), may_stand(ahead)))
        if gap > route.every:
            section = f"from {station.name} to {stations[ahead.station].name}"
            yield f"and can never keep its own headway of {format_duration(rules.minutes(gap))} {section}"
        standing = call.dwell // route.every + 1  # when one run arrives
        standing = standing if rules.period else min(standing, route.times)
        if call is not route.calls[0] and standing > station.sidetracks > 0:
            yield f"and {standing} of its runs would stand at {station.name}, which has room for {station.sidetracks}"
    journey = sum(call.pure_run for call in route.calls) + (route.times - 1) * route.every
    if route.times > 1 and route.calls[0].wish - route.calls[0].early + journey > rules.steps(rules.closes):
        yield f"and its last run can't end before the line closes at {format_time(rules.closes)}"
