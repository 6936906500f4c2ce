"""How the closing's quotes reach the trains, and what their answers count for."""

from functools import partial

import numpy as np

from railbid.agents.designs.bid_set import BidSet
from railbid.agents.designs.hall import Hall
from railbid.agents.designs.protocol import Panel
from railbid.agents.price_process import Outcome
from railbid.agents.prices import Prices
from railbid.auction.bidding.bids import appraise_all, appraise_any
from railbid.auction.closing import Bidders
from railbid.auction.kernels import directly
from railbid.auction.pricing.book import grid_of
from railbid.auction.railway.network import Floats, Minutes

TOKEN = 1e-9  # of its declared value: what a bid counts for at least, so that a train with no money gets a free path


class Quoting:
    """`grid` holds the prices that will be charged, and `surpluses` are what the trains declared at them.

    By the activity rule a bid counts for at most that surplus plus its cost at those prices. And a bid for a path that
    its train could not pay for counts for no more than the train can pay.
    """

    def __init__(self, hall: Hall, charged: Outcome, last_paths: Minutes) -> None:
        assert hall.limits is not None
        self._hall, self._limits, self._unlimited = hall, hall.limits.tolist(), np.isinf(hall.limits)
        self.grid = grid_of(hall.railway, charged.price_list)
        self._posted = Prices(hall.railway, charged.price_list, self.grid)
        self.surpluses = np.maximum(charged.values - charged.costs, 0)
        self._packaged = np.zeros(len(self._limits), np.bool_)
        for package in hall.packages():
            self._packaged[package] = True
            if not charged.values[package].any():  # no train's gain made up for its partners' losses
                costs = appraise_all(hall.railway, last_paths, self.grid)[1][package]
                self.surpluses[package] = costs.sum() - costs

    def bidders(self, trains: Panel) -> Bidders:
        """The trains as the closing asks them."""
        return Bidders(trains.plans, trains.factors, trains.plain & self._unlimited, partial(self._ask, trains))

    def counted(self, bids: BidSet) -> Floats:
        """What the bids of an earlier round count for."""
        costs = appraise_all(self._hall.railway, bids.departures, self.grid)[1]
        offers = enumerate(zip(bids.declared, costs, strict=True))
        return np.array([self._count(train, value, cost) for train, (value, cost) in offers], float)

    def _ask(self, trains: Panel, train: int, costs: Floats) -> tuple[Minutes, float]:
        """A train's answer to its quote: a path, and the value for which it counts."""
        path, value, _ = trains.ask(train, self._hall.quoter.quote(self._posted, train, costs))
        if value > self._limits[train] or self._packaged[train]:  # the closing caps single trains' bids itself
            cost = directly(appraise_any)(self._hall.railway.plans, self.grid, train, path)[1]
            value = self._count(train, value, cost)
        return path, value

    def _count(self, train: int, value: float, cost: float) -> float:
        limit, ceiling = self._limits[train], self.surpluses[train] + cost
        if (value if self._hall.payment_rule.follows_values else min(value, cost)) > limit:
            value = max(limit, TOKEN * value)
        return value if value <= ceiling * (1 + 1e-9) else ceiling
