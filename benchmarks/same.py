"""For a change that must alter no result: whether the same seeds give a commit's timetables, bounds and charges."""

import sys
from typing import Any

from benchmarks.release import TODAY, release, run_in

Job = tuple[str | int, dict[str, Any]]  # a scenario, or the pairs of a crowded generated plan, and the settings

TEACHING = ("two-trains", "overtake", "sidetrack", "crossing", "oscillation", "no-equilibrium")
MIXED = [str(TODAY / "tests" / "data" / "mixed" / name) for name in ("01", "04", "11", "17")]
RULES = ("plain-subgradient", "bundle", "constant", "clock", "admm", "paper-subgradient", "paper-bundle")
ALLOCATIONS = ("proxy", "first-come", "first-come:listed", "first-come:random", "priority")
PAYMENTS = ("pay-as-bid", "free", "vcg:approximate", "vcg-operator:approximate")
BIDDERS = (
    *("shading:0.7", "overstating:1.5", "budget:2%", "logit:2", "sluggish:0.3", "unyielding"),
    *("joint-budget:2%", "package", "round-trips"),
)
SHOCKS = {10: {"rules.headway": "+2"}, 20: {"scale": 1.5}}
VARIANTS: list[dict[str, Any]] = [
    *({"rule": rule} for rule in RULES),
    *({"allocation": allocation} for allocation in ALLOCATIONS),
    *({"payments": payments} for payments in PAYMENTS),
    *({"bidders": {"Red": bidder}} for bidder in BIDDERS),
    *({"personal": personal} for personal in ("off", "pairs")),
    {"bidders": {"Red": "learning"}, "auctions": 3, "payments": "pay-as-bid"},
    {"bidders": {"Red": "shading:0.7"}, "allocation": "proxy", "payments": "pay-as-bid"},
    {"allocation": "priority", "rounds": 10},
    {"shock": {"rules.headway": "+2"}, "shock_round": 15, "rounds": 40},
    {"shocks": SHOCKS, "rounds": 40, "allocation": "proxy"},
]
JOBS: list[Job] = [
    *((case, {}) for case in (*TEACHING, *MIXED, "jinghu-64")),
    *((case, {"allocation": "proxy", "seed": 1}) for case in MIXED),
    ("valley", {"rounds": 50}),
    ("overtake", {"payments": "vcg"}),
    ("no-equilibrium", {"payments": "vcg", "allocation": "proxy", "personal": "off"}),
    (6, {"rounds": 320}),  # into the default rule's waves
    *((6, {"seed": seed} | variant) for seed, variant in enumerate(VARIANTS)),
]


def main(commit: str) -> int:
    ours, theirs = (run_in(tree, _outcomes, JOBS) for tree in (TODAY, release(commit)))
    differing = 0
    for (case, settings), now, then in zip(JOBS, ours, theirs, strict=True):
        if changed := [name for name in then if now[name] != then[name]]:
            differing += 1
            print(f"{case} {settings}: other {', '.join(changed)}")
            print(f"  welfare {now['welfare']} and bound {now['bound']}, from {then['welfare']} and {then['bound']}")
    print(f"{len(JOBS) - differing} of {len(JOBS)} runs give exactly what {commit} gives.\n")
    return int(differing > 0)


def _outcomes(jobs: list[Job]) -> list[dict[str, Any]]:
    import railbid

    outcomes = []
    for case, settings in jobs:
        scenario: Any = case
        if isinstance(case, int):
            plan = railbid.generate(case, seed=settings.get("seed", 0), operators={"Red": 1, "Blue": 1})
            scenario = plan.edit({"rules.headway": 40, f"trains.{plan.trains[0].name}.operator": "Red"})
        result = railbid.run(scenario, effort="quick", cores=1, **settings)
        outcome = {name: result.summary[name] for name in ("welfare", "bound", "rounds")}
        outcomes.append(outcome | {"timetable": result.timetable.to_csv(), "charges": list(result.accounts["charge"])})
    return outcomes


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else "Name a commit by its hash.")
