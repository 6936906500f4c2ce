"""The scorekeeping, which goes on beside the auction. It knows the true values, and tells the auctioneer nothing."""

from collections.abc import Callable

import numpy as np

from railbid.agents.fleet import Fleet
from railbid.agents.price_process import PriceProcess
from railbid.agents.prices import Prices
from railbid.auction.bidding.paths import PriceGrid
from railbid.auction.pricing.price_list import PriceList
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import Floats, Minutes
from railbid.auction.rules import DEFAULT_RULE, RULES


class DualBound:
    """The lowest dual value so far when each train's values are multiplied by its factor, and the prices behind it."""

    def __init__(self, factors: Floats, ideals: Floats, no_prices: PriceList) -> None:
        self.factors = factors.copy()
        self.dual = self.value = float((factors * ideals).sum())
        self.prices = no_prices  # they prove `value`
        self.best_posted = no_prices  # the round's with the lowest dual value, even if that is above the ideal
        self._lowest = np.inf

    def note(self, fleet: Fleet, price_list: PriceList, grid: PriceGrid) -> None:
        """Count a round. A bid is trusted only if the market itself made it, as a best reply by these very values."""
        surpluses = fleet.bids.values - fleet.bids.costs
        if len(others := np.flatnonzero(~fleet.best_replies | (fleet.factors != self.factors))):
            best = fleet.best_bids(grid, self.factors, others)
            surpluses[others] = (best.values - best.costs)[others]
        self.dual = float(surpluses.sum()) + price_list.rent
        if self.dual <= self._lowest:
            self._lowest, self.best_posted = self.dual, price_list
        if self.dual <= self.value:
            self.value, self.prices = self.dual, price_list


class Score:
    """`true` bounds the welfare. `declared` does the same for the values that the trains' factors declare."""

    def __init__(self, fleet: Fleet, no_prices: PriceList) -> None:
        self.fleet, self._no_prices = fleet, no_prices
        self.true = self._declared = DualBound(np.ones(len(fleet.ideals)), fleet.ideals, no_prices)
        self.ideal = self.true.value
        self._valued: tuple[Minutes | None, float, Floats] = None, 0.0, fleet.ideals

    @property
    def declared(self) -> DualBound:
        """It starts again whenever a factor is changed."""
        if not np.array_equal(self._declared.factors, self.fleet.factors):
            self._declared = DualBound(self.fleet.factors, self.fleet.ideals, self._no_prices)
        return self._declared

    def note(self, prices: Prices) -> None:
        """Count the round in which the fleet has just bid."""
        price_list, grid = prices._price_list, self.fleet.grid_for(prices, 0)
        self.true.note(self.fleet, price_list, grid)
        if self.declared is not self.true:
            self.declared.note(self.fleet, price_list, grid)

    def seek_proof(self, welfare: float, rounds: int, tick: float, seed: int, must_stop: Callable[[], bool]) -> None:
        """Hold price rounds off the record, on the true values, for a design whose own prices prove little."""
        fleet, rule = self.fleet, RULES[DEFAULT_RULE]()
        process = PriceProcess(fleet.railway, rule, "groups", tick, seed, fleet.cores)
        while process.round < rounds and self.true.value - welfare > 1e-9 * welfare and not (rule.done or must_stop()):
            process.take_bids(fleet.best_bids(process.book.grid, self.true.factors))
            if process.last.dual <= self.true.value:
                self.true.value, self.true.prices = process.last.dual, process.last.price_list
            process.move_prices(welfare)

    def welfare(self, departures: Minutes) -> float:
        """What a timetable truly earns."""
        return self._value(departures)[1]

    def benefits(self, departures: Minutes) -> Floats:
        """The same by train."""
        return self._value(departures)[2]

    def values_of(self, departures: Minutes) -> Floats:
        """The same times the trains' factors."""
        return self.fleet.factors * self.benefits(departures)

    def proves_best(self, departures: Minutes) -> bool:
        """Whether no timetable is worth more by the declared factors."""
        bound = self.declared
        return bound.value - float(bound.factors @ self.benefits(departures)) <= 1e-9 * bound.value

    def _value(self, departures: Minutes) -> tuple[Minutes | None, float, Floats]:
        if departures is not self._valued[0]:
            plans, used = self.fleet.network.plans, departures != UNUSED
            earned = plans.benefit[(plans.hops["cell"] - plans.hops["first"] + departures)[used]]
            by_train = np.bincount(plans.hops["train"][used], earned, len(plans.trains)).astype(float)
            self._valued = departures, float(earned.sum()), by_train
        return self._valued
