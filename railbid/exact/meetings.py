"""Which trains can get in each other's way, and the independent parts that follow from it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railbid.exact.moves import Pool, Request, Section, pool_of, sections_of
from scenarios.model import Scenario


class Crowd(NamedTuple):
    """Stands, as (train name, call number), that could together need more than `sidetracks` tracks."""

    sidetracks: int
    stands: list[tuple[str, int]]


class Part(NamedTuple):
    """Trains that can meet no train outside the part. `pairs` are those that can clash in a section."""

    requests: list[Request]
    pairs: list[tuple[str, str]]
    crowds: list[Crowd]


def independent_parts(scenario: Scenario, requests: Sequence[Request]) -> list[Part]:
    """Split the trains into parts that can be solved apart, the smallest first."""
    from scipy.cluster.hierarchy import DisjointSet

    pairs, crowds = _pairs(scenario, requests), list(_crowds(scenario, requests))
    linked = DisjointSet(request.route.train for request in requests)
    for one, other in pairs:
        linked.merge(one, other)
    for crowd in crowds:
        for train, _ in crowd.stands:
            linked.merge(crowd.stands[0][0], train)
    parts: dict[str, Part] = defaultdict(lambda: Part([], [], []))
    for request in requests:
        parts[linked[request.route.train]].requests.append(request)
    for pair in pairs:
        parts[linked[pair[0]]].pairs.append(pair)
    for crowd in crowds:
        parts[linked[crowd.stands[0][0]]].crowds.append(crowd)
    return sorted(parts.values(), key=lambda part: len(part.requests))


def _pairs(scenario: Scenario, requests: Sequence[Request]) -> list[tuple[str, str]]:
    """The pairs for which, in some section, neither train is sure to be a headway ahead of the other."""
    rules = scenario.rules
    spans: dict[Section, list[tuple[int, ...]]] = defaultdict(list)
    for train, request in enumerate(requests):
        for section, moves in zip(sections_of(request.route), request.moves, strict=True):
            spans[section].append(
                (train, moves.departure.min(), moves.departure.max(), moves.arrival.min(), moves.arrival.max())
            )
    meets = np.zeros((len(requests), len(requests)), dtype=bool)
    for rows in spans.values():
        trains, first_out, last_out, first_in, last_in = np.array(rows).T
        ahead = (last_out[:, None] + rules.departure_headway <= first_out) & (
            last_in[:, None] + rules.arrival_headway <= first_in
        )
        one, other = np.nonzero(~(ahead | ahead.T))
        meets[trains[one], trains[other]] = True
    return [(requests[one].route.train, requests[other].route.train) for one, other in np.argwhere(np.triu(meets, 1))]


def _crowds(scenario: Scenario, requests: Sequence[Request]) -> Iterator[Crowd]:
    spans: dict[Pool, list[tuple[int, int, str, int]]] = defaultdict(list)
    for route, moves, _, _ in requests:
        for call in range(1, len(moves)):
            coming, leaving = moves[call - 1], moves[call]
            if leaving.starts.any():
                first, last = coming.arrival[coming.brakes].min(), leaving.departure[leaving.starts].max()
                spans[pool_of(scenario, route, call)].append((int(first), int(last), route.train, call))
    for (station, _), stands in spans.items():
        sidetracks = scenario.stations[station].sidetracks
        present: list[tuple[int, int, str, int]] = []
        crowd: dict[tuple[str, int], None] = {}  # a set that keeps its order, so that the model repeats
        for stand in sorted(stands):
            present = [other for other in present if other[1] >= stand[0]] + [stand]
            if len(present) > sidetracks:
                members = dict.fromkeys(other[2:] for other in present)
                if crowd and crowd.keys().isdisjoint(members):
                    yield Crowd(sidetracks, list(crowd))
                    crowd = {}
                crowd |= members
        if crowd:
            yield Crowd(sidetracks, list(crowd))
