"""The opening that the built-in designs share: every train answers the posted prices, and the rule moves them."""

import numpy as np

from railbid.agents.designs.bid_set import BidSet
from railbid.agents.designs.hall import Hall
from railbid.agents.designs.protocol import Design, Panel, Phase, Query
from railbid.agents.designs.revealed import Revealed
from railbid.agents.effort import EFFORTS
from railbid.agents.price_process import Outcome
from railbid.agents.prices import ask_crowded
from railbid.agents.records.history import is_sampled
from railbid.auction.closing import fit_together
from railbid.auction.pricing.crowding import Crowding
from railbid.auction.railway.network import Floats, Minutes
from railbid.auction.rules.protocol import stated

PRICE = Phase(
    "price",
    "In each round a truthful train bids the option that leaves it the largest surplus, its benefit less the prices, "
    "or stays out. The surpluses plus the rent, which is each price times its room, make the dual value, and no "
    "timetable can earn more than that. The prices are the Lagrange multipliers of the limits on room.",
)


class PriceRounds(Design):
    """The rounds go on until the market is wound up, and again after the award. `best` is the timetable so far."""

    phases: tuple[Phase, ...] = (PRICE,)
    needs_proof = False

    def open(self, hall: Hall) -> None:
        super().open(hall)
        self.railway, self.auctioneer = hall.railway, hall.auctioneer
        self.best, self.revealed = BidSet.of(hall.railway, {}), Revealed(hall.railway)
        self._vetted: tuple[Outcome | None, float] = None, np.inf

    def open_rounds(self, effort: str) -> int:
        return max(1, round(EFFORTS[effort].rounds * stated(self.auctioneer.rule, "effort", 1)))

    def has_settled(self) -> bool:
        return getattr(self.auctioneer.rule, "done", None) is True

    def is_proven_best(self) -> bool:
        """Whether the bids themselves show that no timetable would be declared to be worth more than `best`."""
        enough = self.best.total / (1 - 1e-9)
        return enough >= self.auctioneer.main.best.dual and enough >= self.declared_bound()

    def declared_bound(self) -> float:
        """The lowest dual value by the bids, unless other bids belie it."""
        main = self.auctioneer.main
        if main.best is not self._vetted[0]:
            holds = main.round and self.revealed.bear_out(main.best, self.hall.soundings.ideal)
            in_turn = main.takes_turns and main.best.price_list.rent > 0  # so the bids answered penalties too
            self._vetted = main.best, main.best.dual if holds and not in_turn else np.inf
        return self._vetted[1]

    def ask(self) -> Query:
        process = self.auctioneer.process
        return Query(interview=self._ask_in_turn if process.takes_turns and stated(process.rule, "penalty") else None)

    def hear(self, bids: BidSet) -> dict[str, float]:
        process = self.auctioneer.process
        self.revealed.rounds.append(bids)
        # Making a timetable of a round's bids takes longer than the round did.
        if is_sampled(process.round, 4) or process.last.excess.max(initial=0) <= 0:
            self.consider(process.last)
        self.auctioneer.move_prices(self.best.total)
        return {}

    def consider(self, outcome: Outcome) -> None:
        """Keep those bids of a round's `outcome` that fit together, if they beat the best timetable."""
        if np.maximum(outcome.values, 0).sum() <= self.best.total:
            return
        fitting = fit_together(self.railway, outcome.departures, outcome.values, self.hall.seed, self.hall.packages())
        if fitting.values.sum() > self.best.total:
            self.best = BidSet(self.railway, fitting.departures, fitting.values, self.hall.journal.round + 1)

    def hurry(self) -> None:
        """These designs watch the clock themselves, since they end best with a last call."""

    def resume(self) -> None:
        super().resume()
        self.phase, self.hall.limits = self.phases[0], None

    def _ask_in_turn(self, trains: Panel) -> tuple[Minutes, Floats]:
        """ADMM's round: each train sees the others' present bids, as a penalty on top of the prices."""
        railway, prices, process = self.railway, self.auctioneer.prices, self.auctioneer.process
        crowding = Crowding(railway, process.book.grid, stated(process.rule, "penalty"))
        departures, values = trains.standing.copy(), np.zeros(len(self.hall.trains))
        paths = [departures[railway.hops_of(train)] for train in range(len(values))]
        for train, path in enumerate(paths):
            crowding.count(train, path, 1)
        for train, path in enumerate(paths):
            crowding.count(train, path, -1)
            path[:], values[train], _ = ask_crowded(trains.ask, train, prices, crowding.quote)
            crowding.count(train, path, 1)
        return departures, values
