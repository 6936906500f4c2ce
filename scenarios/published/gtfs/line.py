"""The corridor while it grows, and the tests that tell it from another line between the same stations."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from railbid.scenarios.published.gtfs.stations import Shapes

Distance = Callable[[int, int], float]  # km between two stations, or NaN

# Where shapes can't tell, the map and the times do.
_STOP_SECONDS = 120  # what one more stop may add to a journey
_DETOURS = ((1.4, 1.3), (1.15, 2.0))  # a way this much longer than a non-stop hop and this much slower is another line
_SLOWER_UNMAPPED = 2.0  # the same where there is no map
_HIGH_SPEED = 140 / 3600  # km a second on the map, beside which a way is the old line if
_OLD_LINE_SPEED, _OLD_LINE_TIME, _CURVE = (
    0.75,
    1.4,
    1.005,
)  # it never nears that speed, takes longer, and isn't straight
_ZIGZAG = 1.1  # two sets of stations lie on one line if visiting both is at most this much longer


@dataclass(frozen=True)
class Pattern:
    """The stations at which some trips of one route call, with the seconds and the shape of the first of them."""

    stations: tuple[int, ...]
    seconds: tuple[float, ...]
    trips: Sequence[int] = ()
    route: int = -1
    mode: str = ""
    shape: str = ""

    def part(self, first: int, last: int) -> "Pattern":
        """From position `first` to `last`, either way and without loops, with seconds counted from `first`."""
        positions = range(first, last + 1) if first <= last else range(first, last - 1, -1)
        last_visit = {self.stations[position]: i for i, position in enumerate(positions)}
        kept = [last_visit[self.stations[first]]]
        while kept[-1] + 1 < len(positions):
            kept.append(last_visit[self.stations[positions[kept[-1] + 1]]])
        stations = tuple(self.stations[positions[i]] for i in kept)
        return replace(
            self, stations=stations, seconds=tuple(abs(self.seconds[positions[i]] - self.seconds[first]) for i in kept)
        )


def serving(patterns: Sequence[Pattern], stations: Sequence[int]) -> list[Pattern]:
    """The patterns that call at two or more of the stations."""
    wanted = set(stations)
    return [pattern for pattern in patterns if len(wanted.intersection(pattern.stations)) > 1]


class _Way(NamedTuple):
    """A journey between two stations, as seen on the map."""

    km: float  # by way of its stations
    direct_km: float
    seconds: float
    stops: int
    top_speed: float  # over any one hop, in km a second

    def slower(self, other: "_Way") -> float:
        """How many times as long it takes, allowing for its extra stops."""
        return (self.seconds - _STOP_SECONDS * max(0, self.stops - other.stops)) / max(other.seconds, 60)

    def outruns(self, other: "_Way") -> bool:
        """Whether this is a high-speed line, and the other the old one beside it."""
        speed = self.km / max(self.seconds, 60)
        is_old = other.top_speed < _OLD_LINE_SPEED * speed and other.slower(self) > _OLD_LINE_TIME
        return speed > _HIGH_SPEED and is_old and other.km > _CURVE * other.direct_km


class Corridor:
    """The corridor's stations in order, and the modes that shaped it. `_seconds` places each station by time."""

    def __init__(self, ways: list[Pattern], modes: set[str], km: Distance, shapes: Shapes) -> None:
        self.modes = modes
        self._km, self._shapes = km, shapes
        self.stations = [ways[0].stations[0]]
        self._seconds = {self.stations[0]: 0.0}
        for way in ways:
            start = self._seconds[way.stations[0]]
            self.stations += way.stations[1:]
            self._seconds |= {station: start + at for station, at in zip(way.stations, way.seconds, strict=True)}
        self._backbone = tuple(self.stations)
        self._own_shapes = [way.shape for way in ways]
        self._elsewhere: set[int] = set()  # stations found to lie on another line
        self._slower_lines: dict[frozenset[int], float] = {}  # their least seconds, by the stations that they link

    def carries(self, origin: int, destination: int, seconds: float, shape: str) -> bool:
        """Whether a train that runs from one of the line's stations to another without a stop does so on the line."""
        first, last = sorted(map(self.stations.index, (origin, destination)))
        stretch = self.stations[first : last + 1]
        if (verdict := self._shapes.passes(shape, (origin, destination), stretch[1:-1])) is not None:
            return verdict
        ours, theirs = self._ours(stretch), self._way((origin, destination), (0, seconds))
        beside = self._slower_lines.get(frozenset((origin, destination)), math.inf)
        return not theirs.outruns(ours) and not seconds > math.sqrt(max(ours.seconds, 1) * beside)

    def absorb(self, pattern: Pattern) -> None:
        """Take in the stations that the pattern serves between two of the line's, unless they are on another line."""
        known = [i for i, station in enumerate(pattern.stations) if station in self._seconds]
        for i, j in pairwise(known):
            if j == i + 1:
                continue
            first, last = self.stations.index(pattern.stations[i]), self.stations.index(pattern.stations[j])
            way = pattern.part(i, j) if first < last else pattern.part(j, i)
            ours = self.stations[min(first, last) : max(first, last) + 1]
            # A trip that also runs over our stretch comes back by another way.
            loops = any(station in pattern.stations for station in ours[1:-1]) or any(
                {*hop} == {ours[0], ours[-1]} for hop in pairwise(pattern.stations)
            )
            if first != last and not loops and not any(station in self._seconds for station in way.stations[1:-1]):
                self._merge(ours, way)

    def _merge(self, stretch: list[int], way: Pattern) -> None:
        ours, theirs, inner = self._ours(stretch), self._way(way.stations, way.seconds), way.stations[1:-1]
        shares = np.array(way.seconds) / way.seconds[-1] if way.seconds[-1] else np.linspace(0, 1, len(way.seconds))
        seconds = dict(zip(inner, (self._seconds[stretch[0]] + ours.seconds * shares[1:-1]).tolist(), strict=True))
        if ours.km > 0 and theirs.km > 0:
            merged = self._interleave(stretch, way.stations)
            if len(stretch) == 2:
                fits = not any(theirs.km > km * ours.km and theirs.slower(ours) > time for km, time in _DETOURS)
            else:
                fits = self._length(merged) <= _ZIGZAG * max(ours.km, theirs.km) and theirs.km <= 2 * ours.km
            fits = fits and not ours.outruns(theirs) and not theirs.outruns(ours)
        else:
            merged = [
                stretch[0],
                *sorted([*stretch[1:-1], *inner], key=(self._seconds | seconds).__getitem__),
                stretch[-1],
            ]
            fits = theirs.slower(ours) <= _SLOWER_UNMAPPED
        if self._passes(stretch, inner, otherwise=fits):
            self._replace(merged, seconds)
            return
        self._elsewhere.update(inner)
        if ours.outruns(theirs):
            ends = frozenset((stretch[0], stretch[-1]))
            self._slower_lines[ends] = min(self._slower_lines.get(ends, math.inf), theirs.seconds)

    def _passes(self, stretch: Sequence[int], stations: Sequence[int], otherwise: bool) -> bool:
        """Whether the line's own shape goes by `stations` in this stretch."""
        verdicts = (self._shapes.passes(shape, (stretch[0], stretch[-1]), stations) for shape in self._own_shapes)
        return next((verdict for verdict in verdicts if verdict is not None), otherwise)

    def _ours(self, stretch: Sequence[int]) -> _Way:
        """A stretch of the line, as the trips that first traced it run there."""
        calls = [stretch[0], *(station for station in stretch[1:-1] if station in self._backbone), stretch[-1]]
        return self._way(calls, [self._seconds[station] for station in calls])._replace(km=self._length(stretch))

    def _way(self, stations: Sequence[int], seconds: Sequence[float]) -> _Way:
        km = [self._km(*hop) for hop in pairwise(stations)]
        top_speed = max(
            length / max(end - start, 60) for length, (start, end) in zip(km, pairwise(seconds), strict=True)
        )
        return _Way(sum(km), self._km(stations[0], stations[-1]), seconds[-1] - seconds[0], len(km) - 1, top_speed)

    def _replace(self, stretch: list[int], seconds: dict[int, float]) -> None:
        self.stations[self.stations.index(stretch[0]) : self.stations.index(stretch[-1]) + 1] = stretch
        self._seconds |= seconds

    def _interleave(self, ours: Sequence[int], theirs: Sequence[int]) -> list[int]:
        """The shortest way on the map that visits both lists of stations, each in its own order."""
        sides = (ours[1:-1], theirs[1:-1])
        ways: dict[tuple[int, int, int], tuple[float, list[int]]] = {(0, 0, ours[0]): (0.0, [ours[0]])}
        for _ in range(len(sides[0]) + len(sides[1])):
            shorter, ways = ways, {}
            for (i, j, last), (km, way) in shorter.items():
                steps = [(i + 1, j, s) for s in sides[0][i : i + 1]] + [(i, j + 1, s) for s in sides[1][j : j + 1]]
                for step in steps:
                    further = km + self._km(last, step[2])
                    if step not in ways or further < ways[step][0]:
                        ways[step] = (further, [*way, step[2]])
        _, way = min(ways.values(), key=lambda found: found[0] + self._km(found[1][-1], ours[-1]))
        return [*way, ours[-1]]

    def absorb_chains(self, graph: "nx.Graph[int]") -> None:
        """Take in stations that lie straight along a section but that only several trips together link to its ends."""
        for here, there in list(pairwise(self.stations)):
            direct = self._km(here, there)

            def km(a: int, b: int, _: object, ends: tuple[int, int] = (here, there)) -> float | None:
                known = [station for station in (a, b) if station in self._seconds]
                usable = len(known) < 2 and set(known) <= set(ends) and self._elsewhere.isdisjoint({a, b} - set(ends))
                return known_or(self._km(a, b), math.inf) if usable else None

            try:
                _, way = nx.single_source_dijkstra(graph, here, there, _ZIGZAG * known_or(direct, 0.0), km)
            except nx.NetworkXNoPath:
                continue
            if direct > 0 and self._passes(way, way[1:-1], otherwise=True):
                times = np.linspace(self._seconds[here], self._seconds[there], len(way)).tolist()
                self._replace(way, dict(zip(way, times, strict=True)))

    def reorder(self, patterns: Sequence[Pattern]) -> None:
        """Let the order in which trips call overrule the order guessed from times or the map."""
        position = {station: i for i, station in enumerate(self.stations)}
        before: nx.DiGraph[int] = nx.DiGraph(pairwise(self._backbone))
        before.add_edges_from((self.stations[0], station) for station in self.stations[1:])
        before.add_edges_from((station, self.stations[-1]) for station in self.stations[:-1])
        for calls in _orders(patterns, position):
            new = [hop for hop in pairwise(calls) if not before.has_edge(*hop)]
            before.add_edges_from(new)
            if new and not nx.is_directed_acyclic_graph(before):
                before.remove_edges_from(new)
        self.stations = list(nx.lexicographical_topological_sort(before, position.__getitem__))
        self._seconds = dict(zip(self.stations, sorted(self._seconds.values()), strict=True))

    def _length(self, stations: Sequence[int]) -> float:
        return sum(self._km(*hop) for hop in pairwise(stations))


def _orders(patterns: Sequence[Pattern], position: dict[int, int]) -> Iterator[list[int]]:
    """The line's stations in the order of each pattern that doesn't turn back, read downwards."""
    for pattern in patterns:
        calls = [station for station in pattern.stations if station in position]
        if len(calls) > 2 and len(set(calls)) == len(calls):
            yield calls if position[calls[0]] < position[calls[-1]] else calls[::-1]


def known_or(km: float, fallback: float) -> float:
    return fallback if math.isnan(km) else km
