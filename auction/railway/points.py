"""Where anonymous prices are posted. At a *point*, each step has a slot with room for `capacity` trains.

kind        two trains can't both use a slot, or for sidetracks more than there are, because of
sidetrack   the station's sidetracks (Eq. 10)
departure   the headway at a section's entry (Eq. 8). The slot is a window of times, with another for trains that stop
arrival     the headway at its exit (Eq. 9), likewise
overtaking  the ban on overtaking (Eq. 11), which keeps them apart at checkpoints inside the section too
section     a following headway, under which a train has the whole track to itself from its entry until it is clear
opposing    the opposing headway, at checkpoints of a two-way track along which trains may follow one another
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from railbid.auction.railway.arrays import Records, record_type
from railbid.auction.railway.calls import BOTH, DIRECTIONS, DOWN, UP, Calls
from railbid.scenarios import separation
from railbid.scenarios.model import Scenario
from railbid.scenarios.separation import Headways

KINDS = ("sidetrack", "departure", "overtaking", "arrival", "section", "opposing")
SIDETRACK, DEPARTURE, OVERTAKING, ARRIVAL, SECTION, OPPOSING = range(len(KINDS))

# More checkpoints than this cost time and memory, and trains rarely slip between them.
MOST_CHECKPOINTS = 12

_DEFAULTS = {
    "kind": SIDETRACK,
    "direction": BOTH,
    "station": 0,
    "neighbour": -1,  # the other end of its section
    "running_track": 0,
    "checkpoint": 0,  # it lies this many of `checkpoints` equal parts along its section
    "checkpoints": 0,
    "base_run": 0,
    "window": 1,  # slot s is for the trains that pass from s to s + window - 1
    "stop_shift": 0,  # and for those that stop there, from s + stop_shift on
    "stop_window": 1,
    "clearance": 0,  # after a train has left the section
    "capacity": 1,
    "width": 1,  # the fewest slots that a train uses here
    "grain": 1,  # only the slots at multiples of this are ever priced
}
POINT = record_type((np.int32, _DEFAULTS), (np.float64, ["km"]))


class Flow(NamedTuple):
    """The trains of one direction on one running track."""

    track: int
    direction: int
    section: int
    station: int
    to: int
    running_track: int
    fastest: int
    slowest: int
    least_run: int  # of any train in the section, without supplements
    mostly_starts: bool  # whether most of its legs stand at `station`
    mostly_stops: bool  # and at `to`


class Points:
    """Lays out the points, sidetracks first. `met[i]` lists those that the trains of `traffic[i]` meet."""

    def __init__(self, scenario: Scenario, calls: Calls, headways: Headways, traffic: list[Flow]) -> None:
        self._stations, self._least, self._minute = scenario.stations, headways.least, scenario.rules.steps(1)
        self._sections = scenario.sections if scenario.is_network else None
        self._rows: list[tuple[Any, ...]] = []
        self._met: dict[Flow, list[int]] = {flow: [] for flow in traffic}
        self.sidetrack = np.zeros((len(self._stations), len(DIRECTIONS)), np.int64)  # by station and side
        for station, side in sorted(set(zip(calls.station[calls.scarce], calls.side[calls.scarce], strict=True))):
            self.sidetrack[station, side] = len(self._rows)
            place = self._stations[station]
            self._add((), place.km, station=station, direction=side, capacity=place.sidetracks)
        on_track: dict[int, list[Flow]] = {}
        for flow in sorted(traffic, key=lambda flow: (flow.station, flow.to)):
            on_track.setdefault(flow.track, []).append(flow)
        for flows in on_track.values():
            self._add_track(sorted(flows))
        self.table: Records = np.array(self._rows, POINT)
        self.met = list(self._met.values())

    def _add_track(self, flows: list[Flow]) -> None:
        following = [int(self._headways(separation.FOLLOWING, flow).min()) for flow in flows]
        common = -1  # the clearance that holds between any two trains, whichever way they run
        if len(flows) == 2:
            opposing = min(int(self._headways(separation.OPPOSING, flow).min()) for flow in flows)
            common = max(min(opposing, *following), -1)
            if common >= 0:
                self._add_on(flows, SECTION, 1, 2, clearance=common)
            else:
                self._add_opposing(flows, opposing)
        for flow, clearance in zip(flows, following, strict=True):
            if clearance > common:
                self._add_on([flow], SECTION, 1, 2, clearance=clearance)
            implied = flow.fastest + clearance  # the headway at both ends that the following headway keeps
            if (departure := self._headways(separation.DEPARTURE, flow)).max() > implied:
                self._add_on([flow], DEPARTURE, 0, 1, **_windows(departure, flow.mostly_starts))
            if clearance < 0:
                self._add_overtaking(flow)
            if (arrival := self._headways(separation.ARRIVAL, flow)).max() > implied:
                self._add_on([flow], ARRIVAL, 1, 1, **_windows(arrival, flow.mostly_stops))

    def _add_overtaking(self, flow: Flow) -> None:
        # A checkpoint for each minute, or shorter headway, that one train can gain on another.
        gain = min(self._minute, *(self._headway_at(flow, end, 1) for end in (0, 1)))
        parts = min(-((flow.fastest - flow.slowest) // gain), MOST_CHECKPOINTS)
        for part in range(1, parts):
            window = self._headway_at(flow, part, parts)
            self._add_on([flow], OVERTAKING, part, parts, base_run=flow.fastest, window=window, stop_window=window)

    def _add_opposing(self, flows: list[Flow], opposing: int) -> None:
        down, up = flows[DOWN], flows[UP]
        # Close enough together that two trains can't cross between two checkpoints unseen.
        reach = 2 * min(self._headway_at(flow, end, 1) for flow in flows for end in (0, 1)) - 1
        parts = min(max(-(-(down.slowest + up.slowest) // reach), 2), MOST_CHECKPOINTS)
        for part in range(parts + 1):
            there_and_back = opposing + 2 * (min(part, parts - part) * down.least_run // parts)
            window = min(self._headway_at(down, part, parts), self._headway_at(up, parts - part, parts), there_and_back)
            if window:
                self._add_on(flows, OPPOSING, part, parts, base_run=down.least_run, window=window, stop_window=window)

    def _headways(self, event: int, flow: Flow) -> Records:
        """By whether the first train stops, and whether the second does."""
        return self._least[event, flow.section, flow.direction]

    def _headway_at(self, flow: Flow, part: int, parts: int) -> int:
        """What two trains of one direction keep part of the way along, since they keep a headway at both ends."""
        ends = (int(self._headways(event, flow).min()) for event in (separation.DEPARTURE, separation.ARRIVAL))
        return ((parts - part) * next(ends) + part * next(ends)) // parts

    def _add_on(self, flows: list[Flow], kind: int, part: int, parts: int, **fields: int) -> None:
        flow = flows[0]
        here, there = self._stations[flow.station].km, self._stations[flow.to].km
        if self._sections and kind != ARRIVAL:  # a network has no km posts, so they count from the point's station
            there = self._sections[flow.section].km
        ends = (flow.to, flow.station) if kind == ARRIVAL else (flow.station, flow.to)
        fields |= {"kind": kind, "station": ends[0], "neighbour": ends[1], "running_track": flow.running_track}
        fields["direction"] = flow.direction if len(flows) == 1 else BOTH
        self._add(flows, here + (there - here) * part / parts, checkpoint=part, checkpoints=parts, **fields)

    def _add(self, flows: Iterable[Flow], km: float, **fields: int) -> None:
        for flow in flows:
            self._met[flow].append(len(self._rows))
        self._rows.append((*(_DEFAULTS | fields).values(), km))


def _windows(headways: Records, stops_first: bool) -> dict[str, int]:
    """The widest windows for passing and for stopping trains such that any two trains in them break a headway."""
    (window, pass_then_stop), (stop_then_pass, stop_window) = headways.tolist()
    room = pass_then_stop + stop_then_pass  # for both windows together
    window = min(window, max(room - stop_window, 1) if stops_first else room - 1)
    stop_window = min(stop_window, room - window)
    shift = min(max(window - stop_then_pass, 0), pass_then_stop - stop_window)
    return {"window": window, "stop_window": stop_window, "stop_shift": shift}
