"""The figures that describe one round's price dynamics."""

from typing import NamedTuple

from railbid.auction.kernels import kernel
from railbid.auction.railway.network import Floats


class Measures(NamedTuple):
    conflicts: int = 0  # overdemanded resources
    excess_demand: float = 0.0  # trains too many, summed over those
    priced: int = 0  # resources with a price
    price_level: float = 0.0  # their mean price
    price_movement: float = 0.0  # the sum of the absolute price changes after the round
    sign_reversals: int = 0  # prices that moved against their last move


def measure(prices: Floats, next_prices: Floats, excess: Floats, last_move: Floats, idle_rounds: Floats) -> Measures:
    """Describe a round, and bring each resource's last move and rounds without a price up to date."""
    return Measures(*_measure(prices, next_prices, excess, last_move, idle_rounds))


@kernel
def _measure(
    prices: Floats, next_prices: Floats, excess: Floats, last_move: Floats, idle_rounds: Floats
) -> tuple[int, float, int, float, float, int]:
    conflicts = priced = reversals = 0
    too_many = total = movement = 0.0
    for resource in range(len(prices)):
        move = next_prices[resource] - prices[resource]
        conflicts += excess[resource] > 0
        too_many += max(excess[resource], 0.0)
        priced += prices[resource] > 0
        total += prices[resource]
        movement += abs(move)
        reversals += move * last_move[resource] < 0
        last_move[resource] = move if move else last_move[resource]
        idle_rounds[resource] = (idle_rounds[resource] + 1) * ((next_prices[resource] == 0) & (excess[resource] <= 0))
    return conflicts, too_many, priced, total / max(priced, 1), movement, reversals
