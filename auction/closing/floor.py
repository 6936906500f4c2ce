"""The standing bids, which may clash, and a count of their conflicts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railbid.auction.bidding.tangles import is_tangled
from railbid.auction.combining.conflicts import all_free, find_rivals, hold_sidetracks, room_for_rivals, runs
from railbid.auction.combining.crossover import Winners, copy_path, new_crossover, no_award, same_path
from railbid.auction.kernels import inner, kernel
from railbid.auction.railway.network import UNUSED, Clashes, Floats, Indices, Minutes, Network, Plans

CLASHES, SHORTAGE = 0, 1  # the entries of `Floor.totals`


class Floor(NamedTuple):
    bids: Winners
    clashing: Indices  # by train: the pairs of hops in which its bid clashes, with another or with itself
    free: np.ndarray  # by sidetrack slot; below 0 where too many want it
    totals: Indices  # of those pairs, and of the sidetracks that are missing
    rivals: Indices  # the trains that the last bid to be counted clashes with, once for each pair of hops


def new_floor(network: Network) -> Floor:
    clashing, totals = np.zeros(len(network.plans.trains), np.int64), np.zeros(2, np.int64)
    return Floor(no_award(network), clashing, all_free(network), totals, room_for_rivals(network))


def fit_together(
    network: Network, departures: Minutes, values: Floats, seed: int, packages: Sequence[Indices] = ()
) -> Winners:
    """The bids of one round that fit when the highest are served first. The seed orders equal ones."""
    order = np.lexsort((np.random.default_rng(seed).permutation(len(values)), -values))
    floor, bids = new_floor(network), Winners(departures.copy(), values.copy(), np.zeros(len(values), np.int64))
    keep_fitting(network.plans, network.clashes, floor, order, bids, new_crossover(network, packages).partner)
    return floor.bids


@inner
def count_bid(plans: Plans, clashes: Clashes, floor: Floor, train: int, change: int) -> int:
    """Count the train's standing bid in (1) or out (-1). Returns the number of its `rivals`."""
    departures = floor.bids.departures
    floor.totals[SHORTAGE] += hold_sidetracks(plans, train, departures, floor.free, change)
    if change < 0 and floor.clashing[train] == 0:
        return 0
    found = find_rivals(plans, clashes, train, departures, departures, floor.rivals)
    for rival in floor.rivals[:found]:
        floor.clashing[rival] += change
    count = found + is_tangled(plans, train, departures)
    floor.clashing[train] += change * count
    floor.totals[CLASHES] += change * count
    return found


@inner
def conflicts(floor: Floor) -> int:
    return floor.totals[CLASHES] + floor.totals[SHORTAGE]


@inner
def restate(plans: Plans, clashes: Clashes, floor: Floor, train: int, bids: Winners) -> None:
    """Let the train's bid in `bids` stand."""
    moves = not same_path(plans, train, floor.bids.departures, bids.departures)
    if moves:
        count_bid(plans, clashes, floor, train, -1)
    copy_path(plans, train, bids, floor.bids)
    if moves:
        count_bid(plans, clashes, floor, train, 1)


@inner
def restore(plans: Plans, floor: Floor, trains: Indices, timetable: Winners) -> None:
    """Go back to a valid timetable, from which only `trains` differ or have a clash."""
    for train in trains:
        if not same_path(plans, train, floor.bids.departures, timetable.departures):
            hold_sidetracks(plans, train, floor.bids.departures, floor.free, -1)
            hold_sidetracks(plans, train, timetable.departures, floor.free, 1)
        copy_path(plans, train, timetable, floor.bids)
        floor.clashing[train] = 0
    floor.totals[CLASHES] = floor.totals[SHORTAGE] = 0


@inner
def withdraw(plans: Plans, clashes: Clashes, floor: Floor, train: int) -> None:
    count_bid(plans, clashes, floor, train, -1)
    for hop in range(plans.trains[train].first_hop, plans.trains[train].end_hop):
        floor.bids.departures[hop] = UNUSED
    floor.bids.values[train], floor.bids.rounds[train] = 0.0, -1


@inner
def withdraw_broken_packages(plans: Plans, clashes: Clashes, floor: Floor, trains: Indices, partner: Indices) -> None:
    for train in trains:
        if not runs(plans, train, floor.bids.departures):
            floor.bids.rounds[train], other = -1, partner[train]
            while other != train and runs(plans, other, floor.bids.departures):
                withdraw(plans, clashes, floor, other)
                other = partner[other]


@kernel
def restate_all(plans: Plans, clashes: Clashes, floor: Floor, trains: Indices, bids: Winners) -> None:
    for train in trains:
        restate(plans, clashes, floor, train, bids)


@kernel
def keep_fitting(plans: Plans, clashes: Clashes, floor: Floor, order: Indices, bids: Winners, partner: Indices) -> None:
    """Clear the floor, and admit `bids` in order, each with its whole package, unless they cause a conflict."""
    for train in order:
        withdraw(plans, clashes, floor, train)
    for train in order:
        other, whole = train, True
        while True:
            restate(plans, clashes, floor, other, bids)
            whole &= runs(plans, other, bids.departures)
            other = partner[other]
            if other == train:
                break
        while not whole or conflicts(floor):
            withdraw(plans, clashes, floor, other)
            other = partner[other]
            whole = other == train
