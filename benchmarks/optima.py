"""The small networks and regular plans whose optima are proven, under every design and rule, and by `exact`.

`python -m benchmarks.optima EFFORT` takes another effort than quick for all but the default.
"""

import csv
import sys

import railbid
from benchmarks.common import measure, print_table
from benchmarks.peers import cp_sat
from benchmarks.release import TODAY
from railbid.agents.designs import DESIGNS
from railbid.auction.rules import DEFAULT_RULE, RULES

KINDS = ("network", "regular")
ROUNDING = 1e-6


def main(effort: str = "quick") -> None:
    settings: dict[str, dict[str, str]] = {"default": {}}
    settings |= {f"design {design}": {"design": design, "effort": effort} for design in DESIGNS}
    settings |= {f"rule {rule}": {"rule": rule, "effort": effort} for rule in RULES if rule != DEFAULT_RULE}
    header = ["setting", *(f"{kind}: optima found, mean share, mean bound above" for kind in KINDS)]
    print_table(header, ([name, *(_judge(kind, given) for kind in KINDS)] for name, given in settings.items()))
    print_table(["cases", "proven by exact", "its longest, s"], map(_prove, KINDS))


def _cases(kind: str) -> list[tuple[railbid.Scenario, float]]:
    folder = TODAY / "tests" / "data" / kind
    rows = csv.DictReader((folder / "optima.csv").read_text("utf-8").splitlines())
    return [(railbid.load(folder / row["case"]), float(row["optimum"])) for row in rows]


def _prove(kind: str) -> list[str]:
    runs = [(cp_sat(scenario, 600), optimum) for scenario, optimum in _cases(kind)]
    proven = sum(max(abs(run.welfare - optimum), abs(run.bound - optimum)) < ROUNDING for run, optimum in runs)
    return [kind, f"{proven} of {len(runs)}", f"{max(run.seconds for run, _ in runs):.0f}"]


def _judge(kind: str, settings: dict[str, str]) -> str:
    shares, excesses = [], []
    for scenario, optimum in _cases(kind):
        run = measure(scenario, cores=1, **settings)
        if not run.welfare - ROUNDING <= optimum <= run.bound + ROUNDING:
            raise AssertionError(f"{scenario.name} under {settings}: {run.welfare} to {run.bound}")
        shares.append(run.welfare / optimum)
        excesses.append(run.bound / optimum - 1)
    found = sum(share > 1 - ROUNDING for share in shares)
    return f"{found} of {len(shares)}, {sum(shares) / len(shares):.1%}, {sum(excesses) / len(excesses):.1%}"


if __name__ == "__main__":
    main(*sys.argv[1:])
