"""The anonymous resources that each hop uses. Slot `point * horizon + time - origin` is a point's slot at `time`.

Time is never wrapped. With a period, the slots of a point that are a period apart are copies of one resource, and have
the same price and use. A regular service reads the sum over its runs from a row of its own in the grid, a *fold*.
"""

import math
from typing import NamedTuple

import numpy as np

from railbid.auction.railway.arrays import Indices, Records, record_type, records, spread, starts_of
from railbid.auction.railway.calls import APART, UP, Calls
from railbid.auction.railway.hops import entries
from railbid.auction.railway.points import ARRIVAL, DEPARTURE, OPPOSING, OVERTAKING, SECTION, SIDETRACK, Flow, Points
from railbid.scenarios.model import Scenario
from railbid.scenarios.separation import Headways

# A hop that leaves at `departure` uses the `width` slots that end with slot `slot + departure`, and so on in
# its later runs. It reads their price at `priced + departure`.
PASS = record_type((np.int32, ["slot width priced"]))
FOLD = record_type((np.int32, ["point every times"]))

FEWEST_PRICED = 6  # of the slots that a train uses at a point, where steps are so short that not all are priced


class Slots:
    """The points, and the time that their slots cover. With a period, `lap` is the place of the first that is named."""

    def __init__(self, scenario: Scenario, calls: Calls, headways: Headways, hops: Records, legs: Records) -> None:
        self._calls, self._minute = calls, scenario.rules.steps(1)
        self._flow, traffic = _traffic(calls, legs)
        self._points = Points(scenario, calls, headways, traffic)
        self.points = self._points.table
        self._counts = np.array([len(met) for met in self._points.met], np.int64)
        self.passes = int(self._counts[self._flow].sum())
        usable = hops[hops["first"] <= hops["last"]]
        windows = np.maximum(self.points["window"], self.points["stop_window"]) + np.abs(self.points["stop_shift"])
        sections = self.points["clearance"][self.points["kind"] == SECTION]
        margin = int(max(windows.max(initial=1), (2 * sections + legs["run"].max(initial=0)).max(initial=0)))
        if calls.period:  # copies of what a path holds are left out at the very ends, so no train may come near those
            margin = 3 * margin + int(hops["most_dwell"].max(initial=0)) + 2
        ends = usable["last"] + usable["run"] + (usable["times"] - 1) * usable["every"]
        first, last = (usable["first"].min(), ends.max()) if len(usable) else (0, 0)
        last, self.lap = max(last, first + calls.period), margin
        self._pattern = np.unique(APART * hops["every"].astype(np.int64) + hops["times"], return_inverse=True)[1]
        repeats = hops["times"][legs["hop"]] > 1
        flows = np.unique((APART * self._pattern[legs["hop"]] + self._flow)[repeats]) % APART
        self.most_folds = int(self._counts[flows].sum()) + len(flows)
        # Both are whole minutes, so that a slot's number is a multiple of a grain exactly when its time is.
        self.origin = (int(first) - margin) // self._minute * self._minute
        self.horizon = -((self.origin - int(last) - margin) // self._minute) * self._minute

    def lay_passes(self, hops: Records, legs: Records) -> tuple[Records, Records]:
        """The passes and the folds. Fills in the hops' sidetracks and rows, and each point's `width` and `grain`."""
        calls, points = self._calls, self.points
        pool = self._points.sidetrack[hops["station"], calls.side[entries(calls, hops["route"], hops["call"])]]
        hops["sidetrack"] = hops["standing"] = pool * self.horizon - self.origin
        counts = self._counts[self._flow]
        hops["first_pass"] = starts_of(counts)[hops["first_leg"]]
        hops["end_pass"] = np.cumsum(counts)[hops["end_leg"] - 1]
        leg, place = spread(counts)
        met = np.array([point for met in self._points.met for point in met], np.int64)
        point = met[starts_of(self._counts)[self._flow[leg]] + place]
        last, width = _use(points, point, legs, leg)
        points["width"][points["kind"] != SIDETRACK] = np.iinfo(np.int32).max
        np.minimum.at(points["width"], point, width.astype(np.int32))
        grains = np.flatnonzero(math.gcd(self._minute, calls.period) % np.arange(1, self._minute + 1) == 0) + 1
        points["grain"] = grains[np.searchsorted(grains, np.maximum(points["width"] // FEWEST_PRICED, 1), "right") - 1]
        slot = point * self.horizon + last - self.origin
        passes = records(PASS, len(leg), slot=slot, width=width, priced=slot)

        repeats, hop = hops["times"] > 1, legs["hop"][leg]
        passing, standing = repeats[hop], repeats & hops["holds_sidetrack"]
        point, hop = np.append(point[passing], pool[standing]), np.append(hop[passing], np.flatnonzero(standing))
        _, one, fold = np.unique(APART * self._pattern[hop] + point, return_index=True, return_inverse=True)
        further = np.split((len(points) + fold - point) * self.horizon, [passing.sum()])
        passes["priced"][passing] += further[0]
        hops["standing"][standing] += further[1]
        pattern = hops[hop[one]]
        return passes, records(FOLD, len(one), point=point[one], every=pattern["every"], times=pattern["times"])


class LongPasses(NamedTuple):
    """The passes that use more slots than their point's `width`: point p's are rows start[p] to start[p + 1]."""

    start: Indices
    hop: Indices
    row: Indices  # of `passes`


def long_passes(hops: Records, passes: Records, points: Records, horizon: int) -> LongPasses:
    """Trains read the price of a point's `width` slots at once. What some use beyond those is added to their cells."""
    hop = np.repeat(np.arange(len(hops)), hops["end_pass"] - hops["first_pass"])
    rows = np.flatnonzero((hops["first"] <= hops["last"])[hop])
    point = (passes["slot"] + hops["first"][hop])[rows] // horizon
    long = passes["width"][rows] > points["width"][point]
    rows = rows[long][np.argsort(point[long], kind="stable")]
    return LongPasses(np.searchsorted(np.sort(point[long]), np.arange(len(points) + 1)), hop[rows], rows)


def _traffic(calls: Calls, legs: Records) -> tuple[Indices, list[Flow]]:
    """The legs by track and direction: each one's number in the list, and the list."""
    _, first, flow = np.unique(2 * legs["track"] + legs["direction"], return_index=True, return_inverse=True)
    fastest, slowest = np.full(len(first), np.iinfo(np.int32).max, np.int32), np.zeros(len(first), np.int32)
    np.minimum.at(fastest, flow, legs["run"])
    np.maximum.at(slowest, flow, legs["run"])
    least_run = np.full(calls.section.max(initial=0) + 1, np.iinfo(np.int64).max)
    np.minimum.at(least_run, calls.section[~calls.terminal], calls.pure_run[~calls.terminal])
    named = (legs[field][first] for field in Flow._fields[:6])
    mostly = (np.bincount(flow, legs[end] - 0.5) > 0 for end in ("starts", "stops"))
    columns = (*named, fastest, slowest, least_run[legs["section"][first]], *mostly)
    return flow, list(map(Flow._make, zip(*(column.tolist() for column in columns), strict=True)))


def _use(points: Records, point: Indices, legs: Records, leg: Indices) -> tuple[Indices, Indices]:
    """For each leg at the point beside it: the last slot that it uses, after its hop's departure, and how many."""
    kind, run, parts = points["kind"][point], legs["run"][leg].astype(np.int64), points["checkpoints"][point]
    part = points["checkpoint"][point]
    part = np.where((kind == OPPOSING) & (legs["direction"][leg] == UP), parts - part, part)
    base = points["base_run"][point] * (kind == OVERTAKING)
    # Rounding the excess over the fastest run alone means that an overtaking train can't jump past the other.
    reached = part * (run - base) // parts + part * base // parts
    stops = ((kind == DEPARTURE) & legs["starts"][leg]) | ((kind == ARRIVAL) & legs["stops"][leg])
    held = run + points["clearance"][point]
    last = np.where(kind == SECTION, held - 1, reached - stops * points["stop_shift"][point])
    width = np.where(kind == SECTION, held, np.where(stops, points["stop_window"][point], points["window"][point]))
    return legs["offset"][leg] + last, width
