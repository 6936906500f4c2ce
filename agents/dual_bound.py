"""The lowest dual value so far, and the prices that prove it."""

import numpy as np

from agents.auctioneer import Outcome
from auction.network import Network, Plans
from auction.paths import Tolls, best_paths, new_workspace, no_tolls


class DualBound:
    """Bounds the welfare by the values in `plans`, true or declared. Before any round, no prices prove the ideal."""

    def __init__(self, network: Network, plans: Plans) -> None:
        self._plans, self._workspace = plans, new_workspace(network)
        self._paths = np.empty(len(plans.hops), np.int32)
        self.ideals = self._best_surpluses(no_tolls(network))
        self.dual = self.value = float(self.ideals.sum())
        self._lowest = np.inf

    def start(self, opening: Outcome) -> None:
        """Begin from the auctioneer's state before any round, in which nothing has a price."""
        self.prices = opening.listed
        self.best_round = opening  # the one with the lowest dual value, even if that is above the ideal

    def note(self, outcome: Outcome, tolls: Tolls, bids_are_best: bool) -> None:
        """Count a round. Its bids give the dual value only if they are best replies by these very values."""
        self.dual = outcome.dual if bids_are_best else float(self._best_surpluses(tolls).sum()) + outcome.listed.rent
        if self.dual <= self._lowest:
            self._lowest, self.best_round = self.dual, outcome
        if self.dual <= self.value:
            self.value, self.prices = self.dual, outcome.listed

    def _best_surpluses(self, tolls: Tolls) -> np.ndarray:
        surpluses = np.empty(len(self._plans.trains))
        best_paths(self._plans, tolls, self._workspace, self._paths, surpluses)
        return surpluses
