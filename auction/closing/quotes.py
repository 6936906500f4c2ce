"""A quote: what each departure would cost one train, given the prices and the others' standing bids.

    a share of the prices + for each clash: level * weight of the pair * slope * (depth + grace) * a random factor

The *depth* is the time to the nearer end of the clash, and the *slope* what such time is worth to the two trains, as
far as their bids have shown. A full sidetrack has a fee and a weight too. No fee is ever paid.
"""

from typing import NamedTuple

import numpy as np

from railbid.auction.bidding.paths import PriceGrid, cell_costs, cells_of
from railbid.auction.closing.floor import Floor
from railbid.auction.draws import Stream, uniform
from railbid.auction.kernels import inlined, inner, int64, kernel
from railbid.auction.railway.clashes import Clashes
from railbid.auction.railway.network import Floats, Indices, Minutes, Network, Plans, Records

GRAIN = 256  # fees are added up as whole numbers, so that none leaves a speck of rounding on a free departure
MOST_GRAINS = 2.0**34


class Fees(NamedTuple):
    """How one quote is made."""

    level: float
    price_share: float
    weight_scale: float  # a weight is 1 plus this times its entry
    noise: float  # the random factor lies within this of 1
    tilt: float  # the most by which a quote favours early or late departures at random, in slopes
    grace: int  # steps


class Quoting(NamedTuple):
    """What quotes are made from, beside the standing bids."""

    costs: Floats  # by cell, at the prices
    root: Floats  # by train: the square root of its slope, which is in money for each step
    weights: Floats  # by `pair_key` or `slot_key`
    bends: Indices  # scratch by step: second differences of the fees
    jumps: Indices  # and first differences
    near: Indices  # scratch: the clashes within one hop's window
    totals: Floats  # scratch by step


def costs_by_cell(network: Network, grid: PriceGrid) -> Floats:
    """What each cell costs, such that a path's cost is the sum over its cells, sidetracks included."""
    costs = cell_costs(network, grid)
    _add_all_standing(network.plans.hops, grid.slot, costs)
    return costs


@inlined
def pair_key(weights: Floats, one: int, other: int) -> int:
    """Weights are hashed, and two that share an entry only rise a little faster."""
    return (min(one, other) * 7919 + max(one, other)) & (len(weights) - 1)


@inlined
def slot_key(weights: Floats, slot: int) -> int:
    return slot & (len(weights) - 1)


@inner
def write_quote(
    plans: Plans,
    clashes: Clashes,
    floor: Floor,
    quoting: Quoting,
    fees: Fees,
    train: int,
    stream: Stream,
    quote: Floats,
) -> None:
    """Fill `quote` for a train whose own bid has been counted out."""
    hops, bends, jumps = plans.hops, quoting.bends, quoting.jumps
    first_hop, slope = plans.trains[train].first_hop, quoting.root[train] * quoting.root[train]
    unit, tilt, share = fees.level * slope / GRAIN, (2 * uniform(stream) - 1) * fees.tilt * slope, fees.price_share
    for index in range(first_hop, plans.trains[train].end_hop):
        hop = hops[index]
        quoted, costs = cells_of(hop, hops[first_hop].cell, quote), quoting.costs[hop.cell :]
        fee, rise = _note_clashes(hops, clashes, floor.bids.departures, quoting, fees, index, stream), 0
        for step in range(len(quoted)):
            rise += bends[step]
            fee += rise + jumps[step]
            jumps[step] = fee
        off_wish = float(hop.first - hop.wish)
        for step in range(len(quoted)):
            quoted[step] = unit * jumps[step] + share * costs[step] + tilt * (off_wish + step)
        for step in range(len(quoted) + 1):
            bends[step] = jumps[step] = 0
        if hop.holds_sidetrack:
            start, end = _standing_span(hops, index)
            if _total_standing(floor.free, hop.sidetrack + start, hop.sidetrack + end, quoting, fees, slope) > 0:
                _add_standing(hops, index, hops[first_hop].cell, quoting.totals, start, quote)


