"""The default bidder."""


class Truthful:
    """Declares its true values, and bids its best path."""

    factor = 1.0

    def __str__(self) -> str:
        return "truthful"
