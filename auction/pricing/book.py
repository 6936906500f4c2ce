"""The auctioneer's book: the resources that are open for pricing, their prices, and the demand for them.

Nearly all slots are never contested. A slot is opened when bids first overuse it, and until then it is free.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from railbid.auction.bidding.paths import PriceGrid, no_prices
from railbid.auction.combining.conflicts import copies
from railbid.auction.kernels import inner, kernel
from railbid.auction.pricing.groups import Groups
from railbid.auction.railway.network import UNUSED, Floats, Indices, Minutes, Network, Plans, Records
from railbid.auction.railway.points import SIDETRACK
from railbid.auction.railway.slots import LongPasses


class PriceList(NamedTuple):
    """Resources and their prices at one moment, the groups before the slots. Its arrays are never written to."""

    groups: Groups
    keys: Indices  # a slot's number, or a group's negative key
    prices: Floats
    capacity: Floats

    @property
    def slots(self) -> Indices:
        return self.keys[self.groups.size :]

    @property
    def rent(self) -> float:
        """The value of all capacity (Eq. 19)."""
        return float(np.einsum("i,i", self.prices, self.capacity))

    def select(self, keep: Records) -> "PriceList":
        groups = self.groups.select(keep[: self.groups.size])
        return PriceList(groups, self.keys[keep], self.prices[keep], self.capacity[keep])

    @classmethod
    def union(cls, lists: Sequence["PriceList"]) -> tuple["PriceList", Indices]:
        """Each resource of the lists once, and the place in that of each of theirs, list after list."""
        groups = Groups.none().joined(*(one.groups for one in lists))
        keys, prices, capacity = (np.concatenate([getattr(one, name) for one in lists]) for name in cls._fields[1:])
        order = np.argsort(keys >= 0, kind="stable")
        whole = cls(groups, keys[order], prices[order], capacity[order])
        whole = whole.select(np.isin(np.arange(len(keys)), np.unique(whole.keys, return_index=True)[1]))
        by_key = np.argsort(whole.keys)
        return whole, by_key[np.searchsorted(whole.keys, keys, sorter=by_key)]

    def without_bands(self) -> "PriceList":
        """Or crossings. They price their trains wherever these run, which helps a proof but not a timetable."""
        return self.select((self.keys >= 0) | (self.capacity == 1))

    def priced(self) -> "PriceList":
        """The resources whose price isn't 0."""
        return self.select(self.prices > 0)


class Tally(NamedTuple):
    """By slot: how many paths `use` it, and its `position` if it is open. `overused` lists those that should be."""

    use: np.ndarray
    position: Minutes
    overused: Minutes


