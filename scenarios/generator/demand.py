"""What the trains of a line are like, as the generator needs to know it: learnt from plans, or assumed."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

from railbid.scenarios.clock import DAY
from railbid.scenarios.generator.networks import (
    STOP_CHANCE_AT_NODES,
    STOP_CHANCE_ELSEWHERE,
    Template,
    assumed_templates,
    templates_of,
)
from railbid.scenarios.model import Route, Scenario, Train
from railbid.scenarios.routes import own_terms

SERVICE_DAY = (6 * 60, 24 * 60)  # where there are no trains to learn from


class Pairing(NamedTuple):
    """A kind of train pair, between two positions in the line."""

    grade: str
    terms: dict[str, Any]
    first: int
    last: int
    stop_chances: dict[int, float]  # by station between the ends
    weight: float


@dataclass(frozen=True)
class Demand:
    """The services of a line, its operators' shares, and the minutes of one day in which trains wish to run."""

    services: tuple[Pairing | Template, ...]
    operators: dict[str, float]
    first_departure: int
    last_departure: int
    last_arrival: float
    grid: int  # wishes are multiples of this many minutes


def learn_demand(plans: Sequence[Scenario]) -> Demand:
    """Pool the trains of some plans on one railway."""
    line = plans[0]
    pairs = [pair for plan in plans for pair in zip(plan.trains, plan.routes, strict=True)]
    if not pairs:
        first, last = max(line.rules.opens, SERVICE_DAY[0]), min(line.rules.closes, SERVICE_DAY[1])
        if last <= first:
            first, last = line.rules.opens, min(line.rules.closes, line.rules.opens + DAY)
        return Demand((), {"": 1.0}, math.ceil(first), math.ceil(last), last, grid=5)
    minutes = line.rules.minutes
    journeys = [(int(minutes(route.calls[0].wish)), minutes(route.calls[-1].wish)) for _, route in pairs]
    first_departure = min(departure for departure, _ in journeys)
    departures, arrivals = zip(*(times for times in journeys if times[0] < first_departure + DAY), strict=True)
    return Demand(
        tuple(templates_of(line)) if line.format > 2 else _pairings(line, pairs),
        operators=dict(Counter(train.operator for train, _ in pairs)),
        first_departure=first_departure,
        last_departure=max(departures),
        last_arrival=max(arrivals),
        grid=next(grid for grid in (15, 5, 1) if all(departure % grid == 0 for departure in departures)),
    )


def _pairings(line: Scenario, pairs: Sequence[tuple[Train, Route]]) -> tuple[Pairing, ...]:
    """The services of a line. Trains with the same grade and terms share their stop frequencies."""
    counts: Counter[tuple[Any, int, int]] = Counter()
    stopped: dict[tuple[Any, int], list[bool]] = defaultdict(list)
    for train, route in pairs:
        kind = (train.grade, tuple(own_terms(train).items()))
        first, last = sorted((route.calls[0].station, route.calls[-1].station))
        if is_timed(line, train.grade, first, last):
            counts[kind, first, last] += 1
        halts = {line.station_index[stop.station] for stop in train.stops if stop.halt}
        for call in route.calls[1:-1]:
            stopped[kind, call.station].append(call.stops or call.station in halts)
    chance = {key: sum(stops) / len(stops) for key, stops in stopped.items()}
    return tuple(
        Pairing(kind[0], dict(kind[1]), first, last, {i: chance[kind, i] for i in range(first + 1, last)}, count)
        for (kind, first, last), count in counts.items()
    )


def assumed_services(line: Scenario, grade: str) -> tuple[Pairing | Template, ...]:
    """Services of one grade. On a line they run between its nodes and ends, the longer the likelier."""
    if line.is_network:
        return tuple(assumed_templates(line, grade))
    size = len(line.stations)
    timed = [i for i in range(size - 1) if is_timed(line, grade, i, i + 1)]
    ends = {i for i, station in enumerate(line.stations) if station.node}
    ends |= {i for i in range(size) if (i in timed) != (i - 1 in timed)}
    spans = [span for span in combinations(sorted(ends), 2) if is_timed(line, grade, *span)]
    chances = [STOP_CHANCE_AT_NODES if station.node else STOP_CHANCE_ELSEWHERE for station in line.stations]
    chances = [chance if station.sidetracks else 0.0 for chance, station in zip(chances, line.stations, strict=True)]
    total = sum(last - first for first, last in spans)
    return tuple(
        Pairing(grade, {}, first, last, {i: chances[i] for i in range(first + 1, last)}, (last - first) / total)
        for first, last in spans
    )


def is_timed(line: Scenario, grade: str, first: int, last: int) -> bool:
    """Whether the line gives `grade` a running time in every section between two positions."""
    return all(grade in station.run for station in line.stations[first:last])
