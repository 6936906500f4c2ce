"""A train: it knows what its departures are worth, and bids for the path that leaves it the most."""

from __future__ import annotations

from typing import TYPE_CHECKING

import mesa
import numpy as np

from auction.bids import Bid
from auction.hops import UNUSED
from auction.paths import Tolls, best_path

if TYPE_CHECKING:
    from agents.market import Market


class TrainAgent(mesa.Agent):
    """One train of the scenario. `benefit`, `payment` and `surplus` describe its present bid, in true values."""

    def __init__(self, model: Market, index: int) -> None:
        super().__init__(model)
        train = model.network.scenario.trains[index]
        self.index, self.name, self.operator = index, train.name, train.operator
        hops = model.network.hops_of(index)
        self.current_bid = Bid(np.full(hops.stop - hops.start, UNUSED, np.int32), 0.0, 0.0)
        self.benefit = self.payment = self.surplus = 0.0
        self._hop_count, self._plans, self._workspace = hops.stop - hops.start, model.network.plans, model.workspace

    def bid(self, prices: Tolls) -> None:
        """Bid the best path at the posted prices, or stay out when none leaves a surplus (Eq. 20-22)."""
        path = np.empty(self._hop_count, np.int32)
        self.benefit, self.payment = best_path(self._plans, prices, self.index, 1.0, self._workspace, path)
        self.surplus = self.benefit - self.payment
        self.current_bid = Bid(path, self.benefit, self.payment)
