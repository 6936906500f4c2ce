"""Rigid runs: chains of a train's hops with no choice and no waiting between them, so that one departure fixes all.

Two such runs exclude each other over a far wider interval of lags than any two of their hops do.
"""

from typing import NamedTuple

import numpy as np

from railbid.auction.railway.arrays import Indices, Records, records
from railbid.auction.railway.clashes import CLASH, Clashes
from railbid.auction.railway.network import Network

MOST_CLASHES = 4_000_000  # above which the tables for rigid runs and for bands would cost too much memory


class Exclusions(NamedTuple):
    """A table in which to look for cliques, and for each hop the one that stands for it there."""

    clashes: Clashes
    heads: Indices


def sole_hops(hops: Records) -> Records:
    """By hop, whether it is the train's only way from one call to the next."""
    alike = (hops["train"][1:] == hops["train"][:-1]) & (hops["call"][1:] == hops["call"][:-1])
    undecided = (hops["may_start"] != hops["starts"]) | (hops["may_stop"] != hops["stops"])
    return ~(np.append(alike, False) | np.append(False, alike))[: len(hops)] & ~undecided


def most_waits(network: Network) -> Indices:
    """By sole hop, the steps by which the train may prolong its dwell before it."""
    hops, routes = network.plans.hops, network.scenario.routes
    waits = [routes[train].calls[call].max_wait for train, call in hops[["train", "call"]].tolist()]
    return np.array(waits, np.int64) * hops["starts"]


def rows_of(clashes: Clashes) -> Indices:
    """The hop to which each row belongs."""
    return np.repeat(np.arange(len(clashes.own)), np.diff(clashes.start))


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
    one, other = rows_of(clashes), clashes.rows["other"].astype(np.int64)
    own, after = hops["train"][one] == hops["train"][other], (hops["pace"] - hops["pace"][heads]).astype(np.int64)
    keep = (heads[one] <= heads[other]) & (~own | ((heads[one] == one) & (heads[other] == other)))
    shift, pair = (after[one] - after[other])[keep], (heads[one] * len(hops) + heads[other])[keep]
    low, high = (clashes.rows[end][keep] + shift for end in ("low", "high"))

    order = np.lexsort((low, pair))
    pair, low, high = pair[order], low[order], high[order]
    apart = np.cumsum(np.diff(pair, prepend=-1) > 0) << 32  # so that one pass never mixes two pairs
    reach = np.maximum.accumulate(high + apart)
    begins = np.flatnonzero(np.append(True, (low + apart)[1:] > reach[:-1] + 1))
    pair, low, high = pair[begins], low[begins], np.maximum.reduceat(high, begins)
    by_length = np.lexsort((low - high, pair))
    longest = by_length[np.unique(pair[by_length], return_index=True)[1]]

    (one, other), low, high = np.divmod(pair[longest], len(hops)), low[longest], high[longest]
    mirrored = one != other
    one, other = np.append(one, other[mirrored]), np.append(other, one[mirrored])
    low, high = np.append(low, -high[mirrored]), np.append(high, -low[mirrored])
    part = 2 * one + (hops["train"][one] == hops["train"][other])
    order = np.lexsort((other, part))
    bounds = np.searchsorted(part[order], np.arange(2 * len(hops) + 1))
    rows = records(CLASH, len(order), other=other[order], low=low[order], high=high[order])
    return Clashes(bounds[::2].copy(), bounds[1::2].copy(), rows), len(longest) == len(begins)
