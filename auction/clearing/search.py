"""Runs the clearing: the line's independent parts, each annealed in stages, on as many cores as are allowed."""

import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from auction.clashes import overlapping
from auction.clearing.board import Layout, fill, new_board, place_all
from auction.clearing.moves import anneal, new_move
from auction.draws import new_stream
from auction.network import Floats, Indices, Minutes, Network
from auction.paths import Tolls, best_paths, cell_tolls, new_workspace, no_tolls

STAGES = 100


def new_layout(network: Network, factors: Floats) -> Layout:
    """What the clearing knows when each train declares `factors` times its true benefits."""
    plans = network.scaled(factors)
    ideal = np.empty(len(plans.trains))
    best_paths(plans, no_tolls(network), new_workspace(network), np.empty(len(plans.hops), np.int32), ideal)
    penalties = np.array([sum(call.penalty for call in route.calls[:-1]) for route in network.scenario.routes])
    slope = np.maximum(np.minimum(penalties * factors, ideal), ideal / 500) + 1e-300
    return Layout(plans, network.clashes, slope, ideal, 1e4 * float(ideal.max(initial=0)) + 1e-300)


def greedy(network: Network, layout: Layout, order: Indices, bids: Minutes, tolls: Tolls) -> tuple[Minutes, float]:
    """A valid timetable at once, and its declared welfare: the trains take their bids, or what is left, in order."""
    board = new_board(network)
    fill(layout, board, order, bids, tolls, np.zeros(len(layout.ideal), np.bool_))
    return board.departures, float(board.worth.sum())


def improve(
    network: Network,
    layout: Layout,
    departures: Minutes,
    tolls: Tolls,
    moves: int,
    keys: tuple[int, ...],
    seconds: float | None = None,
    cores: int | None = None,
    watch: Callable[[float, float], bool | None] | None = None,
) -> tuple[Minutes, float]:
    """The best timetable found from `departures` with `moves` moves a train, and its declared welfare."""
    started = time.perf_counter()
    by_cell = cell_tolls(network, tolls)
    chains = [
        Chain(network, layout, part, departures, by_cell, (*keys, index))
        for index, part in enumerate(independent_parts(network))
    ]
    with ThreadPoolExecutor(cores or os.cpu_count()) as pool:
        for stage in range(STAGES):
            done = max(stage / STAGES, (time.perf_counter() - started) / seconds if seconds else 0) if stage else 0.0
            if done >= 1 or (watch and watch(done, sum(chain.best for chain in chains))):
                break
            list(pool.map(lambda chain, done=done: chain.run(moves / STAGES, done), chains))
    best = departures.copy()
    for chain in chains:
        hops = np.isin(layout.plans.hops["train"], chain.trains)
        best[hops] = chain.best_departures[hops]
    return best, sum(chain.best for chain in chains)


class Chain:
    def __init__(
        self,
        network: Network,
        layout: Layout,
        trains: Indices,
        departures: Minutes,
        tolls: Floats,
        keys: tuple[int, ...],
    ) -> None:
        self.layout, self.trains, self.tolls = layout, trains, tolls
        self.board, self.move, self.stream = new_board(network), new_move(layout), new_stream(*keys)
        place_all(layout.plans, self.board, trains, departures)
        self.best, self.best_departures = float(self.board.worth.sum()), departures.copy()
        loss = (layout.ideal[trains].sum() - self.best) / len(trains)
        self.hot = 1.4 * float(np.sqrt(max(loss, 0) * layout.slope[trains].mean()))

    def run(self, moves: float, done: float) -> None:
        if self.hot:
            count, temperature = int(np.ceil(moves * len(self.trains))), self.hot * 0.04**done
            self.best = anneal(
                self.layout,
                self.board,
                self.move,
                self.trains,
                self.tolls,
                count,
                temperature,
                self.stream,
                self.best,
                self.best_departures,
            )


def independent_parts(network: Network) -> list[Indices]:
    """Sets of trains that can't affect each other, such as the two directions, the largest first."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    hops, clashes, trains = network.plans.hops, network.clashes, len(network.plans.trains)
    parked = hops[hops["parks"] & (hops["first"] <= hops["last"])]
    earliest = np.maximum(parked["first"] - parked["most_dwell"], network.origin)
    one, other = overlapping(parked["yard"] + earliest, parked["yard"] + parked["last"])
    rows = np.concatenate([np.repeat(hops["train"], np.diff(clashes.start)), parked["train"][one]])
    columns = np.concatenate([hops["train"][clashes.rows["other"]], parked["train"][other]])
    count, labels = connected_components(coo_array((np.ones(len(rows)), (rows, columns)), (trains, trains)), False)
    return sorted((np.flatnonzero(labels == label) for label in range(count)), key=len, reverse=True)
