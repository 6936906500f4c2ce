"""How the closing's quotes reach the trains, and what their answers count for."""

import math
from functools import partial

import numpy as np

from railbid.agents.designs.bid_set import BidSet
from railbid.agents.designs.hall import PROHIBITIVE, Hall
from railbid.agents.designs.protocol import Panel
from railbid.agents.designs.revealed import Revealed
from railbid.agents.prices import Prices
from railbid.agents.records.history import Outcome
from railbid.auction.bidding.bids import Bid, appraise_all, appraise_any
from railbid.auction.closing import Bidders
from railbid.auction.combining.crossover import Winners
from railbid.auction.kernels import directly
from railbid.auction.pricing.grid import grid_of
from railbid.auction.railway.network import UNUSED, Floats, Indices, Minutes, Records

TOKEN = 1e-9  # of its declared value: what a bid counts for at least, so that a train with no money gets a free path
MOST_LIVE = 64  # bids of one train
MOST_STIFFNESS = 1024


class LiveBids:
    """One train's earlier bids, with their `rounds`, what they are `counted` for, and the `cells` of each."""

    def __init__(self, hops: Records, dated: list[tuple[int, Bid]], counted: list[float]) -> None:
        self.rounds, self.bids, self.counted = [at for at, _ in dated], [bid for _, bid in dated], np.array(counted)
        first_cells = hops["cell"] - hops["cell"][0] - hops["first"]
        self.cells = [(first_cells + bid.path)[bid.path != UNUSED] for bid in self.bids]
        self._starts, self._all_cells = np.cumsum([0, *map(len, self.cells[:-1])]), np.concatenate(self.cells)
        self.taken: dict[tuple[bytes, float], int] = {}  # the round of each that has been put in an answer's place

    def better_than(self, value: float, surplus: float, costs: Floats) -> tuple[Minutes, float] | None:
        """The bid that leaves most at a quote, if that is more than an answer of this value does."""
        surpluses = self.counted - np.add.reduceat(costs[self._all_cells], self._starts)
        best = int(surpluses.argmax())
        if surpluses[best] <= max(surplus, 0) + 1e-9 * (self.counted[best] + abs(value)):
            return None
        path, value = self.bids[best].path, float(self.counted[best])
        self.taken[path.tobytes(), value] = self.rounds[best]
        return path, value


class Quoting:
    """`grid` holds the prices that will be charged, and `surpluses` are what the trains declared at them.

    What a train has said binds it in three ways, none of which a truthful train feels:
    - A bid counts for at most that surplus plus its cost at those prices.
    - Its earlier bids stay *live*: one that would leave it more at a quote than its answer does is taken instead.
    - If it now claims to lose k times as much between two of them, its money counts for 1/k. That is its *stiffness*.

    A bid for a path that its train could not pay for counts for no more than the train can pay.
    """

    def __init__(self, hall: Hall, charged: Outcome, last_paths: Minutes) -> None:
        assert hall.limits is not None
        self._hall, self._limits, self._unlimited = hall, hall.limits.tolist(), np.isinf(hall.limits)
        self.grid = grid_of(hall.railway, charged.price_list)
        self._posted = Prices(hall.railway, charged.price_list, self.grid)
        self.surpluses = np.maximum(charged.values - charged.costs, 0)
        for package in hall.packages():
            if not charged.values[package].any():  # no train's gain made up for its partners' losses
                costs = appraise_all(hall.railway, last_paths, self.grid)[1][package]
                self.surpluses[package] = costs.sum() - costs
        self._live: dict[int, LiveBids] = {}
        self.stiffness = np.ones(len(self._limits))

    def bind(self, trains: Panel, revealed: Revealed) -> None:
        """Make the earlier bids live, and ask what each is worth now. A plain train would say the same again."""
        railway = self._hall.railway
        for train in np.flatnonzero(~trains.plain).tolist():
            if dated := revealed.bids_of(train, MOST_LIVE):
                counted = [self._count_path(train, bid.path, bid.value) for _, bid in dated]
                self._live[train] = live = LiveBids(railway.plans.hops[railway.hops_of(train)], dated, counted)
                self.stiffness[train] = self._stiffness_of(trains, train, live)

    def bidders(self, trains: Panel) -> Bidders:
        """The trains as the closing asks them."""
        return Bidders(trains.plans, trains.factors, trains.plain & self._unlimited, partial(self._ask, trains))

    def counted(self, bids: BidSet) -> Floats:
        """What the bids of an earlier round count for, stiffness aside."""
        costs = appraise_all(self._hall.railway, bids.departures, self.grid)[1]
        offers = enumerate(zip(bids.declared, costs, strict=True))
        return np.array([self._count(train, value, cost) for train, (value, cost) in offers], float)

    def as_bid(self, winners: Winners, rounds: Indices) -> BidSet:
        """The closing's winners in their own money, and each live bid with the round in which it was made."""
        railway, values = self._hall.railway, winners.values * self.stiffness
        for train, live in self._live.items():
            path = winners.departures[railway.hops_of(train)]
            rounds[train] = live.taken.get((path.tobytes(), values[train]), rounds[train])
        return BidSet(railway, winners.departures.copy(), values, rounds)

    def _stiffness_of(self, trains: Panel, train: int, live: LiveBids) -> float:
        """A power of two, by which sums divide exactly."""
        span, repeated = self._hall.quoter.cells[train], []
        for bid, cells in zip(live.bids, live.cells, strict=True):
            costs = np.full(span.stop - span.start, PROHIBITIVE * self._hall.journal.highest_bid)
            costs[cells] = 0.0
            answer = trains.ask(train, self._hall.quoter.quote(self._posted, train, costs))
            if np.array_equal(answer.path, bid.path):
                repeated.append((bid.value, answer.value))
        best, best_now = max(repeated, default=(0.0, 0.0))
        rounding = 1e-9 * (abs(best) + abs(best_now)) + 1e-300
        ratio = max([1, *((best_now - now) / (best - then + rounding) for then, now in repeated)])
        return min(2.0 ** math.ceil(math.log2(ratio)), MOST_STIFFNESS)

    def _ask(self, trains: Panel, train: int, costs: Floats) -> tuple[Minutes, float]:
        """A train's answer to its quote: a path, and the value for which it counts."""
        costs = costs * (stiffness := self.stiffness[train])
        path, value, cost = trains.ask(train, self._hall.quoter.quote(self._posted, train, costs))
        value = self._count_path(train, path, value)
        if live := self._live.get(train):
            path, value = live.better_than(value, value - cost, costs) or (path, value)
        return path, value / stiffness

    def _count_path(self, train: int, path: Minutes, value: float) -> float:
        return self._count(train, value, directly(appraise_any)(self._hall.railway.plans, self.grid, train, path)[1])

    def _count(self, train: int, value: float, cost: float) -> float:
        limit, ceiling = self._limits[train], self.surpluses[train] + cost
        if (value if self._hall.payment_rule.follows_values else min(value, cost)) > limit:
            value = max(limit, TOKEN * value)
        return value if value <= ceiling * (1 + 1e-9) else ceiling
