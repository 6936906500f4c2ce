"""What a payment rule is told once the paths are awarded, and what it must answer."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from railbid.auction.railway.network import Floats, Indices


class Sale(NamedTuple):
    """The awarded timetable, by train."""

    declared: Floats  # the value of its path
    costs: Floats  # of its path at the charged prices
    operators: Sequence[str]  # "" for a train that has none
    losses: Callable[[list[Indices]], Floats]  # the declared welfare that each set of trains keeps from the others


class PaymentRule:
    """Sets the charges. The market then caps each at the train's declared value and at its budget."""

    uses_prices = False  # whether the least-rent prices must be found
    follows_values = False  # whether a train may be charged all that it declares
    uses_losses = False  # whether it calls `Sale.losses`

    def charges(self, sale: Sale) -> Floats:
        """What each train is asked to pay."""
        raise NotImplementedError
