"""The market: a Mesa model in which each step is one round of the auction."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from os import PathLike
from typing import Any

import mesa
import numpy as np
import pandas as pd
from mesa.agent import AgentSet

from railbid import scenarios
from railbid.agents.allocations import ALLOCATIONS
from railbid.agents.allocations.protocol import Work
from railbid.agents.auctioneer import Auctioneer
from railbid.agents.effort import EFFORTS
from railbid.agents.fleet import Fleet
from railbid.agents.mesa_model import SteadyModel, seed_of
from railbid.agents.readings import Readings
from railbid.agents.records import tables, warm_start
from railbid.agents.records.collector import Collector
from railbid.agents.records.journal import CLOSING, PRICE, Journal
from railbid.agents.routes import as_timetable
from railbid.agents.score import Score
from railbid.agents.setting_forms import checked_cores
from railbid.agents.settings import WORK, Settings, settings_from, takes_settings
from railbid.agents.shock import Shocks
from railbid.agents.strategies import Strategies
from railbid.agents.train import TrainAgent
from railbid.auction.kernels import clock
from railbid.auction.payments import PAYMENTS
from railbid.auction.pricing.measures import Measures
from railbid.auction.pricing.tick import plan_tick
from railbid.auction.railway.network import Minutes, build_network
from railbid.auction.rules import DEFAULT_RULE
from railbid.auction.rules.protocol import PriceRule, stated
from railbid.scenarios import RailbidError, Scenario

PriceTables = tuple[pd.DataFrame, pd.DataFrame]


class Market(Readings, SteadyModel):
    """Trains bid for a line, and an auctioneer prices it.

    `trains` and `operators` are AgentSets. A train that is removed leaves the market at the next round. A subclass
    chooses its agents with `train_class` and `auctioneer_class`. Sums are in the scenario's money.
    """

    train_class = TrainAgent
    auctioneer_class = Auctioneer

    @takes_settings(WORK, also="rng")
    def __init__(
        self,
        scenario: Scenario | str | PathLike[str],
        rule: str | PriceRule = DEFAULT_RULE,
        *,
        start_prices: PriceTables | None = None,
        cores: int | None = None,
        settings: Settings | None = None,
        strategies: Strategies | None = None,
        **keywords: Any,
    ) -> None:
        """Open the market, before its first round.

        Args:
            scenario: A Scenario, a folder, a workbook or a built-in's name.
            rule: A price rule's name, or an object with `update(state)`.
            start_prices: The `prices` and `members` of an earlier run.
            cores: How many to use, by default all. It changes the speed alone.
            settings: All the settings at once. Those below, where given, replace its own.
            strategies: An earlier market's, so that its bidders keep what they have learnt.
            **keywords
            rng: Mesa's name for the seed, which wins if both are given. It may be anything that numpy takes.
                An explicit None for either draws a fresh seed, which `market.seed` and a Result record.
        """
        if "rng" in keywords and ((rng := keywords.pop("rng")) is not None or not (settings or "seed" in keywords)):
            keywords["seed"] = seed_of(rng)
        self.settings = settings_from(settings, None if rule is DEFAULT_RULE else rule, keywords)
        self.seed, self.start_prices, self.cores = self.settings.seed, start_prices, checked_cores(cores)
        super().__init__(self.seed)
        plan = scenarios.load(scenario)
        self._shocks = Shocks(plan, self.settings.timeline)
        self.strategies = strategies or Strategies(self.settings.bidders, self._shocks.trains)
        self._allocation = ALLOCATIONS[self.settings.allocation.partition(":")[0]]
        self.payment_rule = PAYMENTS[
            self.settings.payments.partition(":")[0] if self._allocation.uses_prices else "free"
        ]()
        self.trains, self.journal = AgentSet([], random=self.random), Journal()
        self.operators = AgentSet([], random=self.random)
        self._open(plan, start_prices)
        self.datacollector = Collector()
        self.datacollector.collect(self)  # round 0, without which Mesa 3.3's batch_run is a round out

    def step(self) -> None:
        """Hold one round: the trains bid at the posted prices, then the auctioneer moves them.

        In the closing the prices stand still, and the trains bid in turn against their quotes.
        """
        self._catch_up(self.round + 1 if self.phase == PRICE else 0)
        self._imposed, phase, process = None, self.phase, self.auctioneer.process
        measures = self.allocator.hold_closing_round() if phase == CLOSING else self._hold_price_round()
        step = np.nan if phase == CLOSING else stated(process.rule, "step", np.nan)
        figures = {"dual": self.dual, "bound": self.bound, "welfare": self.welfare, "step": step, "phase": phase}
        self.journal.note(process.last, measures, **figures)
        self.allocator.end_round()

    def begin_closing(self, moves: int = EFFORTS["quick"].moves, *, use_prices: bool = True) -> None:
        """End the price rounds, so that the next steps hold the rent rounds and the closing, as `clear` does at once.

        Step on while `clearing` is true. Then the paths have been awarded.

        Args:
            moves: How much work to do for each train. The default is that of quick effort.
            use_prices: Whether the quotes include the prices so far.
        """
        if not self.allocator.from_bids:
            raise RailbidError(
                f'Only the allocation "auction" has a closing. Call clear() under "{self.settings.allocation}".'
            )
        self._catch_up(0)
        self.allocator.begin(Work.checked(moves, None, self.cores, use_prices, None))

    def clear(
        self,
        moves: int = EFFORTS["quick"].moves,
        *,
        seconds: float | None = None,
        cores: int | None = None,
        use_prices: bool = True,
        watch: Callable[[float, float], bool | None] | None = None,
    ) -> bool:
        """Come to a timetable: hold the closing, or under "proxy" the planner's search. Price rounds may follow it.

        Args:
            moves: How much work to do for each train. The default is that of quick effort.
            seconds: The most time to take.
            cores: How many to use, if not the market's own number.
            use_prices: Whether the prices so far guide the work.
            watch: Called now and then with the fraction done and the declared welfare. It stops the work by
                returning True.

        Returns:
            Whether `seconds` changed the work.
        """
        self._catch_up(0)
        self._imposed = None
        work, began = Work.checked(moves, seconds, checked_cores(cores) or self.cores, use_prices, watch), clock()
        while True:
            allocator = self.allocator
            hurried = allocator.clear(work)
            if allocator is self.allocator:
                return hurried
            if seconds is not None:  # a what-if has struck in the meantime
                work = work._replace(seconds=max(seconds - (clock() - began), 1e-9))

    def edit(self, changes: Mapping[str, Any]) -> None:
        """Apply a what-if now. The agents, their records and the posted prices carry over.

        The rule, the bound and the best timetable start afresh, and a closing that is under way is given up.

        Args:
            changes: As for `Scenario.edit`, such as {"rules.headway": 4} or {"trains.add": "X1,G1,08:30"}.
        """
        settings = self.settings.replace(shocks=(*self.settings.shocks, (self.round + 1, changes)))
        self._reopen(self.network.scenario.edit(changes))
        self.settings = settings

    def strike(self) -> None:
        """Let the shocks that are still to come strike now."""
        self._catch_up(np.inf)

    def impose(self, departures: Minutes) -> None:
        """Put a timetable in place of the market's own, until the next round.

        Args:
            departures: A valid timetable in the form of `departures`.
        """
        self._imposed = as_timetable(self.network, departures)

    def rounds_for(self, effort: str) -> int:
        """How many price rounds an effort holds under this market's rule.

        Args:
            effort: "quick", "normal" or "deep".

        Returns:
            The number of rounds. They are counted from the last shock, and a baseline needs none.
        """
        if not self.allocator.uses_prices:
            return 0
        before = max([self.settings.shock_round or 1, *(at for at, _ in self.settings.shocks)]) - 1
        return before + max(1, round(EFFORTS[effort].rounds * stated(self.auctioneer.rule, "effort", 1)))

    def deregister_agent(self, agent: mesa.Agent) -> None:
        """Mesa calls this from `agent.remove()`. A train then leaves at the next round."""
        super().deregister_agent(agent)
        self.trains.discard(agent)

    def _hold_price_round(self) -> Measures:
        auctioneer, prices, process = self.auctioneer, self.auctioneer.prices, self.auctioneer.process
        if process.takes_turns and (penalty := stated(process.rule, "penalty")):
            bids = self.fleet.collect_bids_in_turn(prices, penalty)
        else:
            bids = self.fleet.collect_bids(prices)
        if self.phase == PRICE:  # the bound is the price rule's own achievement
            self.score.note(prices)
        auctioneer.take_bids(bids)
        self.allocator.consider(process.last, self.fleet.grid_for(prices, 0))
        auctioneer.move_prices(self.allocator.welfare)
        return process.measures

    def _step_on(self) -> None:
        """Hold a round for `clear`. Mesa's `step` can't be called from within itself, as a subclass may have it."""
        before = self.round
        if not self._stepping:
            self.step()
        if self.round == before:
            Market.step(self)

    def _catch_up(self, shocks_due_by: float) -> None:
        """Follow what was done to `trains`, and let the shocks strike."""
        if (listed := set(self.trains)) != self.fleet.members:
            if strangers := listed - self.fleet.members:
                for stranger in strangers:
                    self.trains.discard(stranger)
                raise RailbidError('Only the market adds to its trains. Use market.edit({"trains.add": ...}).')
            self.edit({"trains.remove": [agent.name for agent in self.fleet.agents if agent not in listed]})
        if scenario := self._shocks.strike(self.network.scenario, shocks_due_by):
            self._reopen(scenario)

    def _reopen(self, scenario: Scenario) -> None:
        posted = self.auctioneer.main.book.price_list.priced()
        self.strategies.admit(scenario.trains)
        self._open(scenario, (tables.prices(self.network, posted), tables.members(self.network, posted)))

    def _open(self, scenario: Scenario, start_prices: PriceTables | None) -> None:
        """Set everything up for a scenario. The auctioneer's side gets the railway without its values."""
        veterans = self.fleet.agents if self.journal.scenarios else []
        self.fleet = fleet = Fleet(build_network(scenario), self.payment_rule.follows_values, self.cores)
        fleet.board(self, veterans)
        if not self.journal.scenarios:
            self.auctioneer = self.auctioneer_class(self)
        self.auctioneer.open(fleet.railway, plan_tick(scenario, fleet.factors))
        opening = self.auctioneer.main.last
        if start_prices is not None:
            self.auctioneer.main.open_at(warm_start.read_price_list(fleet.railway, *start_prices))
        self.score, self._imposed = Score(fleet, opening.price_list), None
        self.allocator = self._allocation(self)
        self.journal.open(fleet.network, opening, self.ideal)
        self.__dict__.pop("unrunnable", None)
