"""Finding the stations between two ends, and their order, from the trips alone.

A feed doesn't say which stations a train passes. So the line starts as the commonest way from one end to the other,
and takes in the stations of other trips wherever these fit between two that it already has.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from itertools import accumulate, chain, pairwise, product
from statistics import median

import networkx as nx
import numpy as np

from railbid.scenarios.published.fitting.paths import Floats, RunningTimes, middle
from railbid.scenarios.published.gtfs.line import Corridor, Distance, Pattern, known_or, serving
from railbid.scenarios.published.gtfs.services import RAIL_MODES
from railbid.scenarios.published.gtfs.stations import Shapes, Stations
from railbid.scenarios.published.gtfs.trips import Leg

_COMMON = 2 / 3  # a way is as good as the commonest with this share of its trips
_UNITS = {"km": 1.0, "metres": 0.001, "miles": 1.609344, "feet": 0.0003048}  # the reference leaves the unit open
_USUAL_CURVE = 1.05  # track length over straight distance
_TOO_FAST = 1000.0  # km/h


class CorridorSearch:
    """The patterns of one day. `timed` fills in the seconds of those that turn out to matter."""

    def __init__(
        self, patterns: Sequence[Pattern], timed: Callable[[list[Pattern]], list[Pattern]], km: Distance, shapes: Shapes
    ) -> None:
        self._patterns = patterns
        self._timed = timed
        self._km = km
        self._shapes = shapes
        self._graphs: dict[frozenset[int], nx.Graph[int]] = {}

    def line(self, waypoints: Sequence[int], without: Collection[int] = ()) -> Corridor | None:
        """The stations from the first waypoint to the last, by the others. None if no trips link them.

        The routes `without` play no part.
        """
        # A metro or a tram beside a railway must not lend it stations, so each mode is tried alone first.
        modes = {pattern.mode for pattern in self._patterns}
        alone = [{mode} for mode in RAIL_MODES if mode in modes] if modes <= set(RAIL_MODES) and len(modes) > 1 else []
        for may_change, chosen in [*product((False, True), alone), (True, modes)]:
            patterns = [p for p in self._patterns if p.mode in chosen and p.route not in without]
            ways = [
                self._through(patterns, *ends) or (self._changing(patterns, *ends) if may_change else None)
                for ends in pairwise(waypoints)
            ]
            if all(ways):
                line = Corridor([way for way in ways if way], chosen, self._km, self._shapes)
                if len(set(line.stations)) == len(line.stations):
                    return self._grow(line, patterns)
        return None

    def _through(self, patterns: list[Pattern], origin: int, destination: int) -> Pattern | None:
        """The commonest way of the trips that serve both ends. On a ring, the quicker way round."""
        trips: Counter[tuple[int, ...]] = Counter()
        ways: dict[tuple[int, ...], Pattern] = {}
        forwards = set()
        for pattern in self._timed([p for p in patterns if origin in p.stations and destination in p.stations]):
            ends = [i for i, station in enumerate(pattern.stations) if station in (origin, destination)]
            for first, last in pairwise(ends):
                if pattern.stations[first] != pattern.stations[last]:
                    forward = pattern.stations[first] == origin
                    way = pattern.part(first, last) if forward else pattern.part(last, first)
                    if way.stations not in ways or len(way.trips) > len(ways[way.stations].trips):
                        ways[way.stations] = way
                    trips[way.stations] += len(pattern.trips)
                    if forward:
                        forwards.add(way.stations)
        enough = _COMMON * max(trips.values(), default=0)
        common = [way for stations, way in ways.items() if trips[stations] >= enough]
        return min(common, key=lambda way: (way.stations not in forwards, way.seconds[-1]), default=None)

    def _changing(self, patterns: list[Pattern], origin: int, destination: int) -> Pattern | None:
        """The shortest way by several trips: on the map, or else in stops."""
        graph = self._graph(patterns)
        if origin not in graph or destination not in graph or not nx.has_path(graph, origin, destination):
            return None
        stations = nx.shortest_path(graph, origin, destination, lambda a, b, _: known_or(self._km(a, b), 1.0))
        taken = {
            frozenset(hop): later - sooner
            for pattern in self._timed(serving(patterns, stations))
            for hop, (sooner, later) in zip(pairwise(pattern.stations), pairwise(pattern.seconds), strict=True)
        }
        seconds = accumulate((taken[frozenset(hop)] for hop in pairwise(stations)), initial=0.0)
        return Pattern(tuple(stations), tuple(seconds))

    def _grow(self, line: Corridor, patterns: list[Pattern]) -> Corridor:
        patterns = sorted(patterns, key=lambda pattern: -len(pattern.trips) * len(pattern.stations))
        while True:
            before = len(line.stations)
            near = self._timed(serving(patterns, line.stations))
            for pattern in near:
                line.absorb(pattern)
            line.reorder(near)
            if len(line.stations) == before:
                line.absorb_chains(self._graph(patterns))
            if len(line.stations) == before:
                return line

    def _graph(self, patterns: Sequence[Pattern]) -> "nx.Graph[int]":
        """The stations, linked by the hops of some routes' patterns."""
        routes = frozenset(pattern.route for pattern in patterns)
        if routes not in self._graphs:
            hops = set(chain.from_iterable(pairwise(pattern.stations) for pattern in patterns))
            self._graphs[routes] = nx.from_edgelist(sorted(hops))
        return self._graphs[routes]


