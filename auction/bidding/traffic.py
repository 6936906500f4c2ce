"""Trains that have been given paths, and another train's best path among them. Times are steps."""

import copy
from typing import NamedTuple

import numpy as np

from railbid.auction.bidding.paths import PriceGrid, best_path, best_paths, new_workspace
from railbid.auction.railway.arrays import Floats, Indices, Minutes, Records, spread, starts_of
from railbid.auction.railway.calls import APART
from railbid.auction.railway.hops import UNUSED, passages
from railbid.auction.railway.network import Network
from railbid.scenarios.separation import Passage


class Encounters(NamedTuple):
    """For each, a `row` of the question meets the leg or hop `item` of `train`, from `first` to `last`."""

    row: Indices
    train: Indices
    item: Indices
    first: Indices
    last: Indices

    def where(self, keep: Records) -> "Encounters":
        """Those that `keep` marks."""
        return Encounters._make(column[keep] for column in self)


class _Intervals:
    """What the trains hold, as intervals on one axis, in the order of their starts."""

    def __init__(self) -> None:
        self._columns, self._longest = np.empty((4, 0), np.int64), 0

    def add(self, train: Records, item: Records, first: Records, last: Records) -> None:
        new = np.array([train, item, first, last], np.int64)[:, np.argsort(first, kind="stable")]
        self._columns = np.insert(self._columns, np.searchsorted(self._columns[2], new[2]), new, axis=1)
        self._longest = max(self._longest, int((last - first).max(initial=0)))

    def without(self, trains: list[int]) -> "_Intervals":
        fewer = copy.copy(self)
        fewer._columns = self._columns.compress(np.isin(self._columns[0], trains, invert=True), axis=1)
        return fewer

    def overlapping(self, train: Records, first: Records, last: Records) -> Encounters:
        """Each interval of another train than `train` that overlaps `first` to `last`."""
        low = np.searchsorted(self._columns[2], first - self._longest)
        row, place = spread(np.maximum(np.searchsorted(self._columns[2], last, "right") - low, 0))
        found = Encounters(row, *self._columns.take(low[row] + place, axis=1))
        return found.where((found.last >= first[row]) & (found.train != train[row]))


