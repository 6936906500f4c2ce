"""Can one valid timetable meet two members of a group?

A *lag* is the other member's departure less the one's. Each rule forbids an interval of lags, and two members conflict
if those intervals together cover every lag that their windows allow. The intervals need not join up: trains that clash
in two sections may still cross, or be on different tracks, in between.

A member's departure also fixes the train's times wherever it has no choice before and after, so it stands for all of
that *rigid run*.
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
    yield pair, *clashing_lags(line, one, _call_into(line, one, upper), other, _call_into(line, other, upper))


def _call_into(line: Line, hops: Members, upper: Ints) -> Ints:
    """The call from which each member's train enters the section below the station `upper`."""
    up = line.up[hops.call]
    return hops.call + np.where(up, line.station[hops.call] - upper - 1, upper - line.station[hops.call])


def clashing_lags(line: Line, one: Members, my_call: Ints, other: Members, their_call: Ints) -> tuple[Ints, Ints]:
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
