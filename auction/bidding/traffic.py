"""Trains that have been given paths, and another train's best path among them. Times are steps."""

import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from railbid.auction.bidding.board import EVICTION_MINUTES, Layout, join, lift_all, new_board, place_all
from railbid.auction.bidding.paths import best_path, best_paths, no_prices
from railbid.auction.railway.arrays import Floats, Indices, Minutes, Records, spread
from railbid.auction.railway.calls import APART
from railbid.auction.railway.clashes import Clashes, shifts_between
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


class Traffic:
    """The `departures` that have been placed on a network. `benefit`, by cell, is what the searches maximise."""

    def __init__(self, network: Network, benefit: Floats) -> None:
        self.network, self.hops, self.legs = network, network.plans.hops, network.legs
        plans, self.board = network.plans._replace(benefit=benefit), new_board(network)  # which `Obstacles` lay out
        self.departures, self.alone, self.ideals = *np.tile(self.board.path, (2, 1)), np.empty(len(plans.trains))
        best_paths(plans, no_prices(network), self.board.workspace, self.alone, self.ideals)
        for train in np.unique(self.hops["train"][self.hops["tangled"]]).tolist():
            path = self.alone[network.hops_of(train)]
            self.ideals[train] = best_path(plans, no_prices(network), train, 1.0, self.board.workspace, path)[0]
        ideals, minute = self.ideals, network.scenario.rules.steps(1)
        self.layout = Layout(plans, network.clashes, 0 * ideals, 0 * ideals, ideals, 2 * ideals, minute)
        self.earnings, self.stays = network.sum_by_train, network.stays
        self._standing: tuple[Indices, ...] | None = None

    def place(self, departures: Minutes, first_hop: int = 0) -> None:
        """Add the paths in `departures`, which is by hop from `first_hop` on."""
        np.copyto(self.departures[first_hop : first_hop + len(departures)], departures, where=departures != UNUSED)
        self._standing = None

    def without(self, trains: list[int]) -> "Traffic":
        """A copy that lacks these trains."""
        fewer = copy.copy(self)
        fewer.departures = np.where(np.isin(self.hops["train"], trains), np.int32(UNUSED), self.departures)
        fewer._standing = None
        return fewer

    def legs_of(self, hop: Indices) -> tuple[Indices, Indices]:
        """The legs of some hops: each one's place in `hop`, and its number."""
        row, place = spread(self.hops["end_leg"][hop] - self.hops["first_leg"][hop])
        return row, self.hops["first_leg"][hop[row]] + place

    def legs_run(self, departures: Minutes, first_hop: int = 0) -> tuple[Indices, Minutes]:
        """The legs of the paths in `departures`, each with its hop's departure."""
        used = np.flatnonzero(departures != UNUSED)
        row, leg = self.legs_of(used + first_hop)
        return leg, departures[used[row]]

    @cached_property
    def _legs_by_track(self) -> pd.Index:
        """No hop comes to a track twice."""
        return pd.Index(APART * self.legs["hop"].astype(np.int64) + self.legs["track"])

    def passages(self, leg: Indices) -> Passage:
        """Legs in the form that the headways take."""
        return passages(self.legs[leg])

    def in_sections(self, hop: Indices, first: Records, last: Records, clashes: Clashes | None = None) -> Encounters:
        """The placed hops that clash with each `hop` if it leaves between `first` and `last`, and when they do.

        Broken links count too. `clashes` may be `network.link_clashes`, for those alone.
        """
        clashes = clashes or self.network.clashes
        row, place = spread(clashes.own[hop] - clashes.start[hop])
        found = clashes.rows[clashes.start[hop[row]] + place]
        other, theirs = found["other"], self.departures[found["other"]]
        times = np.maximum(theirs - found["high"], first[row]), np.minimum(theirs - found["low"], last[row])
        return Encounters(row, self.hops["train"][other], other, *times).where((theirs >= 0) & (times[0] <= times[1]))

    def on_tracks(self, leg: Indices, first: Records, last: Records) -> tuple[Encounters, Indices]:
        """As `in_sections`, by leg and without links. Also returns when each other train enters the section.

        Where runs clash, that time is shifted so that it stands to the first run of `leg` as the two runs do.
        """
        met = self.in_sections(self.legs["hop"][leg], first, last)
        theirs = self._legs_by_track.get_indexer(APART * met.item.astype(np.int64) + self.legs["track"][leg[met.row]])
        met = met._replace(item=theirs).where(theirs >= 0)
        mine, other = self.legs[leg[met.row]], self.legs[met.item]
        entry = self.departures[other["hop"]] + other["offset"]
        low, high = self.network.headways.clashing_lags(passages(mine), passages(other))
        soonest, latest = entry - mine["offset"] - high, entry - mine["offset"] - low
        reach = soonest - met.last, latest - met.first, self.network.plans.period
        row, shift = shifts_between(self.hops, mine["hop"], other["hop"], *reach)
        met, soonest, latest = met.where(row), soonest[row] - shift, latest[row] - shift
        return met._replace(first=np.maximum(soonest, met.first), last=np.minimum(latest, met.last)), entry[row] - shift

    def on_sidetracks(self, hop: Indices, first: Records, last: Records) -> Encounters:
        """The other trains' stays that overlap the slots from `first` to `last`, which each `hop` would hold."""
        if self._standing is None:
            stays = self.stays(self.departures, every_period=True)
            self._standing = tuple(column[np.argsort(stays[1], kind="stable")] for column in stays)
        theirs, begins, ends = self._standing
        low = np.searchsorted(begins, first - (ends - begins).max(initial=0))
        row, place = spread(np.maximum(np.searchsorted(begins, last, "right") - low, 0))
        place += low[row]
        found = Encounters(row, self.hops["train"][theirs[place]], theirs[place], begins[place], ends[place])
        return found.where((found.last >= first[row]) & (found.train != self.hops["train"][hop[row]]))

    def capacity(self, hop: Indices) -> Indices:
        """How many sidetracks there are where each hop holds one."""
        return self.hops["sidetracks"][hop].astype(np.int64)


