"""The combinatorial clock: its welfare on the small cases, its core by brute force, and its time on jinghu-64."""

import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import linprog

import railbid
from benchmarks.common import print_table
from railbid.agents.designs.combinatorial_clock import CombinatorialClock
from railbid.agents.designs.ledger import Counted
from railbid.agents.market import Market
from railbid.agents.records.clashes import rival_pairs
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.timetables import timetable_of
from railbid.auction.winners.combiner import Combiner, Found
from railbid.settlement.charges import settle

DESIGN = "combinatorial-clock"
SMALL = Path(__file__).parents[1] / "tests/data/small"
LEAST_SHARE, MOST_SECONDS = 0.98, 120


class Recorded(CombinatorialClock):
    """Keeps the bids as they were counted."""

    needs_proof = False  # the bound is of no interest here

    def _settle(self, combiner: Combiner, counted: Counted, won: Found) -> None:
        self.counted = counted
        super()._settle(combiner, counted, won)


def main() -> None:
    """Print the table, and fail if a target is missed."""
    shares = list[float]()
    header = ["case", "of the optimum", "bids", "coalitions checked", "Vickrey's revenue", "revenue"]
    print_table(header, _small_cases(shares))
    print(f"Mean share of the optimum: {np.mean(shares):.2%}\n")
    began = time.process_time()
    summary = railbid.run("jinghu-64", design=DESIGN).summary
    seconds = time.process_time() - began
    print(f"jinghu-64: {summary['welfare']:,.1f} in {seconds:.0f} CPU seconds.", *summary["remarks"])
    assert np.mean(shares) >= LEAST_SHARE and seconds <= MOST_SECONDS


def _small_cases(shares: list[float]) -> Iterator[list[object]]:
    """A row for each case, whose share of the optimum is added to `shares`."""
    for case, optimum in pd.read_csv(SMALL / "optima.csv", dtype={"case": str}).itertuples(index=False):
        market = Market(SMALL / case, design=Recorded(), cores=1)
        market.run_model()
        shares.append(market.welfare / optimum)
        figures, revenue = market.award.figures, sum((market.award.charges or {}).values())
        revenues = f"{figures['vickrey_revenue']:g}", f"{revenue:g}"
        yield [case, f"{shares[-1]:.2%}", figures["bids"], check_core(market), *revenues]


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
    """Goes through the combinations, passing over those that can't beat the best. It uses no integer program.

    `network.clashes` says which two bids clash, and the checker judges each combination that would be a new best.
    """

    def __init__(self, market: Market) -> None:
        assert isinstance(market.design, Recorded)
        self._market, (self._offers, self._amounts, *_) = market, market.design.counted
        self._packages = [set(package.tolist()) for package in market.hall.packages()]
        network, numbers = market.network, np.arange(len(self._amounts))
        self._paths = paths = np.array([self._offers.departures(network, numbers == bid) for bid in numbers])
        self._fit, clashes = np.ones((len(paths), len(paths)), np.bool_), network.clashes
        for bid, hop in np.argwhere(paths != UNUSED) if len(paths) else ():
            rows = clashes.rows[clashes.start[hop] : clashes.own[hop]]
            theirs = paths[:, rows["other"]]
            lags = theirs - paths[bid, hop]
            self._fit[bid] &= ~((theirs != UNUSED) & (rows["low"] <= lags) & (lags <= rows["high"])).any(1)

    def best(self, trains: list[int]) -> float:
        self._best = 0.0
        self._extend([], trains, np.isfinite(self._amounts))
        return self._best

    def _extend(self, chosen: list[int], trains: list[int], open_bids: np.ndarray) -> None:
        amounts, owner = self._amounts, self._offers.train
        hopes = self._offers.most(np.where(open_bids, amounts, 0), 0.0)
        if amounts[chosen].sum() + hopes[trains].sum() <= self._best + 1e-9:
            return
        if chosen and len(rival_pairs(self._market.network, self._paths[chosen].max(0))):  # for the sidetracks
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
