"""Which departures of two hops exclude each other.

Two passages of one track clash exactly when the difference of their entries lies in one interval. So do two hops, for
they share several sections only where both pass every station between on their direction's only track. The intervals
of two such sections overlap, since each holds the lag at which the trains pass that station together. Later runs and
periods repeat that interval, and a link adds the lags that break it.

One train's own hops exclude each other too: it takes one departure from each station, and never catches up lost time.
No path breaks those rules. But a path can break a *tangle*: a clash of two of its own hops, on a track or by a link.
"""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from railbid.auction.railway.arrays import (
    Indices,
    Records,
    count_overlaps,
    merged,
    multiples,
    overlapping_in_batches,
    record_type,
    runs_of,
    spread,
)
from railbid.auction.railway.calls import APART
from railbid.auction.railway.hops import passages
from railbid.auction.railway.links import HopPairs, Links, lag_range
from railbid.scenarios.separation import Headways, Passage

ENDLESS = 1 << 28

CLASH = record_type((np.int32, ("other", "low", "high")))


class Clashes(NamedTuple):
    """Hop h excludes `other` when other's departure less h's lies in [low, high]. A pair may have several such rows.

    Its rows are start[h] to start[h + 1]: other trains' hops first, then from own[h] its own train's, itself included.
    """

    start: Indices
    own: Indices
    rows: Records

    def hop_of_row(self) -> Indices:
        """The hop to which each row belongs."""
        return np.repeat(np.arange(len(self.own)), np.diff(self.start))

    def select(self, keep: Records) -> "Clashes":
        """The rows that `keep` marks."""
        before = np.append(0, np.cumsum(keep))
        return Clashes(before[self.start], before[self.own], self.rows[keep])


class ClashFinder:
    """Lists the pairs of hops that can clash within their windows."""

    def __init__(self, hops: Records, legs: Records, headways: Headways, links: Links, period: int) -> None:
        self._hops, self._legs, self._headways, self._links, self._period = hops, legs, headways, links, period

    def all(self) -> Clashes:
        """On tracks, by links, and within trains."""
        usable, starts, ends = self._spans()
        if not self._period:
            ends += ((self._hops["times"] - 1) * self._hops["every"])[self._legs["hop"][usable]]
        elif 4 * (ends - starts).max(initial=0) < (cycle := int(np.gcd.reduce(self._hops["every"]))):
            row, shift = multiples(-ends, cycle - 1 - starts, cycle)
            usable, starts, ends = usable[row], starts[row] + shift, ends[row] + shift
        else:  # any two may meet
            starts = ends = 0 * starts
        track = APART * self._legs["track"][usable].astype(np.int64)
        near = overlapping_in_batches(track + starts, track + ends)
        on_tracks = self._on_tracks((usable[one], usable[other]) for one, other in near)
        everyone = np.arange(len(self._hops))
        return tabulate(self._hops, chain(on_tracks, self._links.broken(), self._within_trains(everyone)))

    def by_links(self) -> Clashes:
        """By links, and within trains among the hops that those bind."""
        return tabulate(self._hops, chain(self._links.broken(), self._within_trains(self._links.hops())))

    def tangles(self, comes_back: Records) -> Clashes:
        """Those that one path can have with itself. `comes_back` marks the hops of routes that use a section twice."""
        hops, legs = self._hops, self._legs
        leg = np.flatnonzero(comes_back[legs["hop"]])
        key = APART * hops["route"][legs["hop"][leg]].astype(np.int64) + legs["track"][leg]
        on_tracks = self._on_tracks((leg[one], leg[other]) for one, other in overlapping_in_batches(key, key))

        def within_reach(one: Indices, other: Indices, low: Indices, high: Indices) -> HopPairs:
            onward, pace = hops["call"][other] - hops["call"][one], hops["pace"][other] - hops["pace"][one]
            keep = np.where(onward > 0, high >= pace, low <= pace) & (hops["route"][one] == hops["route"][other])
            keep &= (onward != 0) | ((one == other) & (high >= 0))
            return one[keep], other[keep], low[keep], high[keep]

        return tabulate(hops, (within_reach(*pairs) for pairs in chain(on_tracks, self._links.broken())))

    def count(self) -> tuple[int, int]:
        """Without listing them: how often two runs can meet on a track, and the most rows that the clashes take."""
        usable, starts, ends = self._spans()
        every, times = (self._hops[field][self._legs["hop"][usable]] for field in ("every", "times"))
        row, shift = runs_of(starts, ends, every, times, self._period)
        shift += APART * self._legs["track"][usable[row]].astype(np.int64)
        starts, ends, later = starts[row] + shift, ends[row] + shift, self._legs["offset"][usable[row]] > 0
        meetings = count_overlaps(starts, ends)
        return meetings, 2 * (meetings - count_overlaps(starts[later], ends[later]) + self._links.count())

    def _spans(self) -> tuple[Indices, Indices, Indices]:
        """The legs that can be run, and an interval of entry times for each.

        Hops that clash here or further on have intervals that overlap, since a train can lose only so much on another.
        """
        hops, legs = self._hops, self._legs
        hop, track, run = legs["hop"], legs["track"].astype(np.int64), legs["run"]
        fastest = np.full(track.max(initial=0) + 1, ENDLESS, np.int32)
        np.minimum.at(fastest, track, run)
        lost = np.cumsum(run - fastest[track], dtype=np.int64)
        to_lose = lost[hops["end_leg"][hop] - 1] - lost + run - fastest[track]
        reach = to_lose + np.maximum.reduceat(fastest[track], hops["first_leg"])[hop]
        reach += self._headways.least.max(initial=0)
        entry, usable = legs["offset"].astype(np.int64), np.flatnonzero((hops["first"] <= hops["last"])[hop])
        return usable, (entry + hops["first"][hop])[usable], (entry + hops["last"][hop] + reach)[usable]

    def _on_tracks(self, candidates: Iterable[tuple[Indices, Indices]]) -> Iterator[HopPairs]:
        """The clashes of the hops of some pairs of legs, each pair on one track."""
        hops, legs = self._hops, self._legs
        hop, offset = legs["hop"].astype(np.int64), legs["offset"].copy()
        train, route, call = (hops[field][hop] for field in ("train", "route", "call"))
        ahead = hops["end_leg"][hop] - np.arange(len(legs))
        columns = [column.copy() for column in passages(legs)]

        def lags(one: Indices, other: Indices) -> tuple[Indices, Indices]:
            pair = (Passage._make(column[at] for column in columns) for at in (one, other))
            low, high = self._headways.clashing_lags(*pair)
            return low + offset[one] - offset[other], high + offset[one] - offset[other]

        for one, other in candidates:
            both_run = (train[one] != train[other]) | ((route[one] == route[other]) & (call[one] != call[other]))
            # Two hops are taken up once, in their first common section, which is where one of them begins.
            begin = ((offset[one] == 0) | (offset[other] == 0)) & both_run
            one, other = one[begin], other[begin]
            low, high = lags(one, other)
            common, further = np.minimum(ahead[one], ahead[other]), 1
            while len(rows := np.flatnonzero(common > further)):
                lower, higher = lags(one[rows] + further, other[rows] + further)
                low[rows], high[rows] = np.minimum(low[rows], lower), np.maximum(high[rows], higher)
                further += 1
            one, other = hop[one], hop[other]
            least, most = lag_range(hops, one, other)
            row, shift = shifts_between(hops, one, other, least - high, most - low, self._period)
            yield one[row], other[row], low[row] + shift, high[row] + shift

    def _within_trains(self, among: Indices) -> Iterator[HopPairs]:
        train, route, call, pace = (self._hops[field][among] for field in ("train", "route", "call", "pace"))
        yield among, among, np.full(len(among), -ENDLESS), np.full(len(among), ENDLESS)
        for earlier, later in overlapping_in_batches(train, train):
            onward = (call[later] > call[earlier]) & (route[later] == route[earlier])
            too_soon = np.where(onward, pace[later] - pace[earlier] - 1, ENDLESS)
            yield among[earlier], among[later], np.full(len(later), -ENDLESS), too_soon


