"""The market: a Mesa model in which each step is one round of the auction."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Mapping
from os import PathLike
from typing import Any

import mesa
import numpy as np
import pandas as pd
from mesa.agent import AgentSet

from railbid import scenarios
from railbid.agents.auctioneer import Auctioneer
from railbid.agents.collector import Collector
from railbid.agents.designs.bid_set import BidSet
from railbid.agents.designs.hall import Hall
from railbid.agents.designs.making import checked_winners, make_design, make_payment_rule
from railbid.agents.designs.protocol import Award, Phase, Query
from railbid.agents.designs.work import Course, Watch, Work
from railbid.agents.effort import EFFORTS, ROUNDS_SHARE
from railbid.agents.fleet import Fleet
from railbid.agents.mesa_model import seeded
from railbid.agents.readings import Readings
from railbid.agents.records import tables, warm_start
from railbid.agents.records.journal import Journal
from railbid.agents.roster import Roster
from railbid.agents.routes import as_timetable
from railbid.agents.score import Score
from railbid.agents.setting_forms import checked_cores, chosen
from railbid.agents.settings import WORK, Settings, settings_from, takes_settings
from railbid.agents.shock import Shocks
from railbid.agents.strategies import Strategies
from railbid.agents.train import TrainAgent
from railbid.auction.railway.network import Minutes, Network, build_network
from railbid.auction.railway.values import without_money
from railbid.auction.rules import DEFAULT_RULE
from railbid.auction.rules.protocol import PriceRule, stated
from railbid.scenarios import RailbidError, Scenario

PriceTables = tuple[pd.DataFrame, pd.DataFrame]


class Market(Readings):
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
        rule: str | PriceRule | None = None,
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
            rule: A price rule's name, or an object with `update(state)`. The default is "hybrid".
            start_prices: The `prices` and `members` of an earlier run.
            cores: How many to use, by default all. It changes the speed alone.
            settings: All the settings at once. Those below, where given, replace its own.
            strategies: An earlier market's, so that its bidders keep what they have learnt.
            **keywords
            rng: Mesa's name for the seed, which wins if both are given. It may be anything that numpy takes.
                An explicit None for either draws a fresh seed, which `market.seed` and a Result record.
        """
        self.settings = settings_from(settings, rule, seeded(keywords, getattr(settings, "seed", None)))
        if self.settings.rule == DEFAULT_RULE != (own := make_design(self.settings.design).default_rule):
            self.settings = self.settings.replace(rule=own)
        self.seed, self.start_prices, self.cores = self.settings.seed, start_prices, checked_cores(cores)
        super().__init__(self.seed)
        plan = scenarios.load(scenario)
        self._shocks = Shocks(plan, self.settings.timeline)
        self.strategies = strategies or Strategies(self.settings.bidders, self._shocks.trains)
        self.trains, self.operators = AgentSet([], random=self.random), AgentSet([], random=self.random)
        self.journal = Journal()
        self._course: Course | None = None
        self._open(build_network(plan), start_prices)
        self.datacollector = Collector()
        self.datacollector.collect(self)  # round 0, without which Mesa 3.3's batch_run is a round out

    def step(self) -> None:
        """Hold one round: the design asks, the trains bid, the auctioneer counts the bids, and the design hears."""
        if self.design.phase is None:
            self._set_course(None)
        if (query := self.ask()) is None or (phase := self.design.phase) is None:
            return
        self._imposed, posted = None, self.auctioneer.prices
        asked = self.roster.answer(query, posted)
        if phase.posts_prices and phase.proves:
            self.score.note(posted)
        self.auctioneer.take_bids(bids := self.fleet.bids.copy())
        heard = BidSet(self.fleet.railway, bids.departures, bids.values, self.round + 1, bids.costs)
        columns = self.design.hear(heard if asked.all() else heard.only(asked))
        self._record(phase, {"questions": int(asked.sum()), **(columns or {})})
        self.design.end_round()
        self._take_award()

    def ask(self) -> Query | None:
        """Get ready for the next round, and wait. People and learning agents can answer before `step` holds it.

        Returns:
            The design's question, or None once it has finished.
        """
        self._catch_up(0 if self.clearing and self.auctioneer.round else self.round + 1)
        if not self.roster.sounded:
            self.roster.sound_out(self.auctioneer.prices)
            self.hall.soundings, self.auctioneer.main.tick = self.roster.soundings, self.roster.soundings.tick
        if (course := self._course) and self.design.work is None and not self._stays_open(course):
            if course.rounds is not None:
                self.strike()  # a shock whose round was never reached still decides what is to be cleared
            self.design.wind_up(course.work)
            self._take_award()
        if self.design.phase is not None:
            return self.design.ask()
        if course and self.design.needs_proof:
            rounds = EFFORTS[self.settings.effort].rounds
            self.score.seek_proof(self.welfare, rounds, self.auctioneer.tick, self.seed, course.work.must_stop)
        self._course = None
        return None

    def begin_run(self, *, seconds: float | None = None, watch: Watch | None = None) -> None:
        """Let the next steps hold the whole auction that the settings describe. Step on while `ask()` gives a question.

        Args:
            seconds: The most time to take, if not the settings' `time_limit`.
            watch: As for `clear`.
        """
        settings = self.settings
        work = Work(EFFORTS[settings.effort].moves, seconds or settings.time_limit, self.cores, True, watch)
        rounds = self.rounds_for(settings.effort) if settings.rounds is None else settings.rounds
        self._set_course(Course(work, rounds, work.after(ROUNDS_SHARE)))

    def run_model(self, *, seconds: float | None = None, watch: Watch | None = None) -> bool:
        """Hold that whole auction now.

        Args:
            seconds: The most time to take, if not the settings' `time_limit`.
            watch: As for `clear`.

        Returns:
            Whether the time limit changed the work.
        """
        self.begin_run(seconds=seconds, watch=watch)
        hurried, self.running = self._hold_course(), False
        return hurried

    def begin_closing(self, moves: int = EFFORTS["quick"].moves, *, use_prices: bool = True) -> None:
        """End the price rounds, so that the next steps lead to the award, as `clear` does at once.

        Step on while `clearing` is true. Then the paths have been awarded.

        Args:
            moves: How much work to do for each train. The default is that of quick effort.
            use_prices: Whether the quotes include the prices so far.
        """
        self._set_course(Course(Work(moves, None, self.cores, use_prices, None)))
        self.ask()
        self._course = None  # so that a what-if gives the closing up

    def clear(
        self,
        moves: int = EFFORTS["quick"].moves,
        *,
        seconds: float | None = None,
        cores: int | None = None,
        use_prices: bool = True,
        watch: Watch | None = None,
    ) -> bool:
        """Come to a timetable: hold the design's remaining phases, such as the closing. Price rounds may follow.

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
        self._imposed = None
        self._set_course(Course(Work(moves, seconds, checked_cores(cores) or self.cores, use_prices, watch)))
        return self._hold_course()

    def edit(self, changes: Mapping[str, Any]) -> None:
        """Apply a what-if now. The agents, their records and the posted prices carry over.

        The rule, the bound and the best timetable start afresh, and a closing that is under way is given up. But a
        what-if that changes no train's choices, values or conflicts disturbs nothing.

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
        before = max([self.settings.shock_round or 1, *(at for at, _ in self.settings.shocks)]) - 1
        rounds = self.design.open_rounds(effort)
        return 0 if self.design.is_free and not rounds else before + rounds

    def deregister_agent(self, agent: mesa.Agent) -> None:
        """Mesa calls this from `agent.remove()`. A train then leaves at the next round."""
        super().deregister_agent(agent)
        self.trains.discard(agent)

    def _set_course(self, course: Course | None) -> None:
        self._course = course
        if course and self.clearing:
            self.design.work = course.work
        else:
            self.design.resume()

    def _stays_open(self, course: Course) -> bool:
        """Whether to hold another open round. The first is held even on an empty line, to have bids to show."""
        if self.round >= (course.rounds or 0) or self.design.phase is None or course.work.must_stop(course.deadline):
            return False
        may_end = self.settings.rounds is None and self.auctioneer.round and not self.next_shock_round
        return not (may_end and self.design.has_settled())

    def _hold_course(self) -> bool:
        assert self._course is not None
        course, work = self._course, self._course.work
        try:
            while self.ask():
                self._step_on()
                open_rounds = self.round / (course.rounds or self.round or 1)
                work.report(self.design.progress if self.design.work else open_rounds, self._winners.total)
                if self.clearing and work.must_stop():
                    self.design.hurry()
                    self._take_award()
        finally:
            self._course = None
        return work.hurried

    def _record(self, phase: Phase, columns: Mapping[str, float]) -> None:
        self._take_award()
        self.last_phase, process = phase, self.auctioneer.process
        step = stated(process.rule, "step", np.nan) if process.rule_has_moved else np.nan
        figures = {"dual": self.dual, "bound": self.bound, "welfare": self.welfare, "step": step}
        figures |= {"phase": phase.name, "posts_prices": phase.posts_prices}
        self.journal.note(process.last, process.measures, **{**columns, **figures})

    def _take_award(self) -> None:
        if not isinstance(award := self.design.award(), Award):
            raise RailbidError(f"The design {type(self.design).__name__} gave {award!r}, and not a railbid.Award.")
        self.award = award
        if self.award.bids is not self._winners:
            self._winners = checked_winners(self.design, self.award, self._winners)

    def _step_on(self) -> None:
        """Hold a round for `clear`. Mesa's `step` can't be called from within itself, as a subclass may have it."""
        before = self.round
        if not self._stepping:
            self.step()
        if self.round == before:
            Market.step(self)

    def _catch_up(self, shocks_due_by: float) -> None:
        """Follow what was done to `trains`, and let the shocks strike."""
        if (listed := set(self.trains)) != self.roster.members:
            if strangers := listed - self.roster.members:
                for stranger in strangers:
                    self.trains.discard(stranger)
                raise RailbidError('Only the market adds to its trains. Use market.edit({"trains.add": ...}).')
            self.edit({"trains.remove": [agent.name for agent in self.roster.agents if agent not in listed]})
        if scenario := self._shocks.strike(self.network.scenario, shocks_due_by):
            self._reopen(scenario)

    def _reopen(self, scenario: Scenario) -> None:
        network, present = build_network(scenario), self.network
        if _same_market(network, present):  # so nothing starts afresh
            for compiled, text in ((present, scenario), (self.fleet.railway, without_money(scenario))):
                object.__setattr__(compiled, "scenario", text)
            self.journal.scenarios.append((self.round + 1, scenario))
            return
        posted, forebears = self.auctioneer.main.book.price_list.priced(), [*self.fleet.forebears, present.plans.trains]
        self.strategies.admit(scenario.trains)
        self._open(network, (tables.prices(present, posted), tables.members(present, posted)))
        self.fleet.forebears = forebears

    def _open(self, network: Network, start_prices: PriceTables | None) -> None:
        """Set everything up for a scenario. The design and the auctioneer get the railway without its values."""
        first, settings = not self.journal.scenarios, self.settings
        self.design = design = make_design(settings.design)
        self.payment_rule = make_payment_rule("free" if design.is_free else settings.payments)
        self.fleet = fleet = Fleet(network, self.payment_rule.follows_values, self.cores)
        self.roster: Roster = Roster(self, self.train_class, self.strategies, [] if first else self.roster.agents)
        if first:
            self.auctioneer = self.auctioneer_class(self)
        self.auctioneer.open(fleet.railway, self.roster.soundings.tick)
        opening = self.auctioneer.main.last
        if start_prices is not None:
            self.auctioneer.main.open_at(warm_start.read_price_list(fleet.railway, *start_prices))
        self.score, self._imposed = Score(fleet, opening.price_list), None
        self.journal.open(fleet.network, opening, self.ideal, design.phases[0].name)
        self.hall = Hall(
            fleet.railway,
            self.auctioneer,
            self.seed,
            self.journal,
            self.payment_rule,
            self.roster.packages,
            self.roster.split_budgets,
            self.score if design.is_direct else None,
            self.roster.soundings,
        )
        design.open(self.hall)
        self._winners = BidSet.of(fleet.railway, {})
        self._take_award()
        self.__dict__.pop("unrunnable", None)


def _same_market(one: Network, other: Network) -> bool:
    """Whether two scenarios have the same bidders, with the same choices, values and conflicts."""

    def arrays(network: Network) -> Iterator[Any]:
        yield [(train.name, train.operator) for train in network.scenario.trains]
        yield from (*network.plans, network.points, network.origin, network.horizon)
        yield from network.clashes

    return all(map(np.array_equal, arrays(one), arrays(other)))


def open_market(scenario: Scenario | str | PathLike[str], settings: Settings, **options: Any) -> Market:
    """A market of the class that the settings name. `options` are further arguments of `Market`."""
    maker = Market if settings.market == "Market" else chosen("market", settings.market)
    kind = getattr(maker, "func", maker)  # of a partial
    if not (isinstance(kind, type) and issubclass(kind, Market)):
        raise RailbidError(f"market is {maker!r}, and must be a subclass of railbid.Market.")
    try:
        inspect.signature(maker).bind(scenario, settings=settings, **options)
    except TypeError as error:
        raise RailbidError(
            f"The market {kind.__name__} must take a scenario and **settings, and need nothing else: {error}. "
            "Give its own arguments defaults, or use functools.partial."
        ) from None
    return maker(scenario, settings=settings, **options)
