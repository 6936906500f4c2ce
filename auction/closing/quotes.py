"""A quote: what each departure would cost one train, given the prices and the others' standing bids.

    a share of the prices + for each clash: level * weight of the pair * slope * (depth + grace) * a random factor

The *depth* is the time to the nearer end of the clash, and the *slope* what such time is worth to the two trains, as
far as their bids have shown. A full sidetrack has a fee and a weight too. No fee is ever paid.
"""

from typing import Any, NamedTuple

import numpy as np

from railbid.auction.bidding.paths import PriceGrid, cell_costs
from railbid.auction.bidding.tracing import add_standing, cells_of, standing_span
from railbid.auction.closing.room import Room
from railbid.auction.draws import uniform
from railbid.auction.kernels import inlined, inner, int64, kernel
from railbid.auction.railway.network import Floats, Indices, Network, Records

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


@inlined
def slope_of(room: Room, train: int) -> float:
    """What a step's delay is worth to the train."""
    return room.root[train] * room.root[train]


@inner
def write_quote(room: Room, fees: Fees, train: int) -> None:
    """Fill the desk's quote for a train whose own bid has been counted out."""
    hops, own, slope = room.plans.hops, room.plans.trains[train], slope_of(room, train)
    first_cell, grains = hops[own.first_hop].cell, room.scratch.jumps
    grain_worth, tilt = fees.level * slope / GRAIN, (2 * uniform(room.stream) - 1) * fees.tilt * slope
    for index in range(own.first_hop, own.end_hop):
        hop = hops[index]
        quoted, costs = cells_of(hop, first_cell, room.desk.quote), room.terms.costs[hop.cell :]
        _sum_clash_fees(room, fees, index)
        off_wish = float(hop.first - hop.wish)
        for step in range(len(quoted)):
            quoted[step] = grain_worth * grains[step] + fees.price_share * costs[step] + tilt * (off_wish + step)
        for step in range(len(quoted) + 1):
            room.scratch.bends[step] = grains[step] = 0
        if hop.holds_sidetrack:
            start, end = standing_span(hops, index)
            if _sum_sidetrack_fees(room, fees, slope, hop, start, end) > 0:
                add_standing(hops, index, first_cell, room.scratch.totals, start, room.desk.quote)


@inlined
def _sum_clash_fees(room: Room, fees: Fees, index: int) -> None:
    """Leave in `scratch.jumps` the fee for each of the hop's departures, in grains.

    The fee for one clash is a tent on a plinth: the depth rises to the middle of the clash and falls again, and the
    grace lies under all of it. So it takes four bends and two jumps, however long it is, and one pass sums them all.
    """
    hops, bends, jumps, weights = room.plans.hops, room.scratch.bends, room.scratch.jumps, room.weights
    train, first = int64(hops[index].train), int64(hops[index].first)
    size, scale, fee, rise = int64(hops[index].last) - first + 1, GRAIN / room.root[train], 0, 0
    for row in room.scratch.near[: _list_near(room, index)]:
        clash = room.clashes.rows[np.uint64(row)]
        theirs, other = room.floor.bids.departures[np.uint32(clash.other)], int64(hops[np.uint32(clash.other)].train)
        weight = 1 + fees.weight_scale * weights[np.uint64(pair_key(weights, train, other))]
        weight *= (1 + fees.noise * (2 * uniform(room.stream) - 1)) * room.root[np.uint64(other)]
        grains = int64(min(scale * weight, MOST_GRAINS)) + 1
        low, high = theirs - clash.high - first, theirs - clash.low - first  # the steps at which they clash
        fee += _bend(bends, size, low, grains) + _bend(bends, size, high + 2, grains)  # the tent's feet
        fee += _bend(bends, size, ((low + high) >> 1) + 1, -grains)  # and its ridge, which may be two steps wide
        fee += _bend(bends, size, ((low + high + 1) >> 1) + 1, -grains)
        jumps[np.uint64(max(low, 0))] += grains * fees.grace
        jumps[np.uint64(min(high + 1, size))] -= grains * fees.grace
    for step in range(size):
        rise += bends[step]
        fee += rise + jumps[step]
        jumps[step] = fee


@inlined
def _list_near(room: Room, index: int) -> int:
    """List and count the clashes with standing bids that reach into the hop's window, without a branch."""
    first, last, count = int64(room.plans.hops[index].first), int64(room.plans.hops[index].last), 0
    for row in range(room.clashes.start[index], room.clashes.own[index]):
        clash = room.clashes.rows[np.uint64(row)]  # an unsigned index spares the test for a negative one
        theirs = room.floor.bids.departures[np.uint32(clash.other)]
        room.scratch.near[np.uint64(count)] = row
        count += int((theirs | (theirs - clash.low - first) | (last + clash.high - theirs)) >= 0)  # none is negative
    return count


@inlined
def _bend(bends: Indices, size: int, step: int, grains: int) -> int:
    """Let the fee rise by `grains` more a step from `step` on. Returns what that adds up to before step 0."""
    bends[np.uint64(min(max(step, 0), size))] += grains
    return grains * max(-step, 0)


@inlined
def _sum_sidetrack_fees(room: Room, fees: Fees, slope: float, hop: Any, start: int, end: int) -> float:
    """Write the running total of the fees for standing from `start` to `end` into `totals`, unless it stays 0."""
    free, weights, totals = room.floor.free, room.weights, room.scratch.totals[1:]
    full, total, first = False, 0.0, hop.sidetrack + start
    for run in range(hop.times):
        slots = free[first + run * hop.every : hop.sidetrack + end + run * hop.every + 1]
        for step in range(len(slots)):
            full |= slots[step] <= 0
    for step in range(end - start + 1 if full else 0):
        for run in range(hop.times):
            slot = first + step + run * hop.every
            if free[np.uint64(slot)] <= 0:
                total += fees.level * slope * (1 + fees.weight_scale * weights[slot_key(weights, slot)])
        totals[step] = total
    return total


@kernel
def _add_all_standing(hops: Records, slot_costs: Floats, costs: Floats) -> None:
    for index in range(len(hops)):
        if hops[index].holds_sidetrack:
            start, end = standing_span(hops, index)
            if start <= end:
                add_standing(hops, index, 0, slot_costs[hops[index].standing + start - 1 :], start, costs)
