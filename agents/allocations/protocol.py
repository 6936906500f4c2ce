"""What the market asks of a way of coming by a timetable."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from railbid.agents.checks import number_within
from railbid.agents.effort import EFFORTS
from railbid.agents.records.history import is_sampled
from railbid.agents.records.journal import PRICE
from railbid.auction.bidding.bids import Bids
from railbid.auction.bidding.paths import PriceGrid
from railbid.auction.pricing.measures import Measures

if TYPE_CHECKING:
    from railbid.agents.market import Market
    from railbid.agents.price_process import Outcome


RENT_SHARE = 0.25  # of the time that is left for clearing, at most, goes to the least-rent prices


class Work(NamedTuple):
    """The arguments of `Market.clear`."""

    moves: int
    seconds: float | None = None
    cores: int | None = None
    use_prices: bool = True
    watch: Callable[[float, float], bool | None] | None = None

    @classmethod
    def checked(cls, moves: Any, seconds: Any, cores: Any, use_prices: bool, watch: Any) -> Work:
        number_within(moves, 0, 1e12, "moves")
        seconds = None if seconds is None else number_within(seconds, 0, np.inf, "seconds")
        return cls(moves, seconds, cores, use_prices, watch)


class Allocation:
    """Keeps the best valid timetable of one scenario so far: `departures` by hop, and declared `values` by train."""

    uses_prices = True  # otherwise no rounds are needed, and nothing is charged
    from_bids = False  # whether a train can get only a path that it bid
    clearing = False  # whether rounds that lead to the award are under way
    phase = PRICE  # of the next round

    def __init__(self, market: Market) -> None:
        self.market, self.fleet = market, market.fleet
        self.departures, self.values, _ = Bids.none(market.network)
        self.won_in = np.zeros(len(self.values), np.int64)  # by train: the round of its winning bid, or 0
        self.limits = np.full(len(self.values), np.inf)  # what each train may be charged, as the closing has fixed it
        self.barred = np.zeros(len(self.values), np.bool_)  # the trains that the activity rule keeps out

    @property
    def welfare(self) -> float:
        """The timetable's declared value."""
        return float(self.values.sum())

    @property
    def charged(self) -> Outcome:
        """The round whose prices are charged."""
        return self.market.auctioneer.main.best

    def consider(self, outcome: Outcome, grid: PriceGrid) -> None:
        """Try to make a better timetable of a round's bids, before the prices move."""

    def end_round(self) -> None:
        """Decide what kind of round comes next."""

    def begin(self, work: Work) -> None:
        """Make the next rounds those that lead to the award. Only an allocation `from_bids` has any."""
        raise NotImplementedError

    def hold_closing_round(self) -> Measures:
        raise NotImplementedError

    def clear(self, work: Work) -> bool:
        """Settle on a timetable. Returns whether `work.seconds` hurried that."""
        return False


def is_promising(outcome: Outcome, number: int) -> bool:
    """Whether to make a timetable of this round's bids, which takes longer than the round did."""
    return is_sampled(number, 4) or outcome.excess.max(initial=0) <= 0


def thoroughness(work: Work) -> float:
    """How hard to seek the least-rent prices: about 0.5, 1 and 3 at the three efforts."""
    return float(np.clip((work.moves / EFFORTS["normal"].moves) ** (1 / 3), 0.5, 3))
