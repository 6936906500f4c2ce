"""What each family of resources takes off the bound, and how fast the bids are found."""

import time
from statistics import median
from typing import Any
from unittest.mock import patch

import numpy as np

import railbid
from benchmarks.common import print_table
from benchmarks.peers.dijkstra import dijkstra
from railbid.agents.warmup import compile_kernels


def main() -> None:
    compile_kernels()
    jinghu = railbid.load("jinghu-130")
    plans = {"jinghu-130": jinghu, "generate(200, seed=1)": railbid.generate(200, seed=1)}
    plans |= {f"jinghu-130, max_wait = {wait}": jinghu.edit({"terms.max_wait": wait}) for wait in (2, 0)}
    header = ["bound at normal effort", "slots", "and groups", "and rigid runs", "and bands"]
    print_table(header, ([name, *_families(plan)] for name, plan in plans.items()))
    _against_dijkstra()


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
        market.roster.answer(railbid.Query(), market.auctioneer.prices)
        return time.perf_counter() - began

    ours = median(seconds_to_bid() for _ in range(50))
    theirs = dijkstra(market.network.scenario, later.prices())
    np.testing.assert_allclose(market.trains.get("surplus"), list(theirs.surplus.values()), atol=1e-6)
    row = [f"{ours * 1e3:.2f}", f"{theirs.search_seconds * 1e3:,.0f}", f"{theirs.search_seconds / ours:,.0f}"]
    print_table(["260 trains' bids, ms", "Dijkstra's searches alone, ms", "ratio"], [row])


if __name__ == "__main__":
    main()
