"""Choosing the times that a timetable leaves open, so that its trains need few tracks and keep their distance.

Evenly spread passing times would have an express overtake a local in mid-section, or tread on its heels. So each
train in a clash is given its cheapest times and tracks among the others, by dynamic programming. Where trains
still can't be kept apart, the worst sections get more tracks, and the rest try again.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from railbid.scenarios.published.fitting.paths import FittedRun
from railbid.scenarios.published.fitting.section import HeadwayRange, Ints, Movements, Passages, shortfall

Costs = NDArray[np.float64]

_MOVES = np.array([0, -1, 1, -2, 2, -3, 3, -5, 5, -8, 8, -13, 13])  # strides by which an open time may move at once
_LEAST_RUN, _LEAST_RUN_TO_WAIT = 2 / 3, 1 / 2  # of the first estimate, which may have hidden a wait
_PASSES = 8
_FEW, _PROGRESS = 30, 0.8  # with more clashes than a few, a pass that leaves this share of them is the last
# What it costs to be closer than the usual headway and than the least, against the squared change of the runs.
_CLOSE, _CLASH = 1e3, 3e4
_GIVING_WAY = 300.0  # and to count on another train's arriving early


def retime(paths: Sequence[FittedRun], stated: Sequence[int | None], headways: HeadwayRange, step: int) -> Movements:
    """Move the open times of `paths`. `stated` has each section's tracks, or None where they may be added to."""
    search = _Search(paths, stated, headways, step)
    if not search.traffic.fixed[search.traffic.runs].all():
        search.settle(only_clashes=False)
        while search.widen():
            search.settle(only_clashes=True)
        search.relax()
        search.settle(only_clashes=False)
        for train, path in enumerate(paths):
            at = (path.sections, train)
            path.departure[:-1], path.arrival[1:] = search.traffic.entry[at].tolist(), search.traffic.exit[at].tolist()
    return search.traffic


