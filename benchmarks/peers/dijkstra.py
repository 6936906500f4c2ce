"""The paper's way to bid: Dijkstra, here networkx's, on each train's explicit space-time graph.

It shares no code with the market's kernel, so the two also check each other.
"""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx
import pandas as pd

from scenarios import Route, Scenario

SOURCE, SINK = "source", "sink"


class Bids(NamedTuple):
    """Each train's best surplus, 0 if it stays out, and the seconds spent on all trains together."""

    surplus: dict[str, float]
    build_seconds: float  # making the graphs and putting the prices on their arcs
    search_seconds: float  # Dijkstra alone


class Node(NamedTuple):
    """A train that reaches or leaves its call number `call` at `minute`, and stands there or passes."""

    call: int
    leaving: bool
    minute: int
    stands: bool


class SlotPrices:
    """The rows of a `prices` frame, added up into what an arc pays."""

    def __init__(self, scenario: Scenario, prices: pd.DataFrame) -> None:
        self.at: dict[tuple[str, int, str], dict[int, float]] = defaultdict(lambda: defaultdict(float))
        self.checkpoints: dict[tuple[int, str], dict[tuple[int, int, int], dict[int, float]]] = defaultdict(dict)
        for row in prices.to_dict("records"):
            kind, station = row["kind"], scenario.station_index[row["station"]]
            if kind not in ("departure", "arrival", "overtaking", "sidetrack"):
                raise ValueError(f'The graph takes slot prices only, not "{kind}": use personal="off"')
            for direction in ("down", "up") if row["direction"] == "both" else (row["direction"],):
                if kind == "overtaking":
                    point = int(row["checkpoint"]), int(row["checkpoints"]), int(row["base_run"])
                    by_minute = self.checkpoints[station, direction].setdefault(point, defaultdict(float))
                else:
                    by_minute = self.at[kind, station, direction]
                for minute in range(int(row["start"]), int(row["end"]) + 1):
                    by_minute[minute] += row["price"]

    def of_run(self, behind: int, ahead: int, direction: str, departure: int, run: int) -> float:
        """What it costs to run through a section."""
        price = self.at["departure", behind, direction][departure]
        price += self.at["arrival", ahead, direction][departure + run]
        for (k, count, base), by_minute in self.checkpoints[behind, direction].items():
            price += by_minute[departure + k * (run - base) // count + k * base // count]
        return price


def dijkstra(scenario: Scenario, prices: pd.DataFrame) -> Bids:
    """One round of bids at slot prices. Only one graph exists at a time, to spare memory."""
    start = time.perf_counter()
    slots = SlotPrices(scenario, prices)
    surplus, searching = {}, 0.0
    for route in scenario.routes:
        graph = space_time_graph(scenario, route, slots)
        before = time.perf_counter()
        try:
            cost, _ = nx.single_source_dijkstra(graph, SOURCE, SINK)
        except nx.NetworkXNoPath:
            cost = float("inf")
        searching += time.perf_counter() - before
        surplus[route.train] = max(0.0, sum(call.benefit for call in route.calls[:-1]) - cost)
    return Bids(surplus, time.perf_counter() - start - searching, searching)


def space_time_graph(scenario: Scenario, route: Route, slots: SlotPrices) -> nx.DiGraph:
    """The nodes that the train can reach. An arc's weight is its penalty plus its prices, so none is negative."""
    graph = nx.DiGraph()
    graph.add_nodes_from([SOURCE, SINK])
    origin, last = route.calls[0], len(route.calls) - 1
    window = range(max(scenario.rules.opens, origin.wish - origin.early), origin.wish + origin.late + 1)
    reached = [Node(0, True, minute, True) for minute in window]
    graph.add_weighted_edges_from((SOURCE, node, 0.0) for node in reached)
    for step in range(2 * last - 1):
        arcs_from = _stand_arcs if step % 2 else _run_arcs
        arcs = [(node, head, cost) for node in reached for head, cost in arcs_from(scenario, route, slots, node)]
        graph.add_weighted_edges_from(arcs)
        reached = list(dict.fromkeys(head for _, head, _ in arcs))
    graph.add_weighted_edges_from((node, SINK, 0.0) for node in reached)
    return graph


def _run_arcs(scenario: Scenario, route: Route, slots: SlotPrices, node: Node) -> Iterator[tuple[Node, float]]:
    rules, (call, ahead) = scenario.rules, route.calls[node.call : node.call + 2]
    penalty = call.penalty * max(0, abs(node.minute - call.wish) - call.tolerance)
    for brakes in {ahead.stops, ahead.stops or rules.extra_stops}:
        run = call.pure_run + node.stands * rules.start_supplement + brakes * rules.stop_supplement
        arrival = node.minute + run
        if arrival <= rules.closes and not _is_closed(scenario, route, node, arrival):
            price = slots.of_run(call.station, ahead.station, route.direction, node.minute, run)
            yield Node(node.call + 1, False, arrival, brakes), penalty + price


def _stand_arcs(scenario: Scenario, route: Route, slots: SlotPrices, node: Node) -> Iterator[tuple[Node, float]]:
    call = route.calls[node.call]
    first, last = call.wish - call.early, call.wish + call.late
    if not node.stands:
        if first <= node.minute <= last:
            yield node._replace(leaving=True), 0.0
    elif scenario.stations[call.station].sidetracks:
        ready, price = node.minute + max(1, call.dwell), 0.0
        for minute in range(node.minute, min(last, ready + call.max_wait) + 1):
            price += slots.at["sidetrack", call.station, route.direction][minute]
            if minute >= max(first, ready):
                yield Node(node.call, True, minute, True), price


def _is_closed(scenario: Scenario, route: Route, node: Node, arrival: int) -> bool:
    for closure in scenario.closures:
        if closure.direction in ("both", route.direction) and node.minute < closure.end and arrival > closure.start:
            low, high = sorted(scenario.station_index[name] for name in (closure.from_station, closure.to_station))
            if all(low <= call.station <= high for call in route.calls[node.call : node.call + 2]):
                return True
    return False
