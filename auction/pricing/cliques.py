"""Finds the personalised resources that the average of recent bids overuses.

Cells that exclude each other pair by pair form a clique, and a timetable uses at most one of them. For each hop, a tabu
search looks among the cells that are being bid for a clique with an average demand above 1. The clique is then widened
as far as it stays one, so that a train can't dodge its price by a step.
"""

from typing import NamedTuple

import numpy as np

from railbid.auction.draws import Stream, below
from railbid.auction.kernels import inner, kernel
from railbid.auction.pricing.groups import LEAST_EXCESS, MEMBER, NODE, WHOLE, Groups, Support
from railbid.auction.railway.clashes import ENDLESS, Clashes
from railbid.auction.railway.network import Indices, Minutes, Records

MOST_NODES = 128  # cells in one search
MOST_MEMBERS = 24
SWAPS = 40


class CliqueSearch(NamedTuple):
    """What `find_cliques` was given, and its scratch."""

    hops: Records
    clashes: Clashes
    support: Support
    pairs: bool
    near: int
    stream: Stream
    nodes: Records  # the cells that exclude the seed, which is the first
    run_start: Minutes  # by hop: where its cells start and end among the nodes
    run_end: Minutes
    compatible: np.ndarray  # 1 where two nodes do not exclude each other
    gain: np.ndarray  # what the clique gains by taking a node in and dropping those compatible with it
    barred_until: Minutes
    inside: np.ndarray
    best: np.ndarray
    low: np.ndarray  # by member and hop: the clash interval, or an empty one
    high: np.ndarray
    column: Minutes  # by hop: its column in `low` and `high`, or -1


def find_cliques(
    hops: Records, clashes: Clashes, support: Support, seeds: Indices, pairs: bool, near: int, stream: Stream
) -> Groups:
    """Overused cliques, at most one around each hop in `seeds`, and only of two trains if `pairs`.

    `clashes` must have one row for each pair of hops. A hop joins a clique that it doesn't overuse if its window would
    lie within `near` steps of its bids.
    """
    nodes, widest = min(len(support.nodes), MOST_NODES), int(np.diff(clashes.start).max(initial=0))
    run_start, run_end, column = (np.full(len(hops), blank, np.int32) for blank in (0, 0, -1))
    tabu = np.empty((nodes, nodes), np.int32), *np.empty((2, nodes), np.int32), *np.empty((2, nodes), np.bool_)
    scratch = np.empty(nodes, NODE), run_start, run_end, *tabu, *np.empty((2, MOST_MEMBERS, widest), np.int32), column
    search = CliqueSearch._make((hops, clashes, support, pairs, near, stream, *scratch))
    start, members = np.zeros(len(seeds) + 1, np.int64), np.empty(len(seeds) * MOST_MEMBERS, MEMBER)
    count = _separate(search, seeds, start, members)
    return Groups(start[: count + 1], members[: start[count]], np.ones(count, np.int64))


def are_cliques(clashes: Clashes, groups: Groups) -> np.ndarray:
    """For each group, whether every two of its members exclude each other."""
    verdicts = np.ones(groups.size, np.bool_)
    _check(clashes, groups, verdicts)
    return verdicts


@kernel
def _check(clashes: Clashes, groups: Groups, verdicts: np.ndarray) -> None:
    for group in range(len(verdicts)):
        members = groups.members[groups.start[group] : groups.start[group + 1]]
        for one in members:
            excluded = 0
            for clash in clashes.rows[clashes.start[one.hop] : clashes.start[one.hop + 1]]:
                for other in members:
                    if other.hop == clash.other:
                        excluded += clash.low <= other.first - one.last and other.last - one.first <= clash.high
            verdicts[group] &= excluded == len(members)


@kernel
def _separate(search: CliqueSearch, seeds: Indices, start: Indices, found: Records) -> int:
    count, support = 0, search.support
    for hop in seeds:
        choices = support.start[hop + 1] - support.start[hop]
        if choices == 0:
            continue
        size = _gather(search, support.start[hop] + below(search.stream, choices))
        if _heaviest_clique(search, size) > WHOLE + LEAST_EXCESS:
            members = found[start[count] :]
            start[count + 1] = start[count] + _widen(search, members, _windows(search, size, members))
            count += 1
    return count


