"""Which departures of two hops exclude each other.

Two passages of one track clash exactly when the difference of their entries lies in one interval. So do two hops, for
they share several sections only where both pass every station between on their direction's only track. The intervals
of two such sections overlap, since each holds the lag at which the trains pass that station together.

One train's own hops exclude each other too: it takes one departure from each station, and never catches up lost time.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railbid.auction.railway.arrays import Indices, Records, count_overlaps, overlapping_in_batches, record_type
from railbid.auction.railway.calls import APART
from railbid.auction.railway.hops import passages
from railbid.scenarios.separation import Headways, Passage

ENDLESS = 1 << 28

CLASH = record_type((np.int32, ("other", "low", "high")))

_Pairs = tuple[Records, Records, Records, Records]  # one hop, another, and the lags at which they clash


class Clashes(NamedTuple):
    """Hop h excludes `other` when other's departure less h's lies in [low, high].

    Its rows are start[h] to start[h + 1]: other trains' hops first, then from own[h] its own train's, itself included.
    """

    start: Indices
    own: Indices
    rows: Records


def find_clashes(hops: Records, legs: Records, headways: Headways) -> Clashes:
    """List every pair of hops that can clash within their windows."""
    train = hops["train"].copy()
    keys, lows, highs = [np.empty(0, np.int64)], [np.empty(0, np.int32)], [np.empty(0, np.int32)]
    for pairs in (_between_trains(hops, legs, headways), _within_trains(hops)):
        for one, other, low, high in pairs:
            own, mirrored = train[one] == train[other], one != other
            keys += [(2 * one + own) * len(hops) + other, ((2 * other + own) * len(hops) + one)[mirrored]]
            lows += [low.astype(np.int32), -high[mirrored].astype(np.int32)]
            highs += [high.astype(np.int32), -low[mirrored].astype(np.int32)]
    key = np.concatenate(keys)
    keys.clear()
    order, rows = np.argsort(key), np.empty(len(key), CLASH)
    key = key[order]
    bounds = np.searchsorted(key, np.arange(2 * len(hops) + 1) * len(hops))
    key %= len(hops) or 1
    rows["other"] = key
    del key
    rows["low"] = np.concatenate(lows)[order]
    rows["high"] = np.concatenate(highs)[order]
    return Clashes(bounds[::2].copy(), bounds[1::2].copy(), rows)


def count_meetings(hops: Records, legs: Records, headways: Headways) -> tuple[int, int]:
    """Without listing them: how often two trains can meet on a track, and the most rows that their clashes take."""
    usable, starts, ends = _spans(hops, legs, headways)
    meetings, later = count_overlaps(starts, ends), legs["offset"][usable] > 0
    return meetings, 2 * (meetings - count_overlaps(starts[later], ends[later]))


def _spans(hops: Records, legs: Records, headways: Headways) -> tuple[Indices, Indices, Indices]:
    """The legs that can be run, and an interval of entry times for each, track after track.

    Hops that clash here or further on have intervals that overlap, since a train can lose only so much on another.
    """
    hop, track, run = legs["hop"], legs["track"].astype(np.int64), legs["run"]
    fastest = np.full(track.max(initial=0) + 1, ENDLESS, np.int32)
    np.minimum.at(fastest, track, run)
    lost = np.cumsum(run - fastest[track], dtype=np.int64)
    to_lose = lost[hops["end_leg"][hop] - 1] - lost + run - fastest[track]
    reach = to_lose + np.maximum.reduceat(fastest[track], hops["first_leg"])[hop] + headways.least.max(initial=0)
    entry, usable = APART * track + legs["offset"], np.flatnonzero((hops["first"] <= hops["last"])[hop])
    return usable, (entry + hops["first"][hop])[usable], (entry + hops["last"][hop] + reach)[usable]


def _between_trains(hops: Records, legs: Records, headways: Headways) -> Iterator[_Pairs]:
    usable, starts, ends = _spans(hops, legs, headways)
    hop, offset = legs["hop"].astype(np.int64), legs["offset"].copy()
    train, first, last = (hops[field][hop] for field in ("train", "first", "last"))
    ahead = hops["end_leg"][hop] - np.arange(len(legs))
    columns = [column.copy() for column in passages(legs)]

    def lags(one: Indices, other: Indices) -> tuple[Indices, Indices]:
        low, high = headways.clashing_lags(*(Passage._make(column[at] for column in columns) for at in (one, other)))
        return low + offset[one] - offset[other], high + offset[one] - offset[other]

    for one, other in overlapping_in_batches(starts, ends):
        one, other = usable[one], usable[other]
        # Two hops are taken up once, in their first common section, which is where one of them begins.
        begin = ((offset[one] == 0) | (offset[other] == 0)) & (train[one] != train[other])
        one, other = one[begin], other[begin]
        low, high = lags(one, other)
        common, further = np.minimum(ahead[one], ahead[other]), 1
        while len(rows := np.flatnonzero(common > further)):
            lower, higher = lags(one[rows] + further, other[rows] + further)
            low[rows], high[rows], further = np.minimum(low[rows], lower), np.maximum(high[rows], higher), further + 1
        possible = (low <= last[other] - first[one]) & (high >= first[other] - last[one])
        yield hop[one[possible]], hop[other[possible]], low[possible], high[possible]


def _within_trains(hops: Records) -> Iterator[_Pairs]:
    train, call, pace = (hops[field].copy() for field in ("train", "call", "pace"))
    itself = np.arange(len(hops))
    yield itself, itself, np.full(len(hops), -ENDLESS), np.full(len(hops), ENDLESS)
    for earlier, later in overlapping_in_batches(train, train):
        too_soon = np.where(call[later] > call[earlier], pace[later] - pace[earlier] - 1, ENDLESS)
        yield earlier, later, np.full(len(later), -ENDLESS), too_soon
