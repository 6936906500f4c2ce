"""Tâtonnement: the same step for ever."""

from railbid.auction.railway.network import Floats
from railbid.auction.rules.move import Move
from railbid.auction.rules.protocol import Round


class Constant:
    """Moves each price by a fixed step for each train of excess demand. It may circle the best prices for ever."""

    def __init__(self, step_size: float = 1.0) -> None:
        self.step_size = step_size
        self.step = 0.0
        self.move: Move | None = None

    def update(self, state: Round) -> Floats:
        """The next price of each open resource, given the round's `state`."""
        self.step = self.step_size * state.tick
        self.move = Move(self.step, state.excess)
        return self.move.applied_to(state.prices)