class Book:
    """Keeps every array that has an entry for each open resource aligned as resources open and close."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.price_list = PriceList(Groups.none(), np.empty(0, np.int64), np.empty(0), np.empty(0))
        self.grid = no_prices(network)
        self.memory: dict[str, Floats] = {}
        # A rule that knows the average demand for each cell better than the recent bids show it says so here.
        self.mixture: Callable[[], Floats] | None = None
        self.opens_track_slots = True  # sidetracks always open
        self.position = np.full(network.slot_count, -1, np.int32)  # of each open slot among the slots
        self._posted = self.price_list.slots
        self._tally = Tally(np.zeros(network.slot_count, np.int16), self.position, np.empty_like(self.position))

    def remember(self, name: str) -> Floats:
        """An array with an entry for each open resource, 0 at first, which may be changed in place."""
        if name not in self.memory:
            self.memory[name] = np.zeros(len(self.price_list.keys))
        return self.memory[name]

    def post(self, prices: Floats) -> None:
        """Set the open resources' prices, and write them as the grid that trains read."""
        self.price_list = self.price_list._replace(prices=prices)
        write_grid(self.network, self.price_list, self.grid, self._posted)
        self._posted = self.price_list.slots

    def adopt(self, price_list: PriceList) -> None:
        """Start again from these resources and prices."""
        self._number(self.price_list.slots, None)
        self._number(price_list.slots, 0)
        self.price_list, self.memory = price_list, {}
        self.post(price_list.prices)

    def demand(self, departures: Minutes, opening: bool = True) -> Floats:
        """How many of the paths use each open resource, after `opening` the slots that they overuse."""
        network = self.network
        count = _count_use(network.plans, network.points, departures, self._tally)
        overused = self._tally.overused[:count].astype(np.int64)
        if not self.opens_track_slots:
            overused = overused[overused < network.sidetrack_points * network.horizon]
        if len(overused) and opening:
            all_may = network.origin >= 0 and not network.plans.period
            self.open_slots(overused if all_may else overused[network.may_be_priced(overused)])
        demand = np.empty(len(self.price_list.keys))
        _read_demand(self.price_list.groups, self.price_list.slots, departures, self._tally.use, demand)
        return demand

    def open_slots(self, slots: Indices) -> None:
        """Open slots that aren't open, at a price of 0."""
        self._number(slots, len(self.price_list.slots))
        capacity = self.network.points["capacity"][slots // self.network.horizon]
        self._insert(len(self.price_list.keys), self.price_list.groups, slots, capacity)

    def open_groups(self, groups: Groups) -> None:
        """Open those of `groups` that aren't open, at a price of 0."""
        keys, fresh = groups.keys(), np.zeros(groups.size, bool)
        fresh[np.unique(keys, return_index=True)[1]] = True
        fresh &= ~np.isin(keys, self.price_list.keys[: self.price_list.groups.size], kind="sort")
        joined = self.price_list.groups.joined(groups.select(fresh))
        self._insert(self.price_list.groups.size, joined, keys[fresh], groups.capacity[fresh])

    def close(self, idle: Records) -> None:
        """Close the resources where `idle` is true. Their prices must be 0."""
        old, keep = self.price_list, ~idle
        self._number(old.slots, None)
        self.price_list = old.select(keep)
        self._number(self.price_list.slots, 0)
        self.memory = {name: values[keep] for name, values in self.memory.items()}

    def _number(self, slots: Indices, first: int | None) -> None:
        """Give the slots, and their copies, the positions from `first` on, or none."""
        row, shift = self.network.copies(slots, slots)
        self.position[slots[row] + shift] = -1 if first is None else np.arange(first, first + len(slots))[row]

    def _insert(self, at: int, groups: Groups, keys: Indices, capacity: np.ndarray) -> None:
        def spliced(old: np.ndarray, new: np.ndarray) -> np.ndarray:
            return np.concatenate([old[:at], new, old[at:]])

        old, zeros = self.price_list, np.zeros(len(keys))
        self.price_list = PriceList(
            groups, spliced(old.keys, keys), spliced(old.prices, zeros), spliced(old.capacity, capacity)
        )
        self.memory = {name: spliced(values, zeros) for name, values in self.memory.items()}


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


@inner
def _count(slot: int, capacity: int, tally: Tally, count: int) -> int:
    tally.use[slot] += 1
    if tally.use[slot] == capacity + 1 and tally.position[slot] < 0:
        tally.overused[count] = slot
        return count + 1
    return count


@kernel
def _count_use(plans: Plans, points: Records, departures: Minutes, tally: Tally) -> int:
    """Count the paths in each slot, and list the overused slots that aren't open. Returns their number."""
    for slot in range(len(tally.use)):
        tally.use[slot] = 0
    count = arrival = 0
    coarse = False
    for point in range(len(points)):
        coarse |= points[point].grain > 1
    for index in range(len(departures)):
        hop, departure = plans.hops[index], departures[index]
        if departure == UNUSED:
            continue
        if hop.holds_sidetrack:
            start, runs = copies(plans, hop, hop.sidetrack + arrival, hop.sidetrack + departure)
            for run in range(runs):
                first = start + run * hop.every
                for slot in range(first, first + departure - arrival + 1):
                    count = _count(slot, hop.sidetracks, tally, count)
        for row in range(hop.first_pass, hop.end_pass):
            last, width = plans.passes[row].slot + departure, plans.passes[row].width
            if not (coarse or hop.every):  # the usual case, which needs no division
                for slot in range(last - width + 1, last + 1):
                    count = _count(slot, 1, tally, count)
                continue
            grain, (start, runs) = points[last // plans.horizon].grain, copies(plans, hop, last - width + 1, last)
            for run in range(runs):
                first = start + run * hop.every
                for slot in range(first + -first % grain, first + width, grain):
                    count = _count(slot, 1, tally, count)
        arrival = departure + hop.run
    return count


@kernel
def _read_demand(groups: Groups, slots: Indices, departures: Minutes, tally: np.ndarray, demand: Floats) -> None:
    size = len(groups.start) - 1
    for group in range(size):
        met = 0
        for index in range(groups.start[group], groups.start[group + 1]):
            member = groups.members[index]
            met += (max(member.first, 0) <= departures[member.hop]) & (departures[member.hop] <= member.last)
        demand[group] = met
    for index in range(len(slots)):
        demand[size + index] = tally[slots[index]]
