"""Networks: delta against CP-SAT in a minute, and ten times a network and its trains."""

import resource
import time

from loky import ProcessPoolExecutor

import railbid
from benchmarks.common import Figures, measure, print_table
from benchmarks.peers import Outcome, cp_sat
from railbid.agents.warmup import compile_kernels
from railbid.scenarios.catalog import BUILTIN

SECONDS = 60
STATIONS, PAIRS = 40, 60  # of the smaller network


def main() -> None:
    scale()
    compile_kernels()
    delta = railbid.load(BUILTIN / "delta")
    ours, theirs = measure(delta, time_limit=SECONDS), cp_sat(delta, SECONDS)
    sides: dict[str, Figures | Outcome] = {"railbid": ours, "CP-SAT": theirs}
    rows = (
        [name, f"{run.welfare:,.1f}", f"{run.bound:,.1f}", f"{run.bound / run.welfare - 1:.2%}", f"{run.seconds:.0f}"]
        for name, run in sides.items()
    )
    print_table(["delta", "welfare", "bound", "gap", "seconds"], rows)


def scale() -> None:
    runs = []
    for size in (1, 10):
        with ProcessPoolExecutor(1) as fresh:  # a process each, for its peak memory
            runs.append(fresh.submit(_run, size).result())
    names = ("stations", "trains", "sections that they run", "a price round, CPU ms", "peak memory, MB")
    rows = zip(names, *runs, strict=True)
    print_table(["", "one", "ten", "ratio"], ([n, f"{a:,.1f}", f"{b:,.1f}", f"{b / a:.1f}"] for n, a, b in rows))


def _run(size: int) -> tuple[float, ...]:
    compile_kernels()
    scenario, ends = railbid.generate(size * PAIRS, seed=1, stations=size * STATIONS), []
    result = railbid.run(scenario, effort="quick", cores=1, on_round=lambda _: ends.append(time.process_time()))
    ends, peak = ends[: result.summary["price_rounds"]], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    counts = len(scenario.stations), len(scenario.trains), sum(len(route.calls) - 1 for route in scenario.routes)
    return *counts, 1e3 * (ends[-1] - ends[0]) / (len(ends) - 1), peak


if __name__ == "__main__":
    main()
