"""The central planner: it knows every value, and asks CP-SAT for the best timetable."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from railbid.auction.railway.network import Network, build_network
from railbid.auction.railway.timetables import timetable_of
from railbid.exact.parts import subproblems
from railbid.exact.problem import IntegerProblem
from railbid.scenarios.checker import check
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.model import Scenario
from railbid.scenarios.problems import suggestion
from railbid.support.extras import require

if TYPE_CHECKING:
    import pandas as pd

    from railbid.exact.search import PartSearch

# Called some twenty times a second with the welfare and the bound so far. True stops the search.
Watch = Callable[[float, float], bool | None]

TOLERANCE = 1e-8  # relative: a bound that rounding raised by less than this still confirms a claim


class Optimum(NamedTuple):
    """A checked timetable, what it earns, a bound on every timetable, and whether the search finished."""

    timetable: pd.DataFrame
    welfare: float
    bound: float
    proven: bool


class Confirmation(NamedTuple):
    """`holds` is True if no timetable earns more than the claim, False if one does, and None if time ran out."""

    holds: bool | None
    welfare: float  # of the best timetable found
    bound: float  # the least that was proved


class Planner:
    """A scenario, or its compiled network, split into independent parts that each start from a greedy timetable."""

    def __init__(
        self, scenario: Scenario | Network, weights: Mapping[str, float] | None = None, without: Iterable[str] = ()
    ) -> None:
        require("ortools.sat.python.cp_model", "exact")
        from railbid.exact.search import PartSearch

        network = scenario if isinstance(scenario, Network) else build_network(scenario)
        self.scenario = network.scenario
        self.factors = _factors(self.scenario, weights or {}, {without} if isinstance(without, str) else set(without))
        self.problem = IntegerProblem(network, np.array(list(self.factors.values()), float))
        self.scale = self.problem.scale
        self.searches = [PartSearch(self.problem, part) for part in subproblems(self.problem)]

    @property
    def welfare(self) -> float:
        """What the best timetable so far earns, at the rounded values."""
        return self.scale.worth(sum(search.welfare for search in self.searches))

    @property
    def bound(self) -> float:
        """No timetable earns more."""
        return self.scale.worth(sum(search.bound for search in self.searches))

    def unproven(self) -> list[PartSearch]:
        """The parts that still need a search, the smallest first."""
        return [search for search in self.searches if not search.proven]

    def search(
        self,
        seconds: float | None = None,
        *,
        seed: int = 0,
        cores: int | None = None,
        watch: Watch | None = None,
        repeatable: bool = True,
    ) -> None:
        """Search the parts in turn. Each has its share of the time that is left, by its number of trains."""
        end = time.monotonic() + (math.inf if seconds is None else seconds)
        deadline, stopped = end, False

        def stop() -> bool:
            nonlocal stopped
            stopped = stopped or bool(watch and watch(self.welfare, self.bound))
            return stopped or time.monotonic() >= deadline

        # A second pass gives the time that later parts did not need to the earlier ones.
        for _ in range(2):
            waiting = self.unproven()
            trains_left = sum(len(search.part.trains) for search in waiting)
            for search in waiting:
                now, trains = time.monotonic(), len(search.part.trains)
                deadline = now + (end - now) * trains / trains_left
                trains_left -= trains
                search.run(seed % 2**31, cores or _usable_cores(), stop, repeatable)

    def best(self) -> Optimum:
        """The best timetable so far, checked, and valued at the unrounded values."""
        departures = self.problem.first.copy()
        for search in self.searches:
            if search.found is not None:
                np.copyto(departures, search.found, where=np.isin(self.problem.hops["train"], search.part.trains))
        timetable = timetable_of(self.problem.network, departures)
        verdict = check(self.scenario, timetable)
        if not verdict.valid:
            raise RuntimeError(f"The exact model gave an invalid timetable: {verdict.faults[0]}")
        trains = self.scenario.trains
        welfare = math.fsum(self.factors[t.instead_of or t.name] * verdict.benefits[t.name] for t in trains)
        slack = max(TOLERANCE * welfare, self.scale.worth(1) / 2)
        if welfare > self.bound + slack or (self.scale.exact and abs(welfare - self.welfare) > slack):
            raise RuntimeError(f"The exact model gave {self.welfare} to {self.bound}, and the checker {welfare}")
        proven = not self.unproven()
        return Optimum(timetable, welfare, welfare if proven and self.scale.exact else max(welfare, self.bound), proven)


def optimum(
    scenario: Scenario,
    weights: Mapping[str, float] | None = None,
    without: Iterable[str] = (),
    *,
    seconds: float | None = None,
    seed: int = 0,
    cores: int | None = None,
) -> Optimum:
    """The best timetable when each train's benefits and penalties are multiplied by its weight (1 if it has none).

    A request's name stands for all its alternatives. The trains in `without` do not run. The welfare and the bound are
    in weighted values.
    """
    planner = Planner(scenario, weights, without)
    planner.search(seconds, seed=seed, cores=cores)
    return planner.best()


def confirm_bound(scenario: Scenario, bound: float, seconds: float | None = 60.0) -> Confirmation:
    """Try to prove that no timetable earns more than `bound`, stopping as soon as the answer is known."""
    claim = bound + TOLERANCE * abs(bound)
    planner = Planner(scenario)
    planner.search(seconds, watch=lambda found, proved: proved <= claim or found > claim, repeatable=False)
    best = planner.best()
    return Confirmation(
        True if best.bound <= claim else False if best.welfare > claim else None, best.welfare, best.bound
    )


def _factors(scenario: Scenario, weights: Mapping[str, float], without: set[str]) -> dict[str, float]:
    """The weight of each request, in the scenario's order. One that earns nothing is never run."""
    factors = {request.name: float(weights.get(request.name, 1)) for request in scenario.requests}
    for train in [*weights, *without]:
        if train not in factors:
            raise RailbidError(f'The scenario has no train "{train}".{suggestion(str(train), factors)}')
        if not 0 <= factors[train] < math.inf:
            raise RailbidError(f'The weight of train "{train}" is {factors[train]}, and must be finite and at least 0')
    return factors | dict.fromkeys(without, 0.0)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
