"""The time-indexed integer program, in its sparse form.

A binary says "this train has left on this hop by this minute". Leaving within any window is then the difference of
two of them, so a clique row has two entries a train, and dwell needs no arcs. The relaxation is as tight as the
space-time network's with slot prices. Sections that a train must run without standing share their binaries.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from railbid.exact.moves import Minutes, Path, Pool, Request, Section, Values, pool_of, sections_of, stand_limits
from scenarios import Scenario


class Run(NamedTuple):
    """One way to stand or pass at the two ends of a section. Column `column + i`: it has left by `departures[i]`."""

    train: str
    column: int
    departures: Minutes
    minutes: int
    starts: bool
    brakes: bool

    @property
    def arrivals(self) -> Minutes:
        """When each departure reaches the station ahead."""
        return self.departures + self.minutes


class Count(NamedTuple):
    """A term of a block of rows: `sign` if the run's event, at one of `times`, has happened by the row's minute."""

    run: Run
    times: Minutes
    sign: int


class TimeIndexedModel:
    """Maximise value @ x over binaries, with lower <= matrix @ x <= upper."""

    def __init__(self, scenario: Scenario, requests: Sequence[Request]) -> None:
        self.scenario = scenario
        self.runs: dict[str, list[list[Run]]] = {}  # by train, then by section
        self._values: list[Values] = []
        self._columns = 0
        self._blocks: list[tuple[sparse.csr_array, float, float]] = []
        self._standing: dict[Pool, list[tuple[Count, ...]]] = defaultdict(list)
        for request in requests:
            self._add_columns(request)
        in_section: dict[Section, list[Run]] = defaultdict(list)
        for request in requests:
            self._add_flow(request)
            for section, runs in zip(sections_of(request.route), self.runs[request.route.train], strict=True):
                in_section[section] += runs
        for runs in in_section.values():
            self._add_headways(runs)
        for (station, _), stands in self._standing.items():
            self._add_capacity(stands, scenario.stations[station].sidetracks)

    def arrays(self) -> dict[str, Any]:
        """The objective, the matrix by rows, and the rows' limits."""
        blocks, lower, upper = zip(*self._blocks, strict=True)
        matrix, heights = sparse.vstack(blocks, format="csr"), [block.shape[0] for block in blocks]
        return {
            "value": np.concatenate([values - np.append(values[1:], 0) for values in self._values]),
            "lower": np.repeat(lower, heights),
            "upper": np.repeat(upper, heights),
            "data": matrix.data,
            "indices": matrix.indices.astype(np.int32),
            "indptr": matrix.indptr.astype(np.int32),
        }

    def solution_of(self, paths: Mapping[str, Path]) -> Values:
        """The binaries of a timetable."""
        solution = np.zeros(self._columns)
        for train, path in paths.items():
            stands = [True, *(path[call][0] > path[call - 1][1] for call in range(1, len(path))), True]
            for i, runs in enumerate(self.runs[train]):
                run = next(run for run in runs if [run.starts, run.brakes] == stands[i : i + 2])
                solution[run.column : run.column + len(run.departures)] = run.departures >= path[i][0]
        return solution

    def paths_of(self, solution: Values) -> dict[str, Path]:
        """The timetable of a solution."""
        paths: dict[str, Path] = defaultdict(list)
        for train, sections in self.runs.items():
            for run in (run for runs in sections for run in runs):
                if (left := solution[run.column : run.column + len(run.departures)] > 0.5).any():
                    paths[train].append((int(run.departures[left.argmax()]), int(run.arrivals[left.argmax()])))
        return dict(paths)

    def _add_columns(self, request: Request) -> None:
        sections = self.runs[request.route.train] = []
        for moves in request.moves:
            variants = [moves.where((moves.starts == s) & (moves.brakes == b)) for s, b in product((0, 1), repeat=2)]
            variants = [variant for variant in variants if len(variant.value)]
            rigid = len(variants) == 1 and not moves.starts[0] and len(sections[-1]) == 1
            sections.append([])
            for departures, arrivals, starts, brakes, values in variants:
                if rigid:
                    self._values[-1] = self._values[-1] + values
                else:
                    self._values.append(values)
                    self._columns += len(values)
                column, minutes = self._columns - len(values), int(arrivals[0] - departures[0])
                sections[-1].append(Run(request.route.train, column, departures, minutes, starts[0], brakes[0]))

    def _add_flow(self, request: Request) -> None:
        """A train leaves once or never, and each arrival leads to one departure within the limits of dwell."""
        sections = self.runs[request.route.train]
        for run in {run.column: run for runs in sections for run in runs}.values():
            self._add_rows([Count(run, run.departures + 1, 1), Count(run, run.departures, -1)], upper=0)
        self._add_rows([Count(run, run.departures, 1) for run in sections[0]], upper=1, only_last=True)
        for call in range(1, len(sections)):
            coming, leaving = sections[call - 1], sections[call]
            if coming[0].column == leaving[0].column:
                continue
            least, most = stand_limits(request.route, call)
            passing = _arrived(coming, False, 0) + _left(leaving, False, 0)
            self._add_rows(passing, lower=0, upper=0)
            self._add_rows(_arrived(coming, True, least) + _left(leaving, True, 0), lower=0)
            self._add_rows(_arrived(coming, True, most) + _left(leaving, True, 0), upper=0)
            if holding := _arrived(coming, True, 0) + _left(leaving, True, 1):
                self._standing[pool_of(self.scenario, request.route, call)].append(holding)

    def _add_headways(self, runs: list[Run]) -> None:
        """One train in each window at the entry, the exit, and enough checkpoints between to rule out overtaking."""
        leaving, arriving = self.scenario.rules.departure_headway, self.scenario.rules.arrival_headway
        fastest = min(run.minutes for run in runs)
        spread = max(1, max(run.minutes for run in runs) - fastest)
        # Two trains' distance changes by at most a minute from one checkpoint to the next, and a swap of places
        # has to cross 2 * headway - 1 forbidden distances.
        checkpoints = np.linspace(0, spread, -(-spread // (2 * min(leaving, arriving) - 1)) + 1).astype(int)
        for k in checkpoints:
            window = ((spread - k) * leaving + k * arriving) // spread
            users: dict[str, tuple[Count, ...]] = defaultdict(tuple)
            for run in runs:
                passes = run.departures + k * (run.minutes - fastest) // spread
                users[run.train] += (Count(run, passes, 1), Count(run, passes + window, -1))
            self._add_capacity(list(users.values()), 1)

    def _add_capacity(self, users: list[tuple[Count, ...]], capacity: int) -> None:
        """A row for each minute in which more than `capacity` of the users could be present."""
        spans = [(min(c.times[0] for c in user), max(c.times[-1] for c in user)) for user in users]
        minutes, crowd = np.unique(np.concatenate([np.arange(*span) for span in spans]), return_counts=True)
        minutes = minutes[crowd > capacity]
        # Past its span a user's terms cancel, so it is left out of those rows.
        terms = [
            (count, np.arange(*minutes.searchsorted(span)))
            for user, span in zip(users, spans, strict=True)
            for count in user
        ]
        self._add_block(terms, minutes, -np.inf, capacity)

    def _add_rows(
        self, counts: Sequence[Count], lower: float = -np.inf, upper: float = np.inf, only_last: bool = False
    ) -> None:
        """A row for each minute at which one of the counts can change."""
        if counts:
            minutes = np.unique(np.concatenate([count.times for count in counts]))[-1 if only_last else 0 :]
            self._add_block([(count, np.arange(len(minutes))) for count in counts], minutes, lower, upper)

    def _add_block(self, terms: Iterable[tuple[Count, Minutes]], minutes: Minutes, lower: float, upper: float) -> None:
        entries = []
        for (run, times, sign), rows in terms:
            passed = times.searchsorted(minutes[rows], side="right")
            begun = passed > 0
            entries.append((np.full(begun.sum(), float(sign)), rows[begun], run.column + passed[begun] - 1))
        signs, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        block = sparse.csr_array((signs, (rows, columns)), shape=(len(minutes), self._columns))
        block.eliminate_zeros()
        self._blocks.append((block, lower, upper))


def _arrived(runs: list[Run], standing: bool, delay: int) -> tuple[Count, ...]:
    return tuple(Count(run, run.arrivals + delay, 1) for run in runs if run.brakes == standing)


def _left(runs: list[Run], standing: bool, delay: int) -> tuple[Count, ...]:
    return tuple(Count(run, run.departures + delay, -1) for run in runs if run.starts == standing)
