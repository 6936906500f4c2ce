"""The best combination of many bids, proven where that is within reach."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from railbid.auction.draws import new_stream
from railbid.auction.railway.network import Floats, Indices
from railbid.auction.winners.ejection import OUT, Field, anneal, field_of
from railbid.auction.winners.packing import Entry, Packed, Packing

# At normal effort. Work is never counted in seconds, so that runs repeat.
MOST_BIDS = 400  # in a program that is to prove the best combination
NODES = 500  # of its search
WORK = 1e6  # of all such programs together, as `Packed.work`
MOST_RELAXED = 5000  # bids in a linear program that only bounds it
TRIES = 8  # of each bid at each temperature of the local search
HEATS = np.geomspace(1, 0.02, 16)  # times the usual difference between a train's bids
REPAIR_HEATS = HEATS[-9::4]  # for a search that only fills a gap in a good combination


class Found(NamedTuple):
    """A combination, and whether it is proven that none is worth more."""

    combination: np.ndarray
    proven: bool


class Combiner:
    """Splits the trains into parts that can't affect each other, and gives each part one integer program.

    A part that is too large or too hard for that gets a local search.

    Args:
        packing: The bids and their conflicts.
        thoroughness: A multiple of the usual work.
        seed: For the local search.
        seconds_left: Gives the time that may still be spent: None for any, and 0 to stop.
    """

    def __init__(
        self, packing: Packing, thoroughness: float, seed: int, seconds_left: Callable[[], float | None]
    ) -> None:
        self.packing, self.offers, self.seconds_left = packing, packing.offers, seconds_left
        self._thoroughness, self._seed, self._work_left = thoroughness, seed, WORK * thoroughness
        self._hard = np.zeros(len(self.offers.paths), np.bool_)  # by train: whether a proof has been given up
        self._solved: dict[tuple, Packed] = {}
        self._rivals = packing.rivals()

    def best(
        self, amounts: Floats, start: np.ndarray, vacated: Indices | None = None, entries: Sequence[Entry] = ()
    ) -> Found:
        """The combination whose `amounts`, less its `entries`, add up to most.

        Args:
            amounts: By bid, or -inf for one that is withdrawn.
            start: A valid combination, which stands wherever nothing better is found.
            vacated: Says that `start` is the best combination less these trains, so that only their parts can gain.
            entries: Fees, which only an integer program takes into account.
        """
        combination, unproven = start.copy(), np.zeros_like(self._hard)
        for part in self._parts(entries):
            if vacated is None or np.isin(vacated, part).any():
                packed = self._prove(part, amounts, entries)
                unproven[part] = not packed.proven
                if packed.combination is not None:
                    found = np.where(np.isin(self.offers.train, part), packed.combination, combination)
                    if entries or amounts[found].sum() > amounts[combination].sum():
                        combination = found
        if unproven.any() and not entries:
            near = True if vacated is None else self._rivals[vacated].sum(axis=0) > 0
            heats = HEATS if vacated is None else REPAIR_HEATS
            combination = self._search(amounts, combination, unproven & near, heats)
        return Found(combination, not unproven.any())

    def bound(self, amounts: Floats) -> float:
        """No combination is worth more."""
        highest, total = self.offers.most(amounts, 0.0), 0.0
        for part in self._parts(()):
            bound = self._prove(part, amounts, ()).bound
            is_small = np.isin(self.offers.train, part).sum() <= MOST_RELAXED * self._thoroughness
            if bound == np.inf and is_small and (seconds := self.seconds_left()) != 0:
                bound = self.packing.relaxed_bound(part, amounts, seconds)
            total += min(bound, highest[part].sum())
        return total

    def _prove(self, part: Indices, amounts: Floats, entries: Sequence[Entry]) -> Packed:
        own = amounts[np.isin(self.offers.train, part)]
        entries = [entry for entry in entries if entry.trains[0] in part]
        key = (part.tobytes(), own.tobytes(), *((entry.trains[0], entry.fee) for entry in entries))
        if key not in self._solved:
            is_large = np.isfinite(own).sum() > MOST_BIDS * self._thoroughness
            if is_large or self._hard[part].any() or self._work_left <= 0 or (seconds := self.seconds_left()) == 0:
                self._hard[part] = True
                return Packed(None, np.inf, False, 0)
            packed = self.packing.solve(part, amounts, entries, round(NODES * self._thoroughness), seconds)
            self._solved[key], self._work_left = packed, self._work_left - packed.work
            self._hard[part] |= not packed.proven
        return self._solved[key]

    def _search(self, amounts: Floats, start: np.ndarray, movers: np.ndarray, heats: Floats) -> np.ndarray:
        """Simulated annealing, in which each move begins with a bid of one of the `movers`."""
        owner, rng, stream = self.offers.train, np.random.default_rng(self._seed), new_stream(self._seed, 0)
        if not len(bids := np.flatnonzero(movers[owner] & np.isfinite(amounts))):
            return start
        best = np.full(len(movers), OUT)
        best[owner[start]] = np.flatnonzero(start)
        chosen, usual = best.copy(), np.median(self.offers.most(amounts)[owner[bids]] - 0.99 * amounts[bids])
        for heat in heats:
            for _ in range(round(TRIES * self._thoroughness**2 * len(heats) / len(HEATS)) + 1):
                if self.seconds_left() != 0:
                    anneal(self._field, amounts, chosen, best, rng.permutation(bids), heat * abs(usual), stream)
        return np.isin(np.arange(len(amounts)), best)

    @cached_property
    def _field(self) -> Field:
        return field_of(self.packing)

    def _parts(self, entries: Sequence[Entry]) -> list[Indices]:
        together = [*self.packing.packages, *(entry.trains for entry in entries)]
        one, other = np.array([pair for trains in together for pair in pairwise(trains)], np.int64).reshape(-1, 2).T
        ties = sparse.csr_array((np.ones(len(one)), (one, other)), self._rivals.shape)
        count, labels = connected_components(self._rivals + ties, directed=False)
        return [np.flatnonzero(labels == label) for label in range(count)]
