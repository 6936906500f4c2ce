"""Can one valid timetable meet two members of a group, or every member of a band?

A *lag* is the other member's departure less the one's. Each rule forbids an interval of lags, and two members conflict
if those intervals together cover every lag that their windows allow. The intervals need not join up: trains that clash
in two sections may still cross, or be on different tracks, in between.

A member's departure also fixes the train's times wherever it has no choice before and after, so it stands for all of
that *rigid run*. The rules bind any two passages, so a train that comes back can clash with itself.

A band says that one train can't get past another unless one of them waits. A train's *delay*, its departure less its
pace, never falls. So its first member gives a least delay and its last member a greatest, for all the way between.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railbid.results.proof.arrays import FAR, Flags, Ints, Lookup, covered, spread
from railbid.results.proof.certificate import Members
from railbid.results.proof.flat import ARRIVAL, DEPARTURE, FOLLOWING, OPPOSING, FlatScenario

PAIRS = 20_000  # in hand at once

_Forbidden = tuple[Ints, Ints, Ints]  # for each interval: its pair, and its least and its greatest lag


class _Passage(NamedTuple):
    """Members in one section each. Times count from the member's departure."""

    call: Ints
    entry: Ints
    exit: Ints
    starts: Ints  # 1 if it stands where it enters
    stops: Ints


