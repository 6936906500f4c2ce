"""The agents of one scenario, and how a round's query reaches them."""

from collections.abc import Mapping

import numpy as np

from railbid.agents.designs.protocol import Panel, Query
from railbid.agents.operator import OperatorAgent
from railbid.agents.prices import Prices, Quoter
from railbid.agents.readings import Readings
from railbid.agents.routes import train_number
from railbid.agents.sounding import sound_out
from railbid.agents.strategies import Strategies
from railbid.agents.train import TrainAgent
from railbid.auction.bidding.bids import Bid, Bids
from railbid.auction.railway.network import Floats, Indices


class Roster:
    """`agents` are in the scenario's order, whatever is done to an AgentSet."""

    def __init__(
        self, market: Readings, train_class: type[TrainAgent], strategies: Strategies, veterans: list[TrainAgent]
    ) -> None:
        """Give each train its agent: the veteran of that name, or a new one. The other veterans leave."""
        self._fleet, self._operators, self.agents = market.fleet, market.operators, list[TrainAgent]()
        unseated = {agent.name: agent for agent in veterans}
        for index, train in enumerate(market.network.trains):
            if agent := unseated.pop(train.name, None):
                agent._take_seat(market.fleet, index)
            else:
                agent = train_class(market, index)
                agent.factor, agent.budget = agent.factor, agent.budget  # checks those of a subclass
                market.trains.add(agent)
            bidder = strategies.bidder_of(train)
            agent.bidder = agent.bidder if bidder is None else bidder
            self.agents.append(agent)
        for agent in unseated.values():
            agent.remove()
        strategies.appoint_operators(market)
        for operator in market.operators:
            operator._represent(True)
        self.members, market.fleet.ids = set(self.agents), [agent.unique_id for agent in self.agents]
        # A bidder's own code may need a market that is whole, so until the first round its train is taken as plain.
        self.soundings = sound_out(self._fleet.railway, self._fleet.plain_answers)
        self._factors, self._steady = self._fleet.factors.copy(), np.ones(len(self.agents), np.bool_)
        self.sounded = False

    def sound_out(self, posted: Prices) -> None:
        """Put the questions from which the tick follows. They leave no bid standing."""
        fleet, quoter = self._fleet, Quoter(self._fleet.railway)

        def ask(costs: Floats, trains: Indices) -> Bids:
            bids = fleet.plain_answers(costs, trains[fleet.plain[trains]])
            for train in trains[~fleet.plain[trains]].tolist():
                probe = quoter.quote(posted, train, costs[quoter.cells[train]].copy())
                probe.is_probe, hops = True, fleet.network.hops_of(train)
                bids.departures[hops], bids.values[train], bids.costs[train] = self._ask_one(train, probe)
            return bids

        if not (fleet.plain.all() and np.array_equal(fleet.factors, self._factors)):
            self.soundings = sound_out(fleet.railway, ask)
            fleet.bids, fleet.benefits = Bids.none(fleet.network), np.zeros(len(self.agents))
        self._factors, self.sounded = fleet.factors.copy(), True

    def packages(self) -> list[Indices]:
        """The sets of trains that are wanted whole or not at all."""
        packages = (package for operator in self._by_operator() for package in operator.packaged_trains())
        return [np.array([train.index for train in package]) for package in packages]

    def split_budgets(self, costs: Floats) -> Floats:
        """The most that each train may be charged, when its bid costs `costs` at the prices that are charged.

        A joint budget is split so as to cover those costs, as far as it goes, and what is left is split equally.
        """
        fleet = self._fleet
        limits, needs = fleet.budgets.copy(), self.soundings.ideal.values if fleet.pays_by_value else costs
        for operator, trains in self._by_operator().items():
            if operator.budget < np.inf:
                spare = operator.budget - (total := needs[trains].sum())
                shares = needs[trains] + spare / len(trains) if spare >= 0 else needs[trains] * operator.budget / total
                limits[trains] = np.minimum(limits[trains], shares)
        return limits

    def answer(self, query: Query, posted: Prices) -> np.ndarray:
        """Have the trains answer, which leaves their bids in the fleet, costed at `posted`. Marks who was asked."""
        fleet = self._fleet
        self._steady &= fleet.plain & (fleet.factors == self._factors)
        asked = np.full(len(self.agents), query.offers is None)
        if query.interview is None and query.offers is None:
            plain = fleet.plain.copy()
            self._ask_together(np.flatnonzero(~plain).tolist(), posted)
            fleet.answer_for(
                np.flatnonzero(plain), fleet.grid_for(posted, 0), fleet.factors, fleet.bids, fleet.benefits
            )
            fleet.best_replies = plain
            return asked
        if query.interview is not None:
            panel = Panel(self._ask_one, fleet.bids.departures, fleet.network.plans, fleet.factors, self._steady)
            departures, values = query.interview(panel)
        else:
            for prices, trains in self._by_offer(query.offers or {}).items():
                self._ask_together(trains, prices)
                asked[trains] = True
            departures, values, _ = fleet.bids
        fleet.stand_by(departures, values, fleet.grid_for(posted, 0))
        fleet.best_replies = np.zeros(len(asked), np.bool_)
        return asked

    def _by_offer(self, offers: Mapping[str, Prices]) -> dict[Prices, list[int]]:
        trains: dict[Prices, list[int]] = {}
        for name, prices in offers.items():
            self._fleet.grid_for(prices, train := train_number(self._fleet.railway, name))  # refuses what are no Prices
            trains.setdefault(prices, []).append(train)
        return trains

    def _by_operator(self, trains: list[int] | None = None) -> dict[OperatorAgent, list[int]]:
        """The trains, of these or of all, for which each operator's agent bids."""
        own: dict[OperatorAgent, list[int]] = {}
        for train in np.flatnonzero(self._fleet.represented).tolist() if trains is None else trains:
            if self._fleet.represented[train]:
                operator = next(one for one in self._operators if one.name == self.agents[train].operator)
                own.setdefault(operator, []).append(train)
        return own

    def _ask_one(self, train: int, prices: Prices) -> Bid:
        self._ask_together([train], prices)
        return self.agents[train].current_bid

    def _ask_together(self, trains: list[int], prices: Prices) -> None:
        """Have some trains bid, or their operators for them. A train that submits nothing repeats its bid."""
        fleet, before = self._fleet, [self._fleet.submissions[train] for train in trains]
        for train in trains:
            # A subclass may return its bid, as a bidder does.
            if not fleet.represented[train] and (answer := self.agents[train].bid(prices)) is not None:  # type: ignore[func-returns-value]
                self.agents[train].submit(answer, prices)
        for operator, own in self._by_operator(trains).items():
            operator.bid([self.agents[train] for train in own], prices)
        for train, submitted in zip(trains, before, strict=True):
            if fleet.submissions[train] == submitted:
                self.agents[train].submit(self.agents[train].current_bid, prices)
