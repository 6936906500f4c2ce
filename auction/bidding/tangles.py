"""A best path that doesn't clash with itself, as one can that comes back, or is linked to its own next run.

The dynamic programme can't see such a clash. Where it finds one, the way out is *pinned* and the way back found again,
clear of it, as if it were another train's. Around that is a branch and bound: what was pinned is next barred. It cuts
its work short, and then tries other times for the turn, so it may miss the best path. No bound rests on it.
"""

from typing import NamedTuple

import numpy as np

from railbid.auction.bidding.tracing import add_standing, cells_of, standing_span, trace_path
from railbid.auction.kernels import inner, int64
from railbid.auction.railway.clashes import ENDLESS
from railbid.auction.railway.network import UNUSED, Floats, Minutes, Plans

TURNS = 12  # times at which the turn is tried, and up to three times as many until a path is found
WORK = 1500  # cells that are searched at each of them, beyond the first try
MOST_TRIES = 60
MOST_LEVELS = 3 * TURNS + MOST_TRIES  # of branches, beside one for each hop
CLEAR, HOPELESS = -1, -2
GIVEN, BEST, TOTALS, HOP, TIME, PINNED = range(3, 9)  # further rows of the workspace. The last three are the branches
ROWS = 9


class Untangling(NamedTuple):
    """The search among one alternative's paths."""

    train: int
    route: int
    cells: int  # of the train
    ruin: float  # more than any path can gain
    standing_costs: Floats
    workspace: Floats
    path: Minutes


@inner
def is_tangled(plans: Plans, train: int, departures: Minutes) -> bool:
    """Whether the train's path in `departures`, which is by hop, clashes with itself."""
    own = plans.trains[train]
    path = departures[own.first_hop : own.end_hop]
    return plans.hops[own.first_hop].tangled and _hop_to_pin(plans, own.first_hop, path, plans.benefit[:0]) != CLEAR


