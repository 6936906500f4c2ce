"""Paths and prices as the pages draw them. Nothing here is private."""

from typing import Any

import numpy as np

from railbid.agents.bidders.player import MOST_LISTED
from railbid.agents.records import tables
from railbid.agents.records.clashes import rival_pairs
from railbid.agents.records.history import Outcome
from railbid.analysis.dynamics import describe
from railbid.analysis.live import slot_labels
from railbid.auction.bidding.options import by_time, options_of
from railbid.auction.pricing.price_list import PriceList
from railbid.auction.railway.network import Minutes, Network
from railbid.views.blackboard.listing import drawn_path, drawn_places, drawn_stations

MOST_SHOWN = 24  # resources


class Sketcher:
    """One serves all tables, so that a price has the same number at each, and is put into words once."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._paths: dict[tuple[int, bytes], dict[str, Any]] = {}
        self._resources: dict[int, dict[str, Any]] = {}
        options = (options_of(network, train, MOST_LISTED) or () for train in range(len(network.trains)))
        self._options = [
            [self.path(train, path) for path in sorted(own, key=by_time)] for train, own in enumerate(options)
        ]

    def path(self, train: int, path: Minutes) -> dict[str, Any]:
        """Its label and its line."""
        if (key := (train, path.tobytes())) not in self._paths:
            self._paths[key] = drawn_path(self._network, train, path)
        return self._paths[key]

    def scene(self, departures: Minutes, prices: PriceList | None, last: Outcome | None = None) -> dict[str, Any]:
        """Bids or a timetable among the trains' options, with the `prices`, and the `last` round's demand."""
        network, trains, bids = self._network, [], []
        for number, options in enumerate(self._options):
            path = departures[network.hops_of(number)]
            bid = self.path(number, path) if path.max() >= 0 else None
            options = options if bid is None or bid in options else [*options, bid]
            trains.append({"name": network.scenario.requests[number].name, "options": options})
            bids.append(-1 if bid is None else options.index(bid))
        return {
            "stations": drawn_stations(network.scenario),
            "trains": trains,
            "bids": bids,
            "conflicts": np.unique(np.sort(rival_pairs(network, departures)), axis=0).tolist(),
            "resources": [] if prices is None else self.resources(prices, last),
        }

    def resources(self, prices: PriceList, last: Outcome | None = None) -> list[dict[str, Any]]:
        """Those that are priced, or were priced or overdemanded in the `last` round: the overdemanded and dearest."""
        keys = prices.keys.tolist()
        was, excess = np.zeros(len(keys)), np.full(len(keys), np.nan)
        if last is not None:
            _, here, there = np.intersect1d(prices.keys, last.price_list.keys, return_indices=True)
            was[here], excess[here] = last.price_list.prices[there], last.excess[there]
        highest = np.maximum(prices.prices, was)
        ranks = np.argsort(np.lexsort((-highest, ~(excess > 0))))
        shown = ((highest > 0) | (excess > 0)) & (ranks < MOST_SHOWN)
        if (new := shown & np.array([key not in self._resources for key in keys], bool)).any():
            self._describe(prices.select(new))
        figures = [
            self._resources[keys[at]]
            | {"price": prices.prices[at], "was": was[at], "excess": None if np.isnan(excess[at]) else excess[at]}
            for at in np.flatnonzero(shown)
        ]
        return sorted(figures, key=lambda resource: resource["number"])

    def _describe(self, prices: PriceList) -> None:
        rows, members = tables.prices(self._network, prices), tables.members(self._network, prices)
        labels = [f"personalised, {describe(row, members)}" for row in rows[: prices.groups.size].itertuples()]
        labels += slot_labels(self._network, prices.slots.tolist())
        for key, label, place in zip(prices.keys.tolist(), labels, drawn_places(self._network, rows), strict=True):
            named = {"key": str(key), "number": len(self._resources), "label": label, "personalised": key < 0}
            self._resources[key] = named | place
