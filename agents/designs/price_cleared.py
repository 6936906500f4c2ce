"""The paper's story, told to its end: the prices move until the trains' own bids fit together."""

import math
from functools import partial
from typing import Self

import numpy as np

from railbid.agents.checks import number_in, number_within
from railbid.agents.designs.bid_set import BidSet
from railbid.agents.designs.hall import Hall
from railbid.agents.designs.price_rounds import PRICE, PriceRounds
from railbid.agents.designs.protocol import Award, Panel, Phase, Query
from railbid.agents.designs.quoting import TOKEN
from railbid.agents.designs.work import Work
from railbid.agents.prices import Prices
from railbid.auction.closing import Bidders, fit_together
from railbid.auction.closing.quotes import Fees
from railbid.auction.closing.turns import Turns
from railbid.auction.pricing.price_list import PriceList
from railbid.auction.railway.network import Floats, Minutes
from railbid.auction.rules.protocol import Round
from railbid.scenarios.problems import counted
from railbid.support.amounts import amount

MARGIN = 0.1  # ticks
# The fee's level, in what a minute is worth to the two trains, as a share of the planned rounds goes by. It starts so
# low that it only breaks ties, and dwells where most trains make up their minds.
SHARES, LEVELS = (0.0, 0.1, 1.0, 1.5, 2.0), (0.004, 0.5, 4.0, 100.0, 1e12)
ROUNDS = 1200  # with a conflict, at normal effort
FIRM = 30  # times the fee, once the bids have fitted, so that falling prices open no new clash
NOISE = 0.2  # of the fee, so that like trains don't all choose alike
RISE, FALL = 0.3, 0.3  # a price's step as a share of the fee, and an idle one's as a share of that
MEMORY = 0.98  # of how often a resource was contested, from round to round
HASTE = 1.3  # by which idle prices fall faster with each round in which the bids fit
IN_TIME = 0.7  # of the time that is left, for the planned rounds

TURN = Phase(
    "turn",
    "Now the trains bid in turn, and keep a bid that is within a margin of their best. Contested prices go on rising "
    "and idle ones fall. A growing fee for clashing with a standing bid breaks the ties, and nobody pays it.",
    proves=False,
)


class Tatonnement:
    """Raises a contested price, the faster the more often it has been contested of late, and lowers an idle one."""

    def __init__(self) -> None:
        self.step, self.haste = 0.0, 1.0

    def update(self, state: Round) -> Floats:
        contested = state.memory("contested")
        contested[:] = MEMORY * contested + (state.excess > 0)
        return state.prices + self.step * state.excess * np.where(state.excess > 0, contested, FALL * self.haste)


