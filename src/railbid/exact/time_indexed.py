"""The time-indexed integer program on the rulebook, in its sparse form.

A binary says "this train has left on this hop by this step". Leaving within any window is then the difference of two of
them, so a slot's row has two entries a train, and dwell needs no arcs.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from railbid.auction.railway.arrays import Floats, Indices, Minutes
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import Network
from railbid.auction.railway.points import KINDS, OVERTAKING


class Count(NamedTuple):
    """A term of a block of rows: `sign` if the hop has been left at least `delay` before the row's step."""

    hop: int
    delay: int
    sign: int


class Block(NamedTuple):
    """A row for each of `steps`, all of one rule, which `label` names."""

    label: str
    steps: Indices
    matrix: sparse.csr_array
    lower: float
    upper: float


class TimeIndexedModel:
    """Maximise value @ x over binaries, with lower <= matrix @ x <= upper.

    `times` has each hop's departures that get a binary, in the order of the columns. By default all allowed ones do.
    """

    def __init__(self, network: Network, times: Mapping[int, Indices] | None = None) -> None:
        self._network, self._hops = network, network.plans.hops
        if times is None:
            by_hop = zip(np.split(network.plans.benefit, self._hops["cell"][1:]), self._hops["first"], strict=False)
            times = {hop: first + np.flatnonzero(np.isfinite(cells)) for hop, (cells, first) in enumerate(by_hop)}
        self.times = {hop: steps for hop, steps in times.items() if len(steps)}
        *starts, self._columns = np.cumsum([0, *map(len, self.times.values())]).tolist()
        self._column = dict(zip(self.times, starts, strict=True))
        self.blocks: list[Block] = []
        self._users: dict[int, dict[Any, list[Count]]] = defaultdict(lambda: defaultdict(list))  # by point and run
        self._add_flow()
        self._add_clashes(self._add_slots())

    def arrays(self) -> tuple[Floats, sparse.csr_array, Floats, Floats]:
        """The value of each column, the matrix, and the rows' lower and upper limits."""
        _, steps, matrices, lower, upper = zip(*self.blocks, strict=True)
        cell_of_midnight, heights = self._hops["cell"] - self._hops["first"], list(map(len, steps))
        benefits = (self._network.plans.benefit[cell_of_midnight[hop] + times] for hop, times in self.times.items())
        value = np.concatenate([-np.diff(benefit, append=0) for benefit in benefits])
        return value, sparse.vstack(matrices, format="csr"), np.repeat(lower, heights), np.repeat(upper, heights)

    def solution_of(self, departures: Minutes) -> Floats:
        """The binaries of a timetable."""
        left = [(times >= departures[hop]) & (departures[hop] != UNUSED) for hop, times in self.times.items()]
        return np.concatenate(left).astype(float)

    def write_paths(self, solution: Floats, departures: Minutes) -> None:
        """Write the paths of a solution into `departures`."""
        for hop, times in self.times.items():
            left = solution[self._column[hop] : self._column[hop] + len(times)] > 0.5
            departures[hop] = times[left.argmax()] if left.any() else UNUSED

    def label(self, hop: int) -> str:
        """The hop's train and first station."""
        scenario, record = self._network.scenario, self._hops[hop]
        return f"{scenario.trains[record['route']].name} {scenario.stations[record['station']].name}"

    def _add_flow(self) -> None:
        """A train leaves once or never, and each arrival leads to one departure within the limits of dwell."""
        hops, ways, origins = self._hops, defaultdict(lambda: ([], [])), defaultdict(list)  # type: ignore[var-annotated]
        for number in self.times:
            hop = hops[number]
            self._add_rows(f"order {self.label(number)}", [Count(number, 1, 1), Count(number, 0, -1)], upper=0)
            (ways[hop["route"], hop["call"], hop["starts"]][1] if hop["call"] else origins[hop["train"]]).append(number)
            if not hop["final"]:
                ways[hop["route"], hop["end_call"], hop["stops"]][0].append(number)
        for leaving in origins.values():
            self._add_rows(f"once {self.label(leaving[0])}", [Count(hop, 0, 1) for hop in leaving], 1, only_last=True)
        for coming, leaving in ways.values():
            arrived = [Count(hop, int(hops["run"][hop]), 1) for hop in coming]
            left, label = [Count(hop, 0, -1) for hop in leaving], self.label((leaving or coming)[0])
            least, most = (int(hops[field][leaving].max(initial=0)) for field in ("least_dwell", "most_dwell"))
            self._add_rows(f"least dwell {label}", _delayed(arrived, least) + left, lower=0)
            self._add_rows(f"most dwell {label}", _delayed(arrived, most) + left, upper=0)
            if hops["holds_sidetrack"][leaving].any():
                point = (int(hops["sidetrack"][leaving[0]]) + self._network.origin) // self._network.horizon
                self._use(point, leaving[0], arrived + _delayed(left, 1))

    def _add_slots(self) -> dict[int, tuple[tuple[int, int, int], ...]]:
        """A row for each contested slot. Returns, by hop, each point that it uses, with its first and last slot."""
        network, points, uses = self._network, self._network.points, {}
        # A swap of places has to cross 2 * window - 1 forbidden distances, so most checkpoints are spare.
        needed = (points["kind"] != OVERTAKING) | (points["checkpoint"] % (2 * points["window"] - 1) == 0)
        for number, times in self.times.items():
            hop = self._hops[number]
            uses[number] = tuple(
                (point, last + 1 - width, last)
                for last, width, *_ in network.plans.passes[hop["first_pass"] : hop["end_pass"]].tolist()
                if needed[point := (last + int(times[0])) // network.horizon]
            )
            for point, first, last in uses[number]:
                start = point * network.horizon - network.origin
                self._use(point, number, [Count(number, first - start, 1), Count(number, last + 1 - start, -1)])
        for point, users in self._users.items():
            label = f"{KINDS[points['kind'][point]]} {network.scenario.stations[points['station'][point]].name}"
            self._add_capacity(label, list(users.values()), points["capacity"][point], network.plans.period)
        return uses

    def _add_clashes(self, uses: dict[int, tuple[tuple[int, int, int], ...]]) -> None:
        """Rows for each pair of hops whose clash the slots don't rule out, two of one path included."""
        shapes = {shape: number for number, shape in enumerate(set(uses.values()))}
        shape_of, listed = {hop: shapes[shape] for hop, shape in uses.items()}, list(shapes)
        ruled_out = cache(lambda one, other, low, high: _ruled_out(listed[one], listed[other], low, high))
        clashes, tangles = self._network.clashes, self._network.plans.tangles
        for one, times in self.times.items():
            rivals = clashes.rows[clashes.start[one] : clashes.own[one]].tolist()
            own = tangles[self._hops["first_tangle"][one] : self._hops["end_tangle"][one]].tolist()
            for place, (other, low, high) in enumerate(rivals + own):
                if other < one or other not in uses:
                    continue
                if place < len(rivals) and ruled_out(shape_of[one], shape_of[other], low, high):
                    continue
                low, high = max(low, self.times[other][0] - times[-1]), min(high, self.times[other][-1] - times[0])
                if low <= high:
                    both = [[Count(one, 0, 1), Count(one, 1, -1)], [Count(other, -high, 1), Count(other, 1 - low, -1)]]
                    self._add_capacity(f"clash {self.label(one)} {self.label(other)}", both, 1)

    def _use(self, point: int, number: int, counts: list[Count]) -> None:
        """Note each run of a hop at a point. With a period, those are all the runs that can reach into the first."""
        network, hop = self._network, self._hops[number]
        runs, every, period = range(hop["times"]), int(hop["every"]), network.plans.period
        if period:
            runs = range(-(network.origin + network.horizon) // every, (period - network.origin) // every + 1)
        for run in runs:
            self._users[point][hop["route"], hop["call"], run] += _delayed(counts, run * every)

    def _add_capacity(self, label: str, users: list[list[Count]], capacity: int, period: int = 0) -> None:
        """A row for each step, of the first `period` if there is one, in which the users could exceed `capacity`."""
        spans = [(min(self._events(c)[0] for c in user), max(self._events(c)[-1] for c in user)) for user in users]
        steps, crowd = np.unique(np.concatenate([np.arange(*span) for span in spans]), return_counts=True)
        steps = steps[(crowd > capacity) & ((steps // period == 0) if period else True)]
        # Past its span a user's terms cancel, so it is left out of those rows.
        terms = [
            (count, np.arange(*steps.searchsorted(span)))
            for user, span in zip(users, spans, strict=True)
            for count in user
        ]
        self.blocks.append(Block(label, steps, self._matrix(terms, steps), -np.inf, capacity))

    def _add_rows(
        self,
        label: str,
        counts: Sequence[Count],
        upper: float = np.inf,
        lower: float = -np.inf,
        only_last: bool = False,
    ) -> None:
        """A row for each step at which one of the counts can change."""
        steps = np.unique(np.concatenate([self._events(count) for count in counts]))[-1 if only_last else 0 :]
        matrix = self._matrix([(count, np.arange(len(steps))) for count in counts], steps)
        self.blocks.append(Block(label, steps, matrix, lower, upper))

    def _matrix(self, terms: Iterable[tuple[Count, Indices]], steps: Indices) -> sparse.csr_array:
        entries = []
        for count, rows in terms:
            passed = self._events(count).searchsorted(steps[rows], side="right")
            begun = passed > 0
            columns = self._column[count.hop] + passed[begun] - 1
            entries.append((np.full(begun.sum(), float(count.sign)), rows[begun], columns))
        signs, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        matrix = sparse.csr_array((signs, (rows, columns)), shape=(len(steps), self._columns))
        matrix.eliminate_zeros()
        return matrix

    def _events(self, count: Count) -> Indices:
        return self.times[count.hop] + count.delay


def _delayed(counts: list[Count], steps: int) -> list[Count]:
    return [count._replace(delay=count.delay + steps) for count in counts]


def _ruled_out(one: Iterable[tuple[int, int, int]], other: Iterable[tuple[int, int, int]], low: int, high: int) -> bool:
    """Whether two hops share a slot at every lag from `low` to `high`."""
    theirs = {point: (first, last) for point, first, last in other}
    for start, end in sorted((a - theirs[p][1], b - theirs[p][0]) for p, a, b in one if p in theirs):
        if start <= low:
            low = max(low, end + 1)
    return low > high
