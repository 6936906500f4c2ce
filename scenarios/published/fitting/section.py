"""The trains of one section: which of them can't share a running track, and how few tracks will do."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import count, pairwise
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railbid.scenarios import limits
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.published.fitting.paths import FittedRun
from railbid.scenarios.separation import least_lag

Ints = NDArray[Any]
Event = Literal["departure", "arrival", "opposing"]

EVENTS: tuple[Event, ...] = ("departure", "arrival", "opposing")
_MOST_PAIRS = 5_000_000
_REARRANGED, _TRIALS = 16, 2_000  # the trains that may change track to make room for one more, and the tries at it


class HeadwayRange(NamedTuple):
    """Arrays of [event, direction of the second train], where up is 0 and down is 1."""

    usual: Ints  # the steps that trains should keep
    least: Ints  # closer than this, two trains must be on different tracks
    stated: NDArray[np.bool_]  # the usual one holds everywhere, whatever was published


class Passages(NamedTuple):
    """Trains in a section. The arrays broadcast together."""

    entry: Ints
    exit: Ints
    down: Ints

    def at(self, which: Any) -> "Passages":
        return Passages(self.entry[which], self.exit[which], self.down[which])


def shortfall(one: Passages, other: Passages, headways: Ints) -> Ints:
    """The steps by which two trains are too close to share a track, in the better of their two orders."""
    ours, theirs, opposite = one.exit - one.entry, other.exit - other.entry, one.down != other.down
    lag = other.entry - one.entry
    return np.minimum(
        least_lag(ours, theirs, opposite, *headways[:, other.down]) - lag,
        least_lag(theirs, ours, opposite, *headways[:, one.down]) + lag,
    )


class Sharing(NamedTuple):
    """Each train's track, from 0 and with the two-way one last, and a pair for each train that found none free."""

    track: Ints
    stuck: list[tuple[int, int]]


