"""The way along which a diagram is drawn: which sections it has, and at which km. A line has just the one."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.model import Scenario
from railbid.scenarios.problems import suggestion
from railbid.scenarios.routes import Call
from railbid.scenarios.ways import BOTH, DOWN, UP, Traversal, Walk
from railbid.views.drawing.geometry import DIRECTIONS, FEW_TRAINS, Places, Points, Span
from railbid.views.drawing.layout import shortened

Along = str | Sequence[str] | None  # a train, a named line, or stations


class StationAxis(NamedTuple):
    """The stations down a diagram. `order` says which keep their names where there is no room for all."""

    names: list[str]
    kms: list[float]
    nodes: list[bool]
    order: list[int]


class DrawnWay:
    """A walk from the top of a diagram to its bottom, with the trains that run "down" it, "up" it, or "both".

    A section is drawn once. Where a walk turns back and then branches off, it goes on below a gap.
    """

    def __init__(self, scenario: Scenario, walk: Walk, direction: str = "both") -> None:
        if direction not in DIRECTIONS:
            raise RailbidError(f'direction is "{direction}", and must be "down", "up" or "both"')
        self.scenario, self.walk, self.direction = scenario, walk, direction
        self.ends = np.full((len(scenario.sections), 2), np.nan)  # the km of each section's two stations
        self.shown = np.zeros((len(scenario.sections), 3), bool)  # by section, and DOWN, UP or BOTH
        self.pools = np.full((len(scenario.stations), 3), np.nan)  # the km of each station's sidetracks, likewise
        self.posts: list[tuple[int, float]] = []  # each station and its km, from the top
        lengths = [scenario.sections[step.section].km for step in walk]
        km, usual = scenario.stations[walk[0].station].km, sum(lengths) / len(walk) or 4
        for step, length in zip(walk, lengths, strict=True):
            if self.shown[step.section, BOTH]:
                continue
            if not self.posts or self.posts[-1][0] != step.station:
                self.posts.append((step.station, km := km + bool(self.posts) * usual / 2))
            self.posts.append((step.to, km := km + (length or usual / 4)))
            self.ends[step.section, [step.direction, 1 - step.direction]] = self.posts[-2][1], km
            sides = {"down": [step.direction], "up": [1 - step.direction], "both": [DOWN, UP]}[direction] + [BOTH]
            self.shown[step.section, sides] = True
            self.pools[step.station, sides], self.pools[step.to, sides] = self.posts[-2][1], km

    @property
    def heading(self) -> str:
        """Such as "Down: Beijing South → Shanghai Hongqiao", or on a network "Capital → Seaport, by Market"."""
        names = [shortened(self.scenario.stations[station].name, 30) for station, _ in self.posts]
        first, last = (names[-1], names[0]) if self.direction == "up" else (names[0], names[-1])
        if not self.scenario.is_network:
            return "Both directions" if self.direction == "both" else f"{self.direction.title()}: {first} → {last}"
        by = f", by {names[len(names) // 2]}" * (len(names) > 2)
        return f"{first} {'↔' if self.direction == 'both' else '→'} {last}{by}"

    @property
    def km_span(self) -> Span:
        """The km at the bottom and at the top of the diagram."""
        (_, top), (_, bottom) = self.posts[0], self.posts[-1]
        return bottom + 0.04 * (bottom - top), top - 0.04 * (bottom - top)

    def station_axis(self) -> StationAxis:
        """The stations, of which the ends, then the nodes, then the busiest keep their names when room is short."""
        stations, kms = (list(column) for column in zip(*self.posts, strict=True))
        names, nodes = [self.scenario.stations[each].name for each in stations], node_flags(self.scenario)[stations]
        calls = Counter(stop.station for train in self.scenario.trains for stop in train.stops)
        order = sorted(range(len(kms)), key=lambda i: (0 < i < len(kms) - 1, not nodes[i], -calls[names[i]]))
        return StationAxis(names, kms, nodes.tolist(), order)

    def km(self, places: Places) -> NDArray[np.float64]:
        """The km of some places, and NaN for those that the diagram doesn't show."""
        first, last = np.where(self.shown[places.section, places.direction], self.ends[places.section].T, np.nan)
        at_station = self.pools[places.station, places.direction]
        return np.where(places.section < 0, at_station, first + places.share * (last - first))

    def pieces(self, calls: Sequence[Call], times: Points) -> tuple[list[Points], list[tuple[float, float]]]:
        """The lines of a run with these (calls, 2) times, and the points at which it joins or leaves the way.

        Each line keeps one direction. A train that only calls at a junction has a level one.
        """
        pieces: list[list[tuple[float, float]]] = []
        junctions, on_way = [], [bool(self.shown[call.section, BOTH]) for call in calls]
        reached = None  # the km at which the last line ends, if the next may go on from it
        for number, (call, (arrival, departure)) in enumerate(zip(calls, times.tolist(), strict=True)):
            enters, leaves = self.ends[call.section, [call.direction, 1 - call.direction]].tolist()
            comes_by_way, goes_on = number > 0 and on_way[number - 1], number + 1 < len(calls)
            if not on_way[number] and not comes_by_way and call.stops:
                if np.isfinite(km := self.pools[call.station, BOTH]):
                    pieces.append([(arrival, km), (departure, km)])
                    junctions.append((arrival if number else departure, km))
            elif not on_way[number] and reached is not None:
                junctions.append((departure, reached))
            if not (goes_on and self.shown[call.section, call.direction]):
                reached = None
                continue
            if enters != reached or call.section == calls[number - 1].section:
                pieces.append([(departure if reached == enters else arrival, enters)])
                junctions += [(arrival, enters)] * (number > 0 and not comes_by_way)
            pieces[-1] += [(departure, enters), (times[number + 1, 0], leaves), (times[number + 1, 1], leaves)]
            reached = leaves
        return [np.array(piece) for piece in pieces], junctions


