"""The textbook subgradient rule, in numbers that can be worked by hand."""

import math

from railbid.auction.railway.network import Floats
from railbid.auction.rules.move import Move
from railbid.auction.rules.protocol import Round

FIRST_HALVING = 8  # the last round of the first step


class PlainSubgradient:
    """Moves each price by the step times its excess demand, and remembers nothing.

    The step halves after rounds 8, 16, 32 and so on. Like 1 / round, such steps shrink to 0 and have no finite sum, so
    the bound converges.

    Args:
        step_size: A multiple of the first step, which is the power of two nearest to half a tick.
    """

    def __init__(self, step_size: float = 1.0) -> None:
        self.step_size = step_size
        self.step = 0.0
        self.move: Move | None = None

    def update(self, state: Round) -> Floats:
        """The next price of each open resource, given the round's `state`."""
        first_step = self.step_size * 2.0 ** round(math.log2(state.tick / 2))
        halvings = ((state.number - 1) // FIRST_HALVING).bit_length()
        self.step = first_step / 2**halvings
        self.move = Move(self.step, state.excess)
        return self.move.applied_to(state.prices)
