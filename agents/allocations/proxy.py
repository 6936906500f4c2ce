"""The planner: the trains hand over their values, times their factors, and it searches on their behalf."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railbid.agents.allocations.protocol import RENT_SHARE, Allocation, Work, is_promising, thoroughness
from railbid.agents.price_process import Outcome
from railbid.auction.bidding.paths import PriceGrid, no_prices
from railbid.auction.kernels import clock
from railbid.auction.payments.budgets import keep_budgets
from railbid.auction.pricing.book import PriceList, grid_of
from railbid.auction.proxy.search import greedy, improve, new_layout
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import Minutes

if TYPE_CHECKING:
    from railbid.agents.market import Market


class Proxy(Allocation):
    """Prices only guide its search. How a train bids in the rounds has no other effect on what it gets."""

    def __init__(self, market: Market) -> None:
        super().__init__(market)
        self._network, self._searches = market.network, 0
        self._charged: Outcome | None = None
        self._read_factors()

    @property
    def charged(self) -> Outcome:
        return self._charged or self._answered(self.market.score.declared.prices)

    def consider(self, outcome: Outcome, grid: PriceGrid) -> None:
        """Let the trains take their bids, or what is left of them, the highest declared value first."""
        self._charged = None
        if is_promising(outcome, self.market.auctioneer.round):
            self._keep_up()
            order = np.argsort(-outcome.values, kind="stable")
            self._offer(*greedy(self._network, self._layout, order, outcome.departures, grid))

    def clear(self, work: Work) -> bool:
        self._keep_up()
        market, began, hurried = self.market, clock(), False
        if market.payment_rule.uses_prices and market.auctioneer.round:
            hurried = self._seek_least_rent(work)
        if not market.settled:
            left = None if work.seconds is None else max(work.seconds - (clock() - began), 1e-9)
            hurried |= self._search(work._replace(seconds=left))
        charged = self.charged
        if market.payment_rule.uses_prices and np.isfinite(limits := self.fleet.spending_limits(charged.costs)).any():
            grid = grid_of(self._network, charged.price_list)
            market.impose(self._whole(keep_budgets(self._network, self._layout, self.departures, grid, limits)))
        return hurried

    def _seek_least_rent(self, work: Work) -> bool:
        """The planner holds these rounds alone, and bids for every train."""
        deadline = clock() + RENT_SHARE * (np.inf if work.seconds is None else work.seconds)
        start = self.market.score.declared.best_posted
        process, late = self.market.auctioneer.main.least_rent_sequel(start, thoroughness(work)), False
        while not (process.rule.done or late or (work.watch and work.watch(0.0, self.welfare))):
            process.take_bids(self.fleet.best_bids(process.book.grid, self.fleet.factors))
            process.move_prices(self.welfare)
            self._charged, late = process.charged, clock() >= deadline
        return late

    def _answered(self, price_list: PriceList) -> Outcome:
        bids = self.fleet.best_bids(grid_of(self._network, price_list), self.fleet.factors)
        return Outcome(price_list, np.empty(0), *bids, np.nan)

    def _whole(self, departures: Minutes) -> Minutes:
        """The search knows no packages. So the broken ones are cancelled, and single trains may take their room."""
        packages, train_of_hop = self.fleet.packages(), self._network.plans.hops["train"]
        runs = np.bincount(train_of_hop, departures != UNUSED, len(self.values)) > 0
        if not (broken := [package for package in packages if 0 < runs[package].sum() < len(package)]):
            return departures
        runs[np.concatenate(broken)] = False
        waiting = np.setdiff1d(np.flatnonzero(~runs), np.concatenate(packages))
        kept = np.where(runs[train_of_hop], departures, np.int32(UNUSED))
        order = np.concatenate([np.flatnonzero(runs), waiting[np.argsort(-self._layout.ideal[waiting], kind="stable")]])
        return greedy(self._network, self._layout, order, kept, no_prices(self._network))[0]

    def _search(self, work: Work) -> bool:
        network = self._network
        start = self.departures if work.use_prices else self._without_prices()[0]
        grid = grid_of(network, self.market.score.declared.best_posted) if work.use_prices else no_prices(network)
        self._searches += 1
        keys = self.market.seed, self._searches
        departures, welfare, hurried = improve(
            network, self._layout, start, grid, work.moves, keys, work.seconds, work.cores, work.watch
        )
        self._offer(departures, welfare)
        return bool(hurried)

    def _keep_up(self) -> None:
        if not np.array_equal(self._factors, self.fleet.factors):
            self._read_factors()

    def _read_factors(self) -> None:
        self._factors = self.fleet.factors.copy()
        self._layout = new_layout(self._network, self._factors)
        self.values = self._factors * self.market.score.benefits(self.departures)
        self._best = self.welfare
        self._offer(*self._without_prices())

    def _without_prices(self) -> tuple[Minutes, float]:
        order = np.argsort(-self._layout.ideal, kind="stable")
        no_paths = np.full(len(self.departures), UNUSED, np.int32)
        return greedy(self._network, self._layout, order, no_paths, no_prices(self._network))

    def _offer(self, departures: Minutes, declared_welfare: float) -> None:
        if (whole := self._whole(departures)) is not departures:
            departures, declared_welfare = whole, float(self._factors @ self.market.score.benefits(whole))
        if declared_welfare > self._best:
            self.departures, self._best = departures, declared_welfare
            self.values = self._factors * self.market.score.benefits(departures)
