"""Bidders that look at the prices only now and then, or never."""

from railbid.agents.checks import number_within
from railbid.agents.prices import Prices
from railbid.agents.train import TrainAgent
from railbid.auction.railway.network import Minutes


class Sluggish:
    """After its first bid, each train rebids with probability `chance`, and else repeats its path at any price."""

    def __init__(self, chance: float) -> None:
        self.chance = number_within(chance, 0, 1, "the chance that sluggish rebids")

    def bid(self, train: TrainAgent, prices: Prices) -> Minutes:
        if train.model.auctioneer.round == 0 or train.rng.random() < self.chance:
            return train.best_path(prices)
        return train.current_bid.path

    def __str__(self) -> str:
        return f"sluggish:{self.chance}"


class Unyielding:
    """Each train bids the path that it would take with the line to itself, whatever that costs."""

    def bid(self, train: TrainAgent, prices: Prices) -> Minutes:
        return train.ideal_path()

    def __str__(self) -> str:
        return "unyielding"
