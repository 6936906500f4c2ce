"""Normal effort on the large cases: the auction over five seeds, beside the proxy search and the last release."""

import csv
import tempfile
from pathlib import Path
from statistics import median

import railbid
from benchmarks.common import Figures, large_cases, measure, print_table, side_by_side
from benchmarks.release import release, run_in
from railbid.agents.warmup import compile_kernels

SEEDS = range(5)
SMALL = Path(__file__).resolve().parents[1] / "tests" / "data" / "small"


def main() -> None:
    compile_kernels()
    header = ["case", "welfare", "bound", "gap", "worst gap", "congestion loss", "proven unavoidable"]
    header += ["`proxy`: welfare", "release: welfare", "bound", "time, of the release's"]
    with tempfile.TemporaryDirectory() as folder:
        crowded = {
            "`generate(200, seed=1)`": railbid.generate(200, seed=1),
            "jinghu-130, `max_wait = 0`": railbid.load("jinghu-130").edit({"terms.max_wait": 0}),
        }
        saved = {name: str(plan.save(Path(folder, str(len(plan.trains))))) for name, plan in crowded.items()}
        print_table(
            header, (_row(name, source) for name, source in (large_cases() | saved | {"valley": "valley"}).items())
        )
    quick = side_by_side(_quick, [(seed,) for seed in SEEDS])
    print(f"valley at quick effort: the worst of five seeds earns {min(quick):,.1f}.\n")
    with (SMALL / "optima.csv").open() as file:
        optima = {str(SMALL / row["case"]): float(row["optimum"]) for row in csv.DictReader(file)}
    jobs = [(case, seed) for case in optima for seed in SEEDS]
    runs = zip(jobs, side_by_side(_on_one_core, jobs), strict=True)
    found = [seed for (case, seed), run in runs if abs(run.welfare - optima[case]) < 1e-6]
    print(f"Small cases: of {len(optima)} optima, the seeds find {[found.count(seed) for seed in SEEDS]}.\n")


def _on_one_core(source: str, seed: int, design: str = "auction") -> Figures:
    return measure(source, seed=seed, design=design, branches=0 if source.startswith(str(SMALL)) else None, cores=1)


def _quick(seed: int) -> float:
    return measure("valley", seed=seed, effort="quick", cores=1).welfare


def _released(source: str) -> list[float]:
    import railbid

    railbid.run("jinghu-64", effort="quick", rounds=41)  # loads the kernels
    summary = railbid.run(source).summary
    return [summary[name] for name in ("welfare", "bound", "seconds")]


def _row(name: str, source: str) -> list[str]:
    """Seed 0 is timed alone on both cores, just before the release's."""
    *runs, proxy = side_by_side(_on_one_core, [*((source, seed) for seed in SEEDS[1:]), (source, 0, "proxy")])
    runs.append(timed := measure(source))
    middle = Figures(*map(median, zip(*runs, strict=True)))
    welfare, bound, seconds = run_in(release(), _released, source)
    return [
        *(name, f"{middle.welfare:,.1f}", f"{middle.bound:,.0f}", f"{middle.gap:.3%}"),
        *(f"{max(run.gap for run in runs):.3%}", f"{middle.congestion_loss:,.0f}", f"{middle.unavoidable_share:.0%}"),
        *(f"{proxy.welfare:,.1f}", f"{welfare:,.1f}", f"{bound:,.0f}"),
        f"{timed.seconds:.1f} s, {timed.seconds / seconds:.2f}",
    ]


if __name__ == "__main__":
    main()
