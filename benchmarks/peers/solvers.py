"""The two solvers. Both start from one greedy timetable, which is made, like their models, off the clock."""

import json
import math
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np

from railbid.auction.railway.arrays import Minutes
from railbid.auction.railway.network import build_network
from railbid.auction.railway.timetables import timetable_of
from railbid.exact.parts import subproblems
from railbid.exact.planner import Planner
from railbid.exact.problem import IntegerProblem
from railbid.exact.time_indexed import TimeIndexedModel
from railbid.scenarios import Scenario, check

WORKER = Path(__file__).with_name("highs_worker.py")
GRACE_SECONDS = 1.0  # HiGHS looks at its clock rarely on a large model; so long past the limit, it is killed


class Outcome(NamedTuple):
    """`welfare` is that of a checked timetable. `seconds` leaves out the building of the model."""

    welfare: float
    bound: float
    seconds: float


def cp_sat(scenario: Scenario, seconds: float, *, cores: int | None = None, seed: int = 0) -> Outcome:
    """The model and the search of `railbid exact`."""
    planner = Planner(scenario)
    for search in planner.unproven():
        _ = search.built
    start = time.perf_counter()
    planner.search(seconds, seed=seed, cores=cores, repeatable=False)
    taken = time.perf_counter() - start
    best = planner.best()
    return Outcome(best.welfare, best.bound, taken)


def highs(scenario: Scenario, seconds: float, *, cores: int = 2) -> Outcome:
    """HiGHS on the time-indexed model. Where it has proved nothing, the bound is the ideal.

    Its search uses one core, so independent parts, such as the two directions, are shared among `cores` processes.
    """
    problem = IntegerProblem(build_network(scenario), np.ones(len(scenario.trains)))
    shares: list[list[int]] = [[] for _ in range(cores)]
    for part in reversed(subproblems(problem)):
        min(shares, key=len).extend(part.trains)
    departures = problem.first.copy()
    with ExitStack() as cleanup:
        jobs = [_HighsJob(problem, share, seconds, cleanup) for share in shares if share]
        for job in jobs:
            job.wait_until_loaded()
        start = time.perf_counter()
        for job in jobs:
            job.begin()
        for job in jobs:
            job.end_by(start + seconds + GRACE_SECONDS)
        taken = time.perf_counter() - start
        for job in jobs:
            job.write_paths(departures)
        bound = math.fsum(job.bound() for job in jobs)
    verdict = check(scenario, timetable_of(problem.network, departures))
    if not verdict.valid:
        raise RuntimeError(f"The time-indexed model gave an invalid timetable: {verdict.faults[0]}")
    return Outcome(verdict.welfare, bound, taken)


class _HighsJob:
    """HiGHS in a process of its own, since highspy and ortools can't be loaded into one."""

    def __init__(self, problem: IntegerProblem, trains: list[int], seconds: float, cleanup: ExitStack) -> None:
        self.ideal = problem.scale.worth(int(problem.ideals[trains].sum()))
        ours = np.flatnonzero(np.isin(problem.hops["train"], trains)).tolist()
        self.model = TimeIndexedModel(problem.network, {hop: problem.useful[hop] for hop in ours})
        value, matrix, lower, upper = self.model.arrays()
        arrays = {"value": value, "lower": lower, "upper": upper, "data": matrix.data}
        arrays |= {"indices": matrix.indices.astype(np.int32), "indptr": matrix.indptr.astype(np.int32)}
        self.folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        np.savez(self.folder / "model.npz", **arrays, first=self.model.solution_of(problem.first))
        command = [sys.executable, "-P", str(WORKER), str(self.folder), str(seconds)]
        self.worker = cleanup.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        cleanup.callback(self.worker.kill)

    def wait_until_loaded(self) -> None:
        if not (self.worker.stdout and self.worker.stdout.readline()):
            raise RuntimeError("HiGHS did not start. It needs the package highspy")

    def begin(self) -> None:
        assert self.worker.stdin
        self.worker.stdin.close()

    def end_by(self, deadline: float) -> None:
        try:
            if self.worker.wait(max(0.0, deadline - time.perf_counter())):
                raise RuntimeError(f"HiGHS failed with exit code {self.worker.returncode}")
        except subprocess.TimeoutExpired:
            self.worker.kill()

    def write_paths(self, departures: Minutes) -> None:
        if (solution := self.folder / "solution.npy").exists():
            self.model.write_paths(np.load(solution), departures)

    def bound(self) -> float:
        bound = self.folder / "bound.json"
        return min(self.ideal, json.loads(bound.read_text())) if bound.exists() else self.ideal
