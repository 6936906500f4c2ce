"""The trains of one scenario, with their bids in shared arrays, so that one kernel can answer for all plain ones."""

from __future__ import annotations

import weakref
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from railbid.agents.prices import CrowdedPrices, Prices
from railbid.agents.train import TrainAgent
from railbid.auction.bidding.bids import Bids, appraise_all, appraise_any, bid_best_paths
from railbid.auction.bidding.paths import PriceGrid, new_workspace, no_prices
from railbid.auction.kernels import directly
from railbid.auction.pricing.crowding import Crowding
from railbid.auction.railway.network import Floats, Indices, Minutes, Network
from railbid.auction.threads import side_by_side
from railbid.scenarios import RailbidError

if TYPE_CHECKING:
    from railbid.agents.market import Market
    from railbid.agents.operator import OperatorAgent

CELLS_FOR_TWO_THREADS = 50_000  # with fewer, starting a thread takes longer than it saves


class Fleet:
    """`agents` are in the scenario's order, whatever is done to an AgentSet. Only this side of the market has values.

    A train is *plain* while it just maximises factor * benefit - cost. The others are asked one by one.
    """

    def __init__(self, network: Network, pays_by_value: bool, cores: int | None) -> None:
        self.network, self.railway, self.workspace = network, network.without_values(), new_workspace(network)
        self._second_workspace, self.cores = new_workspace(network), cores
        self._pays_by_value, count = pays_by_value, len(network.scenario.trains)
        self.agents: list[TrainAgent] = []
        self.bids, self.benefits = Bids.none(network), np.zeros(count)  # the latest, and their true benefits
        self.factors, self.budgets, self.plain = np.ones(count), np.full(count, np.inf), np.ones(count, np.bool_)
        self.everyone = np.arange(count)
        self.operators: list[OperatorAgent | None] = [None] * count  # by train: the agent that bids for it
        self.submissions = [0] * count  # by train: how many bids it has submitted
        self.best_replies = np.zeros(count, np.bool_)  # which of the last round's bids the kernel made
        self.ideal_paths, self.ideals, _ = self.best_bids(no_prices(network), np.ones(count))

    def board(self, market: Market, veterans: list[TrainAgent]) -> None:
        """Give each train its agent: the veteran of that name, or a new one. The other veterans leave."""
        unseated = {agent.name: agent for agent in veterans}
        for index, train in enumerate(self.network.scenario.trains):
            if agent := unseated.pop(train.name, None):
                self.seat(agent, index)
            else:
                agent = market.train_class(market, index)
                agent.factor, agent.budget = agent.factor, agent.budget  # checks those of a subclass
                market.trains.add(agent)
            bidder = market.strategies.bidder_of(train)
            agent.bidder = agent.bidder if bidder is None else bidder
        for agent in unseated.values():
            agent.remove()
        market.strategies.appoint_operators(market)
        for operator in market.operators:
            self.appoint(operator)
        self.members = set(self.agents)
        self.ids, self.names = [agent.unique_id for agent in self.agents], [agent.name for agent in self.agents]

    def seat(self, agent: TrainAgent, index: int) -> None:
        if not index == len(self.agents) < len(self.everyone):
            raise RailbidError(
                'The market makes one agent for each train. Add a train with market.edit({"trains.add": ...}), '
                "and choose the agents' class with Market.train_class."
            )
        train = self.network.scenario.trains[index]
        hops = self.network.hops_of(index)
        agent.__dict__.update(name=train.name, operator=train.operator, index=index, _fleet=self, _hops=hops)
        self.agents.append(agent)

    def declare(self, agent: TrainAgent, new_bidder: bool) -> None:
        """Take note of a train's factor, budget and bidder. A new bidder brings its own factor and budget."""
        index, bidder, ideal = agent.index, agent.bidder, float(self.ideals[agent.index])
        if new_bidder and (budget := getattr(bidder, "budget", None)) is not None:
            agent.budget = budget(ideal) if callable(budget) else budget
        if new_bidder and hasattr(bidder, "factor"):
            agent.factor = bidder.factor
        if self._pays_by_value and agent.factor * ideal > agent.budget:  # it may be charged all that it declares
            agent.__dict__["factor"] = max(agent.budget / ideal, 1e-9)
        self.factors[index], self.budgets[index] = agent.factor, agent.budget
        overridden = "bid" in vars(agent) or any(
            getattr(type(agent), method) is not getattr(TrainAgent, method) for method in ("bid", "best_path", "submit")
        )
        self.plain[index] = not (overridden or hasattr(bidder, "bid") or self.operators[index])

    def appoint(self, operator: OperatorAgent, in_charge: bool = True) -> None:
        """Let an operator bid for its trains, or no longer, and take note of its budget."""
        own = [agent for agent in self.agents if agent.operator == operator.name]
        most = sum(agent.factor * self.ideals[agent.index] for agent in own)
        for agent in own:
            if in_charge and self._pays_by_value and most > operator.budget:
                agent.__dict__["factor"] = max(agent.factor * operator.budget / most, 1e-9)
            self.operators[agent.index] = operator if in_charge else None
            self.declare(agent, new_bidder=False)

    def trains_by_operator(self) -> dict[OperatorAgent, list[int]]:
        """The trains for which each operator's agent bids."""
        trains: dict[OperatorAgent, list[int]] = {}
        for index, operator in enumerate(self.operators):
            if operator is not None:
                trains.setdefault(operator, []).append(index)
        return trains

    def packages(self) -> list[Indices]:
        """The sets of trains that are wanted whole or not at all."""
        return [
            np.array([train.index for train in package])
            for operator in self.trains_by_operator()
            for package in operator.packaged_trains()
        ]

    def spending_limits(self, costs: Floats) -> Floats:
        """The most that each train may be charged, when its bid costs `costs` at the prices that are charged.

        A joint budget is split so as to cover those costs, as far as it goes, and what is left is split equally.
        """
        limits, needs = self.budgets.copy(), self.factors * self.ideals if self._pays_by_value else costs
        for operator, trains in self.trains_by_operator().items():
            if operator.budget < np.inf:
                spare = operator.budget - (total := needs[trains].sum())
                shares = needs[trains] + spare / len(trains) if spare >= 0 else needs[trains] * operator.budget / total
                limits[trains] = np.minimum(limits[trains], shares)
        return limits

    def stand_by(self, departures: Minutes, values: Floats, grid: PriceGrid) -> Bids:
        """Make these the trains' present bids, and cost them at `grid`."""
        self.benefits, costs = appraise_all(self.network, departures, grid)
        self.bids = Bids(departures.copy(), values.copy(), costs)
        return self.bids.copy()

    def grid_for(self, prices: Any, train: int) -> PriceGrid:
        """What a user handed over as prices, in a form that is safe for a kernel."""
        if not isinstance(prices, Prices):
            raise RailbidError(
                f"A train answers the Prices that `bid` receives, such as market.auctioneer.prices, "
                f"and was given a {type(prices).__name__}."
            )
        if prices._railway is not self.railway:
            raise RailbidError("These prices are of another market, or of this one before a what-if.")
        return prices._grid_for(train)

    def best_bids(self, grid: PriceGrid, factors: Floats, trains: Indices | None = None) -> Bids:
        """What `trains`, by default all, would bid if they were plain and had these factors."""
        bids, trains = Bids.none(self.network), self.everyone if trains is None else trains
        self._answer_for(trains, grid, factors, bids, np.empty(len(factors)))
        return bids

    def collect_bids(self, prices: Prices) -> Bids:
        """Have every train bid at the posted prices."""
        plain = self.plain.copy()
        if not plain.all():
            for index in np.flatnonzero(~plain).tolist():
                if self.operators[index] is None:
                    self.ask(index, prices)
            for operator, trains in self.trains_by_operator().items():
                self._ask_operator(operator, trains, prices)
        self._answer_for(np.flatnonzero(plain), self.grid_for(prices, 0), self.factors, self.bids, self.benefits)
        self.best_replies = plain
        return self.bids.copy()

    def collect_bids_in_turn(self, prices: Prices, penalty: float) -> Bids:
        """ADMM's round: each train sees the others' present bids, as a penalty on top of the prices."""
        grid, plans = self.grid_for(prices, 0), self.network.plans
        self.best_replies = np.zeros(len(self.everyone), np.bool_)
        crowding = Crowding(self.railway, grid, penalty)
        paths = [self.bids.departures[self.network.hops_of(index)] for index in range(len(self.agents))]
        for index, path in enumerate(paths):
            crowding.count(index, path, 1)
        for index, path in enumerate(paths):
            crowding.count(index, path, -1)
            quote = CrowdedPrices(prices, crowding.quote)
            self.ask(index, quote)
            survivor = weakref.ref(quote)
            del quote
            if kept := survivor():  # only a quote that the bidder keeps is worth a copy
                kept._detach()
            self.bids.costs[index] = directly(appraise_any)(plans, grid, index, path)[1]  # the penalty is never paid
            crowding.count(index, path, 1)
        return self.bids.copy()

    def ask(self, index: int, prices: Prices) -> None:
        """Have one train bid, or its operator for it."""
        if (operator := self.operators[index]) is not None:
            self._ask_operator(operator, [index], prices)
            return
        agent, submitted = self.agents[index], self.submissions[index]
        answer = agent.bid(prices)  # type: ignore[func-returns-value]
        if answer is not None:  # a subclass that answers as a bidder does
            agent.submit(answer, prices)
        elif self.submissions[index] == submitted:  # its last bid stands, at these prices
            agent.submit(agent.current_bid, prices)

    def _ask_operator(self, operator: OperatorAgent, trains: list[int], prices: Prices) -> None:
        before = [self.submissions[index] for index in trains]
        operator.bid([self.agents[index] for index in trains], prices)
        for index, submitted in zip(trains, before, strict=True):
            if self.submissions[index] == submitted:
                self.agents[index].submit(self.agents[index].current_bid, prices)

    def _answer_for(self, trains: Indices, grid: PriceGrid, factors: Floats, bids: Bids, benefits: Floats) -> None:
        plans = self.network.plans
        if len(plans.benefit) * len(trains) < CELLS_FOR_TWO_THREADS * len(factors):
            bid_best_paths(plans, grid, trains, factors, self.workspace, bids, benefits)
        elif len(trains):
            halves = zip(np.array_split(trains, 2), (self.workspace, self._second_workspace), strict=True)
            tasks = [
                partial(bid_best_paths, plans, grid, half, factors, space, bids, benefits) for half, space in halves
            ]
            side_by_side(tasks, self.cores)
