"""What a path runs into: the paths that it clashes with, and sidetracks that are full."""

from typing import Any

import numpy as np

from railbid.auction.kernels import inlined, inner, int64
from railbid.auction.railway.network import UNUSED, Clashes, Indices, Minutes, Network, Plans


def all_free(network: Network) -> np.ndarray:
    """By sidetrack slot: how many are free on an empty line."""
    return np.repeat(network.points["capacity"][: network.sidetrack_points], network.horizon).astype(np.int16)


def room_for_rivals(network: Network) -> Indices:
    """An array that is long enough for `find_rivals`."""
    rows = np.add.reduceat(np.diff(network.clashes.start), network.plans.trains["first_hop"])
    return np.zeros(rows.max(initial=0) + 1, np.int64)


@inner
def runs(plans: Plans, train: int, departures: Minutes) -> bool:
    used = False
    for hop in range(plans.trains[train].first_hop, plans.trains[train].end_hop):
        used |= departures[hop] != UNUSED
    return used


@inlined
def collides(clash: Any, departure: int, theirs: int) -> bool:
    """Whether the other hop is used, and too close. One test of the sign bits spares three branches."""
    return (theirs | (theirs - departure - clash.low) | (clash.high + departure - theirs)) >= 0


@inner
def find_rivals(plans: Plans, clashes: Clashes, train: int, path: Minutes, departures: Minutes, rivals: Indices) -> int:
    """List and count the trains in `departures` that `path` clashes with, once for each pair of hops."""
    found = 0
    for hop in range(plans.trains[train].first_hop, plans.trains[train].end_hop):
        departure = path[hop]
        if departure != UNUSED:
            for clash in clashes.rows[clashes.start[hop] : clashes.own[hop]]:
                if collides(clash, departure, departures[np.uint32(clash.other)]):
                    rivals[found] = plans.hops[clash.other].train
                    found += 1
    return found


@inlined
def copies(plans: Plans, hop: Any, first: int, last: int) -> tuple[int, int]:
    """The slots from `first` to `last` recur with the hop's runs, and in every period: the first such, and how many."""
    if not plans.period:
        return first, int64(hop.times)
    row = first - first % plans.horizon
    start = row + (first - row) % hop.every
    return start, (row + plans.horizon - 1 - (last - first) - start) // hop.every + 1


@inner
def hold_sidetracks(plans: Plans, train: int, departures: Minutes, free: np.ndarray, change: int) -> int:
    """Take (1) or give back (-1) the train's sidetracks. Returns by how much that changes the total shortage."""
    arrival = shortage = 0
    for index in range(plans.trains[train].first_hop, plans.trains[train].end_hop):
        hop, departure = plans.hops[index], departures[index]
        if departure != UNUSED:
            if hop.holds_sidetrack:
                start, count = copies(plans, hop, hop.sidetrack + arrival, hop.sidetrack + departure)
                for copy in range(count):
                    first = start + copy * hop.every
                    for slot in range(first, first + departure - arrival + 1):
                        shortage += int(free[np.uint64(slot)] < int(change > 0))
                        free[np.uint64(slot)] -= change
            arrival = departure + hop.run
    return shortage * change


@inner
def first_slot_below(plans: Plans, train: int, departures: Minutes, free: np.ndarray, least: int, after: int) -> int:
    """The lowest slot past `after` that the train holds and that has fewer than `least` free, or -1."""
    arrival, found = 0, -1
    for index in range(plans.trains[train].first_hop, plans.trains[train].end_hop):
        hop, departure = plans.hops[index], departures[index]
        if departure != UNUSED:
            if hop.holds_sidetrack:
                start, count = copies(plans, hop, hop.sidetrack + arrival, hop.sidetrack + departure)
                for copy in range(count):
                    first = start + copy * hop.every
                    for slot in range(max(first, after + 1), first + departure - arrival + 1):
                        if free[np.uint64(slot)] < least:
                            found = slot if found < 0 else min(found, slot)
                            break
            arrival = departure + hop.run
    return found