class Traffic:
    """The paths that have been placed on a network. `benefit`, by cell, is what the searches maximise."""

    def __init__(self, network: Network, benefit: Floats) -> None:
        self.network, self.hops, self.legs = network, network.plans.hops, network.legs
        self._passages = Passage._make(column.astype(np.int64) for column in passages(self.legs))
        self._clock = APART * self.legs["track"].astype(np.int64) + self.legs["offset"]  # a stretch for each track
        self._longest_headway = int(network.headways.least.max(initial=0))
        self._running, self._standing = _Intervals(), _Intervals()
        # The searches read no prices. Each hop has sidetrack slots of its own, so that a train's lie together.
        hops = self.hops.copy()
        lengths = hops["last"] - hops["first"] + hops["most_dwell"] + 2
        self._slots = np.append(starts_of(lengths), lengths.sum())
        hops["end_pass"], hops["sidetrack"] = hops["first_pass"], self._slots[1:] - 1 - hops["last"]
        self._plans = network.plans._replace(hops=hops, benefit=benefit)
        self._grid = PriceGrid(np.zeros(self._slots[-1] + 1), np.zeros(len(benefit)))
        self._workspace = new_workspace(network)
        self.alone, self.ideals = np.empty(len(hops), np.int32), np.empty(len(network.plans.trains))
        best_paths(self._plans, self._grid, self._workspace, self.alone, self.ideals)

    def place(self, departures: Minutes, first_hop: int = 0) -> None:
        """Add the paths in `departures`, which is by hop from `first_hop` on."""
        leg, left = self.legs_run(departures, first_hop)
        entry = self._clock[leg] + left
        self._running.add(self.hops["train"][self.legs["hop"][leg]], leg, entry, entry + self._passages.run[leg])
        hop, first, last = self.stays(departures, first_hop)
        self._standing.add(self.hops["train"][hop], hop, first, last)

    def without(self, trains: list[int]) -> "Traffic":
        """A copy that lacks these trains."""
        fewer = copy.copy(self)
        fewer._running, fewer._standing = self._running.without(trains), self._standing.without(trains)
        return fewer

    def earnings(self, benefit: Floats, departures: Minutes, first_hop: int = 0) -> Floats:
        """By train, the sum of `benefit` over the cells of its path in `departures`."""
        hop = np.flatnonzero(departures != UNUSED) + first_hop
        cells = self.hops["cell"][hop] - self.hops["first"][hop] + departures[hop - first_hop]
        return np.bincount(self.hops["train"][hop], benefit[cells], len(self.ideals)).astype(float)

    def legs_of(self, hop: Indices) -> tuple[Indices, Indices]:
        """The legs of some hops: each one's place in `hop`, and its number."""
        row, place = spread(self.hops["end_leg"][hop] - self.hops["first_leg"][hop])
        return row, self.hops["first_leg"][hop[row]] + place

    def legs_run(self, departures: Minutes, first_hop: int = 0) -> tuple[Indices, Minutes]:
        """The legs of the paths in `departures`, each with its hop's departure."""
        used = np.flatnonzero(departures != UNUSED)
        row, leg = self.legs_of(used + first_hop)
        return leg, departures[used[row]]

    def stays(self, departures: Minutes, first_hop: int = 0) -> tuple[Indices, Indices, Indices]:
        """The hops before which the paths hold a sidetrack, each with its first and its last slot."""
        hop = np.flatnonzero(departures != UNUSED) + first_hop
        left, slot = departures[hop - first_hop], self.hops["sidetrack"][hop]
        arrived, holds = np.append(0, left + self.hops["run"][hop])[:-1], self.hops["holds_sidetrack"][hop]
        return hop[holds], (slot + arrived)[holds], (slot + left)[holds]

    def passages(self, leg: Indices) -> Passage:
        """Legs in the form that the headways take."""
        return Passage._make(column[leg] for column in self._passages)

    def on_tracks(self, leg: Indices, first: Records, last: Records) -> tuple[Encounters, Indices]:
        """The placed legs that clash with each `leg` if its hop leaves between `first` and `last`.

        Returns the departures at which they do, and the time at which the other train enters the section.
        """
        clock, train = self._clock[leg], self.hops["train"][self.legs["hop"][leg]]
        latest = clock + last + self._passages.run[leg] + self._longest_headway
        met = self._running.overlapping(train, clock + first - self._longest_headway, latest)
        low, high = self.network.headways.clashing_lags(self.passages(leg[met.row]), self.passages(met.item))
        together = met.first - clock[met.row]
        clash = met._replace(
            first=np.maximum(together - high, first[met.row]), last=np.minimum(together - low, last[met.row])
        )
        keep = clash.first <= clash.last
        return clash.where(keep), met.first[keep] % APART

    def on_sidetracks(self, hop: Indices, first: Records, last: Records) -> Encounters:
        """The placed stays that overlap the slots from `first` to `last`, which each `hop` would hold."""
        return self._standing.overlapping(self.hops["train"][hop], first, last)

    def capacity(self, hop: Indices) -> Indices:
        """How many sidetracks there are where each hop holds one."""
        point = (self.hops["sidetrack"][hop] + self.network.origin) // self.network.horizon
        return self.network.points["capacity"][point].astype(np.int64)


