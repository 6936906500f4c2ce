"""CP-SAT's search on one part, arranged so that it can be stopped and that a finished one repeats."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cached_property
from typing import Any

from ortools.sat.python import cp_model

from railbid.auction.railway.arrays import Minutes
from railbid.exact.part_model import PartModel
from railbid.exact.parts import Subproblem
from railbid.exact.problem import IntegerProblem

# A part with no more pairs than this is first given this much deterministic time on one thread, which nearly
# always proves it.
FEW_PAIRS, SOLO_WORK = 100, 10.0
# The linear relaxation of an order variable says next to nothing, so one thread goes without it.
SOLO = {"num_workers": 1, "linearization_level": 0}
# On a part that may never be proved, going by unsatisfiable cores at least lowers the bound on the way.
BY_CORES = SOLO | {"optimize_with_core": True}
# CP-SAT fills its threads from the front of `subsolvers`, and keeps some for neighbourhood search. That search gets
# more done without a long presolve, and without the heuristics that look for a first solution or follow the LP.
RACE = {
    "subsolvers": ["core", "quick_restart", "no_lp", "default_lp", "quick_restart_no_lp", "pseudo_costs", "max_lp"],
    "ignore_subsolvers": ["feasibility_pump", "rins/rens", "ls*"],
    "use_feasibility_jump": False,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
}
POLL_SECONDS = 0.05

Stop = Callable[[], bool]


class PartSearch:
    """The best departures `found` for a part, by hop, with their `welfare` and a `bound`, both in whole units."""

    def __init__(self, problem: IntegerProblem, part: Subproblem) -> None:
        self.problem, self.part = problem, part
        self.found: Minutes | None = None  # until the solver has a solution, the problem's first timetable stands
        self.welfare = int(problem.first_earnings[part.trains].sum())
        self.bound = int(problem.ideals[part.trains].sum())
        self.finished = self.proven  # proven, and with the paths that every other finished search has

    @property
    def proven(self) -> bool:
        """Whether the paths are known to be the best."""
        return self.welfare >= self.bound

    @cached_property
    def built(self) -> PartModel:
        """The model, which is built when it is first needed."""
        return PartModel(self.problem, self.part)

    def run(self, seed: int, cores: int, stop: Stop, repeatable: bool) -> None:
        """Search until the part is proven or `stop` says so."""
        solo = SOLO | {"random_seed": seed}
        if len(self.part.pairs) <= FEW_PAIRS and not stop():
            self.finished = self._solve(self.built.model, stop, max_deterministic_time=SOLO_WORK, **solo)
        if self.proven or stop():
            return
        settings = BY_CORES if cores == 1 else RACE | {"num_workers": cores}
        self._solve(self.built.model, stop, random_seed=seed, **settings)
        if self.proven and repeatable:
            # Racing threads end on any of the equally good timetables. One thread finds the same one every time.
            pinned = self.built.model.clone()
            pinned.add(self.built.welfare == self.bound)
            self.finished = self._solve(pinned, stop, **solo)

    def offer(self, values: list[int]) -> None:
        """Keep a solution unless it is worse than the best so far."""
        departures = self.built.departures(values)
        if (welfare := int(self.problem.earnings(departures).sum())) >= self.welfare:
            self.found, self.welfare = departures, welfare

    def _tighten(self, bound: float) -> None:
        self.bound = min(self.bound, round(bound))  # CP-SAT may give 490 as 490.00000000000006

    def _solve(self, model: cp_model.CpModel, stop: Stop, **settings: Any) -> bool:
        """Return whether the solver reached the end."""
        solver = cp_model.CpSolver()
        solver.parameters.catch_sigint_signal = False
        for name, value in settings.items():
            if isinstance(value, list):
                getattr(solver.parameters, name).extend(value)
            else:
                setattr(solver.parameters, name, value)
        solver.best_bound_callback = self._tighten
        # Python handles signals only in its main thread, so the solver gets another.
        with ThreadPoolExecutor(max_workers=1) as thread:
            solving = thread.submit(solver.solve, model, _Listener(self))
            try:
                while not stop() and not wait([solving], POLL_SECONDS).done:
                    pass
            finally:
                while not solving.done():
                    solver.stop_search()  # again and again: it is lost on a solver that has not yet begun
                    wait([solving], POLL_SECONDS)
        status = solving.result()
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            self.offer(list(solver.response_proto.solution))
            self._tighten(solver.best_objective_bound)
        elif status != cp_model.UNKNOWN:
            raise RuntimeError(f"CP-SAT refused a model that has a solution: {status} {model.validate()}")
        return bool(status == cp_model.OPTIMAL)


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, search: PartSearch) -> None:
        super().__init__()
        self.search = search

    def on_solution_callback(self) -> None:
        self.search.offer(list(self.response_proto.solution))
