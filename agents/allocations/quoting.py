"""How the closing's quotes reach the trains, and what their answers count for."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from railbid.agents.prices import Prices, Quote
from railbid.auction.bidding.bids import appraise_all, appraise_any
from railbid.auction.bidding.paths import no_prices
from railbid.auction.kernels import directly
from railbid.auction.railway.network import Floats, Minutes

if TYPE_CHECKING:
    from railbid.agents.fleet import Fleet
    from railbid.agents.price_process import Outcome

TOKEN = 1e-9  # of its declared value: what a bid counts for at least, so that a train with no money gets a free path


class Quoting:
    """`grid` holds the prices that will be charged, and `surpluses` are what the trains declared at them.

    By the activity rule a bid counts for at most that surplus plus its cost at those prices. And a bid for a path that
    its train could not pay for counts for no more than the train can pay.
    """

    def __init__(
        self, fleet: Fleet, charged: Outcome, last_paths: Minutes, limits: Floats, pays_by_value: bool
    ) -> None:
        self._fleet, self._limits, self._pays_by_value = fleet, limits.tolist(), pays_by_value
        self._posted, self._scratch = Prices(fleet.railway, charged.price_list), no_prices(fleet.railway)
        self.grid, self.surpluses = fleet.grid_for(self._posted, 0), np.maximum(charged.values - charged.costs, 0)
        self._packaged = np.zeros(len(limits), np.bool_)
        for package in fleet.packages():
            self._packaged[package] = True
            if not charged.values[package].any():  # no train's gain made up for its partners' losses
                costs = appraise_all(fleet.railway, last_paths, self.grid)[1][package]
                self.surpluses[package] = costs.sum() - costs
        self._hops = [fleet.railway.hops_of(train) for train in range(len(limits))]
        starts = [
            *fleet.railway.plans.hops["cell"][fleet.railway.plans.trains["first_hop"]].tolist(),
            len(self.grid.cell),
        ]
        self._cells = [slice(start, end) for start, end in pairwise(starts)]

    def ask(self, train: int, costs: Floats) -> tuple[Minutes, float]:
        """A train's answer to its quote: a path, and the value for which it counts."""
        fleet = self._fleet
        fleet.ask(train, Quote(self._posted, train, self._cells[train], costs, self._scratch))
        path, value = fleet.bids.departures[self._hops[train]].copy(), float(fleet.bids.values[train])
        if value > self._limits[train] or self._packaged[train]:  # the closing caps single trains' bids itself
            value = self._count(train, value, directly(appraise_any)(fleet.railway.plans, self.grid, train, path)[1])
        return path, value

    def counted(self, departures: Minutes, values: Floats) -> Floats:
        """What the bids of an earlier round count for."""
        costs = appraise_all(self._fleet.railway, departures, self.grid)[1]
        return np.array([self._count(train, *bid) for train, bid in enumerate(zip(values, costs, strict=True))], float)

    def _count(self, train: int, value: float, cost: float) -> float:
        limit, ceiling = self._limits[train], self.surpluses[train] + cost
        if (value if self._pays_by_value else min(value, cost)) > limit:
            value = max(limit, TOKEN * value)
        return value if value <= ceiling * (1 + 1e-9) else ceiling
