"""The central planner's timetable as a Result."""

import time

from railbid.agents.setting_forms import checked_cores
from railbid.agents.settings import Settings
from railbid.exact.planner import Planner
from railbid.results.result import Result, checked_result
from railbid.scenarios import load
from railbid.scenarios.catalog import Source
from railbid.support.interrupts import HeldInterrupt, Interrupted
from railbid.support.progress import Display


def solve_exact(
    scenario: Source,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    cores: int | None = None,
    progress: bool = False,
) -> Result:
    """Find the best timetable with CP-SAT, without a market. It needs the extra "exact", and suits small scenarios.

    Args:
        scenario: a Scenario, a folder, a workbook or a built-in name.
        time_limit: stop after so many seconds, with the best timetable and bound so far.
        seed: a search that finishes gives the same timetable for the same seed, on any number of cores.
        cores: how many threads the search may use. The default is one for each core.
        progress: show the welfare and the bound on standard error.

    Returns:
        A Result with no rounds and no prices. If its `summary["stopped"]` is "finished", it is the optimum.

    Raises:
        RailbidError: for a wrong scenario or setting, or a missing extra.
        Interrupted: on Ctrl-C. It is a KeyboardInterrupt, and its `result` is the best so far.
    """
    settings = Settings(rule="exact", seed=seed, time_limit=time_limit, personal="off")
    cores = checked_cores(cores)
    plan, limit = load(scenario), settings.time_limit
    with Display(progress) as display, HeldInterrupt() as interrupt:
        began = time.perf_counter()
        planner = Planner(plan)
        first_gap = planner.bound - planner.welfare

        def watch(welfare: float, bound: float) -> bool:
            closed = 1 - (bound - welfare) / first_gap if first_gap else 1.0
            spent = (time.perf_counter() - began) / limit if limit else 0.0
            display.show("Searching", min(1.0, max(closed, spent)), welfare, bound)
            return interrupt.pressed

        left = None if limit is None else began + limit - time.perf_counter()
        planner.search(left, seed=settings.seed, cores=cores, watch=watch)
        finished = all(search.finished for search in planner.searches)
        stopped = "interrupted" if interrupt.pressed else "finished" if finished else "time limit"
        best = planner.best()
        result = checked_result(
            plan,
            settings,
            best.timetable,
            seconds=time.perf_counter() - began,
            bound=best.bound,
            proof="cp-sat",
            notes={"stopped": stopped},
        )
    if interrupt.pressed:
        raise Interrupted(result)
    return result
