"""Whether a whole command ends within its time limit, a fifth and two seconds: python -m benchmarks.time_limits [PART]

The parts are designs, on jinghu-130, and plans.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import railbid
from benchmarks.common import OUTSIDE, print_table, run_command
from benchmarks.memory import KINDS

DESIGNS = ("auction", "proxy", "price-cleared", "combinatorial-clock", "first-come")
OUTSIDE_PLANS = (OUTSIDE / "norway-hard" / "trackA11", OUTSIDE.parent / "faults" / "engine" / "wide-windows-slow")


def main(parts: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        jobs = [*(_designs() if parts != ["plans"] else ()), *(_plans(Path(folder)) if parts != ["designs"] else ())]
        print_table(["plan", "options", "limit", "allowed", "seconds", "pictures", "gap"], (_row(*job) for job in jobs))


def _designs() -> Iterator[tuple[str, float, str]]:
    yield from (("jinghu-130", 5, f"--design {design}") for design in DESIGNS)
    yield from (("jinghu-130", 5, f"--payments {payments}") for payments in ("vcg", "pay-as-bid"))
    yield "jinghu-130", 5, "--design combinatorial-clock --payments vcg"
    yield "jinghu-130", 5, "--bidder *=learning --auctions 20"


def _plans(folder: Path) -> Iterator[tuple[str, float, str]]:
    yield from ((str(plan), 5, "") for plan in ("valley", "delta", *filter(Path.exists, OUTSIDE_PLANS)))
    yield "valley", 10, "--effort deep"
    ten_days = str(railbid.generate(130, seed=1, days=10).save(folder / "2,600 trains"))
    yield from ((ten_days, limit, "") for limit in (5, 20))
    largest = str(KINDS["legs"](497).save(folder / "4,970 trains, 100 stations"))
    yield from ((largest, limit, "") for limit in (5, 30))


def _row(plan: str, limit: float, options: str) -> list[object]:
    """A run that had to compile is made again."""
    drawn: list[bool] = []
    cached = set(_compiled())
    for _ in range(2):
        run = run_command(
            plan, "--time-limit", str(limit), *options.split(), judge=lambda out: drawn.append(_has_report(out))
        )
        if cached == (cached := set(_compiled())):
            break
    allowed, gap = 1.2 * limit + 2, run.summary["gap"]
    seconds = f"{run.seconds:.1f}" + " OVER" * (run.seconds > allowed)
    return [Path(plan).name, options, limit, f"{allowed:g}", seconds, "yes" if drawn[-1] else "no", f"{gap:.1%}"]


def _has_report(result: Path) -> bool:
    return (result / "report.html").exists()


def _compiled() -> Iterator[Path]:
    return Path(railbid.__file__).with_name("auction").resolve().rglob("*.nbc")


if __name__ == "__main__":
    main(sys.argv[1:])
