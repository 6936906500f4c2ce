"""The planner: the trains hand over their values, times their factors, and it searches on their behalf."""

import numpy as np

from railbid.agents.designs.bid_set import BidSet, runs
from railbid.agents.designs.hall import Hall
from railbid.agents.designs.price_rounds import PriceRounds
from railbid.agents.designs.protocol import Award
from railbid.agents.designs.work import Work
from railbid.agents.effort import RENT_SHARE
from railbid.agents.price_process import Outcome
from railbid.agents.prices import Prices
from railbid.auction.bidding.paths import no_prices
from railbid.auction.payments.budgets import keep_budgets
from railbid.auction.pricing.grid import grid_of
from railbid.auction.pricing.price_list import PriceList
from railbid.auction.proxy.search import greedy, improve, new_layout
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import Minutes


class Proxy(PriceRounds):
    """Prices only guide its search. How a train bids in the rounds has no other effect on what it gets."""

    story = "A planner, to whom the trains hand over their values, searches for the timetable."
    is_direct = True

    def open(self, hall: Hall) -> None:
        super().open(hall)
        assert hall.declared is not None
        self._score, self._fleet, self._network = hall.declared, hall.declared.fleet, hall.declared.fleet.network
        self._least_rent: PriceList | None = None
        self._affordable: BidSet | None = None  # the best timetable, fitted to the budgets
        self._searches = 0
        self._read_factors()

    def has_settled(self) -> bool:
        return self._score.proves_best(self.best.departures) or super().has_settled()

    def award(self) -> Award:
        bids = self.best if self._affordable is None else self._affordable
        return Award(bids, prices=Prices(self.railway, self._charged))

    def hear(self, bids: BidSet) -> dict[str, float]:
        self._least_rent = None
        return super().hear(bids)

    def consider(self, outcome: Outcome) -> None:
        """Let the trains take their bids, or what is left of them, the highest declared value first."""
        self._keep_up()
        order = np.argsort(-outcome.values, kind="stable")
        self._offer(*greedy(self._network, self._layout, order, outcome.departures, self.auctioneer.book.grid))

    def wind_up(self, work: Work) -> None:
        super().wind_up(work)
        self._keep_up()
        hall, charges_prices = self.hall, self.hall.payment_rule.uses_prices
        if charges_prices and self.auctioneer.round:
            self._seek_least_rent(work)
        if not self._score.proves_best(self.best.departures):
            self._search(work)
        grid = grid_of(self._network, self._charged)
        hall.limits = hall.split_budgets(self._fleet.best_bids(grid, self._fleet.factors).costs)
        if charges_prices and np.isfinite(hall.limits).any():
            kept = keep_budgets(self._network, self._layout, self.best.departures, grid, hall.limits)
            self._affordable = self._valued(self._whole(kept))
        self.phase = None

    def resume(self) -> None:
        super().resume()
        self._affordable = None

    @property
    def _charged(self) -> PriceList:
        return self._least_rent or self._score.declared.prices

    def _seek_least_rent(self, work: Work) -> None:
        """The planner holds these rounds alone, and bids for every train."""
        deadline = work.after(RENT_SHARE)
        process = self.auctioneer.main.least_rent_sequel(self._score.declared.best_posted, work.thoroughness)
        while not (process.rule.done or work.report(0.0, self.best.total)):
            process.take_bids(self._fleet.best_bids(process.book.grid, self._fleet.factors))
            process.move_prices(self.best.total)
            self._least_rent = (process.charged or process.last).price_list
            if work.must_stop(deadline):
                return

    def _whole(self, departures: Minutes) -> Minutes:
        """The search knows no packages. So the broken ones are cancelled, and single trains may take their room."""
        packages, running = self.hall.packages(), runs(self.railway, departures)
        if not (broken := [package for package in packages if 0 < running[package].sum() < len(package)]):
            return departures
        running[np.concatenate(broken)] = False
        waiting = np.setdiff1d(np.flatnonzero(~running), np.concatenate(packages))
        kept = np.where(running[self.railway.plans.hops["train"]], departures, np.int32(UNUSED))
        by_worth = waiting[np.argsort(-self._layout.ideal[waiting], kind="stable")]
        order = np.concatenate([np.flatnonzero(running), by_worth])
        return greedy(self._network, self._layout, order, kept, no_prices(self._network))[0]

    def _search(self, work: Work) -> None:
        network = self._network
        start = self.best.departures if work.use_prices else self._without_prices()[0]
        grid = grid_of(network, self._score.declared.best_posted) if work.use_prices else no_prices(network)
        self._searches += 1
        keys = self.hall.seed, self._searches
        departures, welfare, hurried = improve(
            network, self._layout, start, grid, work.moves, keys, work.seconds, work.cores, work.report
        )
        self._offer(departures, welfare)
        work.hurried |= bool(hurried)

    def _keep_up(self) -> None:
        if not np.array_equal(self._factors, self._fleet.factors):
            self._read_factors()

    def _read_factors(self) -> None:
        self._factors = self._fleet.factors.copy()
        self._layout = new_layout(self._network, self._factors)
        self.best = self._valued(self.best.departures)
        self._to_beat = self.best.total
        self._offer(*self._without_prices())

    def _without_prices(self) -> tuple[Minutes, float]:
        order = np.argsort(-self._layout.ideal, kind="stable")
        no_paths = np.full(len(self.best.departures), UNUSED, np.int32)
        return greedy(self._network, self._layout, order, no_paths, no_prices(self._network))

    def _offer(self, departures: Minutes, declared_welfare: float) -> None:
        if (whole := self._whole(departures)) is not departures:
            departures, declared_welfare = whole, self._valued(whole).total
        if declared_welfare > self._to_beat:
            self.best, self._to_beat = self._valued(departures), declared_welfare

    def _valued(self, departures: Minutes) -> BidSet:
        return BidSet(self.railway, departures, self._score.values_of(departures))
