"""Which trains can get in each other's way, and the independent parts that follow from it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railbid.auction.combining.parts import leaders_of
from railbid.auction.railway.arrays import Indices
from railbid.exact.problem import IntegerProblem


class Crowd(NamedTuple):
    """Stays, as (train, call), that could together need more than `sidetracks` tracks."""

    sidetracks: int
    stays: list[tuple[int, int]]


class Subproblem(NamedTuple):
    """Trains that can meet no train outside the part. `pairs` are those that can clash in a section."""

    trains: list[int]
    pairs: list[tuple[int, int]]
    crowds: list[Crowd]


def subproblems(problem: IntegerProblem) -> list[Subproblem]:
    """Split the trains into parts that can be solved apart, the smallest first."""
    first, last = (
        np.array([(times[0], times[-1]) if len(times) else (1, 0) for times in problem.useful]).reshape(-1, 2).T
    )
    pairs, crowds = _pairs(problem, first, last), list(_crowds(problem, first, last))
    joined = [*pairs, *((crowd.stays[0][0], train) for crowd in crowds for train, _ in crowd.stays)]
    label = leaders_of(problem.network, *np.array(joined, np.int64).reshape(-1, 2).T.copy())
    parts: dict[int, Subproblem] = defaultdict(lambda: Subproblem([], [], []))
    for train in problem.trains.tolist():
        parts[label[train]].trains.append(train)
    for pair in pairs:
        parts[label[pair[0]]].pairs.append(pair)
    for crowd in crowds:
        parts[label[crowd.stays[0][0]]].crowds.append(crowd)
    return sorted(parts.values(), key=lambda part: len(part.trains))


def _pairs(problem: IntegerProblem, first: Indices, last: Indices) -> list[tuple[int, int]]:
    clashes, train = problem.network.clashes, problem.hops["train"]
    one, other = np.repeat(np.arange(len(train)), np.diff(clashes.start)), clashes.rows["other"]
    meet = (clashes.rows["low"] <= last[other] - first[one]) & (clashes.rows["high"] >= first[other] - last[one])
    meet &= (train[one] < train[other]) & (first <= last)[one] & (first <= last)[other]
    count = len(problem.ideals)
    return [divmod(pair, count) for pair in np.unique(train[one[meet]] * count + train[other[meet]]).tolist()]


def _crowds(problem: IntegerProblem, first: Indices, last: Indices) -> Iterator[Crowd]:
    hops, spans = problem.hops, defaultdict(list)
    for number in np.flatnonzero(hops["holds_sidetrack"] & (first <= last)).tolist():
        hop = hops[number]
        priors = slice(hop["first_prior"], hop["end_prior"])
        arrival = max(first[number] - hop["most_dwell"], (first[priors] + hops["run"][priors]).min())
        place = int(hop["sidetrack"]), int(problem.traffic.capacity(np.array(number)))
        spans[place].append((int(arrival), int(last[number]), (int(hop["train"]), int(hop["call"]))))
    for (_, sidetracks), stays in spans.items():
        present: list[tuple[int, int, tuple[int, int]]] = []
        crowd: dict[tuple[int, int], None] = {}  # a set that keeps its order, so that the model repeats
        for stay in sorted(stays):
            present = [other for other in present if other[1] >= stay[0]] + [stay]
            if len(members := dict.fromkeys(other[2] for other in present)) > sidetracks:
                if crowd and crowd.keys().isdisjoint(members):
                    yield Crowd(sidetracks, list(crowd))
                    crowd = {}
                crowd |= members
        if crowd:
            yield Crowd(sidetracks, list(crowd))
