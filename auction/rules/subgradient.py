"""The subgradient rule: raise the price of what is overdemanded, and lower the price of what is idle."""

from auction.network import Floats
from auction.rules.protocol import Round


class Subgradient:
    """Moves prices along a running sum of excess demand, with a step that shrinks."""

    def __init__(self, step_size: float = 1.0, momentum: float = 0.8) -> None:
        self.step_size = step_size
        self.momentum = momentum
        self.step = 0.0

    def update(self, state: Round) -> Floats:
        velocity = state.memory("velocity")
        velocity *= self.momentum
        velocity += state.excess
        self.step = self.step_size * 0.3 * state.tick / (1 + (state.number - 1) / 30)
        return state.prices + self.step * velocity
