"""The bundle rule's model of demand: each train's past bids, one cut apiece, and the quadratic programme on them.

The programme is solved in its dual, where each train spreads a weight of 1 over its cuts. Its prices are then
max(0, centre + step * (weighted demand - capacity)). Moving weight between two cuts of one train touches only the
resources in which they differ, and last round's weights are a good start, so a few sweeps do.
"""

from typing import NamedTuple

import numpy as np

from railbid.auction.kernels import inner, kernel
from railbid.auction.pricing.book import Book
from railbid.auction.pricing.groups import Groups
from railbid.auction.railway.arrays import record_type
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import Floats, Indices, Minutes, Plans, Records

MOST_CUTS = 24  # for each train; cut 0 is staying out
LEAST_SWEEPS, MOST_SWEEPS = 6, 100  # over the trains, for each quadratic programme
WORK = 100_000  # resources read, up to which a small market gets more sweeps than the least

CUT = record_type((np.float64, ("value", "weight")), (np.int64, ("bid_in", "start", "end")))
STAKE = record_type((np.int32, ("group", "first", "last")))
DIFFERENCE = record_type((np.uint32, ("resource",)), (np.float64, ("more",)))  # what one cut uses more than another


class Stakes(NamedTuple):
    """The groups' members by hop: hop h's are rows[start[h]:start[h + 1]]."""

    start: Indices
    rows: Records


class OpenSlots(NamedTuple):
    """Slot s is resource groups + position[s], if that position isn't -1. Only every grain-th slot of a point opens."""

    position: Minutes
    groups: int
    grains: Minutes
    horizon: int


