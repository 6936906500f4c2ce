"""Bands: resources which say that a fast train can't get past a slow one unless that one waits.

A train's *delay* at a hop is its departure less its pace, and never falls. So a train with a delay of at least `lo` at
one hop and at most `hi` at a later one keeps within that band in between. If the slow train's band is too narrow for it
to stand aside, and the fast train's puts it behind at first and ahead in the end, then those four windows can't all be
met. Cliques miss this, since half trains can cross in different sections.
"""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from railbid.auction.kernels import inner, kernel
from railbid.auction.pricing.groups import LEAST_EXCESS, MEMBER, WHOLE, Groups, Support
from railbid.auction.pricing.rigid import MOST_CLASHES, most_waits, sole_hops
from railbid.auction.railway.arrays import Indices, Records, record_type, records
from railbid.auction.railway.calls import APART
from railbid.auction.railway.clashes import ENDLESS
from railbid.auction.railway.network import Network

MOST_MEETINGS = 6  # over which one band stretches

# Two trains' hops that share some track. They clash when the fast one's delay less the slow one's is in [low, high].
# `leeway` is the widest band in which the slow one can't be passed just before them, or -1 where a stretch begins.
MEETING = record_type((np.int32, ("slow", "fast", "low", "high", "leeway")))
# From meeting `begin` to meeting `end`, the slow train's delay is in [lo, hi].
BAND = record_type((np.int32, ("begin", "end", "lo", "hi")))


class SharedStretches(NamedTuple):
    """Where two trains run one way with no choice of hops. Stretch s is meetings[start[s]:start[s + 1]]."""

    start: Indices
    meetings: Records


def shared_stretches(network: Network) -> SharedStretches:
    """The stretches of two or more meetings, with each of the two trains in turn as the slow one."""
    hops, clashes, waits = network.plans.hops, network.clashes, most_waits(network)
    route, sole = hops["route"], sole_hops(hops) & (len(clashes.rows) <= MOST_CLASHES) & (hops["every"] == 0)
    scenario = network.scenario
    if sole.any():
        sole &= np.array([len({call.station for call in r.calls}) == len(r.calls) for r in scenario.routes])[route]
    if not sole.any():
        return SharedStretches(np.zeros(1, np.int64), np.empty(0, MEETING))
    may_wait = (np.bincount(route, waits * (hops["call"] > 0)) > 0)[route]  # two that can't are rigid runs
    slow, fast = clashes.hop_of_row(), clashes.rows["other"]
    rivals = hops["train"][slow] != hops["train"][fast]
    rows = np.flatnonzero(sole[slow] & sole[fast] & (may_wait[slow] | may_wait[fast]) & rivals)
    linked = [APART * a + b for pair in scenario.linked_pairs for a, b in permutations((pair.first, pair.second))]
    rows = rows[~np.isin(APART * route[slow[rows]].astype(np.int64) + route[fast[rows]], linked)]
    rows = rows[np.lexsort((fast[rows], slow[rows], route[fast[rows]], route[slow[rows]]))]
    together, begins, ends = _common_legs(network, slow[rows], fast[rows])
    rows, slow, fast = rows[together], slow[rows[together]], fast[rows[together]]
    low, high = (clashes.rows[end][rows] + hops["pace"][slow] - hops["pace"][fast] for end in ("low", "high"))

    goes_on = (begins == np.roll(ends, 1, axis=1)).all(axis=0)
    goes_on &= (np.diff(route[slow], prepend=-1) == 0) & (np.diff(route[fast], prepend=-1) == 0)
    to_be_passed = np.roll(high, 1) - low + 2
    leeway = np.where(waits[slow] * (slow != np.roll(slow, 1)) < to_be_passed, ENDLESS, to_be_passed - 1)
    leeway = np.where(goes_on & (leeway >= 0), leeway, -1)
    meetings = records(MEETING, len(rows), slow=slow, fast=fast, low=low, high=high, leeway=leeway)
    meetings = meetings[(leeway >= 0) | (np.roll(leeway, -1) >= 0)]
    return SharedStretches(np.append(np.flatnonzero(meetings["leeway"] < 0), len(meetings)), meetings)


def _common_legs(network: Network, one: Indices, other: Indices) -> tuple[Records, Indices, Indices]:
    """Which pairs of hops share just one stretch, in one direction, and for those each train's calls at its ends."""
    hops, legs = network.plans.hops, network.legs
    way = 2 * legs["section"].astype(np.int64) + legs["direction"]
    keys = APART * legs["hop"].astype(np.int64) + way
    order = np.argsort(keys)

    def joins(joining: Indices, joined: Indices) -> Indices:
        """The place among the legs of `joined` of the first leg of `joining`, or -1."""
        wanted = APART * joined.astype(np.int64) + way[hops["first_leg"][joining]]
        leg = order[np.minimum(np.searchsorted(keys, wanted, sorter=order), len(keys) - 1)]
        return np.where(keys[leg] == wanted, leg - hops["first_leg"][joined], -1)

    places = np.array([joins(other, one), joins(one, other)])
    together = (places.max(axis=0) >= 0) & (places.min(axis=0) <= 0)
    pair = np.array([one, other])[:, together]
    begins = hops["call"][pair] + np.maximum(places[:, together], 0)
    return together, begins, begins + (hops["end_call"][pair] - begins).min(axis=0)


