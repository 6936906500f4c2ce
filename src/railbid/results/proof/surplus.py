"""Each train's best surplus at given prices: a dynamic programme over sections, for many trains at once.

Its arrays have a row for each train, and a column for each step from the first at which that train can do something.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from railbid.results.proof.arrays import SPAN, Floats, Ints, window_maxima
from railbid.results.proof.costs import Costs
from railbid.results.proof.flat import FlatScenario, Variant

BATCH = 40_000  # entries in one array: more would fall out of the processor's cache
NEAR = 32  # steps either side of a wish that are searched first, or half as many minutes if that is longer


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


def best_surpluses(flat: FlatScenario, costs: Costs) -> Floats:
    """The most that each train can keep of its benefit after paying, or -inf if it has no path.

    Only some of a train's clashes with itself are ruled out, which can only raise the bound.

    It looks near the wishes first. No cost or loss is negative, so a better path than the one found there loses less at
    each departure than that one falls short of the train's full benefit. Only such departures are then searched.
    """
    around = max(NEAR, NEAR // 2 * flat.minute)
    near = np.array([np.maximum(flat.earliest, flat.wish - around), np.minimum(flat.latest, flat.wish + around)])
    best = _search(flat, costs, near, np.arange(len(flat.origin)))
    departs = flat.pure_run > 0
    shortfall = (np.bincount(flat.train, flat.benefit * departs, len(best)) - best)[flat.train]
    with np.errstate(divide="ignore", invalid="ignore"):
        reach = np.maximum(shortfall, 0) / [flat.early_penalty, flat.late_penalty]
    early, late = flat.tolerance + np.ceil(np.fmin(reach, SPAN)).astype(np.int64)
    far = np.array([np.maximum(flat.earliest, flat.wish - early), np.minimum(flat.latest, flat.wish + late)])
    # Nor can a train leave so late that it misses a later window.
    apart = 4 * SPAN * flat.train - flat.pace
    far[1] = np.minimum.accumulate((np.where(departs, far[1], SPAN) + apart)[::-1])[::-1] - apart
    unsure = np.unique(flat.train[departs & (shortfall > 0) & ((far[0] < near[0]) | (far[1] > near[1]))])
    return np.maximum(best, _search(flat, costs, far, unsure))


def _search(flat: FlatScenario, costs: Costs, windows: Ints, trains: Ints) -> Floats:
    """The best surplus of `trains` within `windows`, whose rows are each call's first and last departure."""
    best = np.full(len(flat.origin), -np.inf)
    for batch in _batches(flat, windows, trains):
        stage = _set_out(flat, windows, flat.origin[batch])
        while True:
            stage = _run(flat, costs, stage)
            going = flat.on_the_way[stage.call]
            if not going.all():
                best[flat.train[stage.call[~going]]] = _finish(flat, stage).max(axis=1)[~going]
                if not going.any():
                    break
                surplus = {stands: values[going] for stands, values in stage.surplus.items()}
                stage = _Stage(stage.call[going], stage.first[going], stage.last[going], surplus)
            stage = _stand(flat, costs, windows, stage)
    return best


def _batches(flat: FlatScenario, windows: Ints, trains: Ints) -> Iterator[Ints]:
    """Trains whose windows, over all their runs, are about as wide, so that few entries are padding."""
    widths = np.ones(len(flat.origin), np.int64)
    runs = flat.runs_within(np.arange(len(flat.train)), flat.period)[1]
    np.maximum.at(widths, flat.train, (windows[1] - windows[0] + 1) * (flat.pure_run > 0) * runs)
    waiting = trains[np.argsort(-widths[trains], kind="stable")]
    while len(waiting):
        batch, waiting = np.split(waiting, [max(1, BATCH // widths[waiting[0]])])
        yield batch


def _set_out(flat: FlatScenario, windows: Ints, origin: Ints) -> _Stage:
    """Each step of a later start is given back from the travel penalty, which `_finish` counts from the wish."""
    stage = _Stage(origin, windows[0, origin], windows[1, origin], {})
    return stage._replace(surplus={True: flat.travel_penalty[origin, None] * stage.steps_after(flat.wish[origin])})


def _finish(flat: FlatScenario, arriving: _Stage) -> Floats:
    """Take off the travel penalty, as if each train had reached its terminal."""
    origin = flat.origin[flat.train[arriving.call]]
    late = arriving.steps_after(flat.wish[origin] + flat.planned_pace[arriving.call] - flat.planned_pace[origin])
    surplus = arriving.surplus.get(True, -np.inf) - flat.travel_penalty[origin, None] * late
    return np.where(arriving.steps_after(flat.closes[origin]) <= 0, surplus, -np.inf)


def _run(flat: FlatScenario, costs: Costs, leaving: _Stage) -> _Stage:
    """Earn the departure's benefit, and pay for the section in each of its variants."""
    call, first, width = leaving.call, leaving.first, leaving.width
    benefit = flat.benefit[call, None] - flat.loss(call, leaving.steps_after(flat.wish[call]))
    benefit[np.arange(width) > (leaving.last - first)[:, None]] = -np.inf
    tracks, max_slack = flat.open_tracks[flat.way[call]], flat.max_slack[call]
    longest = flat.starting + flat.braking + int(max_slack.max())
    arriving = _Stage(call + 1, first + flat.pure_run[call], first + flat.pure_run[call] + width - 1 + longest, {})
    for (starts, surplus), stops in product(leaving.surplus.items(), (False, True)):
        able = flat.may(call, starts) & flat.may(call + 1, stops)
        for track, slack in product(range(1, tracks.max() + 1), range(max_slack.max() + 1)):
            if not len(rows := np.flatnonzero(able & (track <= tracks) & (slack <= max_slack))):
                continue
            variant, at, leaves = Variant(starts, stops, track, slack), call[rows], first[rows]
            kept = surplus[rows] + benefit[rows] - costs.running(at, variant, leaves, width)
            if flat.scenario.closures or flat.scenario.has_repeats:
                kept = np.where(flat.is_barred(at, variant, leaves, width), -np.inf, kept)
            if stops not in arriving.surplus:
                arriving.surplus[stops] = np.full((len(call), width + longest), -np.inf)
            delay = starts * flat.starting + stops * flat.braking + slack
            best = arriving.surplus[stops][:, delay : delay + width]
            best[rows] = np.maximum(best[rows], kept)
    if (wished := np.isfinite(flat.arrival_wish[call + 1])).any():
        loss = flat.loss(call + 1, arriving.steps_after(flat.arrival_wish[call + 1]))[wished]
        for surplus in arriving.surplus.values():
            surplus[wished] -= loss
    return arriving


def _stand(flat: FlatScenario, costs: Costs, windows: Ints, arriving: _Stage) -> _Stage:
    """Stand at the call for as long as is best, or pass it, and pay for the sidetrack."""
    call = arriving.call
    first = np.maximum(windows[0, call], arriving.first)
    leaving = _Stage(call, first, np.minimum(windows[1, call], arriving.last + flat.most_stand[call]), {})
    for stands, surplus in arriving.surplus.items():
        surplus = surplus + costs.held_until(call, stands, arriving.first - 1, arriving.width)
        low, high = (first - arriving.first - stands * stand[call] for stand in (flat.most_stand, flat.least_stand))
        best = window_maxima(surplus, low, high, leaving.width)
        leaving.surplus[stands] = best - costs.held_until(call, stands, first, leaving.width)
    return leaving
