"""The auctioneer: it knows the railway and the bids, and no train's benefits or penalties."""

from __future__ import annotations

from typing import TYPE_CHECKING

import mesa

from railbid.agents.bidders import OWN
from railbid.agents.price_process import Outcome, PriceProcess
from railbid.agents.prices import Prices
from railbid.agents.setting_forms import given
from railbid.agents.settings import Settings
from railbid.auction.bidding.bids import Bids
from railbid.auction.pricing.book import Book
from railbid.auction.railway.network import Floats, Network
from railbid.auction.rules import RULES
from railbid.auction.rules.protocol import PriceRule, make_rule
from railbid.scenarios import RailbidError

if TYPE_CHECKING:
    from railbid.agents.market import Market


def _fresh_rule(settings: Settings) -> PriceRule:
    """The settings' rule, before its first round."""
    if isinstance(rule := given(settings.rule), str) and rule not in RULES:
        if rule.startswith(OWN):
            raise RailbidError(
                f"Your own rule, {rule.removeprefix(OWN)}, is not stored with a result. Give a rule to use"
            )
        raise RailbidError(f"rule {RULES.refusal(rule)}")
    return make_rule(RULES[rule] if isinstance(rule, str) else rule, settings.step_size)


class Auctioneer(mesa.Agent):
    """Posts the prices, counts the bids and moves the prices. The market makes it, as `Market.auctioneer_class`.

    Sums are in the scenario's money.

    Args:
        model: The market.
    """

    model: Market
    name = "auctioneer"
    operator = benefit = payment = surplus = None  # so that a DataCollector may ask every agent for a train's columns
    main: PriceProcess  # the price rule's. It starts afresh after each what-if
    process: PriceProcess  # whose prices are posted: `main`, or the one that seeks the least-rent prices

    def __init__(self, model: Market) -> None:
        super().__init__(model)

    def open(self, railway: Network, tick: float) -> None:
        """Start the market's rule on a scenario. The market calls this at first, and after each what-if.

        Args:
            railway: The compiled scenario, without its values.
            tick: A small sum, to which the rules scale their steps.
        """
        settings = self.model.settings
        self.main = self.process = PriceProcess(railway, _fresh_rule(settings), settings.personal, tick, settings.seed)
        self.main.reviewer.cores = self.model.cores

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
