"""A best path that doesn't clash with itself, as one can that comes back, or is linked to its own next run.

The dynamic programme can't see such a clash. So where it finds one, a branch and bound first pins the hop to its
departure and bars what clashes with that, and then bars that departure. It gives up after MOST_TRIES, which is why no
bound rests on it.
"""

import numpy as np

from railbid.auction.bidding.tracing import cells_of, trace_path
from railbid.auction.kernels import inner, int64
from railbid.auction.railway.network import UNUSED, Floats, Minutes, Plans

MOST_TRIES = 60  # for each alternative
CLEAR, HOPELESS = -1, -2
GIVEN, BEST, HOP, TIME, PINNED = range(3, 8)  # further rows of the workspace. The last three are the branches taken
ROWS = 8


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
    cells, best = last.cell - hops[first_hop].cell + last.last - last.first + 1, floor
    for cell in range(cells):
        workspace[GIVEN, cell] = workspace[0, cell]
    for index in range(len(path)):
        workspace[BEST, index] = UNUSED
    for start in range(first_hop, first_hop + len(path)):
        depth = 0
        for _ in range(MOST_TRIES if start == first_hop or hops[start].route != hops[start - 1].route else 0):
            for cell in range(cells):
                workspace[0, cell] = workspace[GIVEN, cell]
            _bar(plans, train, hops[start].route, workspace, depth)
            found = trace_path(plans, train, standing_costs, workspace, best, path)
            hop = _hop_to_pin(plans, first_hop, path, workspace[PINNED, :depth]) if found > best else HOPELESS
            if hop >= 0:
                workspace[HOP, depth] = workspace[PINNED, depth] = hop
                workspace[TIME, depth], depth = path[hop - first_hop], depth + 1
                continue
            if hop == CLEAR:
                best = found
                for index in range(len(path)):
                    workspace[BEST, index] = path[index]
            while depth and workspace[PINNED, depth - 1] < 0:
                depth -= 1
            if not depth:
                break
            workspace[PINNED, depth - 1] = -1
    for index in range(len(path)):
        path[index] = int64(workspace[BEST, index])
    return best


@inner
def _bar(plans: Plans, train: int, route: int, workspace: Floats, depth: int) -> None:
    """Bar the other routes, and the cells that the branches rule out."""
    hops, own, surplus = plans.hops, plans.trains[train], workspace[0]
    first_cell = hops[own.first_hop].cell
    for hop in hops[own.first_hop : own.end_hop]:
        if hop.route != route and hop.call == 0:
            _bar_times(hop, first_cell, surplus, hop.first, hop.last)
    for level in range(depth):
        index, time = int64(workspace[HOP, level]), int64(workspace[TIME, level])
        if workspace[PINNED, level] < 0:
            _bar_times(hops[index], first_cell, surplus, time, time)
            continue
        for other in range(own.first_hop, own.end_hop):
            if hops[other].call == hops[index].call:
                _bar_times(hops[other], first_cell, surplus, hops[other].first, time - (other == index))
                _bar_times(hops[other], first_cell, surplus, time + 1, hops[other].last)
        for tangle in plans.tangles[hops[index].first_tangle : hops[index].end_tangle]:
            _bar_times(hops[tangle.other], first_cell, surplus, time + tangle.low, time + tangle.high)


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
                loose = plans.hops[index].holds_sidetrack and plans.hops[index].sidetrack == pool
                for other in pinned:
                    loose &= other != hop
                if loose:
                    return hop
            prior = index
    return HOPELESS
