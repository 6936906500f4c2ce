"""Choosing the times that a timetable leaves open, so that its trains need few tracks and keep their distance.

Evenly spread passing times would have an express overtake a local in mid-section, or tread on its heels. So each
train in a clash is given its cheapest times and tracks among the others, by dynamic programming. Where trains
still can't be kept apart, the worst sections get more tracks, and the rest try again.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from railbid.scenarios.published.fitting.paths import FittedRun
from railbid.scenarios.published.fitting.section import HeadwayRange, Ints, Movements, Passages, Tracks, shortfall
from railbid.scenarios.separation import DEPARTURE, OPPOSING
from railbid.scenarios.ways import DOWN

Costs = NDArray[np.float64]

_MOVES = np.array([0, -1, 1, -2, 2, -3, 3, -5, 5, -8, 8, -13, 13])  # strides by which an open time may move at once
_LEAST_RUN, _LEAST_RUN_TO_WAIT = 2 / 3, 1 / 2  # of the first estimate, which may have hidden a wait
_PASSES = 8
_FEW_TO_NARROW, _MANY_SECTIONS = 4, 10  # trains, and sections with more than two tracks
_FEW, _PROGRESS = 30, 0.8  # with more clashes than a few, a pass that leaves this share of them is the last
# What it costs to be closer than the usual headway and than the least, against the squared change of the runs.
_CLOSE, _CLASH = 1e3, 3e4
_GIVING_WAY = 300.0  # and to count on another train's arriving early


def retime(
    paths: Sequence[FittedRun],
    traffic: Movements,
    stated: Sequence[Tracks | None],
    headways: Sequence[HeadwayRange],
    step: int,
) -> None:
    """Move the open times of `paths` and `traffic`. `stated` has each section's tracks, or None where they may grow."""
    if traffic.fixed.all():
        return
    search = _Search(paths, traffic, stated, headways, step)
    search.settle(only_clashes=False)
    while search.widen():
        search.settle(only_clashes=True)
    search.narrow()
    search.relax()
    search.settle(only_clashes=False)
    for path, moves in zip(paths, traffic.of_train, strict=True):
        path.departure[:-1], path.arrival[1:] = traffic.entry[moves].tolist(), traffic.exit[moves].tolist()