def node_flags(scenario: Scenario) -> NDArray[np.bool_]:
    """Which stations get a darker line: the nodes, and a network's junctions."""
    return np.array([at.node or len(on) > 2 for at, on in zip(scenario.stations, scenario.ways.leaving, strict=True)])


def walk_along(scenario: Scenario, along: Along) -> Walk:
    """The way of a train or of a named line, or the shortest through some stations. By default it is the busiest."""
    if along is None:
        return busiest_walks(scenario, 1)[0]
    if isinstance(along, str):
        named = {route.train: walk_of(route.calls) for route in scenario.routes} | dict(scenario.ways.lines)
        if along not in named:
            hint = " To go from a station, give two." if along in scenario.station_index else suggestion(along, named)
            raise RailbidError(f'There is no train or line "{along}" to draw along.{hint}')
        return named[along]
    stations = [station_number(scenario, name) for name in along]
    if not (walk := tuple(step for ends in pairwise(stations) for step in scenario.ways.between(*ends, unique=False))):
        raise RailbidError("A diagram is drawn along a train, a named line, or two different stations")
    return walk


def station_number(scenario: Scenario, name: str) -> int:
    """The position of the station that a user has named."""
    if name not in scenario.station_index:
        raise RailbidError(f'There is no station "{name}".{suggestion(str(name), scenario.station_index)}')
    return scenario.station_index[name]


def walk_of(calls: Sequence[Call]) -> Walk:
    """The sections that a train takes."""
    return tuple(Traversal(call.section, call.direction, call.station, to.station) for call, to in pairwise(calls))


def busiest_walks(scenario: Scenario, most: int) -> list[Walk]:
    """A line's one way, or a few trains' ways through a network, each with the most traffic not yet shown."""
    if not scenario.is_network:
        return [scenario.ways.down]
    walks = [walk_of(route.calls) for route in scenario.routes] or [scenario.ways.down[:1]]
    traffic = Counter(step.section for walk in walks for step in walk)
    chosen: list[Walk] = []
    while traffic and len(chosen) < most:
        walk = max(dict.fromkeys(walks), key=lambda walk: sum(map(traffic.__getitem__, {s.section for s in walk})))
        chosen.append(walk if walk[0].direction == DOWN else tuple(step.backwards() for step in walk[::-1]))
        traffic -= Counter({step.section: traffic[step.section] for step in walk})
    return chosen


def panel_directions(scenario: Scenario) -> list[str]:
    """The directions to give a diagram each. Networks, trains that share a track and few trains are drawn whole."""
    used = sorted({call.direction for route in scenario.routes for call in route.calls}) or [DOWN]
    two_way = any(section.own_tracks < section.open_tracks for section in scenario.sections)
    few = len(scenario.trains) <= FEW_TRAINS and all(closure.direction == "both" for closure in scenario.closures)
    return ["both"] if scenario.is_network or (len(used) == 2 and (two_way or few)) else [DIRECTIONS[d] for d in used]
