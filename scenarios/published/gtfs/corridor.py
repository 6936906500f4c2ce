"""Finding the stations between two ends, and their order, from the trips alone.

A feed doesn't say which stations a train passes. So the line starts as the commonest way from one end to the other,
and takes in the stations of other trips wherever these fit between two that it already has.
"""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from itertools import accumulate, chain, pairwise, product

import networkx as nx

from railbid.scenarios.published.gtfs.line import Distance, Line, known_or
from railbid.scenarios.published.gtfs.patterns import Pattern, serving
from railbid.scenarios.published.gtfs.routes import RAIL_MODES
from railbid.scenarios.published.gtfs.shapes import Shapes

_COMMON = 2 / 3  # a way is as good as the commonest with this share of its trips


class Network:
    """The patterns of one day. `timed` fills in the seconds of those that turn out to matter."""

    def __init__(
        self, patterns: Sequence[Pattern], timed: Callable[[list[Pattern]], list[Pattern]], km: Distance, shapes: Shapes
    ) -> None:
        self._patterns = patterns
        self._timed = timed
        self._km = km
        self._shapes = shapes
        self._graphs: dict[frozenset[int], nx.Graph[int]] = {}

    def line(self, waypoints: Sequence[int], without: Collection[int] = ()) -> Line | None:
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
                line = Line([way for way in ways if way], chosen, self._km, self._shapes)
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

    def _grow(self, line: Line, patterns: list[Pattern]) -> Line:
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
