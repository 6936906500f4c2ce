"""Writing a list of prices in the form in which trains read it."""

import numpy as np

from railbid.auction.bidding.paths import PriceGrid, no_prices
from railbid.auction.kernels import kernel
from railbid.auction.pricing.groups import Groups
from railbid.auction.pricing.price_list import PriceList
from railbid.auction.railway.network import Floats, Indices, Network, Plans, Records
from railbid.auction.railway.points import SIDETRACK
from railbid.auction.railway.slots import LongPasses


def write_grid(network: Network, price_list: PriceList, grid: PriceGrid, stale: Indices) -> None:
    """Write `price_list` into `grid`, whose only priced slots so far are among `stale`."""
    plans, points, horizon = network.plans, network.points, network.horizon
    slots, prices = price_list.slots, price_list.prices[price_list.groups.size :]
    if plans.period:
        (_, stale), (row, slots) = _with_copies(network, stale), _with_copies(network, slots)
        prices = prices[row]
    _write_slot_costs(points, horizon, stale, slots, prices, np.zeros(network.sidetrack_points, np.bool_), grid.slot)
    if len(network.folds):
        write_folds(network.folds, points, horizon, 0, grid.slot)
    _write_cell_costs(plans.hops, price_list.groups, price_list.prices, np.zeros(len(plans.hops), np.bool_), grid.cell)
    if len(network.long_passes.row):
        priced = np.flatnonzero(prices > 0)
        priced = priced[np.argsort(slots[priced])]
        _add_long_passes(
            plans, points, network.long_passes, slots[priced], prices[priced], np.empty(horizon), grid.cell
        )


def _with_copies(network: Network, slots: Indices) -> tuple[Indices | slice, Indices]:
    row, shift = network.copies(slots, slots + network.points["width"][slots // network.horizon])
    return row, slots[row] + shift


def grid_of(network: Network, price_list: PriceList) -> PriceGrid:
    """A list of prices in the form in which trains read it."""
    grid = no_prices(network)
    write_grid(network, price_list, grid, price_list.slots[:0])
    return grid


@kernel
def _write_slot_costs(
    points: Records, horizon: int, stale: Indices, slots: Indices, prices: Floats, touched: np.ndarray, grid: Floats
) -> None:
    """`touched` is scratch, with a False for each sidetrack point."""
    for slot in stale:
        point = slot // horizon
        if point >= len(touched):
            for time in range(points[point].width):
                grid[slot + time] = 0.0
        elif not touched[point]:
            touched[point] = True
            for time in range(horizon):
                grid[point * horizon + time] = 0.0
    for index in range(len(slots)):
        if prices[index] > 0:
            point, window = slots[index] // horizon, grid[slots[index] :]
            for time in range(points[point].width):
                window[time] += prices[index]
            if point < len(touched):
                touched[point] = True
    for point in range(len(touched)):
        total, row = 0.0, grid[point * horizon : (point + 1) * horizon]
        for time in range(horizon if touched[point] else 0):
            total += row[time]
            row[time] = total


@kernel
def write_folds(folds: Records, points: Records, horizon: int, only_every: int, grid: Floats) -> None:
    """Sum each fold's point over its runs, in a time that doesn't grow with their number. `only_every` may be 0."""
    for index in range(len(folds)):
        fold, running = folds[index], 0.0
        if only_every and fold.every != only_every:
            continue
        given, row = grid[fold.point * horizon :], grid[(len(points) + index) * horizon :]
        is_summed = points[fold.point].kind == SIDETRACK
        for time in range(horizon - 1, -1, -1):  # first over all later runs, however many
            price = given[time] - given[time - 1] if is_summed and time else given[time]
            row[time] = price + row[time + fold.every] if time + fold.every < horizon else price
        for time in range(horizon - fold.times * fold.every):
            row[time] -= row[time + fold.times * fold.every]
        for time in range(horizon if is_summed else 0):
            row[time] = running = running + row[time]


@kernel
def _add_long_passes(
    plans: Plans, points: Records, long: LongPasses, slots: Indices, prices: Floats, total: Floats, grid: Floats
) -> None:
    """Add to each cell the price of the slots that it uses beyond their point's width. `slots` are in order."""
    horizon, index = len(total), 0
    while index < len(slots):
        point = slots[index] // horizon
        base, earliest, running, time = point * horizon, slots[index] % horizon, 0.0, 0
        while index < len(slots) and slots[index] < base + horizon:  # total[t] is the sum of the prices up to t
            for before in range(time, slots[index] - base):
                total[before] = running
            running, time, index = running + prices[index], slots[index] - base, index + 1
        for after in range(time, horizon):
            total[after] = running
        for row in range(long.start[point], long.start[point + 1]):
            hop, passed = plans.hops[long.hop[row]], plans.passes[long.row[row]]
            for run in range(hop.times):
                end = passed.slot + run * hop.every - base
                high, low = end - points[point].width, end - passed.width
                first, last = max(hop.first, earliest - high), min(hop.last, time - low)
                costs, upto = grid[hop.cell + first - hop.first :], total[high + first :]
                without = total[low + first :]
                for cell in range(last - first + 1):
                    costs[cell] += upto[cell] - without[cell]


@kernel
def _write_cell_costs(hops: Records, groups: Groups, prices: Floats, touched: np.ndarray, grid: Floats) -> None:
    """The windows of bands and crossings are long, so only their ends are written, and then summed hop by hop."""
    for cell in range(len(grid)):
        grid[cell] = 0.0
    for roomy in (True, False):
        for group in range(len(groups.start) - 1):
            if prices[group] > 0 and (groups.capacity[group] > 1) == roomy:
                for member in groups.members[groups.start[group] : groups.start[group + 1]]:
                    hop = hops[member.hop]
                    first, end = max(member.first, hop.first), min(member.last, hop.last) + 1
                    window = grid[hop.cell - hop.first + first :]
                    for time in range(min(end - first, 1) if roomy else end - first):
                        window[time] += prices[group]
                    if roomy and first < end <= hop.last:
                        window[end - first] -= prices[group]
                    touched[member.hop] |= roomy
        for index in range(len(hops) if roomy else 0):
            total, costs = 0.0, grid[hops[index].cell :]
            for time in range(hops[index].last - hops[index].first + 1 if touched[index] else 0):
                total += costs[time]
                costs[time] = max(total, 0.0)
