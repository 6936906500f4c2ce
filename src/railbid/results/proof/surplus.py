"""Each train's best surplus at given prices: a dynamic programme over sections, for many trains at once.

Its arrays have a row for each train, and a column for each step from the first at which that train can do something.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from railbid.results.proof.arrays import SPAN, Floats, Ints, window_maxima
from railbid.results.proof.costs import Costs
from railbid.results.proof.line import Line, Variant

BATCH = 40_000  # entries in one array: more would fall out of the processor's cache
NEAR = 32  # steps either side of a wish that are searched first


class _Stage(NamedTuple):
    """Trains that leave, or reach, one call each between `first` and `last`."""

    call: Ints
    first: Ints
    last: Ints
    surplus: dict[bool, Floats]  # the best so far at each step, by whether the train stands at the call

    @property
    def width(self) -> int:
        return max(int((self.last - self.first).max()) + 1, 1)

    def steps_after(self, moments: Ints | Floats) -> Floats:
        """How long after its train's moment each entry's step comes."""
        return (self.first - moments)[:, None] + np.arange(self.width, dtype=float)


def best_surpluses(line: Line, costs: Costs) -> Floats:
    """The most that each train can keep of its benefit after paying, or -inf if it has no valid path.

    It looks near the wishes first. No cost or loss is negative, so a better path than the one found there loses less at
    each departure than that one falls short of the train's full benefit. Only such departures are then searched.
    """
    near = np.array([np.maximum(line.earliest, line.wish - NEAR), np.minimum(line.latest, line.wish + NEAR)])
    best = _search(line, costs, near, np.arange(len(line.origin)))
    departs = line.pure_run > 0
    shortfall = (np.bincount(line.train, line.benefit * departs, len(best)) - best)[line.train]
    with np.errstate(divide="ignore", invalid="ignore"):
        reach = np.maximum(shortfall, 0) / [line.early_penalty, line.late_penalty]
    early, late = line.tolerance + np.ceil(np.fmin(reach, SPAN)).astype(np.int64)
    far = np.array([np.maximum(line.earliest, line.wish - early), np.minimum(line.latest, line.wish + late)])
    unsure = np.unique(line.train[departs & (shortfall > 0) & ((far[0] < near[0]) | (far[1] > near[1]))])
    return np.maximum(best, _search(line, costs, far, unsure))


def _search(line: Line, costs: Costs, windows: Ints, trains: Ints) -> Floats:
    """The best surplus of `trains` within `windows`, whose rows are each call's first and last departure."""
    best = np.full(len(line.origin), -np.inf)
    for batch in _batches(line, windows, trains):
        stage = _set_out(line, windows, line.origin[batch])
        while True:
            stage = _run(line, costs, stage)
            going = line.on_the_way[stage.call]
            if not going.all():
                best[line.train[stage.call[~going]]] = _finish(line, stage).max(axis=1)[~going]
                if not going.any():
                    break
                surplus = {stands: values[going] for stands, values in stage.surplus.items()}
                stage = _Stage(stage.call[going], stage.first[going], stage.last[going], surplus)
            stage = _stand(line, costs, windows, stage)
    return best


def _batches(line: Line, windows: Ints, trains: Ints) -> Iterator[Ints]:
    """Trains whose windows are about as wide, so that few entries are padding."""
    widths = np.ones(len(line.origin), np.int64)
    np.maximum.at(widths, line.train, (windows[1] - windows[0] + 1) * (line.pure_run > 0))
    waiting = trains[np.argsort(-widths[trains], kind="stable")]
    while len(waiting):
        batch, waiting = np.split(waiting, [max(1, BATCH // widths[waiting[0]])])
        yield batch


def _set_out(line: Line, windows: Ints, origin: Ints) -> _Stage:
    """Each step of a later start is given back from the travel penalty, which `_finish` counts from the wish."""
    stage = _Stage(origin, windows[0, origin], windows[1, origin], {})
    return stage._replace(surplus={True: line.travel_penalty[origin, None] * stage.steps_after(line.wish[origin])})


def _finish(line: Line, arriving: _Stage) -> Floats:
    """Take off the travel penalty, as if each train had reached its terminal."""
    origin = line.origin[line.train[arriving.call]]
    late = arriving.steps_after(line.wish[origin] + line.pace[arriving.call] - line.pace[origin])
    surplus = arriving.surplus.get(True, -np.inf) - line.travel_penalty[origin, None] * late
    return np.where(arriving.steps_after(np.full(len(origin), line.closes)) <= 0, surplus, -np.inf)


def _run(line: Line, costs: Costs, leaving: _Stage) -> _Stage:
    """Earn the departure's benefit, and pay for the section in each of its variants."""
    call, first, width = leaving.call, leaving.first, leaving.width
    benefit = line.benefit[call, None] - line.loss(call, leaving.steps_after(line.wish[call]))
    benefit[np.arange(width) > (leaving.last - first)[:, None]] = -np.inf
    tracks, max_slack = line.open_tracks[line.section[call]], line.max_slack[call]
    longest = line.starting + line.braking + int(max_slack.max())
    arriving = _Stage(call + 1, first + line.pure_run[call], first + line.pure_run[call] + width - 1 + longest, {})
    for (starts, surplus), stops in product(leaving.surplus.items(), (False, True)):
        able = line.may(call, starts) & line.may(call + 1, stops)
        for track, slack in product(range(1, tracks.max() + 1), range(max_slack.max() + 1)):
            if not len(rows := np.flatnonzero(able & (track <= tracks) & (slack <= max_slack))):
                continue
            variant, at, leaves = Variant(starts, stops, track, slack), call[rows], first[rows]
            kept = surplus[rows] + benefit[rows] - costs.running(at, variant, leaves, width)
            if line.scenario.closures:
                kept = np.where(line.is_closed(at, variant, leaves, width), -np.inf, kept)
            if stops not in arriving.surplus:
                arriving.surplus[stops] = np.full((len(call), width + longest), -np.inf)
            delay = starts * line.starting + stops * line.braking + slack
            best = arriving.surplus[stops][:, delay : delay + width]
            best[rows] = np.maximum(best[rows], kept)
    if (wished := np.isfinite(line.arrival_wish[call + 1])).any():
        loss = line.loss(call + 1, arriving.steps_after(line.arrival_wish[call + 1]))[wished]
        for surplus in arriving.surplus.values():
            surplus[wished] -= loss
    return arriving


def _stand(line: Line, costs: Costs, windows: Ints, arriving: _Stage) -> _Stage:
    """Stand at the call for as long as is best, or pass it, and pay for the sidetrack."""
    call = arriving.call
    first = np.maximum(windows[0, call], arriving.first)
    leaving = _Stage(call, first, np.minimum(windows[1, call], arriving.last + line.most_stand[call]), {})
    for stands, surplus in arriving.surplus.items():
        surplus = surplus + costs.held_until(call, stands, arriving.first - 1, arriving.width)
        low, high = (first - arriving.first - stands * stand[call] for stand in (line.most_stand, line.least_stand))
        best = window_maxima(surplus, low, high, leaving.width)
        leaving.surplus[stands] = best - costs.held_until(call, stands, first, leaving.width)
    return leaving
