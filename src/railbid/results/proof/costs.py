"""What a train pays for each thing that it can do, read off prices that `resource_faults` has passed."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from railbid.results.proof.arrays import SPAN, Flags, Floats, Ints, RangeSums, spread
from railbid.results.proof.certificate import BOTH, UP, Members, Resources, read_members
from railbid.results.proof.line import UPWARDS, Line, Variant


class Costs:
    """The costs at a table of prices. Each method gives a row for each call, for `width` steps from `first` on."""

    def __init__(self, line: Line, prices: pd.DataFrame, members: pd.DataFrame) -> None:
        resources = Resources(line, prices)
        self.rent = float((resources.price * resources.capacity).sum())
        self._line, self._tracks = line, int(line.open_tracks.max(initial=0)) + 1
        self._entries, self._exits = self._end_costs(resources)
        self._checkpoints = self._checkpoint_costs(resources)
        self._groups = self._group_costs(resources, read_members(line, members))
        rows = np.flatnonzero(resources.are("sidetrack"))
        sidetrack = 2 * resources.station[rows] + (resources.direction[rows] == UP)
        self._sidetracks = RangeSums(sidetrack, resources.start[rows], np.full(len(rows), SPAN), resources.price[rows])

    def running(self, call: Ints, variant: Variant, first: Ints, width: int = 1) -> Floats:
        """The cost of leaving each call, and running to the next."""
        section, track, run = self._line.section[call], variant.track, self._line.run(call, variant)
        return (
            self._entries.over(self._key(section, track, variant.starts), first, width)
            + self._exits.over(self._key(section, track, variant.stops), first + run, width)
            + self._checkpoints.over(self._key(section, track, run), first, width)
            + self._groups.over(self._group_key(call, variant), first, width)
        )

    def held_until(self, call: Ints, stands: Flags | bool, first: Ints, width: int = 1) -> Floats:
        """The cost of a sidetrack from the beginning of time, or 0 where the train needs none."""
        sidetrack = np.where(self._line.holds_sidetrack(call, stands), self._line.sidetrack[call], -1)
        return self._sidetracks.over(sidetrack, first, width)

    def _key(self, place: Ints, track: Ints | int, detail: Ints | Flags | int) -> Ints:
        return np.add((place * self._tracks + track) * SPAN, detail, dtype=np.int64)

    def _group_key(self, call: Ints, variant: Variant) -> Ints:
        return self._key(4 * call + 2 * variant.starts + variant.stops, variant.track, variant.slack)

    def _end_costs(self, resources: Resources) -> Iterator[RangeSums]:
        """By whether a train stands there, the cost of entering a section at each step, and then of leaving it.

        A train that leaves after a `section` slot starts pays for it, and is paid back if it entered after the end.
        """
        whole, section = _in_each_direction(resources, "section")
        for kind, sign, since in (("departure", -1, resources.end), ("arrival", 1, resources.start + 1)):
            ranges = []
            for stands, (start, end) in enumerate(zip(resources.starts, resources.ends, strict=True)):
                rows = np.flatnonzero(resources.are(kind) & (start <= end))
                key = self._key(resources.section[rows], resources.track[rows], stands)
                ranges.append((key, start[rows], end[rows], resources.price[rows]))
                key = self._key(section, resources.track[whole], stands)
                ranges.append((key, since[whole], np.full(len(whole), SPAN), sign * resources.price[whole]))
            yield RangeSums(*map(np.concatenate, zip(*ranges, strict=True)))

    def _checkpoint_costs(self, resources: Resources) -> RangeSums:
        """Each slot as the departures that use it, for each running time that some train has in its section."""
        slot, section = _in_each_direction(resources, "overtaking", "opposing")
        runs = _running_times(self._line) if len(slot) else section
        low, high = np.searchsorted(runs, section * SPAN), np.searchsorted(runs, (section + 1) * SPAN)
        row, place = spread(high - low)
        slot, section, run = slot[row], section[row], runs[low[row] + place] % SPAN
        step, steps = resources.checkpoint[slot], resources.checkpoints[slot]
        step = np.where(section == resources.section[slot], step, steps - step)
        base_run = (resources.base_run * resources.are("overtaking"))[slot]
        passed_after = step * (run - base_run) // steps + step * base_run // steps
        first, last = resources.start[slot] - passed_after, resources.end[slot] - passed_after
        return RangeSums(self._key(section, resources.track[slot], run), first, last, resources.price[slot])

    def _group_costs(self, resources: Resources, members: Members) -> RangeSums:
        """A hop is rigid, so its whole cost can fall on its first section."""
        price = resources.price[pd.Index(resources.number).get_indexer(pd.Index(members.resource))]
        key = self._group_key(members.call, members.variant(self._line, members.call))
        return RangeSums(key, members.first, members.last, price)


def _in_each_direction(resources: Resources, *kinds: str) -> tuple[Ints, Ints]:
    """The rows of these kinds with their sections. A row for both directions comes twice."""
    rows = np.flatnonzero(resources.are(*kinds))
    two_way = rows[resources.direction[rows] == BOTH]
    return np.append(rows, two_way), np.append(resources.section[rows], resources.section[two_way] + UPWARDS)


def _running_times(line: Line) -> Ints:
    """In order, `section * SPAN + run` for each time in which a train can run through a section."""
    calls, least = np.flatnonzero(line.pure_run), []
    for starts in (False, True):
        for stops in (False, True):
            call = calls[line.planned_to(calls, starts) & line.planned_to(calls + 1, stops)]
            key = line.section[call] * SPAN + line.run(call, Variant(starts, stops))
            least.append(key * SPAN + line.max_slack[call])
    key, max_slack = np.divmod(np.unique(np.concatenate(least)), SPAN)
    row, slack = spread(max_slack + 1)
    return np.unique(key[row] + slack)
