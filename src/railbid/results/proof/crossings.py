"""The most members of a crossing that one valid timetable can meet.

A member that opens before midnight is read as "leaves by `last`", and any other as "arrives no sooner than if it left
at `first`". Both are met at least as often as the member is. Each then belongs to one station, where it favours a late
arrival or an early departure.

Two trains that run against each other on single track change their order at one station, or beyond an end of their
stretch. There neither can leave until the other has arrived. Everywhere else each is counted as if it were alone.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from railbid.results.proof.arrays import EARLY, FAR, SPAN, Flags, Ints, spread
from railbid.results.proof.certificate import Members
from railbid.results.proof.flat import OPPOSING, FlatScenario

NEVER = -EARLY  # an arrival before every member's


def most_met(flat: FlatScenario, members: Members) -> Ints:
    """By member, that number for its resource. It is FAR unless they are of two trains that must cross."""
    if not len(members.resource):
        return np.zeros(0, np.int64)
    _, begins, owner = np.unique(members.resource, return_index=True, return_inverse=True)
    train = flat.train[members.call]
    second = train != train[begins][owner]
    low, high = np.full((2, len(begins)), len(flat.train)), np.full((2, len(begins)), -1)
    np.minimum.at(low, (second.astype(int), owner), members.call)
    np.maximum.at(high, (second.astype(int), owner), members.call)
    is_pair = (high[0] - low[0] == high[1] - low[1]) & (flat.train[low[1] % len(flat.train)] == flat.train[high[1]])
    if not (is_pair.all() and (members.end == members.call + 1).all()):
        return np.where(is_pair[owner] & (members.end == members.call + 1), 0, FAR)

    counts = high[0] - low[0] + 2
    resource, place = spread(counts)  # a row for each station, as the first train goes
    calls, starts = np.array([low[0, resource] + place, high[1, resource] + 1 - place]), np.cumsum(counts) - counts
    leaves = members.first < 0
    call = members.call + ~leaves
    station = starts[owner] + np.where(second, high[1, owner] + 1 - call, call - low[0, owner])
    tallies = [_Tally(flat, members.take(own), station[own], calls[side]) for side, own in enumerate((~second, second))]
    alone = np.array([tally.most(len(place)) for tally in tallies])
    inner, way = (place > 0) & (place < counts[resource] - 1), flat.way[calls]
    missed = np.where(inner & _is_halt(flat, calls[0]), FAR, alone.sum(axis=0) - _most_together(flat, tallies, way))
    single = (way[0] == np.roll(way[1], -1) ^ 1) & (flat.open_tracks + flat.own_tracks == 1)[way[0]]
    must_cross = np.logical_and.reduceat(single | (place == counts[resource] - 1), starts)
    each = np.add.reduceat(alone, starts, axis=1)
    most = np.maximum(each.sum(axis=0) - np.minimum.reduceat(missed, starts), each.max(axis=0))  # one may stay out
    return np.where(must_cross, most, FAR)[owner]


class _Tally:
    """One train's members at each station, as the times by which it is to leave, and from which it is to arrive."""

    def __init__(self, flat: FlatScenario, members: Members, station: Ints, calls: Ints) -> None:
        leaves, variant = members.first < 0, members.variant(flat, members.call)
        time = np.where(leaves, members.last, members.first + flat.run(members.call, variant))
        codes = 2 * _code(station, time) + leaves
        # A train takes one variant of a section, so like members count as often as one variant has them.
        often = pd.DataFrame({"code": codes, **variant._asdict()}).value_counts().groupby("code").max()
        codes = np.repeat(often.index.to_numpy(np.int64), often.to_numpy())
        self._arrivals, self._departures = codes[codes % 2 == 0] // 2, codes[codes % 2 == 1] // 2
        self._dwell = (flat.least_stand * flat.stops)[calls]
        self.times = np.union1d(self._arrivals, _code(np.arange(len(calls)), NEVER))  # the arrivals worth trying

    def met(self, station: Ints, arrival: Ints, held_until: Ints | int) -> Ints:
        """How many it meets there if it arrives at that time, and leaves as soon as it may."""
        departure = np.maximum(arrival + self._dwell[station], held_until)
        arrived = np.searchsorted(self._arrivals, _code(station, arrival), "right")
        left = np.searchsorted(self._departures, (station + 1) * SPAN)
        earlier = np.searchsorted(self._arrivals, station * SPAN)
        return arrived - earlier + left - np.searchsorted(self._departures, _code(station, departure))

    def most(self, stations: int) -> Ints:
        """By station, the most that it can meet there."""
        station, arrival = _decoded(self.times)
        return np.maximum.reduceat(self.met(station, arrival, NEVER), np.searchsorted(station, np.arange(stations)))


def _most_together(flat: FlatScenario, tallies: list[_Tally], way: Ints) -> Ints:
    """By station, the most that the two can meet there if neither leaves until a headway after the other's arrival."""
    (station, mine), (others, theirs) = (_decoded(tally.times) for tally in tallies)
    first = np.searchsorted(others, station)
    row, place = spread(np.searchsorted(others, station, "right") - first)
    station, mine, theirs = station[row], mine[row], theirs[first[row] + place]
    headway = flat.headways[OPPOSING].min(axis=(1, 2))[way[:, station]]
    met = tallies[0].met(station, mine, theirs + headway[0]) + tallies[1].met(station, theirs, mine + headway[1])
    return np.maximum.reduceat(met, np.searchsorted(station, np.arange(way.shape[1])))


def _is_halt(flat: FlatScenario, call: Ints) -> Flags:
    """Whether the station can't hold two opposing trains at once."""
    return (flat.shared & ~flat.through_track & (flat.sidetracks < 2))[flat.station[call]]


def _code(station: Ints, time: Ints | int) -> Ints:
    return station * SPAN + np.clip(np.add(time, EARLY), 0, SPAN - 1)


def _decoded(codes: Ints) -> Iterator[Ints]:
    yield from (codes // SPAN, codes % SPAN - EARLY)
