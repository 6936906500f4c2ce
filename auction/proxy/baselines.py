"""Allocation without prices: the trains are served in an order, and each takes the best path that is still free."""

import numpy as np

from railbid.auction.bidding.paths import no_prices
from railbid.auction.proxy.search import greedy, new_layout
from railbid.auction.railway.network import UNUSED, Indices, Minutes, Network
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.model import Scenario
from railbid.scenarios.problems import suggestion

AUCTION = "auction"
ALLOCATIONS = (AUCTION, "first-come", "first-come:listed", "first-come:random", "priority")


def allocate(network: Network, allocation: str, seed: int) -> Minutes:
    """The timetable of a baseline, by hop."""
    order = serving_order(network.scenario, allocation, seed)
    no_bids = np.full(len(network.plans.hops), UNUSED, np.int32)
    return greedy(network, new_layout(network, np.ones(len(order))), order, no_bids, no_prices(network))[0]


def serving_order(scenario: Scenario, allocation: str, seed: int) -> Indices:
    """The requests, the first to be served first. No value plays a part."""
    firsts = [request.trains[0] for request in scenario.requests]
    wishes = np.array([scenario.routes[train].calls[0].wish for train in firsts], np.int64)
    match str(allocation).partition(":"):
        case "first-come", "", "":
            return np.argsort(wishes, kind="stable")
        case "first-come", _, "listed":
            return np.arange(len(wishes))
        case "first-come", _, "random":
            return np.random.default_rng(seed).permutation(len(wishes))
        case "priority", _, listed:
            grades = _ranked_grades(scenario, [grade.strip() for grade in listed.split(",") if grade.strip()])
            return np.lexsort((wishes, np.array([grades.index(scenario.trains[train].grade) for train in firsts])))
    hint = suggestion(str(allocation), ALLOCATIONS)
    raise RailbidError(f'allocation is "{allocation}", and must be one of {", ".join(ALLOCATIONS)}.{hint}')


def _ranked_grades(scenario: Scenario, listed: list[str]) -> list[str]:
    """The listed grades, and then the others by their trains' mean running speed, the fastest first."""
    totals: dict[str, list[float]] = {}
    for train, route in zip(scenario.trains, scenario.routes, strict=True):
        total = totals.setdefault(train.grade, [0.0, 0.0])
        total[0] += sum(scenario.sections[call.section].km for call in route.calls[:-1])
        total[1] += sum(
            call.pure_run + call.stops * call.dwell * (call is not route.calls[0]) for call in route.calls[:-1]
        )
    known = dict.fromkeys([*totals, *(grade for section in scenario.sections for grade in section.run)])
    for grade in listed:
        if grade not in known:
            hint = suggestion(grade, known) or f" The grades: {', '.join(known)}."
            raise RailbidError(f'allocation ranks the grade "{grade}", which the scenario does not have.{hint}')
    return listed + sorted(totals, key=lambda grade: -totals[grade][0] / totals[grade][1])
