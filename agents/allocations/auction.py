"""The timetable from the bids: after the price rounds come the rent rounds, and then the closing."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railbid.agents.allocations.protocol import RENT_SHARE, Allocation, Work, is_promising, thoroughness
from railbid.agents.allocations.quoting import Quoting
from railbid.agents.records.journal import CLOSING, PRICE, RENT
from railbid.auction.bidding.paths import PriceGrid, no_prices
from railbid.auction.closing import Bidders, Ceiling, Closing, Opening, fit_together
from railbid.auction.kernels import clock
from railbid.auction.pricing.book import grid_of
from railbid.auction.pricing.measures import Measures
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import Floats, Minutes

if TYPE_CHECKING:
    from railbid.agents.market import Market
    from railbid.agents.price_process import LeastRentProcess, Outcome

GRACE_SECONDS = 1.0  # after Ctrl-C, for the first bargaining. Cutting it short would cancel many trains


class Auction(Allocation):
    """A train gets a path that it bid, or nothing, at every moment. No train is charged before the activity rule has
    tied its bids to the round that set the charges.
    """

    from_bids = True

    def __init__(self, market: Market) -> None:
        super().__init__(market)
        self._railway, self._auctioneer = self.fleet.railway, market.auctioneer
        self._train_of_hop = self._railway.plans.hops["train"].astype(np.int64)
        self._last_paths = self.departures.copy()  # the last path that each train bid, if it ever bid one
        # Staying out where everything is free shows that a train wants nothing. Staying out at carried prices doesn't.
        self._opened_free = not self._auctioneer.posted.any()
        self._rent: LeastRentProcess | None = None
        self._work, self._deadline, self._rent_deadline = Work(0), np.inf, np.inf
        self._stopped_at, self._hurried, self._awarded = np.inf, False, False

    @property
    def charged(self) -> Outcome:
        return self._rent.charged if self._rent and self._rent.round else self._auctioneer.main.best

    def consider(self, outcome: Outcome, grid: PriceGrid) -> None:
        if self.phase == PRICE:
            self._rent = None
        np.copyto(self._last_paths, outcome.departures, where=self._runs(outcome.departures)[self._train_of_hop])
        if is_promising(outcome, self._auctioneer.process.round):
            award = fit_together(
                self._railway, outcome.departures, outcome.values, self.market.seed, self.fleet.packages()
            )
            if award.values.sum() > self.welfare:
                self._adopt(award.departures, award.values, self.market.round + 1)

    def begin(self, work: Work) -> None:
        now, seconds = clock(), np.inf if work.seconds is None else work.seconds
        self._work, self._deadline, self._rent_deadline = (
            work._replace(watch=None),
            now + seconds,
            now + RENT_SHARE * seconds,
        )
        if not self.clearing:
            self.clearing, self._hurried, self._stopped_at = True, False, np.inf
            self.end_round()

    def clear(self, work: Work) -> bool:
        self.begin(work)
        while self.clearing and self.market.allocator is self:
            self.market._step_on()
            done = 1.0 if not self.clearing else self._closing.progress if self.phase == CLOSING else 0.0
            if work.watch and work.watch(done, self.welfare):
                self._stopped_at = min(self._stopped_at, clock())
        return self._hurried

    def end_round(self) -> None:
        if not self.clearing or not self._auctioneer.round:  # the trains must have been asked at least once
            return
        if self.phase == PRICE:
            start = self._auctioneer.main.best.price_list
            self._auctioneer.process = self._rent = self._auctioneer.main.least_rent_sequel(
                start, thoroughness(self._work)
            )
            self.phase = RENT
        elif self.phase == RENT:
            assert self._rent is not None
            if self._rent.rule.done or self._must_stop(self._rent_deadline):
                self._open_closing()
        elif self._awarded:
            self.phase, self.clearing, self._auctioneer.process = PRICE, False, self._auctioneer.main
            del self._closing, self._quoting

    def hold_closing_round(self) -> Measures:
        """The last round shows the award. The others show the standing bids."""
        closing, quoting, fleet = self._closing, self._quoting, self.fleet
        bidders = Bidders(fleet.network.plans, fleet.factors, fleet.plain & np.isinf(self.limits), quoting.ask)
        if self._must_stop(self._deadline, GRACE_SECONDS if not closing.round or closing.conflicts else 0.0):
            closing.finish(bidders)
        else:
            closing.step(bidders, self._work.cores)
        self._hurried |= closing.hurried
        self._awarded, award = closing.done, closing.award
        if award.values.sum() > self.welfare * (1 - 1e-12):
            rounds = np.where(award.rounds > 0, self._rounds_before + award.rounds, self._opening_rounds)
            self._adopt(award.departures, award.values, rounds)
        departures, values = (self.departures, self.values) if closing.done else closing.standing
        self._auctioneer.take_bids(fleet.stand_by(departures, values, quoting.grid))
        last = self._auctioneer.process.last
        priced = last.price_list.prices[last.price_list.prices > 0]
        level = float(priced.sum()) / max(len(priced), 1)
        return Measures(
            0 if closing.done else closing.conflicts, float(np.maximum(last.excess, 0).sum()), len(priced), level
        )

    def _open_closing(self) -> None:
        market, fleet, charged = self.market, self.fleet, self.charged
        self._auctioneer.process.open_at(charged.price_list.priced())
        self.limits = fleet.spending_limits(charged.costs)
        self.barred = ~self._runs(self._last_paths) & self._opened_free
        for package in fleet.packages():
            self.barred[package] = self.barred[package].any()
        self._quoting = Quoting(fleet, charged, self._last_paths, self.limits, market.payment_rule.follows_values)
        self.values = self._quoting.counted(self.departures, self.values)
        seconds = None if self._deadline == np.inf else max(self._deadline - clock(), 1e-9)
        self._closing = Closing(
            self._railway, self._opening(), self._work.moves, market.seed, fleet.packages(), seconds
        )
        self._rounds_before, self.phase, self._awarded = market.round, CLOSING, False

    def _opening(self) -> Opening:
        """The closing opens on the last round's bids, or on the best timetable so far if no bidding can improve it."""
        market, main, quoting = self.market, self._auctioneer.main, self._quoting
        bound = max(market.score.declared.value, main.best.dual)
        if self.welfare >= bound * (1 - 1e-9):
            departures, values, bound = self.departures, self.values, 0.0
            self._opening_rounds: int | np.ndarray = self.won_in
        else:
            departures = market.journal.latest.departures
            values, self._opening_rounds = quoting.counted(departures, market.journal.latest.values), market.round
        best = main.best.price_list
        best = best.select((best.keys >= 0) | (best.capacity == 1))  # a band would only keep its two trains out
        guide = grid_of(self._railway, best) if self._work.use_prices else no_prices(self._railway)
        ceilings = [Ceiling(quoting.grid, quoting.surpluses)]
        return Opening(guide, departures, values, main.tick, bound, ceilings, self.barred)

    def _must_stop(self, deadline: float, grace: float = 0.0) -> bool:
        self._hurried |= (late := clock() >= deadline)
        return late or clock() >= self._stopped_at + grace

    def _adopt(self, departures: Minutes, values: Floats, rounds: int | np.ndarray) -> None:
        self.departures, self.values = departures.copy(), values.copy()
        self.won_in = np.where(self._runs(departures), rounds, 0)

    def _runs(self, departures: Minutes) -> np.ndarray:
        return np.logical_or.reduceat(departures != UNUSED, self._railway.plans.trains["first_hop"])
