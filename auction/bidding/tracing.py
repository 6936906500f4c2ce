"""The dynamic programme behind a best path: one pass over a train's hops, and one back."""

from typing import Any

import numpy as np

from railbid.auction.kernels import inlined, inner, int64
from railbid.auction.railway.network import UNUSED, Floats, Minutes, Plans, Records

PADDING = 16


@inlined
def cells_of(hop: Any, first_cell: int, by_cell: Floats) -> Floats:
    """The hop's part of an array that starts at `first_cell`. Loops over such slices vectorise."""
    return by_cell[hop.cell - first_cell : hop.cell - first_cell + hop.last - hop.first + 1]


@inner
def trace_path(
    plans: Plans, train: int, standing_costs: Floats, workspace: Floats, floor: float, path: Minutes
) -> float:
    """Find the path with the greatest sum of workspace[0] less `standing_costs`, the running sum of sidetrack prices.

    Returns that sum, or `floor` and an empty path when no path beats it.
    """
    hops, surplus = plans.hops, workspace[0]
    first_hop, end_hop = plans.trains[train].first_hop, plans.trains[train].end_hop
    first_cell = hops[first_hop].cell
    best, chosen, departure = floor, -1, 0
    for index in range(first_hop, end_hop):
        hop = hops[index]
        path[index - first_hop] = UNUSED
        if hop.call > 0 and hop.last >= hop.first:
            _add_best_approach(hops, index, first_cell, standing_costs, workspace)
        if hop.final:
            reached = cells_of(hop, first_cell, surplus)
            for offset in range(len(reached)):
                minute = hop.first + offset
                # Of equal surpluses, the one nearest to the wish.
                if reached[offset] > best or (reached[offset] == best and chosen == index and minute <= hop.wish):
                    best, chosen, departure = reached[offset], index, minute
    while chosen >= 0:
        path[chosen - first_hop] = departure
        chosen, departure = _best_prior(hops, chosen, departure, first_cell, standing_costs, surplus)
    return best


@inner
def _add_best_approach(hops: Records, index: int, first_cell: int, standing_costs: Floats, workspace: Floats) -> None:
    """Add to each of the hop's cells the best surplus with which the train can be ready to depart then (Eq. 1-2)."""
    hop, surplus, ready, spare = hops[index], workspace[0], workspace[1], workspace[2]
    soonest, latest = hop.first - hop.least_dwell, hop.last - hop.least_dwell
    for prior in hops[hop.first_prior : hop.end_prior]:
        soonest = min(soonest, prior.first + prior.run) if prior.first <= prior.last else soonest
    patient = hop.last - hop.most_dwell <= soonest  # it can wait from any arrival for any departure
    earliest = soonest if patient else hop.first - hop.most_dwell
    size, pays = latest - earliest + 1, hop.holds_sidetrack and len(standing_costs) > 0
    for offset in range(_padded(size)):
        ready[offset] = -np.inf
    for prior_index in range(hop.first_prior, hop.end_prior):
        prior = hops[prior_index]
        start, end = max(earliest, prior.first + prior.run), min(latest, prior.last + prior.run)
        arrived = surplus[prior.cell - first_cell + start - prior.run - prior.first :]
        into, refund = ready[start - earliest :], standing_costs[hop.standing + start - 1 :]
        for offset in range(end - start + 1):
            into[offset] = larger(into[offset], arrived[offset] + (refund[offset] if pays else 0.0))
    # A sliding maximum over the dwell, by doubling the minutes that each entry covers.
    covered, choices = 1, hop.most_dwell - hop.least_dwell + 1
    if patient:
        best, choices = -np.inf, 1
        for offset in range(size):
            ready[offset] = best = larger(ready[offset], best)
        ready = ready[hop.first - hop.least_dwell - earliest :]
    while covered < choices:
        reach = min(covered, choices - covered)
        size -= reach
        later = ready[reach:]
        for offset in range(_padded(size)):
            spare[offset] = larger(ready[offset], later[offset])
        ready, spare, covered = spare, ready, covered + reach
    net, charge = cells_of(hop, first_cell, surplus), standing_costs[hop.standing + hop.first :]
    for offset in range(len(net)):
        net[offset] += ready[offset] - (charge[offset] if pays else 0.0)


@inner
def _best_prior(
    hops: Records, index: int, departure: int, first_cell: int, standing_costs: Floats, surplus: Floats
) -> tuple[int, int]:
    """The hop and minute from which this departure is best reached, the shortest dwell among equals."""
    hop = hops[index]
    best, chosen, minute = -np.inf, -1, 0
    for prior_index in range(hop.first_prior, hop.end_prior):
        prior = hops[prior_index]
        latest = min(departure - hop.least_dwell - prior.run, prior.last)
        for left in range(latest, max(departure - hop.most_dwell - prior.run, prior.first) - 1, -1):
            reached = surplus[prior.cell - first_cell + left - prior.first]
            if hop.holds_sidetrack and len(standing_costs):
                reached += standing_costs[hop.standing + left + prior.run - 1]
            if reached > best:
                best, chosen, minute = reached, prior_index, left
    return chosen, minute


@inner
def larger(one: float, other: float) -> float:
    """`max` without its care for NaN, which would stop a loop from vectorising."""
    return one if one > other else other


@inlined
def _padded(size: int) -> int:
    """A loop this long has no scalar remainder, which would take longer than the rest."""
    return (size + PADDING - 1) & -PADDING


@inlined
def standing_span(hops: Records, index: int) -> tuple[int, int]:
    """The first and last steps at which the train may stand before this hop, or arrive for it."""
    start, end = int64(1 << 40), int64(hops[index].last if hops[index].first <= hops[index].last else -1)
    for prior in hops[hops[index].first_prior : hops[index].end_prior]:
        if prior.first <= prior.last:
            start, end = min(start, int64(prior.first + prior.run)), max(end, int64(prior.last + prior.run))
    return min(start, end + 1), end


@inner
def add_standing(hops: Records, index: int, first_cell: int, totals: Floats, start: int, costs: Floats) -> None:
    """Standing costs a running total at the departure less that at the arrival, so each goes to its own hop's cells.

    totals[i] - totals[0] is the cost of the `i` steps from `start`.
    """
    hop, base = hops[index], totals[0]
    leaving = cells_of(hop, first_cell, costs)[max(start - hop.first, 0) :]
    until = totals[max(hop.first - start, 0) + 1 :]
    for step in range(len(leaving)):
        leaving[step] += until[step] - base
    for earlier in hops[hop.end_prior : index]:
        if earlier.first_prior == hop.first_prior and earlier.end_prior == hop.end_prior:
            return  # another variant of this hop has seen to the arrivals
    for prior in hops[hop.first_prior : hop.end_prior]:
        arriving, before = cells_of(prior, first_cell, costs), totals[prior.first + prior.run - start :]
        for step in range(len(arriving)):
            arriving[step] -= before[step] - base
