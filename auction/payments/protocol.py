"""What a payment rule is told once the paths are awarded, and what it must answer."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from railbid.auction.railway.network import Floats, Indices


class Sale(NamedTuple):
    """The awarded timetable. Arrays are by train, in the scenario's order and money.

    Args:
        declared: The value that each train declared for its path, or 0 if it doesn't run.
        costs: What its path costs at the charged prices.
        operators: Its operator's name, which may be empty.
        losses: Given sets of trains' numbers, the declared welfare that each set keeps from the others.
        packages: The sets of trains' numbers that are wanted whole or not at all.
    """

    declared: Floats
    costs: Floats
    operators: Sequence[str]
    losses: Callable[[list[Indices]], Floats]
    packages: Sequence[Indices] = ()


class PaymentRule:
    """Sets the charges. The market then caps each at the train's declared value and at its budget.

    What that takes off one train of a package falls on the others, up to the value of the whole.

    Attributes:
        uses_prices: Whether the charges go by `Sale.costs`, so that the result must keep the prices.
        follows_values: Whether a train may be charged all that it declares, so that a budget limits its bid.
        uses_losses: Whether it calls `Sale.losses`, for which a time limit must leave room.
    """

    uses_prices = follows_values = uses_losses = False

    def charges(self, sale: Sale) -> Floats:
        """Set the charges.

        Args:
            sale: The awarded timetable.

        Returns:
            What each train is asked to pay.
        """
        raise NotImplementedError
