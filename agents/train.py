"""A train: it knows what its departures are worth, and bids for the path that leaves it the most."""

from math import inf
from typing import Any

import mesa
import numpy as np
import pandas as pd

from railbid.agents.bidders import make_bidder
from railbid.agents.checks import LEAST_FACTOR, MOST_FACTOR, MOST_VALUE, number_within
from railbid.agents.fleet import Fleet
from railbid.agents.prices import Prices
from railbid.agents.readings import Readings
from railbid.agents.routes import as_path, no_such_path, path_leaving, whole_numbers
from railbid.auction.bidding.bids import Bid, appraise_any
from railbid.auction.bidding.choices import best_path_among, path_within
from railbid.auction.bidding.paths import best_path
from railbid.auction.kernels import directly
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import Minutes
from railbid.auction.railway.timetables import call_times
from railbid.scenarios.errors import RailbidError

# What can't be set on a train, and what to do instead.
FIXED = {
    **dict.fromkeys(("name", "operator", "index"), "Change the scenario with market.edit(...)"),
    **dict.fromkeys(("current_bid", "benefit", "payment", "surplus"), "Make a bid with train.submit(path, prices)"),
}


class TrainAgent(mesa.Agent):
    """One train of the scenario. The market makes it, as `Market.train_class`.

    A *path* is an array with a departure for each of the train's hops, in steps from midnight, or -1. Sums are in the
    scenario's money. `name` and `operator` are the scenario's. `factor`, `budget` and `bidder` may be set at any time:
    the train declares `factor` times its benefits, is charged at most `budget`, and lets its own copy of `bidder`
    choose its bids.

    Args:
        model: The market.
        index: The train's place among the scenario's trains.
    """

    model: Readings
    name: str
    operator: str
    index: int
    factor: float = 1.0
    budget: float = inf
    bidder: Any = None
    _fleet: Fleet
    _hops: slice

    def __init__(self, model: Readings, index: int) -> None:
        self._take_seat(model.fleet, index)
        super().__init__(model)

    def bid(self, prices: Prices) -> None:
        """Bid the bidder's choice, or else the best path, which is to stay out when none leaves a surplus (Eq. 20-22).

        A subclass that overrides this calls `submit`.

        Args:
            prices: A round's posted prices, or this train's quote in the closing.
        """
        choose = getattr(self.bidder, "bid", None)
        self.submit(choose(self, prices) if choose else self.best_path(prices), prices)

    def submit(self, path: Minutes | Bid, prices: Prices) -> None:
        """Make a path the train's `current_bid`, whether or not it is the best.

        Args:
            path: A path, declared at `factor` times its benefit, or `Bid(path, value)`.
            prices: The prices that the bid answers.
        """
        value = None
        if isinstance(path, Bid):
            value = number_within(path.value, -MOST_VALUE, MOST_VALUE, f"The value of {self.name}'s bid")
            path = path.path
        path, benefit, cost = self._appraised(path, prices)
        fleet, index = self._fleet, self.index
        bids = fleet.bids
        bids.departures[self._hops], bids.costs[index], fleet.benefits[index] = path, cost, benefit
        fleet.submissions[index] += 1
        if value is None:
            bids.values[index] = self.factor * benefit
        else:
            bids.values[index] = value if path.max() != UNUSED else 0.0

    def no_path(self) -> Minutes:
        """Stay out.

        Returns:
            The path of a train that doesn't run.
        """
        return np.full(self._hops.stop - self._hops.start, UNUSED, np.int32)

    def best_path(self, prices: Prices, factor: float | None = None, budget: float = inf) -> Minutes:
        """The best reply to some prices.

        Args:
            prices: Posted prices, or this train's quote.
            factor: The weight of benefit against cost. The default is the train's own `factor`.
            budget: The most that the path may cost. No path that costs as little as the one chosen leaves more.

        Returns:
            The path with the greatest factor * benefit - cost, or `no_path()` if that isn't above 0.
        """
        fleet, index, weight = self._fleet, self.index, self._weight(factor)
        plans, grid = fleet.network.plans, fleet.grid_for(prices, index)
        path = np.empty(self._hops.stop - self._hops.start, np.int32)
        if budget == inf:
            directly(best_path)(plans, grid, index, weight, fleet.workspace, path)
        else:
            path_within(plans, grid, index, weight, float(budget), fleet.workspace, path)
        return path

    def ideal_path(self) -> Minutes:
        """What it would bid if nothing had a price.

        Returns:
            The path with the greatest benefit.
        """
        return self._fleet.ideal_paths[self._hops].copy()

    def best_path_to_run(self, prices: Prices, factor: float | None = None) -> Minutes:
        """The best reply of a train that would rather run at a loss than stay out.

        Args:
            prices: Posted prices, or this train's quote.
            factor: As for `best_path`.

        Returns:
            The path with the greatest factor * benefit - cost. It is `no_path()` only if the train can't run at all.
        """
        fleet, path, anywhere = self._fleet, self.no_path(), np.ones(0, np.bool_)
        grid = fleet.grid_for(prices, self.index)
        best_path_among(fleet.network.plans, grid, self.index, self._weight(factor), anywhere, fleet.workspace, path)
        return path

    def path_leaving(self, time: str | float, prices: Prices, station: str | None = None) -> Minutes:
        """The best path that leaves at a given time, whatever it costs.

        Args:
            time: "08:00", or minutes from midnight. A time at which the train can't leave is refused.
            prices: Posted prices, or this train's quote. They decide the rest of the path.
            station: Where it leaves or passes then. The default is its origin.

        Returns:
            The path.
        """
        grid = self._fleet.grid_for(prices, self.index)
        path = path_leaving(self._fleet.network, grid, self.index, float(self.factor), station, time)
        if path is None:
            raise RailbidError(f"{self.name} has no path that leaves {station or 'its origin'} at {time}.")
        return path

    def appraise(self, path: Minutes, prices: Prices) -> tuple[float, float]:
        """Weigh a path.

        Args:
            path: One of this train's paths.
            prices: Posted prices, or this train's quote.

        Returns:
            Its true benefit, and its cost.
        """
        return self._appraised(path, prices)[1:]

    def times(self, path: Minutes) -> pd.DataFrame:
        """A path in the railway's words.

        Args:
            path: One of this train's paths.

        Returns:
            A row for each station, with its `arrival` and `departure` in minutes from midnight.
        """
        network = self._fleet.network
        departures = np.full((1, len(network.plans.hops)), UNUSED, np.int32)
        departures[0, self._hops] = as_path(network, self.index, path)
        return call_times(network, departures).drop(columns=["layer", "train"])

    @property
    def current_bid(self) -> Bid:
        """Its latest bid."""
        bids = self._fleet.bids
        return Bid(bids.departures[self._hops].copy(), float(bids.values[self.index]), float(bids.costs[self.index]))

    @property
    def benefit(self) -> float:
        """What the path of its latest bid is truly worth."""
        return float(self._fleet.benefits[self.index])

    @property
    def payment(self) -> float:
        """What that path costs at the prices that it answered."""
        return float(self._fleet.bids.costs[self.index])

    @property
    def surplus(self) -> float:
        """`benefit` less `payment`."""
        return self.benefit - self.payment

    def __setattr__(self, name: str, value: Any) -> None:
        """`AgentSet.set` comes through here, so the market learns of whatever bears on a bid."""
        if name in FIXED:
            raise RailbidError(f"A train's {name} can't be set. {FIXED[name]}.")
        if name == "factor":
            value = number_within(value, LEAST_FACTOR, MOST_FACTOR, f"The factor of {self._label()}")
        elif name == "budget":
            value = number_within(value, 0, inf, f"The budget of {self._label()}")
        elif name == "bidder" and value is not None:
            if hasattr(value := make_bidder(value), "appoint"):
                raise RailbidError(f"{value} bids for an operator, and {self._label()} is a train.")
            if "model" in vars(self) and value is not vars(self).get("bidder"):
                value = self.model.strategies.copy_for(self.index, value, self.model)
        super().__setattr__(name, value)
        if name in ("factor", "budget", "bidder", "bid") and "_fleet" in vars(self):
            self._declare(new_bidder=name == "bidder")

    def _take_seat(self, fleet: Fleet, index: int) -> None:
        if not index == len(fleet.names) < len(fleet.everyone):
            raise RailbidError(
                'The market makes one agent for each train. Add a train with market.edit({"trains.add": ...}), '
                "and choose the agents' class with Market.train_class."
            )
        train, hops = fleet.network.trains[index], fleet.network.hops_of(index)
        self.__dict__.update(name=train.name, operator=train.operator, index=index, _fleet=fleet, _hops=hops)
        fleet.names.append(train.name)

    def _declare(self, new_bidder: bool = False) -> None:
        """Tell the fleet the factor, the budget and whether the train is plain. A new bidder brings its own two."""
        fleet, index, bidder, ideal = self._fleet, self.index, self.bidder, float(self._fleet.ideals[self.index])
        if new_bidder and (budget := getattr(bidder, "budget", None)) is not None:
            self.budget = budget(ideal) if callable(budget) else budget
        if new_bidder and hasattr(bidder, "factor"):
            self.factor = bidder.factor
        if fleet.pays_by_value and self.factor * ideal > self.budget:  # it may be charged all that it declares
            self.__dict__["factor"] = max(self.budget / ideal, 1e-9)
        fleet.factors[index], fleet.budgets[index] = self.factor, self.budget
        overridden = "bid" in vars(self) or any(
            getattr(type(self), method) is not getattr(TrainAgent, method) for method in ("bid", "best_path", "submit")
        )
        fleet.plain[index] = not (overridden or hasattr(bidder, "bid") or fleet.represented[index])

    def _weight(self, factor: float | None) -> float:
        if factor is not None and not 0 < factor < inf:
            raise RailbidError(f"The bidder of {self.name} asked for the factor {factor}, which must be above 0.")
        return float(factor or self.factor)

    def _label(self) -> str:
        return vars(self).get("name", "a train")

    def _appraised(self, given: Any, prices: Prices) -> tuple[Minutes, float, float]:
        fleet = self._fleet
        grid, path = fleet.grid_for(prices, self.index), whole_numbers(given, self._hops.stop - self._hops.start)
        if path is not None:
            benefit, cost = directly(appraise_any)(fleet.network.plans, grid, self.index, path)
            if benefit > -inf:
                return path, benefit, cost
        raise no_such_path(self.name, given)
