"""The trains' values and bids in shared arrays, so that one kernel can answer for all plain ones."""

from functools import partial
from typing import Any

import numpy as np

from railbid.agents.prices import Prices
from railbid.agents.records import tables
from railbid.agents.records.warm_start import read_price_list
from railbid.auction.bidding.bids import Bids, appraise_all, bid_best_paths
from railbid.auction.bidding.paths import PriceGrid, new_workspace, no_prices
from railbid.auction.railway.network import Floats, Indices, Minutes, Network, Records
from railbid.auction.threads import side_by_side
from railbid.scenarios import RailbidError

CELLS_FOR_TWO_THREADS = 50_000  # with fewer, starting a thread takes longer than it saves


class Fleet:
    """Arrays by train, in the scenario's order, which the agents keep up to date. Only this side has values.

    A train is *plain* while it just maximises factor * benefit - cost. The others are asked one by one.
    """

    def __init__(self, network: Network, pays_by_value: bool, cores: int | None) -> None:
        self.network, self.railway, self.workspace = network, network.without_values(), new_workspace(network)
        self._second_workspace, self.cores = new_workspace(network), cores
        self.pays_by_value, count = pays_by_value, len(network.trains)
        self.names: list[str] = []  # of the trains that have been seated
        self.ids: list[int] = []  # of their agents
        self.bids, self.benefits = Bids.none(network), np.zeros(count)  # the latest, and their true benefits
        self.factors, self.budgets, self.plain = np.ones(count), np.full(count, np.inf), np.ones(count, np.bool_)
        self.represented = np.zeros(count, np.bool_)  # whether an operator's agent bids for it
        self.forebears: list[Records] = []  # each stands for one of the market's railways before a what-if
        self.everyone = np.arange(count)
        self.submissions = [0] * count  # how many bids it has submitted
        self.best_replies = np.zeros(count, np.bool_)  # which of the last round's bids the kernel made
        self.ideal_paths, self.ideals, _ = self.best_bids(no_prices(network), np.ones(count))

    def stand_by(self, departures: Minutes, values: Floats, grid: PriceGrid) -> None:
        """Make these the trains' present bids, and cost them at `grid`."""
        self.benefits, costs = appraise_all(self.network, departures, grid)
        self.bids = Bids(departures.copy(), values.copy(), costs)

    def grid_for(self, prices: Any, train: int) -> PriceGrid:
        """What a user handed over as prices, in a form that is safe for a kernel."""
        if not isinstance(prices, Prices):
            raise RailbidError(
                f"A train answers the Prices that `bid` receives, such as market.auctioneer.prices, "
                f"and was given a {type(prices).__name__}."
            )
        if prices._railway is not self.railway and (prices := self.carried_over(prices))._railway is not self.railway:
            raise RailbidError("These prices are of another market.")
        return prices._grid_for(train)

    def carried_over(self, prices: Prices) -> Prices:
        """Posted prices that were kept from before a what-if, as far as they apply now. Any others stay as they are."""
        if not any(prices._railway.plans.trains is trains for trains in self.forebears):
            return prices
        carried = vars(prices).get("_carried")
        if carried is None or carried._railway is not self.railway:
            earlier, posted = prices._railway, prices._price_list.priced()
            price_list = read_price_list(self.railway, tables.prices(earlier, posted), tables.members(earlier, posted))
            carried = vars(prices)["_carried"] = Prices(self.railway, price_list)
        return carried

    def plain_answers(self, costs: Floats, trains: Indices) -> Bids:
        """What `trains` would bid at a cost for each cell, if they were plain."""
        return self.best_bids(no_prices(self.network)._replace(cell=costs), self.factors, trains)

    def best_bids(self, grid: PriceGrid, factors: Floats, trains: Indices | None = None) -> Bids:
        """What `trains`, by default all, would bid if they were plain and had these factors."""
        bids, trains = Bids.none(self.network), self.everyone if trains is None else trains
        self.answer_for(trains, grid, factors, bids, np.empty(len(factors)))
        return bids

    def answer_for(self, trains: Indices, grid: PriceGrid, factors: Floats, bids: Bids, benefits: Floats) -> None:
        plans = self.network.plans
        if len(plans.benefit) * len(trains) < CELLS_FOR_TWO_THREADS * len(factors):
            bid_best_paths(plans, grid, trains, factors, self.workspace, bids, benefits)
        elif len(trains):
            halves = zip(np.array_split(trains, 2), (self.workspace, self._second_workspace), strict=True)
            tasks = [
                partial(bid_best_paths, plans, grid, half, factors, space, bids, benefits) for half, space in halves
            ]
            side_by_side(tasks, self.cores)