def shifts_between(
    hops: Records, one: Indices, other: Indices, low: Records, high: Records, period: int
) -> tuple[Indices, Indices]:
    """For pairs of hops: the rows and amounts, `low` to `high`, by which a run of `one` shifts more than `other`'s."""
    if not hops["every"].any():
        row = np.flatnonzero((low <= 0) & (high >= 0))
        return row, np.zeros_like(row)
    (mine, theirs), (my_runs, their_runs) = ((hops[name][one], hops[name][other]) for name in ("every", "times"))
    if period:
        return multiples(low, high, np.gcd(mine, theirs))
    alike = mine == theirs  # then the differences are all multiples of it
    pair, run = spread(np.where(alike, 1, my_runs))
    base, earliest, latest = run * mine[pair], (1 - their_runs) * theirs, (my_runs - 1) * mine * alike
    within = np.maximum(low[pair] - base, earliest[pair]), np.minimum(high[pair] - base, latest[pair])
    row, shift = multiples(*within, np.maximum(theirs[pair], 1))
    return pair[row], base[row] + shift


def tabulate(hops: Records, found: Iterable[HopPairs]) -> Clashes:
    """The table of these clashes, seen from both sides, in which a pair's intervals are apart and in order."""
    train = hops["train"].copy()
    keys, lows, highs = [np.empty(0, np.int64)], [np.empty(0, np.int32)], [np.empty(0, np.int32)]
    for one, other, least, most in found:
        own, mirrored = train[one] == train[other], one != other
        keys += [(2 * one + own) * len(hops) + other, ((2 * other + own) * len(hops) + one)[mirrored]]
        lows += [least.astype(np.int32), -most[mirrored].astype(np.int32)]
        highs += [most.astype(np.int32), -least[mirrored].astype(np.int32)]
    key = np.concatenate(keys)
    keys.clear()
    order = np.argsort(key)
    key, low, high = key[order], np.concatenate(lows)[order], np.concatenate(highs)[order]
    del order, lows, highs
    if not (new := np.append(True, key[1:] != key[:-1])).all():
        axis = (np.cumsum(new) << 31) - (1 << 30)  # so that one pass never mixes two pairs
        begins, ends = merged(axis + low, axis + high + 1)
        key, low = key[new][begins >> 31], (begins % (1 << 31) - (1 << 30)).astype(np.int32)
        high = (low + ends - begins - 1).astype(np.int32)
    bounds, rows = np.searchsorted(key, np.arange(2 * len(hops) + 1) * len(hops)), np.empty(len(key), CLASH)
    key %= len(hops) or 1
    rows["other"], rows["low"], rows["high"] = key, low, high
    return Clashes(bounds[::2].copy(), bounds[1::2].copy(), rows)
