"""What the trains' earlier bids have revealed."""

from collections import deque

import numpy as np

from railbid.agents.designs.bid_set import BidSet
from railbid.agents.records.history import Outcome
from railbid.auction.bidding.bids import Bid, Bids, appraise_all
from railbid.auction.pricing.grid import grid_of
from railbid.auction.railway.network import Network

MOST_ROUNDS, MOST_ENTRIES = 256, 20_000_000  # that are remembered


class Revealed:
    """The bids of the latest rounds at posted prices."""

    def __init__(self, railway: Network) -> None:
        self._railway, most = railway, MOST_ENTRIES // max(len(railway.plans.hops), 1)
        self.rounds: deque[BidSet] = deque(maxlen=max(min(MOST_ROUNDS, most), 8))

    def bear_out(self, outcome: Outcome, ideal: Bids) -> bool:
        """Whether each bid of a round was as good, at its prices, as any that its train is known to stand for.

        Only then is the round's dual value a bound on what the trains can be brought to declare.
        """
        grid, surpluses = grid_of(self._railway, outcome.price_list), outcome.values - outcome.costs
        most = surpluses + 1e-9 * (np.abs(outcome.values) + outcome.costs)
        known = [(ideal.departures, ideal.values), *((bids.departures, bids.declared) for bids in self.rounds)]
        return bool((most >= 0).all()) and all(
            (values - appraise_all(self._railway, departures, grid)[1] <= most).all() for departures, values in known
        )

    def bids_of(self, train: int, most: int) -> list[tuple[int, Bid]]:
        """A train's highest bid for each of the `most` paths that it bid last, each with its round."""
        found: dict[bytes, tuple[int, Bid]] = {}
        hops = self._railway.hops_of(train)
        for bids in reversed(self.rounds):
            if bids.runs[train]:
                bid = Bid(bids.departures[hops], float(bids.declared[train]))
                known = found.get(key := bid.path.tobytes())
                if bid.value > known[1].value if known else len(found) < most:
                    found[key] = int(bids.rounds[train]), bid
        return list(found.values())
