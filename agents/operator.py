"""An operator that bids for its trains together."""

from collections.abc import Sequence
from math import inf
from typing import Any

import mesa
from mesa.agent import AgentSet

from railbid.agents.checks import number_within
from railbid.agents.prices import Prices
from railbid.agents.readings import Readings
from railbid.agents.train import TrainAgent
from railbid.auction.railway.hops import UNUSED
from railbid.scenarios import RailbidError
from railbid.scenarios.problems import suggestion

HALVINGS = 10  # in the search for the weight at which a joint budget is just kept


class OperatorAgent(mesa.Agent):
    """Bids for all the trains of one operator, from the moment that it is made.

    Two attributes may be set, on the class or at any time. `budget` is the most that its trains are charged together,
    in the scenario's money. `packages` lists sets of its trains' names, each of which runs whole or not at all.

    Args:
        model: The market.
        name: The operator's name in the scenario.
    """

    model: Readings
    name: str
    operator = benefit = payment = surplus = None  # so that a DataCollector may ask every agent for a train's columns
    budget: float = inf
    packages: Sequence[Sequence[str]] = ()

    def __init__(self, model: Readings, name: str) -> None:
        names = sorted({train.operator for train in model.trains} - {""})
        if name not in names:
            raise RailbidError(f'The scenario has no operator "{name}".{suggestion(str(name), names)}')
        if name in model.operators.get("name"):
            raise RailbidError(f"{name} has an agent already. Remove that one first.")
        self.__dict__.update(name=name, model=model, _reserves=(None, {}))
        self.packages = self.packages  # checks those of a subclass
        self.budget = self.budget
        super().__init__(model)
        model.operators.add(self)

    def bid(self, trains: list[TrainAgent], prices: Prices) -> None:
        """Submit a bid for each of `trains`: its own, changed as far as the budget and the packages require.

        A subclass that overrides this calls `train.submit`. A train for which it submits nothing repeats its bid.

        Args:
            trains: All its trains in a price round, and one in the closing, while the bids of the others stand.
            prices: The posted prices, or that one train's quote.
        """
        for train in trains:
            train.bid(prices)
        if prices.is_quote:
            self._answer_quote(trains[0], prices)
            return
        if sum(train.payment for train in trains) > self.budget:
            self._economise(trains, prices)
        for package in self.packaged_trains():
            self._bid_whole(package, prices)

    @property
    def trains(self) -> AgentSet:
        """Its trains that are in the market."""
        own = (train for train in self.model.trains if train.operator == self.name)
        return AgentSet(sorted(own, key=lambda train: train.index), random=self.random)

    def packaged_trains(self) -> list[list[TrainAgent]]:
        """The packages as they stand.

        Returns:
            The agents of each package, less the trains that have left the market or this operator.
        """
        own = {train.name: train for train in self.trains} if self.packages else {}
        packages = [[own[name] for name in package if name in own] for package in self.packages]
        return [package for package in packages if len(package) > 1]

    def remove(self) -> None:
        """Leave the market. Its trains stay, and bid for themselves."""
        self._represent(False)
        self.model.operators.discard(self)
        super().remove()

    def __setattr__(self, name: str, value: Any) -> None:
        """`AgentSet.set` comes through here, so the market learns of the budget."""
        if name == "name" and value != self.name:
            raise RailbidError("An operator's name can't be set. Change the scenario with market.edit(...).")
        if name == "budget":
            value = number_within(value, 0, inf, f"The budget of {vars(self).get('name', 'an operator')}")
        elif name == "packages" and "name" in vars(self):
            value = self._checked(value)
        super().__setattr__(name, value)
        if name == "budget" and "name" in vars(self):
            self._represent(True)

    def _represent(self, in_charge: bool) -> None:
        """Bid for its trains, or no longer. Where all that they declare may be charged, they declare the budget."""
        fleet, own = self.model.fleet, self.trains
        most = sum(train.factor * fleet.ideals[train.index] for train in own)
        for train in own:
            if in_charge and fleet.pays_by_value and most > self.budget:
                train.__dict__["factor"] = max(train.factor * self.budget / most, 1e-9)
            fleet.represented[train.index] = in_charge
            train._declare()

    def _checked(self, packages: Any) -> tuple[tuple[str, ...], ...]:
        if not isinstance(packages, list | tuple) or not all(isinstance(one, list | tuple | set) for one in packages):
            raise RailbidError(f'The packages of {self.name} are {packages!r}, and must be like [("Out", "Back")].')
        own, listed = self.trains.get("name"), [name for package in packages for name in package]
        for name in listed:
            if name not in own:
                raise RailbidError(f'{self.name} has no train "{name}" for its package.{suggestion(str(name), own)}')
            if listed.count(name) > 1:
                raise RailbidError(f"{name} is listed twice in the packages of {self.name}.")
        return tuple(tuple(sorted(package, key=own.index)) for package in packages)

    def _economise(self, trains: list[TrainAgent], prices: Prices) -> None:
        """Relax the budget with a multiplier: all trains weigh benefit less against cost, until it is kept."""
        paths, low, high = [train.best_path(prices, budget=0) for train in trains], 0.0, 1.0
        for _ in range(HALVINGS):
            weight = (low + high) / 2
            tried = [train.best_path(prices, weight * train.factor) for train in trains]
            if sum(train.appraise(path, prices)[1] for train, path in zip(trains, tried, strict=True)) <= self.budget:
                paths, low = tried, weight
            else:
                high = weight
        for train, path in zip(trains, paths, strict=True):
            train.submit(path, prices)

    def _bid_whole(self, package: list[TrainAgent], prices: Prices) -> None:
        """A train runs at a loss if its partners' gains make up for it. Otherwise they all stay out."""
        for train in filter(_is_out, package):
            train.submit(train.best_path_to_run(prices), prices)
        too_dear = sum(self.trains.get("payment")) > self.budget if self.budget < inf else False
        if too_dear or any(map(_is_out, package)) or sum(train.current_bid.surplus for train in package) <= 0:
            for train in package:
                train.submit(train.no_path(), prices)

    def _answer_quote(self, train: TrainAgent, quote: Prices) -> None:
        limits = self.model.hall.limits
        share = self.budget if limits is None else min(limits[train.index], self.budget)
        if train.payment > share:
            train.submit(train.best_path(quote, budget=share), quote)
        if self.packages and _is_out(train) and (reserve := self._reserve(train, quote.posted)) > 0:
            train.submit(train.best_path_to_run(quote), quote)
            if train.current_bid.surplus + reserve <= 0 or train.payment > share:
                train.submit(train.no_path(), quote)

    def _reserve(self, train: TrainAgent, posted: Prices) -> float:
        """What a train's partners gain at the posted prices, which it may lose for their sake."""
        if self._reserves[0] is not posted:
            reserves: dict[str, float] = {}
            for package in self.packaged_trains():
                weighed = [one.appraise(one.best_path_to_run(posted), posted) for one in package]
                gains = [one.factor * benefit - cost for one, (benefit, cost) in zip(package, weighed, strict=True)]
                reserves |= {one.name: sum(gains) - gain for one, gain in zip(package, gains, strict=True)}
            self._reserves: tuple[Prices | None, dict[str, float]] = posted, reserves
        return self._reserves[1].get(train.name, 0.0)


def _is_out(train: TrainAgent) -> bool:
    return bool(train.current_bid.path.max() == UNUSED)
