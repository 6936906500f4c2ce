"""Which trains can get in each other's way, and the independent parts that follow from it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railbid.auction.combining.parts import leaders_of
from railbid.auction.railway.arrays import Indices, runs_of
from railbid.exact.problem import IntegerProblem

_Stay = tuple[int, int, int]  # a route, one of its calls, and how much later than the first run


class Crowd(NamedTuple):
    """Stays that could together need more than `sidetracks` tracks."""

    sidetracks: int
    stays: list[_Stay]


class Subproblem(NamedTuple):
    """Requests that can meet no train outside the part. `pairs` are their routes that a clash or a link can bind."""

    trains: list[int]
    pairs: list[tuple[int, int]]
    crowds: list[Crowd]


def subproblems(problem: IntegerProblem) -> list[Subproblem]:
    """Split the trains into parts that can be solved apart, the smallest first."""
    first, last = (
        np.array([(times[0], times[-1]) if len(times) else (1, 0) for times in problem.useful]).reshape(-1, 2).T
    )
    pairs, crowds = _pairs(problem, first, last), list(_crowds(problem, first, last))
    joined = [*pairs, *((crowd.stays[0][0], stay[0]) for crowd in crowds for stay in crowd.stays)]
    request = np.array([route.request for route in problem.network.scenario.routes], np.int64)
    label = leaders_of(problem.network, *request[np.array(joined, np.int64).reshape(-1, 2)].T.copy())
    parts: dict[int, Subproblem] = defaultdict(lambda: Subproblem([], [], []))
    for train in problem.trains.tolist():
        parts[label[train]].trains.append(train)
    for pair in pairs:
        parts[label[request[pair[0]]]].pairs.append(pair)
    for crowd in crowds:
        parts[label[request[crowd.stays[0][0]]]].crowds.append(crowd)
    return sorted(parts.values(), key=lambda part: len(part.trains))


def _pairs(problem: IntegerProblem, first: Indices, last: Indices) -> list[tuple[int, int]]:
    clashes, train, route = problem.network.clashes, problem.hops["train"], problem.hops["route"]
    one, other = clashes.hop_of_row(), clashes.rows["other"]
    meet = (clashes.rows["low"] <= last[other] - first[one]) & (clashes.rows["high"] >= first[other] - last[one])
    meet &= (train[one] < train[other]) & (first <= last)[one] & (first <= last)[other]
    count = len(problem.route_ideals)
    return [divmod(pair, count) for pair in np.unique(route[one[meet]] * count + route[other[meet]]).tolist()]


def _crowds(problem: IntegerProblem, first: Indices, last: Indices) -> Iterator[Crowd]:
    hops, spans = problem.hops, defaultdict(list)
    for number in np.flatnonzero(hops["holds_sidetrack"] & (first <= last)).tolist():
        hop = hops[number]
        priors = slice(hop["first_prior"], hop["end_prior"])
        arrival = max(first[number] - hop["most_dwell"], (first[priors] + hops["run"][priors]).min())
        held = np.array([[arrival], [last[number]], [hop["every"]], [hop["times"]]], np.int64)
        for shift in runs_of(*held, problem.network.plans.period)[1].tolist() if hop["every"] else [0]:  # type: ignore[call-arg]
            stay = int(hop["route"]), int(hop["call"]), shift
            spans[int(hop["sidetrack"]), int(hop["sidetracks"])].append((arrival + shift, last[number] + shift, stay))
    for (_, sidetracks), stays in spans.items():
        present: list[tuple[int, int, _Stay]] = []
        crowd: dict[_Stay, None] = {}  # a set that keeps its order, so that the model repeats
        for span in sorted(stays):
            present = [other for other in present if other[1] >= span[0]] + [span]
            if len(members := dict.fromkeys(other[2] for other in present)) > sidetracks:
                if crowd and crowd.keys().isdisjoint(members):
                    yield Crowd(sidetracks, list(crowd))
                    crowd = {}
                crowd |= members
        if crowd:
            yield Crowd(sidetracks, list(crowd))
