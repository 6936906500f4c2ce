"""The paper's subgradient rule (Eq. 23-24)."""

import numpy as np

from railbid.auction.railway.network import Floats
from railbid.auction.rules.move import Move
from railbid.auction.rules.protocol import Round


class PaperSubgradient:
    """Eq. 23-24 as printed, from prices of 1, with the auctioneer's floor of 0 as the only addition.

    Args:
        step_size: A multiple of the printed step, which is tiny.
        polyak: Multiplies the step by the dual value less the best welfare, as textbooks do.
    """

    opening_price = 1.0
    effort = 0.1

    def __init__(self, step_size: float = 1.0, polyak: bool = False) -> None:
        self.step_size = step_size
        self.polyak = polyak
        self.step = 0.0
        self.move: Move | None = None

    def update(self, state: Round) -> Floats:
        """The next price of each open resource, given the round's `state`."""
        factor = 1 / (15 + (state.number - 1) / 12)
        distance = max(state.dual - state.welfare, 0.0) if self.polyak else 1.0
        self.step = self.step_size * factor * distance / max(float(np.square(state.excess).sum()), 1.0)
        self.move = Move(self.step, state.excess)
        return self.move.applied_to(state.prices)
