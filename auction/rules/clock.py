"""The ascending clock: prices only rise."""

from railbid.auction.railway.network import Floats
from railbid.auction.rules.move import Move
from railbid.auction.rules.protocol import Round


class Clock:
    """Raises the price of each overdemanded resource by one increment, and leaves the others as they are.

    It comes to rest at bids without a conflict. A price that overshot stays, so the bound is weaker than other rules'.
    """

    def __init__(self, step_size: float = 1.0) -> None:
        self.step_size = step_size
        self.step = 0.0
        self.move: Move | None = None

    def update(self, state: Round) -> Floats:
        """The next price of each open resource, given the round's `state`."""
        self.step = self.step_size * 0.1 * state.tick
        self.move = Move(self.step, (state.excess > 0).astype(float))
        return self.move.applied_to(state.prices)
