"""How the closing's quotes reach the trains, and what their answers count for."""

from collections import defaultdict
from functools import partial
from typing import NamedTuple

import numpy as np

from railbid.agents.designs.bid_set import BidSet
from railbid.agents.designs.hall import Hall
from railbid.agents.designs.protocol import Panel
from railbid.agents.designs.revealed import Revealed
from railbid.agents.price_process import Outcome
from railbid.agents.prices import Prices
from railbid.auction.bidding.bids import appraise_all, appraise_any
from railbid.auction.closing import Bidders
from railbid.auction.kernels import directly
from railbid.auction.pricing.book import grid_of
from railbid.auction.railway.network import UNUSED, Floats, Indices, Minutes

TOKEN = 1e-9  # of its declared value: what a bid counts for at least, so that a train with no money gets a free path
MOST_LIVE = 64  # bids of one train


class LiveBids(NamedTuple):
    """One train's. The cells of bid k, counted from the train's first, begin at `cells[starts[k]]`."""

    rounds: list[int]
    paths: list[Minutes]
    values: Floats
    cells: Indices
    starts: Indices


class Quoting:
    """`grid` holds the prices that will be charged, and `surpluses` are what the trains declared at them.

    What a train has said binds it both ways. A bid counts for at most that surplus plus its cost at those prices. And
    its earlier bids stay *live*: one that would leave it more at a quote than its answer does is taken instead.

    A bid for a path that its train could not pay for counts for no more than the train can pay.
    """

    def __init__(self, hall: Hall, charged: Outcome, last_paths: Minutes, revealed: Revealed | None) -> None:
        self._revealed, self._live = revealed, dict[int, LiveBids]()
        self._taken: dict[int, dict[tuple[bytes, float], int]] = defaultdict(dict)  # the round of each live bid taken
        assert hall.limits is not None
        self._hall, self._limits, self._unlimited = hall, hall.limits.tolist(), np.isinf(hall.limits)
        self.grid = grid_of(hall.railway, charged.price_list)
        self._posted = Prices(hall.railway, charged.price_list, self.grid)
        self.surpluses = np.maximum(charged.values - charged.costs, 0)
        for package in hall.packages():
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

    def backdate(self, departures: Minutes, values: Floats, rounds: Indices) -> None:
        """Give each live bid in a timetable the round in which it was made."""
        for train, taken in self._taken.items():
            path = departures[self._hall.railway.hops_of(train)]
            rounds[train] = taken.get((path.tobytes(), values[train]), rounds[train])

    def _ask(self, trains: Panel, train: int, costs: Floats) -> tuple[Minutes, float]:
        """A train's answer to its quote: a path, and the value for which it counts."""
        path, declared, quoted = trains.ask(train, self._hall.quoter.quote(self._posted, train, costs))
        value = self._counted(train, path, declared)
        if self._revealed and (live := self._live.get(train) or self._enliven(train, self._revealed)).rounds:
            surpluses = live.values - np.add.reduceat(costs[live.cells], live.starts)
            best = int(surpluses.argmax())
            if surpluses[best] > max(value - quoted, 0) + 1e-9 * (live.values[best] + abs(value)):
                path, value = live.paths[best], float(live.values[best])
                self._taken[train][path.tobytes(), value] = live.rounds[best]
        return path, value

    def _enliven(self, train: int, revealed: Revealed) -> LiveBids:
        railway, bids = self._hall.railway, revealed.bids_of(train, MOST_LIVE)
        hops, paths = railway.plans.hops[railway.hops_of(train)], [bid.path for _, bid in bids]
        cells = [(hops["cell"] - hops["cell"][0] - hops["first"] + path)[path != UNUSED] for path in paths]
        values = np.array([self._counted(train, bid.path, bid.value) for _, bid in bids])
        starts, rounds = np.cumsum([0, *map(len, cells)])[:-1], [number for number, _ in bids]
        self._live[train] = LiveBids(rounds, paths, values, np.concatenate([*cells, starts[:0]]), starts)
        return self._live[train]

    def _counted(self, train: int, path: Minutes, value: float) -> float:
        return self._count(train, value, directly(appraise_any)(self._hall.railway.plans, self.grid, train, path)[1])

    def _count(self, train: int, value: float, cost: float) -> float:
        limit, ceiling = self._limits[train], self.surpluses[train] + cost
        if (value if self._hall.payment_rule.follows_values else min(value, cost)) > limit:
            value = max(limit, TOKEN * value)
        return value if value <= ceiling * (1 + 1e-9) else ceiling
