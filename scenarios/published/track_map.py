"""The sections found so far with the leaps that run over them, and whether a way can carry another leap."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate, pairwise
from statistics import median_low
from typing import Any, NamedTuple

import networkx as nx

from railbid.scenarios.published.runs import Place
from railbid.scenarios.published.shapes import Shapes

Way = list[int]

STOP_SECONDS = 75  # what braking and starting add to a leap
_FAST, TOP_SPEED = 100 / 3600, 360 / 3600  # km a second
_OLD_LINE = 1.4  # a way that takes this much longer than such a grade's fast leap is the old line beside it
_OLD_LINE_SECONDS, _NEARLY_ALL = 600, 0.8  # if it takes so much longer too. And the share of a way that makes it new
DETOURS = ((1.4, 1.3), (1.15, 2.5), (3.0, 1.15))  # a way this much longer than a leap and this much slower is another
SLOWER_UNMAPPED = 2.5  # the same where there is no map


class Leap(NamedTuple):
    """The trains that run between two calls at about one pace. `seconds` is what they would take without stopping."""

    ends: tuple[int, int]
    seconds: float
    shape: str
    is_high_speed: bool


class TrackMap:
    """The sections so far. Each has its `leaps` with their seconds over it, and the `least` and `usual` of these.

    It `is_new` if it is a high-speed train's fast leap. Its usual time is then the least, and else an ordinary train's.
    """

    def __init__(self, places: Sequence[Place], lines: Sequence[Sequence[int]], shapes: Shapes) -> None:
        self._km = cache(lambda one, other: places[one].km_to(places[other]))
        self._shapes = shapes
        self._graph: nx.Graph[int] = nx.Graph()
        self._graph.add_nodes_from(range(len(places)))
        for pair in (pair for line in lines for pair in pairwise(line)):
            self._graph.add_edge(*pair, leaps={}, least=60.0, usual=60.0, is_new=False, is_known=True)
        self._ways: dict[Leap, Way] = {}

    def likeliest_way(self, leap: Leap, indirect: bool = False) -> Way:
        """The shortest way over sections that trains like these take, and along their shape. Empty if there is none."""
        pace = self._km(*leap.ends) / leap.seconds

        def cost(a: int, b: int, section: dict[str, Any]) -> float:
            if indirect and {a, b} == {*leap.ends}:
                return math.inf
            if not ((km := self._km(a, b)) > 0 and pace > 0):
                return section["least"] / 60 + 0.1
            speed = km / section["usual"]
            too_slow = section["is_new"] * speed / pace / (_OLD_LINE if leap.is_high_speed else 1)
            return km * max(1, pace / speed, too_slow) + 0.01

        def cost_along_shape(a: int, b: int, section: dict[str, Any]) -> float:
            return cost(a, b, section) * (10 if any(self._shapes.misses(leap.shape, end) for end in (a, b)) else 1)

        try:
            _, way = nx.bidirectional_dijkstra(self._graph, *leap.ends, cost)
        except nx.NetworkXNoPath:
            return []
        if self._shapes.follows(leap.shape, way) is False:
            _, way = nx.bidirectional_dijkstra(self._graph, *leap.ends, cost_along_shape)
        return way

    def carries(self, way: Way, leap: Leap) -> bool:
        """Whether a leap may run over a way between its ends."""
        if (verdict := self._shapes.follows(leap.shape, way)) is not None:
            return verdict
        km, direct, slower = self.length(way), self._km(*leap.ends), self.seconds(way) / leap.seconds
        if not (km > 0 and direct > 0):
            return slower <= SLOWER_UNMAPPED
        is_detour = any(km > longer * direct and slower > times for longer, times in DETOURS)
        outruns = leap.is_high_speed and direct > _FAST * leap.seconds and self._is_old_line(way, leap.seconds)
        is_outrun = not leap.is_high_speed and self.is_new_line(way) and slower < 1 / _OLD_LINE
        return not (is_detour or outruns or is_outrun or km > TOP_SPEED * (leap.seconds + STOP_SECONDS + 60))

    def divert(self, detours: list[Way], seconds: dict[tuple[int, int], float]) -> None:
        """Replace the section between the ends of each detour by it. `seconds` times the sections that are new."""
        instead = {(way[0], way[-1]): way for detour in detours for way in (detour, detour[::-1])}
        ways = {leap: self._ways[leap] for a, b in instead for leap in self._graph[a][b]["leaps"]}
        seconds = seconds | {(a, b): self._graph[a][b]["least"] for way in ways.values() for a, b in pairwise(way)}
        for leap in ways:
            self.lift(leap)
        for leap, way in ways.items():
            diverted = way[:1]
            for station in (station for pair in pairwise(way) for station in instead.get(pair, pair)[1:]):
                diverted = diverted[: diverted.index(station) + 1] if station in diverted else [*diverted, station]
            self.put(leap, diverted, seconds)

    def put(self, leap: Leap, way: Way, seconds: dict[tuple[int, int], float] | None = None) -> None:
        """Lay a leap on a way, with its time shared out by distance, or else by the time that others take."""
        weights = [self._km(*pair) + 0.01 for pair in pairwise(way)]
        if math.isnan(sum(weights)):
            others = (self._graph.get_edge_data(a, b, {}).get("least", 60) for a, b in pairwise(way))
            timed = seconds or {}
            weights = [
                timed.get((a, b), timed.get((b, a), t)) + 1 for (a, b), t in zip(pairwise(way), others, strict=True)
            ]
        self._ways[leap], total = way, sum(weights)
        for (a, b), weight in zip(pairwise(way), weights, strict=True):
            if not self._graph.has_edge(a, b):
                self._graph.add_edge(a, b, leaps={}, is_known=False)
            self._graph[a][b]["leaps"][leap] = leap.seconds * weight / total
            self._sum_up(a, b)

    def lift(self, leap: Leap) -> None:
        for a, b in {(min(pair), max(pair)) for pair in pairwise(self._ways.pop(leap, ()))}:
            del self._graph[a][b]["leaps"][leap]
            self._sum_up(a, b)

    def _sum_up(self, a: int, b: int) -> None:
        section = self._graph[a][b]
        if leaps := section["leaps"]:
            ends, most = (min(a, b), max(a, b)), self._km(a, b) / _FAST
            is_new = any(leap.is_high_speed and leap.ends == ends and leap.seconds < most for leap in leaps)
            ordinary = [seconds for leap, seconds in leaps.items() if not (is_new or leap.is_high_speed)]
            least = min(leaps.values())
            section.update(
                least=least, usual=least if is_new else median_low(ordinary or leaps.values()), is_new=is_new
            )
        elif not section["is_known"]:
            self._graph.remove_edge(a, b)

    def verdicts(self, detour: Way, *within_km: float) -> Iterator[bool]:
        """What the shapes of a section's trains say of a detour between its ends."""
        shapes = {leap.shape for leap in self._graph[detour[0]][detour[-1]]["leaps"]}
        return (verdict for shape in shapes if (verdict := self._shapes.follows(shape, detour, *within_km)) is not None)

    def is_new_line(self, way: Way) -> bool:
        """Whether nearly all of a way is on high-speed lines."""
        theirs = sum(self._km(a, b) for a, b in pairwise(way) if self._graph[a][b]["is_new"])
        return theirs > _NEARLY_ALL * self.length(way)

    def outruns(self, way: Way, other: Way) -> bool:
        """Whether a way has a high-speed section, for the length of which another way would be an old line."""
        sections = ((self._graph[a][b], self._km(a, b)) for a, b in pairwise(way))
        return any(s["is_new"] and self._is_old_line(other, s["usual"] * self.length(other) / km) for s, km in sections)

    def _is_old_line(self, way: Way, seconds: float) -> bool:
        """Whether a train that has so many seconds for a way would far outrun the ordinary trains on it."""
        sections = [self._graph[a][b] for a, b in pairwise(way)]
        ordinary = sum(section["usual"] for section in sections if not section["is_new"])
        seconds -= sum(section["usual"] for section in sections if section["is_new"])
        return ordinary > max(_OLD_LINE * seconds, seconds + _OLD_LINE_SECONDS, 0) and ordinary > _OLD_LINE_SECONDS

    def length(self, way: Way) -> float:
        return sum(self._km(*pair) for pair in pairwise(way))

    def times(self, way: Way) -> list[float]:
        return list(accumulate((self._graph[a][b]["least"] for a, b in pairwise(way)), initial=0.0))

    def seconds(self, way: Way) -> float:
        return self.times(way)[-1]