class Cuts:
    """For each train, the paths that it has bid. A cut whose `bid_in` is 0 is vacant."""

    def __init__(self, plans: Plans) -> None:
        self._plans = plans
        self.table = np.zeros((len(plans.trains), MOST_CUTS), CUT)
        self.paths = np.full((MOST_CUTS, len(plans.hops)), UNUSED, np.int32)
        self._used = np.empty(1024, np.int32)  # each cut's open resources, from its `start` to its `end`
        self._groups = Groups.none()
        self._stakes = _stakes(self._groups, len(plans.hops))

    def add(self, book: Book, number: int, departures: Minutes, values: Floats, patience: int) -> None:
        """Take in round `number`'s bids, and forget the weightless cuts that weren't bid for `patience` rounds."""
        plans, groups = book.network.plans, book.price_list.groups
        _add(plans.trains, self.table, self.paths, number, departures, values, patience)
        if groups is not self._groups:
            self._groups, self._stakes = groups, _stakes(groups, len(plans.hops))
        slots = OpenSlots(book.position, groups.size, book.network.points["grain"].copy(), book.network.horizon)
        while not _list_resources(plans, self._stakes, slots, self.table, self.paths, self._used):
            self._used = np.empty(2 * len(self._used), np.int32)

    def revalued(self, plans: Plans, number: int) -> "Cuts":
        """A copy, as if all were bid in round `number` by the values in `plans`. Paths that it forbids are dropped."""
        copy, hops = Cuts(plans), plans.hops
        copy.table[:], copy.paths[:] = self.table, self.paths
        cut, hop = np.nonzero(self.paths != UNUSED)
        earned = plans.benefit[(hops["cell"] - hops["first"])[hop] + self.paths[cut, hop]]
        values = np.bincount(hops["train"][hop] * MOST_CUTS + cut, earned, self.table.size).reshape(self.table.shape)
        kept = np.isfinite(values) & (self.table["bid_in"] > 0)
        weights = self.table["weight"] * kept
        copy.table["value"], copy.table["bid_in"] = np.where(kept, values, 0), kept * max(number, 1)
        copy.table["weight"] = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
        return copy

    def dual(self, prices: Floats, capacity: Floats) -> float:
        """The dual value at `prices`, if the trains had no paths but the remembered ones."""
        return _total_surplus(self.table, self._used, prices) + float(np.einsum("i,i", prices, capacity))

    def solve(self, centre: Floats, capacity: Floats, steps: Floats) -> Floats:
        """The prices that minimise `dual` plus the sum of (price - centre)^2 / (2 step). All arrays are by resource."""
        work = self.table.size + self.table["end"].max(initial=1)
        sweeps = min(max(WORK // int(work), LEAST_SWEEPS), MOST_SWEEPS)
        pressure, size = centre - steps * capacity, len(centre)
        _solve(self.table, self._used, steps, sweeps, pressure, np.zeros(size, np.int8), np.empty(size, DIFFERENCE))
        return np.maximum(pressure, 0)

    def shares(self) -> Floats:
        """By cell, the weight of the cuts that use it."""
        hops = self._plans.hops
        weights = self.table["weight"].T[:, hops["train"]]
        cut, hop = np.nonzero((weights > 0) & (self.paths != UNUSED))
        cells = (hops["cell"] - hops["first"])[hop] + self.paths[cut, hop]
        return np.bincount(cells, weights[cut, hop], len(self._plans.benefit)).astype(float, copy=False)


def _stakes(groups: Groups, hops: int) -> Stakes:
    start = np.concatenate([[0], np.cumsum(np.bincount(groups.members["hop"], minlength=hops))])
    stakes = Stakes(start, np.empty(len(groups.members), STAKE))
    _sort_by_hop(groups, start.copy(), stakes.rows)
    return stakes


@kernel
def _sort_by_hop(groups: Groups, cursor: Indices, rows: Records) -> None:
    for group in range(len(groups.start) - 1):
        for member in groups.members[groups.start[group] : groups.start[group + 1]]:
            row = rows[cursor[member.hop]]
            row.group, row.first, row.last = group, member.first, member.last
            cursor[member.hop] += 1


@kernel
def _add(
    trains: Records, table: Records, paths: Minutes, number: int, departures: Minutes, values: Floats, patience: int
) -> None:
    for train in range(len(trains)):
        cuts, known, weakest, total = table[train], -1, 1, 0.0
        cuts[0].bid_in = number
        for index in range(MOST_CUTS):
            cut = cuts[index]
            same = cut.bid_in > 0
            for hop in range(trains[train].first_hop, trains[train].end_hop):
                same &= paths[index, hop] == departures[hop]
            if same:
                known = index
            elif cut.weight == 0 and cut.bid_in < number - patience:
                cut.bid_in = 0
            if index > 0 and (cut.weight, cut.bid_in) < (cuts[weakest].weight, cuts[weakest].bid_in):
                weakest = index
            total += cut.weight
        if known < 0:
            known = weakest  # the new bid inherits whatever weight it had
            for hop in range(trains[train].first_hop, trains[train].end_hop):
                paths[known, hop] = departures[hop]
        cuts[known].value, cuts[known].bid_in = values[train], number
        if total == 0:
            cuts[known].weight = 1.0


@kernel
def _list_resources(
    plans: Plans, stakes: Stakes, slots: OpenSlots, table: Records, paths: Minutes, used: Minutes
) -> bool:
    """Write each cut's open resources into `used`, or return False when that is too short."""
    count, coarse = 0, False
    for grain in slots.grains:
        coarse |= grain > 1
    for train in range(len(table)):
        for index in range(MOST_CUTS):
            cut, arrival = table[train, index], 0
            cut.start = count
            for number in range(plans.trains[train].first_hop, plans.trains[train].end_hop if cut.bid_in else 0):
                hop, departure = plans.hops[number], paths[index, number]
                if departure == UNUSED:
                    continue
                for run in range(hop.times):
                    shift = run * hop.every
                    if hop.holds_sidetrack:
                        pool = hop.sidetrack + shift
                        count = _list_slots(pool + arrival, pool + departure, 1, slots, used, count)
                    for passed in plans.passes[hop.first_pass : hop.end_pass]:
                        last = passed.slot + departure + shift
                        first, grain = last - passed.width + 1, slots.grains[last // slots.horizon] if coarse else 1
                        first += -first % grain if coarse else 0
                        count = _list_slots(first, last, grain, slots, used, count)
                if count + stakes.start[number + 1] - stakes.start[number] >= len(used):
                    return False
                for stake in stakes.rows[stakes.start[number] : stakes.start[number + 1]]:
                    used[np.uint64(count)] = stake.group
                    count += (stake.first <= departure) & (departure <= stake.last)
                arrival = departure + hop.run
            cut.end = count
    return True


@inner
def _list_slots(first: int, last: int, grain: int, slots: OpenSlots, used: Minutes, count: int) -> int:
    if count + last - first + 1 >= len(used):
        return len(used)
    for slot in range(first, last + 1, grain):
        position = slots.position[np.uint64(slot)]
        used[np.uint64(count)] = slots.groups + position
        count += position >= 0
    return count


@inner
def _surplus(cut: np.record, used: Minutes, pressure: Floats) -> float:
    cost = 0.0
    for resource in used[cut.start : cut.end]:
        cost += max(pressure[np.uint32(resource)], 0.0)
    return cut.value - cost


@kernel
def _total_surplus(table: Records, used: Minutes, prices: Floats) -> float:
    total = 0.0
    for train in range(len(table)):
        most = 0.0
        for index in range(MOST_CUTS):
            if table[train, index].bid_in:
                most = max(most, _surplus(table[train, index], used, prices))
        total += most
    return total


@kernel
def _solve(
    table: Records, used: Minutes, steps: Floats, sweeps: int, pressure: Floats, marks: np.ndarray, differences: Records
) -> None:
    """Add the weighted demand to `pressure`, and improve the weights."""
    for train in range(len(table)):
        for cut in table[train]:
            for resource in used[cut.start : cut.end if cut.weight else 0]:
                pressure[np.uint32(resource)] += steps[np.uint32(resource)] * cut.weight
    for _ in range(sweeps):
        shifted = 0.0
        for train in range(len(table)):
            cuts, best, worst, most, least = table[train], 0, 0, -np.inf, np.inf
            for index in range(MOST_CUTS):
                if cuts[index].bid_in:
                    surplus = _surplus(cuts[index], used, pressure)
                    if surplus > most:
                        best, most = index, surplus
                    if surplus < least and cuts[index].weight > 0:
                        worst, least = index, surplus
            if most > least:
                shifted += _shift_weight(
                    cuts[worst], cuts[best], most - least, used, steps, pressure, marks, differences
                )
        if shifted < 1e-14:
            break


@inner
def _shift_weight(
    giver: np.record,
    taker: np.record,
    advantage: float,
    used: Minutes,
    steps: Floats,
    pressure: Floats,
    marks: np.ndarray,
    differences: Records,
) -> float:
    """Move weight to the better cut until the prices that this causes take its advantage away. Returns how much."""
    for resource in used[taker.start : taker.end]:
        marks[np.uint32(resource)] += 1
    for resource in used[giver.start : giver.end]:
        marks[np.uint32(resource)] -= 1
    count, slope = 0, 0.0
    for cut in (taker, giver):
        for listed in used[cut.start : cut.end]:
            resource = np.uint32(listed)
            if marks[resource]:
                more, marks[resource] = float(marks[resource]), 0
                differences[count].resource, differences[count].more = resource, more
                count += 1
                slope += more * more * steps[resource] * (pressure[resource] > 0)
    amount = giver.weight if slope == 0 else min(giver.weight, advantage / slope)
    lost = 0.0
    for row in differences[:count]:
        before = pressure[row.resource]
        lost += row.more * (max(before + row.more * steps[row.resource] * amount, 0.0) - max(before, 0.0))
    if lost > 1.000001 * advantage:  # free resources became priced on the way
        amount *= advantage / lost
    for row in differences[:count]:
        pressure[row.resource] += row.more * steps[row.resource] * amount
    giver.weight -= amount
    taker.weight += amount
    return amount