@inner
def trace_clear_path(
    plans: Plans, train: int, standing_costs: Floats, workspace: Floats, floor: float, path: Minutes
) -> float:
    """As `trace_path`, among the paths that the train could run if it were alone."""
    hops, first_hop, last = plans.hops, plans.trains[train].first_hop, plans.hops[plans.trains[train].end_hop - 1]
    if not hops[first_hop].tangled:
        return trace_path(plans, train, standing_costs, workspace, floor, path)
    cells, best, largest = int64(last.cell - hops[first_hop].cell + last.last - last.first + 1), floor, 1e-300
    for cell in range(cells):
        workspace[GIVEN, cell] = given = workspace[0, cell]
        largest = max(largest, abs(given)) if given > -np.inf else largest
    for index in range(len(path)):
        workspace[BEST, index] = UNUSED
    for start in range(first_hop, first_hop + len(path)):
        route = int64(hops[start].route)
        search = Untangling(train, route, cells, 2 * len(path) * largest, standing_costs, workspace, path)
        for level in range(3 * TURNS if start == first_hop or route != hops[start - 1].route else 0):
            best, hop = _try(plans, search, level, best)
            if hop < 0 or (level >= TURNS and best > floor):
                break
            for index in range(first_hop, first_hop + len(path)):
                if path[index - first_hop] != UNUSED and hops[index].part == 0:
                    hop = index
            _pin(workspace, level, hop, path[hop - first_hop])
            tries = min(1 + WORK * (1 if level else 6) // max(cells, 1), MOST_TRIES)
            best = _descend(plans, search, level + 1, 1, tries, best)
            if level == 0 or best == floor:  # perhaps only the way out can wait
                best = _descend(plans, search, level + 1, -1, tries, best)
            workspace[PINNED, level] = -1
    for index in range(len(path)):
        path[index] = int64(workspace[BEST, index])
    return best


@inner
def _descend(plans: Plans, search: Untangling, top: int, order: int, tries: int, best: float) -> float:
    """Branch below the `top` levels, pinning the parts in this `order`, to the end of so many `tries`."""
    hops, workspace, path, depth = plans.hops, search.workspace, search.path, top
    first_hop = plans.trains[search.train].first_hop
    while tries:
        best, hop = _try(plans, search, depth, best)
        if hop < 0:
            while depth > top and workspace[PINNED, depth - 1] < 0:
                depth -= 1
            if depth == top:
                break
            workspace[PINNED, depth - 1], tries = -1, tries - 1
            continue
        part, several = int64(hops[hop].part), False
        for index in range(first_hop, first_hop + len(path)):
            if path[index - first_hop] != UNUSED and _is_loose(index, workspace[PINNED, :depth]):
                several |= hops[index].part != hops[hop].part
                part = order * min(order * part, order * int64(hops[index].part))
        for index in range(first_hop, first_hop + len(path)):
            chosen = hops[index].part == part if several else index == hop
            if chosen and path[index - first_hop] != UNUSED and _is_loose(index, workspace[PINNED, :depth]):
                _pin(workspace, depth, index, path[index - first_hop])
                depth += 1
    return best


@inner
def _pin(workspace: Floats, level: int, hop: int, time: int) -> None:
    workspace[HOP, level], workspace[PINNED, level], workspace[TIME, level] = hop, hop, time


@inner
def _try(plans: Plans, search: Untangling, depth: int, best: float) -> tuple[float, int]:
    """Find the best path within the branches, and keep it if it is clear. Returns the best so far, and a hop to pin."""
    workspace, path, first_hop = search.workspace, search.path, plans.trains[search.train].first_hop
    for cell in range(search.cells):
        workspace[0, cell] = workspace[GIVEN, cell]
    _bar(plans, search, depth)
    found = trace_path(plans, search.train, search.standing_costs, workspace, best, path)
    hop = _hop_to_pin(plans, first_hop, path, workspace[PINNED, :depth]) if found > best else HOPELESS
    for index in range(len(path) if hop == CLEAR else 0):
        workspace[BEST, index] = path[index]
    return found if hop == CLEAR else best, hop


@inner
def _bar(plans: Plans, search: Untangling, depth: int) -> None:
    """Bar the other routes, and whatever the branches rule out. It leaves the pinned departures in `path`."""
    hops, own, workspace, path = plans.hops, plans.trains[search.train], search.workspace, search.path
    first_cell, surplus = hops[own.first_hop].cell, workspace[0]
    for index in range(len(path)):
        hop, path[index] = hops[own.first_hop + index], UNUSED
        if hop.route != search.route and hop.call == 0:
            _bar_times(hop, first_cell, surplus, hop.first, hop.last)
    for level in range(depth):
        index, time = int64(workspace[HOP, level]), int64(workspace[TIME, level])
        if workspace[PINNED, level] < 0:
            _bar_times(hops[index], first_cell, surplus, time, time)
            continue
        path[index - own.first_hop] = time
        for other in range(own.first_hop, own.end_hop):
            if hops[other].call == hops[index].call:
                _bar_times(hops[other], first_cell, surplus, hops[other].first, time - (other == index))
                _bar_times(hops[other], first_cell, surplus, time + 1, hops[other].last)
        for tangle in plans.tangles[hops[index].first_tangle : hops[index].end_tangle]:
            _bar_times(hops[tangle.other], first_cell, surplus, time + tangle.low, time + tangle.high)
    for index in range(own.first_hop, own.end_hop if depth else 0):
        if hops[index].holds_sidetrack and hops[index].every and hops[index].route == search.route:
            _charge_full_sidetracks(plans, search, index)


@inner
def _charge_full_sidetracks(plans: Plans, search: Untangling, index: int) -> None:
    """Make it ruinous to stand before this hop while the runs of the train's pinned stands fill the pool."""
    hops, first_hop, path = plans.hops, plans.trains[search.train].first_hop, search.path
    hop, totals, (start, end) = hops[index], search.workspace[TOTALS], standing_span(hops, index)
    arrival, arrived_at, most = 0, -1, ENDLESS if plans.period else hop.times - 1
    shared, steps = False, end - start + 1
    for place in range(len(path)):
        other = hops[first_hop + place]
        if path[place] == UNUSED:
            continue
        if other.holds_sidetrack and other.sidetrack == hop.sidetrack and arrived_at == other.call != hop.call:
            for step in range(0 if shared else steps + 1):
                totals[step] = 0.0
            shared, soonest = True, max(-((path[place] - start) // hop.every), -most)
            for run in range(soonest, min((end - arrival) // hop.every, most) + 1):
                shift = run * hop.every - start
                for step in range(max(arrival + shift, 0), min(path[place] + shift + 1, steps)):
                    totals[step + 1] += 1
        arrival, arrived_at = path[place] + other.run, int64(other.end_call)
    if shared:
        for step in range(steps):
            totals[step + 1] = totals[step] - search.ruin * (totals[step + 1] >= hop.sidetracks)
        add_standing(hops, index, hops[first_hop].cell, totals, start, search.workspace[0])


@inner
def _bar_times(hop: np.record, first_cell: int, surplus: Floats, first: int, last: int) -> None:
    own = cells_of(hop, first_cell, surplus)
    for step in range(max(first - hop.first, 0), min(last - hop.first + 1, len(own))):
        own[step] = -np.inf


@inner
def _hop_to_pin(plans: Plans, first_hop: int, path: Minutes, pinned: Floats) -> int:
    """A hop that has a part in a clash of the path with itself and isn't `pinned`, or else CLEAR or HOPELESS."""
    hops, arrival = plans.hops[first_hop : first_hop + len(path)], 0
    for index in range(len(path)):
        hop, departure = hops[index], path[index]
        if departure == UNUSED:
            continue
        for tangle in plans.tangles[hop.first_tangle : hop.end_tangle]:
            theirs = path[tangle.other - first_hop]
            if theirs != UNUSED and tangle.low <= theirs - departure <= tangle.high:
                return first_hop + index
        for run in range(0 if not (hop.holds_sidetrack and hop.every) else 1 if plans.period else hop.times):
            if _standing(plans, first_hop, path, hop.sidetrack, arrival + run * hop.every) > hop.sidetracks:
                return _loose_hop(plans, first_hop, path, hop.sidetrack, pinned)
        arrival = departure + hop.run
    return CLEAR


@inner
def _standing(plans: Plans, first_hop: int, path: Minutes, pool: int, time: int) -> int:
    """How many of the path's runs hold a sidetrack of `pool` at `time`."""
    count = arrival = 0
    for index in range(len(path)):
        hop = plans.hops[first_hop + index]
        if path[index] != UNUSED:
            if hop.holds_sidetrack and hop.sidetrack == pool:
                first, last = -((path[index] - time) // hop.every), (time - arrival) // hop.every
                count += last - first + 1 if plans.period else max(min(last + 1, hop.times) - max(first, 0), 0)
            arrival = path[index] + hop.run
    return count


@inner
def _loose_hop(plans: Plans, first_hop: int, path: Minutes, pool: int, pinned: Floats) -> int:
    """The first hop that arrives for a stand in `pool` or leaves one, and isn't pinned."""
    prior = 0
    for index in range(first_hop, first_hop + len(path)):
        if path[index - first_hop] != UNUSED:
            for hop in (prior, index):
                if plans.hops[index].holds_sidetrack and plans.hops[index].sidetrack == pool and _is_loose(hop, pinned):
                    return hop
            prior = index
    return HOPELESS


@inner
def _is_loose(hop: int, pinned: Floats) -> bool:
    loose = True
    for other in pinned:
        loose &= other != hop
    return loose
