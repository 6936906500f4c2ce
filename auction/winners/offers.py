"""Several bids from each train, of which at most one can win, and which of them exclude each other."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from railbid.auction.railway.network import UNUSED, Floats, Indices, Minutes, Network

FAR = 1 << 29  # in place of a departure that isn't made: beyond every lag at which two hops clash


class Offers(NamedTuple):
    """The bids are numbered train by train. A *combination* is a mask by bid."""

    paths: list[Minutes]  # by train: a row for each of its bids, and a column for each of its hops
    start: Indices  # train t's bids are start[t] to start[t + 1]
    train: Indices  # by bid

    @classmethod
    def of(cls, network: Network, keys: Sequence[Iterable[bytes]]) -> "Offers":
        """`keys` holds each train's paths, as bytes."""
        widths = (network.plans.trains["end_hop"] - network.plans.trains["first_hop"]).tolist()
        paths = [np.frombuffer(b"".join(own), np.int32).reshape(-1, n) for own, n in zip(keys, widths, strict=True)]
        counts = np.array([len(own) for own in paths], np.int64)
        return cls(paths, np.append(0, np.cumsum(counts)), np.repeat(np.arange(len(paths)), counts))

    def bids_of(self, train: int) -> slice:
        return slice(self.start[train], self.start[train + 1])

    def most(self, by_bid: Floats, least: float = -np.inf) -> Floats:
        """By train: the greatest among its bids, or `least` if that is more."""
        most = np.full(len(self.paths), least)
        np.maximum.at(most, self.train, by_bid)
        return most

    def departures(self, network: Network, combination: np.ndarray) -> Minutes:
        """A combination's paths, by hop."""
        departures = np.full(len(network.plans.hops), UNUSED, np.int32)
        for bid in np.flatnonzero(combination):
            train = self.train[bid]
            departures[network.hops_of(train)] = self.paths[train][bid - self.start[train]]
        return departures

    def marking(self, network: Network, departures: Minutes) -> np.ndarray:
        """The combination that has these paths."""
        same = ((own == departures[network.hops_of(train)]).all(1) for train, own in enumerate(self.paths))
        return np.concatenate([np.empty(0, np.bool_), *same])

    def tangled(self, network: Network) -> np.ndarray:
        """Marks the bids that clash with themselves, as those of a train that comes back or repeats can."""
        hops, tangled = network.plans.hops, np.zeros(len(self.train), np.bool_)
        for hop in np.flatnonzero(hops["first_tangle"] < hops["end_tangle"]).tolist():
            train, rows = hops["train"][hop], network.plans.tangles[hops["first_tangle"][hop] : hops["end_tangle"][hop]]
            paths, first = self.paths[train], network.hops_of(train).start
            one, other = paths[:, [hop - first]], paths[:, rows["other"] - first]
            clash = (one != UNUSED) & (other != UNUSED) & (rows["low"] <= other - one) & (other - one <= rows["high"])
            tangled[self.bids_of(train)] |= clash.any(1)
        return tangled

    def cells(self, network: Network) -> sparse.csr_array:
        """By bid and cell: 1 where its path takes that cell."""
        hops, found = network.plans.hops, [np.empty((2, 0), np.int64)]
        for train, paths in enumerate(self.paths):
            own, (bid, hop) = hops[network.hops_of(train)], np.nonzero(paths != UNUSED)
            found.append(np.stack([self.start[train] + bid, (own["cell"] - own["first"])[hop] + paths[bid, hop]]))
        bid, cell = np.concatenate(found, axis=1)
        return sparse.csr_array((np.ones(len(bid)), (bid, cell)), (len(self.train), len(network.plans.benefit)))

    def clashes_of(self, network: Network, train: int) -> Iterator[tuple[int, np.ndarray]]:
        """Each later train that may be in this one's way, with a table of which of their bids clash."""
        hops, clashes, span = network.plans.hops, network.clashes, network.hops_of(train)
        bounds = clashes.start[span.start : span.stop + 1]
        rows, hop = clashes.rows[bounds[0] : bounds[-1]], np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
        ours, others = self.paths[train], hops["train"][rows["other"]]
        ours = np.where(ours == UNUSED, -FAR, ours)
        for other in np.unique(others[others > train]).tolist():
            pair = np.flatnonzero(others == other)
            theirs = self.paths[other][:, rows["other"][pair] - network.hops_of(other).start]
            theirs = np.where(theirs == UNUSED, FAR, theirs)
            low, high = (ours[:, hop[pair]] + rows[end][pair] for end in ("low", "high"))
            near = (low <= np.where(theirs == FAR, -FAR, theirs).max(0, initial=-FAR)).any(0)
            near &= (high >= theirs.min(0, initial=FAR)).any(0)
            table = np.zeros((len(ours), len(theirs)), np.bool_)
            for row in np.flatnonzero(near):
                table |= (low[:, row, None] <= theirs[:, row]) & (theirs[:, row] <= high[:, row, None])
            if table.any():
                yield other, table

    def sidetracks_of(self, network: Network, train: int) -> Iterator[Indices]:
        """For each of the train's bids, the sidetrack slots that it holds."""
        for path in self.paths[train]:
            slots = network.slots_used(train, path)
            yield slots[slots < network.sidetrack_points * network.horizon]
