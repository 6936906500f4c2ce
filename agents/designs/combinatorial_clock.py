"""The combinatorial clock auction of Ausubel, Cramton and Milgrom, with payments in the core."""

from collections.abc import Iterator

import numpy as np

from railbid.agents.checks import number_within
from railbid.agents.designs.bid_set import BidSet
from railbid.agents.designs.hall import Hall
from railbid.agents.designs.ledger import Counted, Ledger
from railbid.agents.designs.price_rounds import PriceRounds
from railbid.agents.designs.protocol import Award, Panel, Phase, Query
from railbid.agents.designs.work import Work
from railbid.agents.prices import Prices
from railbid.auction.kernels import clock
from railbid.auction.payments.core import core_payments
from railbid.auction.payments.simple import Posted
from railbid.auction.payments.vcg import by_operator
from railbid.auction.pricing.price_list import PriceList
from railbid.auction.railway.network import Floats, Minutes
from railbid.auction.winners.combiner import Combiner, Found
from railbid.auction.winners.packing import Packing
from railbid.scenarios import RailbidError
from railbid.support.amounts import amount

CLOCK_ROUNDS = {"quick": 100, "normal": 240, "deep": 600}  # at most
LEFT_OUT = 0.35  # the share of the provisional winners that a sealed question supposes gone
PROVISIONAL_SHARE, ASKING_SHARE, COMBINING_SHARE = 0.3, 0.3, 0.6  # each of the time that is then left

CLOCK = Phase(
    "clock",
    "In the clock phase each train bids the path that leaves it the largest surplus, and what is overdemanded gets "
    "dearer. Every bid binds to the end. A train that stays out may not come back unless a price falls.",
)
SEALED = Phase(
    "sealed",
    "In one sealed round each train bids for further paths, in the room that some of the others' bids leave. No bid "
    "counts for more than the train's choices on the clock have shown its path to be worth.",
    posts_prices=False,
)
UNSEALED = Award({})  # what the sealed round adds to the award, before it is held


