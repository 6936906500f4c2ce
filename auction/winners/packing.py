"""The best combination of some bids as an integer program, a set packing, which SciPy's HiGHS solves."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from railbid.auction.railway.network import Floats, Indices, Network
from railbid.auction.winners.offers import Offers

LARGEST = 1e4  # the amounts are scaled to this, so that HiGHS's absolute tolerances don't depend on the money's unit


class Entry(NamedTuple):
    """A fee that is taken off a combination's worth if any of these trains is in it."""

    trains: Indices
    fee: float


class Packed(NamedTuple):
    """What one program gave. `combination` is None if it found none. None is worth more than `bound`."""

    combination: np.ndarray | None
    bound: float
    proven: bool
    work: float  # the program's coefficients, counted again for every hundred nodes of its search


class Packing:
    """The rules that a combination must keep. `take_in` each train before the first program."""

    def __init__(self, network: Network, offers: Offers, packages: Sequence[Indices]) -> None:
        self.network, self.offers, self.packages = network, offers, packages
        self.tables: list[dict[int, np.ndarray]] = [{} for _ in offers.paths]  # by train and rival: which bids clash
        self._stands: list[Indices] = []

    def take_in(self, train: int) -> None:
        """Work out the next train's conflicts. On a large plan that takes long enough to want a way out."""
        for other, table in self.offers.clashes_of(self.network, train):
            self.tables[train][other], self.tables[other][train] = table, table.T
        self._stands += self.offers.sidetracks_of(self.network, train)
        if train == len(self.tables) - 1:
            self.held, self.sidetracks = self._scarce_sidetracks()

    def rivals(self) -> sparse.csr_array:
        """By two trains: above 0 if any of their bids clash, or compete for sidetracks."""
        owner, count = self.offers.train, len(self.tables)
        pairs = np.array([(one, other) for one, own in enumerate(self.tables) for other in own], np.int64).reshape(
            -1, 2
        )
        held = self.held @ sparse.csr_array((np.ones(len(owner)), (np.arange(len(owner)), owner)), (len(owner), count))
        return sparse.csr_array(held.T @ held + sparse.csr_array((np.ones(len(pairs)), tuple(pairs.T)), (count, count)))

    def solve(
        self, trains: Indices, amounts: Floats, entries: Sequence[Entry], nodes: int, seconds: float | None
    ) -> Packed:
        """The best combination of these trains' bids, with their whole packages. A bid of -inf is withdrawn."""
        combination = np.zeros(len(amounts), np.bool_)
        if not len(bids := np.flatnonzero(np.isin(self.offers.train, trains) & np.isfinite(amounts))):
            return Packed(combination, 0.0, True, 0)
        costs, matrix, most = np.append(-amounts[bids], [entry.fee for entry in entries]), *self._rows(bids, entries)
        scale, rules = LARGEST / (np.abs(costs).max() or 1), LinearConstraint(matrix, ub=most)
        options = {"node_limit": nodes, "mip_rel_gap": 0.0, "time_limit": seconds or np.inf}
        found = milp(scale * costs, integrality=1, bounds=Bounds(0, 1), constraints=rules, options=options)
        work = matrix.nnz * (1 + (found.mip_node_count or 0) / 100)
        if found.x is None:
            return Packed(None, np.inf, False, work)
        combination[bids] = found.x[: len(bids)] > 0.5
        return Packed(combination, -found.mip_dual_bound / scale, found.status == 0, work)

    def relaxed_bound(self, trains: Indices, amounts: Floats, seconds: float | None) -> float:
        """What these trains' bids are worth if fractions of them may win, or infinity if the time runs out."""
        bids = np.flatnonzero(np.isin(self.offers.train, trains) & np.isfinite(amounts))
        if not len(bids):
            return 0.0
        scale, (matrix, most) = LARGEST / (np.abs(amounts[bids]).max() or 1), self._rows(bids, ())
        options = {"time_limit": seconds or np.inf, "presolve": False}
        found = linprog(-scale * amounts[bids], matrix, most, bounds=(0, 1), method="highs-ds", options=options)
        return -found.fun / scale if found.status == 0 else np.inf

    def _rows(self, bids: Indices, entries: Sequence[Entry]) -> tuple[sparse.csr_array, Floats]:
        """The constraints and their upper limits. There is a column for each bid, and then for each entry."""
        owner, rows = self.offers.train[bids], _Rows(len(bids) + len(entries))
        columns = [np.arange(*span) for span in pairwise(np.searchsorted(bids, self.offers.start))]
        place = bids - self.offers.start[owner]  # among its train's bids
        for train in np.unique(owner).tolist():
            rows.add(own := columns[train], most=1)
            for other, table in self.tables[train].items():
                if other > train:
                    both = np.append(own, columns[other])
                    for clique in _cliques(table[np.ix_(place[own], place[columns[other]])]):
                        rows.add(both[clique], most=1)
        for package in self.packages:
            for train, partner in zip(package, np.roll(package, 1), strict=True):
                rows.add(columns[train], less=columns[partner], most=0)
        for column, entry in enumerate(entries, len(bids)):
            for train in entry.trains:
                rows.add(columns[train], less=np.array([column]), most=0)
        held = self.held[:, bids].tocsr()
        for slot in np.flatnonzero(held.sum(axis=1) > self.sidetracks):
            span = slice(*held.indptr[slot : slot + 2])
            rows.add(held.indices[span], most=self.sidetracks[slot], weights=held.data[span])
        return rows.matrix(), np.array(rows.most)

    def _scarce_sidetracks(self) -> tuple[sparse.csc_array, Floats]:
        """How many sidetracks each bid holds in the slots where they may run short, and how many there are."""
        network, offers = self.network, self.offers
        slots = np.concatenate([np.empty(0, np.int64), *self._stands])
        bid = np.repeat(np.arange(len(offers.train)), [len(stand) for stand in self._stands])
        slots, row = np.unique(slots, return_inverse=True)
        held = sparse.csr_array((np.ones(len(bid)), (row, bid)), (len(slots), len(offers.train)))
        sidetracks, uses = network.points["capacity"][slots // network.horizon].astype(float), held.tocoo()
        keys, key = np.unique(
            uses.row.astype(np.int64) * len(self.tables) + offers.train[uses.col], return_inverse=True
        )
        most = np.zeros(len(keys))  # by slot and train
        np.maximum.at(most, key, uses.data)
        scarce = np.flatnonzero(np.bincount(keys // len(self.tables), most, len(slots)) > sidetracks)
        return held[scarce].tocsc(), sidetracks[scarce]


def _cliques(table: np.ndarray) -> np.ndarray:
    """Sets of two trains' bids of which at most one can win, as masks over both. Together they cover every clash."""
    if not table.any():
        return table[:0]
    theirs = np.array(list({row.tobytes(): row for row in table[table.any(1)]}.values()))
    ours = theirs.astype(np.float32) @ (~table).T.astype(np.float32) == 0  # those that clash with all of theirs
    return np.hstack([ours, theirs])


class _Rows:
    """Collects constraints: the weighted sum of some columns, less some others, is at most so much."""

    def __init__(self, width: int) -> None:
        self._width, self._columns, self._weights, self.most = width, list[Indices](), list[Floats](), list[float]()

    def add(self, columns: Indices, most: float, less: Indices | None = None, weights: Floats | None = None) -> None:
        weights = np.ones(len(columns)) if weights is None else weights
        if less is not None:
            columns, weights = np.append(columns, less), np.append(weights, -np.ones(len(less)))
        self._columns.append(columns)
        self._weights.append(weights)
        self.most.append(most)

    def matrix(self) -> sparse.csr_array:
        start = np.cumsum([0, *map(len, self._columns)], dtype=np.int32)  # older SciPy gives HiGHS no other type
        columns = np.concatenate(self._columns).astype(np.int32)
        return sparse.csr_array((np.concatenate(self._weights), columns, start), (len(self.most), self._width))
