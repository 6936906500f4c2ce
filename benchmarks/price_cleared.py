"""`price-cleared` beside the default, and beside a control whose prices are held at 0. Name cases to run only those."""

import copy
import sys
import time
from itertools import product
from statistics import median
from unittest.mock import patch

import numpy as np

import railbid
from benchmarks.common import print_table
from railbid.agents.designs import price_cleared
from railbid.agents.effort import EFFORTS

CASES = ("jinghu-64", "jinghu-130", "valley")
SEEDS = range(3)
# The control gets the best of these: the fee's level in the middle of its schedule, and its noise.
DWELLS, NOISES = ((0.5, 4.0), (0.05, 4.0), (2.0, 40.0)), (0.2, 0.6)


class Priceless(railbid.Market):
    """Every price is held at 0, so that only the fees for clashing are left."""

    def step(self) -> None:
        super().step()
        self.auctioneer.post(np.zeros_like(self.auctioneer.posted))


def main(cases: list[str]) -> None:
    railbid.run("jinghu-64", design="price-cleared", effort="quick", rounds=41)  # loads the kernels
    rows = []
    for case in cases:
        (default, before), (result, seconds) = (_timed(case, design) for design in ("auction", "price-cleared"))
        others = _other_seeds(case)
        welfare = [result.welfare, *others]
        spread = f"{median(welfare):,.0f} ({min(welfare):,.0f} to {max(welfare):,.0f})"
        figures = (default.welfare, _control(case), result.summary["charge_regret"], result.summary["revenue"])
        rows.append(
            [case, f"{result.welfare:,.0f}", spread, *(f"{x:,.0f}" for x in figures), f"{seconds / before:.2f}"]
        )
        print(rows[-1], file=sys.stderr, flush=True)
    print_table(["case", "seed 0", "median", "the default", "prices at 0", "regret", "revenue", "time ratio"], rows)


def _timed(case: str, design: str) -> tuple[railbid.Result, float]:
    began = time.perf_counter()
    return railbid.run(case, design=design), time.perf_counter() - began


def _other_seeds(case: str) -> list[float]:
    """They share the price rounds, in which the seed plays almost no part."""
    market, welfare = railbid.Market(case, design="price-cleared"), []
    for _ in range(EFFORTS["normal"].rounds):
        market.step()
    for seed in SEEDS[1:]:
        twin = copy.deepcopy(market)
        twin.hall.seed = seed
        twin.clear(EFFORTS["normal"].moves)
        welfare.append(twin.welfare)
    return welfare


def _control(case: str) -> float:
    best = 0.0
    for dwell, noise in product(DWELLS, NOISES):
        levels = (price_cleared.LEVELS[0], *dwell, *price_cleared.LEVELS[3:])
        with patch.multiple(price_cleared, LEVELS=levels, NOISE=noise):
            market = Priceless(case, design="price-cleared", personal="off")
            market.clear(EFFORTS["normal"].moves)
        best = max(best, market.welfare)
    return best


if __name__ == "__main__":
    main(sys.argv[1:] or list(CASES))
