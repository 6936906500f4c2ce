"""The price rounds: how soon they reach the first release's bounds, what each family adds, and the bids' speed."""

import time
from statistics import median
from typing import Any
from unittest.mock import patch

import numpy as np

import railbid
from benchmarks.common import large_cases, print_table
from benchmarks.peers.dijkstra import dijkstra
from benchmarks.release import TODAY, release, run_in
from railbid.agents.warmup import compile_kernels

RELEASE_ROUNDS = 1000  # its normal effort


def main() -> None:
    header = ["case", "the release's bound", "its seconds", "rounds to pass it", "seconds", "ratio", "round for round"]
    print_table(header, (_race(name, source) for name, source in large_cases().items()))
    compile_kernels()
    jinghu = railbid.load("jinghu-130")
    plans = {"jinghu-130": jinghu, "generate(200, seed=1)": railbid.generate(200, seed=1)}
    plans |= {f"jinghu-130, max_wait = {wait}": jinghu.edit({"terms.max_wait": wait}) for wait in (2, 0)}
    header = ["bound at normal effort", "slots", "and groups", "and rigid runs", "and bands"]
    print_table(header, ([name, *_families(plan)] for name, plan in plans.items()))
    _against_dijkstra()


def _hold_rounds(source: str, most: int, goal: float) -> tuple[float, list[float]]:
    """A market's bound when it passes `goal` or gives up, and the seconds up to each round, under either version."""
    import time

    import railbid

    for rounds in (41, most):  # the first market compiles the kernels
        market = railbid.Market(source)
        began, seconds = time.perf_counter(), []
        while market.round < rounds and market.bound > goal:
            market.step()
            seconds.append(time.perf_counter() - began)
    return market.bound, seconds


def _race(name: str, source: str) -> list[str]:
    goal, theirs = run_in(release(), _hold_rounds, source, RELEASE_ROUNDS, 0.0)
    bound, ours = run_in(TODAY, _hold_rounds, source, RELEASE_ROUNDS, goal)
    passed = str(len(ours)) if bound <= goal else f"not in {len(ours)}"
    ratios = (f"{ours[-1] / seconds:.2f}" for seconds in (theirs[-1], theirs[len(ours) - 1]))
    return [name, f"{goal:,.1f}", f"{theirs[-1]:.1f}", passed, f"{ours[-1]:.1f}", *ratios]


def _after(plan: Any, rounds: int | None = None, **settings: Any) -> railbid.Market:
    market = railbid.Market(plan, **settings)
    for _ in range(rounds or market.rounds_for("normal")):
        market.step()
    return market


def _families(plan: railbid.Scenario) -> list[str]:
    bounds = [_after(plan, personal="off").bound]
    with patch("railbid.auction.pricing.review.FIRST_BANDS", np.inf):
        with patch("railbid.auction.pricing.rigid.MOST_CLASHES", 0):
            bounds.append(_after(plan).bound)
        bounds.append(_after(plan).bound)
    return [f"{bound:,.0f}" for bound in (*bounds, _after(plan).bound)]


def _against_dijkstra() -> None:
    later = _after("jinghu-130", 80, personal="off")
    market = railbid.Market("jinghu-130", personal="off", start_prices=(later.prices(), later.members()))

    def seconds_to_bid() -> float:
        began = time.perf_counter()
        market.fleet.collect_bids(market.auctioneer.prices)
        return time.perf_counter() - began

    ours = median(seconds_to_bid() for _ in range(50))
    theirs = dijkstra(market.network.scenario, later.prices())
    np.testing.assert_allclose(market.trains.get("surplus"), list(theirs.surplus.values()), atol=1e-6)
    row = [f"{ours * 1e3:.2f}", f"{theirs.search_seconds * 1e3:,.0f}", f"{theirs.search_seconds / ours:,.0f}"]
    print_table(["260 trains' bids, ms", "Dijkstra's searches alone, ms", "ratio"], [row])


if __name__ == "__main__":
    main()
