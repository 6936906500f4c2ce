"""A bidder that errs, and the less often the more an error costs."""

import numpy as np

from railbid.agents.checks import number_within
from railbid.agents.prices import Prices
from railbid.agents.train import TrainAgent
from railbid.auction.bidding.logit import draw_path
from railbid.auction.railway.network import Minutes


class Logit:
    """Draws a path, or staying out, with probability proportional to exp(surplus / temperature)."""

    def __init__(self, temperature: float) -> None:
        self.temperature = number_within(temperature, 1e-12, 1e15, "the temperature of logit")

    def bid(self, train: TrainAgent, prices: Prices) -> Minutes:
        path, fleet = train.no_path(), train.model.fleet
        stream = train.rng.integers(2**64, size=1, dtype=np.uint64)
        plans, grid = fleet.network.plans, fleet.grid_for(prices, train.index)
        draw_path(plans, grid, train.index, train.factor, self.temperature, stream, fleet.workspace, path)
        return path

    def __str__(self) -> str:
        return f"logit:{self.temperature}"
