"""The market as a PettingZoo environment."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import Space, spaces
from mesa import DataCollector
from pettingzoo import ParallelEnv

from railbid.agents.bidders.player import trains_of
from railbid.agents.collector import Collector
from railbid.agents.designs.protocol import Query
from railbid.agents.market import Market, open_market
from railbid.agents.settings import Settings
from railbid.agents.strategies import Owner, Strategies
from railbid.learning.learner import OF_A_TRAIN, OF_THE_AUCTION, Learner
from railbid.results.result import Result
from railbid.scenarios import RailbidError, Scenario
from railbid.settlement.charges import settle

Observations = dict[str, np.ndarray]
Infos = dict[str, dict[str, Any]]


class AuctionEnv(ParallelEnv):
    """A step is a round, and an episode the settings' `auctions`. `market` is the auction under way."""

    metadata = {"name": "railbid_v0", "render_modes": []}  # noqa: RUF012
    render_mode = None

    def __init__(
        self, scenario: Scenario, settings: Settings, owners: Mapping[str, Owner], max_cycles: int | None
    ) -> None:
        """In `settings`, each of the `owners` has a Learner as its bidder."""
        self.scenario, self.settings, self.max_cycles, self._owners = scenario, settings, max_cycles, owners
        self.possible_agents, self.agents = list(owners), list[str]()
        self._seed = settings.seed  # of the next episode
        self._query: Query | None = None
        self.market: Market = open_market(scenario, settings, cores=1)
        self.observation_spaces, self.action_spaces = dict[str, Space](), dict[str, Space]()
        for agent, learner in self._learners().items():
            if not (trains := len(trains_of(self.market, learner))):
                raise RailbidError(f"{agent} has no train to bid for: each has another bidder, or enters later")
            size, choices = len(OF_THE_AUCTION) + trains * len(OF_A_TRAIN), len(learner.actions)
            self.observation_spaces[agent] = spaces.Box(-np.inf, np.inf, (size,), np.float32)
            self.action_spaces[agent] = (
                spaces.Discrete(choices) if trains == 1 else spaces.MultiDiscrete([choices] * trains)
            )

    def observation_space(self, agent: str) -> Space:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Space:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict | None = None) -> tuple[Observations, Infos]:
        """Begin an episode. Without a `seed` it takes the one after the last episode's."""
        settings = self.settings.replace(seed=self._seed if seed is None else int(seed))
        self._seed, self._cycles, self._auction = settings.seed + 1, 0, 1
        self.agents = list(self.possible_agents)
        self._open(settings, None)
        return self._observations(), {agent: {} for agent in self.agents}

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[Observations, dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        """Hold a round. After an auction's last, the reward is the agent's surplus, which its info names too."""
        if not (agents := self.agents):
            raise RailbidError("No episode is under way. Call reset() first")
        if set(actions) != set(agents):
            raise RailbidError(f"step needs an action for each of {agents}, and was given one for {list(actions)}")
        for agent, learner in self._learners().items():
            learner.act(actions[agent])
        if self._query is not None:
            self.market.step()
            self._query = self.market.ask()
        self._cycles += 1
        is_cut = self.max_cycles is not None and self._cycles >= self.max_cycles
        is_over = self._query is None and self._auction == self.settings.auctions
        infos: Infos = {agent: {} for agent in agents}
        if self._query is None or is_cut:
            infos = self._settle(is_last=is_over or is_cut)
        rewards = {agent: info.get("surplus", 0.0) for agent, info in infos.items()}
        self.agents = [] if is_over or is_cut else agents
        ends = dict.fromkeys(agents, is_over), dict.fromkeys(agents, is_cut and not is_over)
        return self._observations(), rewards, *ends, infos

    def result(self) -> Result:
        """The checked Result of the auction under way, or of the episode's last."""
        return Result.from_market(self.market)

    def _settle(self, is_last: bool) -> Infos:
        """Charge the winners, and unless it `is_last` open the next auction, as `run` does."""
        market, outcomes = self.market, settle(self.market).outcomes
        surpluses = dict(zip(market.strategies.bidders, (outcome["surplus"] for outcome in outcomes), strict=True))
        infos = {agent: {"auction": self._auction, "surplus": surpluses[own]} for agent, own in self._owners.items()}
        if not is_last:
            market.strategies.learn(list(surpluses.values()), self.settings.auctions - self._auction)
            self._auction += 1
            self._open(market.settings, market.strategies)
        return infos

    def _open(self, settings: Settings, strategies: Strategies | None) -> None:
        self.market = open_market(self.scenario, settings, cores=1, strategies=strategies)
        if type(self.market.datacollector) is Collector:  # it would take a tenth of a step, and `rounds()` has the same
            self.market.datacollector = DataCollector()
        self.market.begin_run()
        self._query = self.market.ask()

    def _learners(self) -> dict[str, Learner]:
        return {agent: self.market.strategies.bidders[owner] for agent, owner in self._owners.items()}

    def _observations(self) -> Observations:
        return {agent: learner.observe(self.market, self._query) for agent, learner in self._learners().items()}
