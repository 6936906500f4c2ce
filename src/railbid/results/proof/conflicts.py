"""Can one valid timetable meet two members of a group, or every member of a band?

A *lag* is the other member's departure less the one's. Each rule forbids an interval of lags, and two members conflict
if those intervals together cover every lag that their windows allow. The intervals need not join up: trains that clash
in two sections may still cross, or be on different tracks, in between.

A member's departure also fixes the train's times wherever it has no choice before and after, so it stands for all of
that *rigid run*.

A band says that one train can't get past another unless one of them waits. A train's *delay*, its departure less its
pace, never falls. So its first member gives a least delay and its last member a greatest, for all the way between.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railbid.results.proof.arrays import FAR, Flags, Ints, covered, spread
from railbid.results.proof.certificate import Members
from railbid.results.proof.line import ARRIVAL, DEPARTURE, FOLLOWING, OPPOSING, Line

PAIRS = 20_000  # in hand at once

_Forbidden = tuple[Ints, Ints, Ints]  # for each interval: its pair, and its least and its greatest lag


class _Passage(NamedTuple):
    """Members in one section each. Times count from the member's departure."""

    call: Ints
    entry: Ints
    exit: Ints
    starts: Ints  # 1 if it stands where it enters
    stops: Ints


def fit_together(line: Line, members: Members) -> Flags:
    """Mark members that fit with a later one of their resource. If there are any, at least one is marked."""
    count = len(members.resource)
    fits = np.zeros(count, bool)
    later = np.searchsorted(members.resource, members.resource, side="right") - np.arange(count) - 1
    for rows in np.split(np.arange(count), np.flatnonzero(np.diff(np.cumsum(later) // PAIRS)) + 1):
        place, distance = spread(later[rows])
        one, other = members.take(rows[place]), members.take(rows[place] + distance + 1)
        same = line.train[one.call] == line.train[other.call]
        intervals = [
            (pairs[pair], low, high)
            for pairs, rule in ((np.flatnonzero(same), _within_train), (np.flatnonzero(~same), _between_trains))
            for pair, low, high in rule(line, one.take(pairs), other.take(pairs))
        ]
        pair, low, high = (np.concatenate(column) for column in zip(*intervals, strict=True))
        fits[rows[place[~covered(other.first - one.last, other.last - one.first, pair, low, high)]]] = True
        if fits[rows].any():
            break
    return fits


def _within_train(line: Line, one: Members, other: Members) -> Iterator[_Forbidden]:
    """A train takes one way through a section, at one time, and never makes up lost time."""
    pair = np.arange(len(one.call))
    yield pair, np.full(len(pair), -FAR), _soonest(line, one, other) - 1
    yield pair, 1 - _soonest(line, other, one), np.full(len(pair), FAR)


def _soonest(line: Line, earlier: Members, later: Members) -> Ints:
    """The least lag on one path: FAR if no path takes both hops, and -FAR if `later` is the earlier on the route."""
    call, variant = earlier.call, earlier.variant(line, earlier.call)
    lost = line.run(call, variant) - line.planned_run[call]
    lag = line.pace[later.call] - line.pace[call] + lost * (later.call > call)
    lag += (variant.stops & ~line.stops[call + 1] & (later.call > call)) * line.least_stand[call + 1]
    differs = np.any(
        [mine != theirs for mine, theirs in zip(variant, later.variant(line, later.call), strict=True)], axis=0
    )
    at_odds = ((later.call == call) & differs) | ((later.call == earlier.end) & (later.starts != earlier.stops))
    return np.where(at_odds, FAR, np.where(later.call < call, -FAR, lag))


def _between_trains(line: Line, one: Members, other: Members) -> Iterator[_Forbidden]:
    """In each section in which both rigid runs are on one track, the lags at which neither can follow the other."""
    ends = [line.station[[line.rigid_from[hops.call], line.rigid_to[hops.call]]] for hops in (one, other)]
    top, bottom = np.min(ends, axis=1).max(axis=0), np.max(ends, axis=1).min(axis=0)
    pair, place = spread(np.maximum(bottom - top, 0) * (one.track == other.track))
    upper = top[pair] + place
    meet = (line.up[one.call] == line.up[other.call])[pair] | (one.track[pair] > line.own_tracks[2 * upper])
    pair, upper = pair[meet], upper[meet]
    one, other = one.take(pair), other.take(pair)
    yield pair, *_clashing_lags(line, one, _call_into(line, one, upper), other, _call_into(line, other, upper))


def _call_into(line: Line, hops: Members, upper: Ints) -> Ints:
    """The call from which each member's train enters the section below the station `upper`."""
    up = line.up[hops.call]
    return hops.call + np.where(up, line.station[hops.call] - upper - 1, upper - line.station[hops.call])


def _clashing_lags(line: Line, one: Members, my_call: Ints, other: Members, their_call: Ints) -> tuple[Ints, Ints]:
    """The least and the greatest lag at which two trains that keep their pace clash on the track after these calls."""
    mine, theirs = _passage(line, one, my_call), _passage(line, other, their_call)
    return 1 - _least_lag(line, theirs, mine), _least_lag(line, mine, theirs) - 1


def _passage(line: Line, hops: Members, call: Ints) -> _Passage:
    variant, entry = hops.variant(line, call), line.pace[call] - line.pace[hops.call]
    starts, stops = np.array([variant.starts, variant.stops], np.int64)
    return _Passage(call, entry, entry + line.run(call, variant), starts, stops)


def _least_lag(line: Line, first: _Passage, second: _Passage) -> Ints:
    """The least lag at which `second` can use the track after `first`."""
    enters, leaves, up = line.station[second.call], line.station[second.call + 1], line.up[second.call]
    cleared = first.exit - second.entry
    behind = np.maximum.reduce(
        [
            first.entry - second.entry + line.headways[DEPARTURE, enters, up, first.starts, second.starts],
            first.exit - second.exit + line.headways[ARRIVAL, leaves, up, first.stops, second.stops],
            cleared + line.headways[FOLLOWING, enters, up, first.starts, second.starts],
        ]
    )
    opposing = cleared + line.headways[OPPOSING, enters, up, first.stops, second.starts]
    return np.where(line.up[first.call] == up, behind, opposing)


def all_fit(line: Line, members: Members) -> Flags:
    """Mark the members of each band unless it is shown that no timetable meets them all."""
    if not len(members.resource):
        return np.zeros(0, bool)
    ordered = members.take(np.lexsort((members.call, members.resource)))
    changes = (np.diff(ordered.resource) != 0) | (np.diff(line.train[ordered.call]) != 0)
    stretches = _stretches(line, ordered.take(np.append(True, changes)), ordered.take(np.append(changes, True)))
    bands, first, trains = np.unique(stretches.resource, return_index=True, return_counts=True)
    one, other = stretches.take(first[trains == 2]), stretches.take(first[trains == 2] + 1)
    choices = np.append(0, np.cumsum(~line.one_way_through))
    plain = (choices[one.end] == choices[one.call]) & (choices[other.end] == choices[other.call])
    plain &= line.up[one.call] == line.up[other.call]
    true = bands[trains == 2][plain][_are_stuck(line, one.take(plain), other.take(plain))]
    return ~np.isin(members.resource, true)


def _stretches(line: Line, earliest: Members, latest: Members) -> Members:
    """Each train's way from its first member to its last, as if it left with the least or the greatest delay."""
    last = latest.last - line.pace[latest.call] + line.pace[earliest.call]
    return earliest._replace(end=latest.end, starts=line.stops[earliest.call], stops=line.stops[latest.end], last=last)


def _are_stuck(line: Line, one: Members, other: Members) -> Flags:
    """Follow the shared sections with the lags at which the other can be ahead, and behind, until there are none."""
    onward = (line.station[other.call] - line.station[one.call]) * (1 - 2 * line.up[one.call])
    mine, theirs = one.call + np.maximum(onward, 0), other.call + np.maximum(-onward, 0)
    shared = np.minimum(one.end - mine, other.end - theirs)
    allowed = np.array([other.first - one.last, other.last - one.first])
    least, most = np.repeat(allowed[:, None], 2, axis=1)  # each has a row for ahead, and one for behind
    for step in range(shared.max(initial=0)):
        rows = np.flatnonzero(shared > step)
        a, b, my_call, their_call = one.take(rows), other.take(rows), mine[rows] + step, theirs[rows] + step
        lower = np.maximum(least[:, rows] - _longest_wait(line, a, my_call), allowed[0, rows])
        upper = np.minimum(most[:, rows] + _longest_wait(line, b, their_call), allowed[1, rows])
        low, high = _clashing_lags(line, a, my_call, b, their_call)
        for side, (first, last) in enumerate(
            [(lower, np.minimum(upper, low - 1)), (np.maximum(lower, high + 1), upper)]
        ):
            least[side, rows] = np.where(first <= last, first, FAR).min(axis=0)
            most[side, rows] = np.where(first <= last, last, -FAR).max(axis=0)
    return (least > most).all(axis=0)


def _longest_wait(line: Line, stretch: Members, call: Ints) -> Ints:
    """The most that a train's delay can grow at a call."""
    return np.minimum(stretch.last - stretch.first, (line.most_stand[call] - line.least_stand[call]) * line.stops[call])
