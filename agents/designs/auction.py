"""The default design: price rounds for the bound, rent rounds for the charges, and a closing for the timetable."""

from typing import Self

import numpy as np

from railbid.agents.designs.bid_set import BidSet, runs
from railbid.agents.designs.hall import Hall
from railbid.agents.designs.price_rounds import PRICE, PriceRounds
from railbid.agents.designs.protocol import Award, Panel, Phase, Query
from railbid.agents.designs.quoting import Quoting
from railbid.agents.designs.work import Work
from railbid.agents.effort import RENT_SHARE
from railbid.agents.price_process import LeastRentProcess, Outcome
from railbid.agents.prices import Prices
from railbid.auction.bidding.paths import no_prices
from railbid.auction.closing import Ceiling, Closing, Opening
from railbid.auction.pricing.grid import grid_of
from railbid.auction.railway.network import Floats, Minutes

GRACE_SECONDS = 1.0  # after Ctrl-C, for the first bargaining. Cutting it short would cancel many trains

RENT = Phase(
    "rent",
    "Other prices may prove as much, so the rent rounds look among them for those that take least from the trains. "
    "Winners are charged at those.",
    proves=False,  # the bound is the price rule's own achievement
    told=False,
)
CLOSING = Phase(
    "closing",
    "In the closing the prices stand still, and the trains bid in turn. Each is quoted a fee, which nobody pays, for "
    "clashing with a standing bid, and the fees grow until the bids fit together. The first quotes are low, so old "
    "clashes may come back.",
    posts_prices=False,
)


class Auction(PriceRounds):
    """The default design. A train gets a path that it bid, or nothing, at every moment.

    Args:
        binding: False lets the bids of the price and rent rounds lapse in the closing, so that it pays to be two-faced.
    """

    phases = (PRICE, RENT, CLOSING)
    story = "The auctioneer awards the best combination of bids that fit together. A train gets a path that it bid."
    work: Work
    _questions: int  # of the closing so far

    def __init__(self, binding: bool = True) -> None:
        self.binding = binding

    @classmethod
    def from_text(cls, text: str) -> Self:
        """The design that a setting's `text` names."""
        return cls(binding=text != "auction:unbound")

    def open(self, hall: Hall) -> None:
        super().open(hall)
        self._last_paths = self.best.departures.copy()  # the last path that each train bid, if it ever bid one
        # Staying out where everything is free shows that a train wants nothing. Staying out at carried prices doesn't.
        self._opened_free = not self.auctioneer.posted.any()
        self._rent: LeastRentProcess | None = None
        self._closing: Closing | None = None

    @property
    def charged(self) -> Outcome:
        """The round whose prices are charged."""
        return (self._rent and self._rent.charged) or self.auctioneer.main.best

    def has_settled(self) -> bool:
        return self.is_proven_best() or super().has_settled()

    def award(self) -> Award:
        figures = {"charges_settled": self._rent is not None and self._rent.rule.converged}
        return Award(self.best, prices=Prices(self.railway, self.charged.price_list), figures=figures)

    def ask(self) -> Query:
        return Query(interview=self._bargain) if self.phase == CLOSING else super().ask()

    def hear(self, bids: BidSet) -> dict[str, float]:
        if self._closing:
            closing, before = self._closing, self._questions
            self._questions = closing.questions
            return {"conflicts": 0 if closing.done else closing.conflicts, "questions": self._questions - before}
        if self.phase == PRICE:
            self._rent = None
        np.copyto(self._last_paths, bids.departures, where=bids.runs[self.railway.plans.hops["train"]])
        return super().hear(bids)

    def wind_up(self, work: Work) -> None:
        super().wind_up(work)
        self.progress, self._rent_deadline = 0.0, work.after(RENT_SHARE)
        self.end_round()

    def end_round(self) -> None:
        if not self.work or not self.auctioneer.round:  # the trains must have been asked at least once
            return
        if self.phase == PRICE:
            self.phase, self._rent = RENT, self.auctioneer.seek_least_rent(self.work.thoroughness)
            self._rent.rule.packages = self.hall.packages()
        elif self.phase == RENT:
            assert self._rent is not None
            if self._rent.rule.done or not self._rent.rule_has_moved or self.work.must_stop(self._rent_deadline):
                self._open_closing()
        elif self._closing and self._closing.done:
            self.phase = None
            self.auctioneer.return_to_rule()
            self._closing = None
            del self._quoting

    def _open_closing(self) -> None:
        hall, charged, packages = self.hall, self.charged, self.hall.packages()
        self.auctioneer.process.open_at(charged.price_list.priced())
        hall.limits = hall.split_budgets(charged.costs)
        hall.barred = ~runs(self.railway, self._last_paths) & self._opened_free
        for package in packages:
            hall.barred[package] = hall.barred[package].any()
        best = self.best if self.binding else BidSet.of(self.railway, {})
        self._quoting = Quoting(hall, charged, self._last_paths)
        self.best = BidSet(self.railway, best.departures, self._quoting.counted(best), best.rounds)
        self.phase, self._rounds_before = CLOSING, hall.journal.round
        self._questions = 0

    def _opening(self) -> Opening:
        """The closing opens on the last round's bids, or on the best timetable so far if no bidding can improve it."""
        main, quoting, journal = self.auctioneer.main, self._quoting, self.hall.journal
        self._vetted = None, np.inf  # the rent rounds have revealed more
        bound = self.declared_bound() if self.binding and (quoting.stiffness == 1).all() else np.inf
        if self.best.total >= bound * (1 - 1e-9):
            self._first_bids, bound = self.best, 0.0
        else:
            latest = BidSet(self.railway, journal.latest.departures, journal.latest.values)
            self._first_bids = BidSet(self.railway, latest.departures, quoting.counted(latest), journal.round)
        best = main.best.price_list.without_bands()
        guide = grid_of(self.railway, best) if self.work.use_prices else no_prices(self.railway)
        ceilings, first = [Ceiling(quoting.grid, quoting.surpluses)], self._first_bids
        values = first.declared / quoting.stiffness
        return Opening(guide, first.departures, values, main.tick, bound, ceilings, self.hall.barred)

    def _bargain(self, trains: Panel) -> tuple[Minutes, Floats]:
        """A round of the closing. The last shows the award, and the others the standing bids."""
        hall, work, quoting = self.hall, self.work, self._quoting
        if self._closing is None:
            if self.binding:
                quoting.bind(trains, self.revealed)
            self._closing = Closing(self.railway, self._opening(), work.moves, hall.seed, hall.packages(), work.seconds)
        closing, bidders = self._closing, quoting.bidders(trains)
        if work.must_stop(grace=GRACE_SECONDS if not closing.round or closing.conflicts else 0.0):
            closing.finish(bidders)
        else:
            closing.step(bidders, work.cores)
        work.hurried |= closing.hurried
        self.progress, award = closing.progress, closing.award
        if award.values.sum() > (self.best.declared / quoting.stiffness).sum() * (1 - 1e-12):
            rounds = np.where(award.rounds > 0, self._rounds_before + award.rounds, self._first_bids.rounds)
            self.best = quoting.as_bid(award, rounds)
        if closing.done:
            return self.best.departures, self.best.declared
        departures, values = closing.standing
        return departures, values * quoting.stiffness
