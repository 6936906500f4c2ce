"""ADMM's penalty: what a train is quoted, on top of the prices, for slots that the other trains' bids now fill."""

from typing import NamedTuple

import numpy as np

from railbid.auction.bidding.paths import PriceGrid
from railbid.auction.combining.conflicts import copies
from railbid.auction.kernels import inner, kernel
from railbid.auction.pricing.grid import write_folds
from railbid.auction.railway.network import UNUSED, Floats, Minutes, Network, Plans, Records


class Load(NamedTuple):
    points: Records
    horizon: int
    use: np.ndarray  # by slot
    rho: float


class Crowding:
    """`quote` is the prices plus what one more train adds to rho/2 * max(0, use - capacity)**2 in each slot."""

    def __init__(self, network: Network, prices: PriceGrid, rho: float) -> None:
        self._folds = network.folds
        self._plans, self._prices, self._has_long_passes = network.plans, prices, len(network.long_passes.row) > 0
        self._load = Load(network.points, network.horizon, np.zeros(network.slot_count, np.int16), float(rho))
        self.quote = PriceGrid(prices.slot.copy(), prices.cell.copy() if self._has_long_passes else prices.cell)

    def count(self, train: int, path: Minutes, change: int) -> None:
        """Add a train's path to the use (1), or take it away (-1), which makes `quote` that train's."""
        _count_path(self._plans, self._load, train, path, change, self.quote.slot)
        if change < 0 and len(self._folds):
            hops = self._plans.hops[slice(*self._plans.trains[train].item())]
            for every in set(hops["every"][hops["times"] > 1].tolist()):
                write_folds(self._folds, self._load.points, self._load.horizon, every, self.quote.slot)
        if change < 0 and self._has_long_passes:
            _quote_long_passes(self._plans, self._load, train, self._prices.cell, self.quote.cell)


@kernel
def _count_path(plans: Plans, load: Load, train: int, path: Minutes, change: int, quote: Floats) -> None:
    points, horizon, use, rho = load
    arrival = 0
    for index in range(len(path)):
        hop, departure = plans.hops[plans.trains[train].first_hop + index], path[index]
        if departure == UNUSED:
            continue
        if hop.holds_sidetrack:
            start, runs = copies(plans, hop, hop.sidetrack + arrival, hop.sidetrack + departure)
            for run in range(runs):
                first, total = start + run * hop.every, 0.0
                end = first + departure - arrival + 1
                for slot in range(first, end):
                    total += rho * _count_slot(use, slot, hop.sidetracks, change)
                    quote[slot] += total
                for slot in range(end, (first // horizon + 1) * horizon if total else 0):
                    quote[slot] += total  # a sidetrack's costs are a running sum
        for row in range(hop.first_pass, hop.end_pass):
            last, width = plans.passes[row].slot + departure, plans.passes[row].width
            point = points[last // horizon]
            start, runs = copies(plans, hop, last - width + 1, last + point.width)
            for run in range(runs):
                first = start + run * hop.every
                for slot in range(first + -first % point.grain, first + width, point.grain):
                    rise, window = rho * _count_slot(use, slot, 1, change), quote[slot:]
                    for time in range(point.width):
                        window[time] += rise
        arrival = departure + hop.run


@kernel
def _quote_long_passes(plans: Plans, load: Load, train: int, prices: Floats, quote: Floats) -> None:
    """Quote each of the train's cells at its price, plus the penalty for the slots beyond their point's width."""
    points, horizon, use, rho = load
    for index in range(plans.trains[train].first_hop, plans.trains[train].end_hop):
        hop = plans.hops[index]
        cells = hop.last - hop.first + 1
        for cell in range(hop.cell, hop.cell + cells):
            quote[cell] = prices[cell]
        for row in range(hop.first_pass, hop.end_pass if cells else 0):
            for run in range(hop.times):
                last, penalty = plans.passes[row].slot + hop.first + run * hop.every, 0.0
                first, end = last - plans.passes[row].width + 1, last - points[last // horizon].width + 1
                for slot in range(first, end):
                    penalty += _penalty(use[slot], 1)
                for cell in range(cells if first < end else 0):
                    quote[hop.cell + cell] += rho * penalty
                    penalty += _penalty(use[end + cell], 1) - _penalty(use[first + cell], 1)


@inner
def _penalty(use: int, capacity: int) -> float:
    """What the next train in a slot is charged, in units of rho."""
    return max(use - capacity + 0.5, 0.0)


@inner
def _count_slot(use: np.ndarray, slot: int, capacity: int, change: int) -> float:
    """Change a slot's use, and return by how much the next train's penalty rises, in units of rho."""
    before = _penalty(use[slot], capacity)
    use[slot] += change
    return _penalty(use[slot], capacity) - before
