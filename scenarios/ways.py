"""The railway as a graph: its sections, the shortest ways over them, and its named lines."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from heapq import heappop, heappush
from itertools import count, pairwise
from typing import Literal, NamedTuple

from railbid.scenarios import limits
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.parts import Section, Station

DOWN, UP, BOTH = range(3)
DIRECTIONS: tuple[Literal["down", "up"], ...] = ("down", "up")
_EQUAL_KM = 1e-6  # so that 0.1 + 0.2 km are as long as 0.3


class Traversal(NamedTuple):
    """A section taken in one direction, DOWN or UP, from `station` to `to`. All are positions in the scenario."""

    section: int
    direction: int
    station: int
    to: int

    def backwards(self) -> "Traversal":
        """The same section, taken the other way."""
        return Traversal(self.section, 1 - self.direction, self.to, self.station)


Walk = tuple[Traversal, ...]
_Reached = dict[int, tuple[float, list[Traversal]]]  # by station: its km, and the last traversal of each shortest way


class Ways:
    """The ways through a network, or through a line, which has no `sections` but those between its `stations`."""

    def __init__(self, stations: Sequence[Station], sections: Sequence[Section] = ()) -> None:
        self.stations, self.is_network = stations, bool(sections)
        self.index = {station.name: position for position, station in reversed(list(enumerate(stations)))}
        self.sections = tuple(sections or (here.section_to(there) for here, there in pairwise(stations)))
        ends = [(self.index[s.from_station], self.index[s.to_station]) for s in sections]
        self.down = tuple(Traversal(i, DOWN, *pair) for i, pair in enumerate(ends or pairwise(range(len(stations)))))
        self.up = tuple(traversal.backwards() for traversal in self.down)
        self.leaving: list[dict[int, Traversal]] = [{} for _ in stations]  # by station, then by neighbour
        for traversal in (*self.down, *self.up):
            self.leaving[traversal.station][traversal.to] = traversal
        self.searched = 0  # stations, over all searches
        self._searches: dict[tuple[int, str | None], tuple[_Reached, list[tuple[float, int]]]] = {}

    def between(self, start: int, end: int, grade: str | None = None, *, unique: bool = True) -> Walk:
        """The shortest way by km between two stations that is open to `grade`. A line's one way is open to all.

        It is a RailbidError if there is none, or if there are two and it must be `unique`.
        """
        if not self.is_network:
            return self.down[start:end] if start < end else self.up[end:start][::-1]
        reached = self._search(start, end, grade)
        ends = f"from {self.stations[start].name} to {self.stations[end].name}"
        if end not in reached:
            if grade is None or end not in self._search(start, end, None):
                raise RailbidError(f"no sections lead {ends}")
            first = next(t for t in self.between(start, end, unique=False) if grade not in self.sections[t.section].run)
            raise RailbidError(f"no way {ends} is open to its grade: run_{grade} is blank for {self.name_of([first])}")
        way = _back_from(end, reached)
        for i, traversal in enumerate(way if unique else ()):
            for rival in reached[traversal.to][1][1:]:
                other = (*_back_from(rival.station, reached), rival, *way[i + 1 :])
                both = f"{self.name_of(way)} and {self.name_of(other)}"
                raise RailbidError(f"two ways {ends} are equally short, at {reached[end][0]:g} km: {both}")
        return way

    def name_of(self, way: Sequence[Traversal]) -> str:
        """Such as "Gate – Fork – Heath"."""
        return " – ".join(self.stations[i].name for i in (way[0].station, *(traversal.to for traversal in way)))

    @cached_property
    def lines(self) -> Mapping[str, Walk]:
        """Each named line from end to end. Past a branch or a gap, its further pieces are "Name (2)" and so on."""
        lines: dict[str, Walk] = {}
        unused = {i: section.line for i, section in enumerate(self.sections) if section.line}

        def onward(station: int, line: str) -> Iterator[Traversal]:
            while step := next((t for t in self.leaving[station].values() if unused.get(t.section) == line), None):
                del unused[step.section]
                station = step.to
                yield step

        while unused:
            first = self.down[next(iter(unused))]
            line = unused.pop(first.section)
            ahead, behind = list(onward(first.to, line)), list(onward(first.station, line))
            names = (f"{line} ({number})" if number > 1 else line for number in count(1))
            lines[next(n for n in names if n not in lines)] = (*(t.backwards() for t in behind[::-1]), first, *ahead)
        return lines

    def _search(self, start: int, end: int, grade: str | None) -> _Reached:
        """Dijkstra's search, which goes only as far as `end` and resumes from there for the next one."""
        reached, queue = self._searches.setdefault((start, grade), ({start: (0.0, [])}, [(0.0, start)]))
        while queue and (end not in reached or queue[0][0] < reached[end][0]):
            km, here = heappop(queue)
            self.searched += 1
            for there, traversal in self.leaving[here].items() if km == reached[here][0] else ():
                section = self.sections[traversal.section]
                if grade is not None and grade not in section.run:
                    continue
                if there not in reached or km + section.km < reached[there][0] - _EQUAL_KM:
                    reached[there] = km + section.km, [traversal]
                    heappush(queue, (km + section.km, there))
                elif km + section.km <= reached[there][0] + _EQUAL_KM:
                    reached[there][1].append(traversal)
        return reached


def listed(stations: Sequence[Station], sections: Sequence[Section]) -> tuple[list[Station], list[Section]]:
    """A line's stations and sections, as a network has them."""
    return (
        [station.replace(km=0, run={}, tracks=2, two_way=None) for station in stations],
        [section.replace(km=max(round(section.km, 6), limits.SHORTEST_KM)) for section in sections],
    )


def _back_from(end: int, reached: _Reached) -> Walk:
    way = []
    while last := reached[end][1]:
        way.append(last[0])
        end = last[0].station
    return tuple(way[::-1])
