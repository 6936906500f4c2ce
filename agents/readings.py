"""What can be read off a market between two rounds."""

from functools import cached_property

import numpy as np
import pandas as pd
from mesa.agent import AgentSet

from railbid import scenarios
from railbid.agents.auctioneer import Auctioneer
from railbid.agents.designs.bid_set import BidSet
from railbid.agents.designs.hall import Hall
from railbid.agents.designs.protocol import Award, Design, Phase
from railbid.agents.fleet import Fleet
from railbid.agents.mesa_model import SteadyModel
from railbid.agents.prices import Prices
from railbid.agents.records import accounts, tables
from railbid.agents.records.history import History
from railbid.agents.records.journal import Journal
from railbid.agents.score import Score
from railbid.agents.settings import Settings
from railbid.agents.shock import Shocks
from railbid.auction.bidding.obstacles import unrunnable
from railbid.auction.pricing.book import Book
from railbid.auction.railway.network import Floats, Minutes, Network
from railbid.auction.railway.timetables import timetable_of


class Readings(SteadyModel):
    """The figures and tables of `Market`. Sums are in the scenario's money, and in true values unless they say not."""

    settings: Settings
    trains: AgentSet
    operators: AgentSet
    auctioneer: Auctioneer
    design: Design
    hall: Hall
    fleet: Fleet
    score: Score
    journal: Journal
    award: Award  # the design's latest
    last_phase: Phase  # of the latest round
    _winners: BidSet  # its bids, checked
    _shocks: Shocks
    _imposed: Minutes | None  # a timetable in place of the design's

    @property
    def network(self) -> Network:
        """The present scenario, compiled. `network.scenario` is the scenario itself."""
        return self.fleet.network

    @property
    def start_scenario(self) -> scenarios.Scenario | None:
        """The scenario before any what-if, or None if there is none."""
        return self.journal.scenarios[0][1] if len(self.journal.scenarios) > 1 or self._shocks.pending else None

    @property
    def next_shock_round(self) -> int | None:
        """The round at which the next shock of the settings will strike, if one is still to come."""
        return self._shocks.pending[0][0] if self._shocks.pending else None

    @property
    def phase(self) -> str:
        """The name of the next round's phase. The default design has "price", "rent" and "closing"."""
        return (self.design.phase or self.design.phases[0]).name

    @property
    def clearing(self) -> bool:
        """Whether the design has been told to wind up, and has not yet awarded the paths."""
        return self.design.work is not None and self.design.phase is not None

    @property
    def round(self) -> int:
        """How many rounds have been held, of all phases."""
        return self.journal.round

    @property
    def ideal(self) -> float:
        """The welfare if every train had the line to itself."""
        return self.score.ideal

    @property
    def dual(self) -> float:
        """The dual value of the last round's prices, whatever was bid."""
        return self.score.true.dual

    @property
    def bound(self) -> float:
        """No valid timetable earns more."""
        return self.score.true.value

    @property
    def departures(self) -> Minutes:
        """The best valid timetable so far by the declared values: a departure for each hop, in steps, or -1."""
        return self._timetable.copy()

    @property
    def welfare(self) -> float:
        """What that timetable earns."""
        return self.score.welfare(self._timetable)

    @property
    def declared(self) -> Floats:
        """By train: the value that it declared for its path in that timetable."""
        if self._imposed is None:
            return self._winners.declared.copy()
        return self.score.values_of(self._imposed)

    @property
    def won_in(self) -> np.ndarray:
        """By train: the round in which it bid its path in that timetable. It is 0 for a path that no bid won."""
        return self._winners.rounds * (self._imposed is None)

    @property
    def settled(self) -> bool:
        """Whether the prices prove that timetable optimal by the declared values, and no shock is to come."""
        return not self._shocks.pending and self.score.proves_best(self._winners.departures)

    @property
    def price_step(self) -> float:
        """The size of the rule's last move, or NaN if it doesn't say."""
        return self.journal.rows[-1]["step"]

    @property
    def rent(self) -> float:
        """The value of all capacity at the last round's prices."""
        return self.journal.latest.price_list.rent

    @property
    def bidding(self) -> int:
        """How many trains bid for a path in the last round."""
        return int(np.count_nonzero(self.journal.latest.values))

    @cached_property
    def unrunnable(self) -> dict[str, str]:
        """The trains that can't run even alone, each with the reason."""
        return unrunnable(self.network)

    def charged_prices(self) -> Prices:
        """The prices at which trains pay under posted payments.

        Returns:
            The least-rent prices once the market is cleared. Until then, the best so far by the declared values.
        """
        return self.award.prices or Prices(self.fleet.railway, Book(self.fleet.railway).price_list)

    final_tolls = charged_prices  # its name in version 0.1

    def timetable(self) -> pd.DataFrame:
        """The best valid timetable so far, checked.

        Returns:
            A row for each station of each running train, with times in minutes from midnight.
        """
        timetable = timetable_of(self.network, self._timetable)
        if faults := scenarios.check(self.network.scenario, timetable).faults:
            raise AssertionError(f"The market made an invalid timetable, which is a bug in railbid: {faults[0]}")
        return timetable

    def prices(self) -> pd.DataFrame:
        """The prices that prove `bound`. A train answers `auctioneer.prices` instead.

        Returns:
            A row for each resource whose price isn't 0.
        """
        return tables.prices(self.network, self.score.true.prices.priced())

    def members(self) -> pd.DataFrame:
        """What the personalised resources in `prices` consist of.

        Returns:
            A row for each departure window, in minutes from midnight.
        """
        return tables.members(self.network, self.score.true.prices.priced())

    def accounts(self) -> pd.DataFrame:
        """Each train's benefit in the timetable, and its payment, surplus and regret at `prices`.

        Returns:
            A row for each train, with the round of its winning bid in `won_in`. A Result's accounts add the charges.
        """
        proving, ideals = self.score.true.prices, self.fleet.ideals
        table = accounts.accounts(self.network, self._timetable, proving, ideals, self.unrunnable)
        return table.assign(won_in=pd.arrays.IntegerArray(self.won_in, self.won_in == 0))

    def rounds(self) -> pd.DataFrame:
        """The course of the auction.

        Returns:
            A row for each round, with its phase, dual value, bound, welfare, conflicts and price measures.
        """
        return self.journal.rounds()

    def history(self) -> History:
        """What a replay needs.

        Returns:
            The prices and bids of a sample of the rounds, which ends with the latest.
        """
        return self.journal.history(self.score.true.prices.priced().keys)

    def latest(self) -> History:
        """The same for the latest round alone.

        Returns:
            A history of one round, or of none before the first.
        """
        return self.journal.latest_round()

    @property
    def _timetable(self) -> Minutes:
        return self._winners.departures if self._imposed is None else self._imposed
