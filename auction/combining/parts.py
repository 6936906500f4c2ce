"""Splits the trains into sets that can't affect each other, such as the two directions of a double line."""

from collections.abc import Sequence

import numpy as np

from railbid.auction.kernels import inner, kernel
from railbid.auction.railway.network import Clashes, Indices, Network, Records

MOST_PARTS = 8  # smaller ones are searched together, since each search has a cost of its own


def independent_parts(network: Network, packages: Sequence[Indices] = ()) -> list[Indices]:
    """The trains of each part, the largest part first. The trains of a package stay together."""
    hops, trains = network.plans.hops, len(network.plans.trains)
    standing = hops[hops["holds_sidetrack"] & (hops["first"] <= hops["last"])]
    earliest = standing["sidetrack"] + np.maximum(standing["first"] - standing["most_dwell"], network.origin)
    latest = standing["sidetrack"] + standing["last"] + (standing["times"] - 1) * standing["every"]
    if network.plans.period:
        earliest = latest = standing["sidetrack"]
    order = np.argsort(earliest, kind="stable")
    reach = np.maximum.accumulate(latest[order])
    follows = np.flatnonzero(earliest[order][1:] <= reach[:-1])  # these may meet an earlier train on a sidetrack
    one = np.concatenate([standing["train"][order[follows]], *(package[:-1] for package in packages)], dtype=np.int64)
    other = np.concatenate([standing["train"][order[follows + 1]], *(package[1:] for package in packages)])
    leaders = leaders_of(network, one, other.astype(np.int64), by_clashes=True)
    labels, sizes = np.unique(leaders, return_counts=True)
    totals, part_of = np.zeros(MOST_PARTS), np.zeros(trains, np.int64)
    for index in np.argsort(-sizes, kind="stable"):
        part_of[labels[index]] = lightest = totals.argmin()
        totals[lightest] += sizes[index]
    parts = [np.flatnonzero(part_of[leaders] == part) for part in np.flatnonzero(totals)]
    return sorted(parts, key=len, reverse=True)


def leaders_of(network: Network, one: Indices, other: Indices, by_clashes: bool = False) -> Indices:
    """By train, one leader for all that are joined by the pairs given, or if asked by any clash."""
    leaders = np.arange(len(network.plans.trains))
    _join(network.plans.hops, network.clashes, by_clashes, one, other, leaders)
    return leaders


@kernel
def _join(hops: Records, clashes: Clashes, by_clashes: bool, one: Indices, other: Indices, leaders: Indices) -> None:
    """Union-find."""
    for pair in range(len(one)):
        leaders[_leader(leaders, one[pair])] = _leader(leaders, other[pair])
    for hop in range(len(hops) if by_clashes else 0):
        for clash in clashes.rows[clashes.start[hop] : clashes.own[hop]]:
            leaders[_leader(leaders, hops[clash.other].train)] = _leader(leaders, hops[hop].train)
    for train in range(len(leaders)):
        leaders[train] = _leader(leaders, train)


@inner
def _leader(leaders: Indices, train: int) -> int:
    while leaders[train] != train:
        leaders[train] = leaders[leaders[train]]
        train = leaders[train]
    return train
