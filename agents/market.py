"""The market: a Mesa model in which each step is one round of the auction."""

from __future__ import annotations

from collections.abc import Callable
from operator import attrgetter
from os import PathLike

import mesa
import numpy as np
import pandas as pd
from mesa.agent import AgentSet

import scenarios
from agents import accounts, tables, warm_start
from agents.auctioneer import Auctioneer
from agents.clearing_house import ClearingHouse
from agents.effort import EFFORTS
from agents.history import History, Recorder, is_sampled
from agents.train import TrainAgent
from auction.measures import Measures
from auction.network import build_network
from auction.obstacles import unrunnable
from auction.paths import best_paths, new_workspace, no_tolls
from auction.rules import DEFAULT_RULE, PriceRule, make_rule
from scenarios import RailbidError, Scenario

PERSONAL = ("groups", "pairs", "off")

ROUND_COLUMNS = {
    **{name: name for name in ("round", "dual", "bound", "welfare")},
    "conflicts": "auctioneer.measures.conflicts",
    "step": "price_step",
    **{name: f"auctioneer.measures.{name}" for name in Measures._fields},
    "bids_changed": "auctioneer.bids_changed",
    "rent": "rent",
    "personal": "auctioneer.last.listed.groups.size",
    "bidding": "bidding",
}
AGENT_COLUMNS = ("name", "benefit", "payment", "surplus")


class Market(mesa.Model):
    """Trains bid for a line, and an auctioneer prices it.

    Args:
        scenario: A Scenario, a folder, a workbook or a built-in's name.
        rule: A price rule's name, or an object with `update(state)`.
        seed: Fixes every random choice. `rng` is Mesa's name for it.
        personal: Which personalised resources the auctioneer may open: "groups", "pairs" or "off".
        step_size: A multiple of the rule's own step.
        start_prices: The `prices` and `members` of an earlier run.
    """

    def __init__(
        self,
        scenario: Scenario | str | PathLike[str],
        rule: str | PriceRule = DEFAULT_RULE,
        *,
        seed: int = 0,
        personal: str = "groups",
        step_size: float | None = None,
        start_prices: tuple[pd.DataFrame, pd.DataFrame] | None = None,
        rng: int | None = None,
    ) -> None:
        self.seed = int(seed if rng is None else rng)
        if self.seed < 0:
            raise RailbidError(f"The seed must be 0 or more, not {self.seed}.")
        if personal not in PERSONAL:
            raise RailbidError(f'personal must be "groups", "pairs" or "off", not {personal!r}.')
        super().__init__(rng=self.seed)
        self.rule, self.personal, self.step_size = rule, personal, step_size
        self.network = network = build_network(scenarios.load(scenario))
        self.workspace = new_workspace(network)
        self.unrunnable = unrunnable(network)
        self._ideals = np.empty(len(network.plans.trains))
        best_paths(
            network.plans, no_tolls(network), self.workspace, np.empty(len(network.plans.hops), np.int32), self._ideals
        )
        self.ideal = self.bound = self.dual = float(self._ideals.sum())

        self.trains = AgentSet([TrainAgent(self, index) for index in range(len(self._ideals))], random=self.random)
        self.auctioneer = Auctioneer(self, make_rule(rule, step_size), personal, network.tick, self.seed)
        self._proof = self.auctioneer.last.listed  # no prices at all prove `ideal`
        if start_prices is not None:
            self.auctioneer.book.adopt(warm_start.price_list(network, *start_prices))
        self._house = ClearingHouse(network, np.ones(len(self._ideals)), self.seed)
        self._recorder = Recorder(network)
        self.datacollector = mesa.DataCollector(
            {column: [attrgetter(source), [self]] for column, source in ROUND_COLUMNS.items()},
            {column: attrgetter(column) for column in AGENT_COLUMNS},
        )

    def step(self) -> None:
        """Hold one round: the trains bid at the posted prices, then the auctioneer moves them."""
        self.trains.do("bid", self.auctioneer.prices)
        self.auctioneer.take_bids(self.trains.get("current_bid"))
        self._keep_score()
        self.auctioneer.move_prices()
        self._collect()

    def clear(
        self,
        moves: int = EFFORTS["quick"].moves,
        *,
        seconds: float | None = None,
        cores: int | None = None,
        use_prices: bool = True,
        watch: Callable[[float, float], bool | None] | None = None,
    ) -> None:
        """Search for the best valid timetable, with `moves` moves for each train and for at most `seconds`.

        `watch(fraction done, declared welfare)` is called now and then, and stops the search by returning True.
        """
        guide = self.auctioneer.best if use_prices else None
        if not self.settled:
            self._house.search(guide, moves, seconds, cores, watch)
            self.auctioneer.welfare = self._house.declared_welfare

    def rounds_for(self, effort: str) -> int:
        """How many rounds an effort level holds under this market's rule."""
        return max(1, round(EFFORTS[effort].rounds * getattr(self.auctioneer.rule, "effort", 1)))

    @property
    def round(self) -> int:
        return self.auctioneer.round

    @property
    def welfare(self) -> float:
        """What the best valid timetable so far truly earns."""
        return self._house.welfare

    @property
    def settled(self) -> bool:
        """Whether the bound proves that timetable optimal."""
        return self.bound - self.welfare <= 1e-9 * self.bound

    @property
    def price_step(self) -> float:
        return float(getattr(self.auctioneer.rule, "step", np.nan))

    @property
    def rent(self) -> float:
        return self.auctioneer.last.listed.rent

    @property
    def bidding(self) -> int:
        return int(np.count_nonzero(self.auctioneer.last.values))

    def timetable(self) -> pd.DataFrame:
        """The best valid timetable so far, checked."""
        timetable = tables.timetable(self.network, self._house.departures)
        if faults := scenarios.check(self.network.scenario, timetable).faults:
            raise AssertionError(f"The clearing made an invalid timetable, which is a bug in railbid: {faults[0]}")
        return timetable

    def prices(self) -> pd.DataFrame:
        """The non-zero prices that prove `bound`."""
        return tables.prices(self.network, self._proof.priced())

    def members(self) -> pd.DataFrame:
        """The departure windows that make up each personalised resource in `prices`."""
        return tables.members(self.network, self._proof.priced())

    def accounts(self) -> pd.DataFrame:
        """Each train's benefit in the timetable, and its payment, surplus and regret at `prices`."""
        return accounts.accounts(self.network, self._house.departures, self._proof, self._ideals, self.unrunnable)

    def rounds(self) -> pd.DataFrame:
        return self.datacollector.get_model_vars_dataframe()

    def history(self) -> History:
        return self._recorder.history(self.round, self.auctioneer.last)

    def _keep_score(self) -> None:
        """Bring the bound and the best timetable up to date with this round's bids."""
        outcome = self.auctioneer.last
        self.dual = outcome.dual
        if self.dual <= self.bound:
            self.bound, self._proof = self.dual, outcome.listed
        if is_sampled(self.round, 4) or outcome.excess.max(initial=0) <= 0:
            self._house.try_bids(outcome, self.auctioneer.prices)
            self.auctioneer.welfare = self._house.declared_welfare
        self._recorder.record(self.round, outcome)

    def _collect(self) -> None:
        # A row for each train in each of many thousand rounds would fill the memory, so later rounds are sampled.
        collector, reporters = self.datacollector, self.datacollector.agent_reporters
        collector.agent_reporters = reporters if is_sampled(self.round, 8) else {}
        collector.collect(self)
        collector.agent_reporters = reporters
