"""A cancelled train's cheapest way in: the path that earns most, less all that the trains in its way earn.

A displaced train is paid for once however often it is met, so this is no plain best path. It is a branch and bound on
which trains stay and which go. The best path that keeps clear of those that stay bounds each branch.
"""

from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np

from railbid.analysis.explain.clashes import full_sidetracks
from railbid.auction.bidding.traffic import Obstacles, Traffic
from railbid.auction.railway.arrays import Floats, Minutes, Records

OVERHEAD = 10_000  # a best path takes as long as one over so many more cells would


class Way(NamedTuple):
    """A path by the train's hops, the trains that must go for it, and what it adds to the welfare."""

    path: Minutes
    displaced: list[int]
    gain: float


class WayInSearch:
    """The search for one train. Trains are `worth` what they earn, or 0 if that is more."""

    def __init__(self, traffic: Traffic, train: int, worth: Floats, wished: Minutes) -> None:
        self._obstacles, self._worth = Obstacles(traffic, train), worth
        self._traffic, self._first_hop = traffic, traffic.network.hops_of(train).start
        self._nobody = np.zeros(len(worth), bool)
        self._ideal = self._obstacles.earnings(wished)
        self.best = self._way(wished, self._in_the_way(wished, self._nobody, self._nobody))

    def run(self, budget: int) -> bool:
        """Improve `best` until `budget` cells have been searched. Returns whether it is proven the cheapest."""
        for staying, tolls in ((~self._nobody, None), (self._nobody, self._worth)):  # two good guesses
            if (path := self._obstacles.best_path(staying, self.best.gain, tolls)) is not None:
                self._consider(path, self._in_the_way(path, self._nobody, self._nobody))
        order = count()
        branches = [(-self._ideal, next(order), self._nobody, self._nobody)]
        while branches and -branches[0][0] > self.best.gain:
            if (budget := budget - self._obstacles.size - OVERHEAD) < 0:
                return False
            bound, _, gone, staying = heappop(branches)
            staying = staying | ((self._worth >= -bound - self.best.gain) & ~gone)  # too dear to displace as well
            paid = float(self._worth[gone].sum())
            if (path := self._obstacles.best_path(staying, self.best.gain + paid)) is None:
                continue
            others, left = self._in_the_way(path, gone, staying), self._obstacles.earnings(path) - paid
            self._consider(path, [*np.flatnonzero(gone), *others])
            for other in others:
                heappush(branches, (-left, next(order), gone, self._with(staying, [other])))
                gone, left = self._with(gone, [other]), left - self._worth[other]
        return not self._traffic.hops["tangled"][self._first_hop]  # whose best path is searched only so far

    def _in_the_way(self, path: Minutes, gone: Records, staying: Records) -> list[int]:
        """Who else must go for a path. Full sidetracks need only one of their trains to go, so the cheapest does."""
        met = np.unique(self._obstacles.met(path))
        others = sorted(met[~gone[met]].tolist(), key=lambda other: -self._worth[other])
        while found := next(full_sidetracks(self._traffic, path, self._first_hop, ~self._with(gone, others)), None):
            crowd = found[1].train[found[2][0]]
            others.append(min(crowd[~staying[crowd]].tolist(), key=self._worth.__getitem__))
        return others

    def _consider(self, path: Minutes, enough: list[int]) -> None:
        if self._way(path, enough).gain > self.best.gain:
            self.best = self._way(path, self._in_the_way(path, self._nobody, ~self._with(self._nobody, enough)))

    def _way(self, path: Minutes, displaced: list[int]) -> Way:
        return Way(path, sorted(displaced), self._obstacles.earnings(path) - float(self._worth[displaced].sum()))

    @staticmethod
    def _with(marks: Records, trains: list[int]) -> Records:
        marks = marks.copy()
        marks[trains] = True
        return marks