class Obstacles:
    """What the placed trains mean for one train. The search is the proxy's, on a board with only the trains near it."""

    def __init__(self, traffic: Traffic, train: int) -> None:
        self._traffic, self._train, self._span = traffic, train, traffic.network.hops_of(train)
        hops, self._hop = traffic.hops[self._span], np.arange(self._span.start, self._span.stop)
        self.size = int((hops["last"] - hops["first"] + 1).sum())
        self._blocked, holds = traffic.in_sections(self._hop, hops["first"], hops["last"]), hops["holds_sidetrack"]
        until = hops["last"] + (hops["times"] - 1) * hops["every"]
        first, last = ((hops["sidetrack"] + time)[holds] for time in (hops["held_from"], until))
        self._near = np.union1d(self._blocked.train, traffic.on_sidetracks(self._hop[holds], first, last).train)

    def best_path(self, staying: Records, floor: float = 0.0, tolls: Floats | None = None) -> Minutes | None:
        """The best path clear of the trains that `staying` marks, if it earns more than `floor`.

        With `tolls`, by train, it may clash with the others, each time at about that cost.
        """
        traffic, layout, board = self._traffic, self._traffic.layout, self._traffic.board
        present = (self._near[staying[self._near]] if tolls is None else self._near).astype(np.int64)
        slope = layout.slope if tolls is None else tolls / (EVICTION_MINUTES * layout.minute)
        layout = layout._replace(slope=slope, full=2 * np.maximum(layout.ideal - floor, 0))
        place_all(layout.plans, board, present, traffic.departures)
        join(layout, board, self._train, float(floor), 1.0, staying)
        path = board.path[self._span].copy()
        lift_all(layout.plans, board, present)
        return path if (path != UNUSED).any() else None

    def least_bad_path(self) -> Minutes | None:
        """The best path with the line to itself, even if it loses."""
        return self.best_path(np.zeros(len(self._traffic.ideals), bool), -np.finfo(float).max / 4)

    def earnings(self, path: Minutes) -> float:
        """What a path of the train earns."""
        return float(self._traffic.earnings(self._traffic.layout.plans.benefit, path, self._span.start)[self._train])

    def met(self, path: Minutes) -> Indices:
        """The trains that a path clashes with in a section, once for each pair of hops."""
        leaves = path[self._blocked.row]
        return self._blocked.train[(self._blocked.first <= leaves) & (leaves <= self._blocked.last)]


def crowds(first: Indices, last: Indices, room: Records, since: int = 0) -> Records:
    """Given some stays, a row for each slot from `since` on at which they fill the `room`, marking those present."""
    moments = np.maximum(first, since)[:, None]  # the most are there when one of them has just come
    present = (first <= moments) & (moments <= last)
    return present[present.sum(axis=1) >= room]
