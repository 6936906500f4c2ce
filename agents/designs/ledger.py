"""Every bid of a combinatorial clock auction, and what each counts for."""

from typing import NamedTuple

import numpy as np

from railbid.agents.designs.bid_set import BidSet
from railbid.agents.designs.hall import Hall
from railbid.auction.bidding.bids import Bid
from railbid.auction.closing.quotes import costs_by_cell
from railbid.auction.pricing.grid import grid_of
from railbid.auction.pricing.price_list import PriceList
from railbid.auction.railway.network import UNUSED, Floats, Indices
from railbid.auction.winners.offers import Offers

KEPT_ROUNDS = 300  # the latest of the clock, which set the caps together with the first
TOKEN = 1e-6  # of its amount: what a bid counts for at least, so that a train with no money gets a free path
ORDER = 0.01  # of a budget: the range within which the bids that exceed it keep their order


class Promise(NamedTuple):
    """The most that a train has declared for one path, the round of that, and the most that it bid on the clock."""

    value: float
    round: int
    clock_price: float


class Counted(NamedTuple):
    """The bids so far. The arrays are by bid, and the amount of a bid that can't win is -inf."""

    offers: Offers
    amounts: Floats
    rounds: Indices
    capped: int  # how many count for less than was declared, by revealed preference


class Ledger:
    """No bid is ever withdrawn."""

    def __init__(self, hall: Hall) -> None:
        self._hall, self._railway = hall, hall.railway
        self._promises: list[dict[bytes, Promise]] = [{} for _ in hall.trains]  # by train and path
        self._revealed: list[tuple[PriceList, Floats]] = []  # a round's prices, and each train's surplus at them

    def add(self, train: int, bid: Bid, round_number: int, clock_price: float = -np.inf) -> None:
        """Note one bid, unless it is to stay out."""
        if bid.path.max() != UNUSED:
            own, key = self._promises[train], bid.path.astype(np.int32).tobytes()
            known = own.get(key, Promise(-np.inf, 0, -np.inf))
            highest = known[:2] if known.value >= bid.value else (bid.value, round_number)
            own[key] = Promise(*highest, max(known.clock_price, min(clock_price, bid.value)))

    def add_round(self, bids: BidSet, prices: PriceList) -> None:
        """Note a round of the clock."""
        for train in np.flatnonzero(bids.runs).tolist():
            bid = Bid(bids.departures[self._railway.hops_of(train)], bids.declared[train])
            self.add(train, bid, int(bids.rounds[train]), bids.costs[train])
        self._revealed.append((prices.priced(), (bids.declared - bids.costs) * bids.runs))
        del self._revealed[1:-KEPT_ROUNDS]

    def count(self, limits: Floats) -> Counted:
        """Cap the bids by what the clock revealed, though never below a clock price, and by the trains' `limits`."""
        offers = Offers.of(self._railway, self._promises)
        values, rounds, clock_prices = (
            np.array([one for own in self._promises for one in own.values()]).reshape(-1, 3).T
        )
        caps = np.maximum(self._caps(offers, values), clock_prices)
        capped = values > caps + 1e-9 * np.abs(values).max(initial=0)
        amounts = np.where(capped, caps, values)
        highest, limit = offers.most(amounts, 0.0)[offers.train], limits[offers.train]
        over = highest > limit
        affordable = limit[over] * (1 - ORDER + ORDER * amounts[over] / highest[over])
        amounts[over] = np.minimum(amounts[over], np.maximum(affordable, TOKEN * amounts[over]))
        is_packaged = np.isin(offers.train, np.concatenate([[-1], *self._hall.packages()]))
        amounts[((amounts <= 0) & ~is_packaged) | offers.tangled(self._railway)] = -np.inf
        return Counted(offers, amounts, rounds.astype(np.int64), int(capped.sum()))

    def _caps(self, offers: Offers, values: Floats) -> Floats:
        """A train that took a surplus of s at some prices has shown that no path is worth more than s plus its cost.

        A package shows that only of its trains' sum, so they share any cut equally. No truthful bid is cut.
        """
        caps, cells, packages = np.full(len(values), np.inf), offers.cells(self._railway), self._hall.packages()
        for prices, taken in self._revealed:
            costs = cells @ costs_by_cell(self._railway, grid_of(self._railway, prices))
            surpluses, claimed = taken.copy(), offers.most(values - costs)
            for package in packages:
                excess = max(claimed[package].sum() - taken[package].sum(), 0)
                surpluses[package] = claimed[package] - excess / len(package)
            np.minimum(caps, surpluses[offers.train] + costs, out=caps)
        return caps
