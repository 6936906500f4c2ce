"""The arithmetic of a rule's last move, which the narration and the blackboard spell out."""

from typing import NamedTuple

import numpy as np

from railbid.auction.railway.network import Floats

DEAR = 4  # ticks


class Move(NamedTuple):
    """next price = max(0, price + step * velocity), where velocity = momentum * carried + push.

    A rule that moves prices in this way keeps its last one as `move`. The arrays are by resource, in the order of the
    round that it answered, and a plain number holds for every resource.
    """

    step: Floats | float  # money for each train of velocity
    push: Floats  # in trains: the excess demand, or what the rule counts of it
    momentum: float = 0.0
    carried: Floats | float = 0.0  # the velocity of the round before

    @property
    def velocity(self) -> Floats:
        """By resource, in trains."""
        return self.momentum * self.carried + self.push

    def applied_to(self, prices: Floats) -> Floats:
        """The prices after the move, before the auctioneer raises negative ones to 0."""
        return prices + self.step * self.velocity


def price_scale(prices: Floats, tick: float) -> Floats:
    """By resource, a factor for its step: 1 while it is cheap, and in proportion to its price once it is dear.

    Where valuable trains compete, prices then rise by a share in each round, however small the plan's tick is.
    """
    return np.maximum(prices / (DEAR * tick), 1.0)
