"""What a user waits for: whole commands beside the last release's, time limits, and bidders written in Python."""

import tempfile
from pathlib import Path
from statistics import median
from typing import Any

import railbid
from benchmarks.common import OUTSIDE, measure, print_table, run_command
from benchmarks.release import TODAY, release

WIDE_WINDOWS = OUTSIDE.parent / "faults" / "engine" / "wide-windows-slow"
REPEATS = 3


class Truthful:
    """As a user would write it."""

    def bid(self, train: railbid.TrainAgent, prices: railbid.Prices) -> Any:
        return train.best_path(prices)


def main() -> None:
    with tempfile.TemporaryDirectory() as caches:  # empty at first, so that nothing is compiled
        trees = {tree: {"NUMBA_CACHE_DIR": str(Path(caches, tree.name))} for tree in (TODAY, release())}
        rows = [_row(trees, "`two-trains`, the first run", "two-trains", 1), _row(trees, "`two-trains`", "two-trains")]
        rows.append(_row(trees, "`jinghu-64`, its first run", "jinghu-64", 1))
        rows.append(_row(trees, "`jinghu-130`", "jinghu-130"))
        print_table(["`railbid run … --out DIR`", "gap", "seconds", "MB", "the release, s", "ratio"], rows)
        limited: list[tuple[str, ...]] = [("jinghu-130", "--effort", "quick"), ("jinghu-130", "--time-limit", "5")]
        limited += [(str(WIDE_WINDOWS), "--effort", "quick", "--time-limit", "10")] * WIDE_WINDOWS.exists()
        print_table(["case", "options", "gap", "rounds", "seconds"], (_limited(trees[TODAY], *job) for job in limited))
    compiled = min((measure("jinghu-64", effort="quick") for _ in range(REPEATS)), key=lambda run: run.seconds)
    asked = measure("jinghu-64", effort="quick", bidders={"*": Truthful()})
    same = "the same" if asked[:2] == compiled[:2] else "ANOTHER"
    print(
        f"A Python bidder on every train of jinghu-64: {same} result, in {asked.seconds / compiled.seconds:.1f} times"
    )
    print(f"the built-in one's {compiled.seconds:.2f} s.\n")


def _row(trees: dict[Path, dict[str, str]], label: str, case: str, repeats: int = REPEATS) -> list[str]:
    pairs = [[run_command(case, tree=tree, environment=trees[tree]) for tree in trees] for _ in range(repeats)]
    ours, theirs = (median(run.seconds for run in runs) for runs in zip(*pairs, strict=True))
    last = pairs[-1][0]
    return [
        label,
        f"{last.summary['gap']:.2%}",
        f"{ours:.1f}",
        f"{last.megabytes:.0f}",
        f"{theirs:.1f}",
        f"{ours / theirs:.2f}",
    ]


def _limited(environment: dict[str, str], case: str, *options: str) -> list[object]:
    run = run_command(case, *options, environment=environment)
    figures = f"{run.summary['gap']:.2%}", run.summary["rounds"], f"{run.seconds:.1f}"
    return [Path(case).name, f"`{' '.join(options)}`", *figures]


if __name__ == "__main__":
    main()