def fit_together(flat: FlatScenario, members: Members) -> Flags:
    """Mark members that fit with a later one of their resource. If there are any, at least one is marked."""
    count = len(members.resource)
    first, last = (
        np.maximum(members.first, flat.earliest[members.call]),
        np.minimum(members.last, flat.latest[members.call]),
    )
    members = members._replace(first=first, last=last) if flat.scenario.has_repeats else members
    fits = np.zeros(count, bool)
    later = np.searchsorted(members.resource, members.resource, side="right") - np.arange(count) - 1
    for rows in np.split(np.arange(count), np.flatnonzero(np.diff(np.cumsum(later) // PAIRS)) + 1):
        place, distance = spread(later[rows])
        one, other = members.take(rows[place]), members.take(rows[place] + distance + 1)
        lags = np.array([other.first - one.last, other.last - one.first])
        pair, low, high = (np.concatenate(column) for column in zip(*_forbidden(flat, one, other, lags), strict=True))
        fits[rows[place[~covered(lags[0], lags[1], pair, low, high)]]] = True
        if fits[rows].any():
            break
    return fits


def _forbidden(flat: FlatScenario, one: Members, other: Members, lags: Ints) -> Iterator[_Forbidden]:
    """The intervals that each rule forbids. Of those that repeat, only the ones between the two rows of `lags`."""
    mine, theirs = flat.train[one.call], flat.train[other.call]
    pair = np.flatnonzero((mine != theirs) & (flat.request[mine] == flat.request[theirs]))
    yield pair, np.full(len(pair), -FAR), np.full(len(pair), FAR)  # at most one alternative runs

    # A train takes one way through a section, at one time, and never makes up lost time.
    pair = np.flatnonzero(mine == theirs)
    yield pair, np.full(len(pair), -FAR), _soonest(flat, one.take(pair), other.take(pair)) - 1
    yield pair, 1 - _soonest(flat, other.take(pair), one.take(pair)), np.full(len(pair), FAR)

    yield _for_all_runs(flat, one, other, lags, _on_one_track(flat, one, other))
    if flat.scenario.links:
        yield from _broken_links(flat, one, other, lags)
        for pair, low, high in _broken_links(flat, other, one, -lags[::-1]):
            yield pair, -high, -low


def _soonest(flat: FlatScenario, earlier: Members, later: Members) -> Ints:
    """The least lag on one path: FAR if no path takes both hops, and -FAR if `later` is the earlier on the route."""
    call, variant = earlier.call, earlier.variant(flat, earlier.call)
    lost = flat.run(call, variant) - flat.planned_run[call]
    lag = flat.pace[later.call] - flat.pace[call] + lost * (later.call > call)
    lag += (variant.stops & ~flat.stops[call + 1] & (later.call > call)) * flat.least_stand[call + 1]
    differs = np.any(
        [mine != theirs for mine, theirs in zip(variant, later.variant(flat, later.call), strict=True)], axis=0
    )
    at_odds = ((later.call == call) & differs) | ((later.call == earlier.end) & (later.starts != earlier.stops))
    return np.where(at_odds, FAR, np.where(later.call < call, -FAR, lag))


def _on_one_track(flat: FlatScenario, one: Members, other: Members) -> _Forbidden:
    """For each two passages of a track in the two rigid runs, the lags at which neither can follow the other."""
    begins, ends = flat.rigid_from[one.call], flat.rigid_to[one.call]
    ends = np.where(one.track == other.track, ends, begins)
    pair, mine, theirs = _shared_sections(flat, begins, ends, flat.rigid_from[other.call], flat.rigid_to[other.call])
    way = flat.way[mine]
    meet = (mine != theirs) & ((way == flat.way[theirs]) | (one.track[pair] > flat.own_tracks[way]))
    pair = pair[meet]
    return pair, *_clashing_lags(flat, one.take(pair), mine[meet], other.take(pair), theirs[meet])


def _shared_sections(flat: FlatScenario, begins: Ints, ends: Ints, since: Ints, until: Ints) -> tuple[Ints, Ints, Ints]:
    """Where two stretches of calls enter one section: the pair, and the call of each."""
    pair, place = spread(ends - begins)
    mine = begins[pair] + place
    row, theirs = flat.calls_by_section.all(flat.section[mine], since[pair], until[pair])
    return pair[row], mine[row], theirs


def _for_all_runs(flat: FlatScenario, one: Members, other: Members, lags: Ints, first_runs: _Forbidden) -> _Forbidden:
    """What two first runs may not do, no other two runs may."""
    if not flat.scenario.has_repeats:
        return first_runs
    if flat.period:
        return _repeated(first_runs, lags, np.gcd(flat.every[one.call], flat.every[other.call]))
    pair, low, high = first_runs
    row, run = spread(flat.times[one.call[pair]])
    later = run * flat.every[one.call[pair[row]]]
    my_runs = pair[row], low[row] + later, high[row] + later
    return _repeated(my_runs, lags, np.maximum(flat.every[other.call], 1), flat.times[other.call])


def _repeated(intervals: _Forbidden, lags: Ints, step: Ints, times: Ints | None = None) -> _Forbidden:
    """Intervals moved back by their pair's `step`, 0 to `times` - 1 times or else any number, as far as they matter."""
    pair, low, high = intervals
    least, most = -((lags[1, pair] - low) // step[pair]), (high - lags[0, pair]) // step[pair]
    if times is not None:
        least, most = np.maximum(least, 0), np.minimum(most, times[pair] - 1)
    row, place = spread(np.maximum(most - least + 1, 0))
    back = (least[row] + place) * step[pair[row]]
    return pair[row], low[row] - back, high[row] - back


def _broken_links(flat: FlatScenario, first: Members, second: Members, lags: Ints) -> Iterator[_Forbidden]:
    """The lags that break a link from an arrival in the first's rigid run to a departure in the second's."""
    arrival, departure, least, most = flat.links
    calls, runs = len(flat.train), flat.rigid_from
    by_runs = Lookup(runs[arrival - 1] * calls + runs[departure])
    pair, link = by_runs.all(runs[first.call] * calls + runs[second.call], 0, len(arrival))
    first_pairs, second_pairs = first.take(pair), second.take(pair)
    wait = _passage(flat, second_pairs, departure[link]).entry - _passage(flat, first_pairs, arrival[link] - 1).exit
    too_soon, too_late = least[link] - wait - 1, most[link] - wait + 1
    if flat.period:  # it is broken from too late for one run until too soon for the next
        step = np.gcd(flat.every[first.call], flat.every[second.call])
        binds = too_late <= too_soon + step[pair]
        yield _repeated((pair[binds], too_late[binds], (too_soon + step[pair])[binds]), lags, step)
    else:
        yield pair, np.full(len(pair), -FAR), too_soon
        yield pair, too_late, np.full(len(pair), FAR)


def _clashing_lags(
    flat: FlatScenario, one: Members, my_call: Ints, other: Members, their_call: Ints
) -> tuple[Ints, Ints]:
    """The least and the greatest lag at which two trains that keep their pace clash on the track after these calls."""
    mine, theirs = _passage(flat, one, my_call), _passage(flat, other, their_call)
    return 1 - _least_lag(flat, theirs, mine), _least_lag(flat, mine, theirs) - 1


def _passage(flat: FlatScenario, hops: Members, call: Ints) -> _Passage:
    variant, entry = hops.variant(flat, call), flat.pace[call] - flat.pace[hops.call]
    starts, stops = np.array([variant.starts, variant.stops], np.int64)
    return _Passage(call, entry, entry + flat.run(call, variant), starts, stops)


def _least_lag(flat: FlatScenario, first: _Passage, second: _Passage) -> Ints:
    """The least lag at which `second` can use the track after `first`."""
    way, cleared = flat.way[second.call], first.exit - second.entry
    behind = np.maximum.reduce(
        [
            first.entry - second.entry + flat.headways[DEPARTURE, way, first.starts, second.starts],
            first.exit - second.exit + flat.headways[ARRIVAL, way, first.stops, second.stops],
            cleared + flat.headways[FOLLOWING, way, first.starts, second.starts],
        ]
    )
    opposing = cleared + flat.headways[OPPOSING, way, first.stops, second.starts]
    return np.where(flat.way[first.call] == way, behind, opposing)


def all_fit(flat: FlatScenario, members: Members) -> Flags:
    """Mark the members of each band unless it is shown that no timetable meets them all."""
    if not len(members.resource):
        return np.zeros(0, bool)
    ordered = members.take(np.lexsort((members.call, members.resource)))
    changes = (np.diff(ordered.resource) != 0) | (np.diff(flat.train[ordered.call]) != 0)
    stretches = _stretches(flat, ordered.take(np.append(True, changes)), ordered.take(np.append(changes, True)))
    _, first, trains = np.unique(stretches.resource, return_index=True, return_counts=True)
    one, other = stretches.take(first[trains == 2]), stretches.take(first[trains == 2] + 1)
    choices = np.append(0, np.cumsum(~flat.one_way_through))
    plain = (choices[one.end] == choices[one.call]) & (choices[other.end] == choices[other.call])
    one, other = one.take(plain), other.take(plain)
    pair, mine, theirs, shared = _common_ways(flat, one, other)
    stuck = _are_stuck(flat, one.take(pair), other.take(pair), mine, theirs, shared)
    return ~np.isin(members.resource, one.resource[pair[stuck]])


def _common_ways(flat: FlatScenario, one: Members, other: Members) -> tuple[Ints, Ints, Ints, Ints]:
    """Where two trains take the same ways one after another: the pair, the first call of each, and how many ways."""
    found = np.array(_shared_sections(flat, one.call, one.end, other.call, other.end))
    pair, mine, theirs = found = found[:, flat.way[found[1]] == flat.way[found[2]]]
    found = found[:, np.lexsort((mine, mine - theirs, pair))]
    begins = np.flatnonzero((np.diff(found, prepend=-1).T != (0, 1, 1)).any(axis=1))
    pair, mine, theirs = found[:, begins]
    return pair, mine, theirs, np.diff(begins, append=found.shape[1])


def _stretches(flat: FlatScenario, earliest: Members, latest: Members) -> Members:
    """Each train's way from its first member to its last, as if it left with the least or the greatest delay."""
    last = latest.last - flat.pace[latest.call] + flat.pace[earliest.call]
    return earliest._replace(end=latest.end, starts=flat.stops[earliest.call], stops=flat.stops[latest.end], last=last)


def _are_stuck(flat: FlatScenario, one: Members, other: Members, mine: Ints, theirs: Ints, shared: Ints) -> Flags:
    """Follow the shared sections with the lags at which the other can be ahead, and behind, until there are none."""
    allowed = np.array([other.first - one.last, other.last - one.first])
    least, most = np.repeat(allowed[:, None], 2, axis=1)  # each has a row for ahead, and one for behind
    for step in range(shared.max(initial=0)):
        rows = np.flatnonzero(shared > step)
        a, b, my_call, their_call = one.take(rows), other.take(rows), mine[rows] + step, theirs[rows] + step
        lower = np.maximum(least[:, rows] - _longest_wait(flat, a, my_call), allowed[0, rows])
        upper = np.minimum(most[:, rows] + _longest_wait(flat, b, their_call), allowed[1, rows])
        low, high = _clashing_lags(flat, a, my_call, b, their_call)
        for side, (first, last) in enumerate(
            [(lower, np.minimum(upper, low - 1)), (np.maximum(lower, high + 1), upper)]
        ):
            least[side, rows] = np.where(first <= last, first, FAR).min(axis=0)
            most[side, rows] = np.where(first <= last, last, -FAR).max(axis=0)
    return (least > most).all(axis=0)


def _longest_wait(flat: FlatScenario, stretch: Members, call: Ints) -> Ints:
    """The most that a train's delay can grow at a call."""
    return np.minimum(stretch.last - stretch.first, (flat.most_stand[call] - flat.least_stand[call]) * flat.stops[call])
