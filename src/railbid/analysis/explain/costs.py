"""What paths cost at a result's prices, station by station."""

from collections import defaultdict

import numpy as np
import pandas as pd

from railbid.agents.records.warm_start import locate
from railbid.auction.bidding.traffic import Traffic
from railbid.auction.railway.arrays import Minutes, spread
from railbid.auction.railway.calls import BOTH
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.points import ARRIVAL


class PathCosts:
    """A table of prices and its members, laid on the network of `traffic`."""

    def __init__(self, traffic: Traffic, prices: pd.DataFrame, members: pd.DataFrame) -> None:
        self._traffic, network = traffic, traffic.network
        slot, hop = locate(network, prices, members)
        price = prices["price"].to_numpy(float)
        row, shift = network.copies(slot[slot >= 0], slot[slot >= 0])
        order = np.argsort(copies := slot[slot >= 0][row] + shift)
        self._slots, self._sums = copies[order], np.append(0, np.cumsum(price[slot >= 0][row][order]))
        self._hop, members = hop[hop >= 0], members[hop >= 0]
        self._first, self._last = (
            network.scenario.rules.steps(members[end].to_numpy(float)) for end in ("first", "last")
        )
        self._price = price[pd.Index(prices["resource"]).get_indexer(pd.Index(members["resource"]))]

    def by_station(self, departures: Minutes) -> dict[int, dict[str, float]]:
        """By train, what its runs cost at each station that it stands at or leaves, in travel order and without 0."""
        network, hops = self._traffic.network, self._traffic.hops
        used = np.flatnonzero(departures != UNUSED)
        passes_made = hops["end_pass"][used] - hops["first_pass"][used]
        row, place = spread(passes_made * hops["times"][used])
        passing, (place, run) = used[row], np.divmod(place, hops["times"][used[row]])
        passes = network.plans.passes[hops["first_pass"][passing] + place]
        last = passes["slot"] + departures[passing] + run * hops["every"][passing]
        points = network.points[last // network.horizon]
        left = np.where(points["kind"] == ARRIVAL, points["neighbour"], points["station"])
        left = np.where(points["direction"] == BOTH, hops["station"][passing], left)

        holding, held_from, held_until = self._traffic.stays(departures)
        low = np.searchsorted(self._slots, np.append(last + 1 - passes["width"], held_from))
        high = np.searchsorted(self._slots, np.append(last, held_until), "right")
        met = (self._first <= departures[self._hop]) & (departures[self._hop] <= self._last)
        cost = np.append(self._sums[high] - self._sums[low], self._price[met])
        hop = np.concatenate([passing, holding, self._hop[met]])
        station = np.append(left, hops["station"][hop[len(left) :]])

        paid = np.flatnonzero(cost > 0)
        paid = paid[np.lexsort((station[paid] != hops["station"][hop[paid]], hop[paid]))]
        costs: dict[int, dict[str, float]] = defaultdict(dict)
        for train, at, amount in zip(
            *(column[paid].tolist() for column in (hops["train"][hop], station, cost)), strict=True
        ):
            name = network.scenario.stations[at].name
            costs[train][name] = costs[train].get(name, 0.0) + amount
        return costs
