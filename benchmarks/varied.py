"""Plans that nothing was tuned on: python -m benchmarks.varied [small|large] [FIRST_SEED]

The small ones are judged by `exact`, and the large ones by their proven gap. Each gets normal effort.
"""

import sys
from random import Random
from statistics import median
from typing import Any

import railbid
from benchmarks.common import measure, print_table, side_by_side
from railbid import Scenario
from railbid.support.amounts import percent

FIRST_SEED = 21_000
SMALL_PLANS = 100
LARGE: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {  # the generator's arguments, and a what-if
    "roomy: 50 pairs": ({"pairs": 50}, {}),
    "crowded: 170 pairs": ({"pairs": 170}, {}),
    "headways of 6 minutes": ({"pairs": 70}, {"rules.headway": 6}),
    "waits of at most 3 minutes": ({"pairs": 90}, {"terms.max_wait": 3}),
    "one speed": ({"pairs": 130, "grades": {"G": 1}}, {}),
    "half the trains slow": ({"pairs": 90, "grades": {"G": 1, "D": 1}}, {}),
    "one operator's values times 1,000": (
        {"pairs": 100, "operators": {"Red": 1, "Blue": 2}},
        {"operators.Red.scale": 1000},
    ),
    "one sidetrack everywhere": ({"pairs": 100}, {"stations.*.sidetracks": 1}),
    "four tracks": ({"pairs": 80}, {"rules.headway": 8, "stations.*.tracks": 4}),
    "single track": ({"pairs": 18, "line": "valley"}, {}),
}


def main(parts: list[str]) -> None:
    seed = next((int(part) for part in parts if part.isdigit()), FIRST_SEED)
    if "large" not in parts:
        _small(range(seed, seed + SMALL_PLANS))
    if "small" not in parts:
        _large(seed)


def small_plan(seed: int) -> Scenario:
    """7 to 11 trains that crowd a short line. Every other plan has single track and the other rules of format 2."""
    rng, real = Random(seed), seed % 2
    stations: list[dict[str, Any]] = []
    for place in range(rng.randint(4, 6)):
        fast = rng.randint(4, 9)
        station = {"name": f"S{place}", "km": 10 * place, "run": {"fast": fast, "slow": fast + rng.randint(1, 5)}}
        layout = {"tracks": rng.choice([1, 1, 2, 3]), "through_track": rng.random() < 0.6} if real else {}
        stations.append({**station, **layout, "sidetracks": rng.randint(1, 2), "shared": rng.random() < 0.3})
    trains = []
    for number in range(rng.randint(7, 11)):
        names = [station["name"] for station in stations][rng.choice([0, 0, 1]) :][:: rng.choice([1, 1, -1])]
        origin = {"station": names[0], "departure": 480 + rng.randint(0, 40 if real else 20)}
        stops = [origin, *(name for name in names[1:-1] if rng.random() < 0.5), names[-1]]
        terms = {"benefit": rng.randint(10, 60), "penalty": rng.choice([0.5, 1, 2, 4])}
        trains.append({"name": f"T{number}", "grade": rng.choice(["fast", "slow"]), "stops": stops, **terms})
    rules = {f"{event}_headway": rng.randint(2, 4) for event in ("departure", "arrival")}
    rules |= {f"{event}_supplement": rng.randint(0, 1) for event in ("start", "stop")}
    defaults = {"max_wait": rng.randint(2, 10), "early": rng.randint(2, 8), "late": rng.randint(6, 15)}
    headways = [
        {"event": "opposing", "minutes": 1},
        {"event": "departure", "minutes": 5, "first": "stop", "second": "pass"},
    ]
    parts = {"rules": rules, "defaults": defaults, "stations": stations, "trains": trains, "headways": headways * real}
    return Scenario.model_validate(parts)


def _small(seeds: range) -> None:
    runs = side_by_side(_shortfalls, [(seed,) for seed in seeds])
    columns = {"`auction`": [run[0] for run in runs], "`proxy`": [run[1] for run in runs]}
    columns["the better of the two"] = [min(run) for run in runs]
    print_table(
        ["allocation", f"optima found, of {len(runs)}", "median shortfall", "worst"],
        (
            [name, sum(one < 1e-9 for one in all_), f"{median(all_):.2%}", f"{max(all_):.2%}"]
            for name, all_ in columns.items()
        ),
    )


def _shortfalls(seed: int) -> list[float]:
    """The share of the optimum that each allocation misses."""
    plan = small_plan(seed)
    optimum = railbid.solve_exact(plan, cores=1).welfare
    runs = [measure(plan, allocation=allocation, cores=1) for allocation in ("auction", "proxy")]
    if any(run.bound < optimum - 1e-6 or run.welfare > optimum + 1e-6 for run in runs):
        raise AssertionError(f"Plan {seed}: the optimum is not between the welfare and the bound")
    return [max(1 - run.welfare / optimum, 0) for run in runs]


def _large(seed: int) -> None:
    runs = side_by_side(_summary, [(name, seed + number) for number, name in enumerate(LARGE)])
    rows = [
        [
            name,
            f"{run['trains_scheduled']} of {run['trains_requested']}",
            percent(run["gap"]),
            f"{run['unavoidable_share']:.0%}",
        ]
        for name, run in zip(LARGE, runs, strict=True)
    ]
    gaps, shares = ([run[key] for run in runs] for key in ("gap", "unavoidable_share"))
    rows.append(["**median**", "", f"{median(gaps):.2%}", f"{median(shares):.0%}"])
    rows.append(["**worst**", "", f"{max(gaps):.2%}", f"{min(shares):.0%}"])
    print_table(["plan", "trains", "gap", "loss proven unavoidable"], rows)


def _summary(name: str, seed: int) -> dict[str, Any]:
    arguments, changes = LARGE[name]
    return railbid.run(railbid.generate(seed=seed, **arguments).edit(changes), cores=1).summary


if __name__ == "__main__":
    main(sys.argv[1:])
