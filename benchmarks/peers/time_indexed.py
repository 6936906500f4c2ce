"""The time-indexed integer program on the rulebook, in its sparse form.

A binary says "this train has left on this hop by this step". Leaving within any window is then the difference of two of
them, so a slot's row has two entries a train, and dwell needs no arcs.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from railbid.auction.railway.arrays import Floats, Indices, Minutes
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.points import OVERTAKING
from railbid.exact.problem import IntegerProblem


class Count(NamedTuple):
    """A term of a block of rows: `sign` if the hop has been left at least `delay` before the row's step."""

    hop: int
    delay: int
    sign: int


class TimeIndexedModel:
    """Maximise value @ x over binaries, with lower <= matrix @ x <= upper, for some of a problem's trains."""

    def __init__(self, problem: IntegerProblem, trains: Sequence[int]) -> None:
        self._problem, self._network, self._hops = problem, problem.network, problem.hops
        ours = np.flatnonzero(np.isin(problem.hops["train"], trains)).tolist()
        self._times = {hop: problem.useful[hop] for hop in ours if len(problem.useful[hop])}
        *starts, self._columns = np.cumsum([0, *map(len, self._times.values())]).tolist()
        self._column = dict(zip(self._times, starts, strict=True))
        self._blocks: list[tuple[sparse.csr_array, float, float]] = []
        self._users: dict[int, dict[int, list[Count]]] = defaultdict(lambda: defaultdict(list))  # by point and train
        self._add_flow()
        self._add_slots()

    def arrays(self) -> dict[str, Any]:
        """The objective, the matrix by rows, and the rows' limits."""
        blocks, lower, upper = zip(*self._blocks, strict=True)
        matrix, heights = sparse.vstack(blocks, format="csr"), [block.shape[0] for block in blocks]
        cell_of_midnight, unit = self._hops["cell"] - self._hops["first"], self._problem.scale.worth(1)
        values = (unit * self._problem.benefit[cell_of_midnight[hop] + times] for hop, times in self._times.items())
        return {
            "value": np.concatenate([-np.diff(value, append=0) for value in values]),
            "lower": np.repeat(lower, heights),
            "upper": np.repeat(upper, heights),
            "data": matrix.data,
            "indices": matrix.indices.astype(np.int32),
            "indptr": matrix.indptr.astype(np.int32),
        }

    def solution_of(self, departures: Minutes) -> Floats:
        """The binaries of a timetable."""
        left = [(times >= departures[hop]) & (departures[hop] != UNUSED) for hop, times in self._times.items()]
        return np.concatenate(left).astype(float)

    def write_paths(self, solution: Floats, departures: Minutes) -> None:
        """Write the paths of a solution into `departures`."""
        for hop, times in self._times.items():
            left = solution[self._column[hop] : self._column[hop] + len(times)] > 0.5
            departures[hop] = times[left.argmax()] if left.any() else UNUSED

    def _add_flow(self) -> None:
        """A train leaves once or never, and each arrival leads to one departure within the limits of dwell."""
        hops, ways = self._hops, defaultdict(lambda: ([], []))  # type: ignore[var-annotated]
        for number in self._times:
            hop = hops[number]
            self._add_rows([Count(number, 1, 1), Count(number, 0, -1)], upper=0)
            ways[hop["train"], hop["call"], hop["starts"]][1].append(number)
            if not hop["final"]:
                ways[hop["train"], hop["end_call"], hop["stops"]][0].append(number)
        for (train, call, _), (coming, leaving) in ways.items():
            if not call:
                self._add_rows([Count(hop, 0, 1) for hop in leaving], upper=1, only_last=True)
                continue
            arrived, left = (
                [Count(hop, int(hops["run"][hop]), 1) for hop in coming],
                [Count(hop, 0, -1) for hop in leaving],
            )
            least, most = (int(hops[field][leaving].max(initial=0)) for field in ("least_dwell", "most_dwell"))
            self._add_rows(_delayed(arrived, least) + left, lower=0)
            self._add_rows(_delayed(arrived, most) + left, upper=0)
            if hops["holds_sidetrack"][leaving].any():
                self._use(train, int(hops["sidetrack"][leaving[0]]) + self._network.origin, arrived + _delayed(left, 1))

    def _add_slots(self) -> None:
        """A row for each contested slot, and for each pair of hops whose clash the slots don't rule out."""
        network, points = self._network, self._network.points
        # A swap of places has to cross 2 * window - 1 forbidden distances, so most checkpoints are spare.
        needed = (points["kind"] != OVERTAKING) | (points["checkpoint"] % (2 * points["window"] - 1) == 0)
        uses: dict[int, tuple[tuple[int, int, int], ...]] = {}  # by hop: each point, and its first and last slot
        for number, times in self._times.items():
            hop = self._hops[number]
            uses[number] = tuple(
                (point, last + 1 - width, last)
                for last, width in network.plans.passes[hop["first_pass"] : hop["end_pass"]].tolist()
                if needed[point := (last + int(times[0])) // network.horizon]
            )
            for point, first, last in uses[number]:
                start = point * network.horizon
                self._use(hop["train"], start, [Count(number, first - start, 1), Count(number, last + 1 - start, -1)])
        for point, users in self._users.items():
            self._add_capacity(list(users.values()), points["capacity"][point])
        shapes = {shape: number for number, shape in enumerate(set(uses.values()))}
        shape_of, listed = {hop: shapes[shape] for hop, shape in uses.items()}, list(shapes)
        ruled_out = cache(lambda one, other, low, high: _ruled_out(listed[one], listed[other], low, high))
        clashes = network.clashes
        for one in self._times:
            for other, low, high in clashes.rows[clashes.start[one] : clashes.own[one]].tolist():
                if one < other and other in uses and not ruled_out(shape_of[one], shape_of[other], low, high):
                    both = [[Count(one, 0, 1), Count(one, 1, -1)], [Count(other, -high, 1), Count(other, 1 - low, -1)]]
                    self._add_capacity(both, 1)

    def _use(self, train: int, slot: int, counts: list[Count]) -> None:
        self._users[slot // self._network.horizon][train] += counts

    def _add_capacity(self, users: list[list[Count]], capacity: int) -> None:
        """A row for each step in which more than `capacity` of the users could be present."""
        spans = [(min(self._events(c)[0] for c in user), max(self._events(c)[-1] for c in user)) for user in users]
        steps, crowd = np.unique(np.concatenate([np.arange(*span) for span in spans]), return_counts=True)
        steps = steps[crowd > capacity]
        # Past its span a user's terms cancel, so it is left out of those rows.
        terms = [
            (count, np.arange(*steps.searchsorted(span)))
            for user, span in zip(users, spans, strict=True)
            for count in user
        ]
        self._add_block(terms, steps, -np.inf, capacity)

    def _add_rows(
        self, counts: Sequence[Count], lower: float = -np.inf, upper: float = np.inf, only_last: bool = False
    ) -> None:
        """A row for each step at which one of the counts can change."""
        steps = np.unique(np.concatenate([self._events(count) for count in counts]))[-1 if only_last else 0 :]
        self._add_block([(count, np.arange(len(steps))) for count in counts], steps, lower, upper)

    def _add_block(self, terms: Iterable[tuple[Count, Indices]], steps: Indices, lower: float, upper: float) -> None:
        entries = []
        for count, rows in terms:
            passed = self._events(count).searchsorted(steps[rows], side="right")
            begun = passed > 0
            columns = self._column[count.hop] + passed[begun] - 1
            entries.append((np.full(begun.sum(), float(count.sign)), rows[begun], columns))
        signs, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        block = sparse.csr_array((signs, (rows, columns)), shape=(len(steps), self._columns))
        block.eliminate_zeros()
        self._blocks.append((block, lower, upper))

    def _events(self, count: Count) -> Indices:
        return self._times[count.hop] + count.delay


def _delayed(counts: list[Count], steps: int) -> list[Count]:
    return [count._replace(delay=count.delay + steps) for count in counts]


def _ruled_out(one: Iterable[tuple[int, int, int]], other: Iterable[tuple[int, int, int]], low: int, high: int) -> bool:
    """Whether two hops share a slot at every lag from `low` to `high`."""
    theirs = {point: (first, last) for point, first, last in other}
    for start, end in sorted((a - theirs[p][1], b - theirs[p][0]) for p, a, b in one if p in theirs):
        if start <= low:
            low = max(low, end + 1)
    return low > high
