"""The gap at deep effort, on both cores: python -m benchmarks.deep [CASE...]

The case `limits` is `generate(200, seed=1)` under ever longer time limits.
"""

import sys
from typing import Any

import railbid
from benchmarks.common import BUILT_IN, measure, print_table

LIMITS = (30, 90, 270)


def main(cases: list[str]) -> None:
    cases = cases or [*BUILT_IN, "limits"]
    jobs: list[tuple[str, Any, int | None]] = [(case, case, None) for case in cases if case != "limits"]
    if "limits" in cases:
        jobs += [(f"generate(200), {limit} s", railbid.generate(200, seed=1), limit) for limit in LIMITS]
    print_table(["case", "welfare", "bound", "gap", "proven unavoidable", "seconds"], (_row(*job) for job in jobs))


def _row(case: str, source: Any, limit: int | None) -> list[str]:
    run = measure(source, effort="deep", time_limit=limit)
    figures = f"{run.welfare:,.1f}", f"{run.bound:,.1f}", f"{run.gap:.3%}", f"{run.unavoidable_share:.0%}"
    return [case, *figures, f"{run.seconds:.0f}"]


if __name__ == "__main__":
    main(sys.argv[1:])