@inlined
def _note_clashes(
    hops: Records, clashes: Clashes, departures: Minutes, quoting: Quoting, fees: Fees, index: int, stream: Stream
) -> int:
    """Add the hop's fees to `bends` and `jumps`, in grains. Returns the fee just before its first departure."""
    bends, jumps, weights, train = quoting.bends, quoting.jumps, quoting.weights, int64(hops[index].train)
    first, size = int64(hops[index].first), int64(hops[index].last - hops[index].first + 1)
    count = fee = 0
    for row in range(clashes.start[index], clashes.own[index]):
        clash = clashes.rows[np.uint64(row)]  # an unsigned index spares the test for a negative one
        theirs = departures[np.uint32(clash.other)]
        quoting.near[np.uint64(count)] = row
        count += int((theirs | (theirs - clash.low - first) | (first + size - 1 + clash.high - theirs)) >= 0)
    scale = GRAIN / quoting.root[train]
    for row in quoting.near[:count]:
        clash = clashes.rows[np.uint64(row)]
        theirs, other = departures[np.uint32(clash.other)], int64(hops[np.uint32(clash.other)].train)
        weight = 1 + fees.weight_scale * weights[np.uint64(pair_key(weights, train, other))]
        weight *= (1 + fees.noise * (2 * uniform(stream) - 1)) * quoting.root[np.uint64(other)]
        grains = int64(min(scale * weight, MOST_GRAINS)) + 1
        low, high = theirs - clash.high - first, theirs - clash.low - first
        fee += _bend(bends, size, low, grains) + _bend(bends, size, high + 2, grains)
        fee += _bend(bends, size, ((low + high) >> 1) + 1, -grains)
        fee += _bend(bends, size, ((low + high + 1) >> 1) + 1, -grains)
        jumps[np.uint64(max(low, 0))] += grains * fees.grace
        jumps[np.uint64(min(high + 1, size))] -= grains * fees.grace
    return fee


@inlined
def _total_standing(free: np.ndarray, first: int, last: int, quoting: Quoting, fees: Fees, slope: float) -> float:
    """Write the running total of the fees for these sidetrack slots into `totals`, unless it stays 0."""
    slots, weights, totals, full, total = free[first : last + 1], quoting.weights, quoting.totals[1:], False, 0.0
    for step in range(len(slots)):
        full |= slots[step] <= 0
    for step in range(len(slots) if full else 0):
        if slots[step] <= 0:
            total += fees.level * slope * (1 + fees.weight_scale * weights[slot_key(weights, first + step)])
        totals[step] = total
    return total


@inlined
def _bend(bends: Indices, size: int, step: int, grains: int) -> int:
    """Let the fee rise by `grains` more a step from `step` on. Returns what that adds up to before step 0."""
    bends[np.uint64(min(max(step, 0), size))] += grains
    return grains * max(-step, 0)


@inlined
def _standing_span(hops: Records, index: int) -> tuple[int, int]:
    """The first and last steps at which the train may stand before this hop, or arrive for it."""
    start, end = int64(1 << 40), int64(hops[index].last if hops[index].first <= hops[index].last else -1)
    for prior in hops[hops[index].first_prior : hops[index].end_prior]:
        if prior.first <= prior.last:
            start, end = min(start, int64(prior.first + prior.run)), max(end, int64(prior.last + prior.run))
    return min(start, end + 1), end


@inner
def _add_standing(hops: Records, index: int, first_cell: int, totals: Floats, start: int, costs: Floats) -> None:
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


@kernel
def _add_all_standing(hops: Records, slot_costs: Floats, costs: Floats) -> None:
    for index in range(len(hops)):
        if hops[index].holds_sidetrack:
            start, end = _standing_span(hops, index)
            if start <= end:
                _add_standing(hops, index, 0, slot_costs[hops[index].sidetrack + start - 1 :], start, costs)
