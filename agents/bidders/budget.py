"""A bidder that can't pay more than so much for a train."""

import math
from typing import Self

from railbid.agents.checks import number_in, number_within
from railbid.agents.prices import Prices
from railbid.agents.train import TrainAgent
from railbid.auction.railway.network import Minutes


class BudgetLimited:
    """Each train has `amount` to spend, or that `percent` of its ideal benefit."""

    def __init__(self, amount: float, percent: bool = False) -> None:
        self.amount, self.percent = number_within(amount, 0, math.inf, "the budget"), percent

    @classmethod
    def from_text(cls, text: str) -> Self | None:
        amount = number_in(text.removesuffix("%"))
        return None if amount is None else cls(amount, text.endswith("%"))

    def budget(self, train_ideal: float) -> float:
        return self.amount * (train_ideal / 100 if self.percent else 1)

    def bid(self, train: TrainAgent, prices: Prices) -> Minutes:
        return train.best_path(prices, budget=train.budget)

    def __str__(self) -> str:
        return f"budget:{self.amount}{'%' * self.percent}"