@inner
def _gather(search: CliqueSearch, seed: int) -> int:
    """Collect the seed and the cells that exclude it, and mark which of them are compatible. Returns their number."""
    hops, clashes, support, nodes = search.hops, search.clashes, search.support, search.nodes
    centre, size, rival = support.nodes[seed], 1, -1
    nodes[0] = centre
    first_row, rivals = clashes.start[centre.hop], clashes.own[centre.hop] - clashes.start[centre.hop]
    turn = below(search.stream, rivals)  # so that it isn't always the same cells that don't fit
    for step in range(clashes.start[centre.hop + 1] - first_row):
        clash = clashes.rows[first_row + ((step + turn) % rivals if step < rivals else step)]
        if search.pairs and step < rivals and 0 <= rival != hops[clash.other].train:
            continue
        search.run_start[clash.other] = size
        room = MOST_NODES if step >= rivals else MOST_NODES * 3 // 4
        for index in range(support.start[clash.other], support.start[clash.other + 1]):
            if clash.low <= support.nodes[index].time - centre.time <= clash.high and index != seed and size < room:
                nodes[size] = support.nodes[index]
                size += 1
                if step < rivals:
                    rival = hops[clash.other].train
        search.run_end[clash.other] = size
    if rival < 0 and not hops[centre.hop].tangled:
        size = 1
    for one in range(size):
        row = search.compatible[one]
        for other in range(size):
            row[other] = one != 0 and other != 0
    block = 1
    while block < size:
        hop = nodes[block].hop
        for row_index in range(clashes.start[hop], clashes.start[hop + 1]):
            clash = clashes.rows[row_index]
            for other in range(search.run_start[clash.other], search.run_end[clash.other]):
                for one in range(block, search.run_end[hop]):
                    lag = nodes[other].time - nodes[one].time
                    search.compatible[one, other] = (lag < clash.low) | (lag > clash.high)
        block = search.run_end[hop]
    for row_index in range(first_row, clashes.start[centre.hop + 1]):
        search.run_end[clashes.rows[row_index].other] = 0
    return size


@inner
def _heaviest_clique(search: CliqueSearch, size: int) -> int:
    """Mark in `search.best` a heavy clique that holds the seed, and return its weight."""
    nodes, gain, inside, barred_until = search.nodes, search.gain, search.inside, search.barred_until
    for node in range(size):
        gain[node], inside[node], barred_until[node] = nodes[node].share, False, 0
    weight = best = 0
    for swap in range(min(SWAPS, size)):
        entering, most = -1, -ENDLESS
        for node in range(size if swap else 1):
            if gain[node] > most and barred_until[node] <= swap:
                entering, most = node, gain[node]
        if entering < 0:
            break
        for node in range(size):
            if node == entering or (inside[node] and search.compatible[entering, node]):
                change = nodes[node].share if node == entering else -nodes[node].share
                inside[node] = node == entering
                barred_until[node] = SWAPS if inside[node] else swap + 4 + below(search.stream, 6)
                weight += change
                compatible = search.compatible[node]
                for other in range(size):
                    gain[other] -= change * compatible[other]
        if weight > best:
            best = weight
            for node in range(size):
                search.best[node] = inside[node]
    return best


@inner
def _windows(search: CliqueSearch, size: int, members: Records) -> int:
    """Turn the clique's cells into one window for each hop. The times between two cells belong to it too."""
    count = 0
    for index in range(size):
        node = search.nodes[index]
        if not search.best[index]:
            continue
        member = 0
        while member < count and members[member].hop != node.hop:
            member += 1
        if member < count:
            members[member].first = min(members[member].first, node.time)
            members[member].last = max(members[member].last, node.time)
        elif count < MOST_MEMBERS:
            members[count].hop, members[count].first, members[count].last = node.hop, node.time, node.time
            count += 1
    return count


@inner
def _widen(search: CliqueSearch, members: Records, count: int) -> int:
    """Grow the windows in turn, by strides that lengthen, then add other hops that fit. Returns their number."""
    clashes, support, near = search.clashes, search.support, search.near
    candidates = clashes.rows[clashes.start[members[0].hop] : clashes.start[members[0].hop + 1]]
    for column in range(len(candidates)):
        search.column[candidates[column].other] = column
    for member in range(count):
        _note_clashes(search, members[member].hop, member)
    growing, turns = True, 0
    while growing:
        growing, stride, turns = False, 1 << (turns // 6), turns + 1
        for member in range(count):
            window = members[member]
            first, last = _room(search, window.hop, members, count)
            growing |= first < window.first or last > window.last
            window.first, window.last = max(first, window.first - stride), min(last, window.last + stride)
    for column in range(0 if search.pairs else len(candidates)):
        hop = candidates[column].other
        first, last = _room(search, hop, members, count)
        fits = first <= last and count < MOST_MEMBERS and support.start[hop] < support.start[hop + 1]
        if fits:
            fits = first - near <= support.nodes[support.start[hop + 1] - 1].time
            fits &= last + near >= support.nodes[support.start[hop]].time
        for member in range(count):
            fits &= members[member].hop != hop
        if fits:
            members[count].hop, members[count].first, members[count].last = hop, first, last
            _note_clashes(search, hop, count)
            count += 1
    for column in range(len(candidates)):
        search.column[candidates[column].other] = -1
    return count


@inner
def _note_clashes(search: CliqueSearch, hop: int, member: int) -> None:
    clashes, low, high = search.clashes, search.low[member], search.high[member]
    for column in range(len(low)):
        low[column], high[column] = ENDLESS, -ENDLESS
    for row in range(clashes.start[hop], clashes.start[hop + 1]):
        clash = clashes.rows[row]
        if search.column[clash.other] >= 0:
            low[search.column[clash.other]], high[search.column[clash.other]] = clash.low, clash.high


@inner
def _room(search: CliqueSearch, hop: int, members: Records, count: int) -> tuple[int, int]:
    """The departures of `hop` that exclude every departure of every member."""
    first, last, column = search.hops[hop].first, search.hops[hop].last, search.column[hop]
    for member in range(count):
        first = max(first, members[member].last + search.low[member, column])
        last = min(last, members[member].first + search.high[member, column])
    return first, last
