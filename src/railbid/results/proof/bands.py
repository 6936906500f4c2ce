"""Can one valid timetable meet every member of a band?

A band says that one train can't get past another unless one of them waits. A train's *delay*, its departure less its
pace, never falls. So its first member gives a least delay and its last member a greatest, for all the way between.
"""

import numpy as np

from railbid.results.proof.arrays import FAR, Flags, Ints
from railbid.results.proof.certificate import Members
from railbid.results.proof.conflicts import clashing_lags
from railbid.results.proof.line import Line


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
        low, high = clashing_lags(line, a, my_call, b, their_call)
        for side, (first, last) in enumerate(
            [(lower, np.minimum(upper, low - 1)), (np.maximum(lower, high + 1), upper)]
        ):
            least[side, rows] = np.where(first <= last, first, FAR).min(axis=0)
            most[side, rows] = np.where(first <= last, last, -FAR).max(axis=0)
    return (least > most).all(axis=0)


def _longest_wait(line: Line, stretch: Members, call: Ints) -> Ints:
    """The most that a train's delay can grow at a call."""
    return np.minimum(stretch.last - stretch.first, (line.most_stand[call] - line.least_stand[call]) * line.stops[call])
