"""The alternating direction method of multipliers, with a block for each train."""

from railbid.auction.railway.network import Floats
from railbid.auction.rules.protocol import Round


class Admm:
    """The trains rebid in turn, each against the prices and a `penalty` rho for crowding the others' present bids.

    The prices then move by rho times the excess demand. Rho grows while conflicts last, which forces them out.
    """

    takes_turns = True
    effort = 0.4

    def __init__(self, step_size: float = 1.0, growth: float = 1.03) -> None:
        self.step_size = step_size
        self.growth = growth
        self.step = 0.0
        self.penalty = 0.0  # so the first bids are the trains' wishes

    def update(self, state: Round) -> Floats:
        self.step = self.penalty or self.step_size * 0.1 * state.tick
        growing = state.excess.max(initial=0) > 0 and self.step < 1e4 * state.tick
        self.penalty = self.step * (self.growth if growing else 1.0)
        return state.prices + self.step * state.excess