class SectionUse:
    """A section's trains in order of entry. No headway that is tried on them may exceed `widest`."""

    def __init__(self, trains: Ints, passages: Passages, widest: Ints) -> None:
        order = np.lexsort((passages.exit, passages.entry))
        self.trains, self.passages = trains[order], passages.at(order)
        reach = np.searchsorted(self.passages.entry, self.passages.exit + widest.max()) - np.arange(len(order)) - 1
        if reach.sum() > _MOST_PAIRS:
            raise RailbidError("Thousands of trains are in one section at once. Check the timetable's times.")
        first = np.repeat(np.arange(len(order)), reach)
        second = first + 1 + np.arange(len(first)) - np.repeat(np.cumsum(reach) - reach, reach)
        close = shortfall(self.passages.at(first), self.passages.at(second), widest) > 0
        self.first, self.second = first[close], second[close]  # the pairs that may clash
        self._shared: dict[tuple[int, bytes], Sharing] = {}
        self.opposite = self.passages.down[self.first] != self.passages.down[self.second]

    def shortfalls(self, headways: Ints) -> Ints:
        """For each pair that may clash."""
        return shortfall(self.passages.at(self.first), self.passages.at(self.second), headways)

    def on_one_track(self, tracks: int, track: Ints) -> NDArray[np.bool_]:
        """For each pair that may clash, whether both are on the same track."""
        return (track[self.first] == track[self.second]) & (~self.opposite | (track[self.first] == tracks // 2))

    def never_meet(self) -> bool:
        """Whether trains run both ways, and no two of opposite directions are ever in the section together."""
        meet = self.opposite & (self.shortfalls(np.zeros((len(EVENTS), 2), int)) > 0)
        return len(set(self.passages.down.tolist())) == 2 and not meet.any()

    def fewest_tracks(self, headways: Ints) -> int:
        """The least even number of tracks that takes all the trains, within the model's limit."""
        return next(n for n in count(2, 2) if n + 2 > limits.RUNNING_TRACKS or self.has_room(n, headways))

    def has_room(self, tracks: int, headways: Ints, stuck: int = 0) -> bool:
        """Whether all the trains but so many find a track."""
        return len(self.share(tracks, headways, give_up_after=stuck).stuck) <= stuck

    def share(self, tracks: int, headways: Ints, give_up_after: float = math.inf) -> Sharing:
        """Put each train on a track, behind the one that leaves last of those that it may follow.

        With an even number of tracks this finds room if there is any, as following is a partial order in two
        dimensions. A two-way track may also need the trains before to be rearranged.
        """
        if (known := self._shared.get(key := (tracks, headways.tobytes()))) is not None:
            return known
        own, shortfalls = tracks // 2, self.shortfalls(headways)
        clash = np.flatnonzero((shortfalls > 0) & (~self.opposite | bool(tracks % 2)))
        rivals: dict[int, list[_Rival]] = defaultdict(list)
        columns = (self.first[clash], self.second[clash], self.opposite[clash], shortfalls[clash])
        for first, second, opposite, short in zip(*(column.tolist() for column in columns), strict=True):
            rivals[first].append((second, opposite, short))
            rivals[second].append((first, opposite, short))
        exits, down = self.passages.exit.tolist(), self.passages.down.tolist()
        cleared = [[-1] * own, [-1] * own]  # when the last train left each own track, up and down
        chosen: dict[int, int] = {}
        stuck = []
        for train in sorted(rivals):
            worst = _worst_rivals(rivals[train], chosen, own)
            latest = cleared[down[train]]
            if free := [track for track in range(own) if track not in worst]:
                chosen[train] = max(free, key=latest.__getitem__)
            elif tracks % 2 and own not in worst:
                chosen[train] = own
            elif not (tracks % 2 and own and _rearrange(train, rivals, chosen, own)):
                chosen[train] = min(worst, key=worst.__getitem__)
                stuck.append((worst[chosen[train]][1], train))
                if len(stuck) > give_up_after:
                    return Sharing(np.zeros(0, int), stuck)
            if chosen[train] < own:
                latest[chosen[train]] = exits[train]
        track = np.zeros(len(exits), int)
        track[list(chosen)] = list(chosen.values())
        return self._shared.setdefault(key, Sharing(track, stuck))


_Rival = tuple[int, bool, int]  # a train, whether it runs the other way, and the shortfall


def _worst_rivals(rivals: Sequence[_Rival], chosen: dict[int, int], two_way: int) -> dict[int, tuple[int, int]]:
    """The tracks that a train's rivals have taken, each with the largest shortfall there and the rival."""
    worst: dict[int, tuple[int, int]] = {}
    for rival, opposite, short in rivals:
        if (track := chosen.get(rival)) is not None and (track == two_way or not opposite):
            worst[track] = max(worst.get(track, (0, 0)), (short, rival))
    return worst


def _rearrange(train: int, rivals: dict[int, list[_Rival]], chosen: dict[int, int], two_way: int) -> bool:
    """Make room for a train by searching over the tracks of the trains around it."""
    group = [train]
    for member in group:
        group += [r for r, _, _ in rivals[member] if r in chosen and r not in group][: _REARRANGED - len(group)]
    before = {member: chosen.pop(member) for member in group[1:]}
    trials = count()

    def place(depth: int) -> bool:
        if depth == len(group):
            return True
        taken = _worst_rivals(rivals[group[depth]], chosen, two_way)
        for track in range(two_way + 1):
            if track not in taken and next(trials) < _TRIALS:
                chosen[group[depth]] = track
                if place(depth + 1):
                    return True
                del chosen[group[depth]]
        return False

    if not (found := place(0)):
        chosen.update(before)
    return found


class Movements:
    """Every train in every section. The arrays are [section, train], and `runs` says where they mean anything."""

    def __init__(self, paths: Sequence[FittedRun], sections: int) -> None:
        self.entry, self.exit, self.track = np.zeros((3, sections, len(paths)), np.int32)
        self.runs, self.fixed = np.zeros((2, sections, len(paths)), bool)
        self._sections: dict[tuple[int, bytes, bool], tuple[bytes, SectionUse]] = {}
        self.down = np.array([path.run.down for path in paths], np.int8)
        for train, path in enumerate(paths):
            at = (path.sections, train)
            self.entry[at], self.exit[at], self.runs[at] = path.departure[:-1], path.arrival[1:], True
            self.fixed[at] = [not (here[1] or there[0]) for here, there in pairwise(path.open_times)]

    def section(self, section: int, widest: Ints, fixed_only: bool = False) -> SectionUse:
        """A section as it stands. It is kept, with what has been worked out for it, until one of its times moves."""
        times = self.entry[section], self.exit[section]
        key, state = (section, widest.tobytes(), fixed_only), b"".join(array.tobytes() for array in times)
        if key not in self._sections or self._sections[key][0] != state:
            trains = np.flatnonzero((self.fixed if fixed_only else self.runs)[section])
            self._sections[key] = state, SectionUse(trains, Passages(*times, self.down).at(trains), widest)
        return self._sections[key][1]
