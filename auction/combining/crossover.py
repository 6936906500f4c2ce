"""The best timetable in which each train takes its path from one of two valid timetables.

A train that switches to its second path forces every train whose first path is in the way to switch too. The best set
of switches that is closed under this rule is a minimum cut (Picard's reduction), so the morning of one timetable can be
joined to the evening of another wherever they fit. It needs only the value of each of the two paths.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railbid.auction.combining.conflicts import all_free, collides, first_slot_below, hold_sidetracks
from railbid.auction.kernels import inner, kernel
from railbid.auction.railway.network import UNUSED, Clashes, Floats, Indices, Minutes, Network, Plans, Records

ARCS = 128  # for each train. Timetables that differ by more are not recombined.
SWITCHES, STAYS = -1, -2  # marks of a train, beside the positive number of the last search that reached it

ARC = np.dtype([("to", np.int64), ("next", np.int64), ("room", np.float64)])


class Winners(NamedTuple):
    """A path for each train, or none."""

    departures: Minutes  # by hop
    values: Floats  # by train, as declared
    rounds: Indices  # by train: the round in which it bid that path, or -1

    def copy(self) -> "Winners":
        return Winners(self.departures.copy(), self.values.copy(), self.rounds.copy())


class Crossover(NamedTuple):
    """Scratch for `cross`. All but `arcs` and `free` are by train."""

    partner: Indices  # the next train of its package, in a ring; itself if it is in none
    gain: Floats  # of switching, less the flow sent on
    first_arc: Indices
    arcs: Records  # arc a ^ 1 is the reverse of arc a
    mark: Indices
    reached_by: Indices
    queue: Indices
    free: np.ndarray  # by sidetrack slot


def no_award(network: Network) -> Winners:
    trains = len(network.plans.trains)
    return Winners(np.full(len(network.plans.hops), UNUSED, np.int32), np.zeros(trains), np.full(trains, -1))


def new_crossover(network: Network, packages: Sequence[Indices] = ()) -> Crossover:
    trains = len(network.plans.trains)
    partner = np.arange(trains)
    for package in packages:
        partner[package] = np.roll(package, 1)
    first_arc, mark, reached_by, queue = np.zeros((4, trains), np.int64)
    arcs = np.zeros(2 * trains * min(ARCS, 4 * trains), ARC)
    return Crossover(partner, np.zeros(trains), first_arc, arcs, mark, reached_by, queue, all_free(network))


@inner
def copy_path(plans: Plans, train: int, source: Winners, target: Winners) -> None:
    for hop in range(plans.trains[train].first_hop, plans.trains[train].end_hop):
        target.departures[hop] = source.departures[hop]
    target.values[train], target.rounds[train] = source.values[train], source.rounds[train]


@inner
def same_path(plans: Plans, train: int, one: Minutes, other: Minutes) -> bool:
    same = True
    for hop in range(plans.trains[train].first_hop, plans.trains[train].end_hop):
        same &= one[hop] == other[hop]
    return same


@kernel
def cross(
    plans: Plans, clashes: Clashes, trains: Indices, first: Winners, second: Winners, bias: Floats, work: Crossover
) -> float:
    """Switch to `second` the best set of `trains` in `first`, and return their value. `bias` adds to each gain."""
    count, total = 0, 0.0
    for train in trains:
        work.gain[train] = second.values[train] - first.values[train] + bias[train]
        work.first_arc[train], work.reached_by[train] = -1, -1
        total += work.gain[train]
    for train in trains:
        if work.partner[train] != train:
            count = _add_arc(work, train, work.partner[train], count)
        for hop in range(plans.trains[train].first_hop, plans.trains[train].end_hop):
            departure = second.departures[hop]
            if departure == UNUSED or departure == first.departures[hop]:
                continue
            for clash in clashes.rows[clashes.start[hop] : clashes.own[hop]]:
                theirs = first.departures[np.uint32(clash.other)]
                if collides(clash, departure, theirs):
                    other = plans.hops[clash.other].train
                    if work.reached_by[other] != train:
                        work.reached_by[other] = train
                        count = _add_arc(work, train, other, count)
    tried = -1
    while tried < count <= len(work.arcs):
        _mark_best_closure(trains, work)
        tried, count = count, _part_crowds(plans, trains, first, second, work, count)
    value = 0.0
    for train in trains:
        if work.mark[train] == SWITCHES if count <= len(work.arcs) else total > 0:
            copy_path(plans, train, second, first)
        value += first.values[train]
    return value


@inner
def _add_arc(work: Crossover, switching: int, forced: int, count: int) -> int:
    if count < len(work.arcs):
        there, back = work.arcs[count], work.arcs[count + 1]
        there.to, there.next, there.room = forced, work.first_arc[switching], np.inf
        back.to, back.next, back.room = switching, work.first_arc[forced], 0.0
        work.first_arc[switching], work.first_arc[forced] = count, count + 1
    return count + 2


@inner
def _mark_best_closure(trains: Indices, work: Crossover) -> None:
    """Send each gain to the losses that it forces. One that is left over pays for every train that it reaches."""
    search = 0
    for train in trains:
        work.mark[train] = STAYS
    for train in trains:
        while work.gain[train] > 0 and work.mark[train] != SWITCHES:
            search += 1
            _send(train, search, work)


@inner
def _send(source: int, search: int, work: Crossover) -> None:
    """Send flow to the nearest loss, or mark all that `source` reaches as switching."""
    work.queue[0], work.mark[source] = source, search
    taken, count, sink = 0, 1, -1
    while taken < count and sink < 0:
        arc = work.first_arc[work.queue[taken]]
        taken += 1
        while arc >= 0 and sink < 0:
            to = work.arcs[arc].to
            if work.arcs[arc].room > 0 and work.mark[to] != search and work.mark[to] != SWITCHES:
                work.mark[to], work.reached_by[to], work.queue[count] = search, arc, to
                count += 1
                sink = to if work.gain[to] < 0 else -1
            arc = work.arcs[arc].next
    if sink < 0:
        for train in work.queue[:count]:
            work.mark[train] = SWITCHES
        return
    flow, train = min(work.gain[source], -work.gain[sink]), sink
    while train != source:
        flow = min(flow, work.arcs[work.reached_by[train]].room)
        train = work.arcs[work.reached_by[train] ^ 1].to
    work.gain[source] -= flow
    work.gain[sink] += flow
    while sink != source:
        work.arcs[work.reached_by[sink]].room -= flow
        work.arcs[work.reached_by[sink] ^ 1].room += flow
        sink = work.arcs[work.reached_by[sink] ^ 1].to


@inner
def _part_crowds(plans: Plans, trains: Indices, first: Winners, second: Winners, work: Crossover, count: int) -> int:
    """Where the mixture runs out of sidetracks, let the trains that switched force those that stayed."""
    shortage = 0
    for train in trains:
        taken = second.departures if work.mark[train] == SWITCHES else first.departures
        shortage += hold_sidetracks(plans, train, taken, work.free, 1)
    for train in trains[: len(trains) if shortage else 0]:
        slot = first_slot_below(plans, train, second.departures, work.free, 0, -1)
        if work.mark[train] == SWITCHES and slot >= 0:
            for other in trains:
                stays = work.mark[other] != SWITCHES
                if stays and first_slot_below(plans, other, first.departures, work.free, 0, slot - 1) == slot:
                    count = _add_arc(work, train, other, count)
    for train in trains:
        taken = second.departures if work.mark[train] == SWITCHES else first.departures
        hold_sidetracks(plans, train, taken, work.free, -1)
    return count
