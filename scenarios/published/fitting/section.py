"""The trains of one section: which of them can't share a running track, and how few tracks will do."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import chain, count, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railbid.scenarios import limits
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.parts import Section
from railbid.scenarios.published.fitting.paths import FittedRun
from railbid.scenarios.separation import ARRIVAL, DEPARTURE, EVENTS, OPPOSING, least_lag

Ints = NDArray[Any]

_MOST_PAIRS = 5_000_000
_REARRANGED, _TRIALS = 16, 2_000  # the trains that may change track to make room for one more, and the tries at it


class HeadwayRange(NamedTuple):
    """Arrays of [event, direction of the second train], for one section."""

    usual: Ints  # the steps that trains should keep
    least: Ints  # closer than this, two trains must be on different tracks
    stated: NDArray[np.bool_]  # the usual one holds everywhere, whatever was published


class Passages(NamedTuple):
    """Trains in a section. The arrays broadcast together."""

    entry: Ints
    exit: Ints
    direction: Ints

    def at(self, which: Any) -> "Passages":
        return Passages(self.entry[which], self.exit[which], self.direction[which])


class Tracks(NamedTuple):
    """A section's running tracks. A train may take any of the first `open`, of which the `own` serve one direction."""

    total: int
    open: int
    own: int

    @staticmethod
    @cache
    def of(total: int, two_way: int | None = None) -> "Tracks":
        section = Section(from_station="here", to_station="there", km=1, tracks=total, two_way=two_way)
        return Tracks(total, section.open_tracks, section.own_tracks)

    @property
    def two_way(self) -> int:
        return self.open - self.own

    def wider(self) -> "Tracks":
        """With another track for each direction. Four tracks first let their middle two serve the peak's direction."""
        if self == Tracks.of(4):
            return Tracks.of(4, 2)
        return Tracks.of(min(self.total // 2 * 2 + 2, limits.RUNNING_TRACKS))


def shortfall(one: Passages, other: Passages, headways: Ints) -> Ints:
    """The steps by which two trains are too close to share a track, in the better of their two orders."""
    opposite = one.direction != other.direction

    def behind(first: Passages, second: Passages) -> Ints:
        kept = (np.where(second.direction, *headways[event, ::-1]) for event in (DEPARTURE, ARRIVAL, OPPOSING))
        return (
            least_lag(first.exit - first.entry, second.exit - second.entry, opposite, *kept)
            + first.entry
            - second.entry
        )

    return np.minimum(behind(one, other), behind(other, one))


class Sharing(NamedTuple):
    """Each train's track, from 0 and with the two-way ones last, and a pair for each train that found none free."""

    track: Ints
    stuck: list[tuple[int, int]]


class SectionUse:
    """A section's trains in order of entry. No headway that is tried on them may exceed `widest`.

    `moves` tells whose each passage is. The runs of a regular service make one move, and so take one track.
    """

    def __init__(self, moves: Ints, passages: Passages, widest: Ints) -> None:
        order = np.lexsort((passages.exit, passages.entry))
        self.moves, self.passages = moves[order], passages.at(order)
        _, firsts, each = np.unique(self.moves, return_index=True, return_inverse=True)
        self._leader, self._has_repeats = firsts[each], len(firsts) < len(moves)
        reach = np.searchsorted(self.passages.entry, self.passages.exit + widest.max()) - np.arange(len(order)) - 1
        if reach.sum() > _MOST_PAIRS:
            raise RailbidError("Thousands of trains are in one section at once. Check the timetable's times.")
        first = np.repeat(np.arange(len(order)), reach)
        second = first + 1 + np.arange(len(first)) - np.repeat(np.cumsum(reach) - reach, reach)
        close = shortfall(self.passages.at(first), self.passages.at(second), widest) > 0
        self.first, self.second = first[close], second[close]  # the pairs that may clash
        self._shared: dict[tuple[Tracks, bytes], Sharing] = {}
        self.opposite = self.passages.direction[self.first] != self.passages.direction[self.second]

    def shortfalls(self, headways: Ints) -> Ints:
        """For each pair that may clash."""
        return shortfall(self.passages.at(self.first), self.passages.at(self.second), headways)

    def on_one_track(self, tracks: Tracks, track: Ints) -> NDArray[np.bool_]:
        """For each pair that may clash, whether both are on the same track."""
        return (track[self.first] == track[self.second]) & (~self.opposite | (track[self.first] >= tracks.own))

    def never_meet(self) -> bool:
        """Whether trains run both ways, and no two of opposite directions are ever in the section together."""
        meet = self.opposite & (self.shortfalls(np.zeros((len(EVENTS), 2), int)) > 0)
        return len(set(self.passages.direction.tolist())) == 2 and not meet.any()

    def fewest_tracks(self, headways: Ints) -> Tracks:
        """The least even number of tracks that takes all the trains, within the model's limit."""
        tracks = Tracks.of(2)
        while tracks.total < limits.RUNNING_TRACKS and not self.has_room(tracks, headways):
            tracks = tracks.wider()
        return tracks

    def has_room(self, tracks: Tracks, headways: Ints, stuck: int = 0) -> bool:
        """Whether all the trains but so many find a track."""
        return len(self.share(tracks, headways, give_up_after=stuck).stuck) <= stuck

    def share(self, tracks: Tracks, headways: Ints, give_up_after: float = math.inf) -> Sharing:
        """Put each train on a track, behind the one that leaves last of those that it may follow.

        Without two-way tracks this finds room if there is any, as following is a partial order in two
        dimensions. A two-way track or a regular service may also need the trains before to be rearranged.
        """
        if (known := self._shared.get(key := (tracks, headways.tobytes()))) is not None:
            return known
        (_, open_, own), shortfalls = tracks, self.shortfalls(headways)
        clash = np.flatnonzero((shortfalls > 0) & (~self.opposite | (open_ > own)))
        rivals: dict[int, list[_Rival]] = defaultdict(list)
        stuck = []
        pairs = (self._leader[self.first[clash]], self._leader[self.second[clash]])
        columns = (*pairs, self.opposite[clash], shortfalls[clash])
        for first, second, opposite, short in zip(*(column.tolist() for column in columns), strict=True):
            if first == second:
                stuck.append((first, second))
            else:
                rivals[first].append((second, opposite, short))
                rivals[second].append((first, opposite, short))
        exits, direction = self.passages.exit.tolist(), self.passages.direction.tolist()
        cleared = [[-1] * own, [-1] * own]  # when the last train left each own track, by direction
        may_rearrange = open_ > 1 and (open_ > own or self._has_repeats)
        chosen: dict[int, int] = {}
        for train in sorted(rivals):
            worst = _worst_rivals(rivals[train], chosen, own)
            latest = cleared[direction[train]]
            if free := [track for track in range(own) if track not in worst]:
                chosen[train] = max(free, key=latest.__getitem__)
            elif free := [track for track in range(own, open_) if track not in worst]:
                chosen[train] = free[0]
            elif not (may_rearrange and _rearrange(train, rivals, chosen, tracks)):
                chosen[train] = min(worst, key=worst.__getitem__)
                stuck.append((worst[chosen[train]][1], train))
                if len(stuck) > give_up_after:
                    return Sharing(np.zeros(0, int), stuck)
            if chosen[train] < own:
                latest[chosen[train]] = exits[train]
        track = np.zeros(len(exits), int)
        track[list(chosen)] = list(chosen.values())
        return self._shared.setdefault(key, Sharing(track[self._leader], stuck))


_Rival = tuple[int, bool, int]  # a train, whether it runs the other way, and the shortfall


def _worst_rivals(rivals: Sequence[_Rival], chosen: dict[int, int], own: int) -> dict[int, tuple[int, int]]:
    """The tracks that a train's rivals have taken, each with the largest shortfall there and the rival."""
    worst: dict[int, tuple[int, int]] = {}
    for rival, opposite, short in rivals:
        if (track := chosen.get(rival)) is not None and (track >= own or not opposite):
            worst[track] = max(worst.get(track, (0, 0)), (short, rival))
    return worst


def _rearrange(train: int, rivals: dict[int, list[_Rival]], chosen: dict[int, int], tracks: Tracks) -> bool:
    """Make room for a train by searching over the tracks of the trains around it."""
    group = [train]
    for member in group:
        others = dict.fromkeys(rival for rival, _, _ in rivals[member] if rival in chosen and rival not in group)
        group += list(others)[: _REARRANGED - len(group)]
    before = {member: chosen.pop(member) for member in group[1:]}
    trials = count()

    def place(depth: int) -> bool:
        if depth == len(group):
            return True
        taken = _worst_rivals(rivals[group[depth]], chosen, tracks.own)
        for track in range(tracks.open):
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
    """The moves of all trains: one for each section that a train's first run passes. The arrays are by move."""

    def __init__(self, paths: Sequence[FittedRun], sections: int, step: int, period: int | None) -> None:
        def joined(lists: Iterable[Sequence[int]]) -> Ints:
            return np.fromiter(chain.from_iterable(lists), np.int32)

        self.entry, self.exit = joined(p.departure[:-1] for p in paths), joined(p.arrival[1:] for p in paths)
        self.section, self.direction = joined(p.sections for p in paths), joined(p.directions for p in paths)
        self.train = joined([train] * len(path.sections) for train, path in enumerate(paths))
        self.fixed = joined([not (a[1] or b[0]) for a, b in pairwise(p.open_times)] for p in paths).astype(bool)
        self.track = np.zeros_like(self.entry)
        self.of_train = [slice(*ends) for ends in pairwise(np.searchsorted(self.train, range(len(paths) + 1)))]
        # Each run's passage is a move, and the steps by which it is later than the first run's.
        every = np.array([path.run.every // step for path in paths])[self.train]
        first, runs = np.zeros_like(every), np.array([path.run.times for path in paths])[self.train]
        if period:  # enough runs from time 0 on to hold every pair that can meet
            first, runs = -(self.entry // every), (2 * period // step + (self.exit - self.entry).max()) // every + 1
        self.move = np.repeat(np.arange(len(every)), runs)
        self.later = (np.arange(runs.sum()) - np.repeat(np.cumsum(runs) - runs - first, runs)) * every[self.move]
        order = np.argsort(self.section[self.move], kind="stable")
        self.in_section = np.split(order, np.searchsorted(self.section[self.move][order], range(1, sections)))
        self._uses: dict[tuple[int, bytes, bool], tuple[bytes, SectionUse]] = {}

    def passages(self, which: Ints) -> Passages:
        move, later = self.move[which], self.later[which]
        return Passages(self.entry[move] + later, self.exit[move] + later, self.direction[move])

    def use(self, section: int, widest: Ints, fixed_only: bool = False) -> SectionUse:
        """A section as it stands. It is kept, with what has been worked out for it, until one of its times moves."""
        which = self.in_section[section]
        passages = self.passages(which := which[self.fixed[self.move[which]]] if fixed_only else which)
        key, state = (section, widest.tobytes(), fixed_only), passages.entry.tobytes() + passages.exit.tobytes()
        if key not in self._uses or self._uses[key][0] != state:
            self._uses[key] = state, SectionUse(self.move[which], passages, widest)
        return self._uses[key][1]
