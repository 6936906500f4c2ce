"""Bidders that declare a fixed multiple of their values, and bid as if those were true."""

from railbid.agents.checks import LEAST_FACTOR, MOST_FACTOR, number_within


class Truthful:
    """Declares its true values, and bids its best path."""

    factor = 1.0

    def __str__(self) -> str:
        return "truthful"


class Shading:
    """Declares less than its paths are worth, to pay less."""

    def __init__(self, factor: float) -> None:
        self.factor = number_within(factor, LEAST_FACTOR, 1, "the factor of shading")

    def __str__(self) -> str:
        return f"shading:{self.factor}"


class Overstating:
    """Declares more than its paths are worth, to win better ones."""

    def __init__(self, factor: float) -> None:
        self.factor = number_within(factor, 1, MOST_FACTOR, "the factor of overstating")

    def __str__(self) -> str:
        return f"overstating:{self.factor}"
