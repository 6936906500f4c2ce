"""The rulebook as the planner takes it: values in whole units, the cells worth trying, and a first timetable."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from railbid.auction.bidding.board import join, new_board, place_all
from railbid.auction.bidding.choices import best_of_each_alternative
from railbid.auction.bidding.paths import no_prices
from railbid.auction.bidding.traffic import Traffic
from railbid.auction.railway.arrays import Floats, Indices, Minutes
from railbid.auction.railway.calls import Calls
from railbid.auction.railway.hops import entries
from railbid.auction.railway.network import Network
from railbid.auction.railway.values import cell_benefits

PENALTIES = ("early_penalty", "late_penalty", "travel_penalty")
# No sum in the model comes to more than this many units, so that each is exact in a double.
MOST_UNITS = 2**44
# A float this near to a fraction, relatively, is taken to be that fraction: 0.1 and 1/3 have no exact double.
NOISE = Fraction(1, 10**14)


class Scale(NamedTuple):
    """What one unit is worth. Unless `exact`, benefits were rounded up and penalties down, so bounds still hold."""

    unit: Fraction
    exact: bool

    def worth(self, units: int) -> float:
        """The value of a number of units."""
        return float(units * self.unit)


def in_whole_units(calls: Calls, factors: Floats, per_minute: int) -> tuple[dict[str, Floats], Scale]:
    """The calls' benefits, and their penalties for a step, times each train's factor and counted in one unit.

    They are one run's, and the origin's benefit includes the train's value.
    """
    factor = factors[calls.train]
    benefit = factor * (calls.terms["benefit"] * ~calls.terminal + calls.value * (calls.position == 0))
    # One step at this penalty already makes the train better cancelled, so a larger one changes nothing.
    ruinous = 2 * np.bincount(calls.route, benefit)[calls.route]
    applies = [~calls.terminal | np.isfinite(calls.terms["arrival_wish"])] * 2 + [calls.position == 0]
    penalties = np.minimum(factor * [calls.terms[name] for name in PENALTIES] / per_minute, ruinous) * applies
    # The travel penalty is the difference of two sums, each of which can be as large as the windows are wide.
    spans = np.maximum(calls.latest - calls.earliest, 0) + np.abs(calls.latest - calls.wish)
    finest = (
        Fraction(sum(math.fsum(calls.times * most) for most in (benefit, penalties[-1] * spans * per_minute)))
        / MOST_UNITS
    )
    distinct, place = np.unique([benefit, *penalties], return_inverse=True)
    values, place = list(map(Fraction, distinct.tolist())), place.reshape(1 + len(PENALTIES), -1)
    if unit := _common_unit([value for value in values if value], finest):
        scale = Scale(unit, exact=True)
        up = down = np.array([round(value / unit) for value in values], float)
    else:
        scale = Scale(finest, exact=False)
        up, down = (np.array([whole(value / finest) for value in values], float) for whole in (math.ceil, math.floor))
    return {"benefit": up[place[0]], **dict(zip(PENALTIES, down[place[1:]], strict=True))}, scale


def _common_unit(ascending: list[Fraction], finest: Fraction) -> Fraction | None:
    """The largest unit, no smaller than `finest`, of which every value is a multiple."""
    if not ascending:
        return Fraction(1)
    least, divisions = ascending[0], 1
    for value in ascending:
        ratio = value / least
        simple = ratio.limit_denominator(10**6)
        divisions = math.lcm(divisions, simple.denominator)
        if abs(simple - ratio) > NOISE * ratio or least / divisions < finest:
            return None
    return least / divisions


class IntegerProblem:
    """A network whose trains' values are multiplied by `factors`. `trains` are those that can earn something.

    A train is a request, and earns at most its `ideal`. `alone` holds the best path of each of its routes, which may
    clash with itself. `useful[hop]` holds the hop's departures that can be on a path which earns at least 0.
    """

    def __init__(self, network: Network, factors: Floats) -> None:
        self.network, self.hops = network, network.plans.hops
        per_minute = network.scenario.rules.steps(1)
        self.calls = Calls(network.scenario, network.headways)
        self.money, self.scale = in_whole_units(self.calls, factors, per_minute)
        self.calls.terms |= self.money | {name: self.money[name] * per_minute for name in PENALTIES}
        self.calls.value[:] = 0
        self.benefit = cell_benefits(network.scenario, self.calls, self.hops, network.legs)
        valued = replace(network, plans=network.plans._replace(benefit=self.benefit))
        self.alone, earned, _ = best_of_each_alternative(valued, no_prices(network))
        self.route_ideals = np.maximum(earned, 0).astype(np.int64)
        self.ideals = np.array([self.route_ideals[list(r.trains)].max() for r in network.scenario.requests], np.int64)
        self.trains = np.flatnonzero(self.ideals > 0)
        self.useful = self._useful_departures()
        self.first = self._greedy()
        self.first_earnings = self.earnings(self.first)

    def earnings(self, departures: Minutes) -> Indices:
        """By train, the units that its path earns."""
        return self.network.sum_by_train(self.benefit, departures).astype(np.int64)

    def routes_of(self, train: int) -> list[int]:
        """Those of a request's alternatives that can earn something."""
        return [route for route in self.network.scenario.requests[train].trains if self.route_ideals[route]]

    def _useful_departures(self) -> list[Indices]:
        hops = self.hops
        by_hop = np.split(self.benefit, hops["cell"][1:])[: len(hops)]
        call, best = entries(self.calls, hops["route"], hops["call"]), np.full(len(self.calls.train), -np.inf)
        np.maximum.at(best, call, [benefits.max(initial=-np.inf) for benefits in by_hop])
        best[np.isinf(best)] = 0
        others = np.bincount(self.calls.route, best)[hops["route"]] - best[call]
        least = np.where(self.route_ideals[hops["route"]] > 0, -others, np.inf)
        rows = zip(by_hop, hops["first"].tolist(), least.tolist(), strict=True)
        return [first + np.flatnonzero(benefits >= floor) for benefits, first, floor in rows]

    def _greedy(self) -> Minutes:
        """The trains take their best free path one by one, the most valuable first."""
        board, nobody = new_board(self.network), np.zeros(len(self.ideals), bool)
        layout = Traffic(self.network, self.benefit).layout
        for train in sorted(self.trains.tolist(), key=lambda train: -self.ideals[train]):
            join(layout, board, train, 0.0, 0.0, nobody)
            place_all(layout.plans, board, np.array([train]), board.path)
        return board.departures
