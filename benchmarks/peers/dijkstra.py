"""The paper's way to bid: Dijkstra, here networkx's, on each train's explicit space-time graph.

It reads the market's rulebook and shares no search with its kernel, so the two also check each other.
"""

import time
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from railbid.agents.records.warm_start import locate
from railbid.auction.railway.arrays import Floats
from railbid.auction.railway.network import Network, build_network
from railbid.scenarios import Scenario
from railbid.support.frames import typed

SOURCE, SINK = "source", "sink"


class Bids(NamedTuple):
    """Each train's best surplus, 0 if it stays out, and the seconds spent on all trains together."""

    surplus: dict[str, float]
    build_seconds: float  # making the graphs and putting the prices on their arcs
    search_seconds: float  # Dijkstra alone


def dijkstra(scenario: Scenario, prices: pd.DataFrame) -> Bids:
    """One round of bids at slot prices. Only one graph exists at a time, to spare memory."""
    if prices["kind"].isin(["pair", "group"]).any():
        raise ValueError('The graph takes slot prices only: use personal="off"')
    network = build_network(scenario)
    start = time.perf_counter()
    slot, _ = locate(network, prices, typed("members"))
    by_slot = np.bincount(slot[slot >= 0], prices["price"].to_numpy(float)[slot >= 0], network.slot_count)
    before_slot, surplus, searching = np.append(0, np.cumsum(by_slot)), {}, 0.0
    for number, train in enumerate(scenario.trains):
        graph, most = space_time_graph(network, number, before_slot)
        began = time.perf_counter()
        try:
            cost, _ = nx.single_source_dijkstra(graph, SOURCE, SINK)
        except nx.NetworkXNoPath:
            cost = np.inf
        searching += time.perf_counter() - began
        surplus[train.name] = max(0.0, most - cost)
    return Bids(surplus, time.perf_counter() - start - searching, searching)


def space_time_graph(network: Network, train: int, before_slot: Floats) -> tuple[nx.DiGraph, float]:
    """A node for each step at which the train can reach or leave a station, and what a path of weight 0 would earn.

    An arc's weight is its prices plus what it earns less than the best between the same stations, so none is negative.
    """
    graph, span = nx.DiGraph(), network.hops_of(train)
    graph.add_nodes_from([SOURCE, SINK])
    hops = dict(enumerate(network.plans.hops[span], span.start))
    benefits = {number: network.plans.benefit[hop.cell :][: hop.last - hop.first + 1] for number, hop in hops.items()}
    best: dict[int, float] = {}
    for number, hop in hops.items():
        best[hop.call] = benefits[number].max(initial=best.get(hop.call, 0.0))
    for number, hop in hops.items():
        departures, weights = np.arange(hop.first, hop.last + 1), best[hop.call] - benefits[number]
        for last, width in network.plans.passes[hop.first_pass : hop.end_pass][["slot", "width"]].tolist():
            weights += before_slot[departures + last + 1] - before_slot[departures + last + 1 - width]
        for departure, weight in zip(departures.tolist(), weights.tolist(), strict=True):
            if weight < np.inf:
                graph.add_weighted_edges_from(_arcs(graph, number, hop, departure, weight, before_slot))
    return graph, sum(best.values())


def _arcs(
    graph: nx.DiGraph, number: int, hop: Any, departure: int, weight: float, before_slot: Floats
) -> Iterator[tuple[Any, Any, float]]:
    """The stands that lead to one departure on a hop, and its sections, if the train can get there."""
    call, leaving = int(hop.call), (number, int(hop.first_leg), departure)
    stands: list[tuple[Any, Any, float]] = [] if call else [(SOURCE, leaving, 0.0)]
    for arrival in range(departure - hop.most_dwell, departure - hop.least_dwell + 1) if call else ():
        if (arrived := (call, bool(hop.starts), arrival, "in")) in graph:
            held = (
                before_slot[hop.sidetrack + departure + 1] - before_slot[hop.sidetrack + arrival]
                if hop.holds_sidetrack
                else 0
            )
            stands.append((arrived, leaving, float(held)))
    if stands:
        yield from stands
        end = SINK if hop.final else (int(hop.end_call), bool(hop.stops), departure + int(hop.run), "in")
        nodes = [*((number, leg, departure) for leg in range(hop.first_leg, hop.end_leg)), end]
        for place, (tail, head) in enumerate(pairwise(nodes)):
            yield tail, head, 0.0 if place else weight
