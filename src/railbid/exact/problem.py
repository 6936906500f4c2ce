"""The rulebook as the planner takes it: values in whole units, the cells worth trying, and a first timetable."""

import numpy as np

from railbid.auction.bidding.traffic import Obstacles, Traffic
from railbid.auction.railway.arrays import Floats, Indices, Minutes
from railbid.auction.railway.calls import Calls
from railbid.auction.railway.hops import UNUSED, entries
from railbid.auction.railway.network import Network
from railbid.auction.railway.values import cell_benefits
from railbid.exact.values import PENALTIES, in_whole_units


class Problem:
    """A network whose trains' values are multiplied by `factors`. `trains` are those that can earn something.

    `useful[hop]` holds the hop's departures that can be on a path which earns at least 0.
    """

    def __init__(self, network: Network, factors: Floats) -> None:
        self.network, self.hops = network, network.plans.hops
        per_minute = network.scenario.rules.steps(1)
        self.calls = Calls(network.scenario, network.headways)
        self.money, self.scale = in_whole_units(self.calls, factors, per_minute)
        self.calls.terms |= self.money | {name: self.money[name] * per_minute for name in PENALTIES}
        self.benefit = cell_benefits(network.scenario, self.calls, self.hops, network.legs)
        self.traffic = Traffic(network, self.benefit)
        self.alone, self.ideals = self.traffic.alone, self.traffic.ideals.astype(np.int64)
        self.trains = np.flatnonzero(self.ideals > 0)
        self.useful = self._useful_departures()
        self.first = self._greedy()
        self.first_earnings = self.earnings(self.first)

    def earnings(self, departures: Minutes) -> Indices:
        """By train, the units that its path earns."""
        return self.traffic.earnings(self.benefit, departures).astype(np.int64)

    def _useful_departures(self) -> list[Indices]:
        hops = self.hops
        by_hop = np.split(self.benefit, hops["cell"][1:])[: len(hops)]
        call, best = entries(self.calls, hops["train"], hops["call"]), np.full(len(self.calls.train), -np.inf)
        np.maximum.at(best, call, [benefits.max(initial=-np.inf) for benefits in by_hop])
        best[np.isinf(best)] = 0
        others = np.bincount(self.calls.train, best)[hops["train"]] - best[call]
        least = np.where(self.ideals[hops["train"]] > 0, -others, np.inf)
        rows = zip(by_hop, hops["first"].tolist(), least.tolist(), strict=True)
        return [first + np.flatnonzero(benefits >= floor) for benefits, first, floor in rows]

    def _greedy(self) -> Minutes:
        """The trains take their best free path one by one, the most valuable first."""
        departures, everyone = np.full(len(self.hops), UNUSED, np.int32), np.ones(len(self.ideals), bool)
        for train in sorted(self.trains.tolist(), key=lambda train: -self.ideals[train]):
            if (path := Obstacles(self.traffic, train).best_path(everyone)) is not None:
                span = self.network.hops_of(train)
                departures[span] = path
                self.traffic.place(path, span.start)
        return departures