class _Search:
    def __init__(
        self,
        paths: Sequence[FittedRun],
        traffic: Movements,
        stated: Sequence[Tracks | None],
        headways: Sequence[HeadwayRange],
        step: int,
    ) -> None:
        self._paths, self._traffic, self._stated, self._minute = paths, traffic, stated, 60 // step
        self._usual, self._least = np.array([h.usual for h in headways]), np.array([h.least for h in headways])
        self._estimate = traffic.entry.copy()
        self._hurried = np.zeros_like(traffic.entry)  # the run of a train that could arrive early and wait, else 0
        for path, moves in zip(paths, traffic.of_train, strict=True):
            ends = zip(path.runs, path.may_wait[1:], path.open_times[1:], strict=True)
            self._hurried[moves] = [
                round(_LEAST_RUN_TO_WAIT * run) * (waits and is_open[0]) for run, waits, is_open in ends
            ]
        self._tracks = [
            tracks or traffic.use(section, least, fixed_only=True).fewest_tracks(least)
            for section, (tracks, least) in enumerate(zip(stated, self._least, strict=True))
        ]
        self._fewest = list(self._tracks)
        # A clash that lasts costs more and more, until it is traded for one that another train may be able to avoid.
        self._pressure = np.ones(len(traffic.entry))
        for section in range(len(stated)):
            self._share(section)

    def settle(self, only_clashes: bool) -> None:
        """Retime the trains that are too close, pass after pass, and keep the best that was reached."""
        traffic = self._traffic
        arrays = (traffic.entry, traffic.exit, traffic.track)
        close, clash = self._faults()
        score = _CLOSE * close.sum() + _CLASH * clash.sum()
        best = (score, [array.copy() for array in arrays])
        for _ in range(_PASSES):
            faulty = (clash if only_clashes else close) & ~traffic.fixed
            for train in np.unique(traffic.train[faulty]).tolist():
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
        for section in np.unique(self._traffic.section[self._faults()[1]]).tolist():
            use = self._traffic.use(section, least := self._least[section])
            if not self._stated[section] and use.fewest_tracks(least) > self._tracks[section]:
                stuck[section] = len(use.share(self._tracks[section], least).stuck)
            else:
                self._share(section)
        for section in np.flatnonzero(2 * stuck > stuck.max()).tolist():
            self._tracks[section] = self._tracks[section].wider()
            self._share(section)
        return bool(stuck.any())

    def narrow(self) -> None:
        """Take back the tracks of a section where a few trains can keep clear after all, now that others have more.

        Not on a long railway that mostly has more than two, as close trains there are likely side by side.
        """
        if sum(tracks.total > 2 for tracks in self._tracks) > max(len(self._tracks) / 2, _MANY_SECTIONS):
            return
        traffic, arrays = self._traffic, (self._traffic.entry, self._traffic.exit, self._traffic.track)
        for section, (tracks, fewest, least) in enumerate(
            zip(list(self._tracks), self._fewest, self._least, strict=True)
        ):
            if tracks == fewest or not traffic.use(section, least).has_room(fewest, least, _FEW_TO_NARROW):
                continue
            near = np.unique(traffic.section[np.isin(traffic.train, traffic.train[traffic.section == section])])
            saved, before = [array.copy() for array in arrays], self._faults()[1].sum()
            self._tracks[section] = fewest
            self._share(section)
            for _ in range(_PASSES // 2):
                clash = self._faults(near)[1]
                self._pressure += clash
                for train in np.unique(traffic.train[clash & ~traffic.fixed]).tolist():
                    self._retime(train)
            self._pressure[:] = 1
            if self._faults()[1].sum() > before:
                self._tracks[section] = tracks
                for array, old in zip(arrays, saved, strict=True):
                    array[:] = old

    def relax(self) -> None:
        """Let the trains that were moved go back as far as they can, now that the tracks are known."""
        for train in np.unique(self._traffic.train[self._traffic.entry != self._estimate]).tolist():
            self._retime(train)

    def _share(self, section: int) -> None:
        tracks, usual, least = self._tracks[section], self._usual[section], self._least[section]
        use = self._traffic.use(section, usual)
        headways = next((wide for wide in (usual, (usual + least) // 2) if use.has_room(tracks, wide)), least)
        self._traffic.track[use.moves] = use.share(tracks, headways).track

    def _faults(self, sections: Iterable[int] | None = None) -> NDArray[np.bool_]:
        """Which moves are closer to another on their track than the usual headway, and which than the least."""
        faults = np.zeros((2, len(self._pressure)), bool)
        for section in range(len(self._tracks)) if sections is None else sections:
            if len((use := self._traffic.use(section, self._usual[section])).first):
                together = use.on_one_track(self._tracks[section], self._traffic.track[use.moves])
                clashing = together & (use.shortfalls(self._least[section]) > 0)
                for found, pairs in zip(faults, (together, clashing), strict=True):
                    found[use.moves[use.first[pairs]]] = found[use.moves[use.second[pairs]]] = True
        return faults

    def _retime(self, train: int) -> None:
        """Give a train its cheapest times and tracks. Arrays are [station or section, move, move]."""
        path = self._paths[train]
        runs, is_open = np.array(path.runs), np.array(path.open_times)
        stride = int(np.clip(np.median(runs) // 3, 1, self._minute))
        moves = (stride * _MOVES).astype(np.int32)
        at = self._traffic.of_train[train]
        entries, exits = self._traffic.entry[at], self._traffic.exit[at]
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
        self._traffic.entry[at], self._traffic.exit[at] = departures[each, leaves], arrivals[each + 1, arrives]
        self._traffic.track[at] = by_track[each, :, leaves, arrives].argmin(axis=1)

    def _track_costs(self, train: int, entries: Ints, exits: Ints) -> Costs:
        """[section, track, entry, exit]: the cost of running so among the other trains."""
        traffic, moves = self._traffic, self._traffic.of_train[train]
        sections = traffic.section[moves]
        _, open_, own = np.array([self._tracks[section] for section in sections]).T
        costs = np.zeros((len(sections), open_.max(), len(_MOVES), len(_MOVES)))
        costs[np.arange(open_.max()) >= open_[:, None]] = np.inf
        runs = np.arange(*np.searchsorted(traffic.move, (moves.start, moves.stop)))
        # Each of the train's passages is set against each other one in its section, at the time of the first run.
        rivals = [traffic.in_section[section] for section in traffic.section[traffic.move[runs]]]
        ours, others = np.repeat(runs, list(map(len, rivals))), np.concatenate(rivals)
        where, other, later = traffic.move[ours] - moves.start, traffic.move[others], traffic.later[ours]
        theirs, margin, direction = traffic.passages(others), self._usual.max(), traffic.direction[moves]
        theirs = theirs._replace(entry=theirs.entry - later, exit=theirs.exit - later)
        near = (theirs.entry < exits.max(axis=1)[where] + margin) & (theirs.exit > entries.min(axis=1)[where] - margin)
        near &= (traffic.train[other] != train) & (
            (theirs.direction == direction[where]) | (traffic.track[other] >= own[where])
        )
        if near.any():
            where, other, theirs = where[near], other[near], theirs.at(near)
            tried = Passages(entries[where, :, None], exits[where, None, :], direction[where, None, None])
            each = self._costs(tried, theirs, sections[where])
            # A train that may arrive early can make room, which it does when its own turn comes.
            if len(yields := np.flatnonzero(hurried := self._hurried[other])):
                early = theirs._replace(exit=theirs.entry + hurried).at(yields)
                each[yields] = np.minimum(
                    each[yields], _GIVING_WAY + self._costs(tried.at(yields), early, sections[where[yields]])
                )
            pressure = np.minimum(self._pressure[other], self._pressure[moves][where])
            order = np.argsort(slot := where * costs.shape[1] + traffic.track[other])
            slots, starts = np.unique(slot[order], return_index=True)
            costs[np.divmod(slots, costs.shape[1])] += np.add.reduceat((each * pressure[:, None, None])[order], starts)
        return costs

    def _costs(self, ours: Passages, theirs: Passages, sections: Ints) -> Costs:
        """[pair, entry, exit]: what it costs to share a track with each of `theirs`."""
        theirs = theirs.at(np.s_[:, None, None])
        usual, least = (np.moveaxis(h[sections], 0, -1)[..., None, None] for h in (self._usual, self._least))
        short, room = shortfall(ours, theirs, usual), (usual - least)[:, DOWN]
        room = np.where(theirs.direction == ours.direction, room[DEPARTURE], room[OPPOSING])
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
