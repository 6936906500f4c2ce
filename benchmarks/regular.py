"""Regular services: the published periodic cases, and what a service's bid costs beside one train's."""

import csv
import time

import railbid
from benchmarks.common import OUTSIDE, measure, print_table
from railbid.agents.warmup import compile_kernels

CYCLIC = OUTSIDE / "cyclic"
RUNS = (1, 4, 16)


def main() -> None:
    compile_kernels()
    rounds = [_round(times) for times in RUNS]
    rows = ([times, *(f"{ms:.2f}" for ms in row)] for times, row in zip(RUNS, rounds, strict=True))
    print_table(["runs of each of 40 services", "their bids, CPU ms", "the whole round"], rows)
    if CYCLIC.exists():
        cases = csv.DictReader((CYCLIC / "optima.csv").read_text("utf-8").splitlines())
        header = ["case", "least travel", "ours", "their ADMM's", "our bound", "their better bound", "seconds"]
        print_table(header, map(_against_the_authors, cases))


def _against_the_authors(case: dict[str, str]) -> list[str]:
    """In the authors' terms, minutes of travel, which are a constant less the welfare."""
    ours, total = measure(CYCLIC / case["case"], time_limit=60), float(case["welfare_plus_travel"])
    theirs = max(float(case["lr_lower"]), float(case["admm_lower"]))
    travel = total - float(case["optimum"]), total - ours.welfare, float(case["admm_upper"]), total - ours.bound, theirs
    return [case["case"], *(f"{minutes:,.1f}" for minutes in travel), f"{ours.seconds:.1f}"]


def _round(times: int) -> tuple[float, float]:
    plan = railbid.generate(20, seed=1)
    trains = [train.replace(every=60, times=times) if times > 1 else train for train in plan.trains]
    market = railbid.Market(plan.replace(trains=trains, rules=plan.rules.replace(closes=48 * 60)), cores=1)
    began = time.process_time()
    for _ in range(100):
        market.step()
    stepped, grid = time.process_time(), market.fleet.grid_for(market.auctioneer.prices, 0)
    for _ in range(100):
        market.fleet.best_bids(grid, market.fleet.factors)
    return 10 * (time.process_time() - stepped), 10 * (stepped - began)


if __name__ == "__main__":
    main()
