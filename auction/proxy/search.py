"""Runs the proxy search: the line's independent parts, each annealed in stages, on as many cores as are allowed."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from railbid.auction.bidding.board import Layout, fill, new_board
from railbid.auction.bidding.paths import PriceGrid, best_surpluses, cell_costs, no_prices, slowness
from railbid.auction.combining.parts import independent_parts
from railbid.auction.draws import new_stream
from railbid.auction.kernels import clock
from railbid.auction.proxy.chains import Chain, Guide, PartBest, Schedule
from railbid.auction.railway.network import Floats, Indices, Minutes, Network
from railbid.auction.threads import side_by_side
from railbid.scenarios import Route

RIGID = 500  # minutes: a train without penalties has the slope of losing everything in these
PEERS = 10
TWO_WAY_WORK = 2  # times the moves, where opposing trains share a track: changing where they cross takes many


def new_layout(network: Network, factors: Floats) -> Layout:
    """What the search knows when each train declares `factors` times its true benefits."""
    plans = network.scaled(factors)
    ideal = best_surpluses(network, plans, no_prices(network))
    penalties = np.array([_penalty(route) for route in network.routes]) * factors
    slope = np.where(penalties > 0, np.minimum(penalties, ideal), ideal / RIGID) + 1e-300
    minute = network.scenario.rules.steps(1)
    return Layout(plans, network.clashes, slope / minute, _peers_mean(slope), ideal, 1e4 * ideal + 1e-300, minute)


def _penalty(route: Route) -> float:
    """For each minute by which the whole journey moves."""
    wishes = [*route.calls[:-1], *(call for call in route.calls if call.arrival_wish is not None)]
    return route.times * sum(call.early_penalty + call.late_penalty for call in wishes) / 2


def _peers_mean(slopes: Floats) -> Floats:
    """For each slope, the mean of those within a factor of PEERS."""
    ordered = np.sort(slopes)
    totals = np.concatenate([[0], np.cumsum(ordered)])
    low, high = np.searchsorted(ordered, slopes / PEERS), np.searchsorted(ordered, slopes * PEERS, "right")
    return (totals[high] - totals[low]) / (high - low)


def greedy(network: Network, layout: Layout, order: Indices, bids: Minutes, grid: PriceGrid) -> tuple[Minutes, float]:
    """A valid timetable at once, and its declared welfare: the trains take their bids, or what is left, in order."""
    board = new_board(network)
    fill(layout, board, order, bids, grid, np.zeros(len(layout.ideal), np.bool_))
    return board.departures, float(board.worth.sum())


def improve(
    network: Network,
    layout: Layout,
    departures: Minutes,
    grid: PriceGrid,
    moves: int,
    keys: tuple[int, ...],
    seconds: float | None = None,
    cores: int | None = None,
    watch: Callable[[float, float], bool | None] | None = None,
) -> tuple[Minutes, float, bool]:
    """Search from the valid timetable `departures`, with `moves` moves a train and the random stream of `keys`.

    Returns the best timetable, its declared welfare, and whether `seconds` hurried or cut the search.
    """
    deadline = clock() + (math.inf if seconds is None else seconds)
    two_way = any(section.open_tracks > section.own_tracks for section in network.scenario.sections)
    moves = math.ceil(moves * (TWO_WAY_WORK if two_way else 1) / math.sqrt(slowness(network)))
    guide = Guide(cell_costs(network, grid), best_surpluses(network, layout.plans, grid))
    parts = [PartBest(network, layout, part, departures, guide) for part in independent_parts(network)]
    chains = [
        Chain(part, moves / part.chains, new_stream(*keys, index, twin))
        for index, part in enumerate(parts)
        for twin in range(part.chains)
    ]
    schedule = Schedule(moves, len(layout.ideal), deadline)
    for stage in schedule:
        if watch and watch(stage.done, sum(part.welfare for part in parts)):
            break
        side_by_side([partial(chain.run, stage) for chain in chains], cores)
        for chain in chains if stage.recombine else ():
            chain.recombine(stage)
    best = departures.copy()
    for chain in chains:
        chain.part.absorb(chain.best_departures)
        own = np.isin(network.plans.hops["train"], chain.part.trains)
        best[own] = chain.part.best.departures[own]
    return best, sum(part.welfare for part in parts), schedule.hurried