def routes_of_other_lines(
    line: Sequence[int], patterns: Sequence[Pattern], stops: Iterable[tuple[int, Hashable]]
) -> set[int]:
    """The routes that keep to stops of their own, where routes with other stops already cover the line.

    `patterns` are those that serve the line, and `stops` pairs each of their routes with each stop that it has there.
    """
    position = {station: i for i, station in enumerate(line)}
    covered: dict[int, set[tuple[int, bool]]] = defaultdict(set)  # sections, and whether downwards
    trips: Counter[int] = Counter()
    for pattern in patterns:
        trips[pattern.route] += len(pattern.trips)
        for here, there in pairwise(map(position.get, pattern.stations)):
            if here is not None and there is not None:
                covered[pattern.route].update((section, there > here) for section in range(*sorted((here, there))))
    graph: nx.Graph[Hashable] = nx.Graph((route, ("stop", stop)) for route, stop in stops)
    groups = [sorted(trips.keys() & nodes) for nodes in nx.connected_components(graph)]
    covers = [(set().union(*(covered[route] for route in routes)), routes) for routes in groups]
    covers.sort(key=lambda cover: (-len(_sections(cover[0])), -sum(trips[route] for route in cover[1]), cover[1]))
    taken: set[tuple[int, bool]] = set()
    others = set()
    for cover, routes in covers:
        is_the_way_back = _sections(cover) == _sections(taken) and cover.isdisjoint(taken)
        if _sections(cover) - _sections(taken) or is_the_way_back:
            taken |= cover
        elif cover:
            others.update(routes)
    return others


def _sections(cover: Collection[tuple[int, bool]]) -> set[int]:
    return {section for section, _ in cover}


def passing_through(line: Sequence[int], patterns: Sequence[Pattern]) -> set[int]:
    """The trips that run without a stop between two stations where other trips call at two or more of the line's."""
    on_line = set(line)
    spans: set[tuple[int, int]] = set()
    for stations in {pattern.stations for pattern in serving(patterns, line)}:
        for i, (here, there) in enumerate(pairwise(stations)):
            if here in on_line and there in on_line:
                outside = [[s for s in part if s not in on_line] for part in (stations[:i], stations[i + 2 :])]
                spans.update((a, b) for a in (here, *outside[0]) for b in (there, *outside[1]))
    spans |= {(b, a) for a, b in spans}
    return {trip for pattern in patterns if not spans.isdisjoint(pairwise(pattern.stations)) for trip in pattern.trips}


def measure(
    line: Sequence[int], legs: Sequence[Leg], stations: Stations, shapes: Shapes, notes: list[str]
) -> Sequence[float | None]:
    """Each station's km, or None for all if the feed tells no distance. `notes` gains where they come from."""
    straight = np.array([stations.km(*section) or math.nan for section in pairwise(line)])
    travelled, on_shapes = _observe(line, legs, shapes)
    sources = {"shapes.txt": on_shapes, "straight lines between the stations' coordinates": straight}
    if unit := _unit(travelled, straight, legs):
        sources = {f"shape_dist_traveled, read as {unit}": travelled * _UNITS[unit]} | sources
    km, used = np.full(len(straight), np.nan), []
    for source, lengths in sources.items():
        believable = np.isnan(km) & (lengths > 0) & ~(lengths < 0.5 * straight) & ~(lengths > 10 * straight)
        km[believable] = lengths[believable]
        used += [source] * bool(believable.any())
    if not used:
        return [None] * len(line)
    if np.isnan(km).any():
        km = RunningTimes([leg.run(0) for leg in legs], km.tolist()).km
        used.append("running times")
    notes.append(f"The km come from {used[0]}{''.join(f', and in the gaps from {source}' for source in used[1:])}.")
    return [0.0, *np.cumsum(np.maximum(km, 0.001)).round(3).tolist()]


def _observe(line: Sequence[int], legs: Sequence[Leg], shapes: Shapes) -> Floats:
    """Each section's median shape_dist_traveled and its median km along the trips' shapes, or NaN."""
    travelled: list[list[float]] = [[] for _ in line[1:]]
    shapes_over: list[set[str]] = [set() for _ in line[1:]]
    for leg in legs:
        for (here, there), (before, after) in zip(pairwise(leg.timings), pairwise(leg.distances), strict=True):
            if abs(there.station - here.station) == 1:
                shapes_over[section := min(here.station, there.station)].add(leg.trip.shape)
                if after > before >= 0:
                    travelled[section].append(after - before)
    along = [
        [km for shape in ids if (km := shapes.km(shape, *ends)) > 0]
        for ids, ends in zip(shapes_over, pairwise(line), strict=True)
    ]
    return np.array([[median(seen) if seen else math.nan for seen in lists] for lists in (travelled, along)])


def _unit(travelled: Floats, straight: Floats, legs: Sequence[Leg]) -> str | None:
    """The unit that agrees with the map, or else the one that gives a possible speed."""
    if np.isnan(travelled).all():
        return None
    if ratio := middle(travelled / straight, 0.0):
        return min(_UNITS, key=lambda unit: abs(math.log(ratio * _UNITS[unit] / _USUAL_CURVE)))
    seconds = RunningTimes([leg.run(0) for leg in legs], straight.tolist()).usual_seconds
    return "metres" if middle(3600 * travelled / seconds, 0.0) > _TOO_FAST else "km"
