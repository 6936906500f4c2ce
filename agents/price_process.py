"""One rule's way from round to round: counting the bids, moving the prices, and opening and closing resources."""

import numpy as np

from railbid.agents.prices import Prices
from railbid.agents.records.history import Outcome
from railbid.auction.bidding.bids import Bids
from railbid.auction.payments.least_rent import LeastRent
from railbid.auction.pricing.book import Book
from railbid.auction.pricing.measures import Measures, measure
from railbid.auction.pricing.price_list import PriceList
from railbid.auction.pricing.review import Reviewer
from railbid.auction.railway.network import Floats, Network
from railbid.auction.railway.points import OVERTAKING
from railbid.auction.rules.protocol import PriceRule, Round, stated, takes_turns
from railbid.scenarios.errors import RailbidError


class PriceProcess:
    """`last` is the latest round, and `best` the one with the lowest dual value. `railway` holds no values."""

    def __init__(
        self, railway: Network, rule: PriceRule, personal: str, tick: float, seed: int, cores: int | None = 1
    ) -> None:
        self._personal, self._seed = personal, seed
        self.rule, self.tick, self.book = rule, tick, Book(railway)
        self.round = 0
        self._measures: Measures | None = None
        self.last = self.best = Outcome(self.book.price_list, np.empty(0), *Bids.none(railway), np.inf)
        self._prices: Prices | None = None
        self.takes_turns = takes_turns(rule)
        # ADMM's penalty covers slots alone, and prices that move without one keep its bids from settling.
        self.reviewer = Reviewer(railway, "off" if self.takes_turns else personal, seed)
        self.reviewer.cores = cores
        opening_price = stated(rule, "opening_price")
        self._fixed_resources = opening_price is not None
        if self._fixed_resources:
            self.book.open_slots(railway.slots_within_reach(np.flatnonzero(railway.points["kind"] != OVERTAKING)))
            self.post(np.full(len(self.book.price_list.keys), opening_price), "The rule's opening_price")

    @property
    def prices(self) -> Prices:
        if self._prices is None:
            self._prices = Prices(self.book.network, self.book.price_list, self.book.grid)
        return self._prices

    @property
    def rule_has_moved(self) -> bool:
        """Whether the rule has answered the latest round."""
        return self._measures is not None

    @property
    def measures(self) -> Measures:
        """Of the latest round, whoever has moved the prices since."""
        last, posted = self.last, self.book.price_list
        if self._measures is not None:
            return self._measures
        moved = posted.prices if np.array_equal(posted.keys, last.price_list.keys) else last.price_list.prices
        return measure(
            last.price_list.prices, moved, last.excess, self.book.remember("_last move"), np.zeros(len(moved))
        )

    def least_rent_sequel(self, start: PriceList, thoroughness: float) -> "LeastRentProcess":
        """The process that goes on from `start` to the prices that trains are charged."""
        rule, cores = LeastRent(thoroughness), self.reviewer.cores
        sequel = LeastRentProcess(self.book.network, rule, self._personal, self.tick, self._seed, cores)
        sequel.open_at(start.priced())
        return sequel

    def open_at(self, price_list: PriceList) -> None:
        """Post these resources and prices in place of the present ones."""
        self._withdraw_prices()
        self.book.adopt(price_list)

    def post(self, prices: object, who: str) -> None:
        """Post a price for each open resource. `who` gave them, and starts the message if they are wrong."""
        checked = self._checked(prices, who)
        self._withdraw_prices()
        if not np.array_equal(checked, self.book.price_list.prices):
            self.overrule()
        self.book.post(checked)

    def overrule(self) -> None:
        """Someone else has the last word on the prices, so those of earlier rounds are no longer on offer."""
        self.best = self.last._replace(dual=np.inf)

    def take_bids(self, bids: Bids) -> None:
        """Count the demand for each resource at the posted prices."""
        book = self.book
        self.round, self._measures = self.round + 1, None
        excess = book.demand(bids.departures, opening=not self._fixed_resources)
        excess -= book.price_list.capacity
        excess.flags.writeable = book.price_list.prices.flags.writeable = False
        dual = float((bids.values - bids.costs).sum()) + book.price_list.rent
        self.last = Outcome(book.price_list, excess, *bids, dual)
        if dual <= self.best.dual:
            self.best = self.last

    def move_prices(self, welfare: float) -> None:
        """Ask the rule for the next prices, post them, and review which resources are open."""
        book, last = self.book, self.last
        posted = last.price_list.prices
        state = Round(
            self.round,
            posted,
            last.excess,
            last.dual,
            welfare,
            self.tick,
            last.departures.copy(),
            last.values.copy(),
            book,
        )
        self._withdraw_prices()
        prices = self._checked(self.rule.update(state), f"In round {self.round} the rule {type(self.rule).__name__}")
        idle_rounds = book.remember("_idle rounds")
        self._measures = measure(posted, prices, last.excess, book.remember("_last move"), idle_rounds)
        book.post(prices)
        if not self._fixed_resources:
            self.reviewer.review(book, self.round, last.departures, idle_rounds)

    def _checked(self, answer: object, who: str) -> Floats:
        count = len(self.book.price_list.keys)
        try:
            prices = np.maximum(np.asarray(answer, np.float64), 0.0)
        except (TypeError, ValueError):
            prices = np.array(np.nan)
        if prices.shape != (count,) or not np.isfinite(prices.max(initial=0)):
            raise RailbidError(f"{who} did not give one finite price for each of the {count} open resources.")
        return prices

    def _withdraw_prices(self) -> None:
        if self._prices is not None:
            self._prices._detach()
            self._prices = None


class LeastRentProcess(PriceProcess):
    """`charged` is the round whose prices the rule holds best so far."""

    rule: LeastRent
    charged: Outcome | None = None
    _overruled = False

    def overrule(self) -> None:
        self._overruled = True

    def move_prices(self, welfare: float) -> None:
        overruled, self._overruled = self._overruled, False
        super().move_prices(welfare)
        if overruled or self.rule.best_round == self.round:
            self.charged = self.last
