"""The auctioneer's book: the resources that are open for pricing, their prices, and the demand for them.

Nearly all slots are never contested. A slot is opened when bids first overuse it, and until then it is free.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from railbid.auction.bidding.paths import no_prices
from railbid.auction.combining.conflicts import copies
from railbid.auction.kernels import inner, kernel
from railbid.auction.pricing.grid import write_grid
from railbid.auction.pricing.groups import Groups
from railbid.auction.pricing.price_list import PriceList
from railbid.auction.railway.network import UNUSED, Floats, Indices, Minutes, Network, Plans, Records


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
