"""Branch and price: a tighter bound than any one list of prices can prove. It is sought off the record, on true values.

Prices let a train run half early and half late. So the timetables are split in two by when it leaves a station, and
each half, a *branch*, gets prices of its own. The bound is the highest dual value of any branch.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from railbid.agents.fleet import Fleet
from railbid.agents.price_process import PriceProcess
from railbid.agents.records import tables
from railbid.auction.bidding.bids import Bids, appraise_all, bid_best_paths
from railbid.auction.bidding.paths import new_workspace, slowness
from railbid.auction.bidding.reach import WIDE, Reach
from railbid.auction.pricing.price_list import PriceList
from railbid.auction.railway.network import UNUSED, Network, Plans
from railbid.auction.railway.values import unit_of_welfare
from railbid.auction.rules.bundle import Bundle
from railbid.auction.rules.cuts import Cuts
from railbid.auction.threads import side_by_side

FIRST_ROUNDS, ROUNDS = 100, 20  # before any split, and in each branch
ROUNDING = 2e-9  # of the ideal welfare: twice what the verifier allows itself
HEADWAY = 0.015  # of the gap, which each doubling of the branches must have closed once the trial is over
TRIAL, TRIAL_WORK = (8, 32), 600  # branches at least and at most, and between those, branches times requests


class Split(NamedTuple):
    """Whether one of the scenario's trains runs, and leaves a call of its route `by` a step."""

    train: int
    call: int
    by: int


class Branch(NamedTuple):
    """The timetables that give these `answers`, with the prices whose `dual` value bounds them."""

    answers: tuple[tuple[Split, bool], ...]
    dual: float
    prices: PriceList
    rule: Bundle | None = None  # with the bids that it remembers, from which both halves go on


class Tree:
    """Branches that together hold every timetable. `bound` is what they prove, given a timetable of this `welfare`."""

    def __init__(self, fleet: Fleet, prices: PriceList, dual: float, welfare: float, tick: float, seed: int) -> None:
        self._fleet, self._network, self._welfare = fleet, fleet.network, welfare
        self._ideal, self._unit = float(fleet.ideals.sum()), unit_of_welfare(fleet.network.scenario)
        self._processes = [PriceProcess(fleet.railway, Bundle(), "groups", tick, seed) for _ in range(2)]
        self._reach = Reach(fleet.network.plans) if slowness(fleet.network) >= WIDE else None
        self._yields: dict[int, list[float]] = defaultdict(list)  # by train: what its splits gained for their spread
        self._heap = [(-dual, 0, Branch((), dual, prices))]

    @property
    def size(self) -> int:
        return len(self._heap)

    @property
    def bound(self) -> float:
        return max(self._rounded(self._heap[0][-1].dual), self._welfare)

    def grow(self, most: int, cores: int | None, stop: Callable[[], bool]) -> None:
        """Split the branch with the highest bound, until there are `most`, none can beat the timetable, or `stop()`."""
        root = self._priced(self._processes[0], self._heap[0][-1], (), FIRST_ROUNDS, stop)
        self._heap, first_gap = [(-root.dual, 0, root)], root.dual - self._welfare
        while (count := self.size) < most and self.bound > self._welfare and not stop():
            parent = self._heap[0][-1]
            on_trial = count < np.clip(TRIAL_WORK / len(self._fleet.everyone), *TRIAL)
            if not on_trial and root.dual - parent.dual < HEADWAY * math.log2(count) * first_gap:
                return
            if parent.rule is None or not (choice := self._choose(parent.rule.cuts)):
                return
            split, spread = choice
            tasks: list[Callable[[], Branch]] = [
                partial(self._priced, process, parent, (*parent.answers, (split, answer)), ROUNDS, stop)
                for process, answer in zip(self._processes, (True, False), strict=True)
            ]
            yes, no = side_by_side(tasks, cores)
            gains = [np.clip(parent.dual - half.dual, 1e-4 * first_gap, first_gap) for half in (yes, no)]
            self._yields[split.train].append(math.sqrt(gains[0] * gains[1]) / spread)
            heapq.heapreplace(self._heap, (-yes.dual, 2 * count - 1, yes))
            heapq.heappush(self._heap, (-no.dual, 2 * count, no))

    def tables(self) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
        """The branches' splits, prices and members. A resource has one number in all branches."""
        network, branches = self._network, [branch for *_, branch in sorted(self._heap, key=lambda entry: entry[1])]
        lists = [branch.prices.priced() for branch in branches]
        whole, places = PriceList.union(lists)
        numbers = np.repeat(np.arange(len(lists)), [len(one.keys) for one in lists])
        prices = tables.prices(network, whole).iloc[places].assign(price=np.concatenate([one.prices for one in lists]))
        prices.insert(0, "branch", numbers)
        scenario, rows = network.scenario, []
        for number, branch in enumerate(branches):
            for (train, call, by), answer in branch.answers:
                station = scenario.stations[scenario.routes[train].calls[call].station].name
                rows.append((number, scenario.trains[train].name, call, station, scenario.rules.minutes(by), answer))
        splits = pd.DataFrame(rows, columns=["branch", "train", "call", "station", "by", "leaves"])
        return splits, prices, tables.members(network, whole)

    def _rounded(self, dual: float) -> float:
        """Down to a sum that a timetable can earn."""
        slack = ROUNDING * self._ideal
        if dual <= self._welfare + slack / 8:
            return self._welfare
        return min(math.floor((dual + slack) / self._unit) * self._unit, dual) if self._unit > slack else dual

    def _priced(
        self,
        process: PriceProcess,
        parent: Branch,
        answers: tuple[tuple[Split, bool], ...],
        rounds: int,
        stop: Callable[[], bool],
    ) -> Branch:
        """Hold rounds from the parent's prices, among the paths that give these answers."""
        network, fleet = self._network, self._fleet
        plans, bonuses = _keeping_to(network, answers, bonus := 2 * self._ideal)
        process.open_at(parent.prices)
        process.overrule()
        process.rule = rule = parent.rule.going_on(plans, process.round) if parent.rule else Bundle()
        workspace, factors = new_workspace(network), np.ones(len(fleet.everyone))
        for number in range(rounds):
            if self._reach and number:  # the last bids are still on offer
                benefits, costs = appraise_all(network, process.last.departures, process.book.grid)
                plans = plans._replace(hops=self._reach.hops(benefits - costs))
            bids = Bids.none(network)
            bid_best_paths(plans, process.book.grid, fleet.everyone, factors, workspace, bids, np.empty(len(factors)))
            process.take_bids(bids)
            dual = process.best.dual - bonuses * bonus
            if self._rounded(dual) <= self._welfare + ROUNDING * self._ideal or stop():
                return Branch(answers, dual, process.best.price_list.priced())
            process.move_prices(self._welfare + bonuses * bonus)
        return Branch(answers, dual, process.best.price_list.priced(), rule.going_on(network.plans, 0))

    def _choose(self, cuts: Cuts) -> tuple[Split, float] | None:
        """The split that promises most, by its spread and by what the same train's have yielded, and that spread."""
        usual = np.mean([one for own in self._yields.values() for one in own] or [1.0])
        best, most = None, 0.0
        for split, spread in _splits(self._network, cuts):
            if (promise := spread * np.mean([usual, *self._yields.get(split.train, ())])) > most:
                best, most = (split, spread), promise
        return best


