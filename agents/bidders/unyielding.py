"""A bidder that never gives way."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from railbid.agents.prices import Prices
    from railbid.agents.train import TrainAgent
    from railbid.auction.railway.network import Minutes


class Unyielding:
    """Each train bids the path that it would take with the line to itself, whatever that costs."""

    def bid(self, train: TrainAgent, prices: Prices) -> Minutes:
        return train.ideal_path()

    def __str__(self) -> str:
        return "unyielding"
