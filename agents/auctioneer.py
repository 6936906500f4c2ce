"""The auctioneer: it knows the railway and the bids, and no train's benefits or penalties."""

from typing import Any

import mesa

from railbid.agents.price_process import LeastRentProcess, Outcome, PriceProcess
from railbid.agents.prices import Prices
from railbid.agents.setting_forms import chosen
from railbid.auction.bidding.bids import Bids
from railbid.auction.pricing.book import Book
from railbid.auction.pricing.price_list import PriceList
from railbid.auction.railway.network import Floats, Network
from railbid.auction.rules import RULES
from railbid.auction.rules.protocol import PriceRule, make_rule


class Auctioneer(mesa.Agent):
    """Posts the prices, counts the bids and moves the prices. The market makes it, as `Market.auctioneer_class`.

    Sums are in the scenario's money.

    Args:
        model: The market.
    """

    model: Any
    name = "auctioneer"
    operator = benefit = payment = surplus = None  # so that a DataCollector may ask every agent for a train's columns
    main: PriceProcess  # the price rule's. It starts afresh after each what-if
    process: PriceProcess  # whose prices are posted: `main`, or the one that seeks the least-rent prices

    def __init__(self, model: mesa.Model) -> None:
        super().__init__(model)

    def open(self, railway: Network, tick: float) -> None:
        """Start the market's rule on a scenario. The market calls this at first, and after each what-if.

        Args:
            railway: The compiled scenario, without its values.
            tick: A small sum, to which the rules scale their steps.
        """
        settings, cores = self.model.settings, self.model.cores
        rule = make_rule(chosen("rule", settings.rule, RULES), settings.step_size)
        self.main = self.process = PriceProcess(railway, rule, settings.personal, tick, settings.seed, cores)

    def seek_least_rent(self, thoroughness: float) -> LeastRentProcess:
        """Set the rule aside, and let the next rounds go from its best prices to those that raise least.

        Args:
            thoroughness: A multiple of the usual number of such rounds.

        Returns:
            The process that moves the prices from now on.
        """
        self.process = sequel = self.main.least_rent_sequel(self.main.best.price_list, thoroughness)
        return sequel

    def hand_over(self, rule: PriceRule, start: PriceList) -> None:
        """Set the market's rule aside for another. No further personalised resource opens.

        Args:
            rule: It moves the prices from now on.
            start: The resources and prices to post.
        """
        self.process = PriceProcess(self.book.network, rule, "off", self.tick, self.model.settings.seed)
        self.process.open_at(start)

    def return_to_rule(self) -> None:
        """Post the rule's prices again, as it left them."""
        self.process = self.main

    @property
    def prices(self) -> Prices:
        """The posted prices, which the next round's bids will answer."""
        return self.process.prices

    @property
    def posted(self) -> Floats:
        """The same as an array, with an entry for each open resource."""
        return self.book.price_list.prices.copy()

    def post(self, prices: Floats) -> None:
        """Replace the posted prices between two rounds. The bound stays proven, whatever they are.

        Args:
            prices: One for each entry of `posted`. Negative ones become 0.
        """
        self.process.post(prices, "The caller of post")

    def take_bids(self, bids: Bids) -> None:
        """Count the demand for each resource at the posted prices, and open those that are newly overdemanded.

        Args:
            bids: Every train's path, declared value and cost, as the market collected them.
        """
        self.process.take_bids(bids)

    def move_prices(self, welfare: float) -> None:
        """Ask the rule for the next prices, and post them.

        Args:
            welfare: The declared value of the best valid timetable so far, which some rules aim at.
        """
        self.process.move_prices(welfare)

    @property
    def rule(self) -> PriceRule:
        """The market's own copy of the price rule."""
        return self.main.rule

    @property
    def tick(self) -> float:
        """A small sum, to which the rules scale their steps."""
        return self.main.tick

    @property
    def round(self) -> int:
        """How many price rounds the rule has answered since the last what-if."""
        return self.main.round

    @property
    def book(self) -> Book:
        """The resources that are open for pricing."""
        return self.process.book

    @property
    def last(self) -> Outcome:
        """The latest round: its `price_list`, the bids' `departures`, `values` and `costs`, `excess` and `dual`."""
        return self.model.journal.latest