def _keeping_to(network: Network, answers: tuple[tuple[Split, bool], ...], bonus: float) -> tuple[Plans, int]:
    """The plans less the departures that the answers rule out, and how many trains get a `bonus` as they must run."""
    hops, benefit = network.plans.hops, network.plans.benefit.copy()
    for (train, call, by), answer in answers:
        for hop in hops[(hops["route"] == train) & (hops["call"] == call)]:
            cells = benefit[hop["cell"] : hop["cell"] + hop["last"] - hop["first"] + 1]
            np.split(cells, [max(by + 1 - hop["first"], 0)])[int(answer)][:] = -np.inf
    running = {split.train for split, answer in answers if answer}
    for train in running:
        for hop in hops[(hops["train"] == network.scenario.routes[train].request) & (hops["call"] == 0)]:
            gain = bonus if hop["route"] == train else -np.inf
            benefit[hop["cell"] : hop["cell"] + hop["last"] - hop["first"] + 1] += gain
    return network.plans._replace(benefit=benefit), len(running)


def _splits(network: Network, cuts: Cuts) -> list[tuple[Split, float]]:
    """For each train whose weighted bids differ, the split that parts them most, with its *spread*.

    That is the product of the two sides' shares, times the steps between their means. Staying out counts as very late.
    """
    hops = network.plans.hops
    weights = cuts.table["weight"].T[:, hops["train"]]
    cut, hop = np.nonzero((weights > 1e-6) & (cuts.paths != UNUSED))
    order = np.lexsort((cuts.paths[cut, hop], hops["call"][hop], hops["route"][hop]))
    cut, hop = cut[order], hop[order]
    train, call, time, share = hops["route"][hop], hops["call"][hop], cuts.paths[cut, hop], weights[cut, hop]
    begins = (np.diff(train, prepend=-1) != 0) | (np.diff(call, prepend=-1) != 0)
    departure, ends = np.cumsum(begins) - 1, np.roll(begins, -1)
    # Each bid's share and weighted time, summed with those of the earlier bids for the same departure.
    sums = np.cumsum(each := np.array([share, share * time]), axis=1)
    early, weighted = sums - (sums - each)[:, begins][:, departure]
    out = time[ends] + (hops["last"] - hops["first"]).max(initial=0) / 2
    spread = early * (weighted[ends] + (1 - early[ends]) * out)[departure] - weighted
    spread[~ends & (time == np.roll(time, -1))] = 0
    by = np.where(ends, hops["last"].max(initial=0), (time + np.roll(time, -1)) // 2)
    widest = np.lexsort((-spread, train))[np.flatnonzero(np.diff(train, prepend=-1))]
    return [(Split(int(train[at]), int(call[at]), int(by[at])), spread[at]) for at in widest if spread[at] > 1e-3]
