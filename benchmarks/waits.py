"""What a user waits for: whole commands beside the last release's, compiling, and bidders written in Python."""

import tempfile
from pathlib import Path
from statistics import median
from typing import Any

import railbid
from benchmarks.common import measure, print_table, run_command
from benchmarks.release import TODAY, release

REPEATS = 3


class Truthful:
    """As a user would write it."""

    def bid(self, train: railbid.TrainAgent, prices: railbid.Prices) -> Any:
        return train.best_path(prices)


def main() -> None:
    with tempfile.TemporaryDirectory() as caches:  # empty at first, so that nothing is compiled
        trees = {tree: {"NUMBA_CACHE_DIR": str(Path(caches, tree.name))} for tree in (TODAY, release())}
        rows = [_row(trees, "`two-trains`, the first run", "two-trains", 1), _row(trees, "`two-trains`", "two-trains")]
        waits = [_compiling(tree, environment) for tree, environment in trees.items()]
        rows.append(
            ["compiling for `jinghu-64`", "", f"{waits[0]:.1f}", "", f"{waits[1]:.1f}", f"{waits[0] / waits[1]:.2f}"]
        )
        for tree, environment in trees.items():  # which compiles what the report needs for a cancelled train
            run_command("jinghu-130", "--effort", "quick", tree=tree, environment=environment)
        rows.append(_row(trees, "`jinghu-130`", "jinghu-130", 1))
        print_table(["`railbid run … --out DIR`", "gap", "seconds", "MB", "the release, s", "ratio"], rows)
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


def _compiling(tree: Path, environment: dict[str, str]) -> float:
    """By how many seconds the first run is slower than the second."""
    first, second = (run_command("jinghu-64", tree=tree, environment=environment).seconds for _ in range(2))
    return first - second


if __name__ == "__main__":
    main()