class CombinatorialClock(PriceRounds):
    """An operator may win one bid for each of its trains, for any set of them that keeps its packages whole.

    Args:
        sealed_bids: How many further bids each train is asked for in the sealed round.
    """

    phases = (CLOCK, SEALED)
    story = "The auctioneer awards the best combination of all bids, of the clock and of the sealed round."
    default_rule, needs_proof = "clock", True
    work: Work

    def __init__(self, sealed_bids: float = 20) -> None:
        self.sealed_bids = int(number_within(sealed_bids, 0, 999, "The number of sealed bids"))

    @classmethod
    def from_text(cls, text: str) -> "CombinatorialClock":
        return cls(*map(float, text.split(":")[1:]))

    def open(self, hall: Hall) -> None:
        super().open(hall)
        settings, process = self.auctioneer.model.settings, self.auctioneer.main
        if process.takes_turns:
            raise RailbidError(f"On a combinatorial clock all trains bid at once, so it can't use {settings.rule}.")
        self._ledger, self._last = Ledger(hall), process.last  # the clock's latest round
        self._active = np.ones(len(hall.trains), np.bool_)
        self._has_rested, self._sealed = False, UNSEALED

    def open_rounds(self, effort: str) -> int:
        return CLOCK_ROUNDS[effort]

    def has_settled(self) -> bool:
        return self._has_rested or super().has_settled()

    def ask(self) -> Query:
        if self.phase == SEALED:
            return Query(interview=self._hold_sealed_round)
        if self._active.all() or _has_fallen(self._last.price_list, self.auctioneer.book.price_list):
            return Query()
        active = (name for name, is_in in zip(self.hall.trains, self._active, strict=True) if is_in)
        return Query(dict.fromkeys(active, self.auctioneer.prices))

    def hear(self, bids: BidSet) -> dict[str, float]:
        if self.phase == SEALED:
            return {"conflicts": 0, "questions": self._questions}
        self._last, self._active, self._sealed = self.auctioneer.process.last, bids.runs, UNSEALED
        self._ledger.add_round(bids, self._last.price_list)
        self._has_rested = self._last.excess.max(initial=0) <= 0 and not self.hall.rivals(bids)
        return super().hear(bids)

    def wind_up(self, work: Work) -> None:
        super().wind_up(work)
        self.progress = 0.0
        self.end_round()

    def end_round(self) -> None:
        if self.phase == SEALED:
            self.phase = None
        elif self.work and self.auctioneer.round:  # the trains must have been asked at least once
            self.phase, self.hall.limits = SEALED, self.hall.split_budgets(self._last.costs)

    def award(self) -> Award:
        """Until the payments are set, the winners pay the clock's last prices."""
        prices, figures = Prices(self.railway, self._last.price_list), {"in_core": False}
        return Award(self.best, self._sealed.charges, prices, {**figures, **self._sealed.figures}, self._sealed.remarks)

    def _hold_sealed_round(self, trains: Panel) -> tuple[Minutes, Floats]:
        """Ask for the further bids, and choose the winners. The round's record shows those."""
        work, names, number = self.work, list(self.hall.trains), self.hall.journal.round + 1
        self._questions, self._sealed = 0, UNSEALED
        if self.sealed_bids:
            self._combine(0.0, work.after(PROVISIONAL_SHARE))
        self._begin_stage(0.3, work.after(ASKING_SHARE))
        for taken in self._suppositions(self.best):
            if self._seconds_left() == 0:
                break
            for train, name in enumerate(names):
                self._ledger.add(train, trains.ask(train, self.hall.free_paths(name, taken)), number)
            self._questions += len(names)
        if combined := self._combine(0.4, work.after(COMBINING_SHARE)):
            self._settle(*combined)
        else:
            remark = "The auction was stopped before it had combined all bids. Nothing is claimed of the core."
            self._sealed = Award({}, remarks=(remark,))
        return self.best.departures, self.best.declared

    def _suppositions(self, provisional: BidSet) -> Iterator[BidSet]:
        """The paths that each question takes as given: all the provisional winners', and then some, drawn by lot.

        They depend on no answer of the sealed round.
        """
        lots = np.random.default_rng(self.hall.seed).random((self.sealed_bids, len(provisional.runs)))
        lots[:1] = 1
        return (provisional.only(lot >= LEFT_OUT) for lot in lots)

    def _combine(self, progress: float, deadline: float) -> tuple[Combiner, Counted, Found] | None:
        """Make the best combination of the bids so far the timetable, unless there is no time to begin."""
        self._begin_stage(progress, deadline)
        if self._seconds_left() == 0 or not self.hall.trains:
            return None
        assert self.hall.limits is not None
        offers, amounts, rounds, _ = counted = self._ledger.count(self.hall.limits)
        packing = Packing(self.railway, offers, self.hall.packages())
        for train in range(len(offers.paths)):
            if self._seconds_left() == 0:
                return None
            packing.take_in(train)
        combiner = Combiner(packing, self.work.thoroughness, self.hall.seed, self._seconds_left)
        won = combiner.best(amounts, offers.marking(self.railway, self.best.departures) & np.isfinite(amounts))
        values, won_in = (
            np.bincount(offers.train[won.combination], by_bid[won.combination], len(offers.paths))
            for by_bid in (amounts, rounds)
        )
        departures = offers.departures(self.railway, won.combination)
        self.best = BidSet(self.railway, departures, values.astype(float), won_in.astype(np.int64))
        return combiner, counted, won

    def _settle(self, combiner: Combiner, counted: Counted, won: Found) -> None:
        """Set the payments, and say what is proven."""
        self._begin_stage(0.7, np.inf)
        total, bids = self.best.total, len(counted.amounts)
        bound = total if won.proven else max(combiner.bound(counted.amounts), total)
        gap = (bound - total) / (total or bound or 1)
        figures = {"bids": bids, "bids_capped": counted.capped, "combination_gap": gap}
        best = "are proven the best combination" if won.proven else f"are within {gap:.2%} of the best combination"
        self._sealed = Award({}, figures=figures, remarks=(f"The winning bids {best} of all {bids:,} bids.",))
        if type(self.hall.payment_rule) is Posted:
            charges, more, remark = self._charge(combiner, counted.amounts, won)
            self._sealed = Award({}, charges, figures=figures | more, remarks=(*self._sealed.remarks, remark))

    def _charge(
        self, combiner: Combiner, amounts: Floats, won: Found
    ) -> tuple[dict[str, float] | None, dict[str, float], str]:
        """The charges, figures and a remark. An operator's payment is split among its trains by their bids."""
        bidders, charges = by_operator(self.hall.trains.values()), self.best.declared.copy()
        if (core := core_payments(combiner, amounts, won, bidders)) is None:
            return None, {}, "There was no time to seek the core, so the winners pay the clock's last prices."
        for trains, payment in zip(bidders, core.payments, strict=True):
            rounded = float(f"{payment:.11g}")  # so that 10 is 10, and not 9.999999999998
            charges[trains] = rounded * (charges[trains] / (charges[trains].sum() or 1))
        self.payments, vickrey = "core" if core.proven else "estimated", float(core.vickrey.sum())
        remark = f"The payments lie in the core of those bids. Vickrey's would raise {amount(vickrey)}."
        if not core.proven:
            remark = "No core is claimed: the payments cover only the rival offers that the search found."
        figures = {"in_core": core.proven, "vickrey_revenue": vickrey}
        return dict(zip(self.hall.trains, charges.tolist(), strict=True)), figures, remark

    def _begin_stage(self, progress: float, deadline: float) -> None:
        self.progress, self._deadline = progress, deadline

    def _seconds_left(self) -> float | None:
        """Of this stage. Asking also shows the progress, and lets Ctrl-C through."""
        work = self.work
        work.report(self.progress, self.best.total)
        if work.must_stop(self._deadline):
            return 0
        return work.seconds and min(work.seconds, max(self._deadline - clock(), 1e-9))


def _has_fallen(before: PriceList, now: PriceList) -> bool:
    before, prices = before.priced(), dict(zip(now.keys.tolist(), now.prices.tolist(), strict=True))
    return any(
        prices.get(key, 0) < price for key, price in zip(before.keys.tolist(), before.prices.tolist(), strict=True)
    )
