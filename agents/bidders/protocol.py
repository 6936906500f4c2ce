"""What a bidding strategy may do."""

from typing import Protocol

from railbid.agents.prices import Prices
from railbid.agents.train import TrainAgent
from railbid.auction.bidding.bids import Bid
from railbid.auction.railway.network import Minutes


class Bidder(Protocol):
    """Bids for one train, or for each of an operator's. It needs `bid` or `factor`; the market reads what exists.

    factor: the trains declare this multiple of their true benefits and penalties, for a whole auction (1).
    budget(train_ideal): the most that a train with this ideal benefit may be charged (no limit).
    learn(surplus, auctions_left): called between repeated auctions with its trains' true surplus in the last.
    """

    def bid(self, train: TrainAgent, prices: Prices) -> Minutes | Bid:
        """Choose a train's bid. Without this method it bids `train.best_path(prices)`.

        Args:
            train: The train that is asked.
            prices: A round's posted prices, or the train's quote in the closing.

        Returns:
            A path, which is declared at `factor` times its benefit, or `Bid(path, value)`.
        """
        ...
