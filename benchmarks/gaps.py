"""The gap at normal effort: five seeds of each large case, and the small cases against their proven optima."""

import csv
from pathlib import Path
from statistics import median

from benchmarks.common import Figures, large_cases, measure, print_table, side_by_side

SEEDS = range(5)
SMALL = Path(__file__).resolve().parents[1] / "tests" / "data" / "small"


def main() -> None:
    print_table(
        ["case", "welfare", "bound", "gap", "worst gap", "cancelled"],
        (_row(name, source) for name, source in large_cases().items()),
    )
    with (SMALL / "optima.csv").open() as file:
        optima = {row["case"]: float(row["optimum"]) for row in csv.DictReader(file)}
    jobs = [(str(SMALL / case), seed) for case in optima for seed in SEEDS]
    runs = [(run, optima[Path(job[0]).name]) for job, run in zip(jobs, side_by_side(_run, jobs), strict=True)]
    found = sum(abs(run.welfare - optimum) < 1e-6 for run, optimum in runs)
    print(f"Small cases: the proven optimum in {found} of {len(runs)} runs.\n")


def _run(source: str, seed: int) -> Figures:
    return measure(source, seed=seed, cores=1)


def _row(name: str, source: str) -> list[str]:
    runs = side_by_side(_run, [(source, seed) for seed in SEEDS])
    middle = Figures(*map(median, zip(*runs, strict=True)))
    worst = max(run.gap for run in runs)
    return [
        name,
        f"{middle.welfare:,.1f}",
        f"{middle.bound:,.0f}",
        f"{middle.gap:.3%}",
        f"{worst:.3%}",
        str(middle.cancelled),
    ]


if __name__ == "__main__":
    main()