class _Search:
    def __init__(
        self, paths: Sequence[FittedRun], stated: Sequence[int | None], headways: HeadwayRange, step: int
    ) -> None:
        self.traffic = traffic = Movements(paths, len(stated))
        self._paths, self._stated, self._minute = paths, stated, 60 // step
        self._usual, self._least = headways.usual, headways.least
        self._estimate = traffic.entry.copy()
        self._hurried = np.zeros_like(traffic.entry)  # the run of a train that could arrive early and wait, else 0
        for train, path in enumerate(paths):
            ends = zip(path.runs, path.may_wait[1:], path.open_times[1:], strict=True)
            hurried = [round(_LEAST_RUN_TO_WAIT * run) * (waits and is_open[0]) for run, waits, is_open in ends]
            self._hurried[path.sections, train] = hurried
        self._tracks = np.array(
            [
                tracks or traffic.section(section, self._least, fixed_only=True).fewest_tracks(self._least)
                for section, tracks in enumerate(stated)
            ]
        )
        # A clash that lasts costs more and more, until it is traded for one that another train may be able to avoid.
        self._pressure = np.ones(traffic.runs.shape)
        for section in range(len(stated)):
            self._share(section)

    def settle(self, only_clashes: bool) -> None:
        """Retime the trains that are too close, pass after pass, and keep the best that was reached."""
        traffic, arrays = self.traffic, (self.traffic.entry, self.traffic.exit, self.traffic.track)
        close, clash = self._faults()
        score = _CLOSE * close.sum() + _CLASH * clash.sum()
        best = (score, [array.copy() for array in arrays])
        for _ in range(_PASSES):
            faulty = (clash if only_clashes else close) & ~traffic.fixed
            for train in np.flatnonzero(faulty.any(axis=0)).tolist():
                self._retime(train)
            before, (close, clash) = score, self._faults()
            score = _CLOSE * close.sum() + _CLASH * clash.sum()
            self._pressure += faulty & close
            if score < best[0]:
                best = (score, [array.copy() for array in arrays])
            if not faulty.any() or (faulty.sum() > _FEW and score > _PROGRESS * before):
                break
        self._pressure[:] = 1
        for array, saved in zip(arrays, best[1], strict=True):
            array[:] = saved

    def widen(self) -> bool:
        """Add a track each way to the sections where most trains have none. An overtaking nearby may move there."""
        stuck = np.zeros(len(self._tracks), int)
        for section in np.flatnonzero(self._faults()[1].any(axis=1)).tolist():
            trains = self.traffic.section(section, self._least)
            if not self._stated[section] and trains.fewest_tracks(self._least) > self._tracks[section]:
                stuck[section] = len(trains.share(self._tracks[section], self._least).stuck)
            else:
                self._share(section)
        for section in np.flatnonzero(2 * stuck > stuck.max()).tolist():
            self._tracks[section] += 2
            self._share(section)
        return bool(stuck.any())

    def relax(self) -> None:
        """Let the trains that were moved go back as far as they can, now that the tracks are known."""
        for train in np.flatnonzero((self.traffic.entry != self._estimate).any(axis=0)).tolist():
            self._retime(train)

    def _share(self, section: int) -> None:
        trains = self.traffic.section(section, self._usual)
        tracks, wide = self._tracks[section], (self._usual, (self._usual + self._least) // 2)
        headways = next((headways for headways in wide if trains.has_room(tracks, headways)), self._least)
        self.traffic.track[section, trains.trains] = trains.share(tracks, headways).track

    def _faults(self) -> NDArray[np.bool_]:
        """Where which trains are closer to another on their track than the usual headway, and than the least."""
        faults = np.zeros((2, *self.traffic.runs.shape), bool)
        for section, tracks in enumerate(self._tracks):
            trains = self.traffic.section(section, self._usual)
            together = trains.on_one_track(tracks, self.traffic.track[section, trains.trains])
            for found, pairs in zip(faults, (together, together & (trains.shortfalls(self._least) > 0)), strict=True):
                found[section, trains.trains[trains.first[pairs]]] = True
                found[section, trains.trains[trains.second[pairs]]] = True
        return faults

    def _retime(self, train: int) -> None:
        """Give a train its cheapest times and tracks. Arrays are [station or section, move, move]."""
        path = self._paths[train]
        runs, is_open = np.array(path.runs), np.array(path.open_times)
        stride = int(np.clip(np.median(runs) // 3, 1, self._minute))
        moves = (stride * _MOVES).astype(np.int32)
        at = (path.sections, train)
        entries, exits = self.traffic.entry[at], self.traffic.exit[at]
        arrivals = np.append(entries[0], exits)[:, None] + is_open[:, :1] * moves
        departures = np.append(entries, exits[-1])[:, None] + is_open[:, 1:] * moves
        may_wait = np.array(path.may_wait)
        share = np.where(may_wait[:-1] | may_wait[1:], _LEAST_RUN_TO_WAIT, _LEAST_RUN)
        least = np.minimum(runs, np.maximum(path.least_runs, np.round(share * runs)))[:, None, None]
        taken, runs = arrivals[1:, None, :] - departures[:-1, :, None], runs[:, None, None]
        by_track = self._track_costs(train, departures[:-1], arrivals[1:])
        costs = by_track.min(axis=1) + np.where(taken >= least, (taken - runs) ** 2 / (runs * self._minute), np.inf)
        waits = {  # [arrival, departure]: it stands at least as long as was published
            i: np.where(departures[i] - arrivals[i, :, None] >= path.departure[i] - path.arrival[i], 0, np.inf)
            for i in np.flatnonzero(may_wait).tolist()
        }
        leaves, arrives = _cheapest(costs, waits)
        each = np.arange(len(runs))
        self.traffic.entry[at], self.traffic.exit[at] = departures[each, leaves], arrivals[each + 1, arrives]
        self.traffic.track[at] = by_track[each, :, leaves, arrives].argmin(axis=1)

    def _track_costs(self, train: int, entries: Ints, exits: Ints) -> Costs:
        """[section, track, entry, exit]: the cost of running so among the other trains."""
        traffic, sections, margin = self.traffic, np.array(self._paths[train].sections), self._usual.max()
        tracks, down = self._tracks[sections], traffic.down[train]
        their_entry, their_exit, their_track = traffic.entry[sections], traffic.exit[sections], traffic.track[sections]
        soonest, latest = (
            extreme(times, axis=1, keepdims=True) for extreme, times in ((np.min, entries), (np.max, exits))
        )
        near = traffic.runs[sections] & (their_entry < latest + margin) & (their_exit > soonest - margin)
        near &= (traffic.down == down) | (their_track == tracks[:, None] // 2)
        near[:, train] = False
        open_tracks = (tracks + 1) // 2
        costs = np.zeros((len(sections), open_tracks.max(), len(_MOVES), len(_MOVES)))
        costs[np.arange(open_tracks.max()) >= open_tracks[:, None]] = np.inf
        where, other = np.nonzero(near)
        if len(where):
            order = np.lexsort((their_track[where, other], where))
            where, other = where[order], other[order]
            ours = Passages(entries[where, :, None], exits[where, None, :], np.full((len(where), 1, 1), down))
            theirs = Passages(their_entry[where, other], their_exit[where, other], traffic.down[other])
            each = self._costs(ours, theirs)
            # A train that may arrive early can make room, which it does when its own turn comes.
            if len(yields := np.flatnonzero(hurried := self._hurried[sections[where], other])):
                early = self._costs(ours.at(yields), theirs._replace(exit=theirs.entry + hurried).at(yields))
                each[yields] = np.minimum(each[yields], _GIVING_WAY + early)
            pressure = np.minimum(self._pressure[sections[where], other], self._pressure[sections[where], train])
            keys, starts = np.unique(where * costs.shape[1] + their_track[where, other], return_index=True)
            costs[np.divmod(keys, costs.shape[1])] += np.add.reduceat(each * pressure[:, None, None], starts)
        return costs

    def _costs(self, ours: Passages, theirs: Passages) -> Costs:
        """[pair, entry, exit]: what it costs to share a track with each of `theirs`."""
        theirs = theirs.at(np.s_[:, None, None])
        short = shortfall(ours, theirs, self._usual)
        room = (self._usual - self._least)[np.where(theirs.down == ours.down, 0, 2), ours.down]
        return np.where(short > room, _CLASH, np.maximum(short, 0) * (_CLOSE / self._minute))


def _cheapest(costs: Costs, waits: dict[int, Costs]) -> tuple[list[int], list[int]]:
    """The move at the start and at the end of each section. A train leaves with the move it came with, or waits."""
    so_far, totals, standing = np.zeros(len(_MOVES)), [], {}
    for i, section in enumerate(costs):
        if i in waits:
            standing[i] = so_far[:, None] + waits[i]
            so_far = standing[i].min(axis=0)
        totals.append(so_far[:, None] + section)
        so_far = totals[-1].min(axis=0)
    leaves, arrives, move = [], [], int(so_far.argmin())
    for i in reversed(range(len(costs))):
        arrives.append(move)
        leaves.append(move := int(totals[i][:, move].argmin()))
        if i in waits:
            move = int(standing[i][:, move].argmin())
    return leaves[::-1], arrives[::-1]