class PriceCleared(PriceRounds):
    """The last bids are the timetable, and each train pays the posted prices of its path. Nothing is searched.

    Args:
        margin: In the scenario's money, by default a tenth of the tick. A train keeps a bid that leaves it within its
            equal share of this of its best. The market ends with at most this much priced room unsold.
    """

    phases = (PRICE, TURN)
    story = "The last bids fit together, and they are the timetable. Each train pays the posted prices of its path."
    work: Work
    _held: int  # rounds in turn
    _share: float  # of the planned ones that have had a conflict
    _fitted: bool  # whether the bids have fitted in any

    def __init__(self, margin: float | None = None) -> None:
        self.margin = None if margin is None else number_within(margin, 1e-12, math.inf, "The margin of price-cleared")

    @classmethod
    def from_text(cls, text: str) -> Self:
        """The design that a setting's `text` names."""
        return cls(number_in(text.partition(":")[2]))

    def open(self, hall: Hall) -> None:
        super().open(hall)
        self._outcome: Award | None = None

    def has_settled(self) -> bool:
        return self.is_proven_best() or super().has_settled()

    def ask(self) -> Query:
        return Query(interview=self._take_turns) if self.phase == TURN else super().ask()

    def hear(self, bids: BidSet) -> dict[str, float]:
        if self.phase == PRICE:
            self._outcome = None
            return super().hear(bids)
        last, conflicts = self.auctioneer.process.last, self._turns.conflicts
        self._held, self._fitted = self._held + 1, self._fitted or not conflicts
        self._cleared = not conflicts and last.price_list.rent - bids.costs.sum() <= self._margin
        self._ended = self._cleared or self._share >= SHARES[-1] or self.work.must_stop()
        if self._ended or not conflicts:
            self._conclude(last.price_list)
        if not self._ended:
            self._move_prices(conflicts, float(np.maximum(last.excess, 0).sum()))
        return {"conflicts": conflicts}

    def award(self) -> Award:
        return self._outcome or Award(self.best, prices=Prices(self.railway, self.auctioneer.main.best.price_list))

    def wind_up(self, work: Work) -> None:
        super().wind_up(work)
        self.end_round()

    def end_round(self) -> None:
        if self.phase == TURN and self._ended:
            self.phase = None
            self.auctioneer.return_to_rule()
        elif self.phase == PRICE and self.work and self.auctioneer.round:  # the trains must have been asked once
            self._open_turns()

    def _open_turns(self) -> None:
        hall, best, tick = self.hall, self.auctioneer.main.best, self.auctioneer.tick
        self._rule, self._minute = Tatonnement(), self.railway.scenario.rules.steps(1)
        self.auctioneer.hand_over(self._rule, best.price_list.without_bands().priced())
        slopes = np.where(hall.soundings.losses > 0, hall.soundings.losses, tick)  # for each minute
        self._turns = Turns(self.railway, hall.seed, slopes / self._minute, hall.packages())
        self._turns.stand(best.departures, best.values)
        self._slope, self._margin = float(np.median(slopes)) if len(slopes) else tick, self.margin or MARGIN * tick
        self._planned, self._seconds = ROUNDS * self.work.thoroughness**2, self.work.seconds
        self._held, self._share, self._tallies = 0, 0.0, np.zeros(2)
        self._fitted = self._ended = False
        hall.limits, self.phase = hall.split_budgets(best.costs), TURN

    @property
    def _level(self) -> float:
        return math.exp(np.interp(self._share, SHARES, np.log(LEVELS)))

    def _take_turns(self, trains: Panel) -> tuple[Minutes, Floats]:
        hall, level = self.hall, self._level * (FIRM if self._fitted else 1)
        assert hall.limits is not None
        bidders = Bidders(
            trains.plans, trains.factors, trains.plain & np.isinf(hall.limits), partial(self._ask, trains)
        )
        fees, order = Fees(level, 1.0, 0.0, NOISE, 0.0, self._minute), hall.rng.permutation(len(trains.factors))
        margin = self._margin / max(len(order), 1)
        self._turns.hold_round(bidders, self.auctioneer.book.grid, fees, margin, order, hall.journal.round + 1)
        bids = self._turns.bids
        return bids.departures, bids.values

    def _ask(self, trains: Panel, train: int, costs: Floats) -> tuple[Minutes, float]:
        """A bid that its train could not pay for counts for no more than the train can pay."""
        assert self.hall.limits is not None
        path, value, cost = trains.ask(train, self.hall.quoter.quote(self.auctioneer.prices, train, costs))
        return path, max(limit, TOKEN * value) if min(value, cost) > (limit := self.hall.limits[train]) else value

    def _move_prices(self, conflicts: int, excess: float) -> None:
        """The resources of one clash share a rise, since some clashes overuse one and others dozens."""
        self._tallies = 0.9 * self._tallies + (conflicts, excess)
        share_of_each = self._tallies[0] / self._tallies.max() if self._tallies[0] else 1.0
        self._rule.step = RISE * self._level * self._slope * share_of_each
        self._rule.haste = 1.0 if conflicts else self._rule.haste * HASTE
        self.auctioneer.move_prices(self.best.total)
        self._share += (conflicts > 0) / self._planned + 1e-2 / self._planned  # so that it ends, whoever moves prices
        if self._seconds and (due := (1 - (self.work.seconds or 0) / self._seconds) / IN_TIME) > self._share + 0.1:
            self._share, self.work.hurried = due, True
        self.progress = min(self._share, 1.0)

    def _conclude(self, posted: PriceList) -> None:
        """The standing bids win. Only a market that is cut short, or a broken package, leaves any of them out."""
        standing, prices = self._turns.bids, Prices(self.railway, posted)
        kept = fit_together(self.railway, standing.departures, standing.values, self.hall.seed, self.hall.packages())
        self.best = BidSet(self.railway, kept.departures, kept.values, standing.rounds)
        unsold = max(posted.rent - float(self.auctioneer.process.last.costs[self.best.runs].sum()), 0.0)
        fee = self._level * self._slope * (FIRM if self._held > 1 and self._fitted else 1)
        took = f"The bids fitted after {counted(self._held, 'round')} in turn"
        if self._turns.conflicts:
            took = "The market was stopped before the bids fitted, so the highest that fit were kept"
        remark = (
            f"{took}, under an unpaid fee of {amount(fee, 3)} for each minute of a clash. "
            f"Priced room worth {amount(unsold, 3)} is unsold, and the margin is {amount(self._margin, 3)}."
        )
        figures = {"margin": self._margin, "unsold": unsold, "clash_fee": fee, "cleared": self._cleared}
        self._outcome = Award(self.best, None, prices, figures, (remark,))
