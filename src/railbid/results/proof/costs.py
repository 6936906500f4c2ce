"""What a train pays for each thing that it can do, read off prices that `resource_faults` has passed."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from railbid.results.proof.arrays import SPAN, Flags, Floats, Ints, RangeSums, spread
from railbid.results.proof.certificate import BOTH, UP, Members, Resources, read_members
from railbid.results.proof.flat import FlatScenario, Variant


class Costs:
    """The costs at a table of prices. Each method gives a row for each call, for `width` steps from `first` on.

    Every run of a train pays for the slots that it uses, and the first run for the members that it meets.
    """

    def __init__(self, flat: FlatScenario, prices: pd.DataFrame, members: pd.DataFrame) -> None:
        resources = Resources(flat, prices)
        self.rent = float((resources.price * resources.capacity).sum())
        self._flat, self._reach = flat, resources.wrap(flat.period) if flat.period else 0
        self._entries, self._exits = self._end_costs(resources)
        self._checkpoints = self._checkpoint_costs(resources)
        self._groups = self._group_costs(resources, read_members(flat, members))
        rows = np.flatnonzero(resources.are("sidetrack"))
        sidetrack = 2 * resources.station[rows] + (resources.direction[rows] == UP)
        self._sidetracks = RangeSums(sidetrack, resources.start[rows], np.full(len(rows), SPAN), resources.price[rows])

    def running(self, call: Ints, variant: Variant, first: Ints, width: int = 1) -> Floats:
        """The cost of leaving each call, and running to the next."""
        run = self._flat.run(call, variant)
        entry, leaving, inside = (
            self._key(self._flat.way[call], variant.track, detail) for detail in (variant.starts, variant.stops, run)
        )

        def slots(rows: Any, shift: Ints | int) -> Floats:
            enters = first[rows] + shift
            return (
                self._entries.over(entry[rows], enters, width)
                + self._exits.over(leaving[rows], enters + run[rows], width)
                + self._checkpoints.over(inside[rows], enters, width)
            )

        groups = self._groups.over(self._group_key(call, variant), first, width)
        return self._flat.over_runs(call, self._reach, slots) + groups

    def held_until(self, call: Ints, stands: Flags | bool, first: Ints, width: int = 1) -> Floats:
        """The cost of a sidetrack from the beginning of time, or 0 where the train needs none."""
        sidetrack = np.where(self._flat.holds_sidetrack(call, stands), self._flat.sidetrack[call], -1)
        return self._flat.over_runs(
            call, self._reach, lambda rows, shift: self._sidetracks.over(sidetrack[rows], first[rows] + shift, width)
        )

    def _key(self, place: Ints, track: Ints | int, detail: Ints | Flags | int) -> Ints:
        return np.add((place * self._flat.track_numbers + track) * SPAN, detail, dtype=np.int64)

    def _group_key(self, call: Ints, variant: Variant) -> Ints:
        return self._key(4 * call + 2 * variant.starts + variant.stops, variant.track, variant.slack)

    def _end_costs(self, resources: Resources) -> Iterator[RangeSums]:
        """By whether a train stands there, the cost of entering a section at each step, and then of leaving it.

        A train that leaves after a `section` slot starts pays for it, and is paid back if it entered after the end.
        """
        whole, way = _in_each_direction(resources, "section")
        for kind, sign, since in (("departure", -1, resources.end), ("arrival", 1, resources.start + 1)):
            ranges = []
            for stands, (start, end) in enumerate(zip(resources.starts, resources.ends, strict=True)):
                rows = np.flatnonzero(resources.are(kind) & (start <= end))
                key = self._key(resources.way[rows], resources.track[rows], stands)
                ranges.append((key, start[rows], end[rows], resources.price[rows]))
                key = self._key(way, resources.track[whole], stands)
                ranges.append((key, since[whole], np.full(len(whole), SPAN), sign * resources.price[whole]))
            yield RangeSums(*map(np.concatenate, zip(*ranges, strict=True)))

    def _checkpoint_costs(self, resources: Resources) -> RangeSums:
        """Each slot as the departures that use it, for each running time that some train has in its section."""
        slot, way = _in_each_direction(resources, "overtaking", "opposing")
        runs = _running_times(self._flat) if len(slot) else way
        low, high = np.searchsorted(runs, way * SPAN), np.searchsorted(runs, (way + 1) * SPAN)
        row, place = spread(high - low)
        slot, way, run = slot[row], way[row], runs[low[row] + place] % SPAN
        step, steps = resources.checkpoint[slot], resources.checkpoints[slot]
        step = np.where(way == resources.way[slot], step, steps - step)
        base_run = (resources.base_run * resources.are("overtaking"))[slot]
        passed_after = step * (run - base_run) // steps + step * base_run // steps
        first, last = resources.start[slot] - passed_after, resources.end[slot] - passed_after
        return RangeSums(self._key(way, resources.track[slot], run), first, last, resources.price[slot])

    def _group_costs(self, resources: Resources, members: Members) -> RangeSums:
        """A hop is rigid, so its whole cost can fall on its first section."""
        price = resources.price[pd.Index(resources.number).get_indexer(pd.Index(members.resource))]
        key = self._group_key(members.call, members.variant(self._flat, members.call))
        return RangeSums(key, members.first, members.last, price)


def _in_each_direction(resources: Resources, *kinds: str) -> tuple[Ints, Ints]:
    """The rows of these kinds with their ways. A row for both directions comes twice."""
    rows = np.flatnonzero(resources.are(*kinds))
    two_way = rows[resources.direction[rows] == BOTH]
    return np.append(rows, two_way), np.append(resources.way[rows], resources.way[two_way] + 1)


def _running_times(flat: FlatScenario) -> Ints:
    """In order, `way * SPAN + run` for each time in which a train can run through a section."""
    calls, least = np.flatnonzero(flat.pure_run), []
    for starts in (False, True):
        for stops in (False, True):
            call = calls[flat.planned_to(calls, starts) & flat.planned_to(calls + 1, stops)]
            key = flat.way[call] * SPAN + flat.run(call, Variant(starts, stops))
            least.append(key * SPAN + flat.max_slack[call])
    key, max_slack = np.divmod(np.unique(np.concatenate(least)), SPAN)
    row, slack = spread(max_slack + 1)
    return np.unique(key[row] + slack)
