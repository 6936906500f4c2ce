"""Counts the sidetracks that paths hold."""

import numpy as np

from railbid.auction.kernels import inner
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import Minutes, Network, Plans


def all_free(network: Network) -> np.ndarray:
    """By sidetrack slot: how many are free on an empty line."""
    return np.repeat(network.points["capacity"][: network.sidetrack_points], network.horizon).astype(np.int16)


@inner
def hold_sidetracks(plans: Plans, train: int, departures: Minutes, free: np.ndarray, change: int) -> int:
    """Take (1) or give back (-1) the train's sidetracks. Returns by how much that changes the total shortage."""
    arrival = shortage = 0
    for index in range(plans.trains[train].first_hop, plans.trains[train].end_hop):
        hop, departure = plans.hops[index], departures[index]
        if departure != UNUSED:
            if hop.holds_sidetrack:
                for slot in range(hop.sidetrack + arrival, hop.sidetrack + departure + 1):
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
                for slot in range(max(hop.sidetrack + arrival, after + 1), hop.sidetrack + departure + 1):
                    if free[np.uint64(slot)] < least:
                        found = slot if found < 0 else min(found, slot)
                        break
            arrival = departure + hop.run
    return found
