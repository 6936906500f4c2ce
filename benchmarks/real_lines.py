"""Single track, four tracks, typed headways and seconds, at normal effort: python -m benchmarks.real_lines [PART...]

The parts are mixed, valley, jinghu-584, norway and norway-hard, or one of Norway's cases, such as B2. The last three
parts are outside data, and are left out where absent. Norway's optima are those that Croella, Luteberget, Mannino and
Ventura published (Computers & Operations Research 167, 2024), whose own solvers are much faster on these cases.
"""

import csv
import subprocess
import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import railbid
from benchmarks.common import OUTSIDE, Command, measure, print_table, run_command, side_by_side
from railbid.auction.rules import RULES

MIXED = Path(__file__).resolve().parents[1] / "tests" / "data" / "mixed"
REFEREE = OUTSIDE.parent / "referee3.py"
ALLOCATIONS = ("auction", "proxy")
ROUNDING = 1e-6


def main(parts: list[str]) -> None:
    parts = parts or ["mixed", "valley", "jinghu-584", "norway", "norway-hard"]
    if "mixed" in parts:
        _mixed()
    if lines := [part for part in parts if part == "valley" or (part == "jinghu-584" and OUTSIDE.exists())]:
        header = ["case", "allocation", "trains", "welfare", "bound", "seconds", "MB"]
        print_table(header, (_line(*job) for job in product(lines, ALLOCATIONS)))
    if OUTSIDE.exists():
        _norway([row for row in _optima(OUTSIDE / "norway") if row["case"] in parts or "norway" in parts])
        hard = _optima(OUTSIDE / "norway-hard", "published.csv")
        if hard := [row for row in hard if row["case"] in parts or "norway-hard" in parts]:
            header = ["case", "their delay", "ours", "their proven least", "ours", "branches", "seconds", "MB"]
            print_table(header, map(_hard_case, hard))


def _optima(folder: Path, name: str = "optima.csv") -> list[dict[str, str]]:
    with (folder / name).open() as file:
        return list(csv.DictReader(file))


def _mixed() -> None:
    optima = {str(MIXED / row["case"]): float(row["optimum"]) for row in _optima(MIXED)}

    def row(rule: str, allocation: str) -> list[object]:
        runs = list(
            zip(side_by_side(_run, [(case, rule, allocation) for case in optima]), optima.values(), strict=True)
        )
        between = sum(run.welfare - ROUNDING <= optimum <= run.bound + ROUNDING for run, optimum in runs)
        found = sum(abs(run.welfare - optimum) < ROUNDING for run, optimum in runs)
        return [rule, allocation, between, found, sum(run.bound < optimum + 1e-3 for run, optimum in runs)]

    header = ["rule", "allocation", f"of {len(optima)}: welfare ≤ optimum ≤ bound", "optima found", "proven"]
    print_table(header, (row(*job) for job in product(RULES, ALLOCATIONS)))
    solved = ((railbid.solve_exact(case).summary, optimum) for case, optimum in optima.items())
    proven = sum(
        max(abs(summary[side] - optimum) for side in ("welfare", "bound")) < 1e-3 for summary, optimum in solved
    )
    print(f"`exact` proves {proven} of the {len(optima)} optima.\n")


def _run(source: str, rule: str, allocation: str) -> Any:
    return measure(source, rule=rule, allocation=allocation, cores=1)


def _line(name: str, allocation: str) -> list[str]:
    run = run_command(name if name == "valley" else str(OUTSIDE / name), "--allocation", allocation, judge=_judge)
    return [
        name,
        allocation,
        _trains(run),
        f"{run.summary['welfare']:,.1f}",
        f"{run.summary['bound']:,.1f}",
        *_cost(run),
    ]


def _norway(cases: list[dict[str, str]]) -> None:
    excess, proven = [], []

    def rows() -> Iterator[list[str]]:
        for case in cases:
            run, published = (
                run_command(str(OUTSIDE / "norway" / case["case"]), judge=_judge),
                float(case["published_delay"]),
            )
            found, least = (float(case["welfare_plus_delay"]) - run.summary[side] for side in ("welfare", "bound"))
            if least > published + 1e-3:
                raise AssertionError(f"{case['case']}: the bound is below the published optimum")
            excess.append(found / published - 1)
            proven.append(least > published - 0.01)
            delays = f"{published:,.0f}", f"{found:,.0f}", f"{abs(excess[-1]):.2%}", f"{least:,.1f}"
            yield [case["case"], _trains(run), *delays, *_cost(run)]

    if cases:
        print_table(
            ["case", "trains", "published delay, s", "found", "above it", "proven least", "seconds", "MB"], rows()
        )
        found = sum(share < ROUNDING for share in excess)
        print(
            f"Of {len(cases)} optima, {found} found and {sum(proven)} proven. The worst is {max(excess):.2%} above.\n"
        )


def _hard_case(case: dict[str, str]) -> list[object]:
    """In the two minutes that the authors' solvers had."""
    run = run_command(str(OUTSIDE / "norway-hard" / case["case"]), "--time-limit", "120", judge=_judge)
    found, least = (float(case["welfare_plus_delay"]) - run.summary[side] for side in ("welfare", "bound"))
    if least > float(case["best_delay"]) + 1e-3 or found < float(case["least_delay"]) - 1e-3:
        raise AssertionError(f"{case['case']}: the result contradicts the published one")
    delays = float(case["best_delay"]), found, float(case["least_delay"]), least
    return [case["case"], *(f"{delay:,.0f}" for delay in delays), run.summary.get("branches", 0), *_cost(run)]


def _judge(result: Path) -> None:
    """By the independent referee, if it is here. The run has verified itself."""
    if REFEREE.exists():
        command = [sys.executable, str(REFEREE), str(result / "scenario"), str(result)]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def _trains(run: Command) -> str:
    return f"{run.summary['trains_scheduled']} of {run.summary['trains_requested']}"


def _cost(run: Command) -> list[str]:
    return [f"{run.seconds:.0f}", f"{run.megabytes:,.0f}"]


if __name__ == "__main__":
    main(sys.argv[1:])
