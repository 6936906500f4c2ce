"""The combinatorial clock: its welfare on the small cases, its core by brute force, and its time on jinghu-64."""

import time
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import linprog

import railbid
from benchmarks.common import print_table
from railbid.agents.designs.combinatorial_clock import CombinatorialClock
from railbid.agents.designs.ledger import Counted
from railbid.agents.market import Market
from railbid.auction.railway.timetables import timetable_of
from railbid.auction.winners.combiner import Combiner, Found
from railbid.settlement.charges import settle

DESIGN = "combinatorial-clock"
SMALL = Path(__file__).parents[1] / "tests/data/small"
LEAST_SHARE, MOST_SECONDS = 0.98, 120


class Recorded(CombinatorialClock):
    """Keeps the bids as they were counted."""

    def _settle(self, combiner: Combiner, counted: Counted, won: Found) -> None:
        self.counted = counted
        super()._settle(combiner, counted, won)


def main() -> None:
    """Print the table, and fail if a target is missed."""
    shares, rows = [], []
    for case, optimum in pd.read_csv(SMALL / "optima.csv", dtype={"case": str}).itertuples(index=False):
        market = Market(SMALL / case, design=Recorded(), cores=1)
        market.run_model()
        shares.append(market.welfare / optimum)
        coalitions, figures = check_core(market), market.award.figures
        revenue = sum((market.award.charges or {}).values())
        rows.append(
            [case, f"{shares[-1]:.2%}", figures["bids"], coalitions, f"{figures['vickrey_revenue']:g}", f"{revenue:g}"]
        )
    print_table(["case", "of the optimum", "bids", "coalitions checked", "Vickrey's revenue", "revenue"], rows)
    print(f"Mean share of the optimum: {np.mean(shares):.2%}\n")
    began = time.process_time()
    summary = railbid.run("jinghu-64", design=DESIGN).summary
    seconds = time.process_time() - began
    print(f"jinghu-64: {summary['welfare']:,.1f} in {seconds:.0f} CPU seconds.", *summary["remarks"])
    assert np.mean(shares) >= LEAST_SHARE and seconds <= MOST_SECONDS


def check_core(market: Market) -> int:
    """Check a `Recorded` market's award and payments against every coalition of operators, and count those."""
    bidders = [operator or name for name, operator in market.hall.trains.items()]
    names = list(dict.fromkeys(bidders))
    owner, worth = np.array([names.index(bidder) for bidder in bidders]), _Enumeration(market)
    inside = np.array(list(product([False, True], repeat=len(names))))
    offers = np.array([worth.best(np.flatnonzero(coalition[owner]).tolist()) for coalition in inside])
    won, paid = (np.bincount(owner, by_train) for by_train in (market.declared, settle(market).accounts["charge"]))
    slack, outside, dues = 1e-6 * (1 + won.sum()), 1.0 * ~inside, offers - inside @ won
    assert market.award.figures["in_core"] and abs(won.sum() - offers.max()) <= slack, "not the best combination"
    assert (outside @ paid >= dues - slack).all() and (paid <= won + slack).all(), "not in the core"
    bounds = [(0, most) for most in won]
    least = linprog(np.ones(len(won)), -outside, -dues, bounds=bounds).fun
    assert abs(paid.sum() - least) <= slack, "not the least revenue"
    # A point of a convex set is the nearest if no other lies at an acute angle from it.
    away = paid - dues[outside.sum(1) == 1] @ outside[outside.sum(1) == 1]
    nearer = linprog(away, -outside, -dues, np.ones((1, len(won))), [least], bounds=bounds).fun
    assert nearer >= away @ paid - slack * (1 + np.abs(away).sum()), "not the nearest to Vickrey's"
    return len(inside)


class _Enumeration:
    """Goes through the combinations, passing over those that can't beat the best. It shares no code with the design.

    `hall.rivals` says which two bids clash, and the checker judges each combination that would be a new best.
    """

    def __init__(self, market: Market) -> None:
        assert isinstance(market.design, Recorded)
        self._market, (self._offers, self._amounts, *_) = market, market.design.counted
        self._packages = [set(package.tolist()) for package in market.hall.packages()]
        names, owner, start = list(market.hall.trains), self._offers.train, self._offers.start
        bids = [{names[t]: railbid.Bid(self._offers.paths[t][bid - start[t]], 1)} for bid, t in enumerate(owner)]
        self._fit = np.ones((len(bids), len(bids)), np.bool_)
        for one, other in combinations(np.flatnonzero(np.isfinite(self._amounts)), 2):
            if owner[one] != owner[other] and market.hall.rivals(bids[one] | bids[other]):
                self._fit[one, other] = self._fit[other, one] = False

    def best(self, trains: list[int]) -> float:
        self._best = 0.0
        self._extend([], trains, np.isfinite(self._amounts))
        return self._best

    def _extend(self, chosen: list[int], trains: list[int], open_bids: np.ndarray) -> None:
        amounts, owner = self._amounts, self._offers.train
        hopes = self._offers.most(np.where(open_bids, amounts, 0), 0.0)
        if amounts[chosen].sum() + hopes[trains].sum() <= self._best + 1e-9:
            return
        if not trains:
            self._best = amounts[chosen].sum() if self._is_valid(chosen) else self._best
            return
        train = max(trains, key=lambda train: hopes[train] / (1 + open_bids[owner == train].sum()))
        rest, own = [other for other in trains if other != train], np.flatnonzero(open_bids & (owner == train))
        for bid in own[np.argsort(-amounts[own])]:
            self._extend([*chosen, bid], rest, open_bids & self._fit[bid])
        self._extend(chosen, rest, open_bids)

    def _is_valid(self, chosen: list[int]) -> bool:
        running, network = set(self._offers.train[chosen].tolist()), self._market.network
        if any(package & running and package - running for package in self._packages):
            return False
        departures = self._offers.departures(network, np.isin(np.arange(len(self._amounts)), chosen))
        return railbid.check(network.scenario, timetable_of(network, departures)).valid


if __name__ == "__main__":
    main()
