"""Rigid runs: chains of a train's hops with no choice and no waiting between them, so that one departure fixes all.

Two such runs exclude each other over a far wider interval of lags than any two of their hops do.
"""

from typing import NamedTuple

import numpy as np

from railbid.auction.railway.arrays import Indices, Records
from railbid.auction.railway.clashes import Clashes, tabulate
from railbid.auction.railway.network import Network

MOST_CLASHES = 4_000_000  # above which the tables for rigid runs and for bands would cost too much memory


class Exclusions(NamedTuple):
    """A table in which to look for cliques, and for each hop the one that stands for it there."""

    clashes: Clashes
    heads: Indices


def sole_hops(hops: Records) -> Records:
    """By hop, whether it is the train's only way from one call to the next."""
    alike = (hops["route"][1:] == hops["route"][:-1]) & (hops["call"][1:] == hops["call"][:-1])
    undecided = (hops["may_start"] != hops["starts"]) | (hops["may_stop"] != hops["stops"])
    return ~(np.append(alike, False) | np.append(False, alike))[: len(hops)] & ~undecided


def most_waits(network: Network) -> Indices:
    """By sole hop, the steps by which the train may prolong its dwell before it."""
    hops, routes = network.plans.hops, network.scenario.routes
    waits = [routes[route].calls[call].max_wait for route, call in hops[["route", "call"]].tolist()]
    return np.array(waits, np.int64) * hops["starts"]


def exclusions(network: Network) -> list[Exclusions]:
    """The table of hops, that of rigid runs, or both if each knows something that the other doesn't."""
    hops, clashes = network.plans.hops, network.clashes
    plain, sole = Exclusions(clashes, np.arange(len(hops))), sole_hops(hops)
    follows = sole & np.roll(sole, 1) & (hops["call"] > 0) & (most_waits(network) == 0)
    if not follows.any() or not 0 < len(clashes.rows) <= MOST_CLASHES:
        return [plain]
    heads = np.maximum.accumulate(np.where(follows, 0, plain.heads))
    merged, complete = _merge(hops, clashes, heads)
    return [Exclusions(merged, heads)] if complete else [plain, Exclusions(merged, heads)]


def _merge(hops: Records, clashes: Clashes, heads: Indices) -> tuple[Clashes, bool]:
    """The clashes between the runs' first hops. Of a pair's separate intervals only the longest is kept."""
    one, other = clashes.hop_of_row(), clashes.rows["other"].astype(np.int64)
    own, after = hops["train"][one] == hops["train"][other], (hops["pace"] - hops["pace"][heads]).astype(np.int64)
    keep = (heads[one] <= heads[other]) & (~own | ((heads[one] == one) & (heads[other] == other)))
    low, high = (clashes.rows[end][keep] + (after[one] - after[other])[keep] for end in ("low", "high"))
    runs = tabulate(hops, [(heads[one[keep]], heads[other[keep]], low, high)])
    if hops["every"].any():  # the intervals recur, so which matters depends on the bids
        return runs, False
    longest = runs.select(least_of_each_pair(runs, runs.rows["low"] - runs.rows["high"]))
    return longest, len(longest.rows) == len(runs.rows)


def starts_a_pair(clashes: Clashes) -> Records:
    """By row, whether it is the first for its two hops."""
    return (np.diff(clashes.hop_of_row(), prepend=-1) != 0) | (np.diff(clashes.rows["other"], prepend=-1) != 0)


def least_of_each_pair(clashes: Clashes, ranks: Records) -> Records:
    """Marks of each pair's rows the one of least rank, and of equals the first as the lower hop sees them."""
    one, other, new = clashes.hop_of_row(), clashes.rows["other"], starts_a_pair(clashes)
    ranks = (ranks.astype(np.int64) << 32) + np.arange(len(one)) * np.where(one < other, 1, -1)
    return ranks == np.minimum.reduceat(ranks, np.flatnonzero(new))[np.cumsum(new) - 1]