class Obstacles:
    """What the placed trains mean for one train, as they stood when this was made."""

    def __init__(self, traffic: Traffic, train: int) -> None:
        self._traffic, self._train, span = traffic, train, traffic.network.hops_of(train)
        self._hops, hop = traffic.hops[span], np.arange(span.start, span.stop)
        hops, sizes = self._hops, self._hops["last"] - self._hops["first"] + 1
        self._cells = slice(hops["cell"][0], hops["cell"][-1] + sizes[-1])
        self._slots = slice(traffic._slots[span.start], traffic._slots[span.stop])
        self.size = int(sizes.sum())

        row, leg = traffic.legs_of(hop)
        met, _ = traffic.on_tracks(leg, hops["first"][row], hops["last"][row])
        self._cell_of_midnight = hops["cell"] - hops["first"] - self._cells.start
        self._blocked = _shifted(met._replace(row=row[met.row]), self._cell_of_midnight)

        holds = np.flatnonzero(hops["holds_sidetrack"] & (sizes > 0))
        first, last = (hops["sidetrack"] + time for time in (hops["first"] - hops["most_dwell"], hops["last"]))
        met = traffic.on_sidetracks(hop[holds], first[holds], last[holds])
        row = holds[met.row]
        met = met._replace(row=row, first=np.maximum(met.first, first[row]), last=np.minimum(met.last, last[row]))
        self._slot_of_midnight = traffic._plans.hops["sidetrack"][span] - self._slots.start
        self._held = _shifted(met, self._slot_of_midnight - hops["sidetrack"])
        room = np.full(len(hops), len(traffic.ideals))
        room[holds] = traffic.capacity(hop[holds])
        self._room = np.repeat(room, np.diff(traffic._slots[span.start : span.stop + 1]))

    def best_path(self, staying: Records, floor: float = 0.0, tolls: Floats | None = None) -> Minutes | None:
        """The best path clear of the trains that `staying` marks, if it earns more than `floor`.

        With `tolls`, by train, it may meet the others only at that cost in each section.
        """
        traffic, hops, blocked = self._traffic, self._hops, self._blocked
        costs, slots = traffic._grid.cell[self._cells], traffic._grid.slot[self._slots]
        costs[:] = 0 if tolls is None else _sums(blocked, tolls[blocked.train], self.size)
        costs[: (hops["last"] - hops["first"] + 1)[hops["call"] == 0].sum()] += floor
        costs[_sums(blocked, staying[blocked.train], self.size) > 0] = np.inf
        full = _sums(self._held, staying[self._held.train], len(slots)) >= self._room
        np.cumsum(full * 2 * max(traffic.ideals[self._train] - floor, 0), out=slots)  # more than any path can bear
        path = np.empty(len(hops), np.int32)
        best_path(traffic._plans, traffic._grid, self._train, 1.0, traffic._workspace, path)
        return path if (path != UNUSED).any() else None

    def least_bad_path(self) -> Minutes | None:
        """The best path with the line to itself, even if it loses."""
        benefit = self._traffic._plans.benefit[self._cells]
        worst = np.abs(benefit).max(initial=0, where=np.isfinite(benefit)) * len(self._hops)
        return self.best_path(np.zeros(len(self._traffic.ideals), bool), -1 - worst)

    def earnings(self, path: Minutes) -> float:
        """What a path of the train earns."""
        return float(self._traffic._plans.benefit[self._cells][(self._cell_of_midnight + path)[path != UNUSED]].sum())

    def met(self, path: Minutes) -> Indices:
        """The trains that a path clashes with in a section, once for each."""
        blocked = self._blocked
        cell = np.where(path == UNUSED, -1, self._cell_of_midnight + path)[blocked.row]
        return blocked.train[(blocked.first <= cell) & (cell <= blocked.last)]

    def crowd(self, path: Minutes, present: Records) -> Indices:
        """The `present` trains that hold the sidetracks when a path first finds them full; none if it never does."""
        used, held = np.flatnonzero(path != UNUSED), self._held
        first, last = np.zeros(len(path), np.int64), np.full(len(path), -1)
        first[used[1:]], last[used] = (path + self._hops["run"])[used[:-1]], path[used]
        first, last = ((self._slot_of_midnight + time)[held.row] for time in (first, last))
        held = held._replace(first=np.maximum(held.first, first), last=np.minimum(held.last, last))
        held = held.where((held.first <= held.last) & present[held.train])
        full = crowds(held.first, held.last, self._room[held.first])
        return held.train[full[0]] if len(full) else held.train[:0]


def crowds(first: Indices, last: Indices, room: Records, since: int = 0) -> Records:
    """Given some stays, a row for each slot from `since` on at which they fill the `room`, marking those present."""
    moments = np.maximum(first, since)[:, None]  # the most are there when one of them has just come
    present = (first <= moments) & (moments <= last)
    return present[present.sum(axis=1) >= room]


def _shifted(met: Encounters, by_row: Records) -> Encounters:
    return met._replace(first=met.first + by_row[met.row], last=met.last + by_row[met.row])


def _sums(met: Encounters, amounts: Records, size: int) -> Floats:
    """At each of `size` places, the sum of the amounts of the encounters that cover it."""
    changes = np.bincount(met.first, amounts, size + 1) - np.bincount(met.last + 1, amounts, size + 1)
    return np.cumsum(changes[:size], dtype=float)