def find_bands(hops: Records, stretches: SharedStretches, support: Support) -> Groups:
    """The most overused band of each stretch that has one."""
    found = np.empty(len(stretches.start), BAND)
    found = found[: _separate(hops, stretches, support, found)]
    begin, end = stretches.meetings[found["begin"]], stretches.meetings[found["end"]]
    hop = np.stack([begin["slow"], end["slow"], begin["fast"], end["fast"]], axis=1)
    limits = np.stack([found["lo"], found["hi"], found["hi"] + begin["low"], found["lo"] + end["high"]], axis=1)
    first, last = hops["first"][hop], hops["last"][hop]
    limits = np.clip(limits + hops["pace"][hop], first, last)
    first[:, ::2], last[:, 1::2] = limits[:, ::2], limits[:, 1::2]
    listed = np.ones(hop.shape, bool)
    listed[:, 1::2] = hop[:, ::2] != hop[:, 1::2]  # on one hop, a train's two windows are one
    last[:, ::2] = np.where(listed[:, 1::2], last[:, ::2], last[:, 1::2])
    sizes = listed.sum(axis=1)
    members = records(MEMBER, sizes.sum(), hop=hop[listed], first=first[listed], last=last[listed])
    return Groups.of_sizes(sizes, members, sizes - 1)


def are_bands(hops: Records, stretches: SharedStretches, groups: Groups) -> np.ndarray:
    """For each group, whether it is a true band with its members in the order of `find_bands`."""
    meetings, train, pace = stretches.meetings, hops["route"].tolist(), hops["pace"].tolist()
    places = {pair: place for place, pair in enumerate(meetings[["slow", "fast"]].tolist())}

    def holds(members: list[tuple[int, int, int]]) -> bool:
        slow = [member for member in members if train[member[0]] == train[members[0][0]]]
        fast = [member for member in members if member not in slow] or slow
        begin, end = (places.get((slow[at][0], fast[at][0]), -1) for at in (0, -1))
        lo, fast_lo = (windows[0][1] - pace[windows[0][0]] for windows in (slow, fast))
        hi, fast_hi = (windows[-1][2] - pace[windows[-1][0]] for windows in (slow, fast))
        if not (0 <= begin < end and len(slow) <= 2 and len(fast) <= 2):
            return False
        crosses = fast_lo - hi >= meetings["low"][begin] and fast_hi - lo <= meetings["high"][end]
        return bool(crosses and 0 <= hi - lo <= meetings["leeway"][begin + 1 : end + 1].min())

    verdicts = groups.capacity == np.diff(groups.start) - 1
    for group in np.flatnonzero(verdicts).tolist():
        verdicts[group] = holds(groups.members[groups.start[group] : groups.start[group + 1]].tolist())
    return verdicts


@kernel
def _separate(hops: Records, stretches: SharedStretches, support: Support, found: Records) -> int:
    count, meetings = 0, stretches.meetings
    for stretch in range(len(stretches.start) - 1):
        most, last = WHOLE + LEAST_EXCESS, stretches.start[stretch + 1] - 1
        for begin in range(stretches.start[stretch], last):
            if meetings[begin + 1].high > meetings[begin].high:  # the fast train gains
                most = _best_from(
                    hops, meetings, begin, min(begin + MOST_MEETINGS - 1, last), support, most, found[count]
                )
        count += most > WHOLE + LEAST_EXCESS
    return count


@inner
def _best_from(
    hops: Records, meetings: Records, begin: int, last: int, support: Support, most: int, band: np.record
) -> int:
    """Write into `band` the heaviest one from meeting `begin`, if it beats `most`. Returns the greater weight."""
    opening = meetings[begin]
    for node in support.nodes[support.start[opening.slow] : support.start[opening.slow + 1]]:
        lo = node.time - hops[opening.slow].pace
        behind = _at_least(hops, support, opening.fast, lo + opening.low)
        if behind + node.later <= most:
            break  # both only fall from here on
        leeway, highest = ENDLESS, opening.high
        for end in range(begin + 1, last + 1):
            closing = meetings[end]
            leeway = min(leeway, closing.leeway)
            if closing.high <= highest:
                continue
            highest = closing.high
            not_ahead = WHOLE - _at_most(hops, support, closing.fast, lo + closing.high)
            # Wider than this, and the fast train has no band left.
            hi = lo + min(leeway, closing.high - opening.low)
            for other in support.nodes[support.start[closing.slow] : support.start[closing.slow + 1]]:
                top = other.time - hops[closing.slow].pace
                if top > hi or behind + node.later - not_ahead <= most:
                    break
                if top >= lo:
                    fast = _at_least(hops, support, opening.fast, top + opening.low) - not_ahead
                    weight = fast + node.later + other.sooner - WHOLE
                    if weight > most:
                        most = weight
                        band.begin, band.end, band.lo, band.hi = begin, end, lo, top
    return most


@inner
def _at_least(hops: Records, support: Support, hop: int, delay: int) -> int:
    """The share of the bids that leave on `hop` with at least this delay."""
    for node in support.nodes[support.start[hop] : support.start[hop + 1]]:
        if node.time >= delay + hops[hop].pace:
            return node.later
    return 0


@inner
def _at_most(hops: Records, support: Support, hop: int, delay: int) -> int:
    share = 0
    for node in support.nodes[support.start[hop] : support.start[hop + 1]]:
        share = node.sooner if node.time <= delay + hops[hop].pace else share
    return share
