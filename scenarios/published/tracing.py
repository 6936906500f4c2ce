"""Finding a railway's sections from its trains alone, since a timetable doesn't say which stations a train passes.

The leaps from call to call are laid on the map, the shortest first. One that the sections so far can carry runs over
them. One that closes a thin loop shows that two rows of stations are one line, and they are zipped together. Any
other is a new section.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, pairwise
from statistics import median_low
from typing import Any

import networkx as nx

from railbid.scenarios.published.lines import as_lines
from railbid.scenarios.published.runs import KnownSection, Place, PublishedRun
from railbid.scenarios.published.shapes import Shapes
from railbid.scenarios.published.track_map import DETOURS, SLOWER_UNMAPPED, STOP_SECONDS, TOP_SPEED, Leap, TrackMap, Way
from railbid.scenarios.published.wording import grouped, listing

_OTHER_PACE = 1.35  # leaps between two stations are told apart where the next slower takes this much longer
_HIGH_SPEED, _LONG_KM = 175 / 3600, 20  # a grade with a leap this fast on the map, and this long, may use new lines
_ZIGZAG, _ZIGZAG_OF_TWO_ROWS = 1.1, 1.02  # two ways are one line if visiting both is at most this much longer
_BY_THE_TRACK_KM, _ALONG = 0.1, 0.05  # a station is on a section this near to its shape, or with this share of detour


def trace(
    places: Sequence[Place],
    runs: Sequence[PublishedRun],
    notes: list[str],
    lines: Sequence[Sequence[int]] = (),
    shapes: Shapes | None = None,
) -> tuple[list[KnownSection], list[PublishedRun]]:
    """The sections, and the runs with every station that they pass. `lines` are rows of places known to be lines."""
    tracer = _Tracer(places, lines, shapes or Shapes(places, {}))
    leaps = _leaps(places, runs)
    ways = tracer.lay_all(leaps, runs)
    runs = [
        run.by_way_of([way if way[0] == t.station else way[::-1] for way, t in zip(map(ways.get, own), run.timings)])  # type: ignore[index,misc]  # noqa: B905
        for run, own in zip(runs, leaps, strict=True)
    ]
    sections = as_lines(places, runs, lines)
    called = {frozenset(leap.ends) for leap in ways} | {frozenset(pair) for line in lines for pair in pairwise(line)}
    pairs = ((places[s.origin], places[s.destination]) for s in sections if frozenset(s[:2]) not in called)
    if guessed := [f"{one.name} and {other.name}" for one, other in pairs if math.isnan(one.km_to(other))]:
        notes.append(
            f"No train calls at both {listing(guessed, 5)}, so their order is judged by running times. "
            "They may be on different branches."
        )
    return sections, runs


def _leaps(places: Sequence[Place], runs: Sequence[PublishedRun]) -> list[list[Leap]]:
    """Each run's leaps."""
    calls = [[((a, b) if a < b else (b, a), end - start) for _, _, a, b, start, end in run.calls] for run in runs]
    km = {(a, b): places[a].km_to(places[b]) for a, b in {pair for own in calls for pair, _ in own}}
    high_speed = {
        run.grade
        for run, own in zip(runs, calls, strict=True)
        if any(km[pair] > _LONG_KM and _HIGH_SPEED * seconds < km[pair] < TOP_SPEED * seconds for pair, seconds in own)
    }
    # The copies of a train must take one way, whatever their grades.
    fast = {call for run, own in zip(runs, calls, strict=True) if run.grade in high_speed for call in own}
    every = [(*call, run.shape) for run, own in zip(runs, calls, strict=True) for call in own]
    leap_of: dict[Any, Any] = {}
    for (pair, shape, is_fast), times in grouped(((p, shape, (p, t) in fast), t) for p, t, shape in every).items():
        times.sort()
        breaks = [i for i in range(1, len(times)) if times[i] > _OTHER_PACE * times[i - 1] + STOP_SECONDS]
        for first, end in pairwise([0, *breaks, len(times)]):
            usual = max(median_low(times[first:end]), 30)
            leap = Leap(pair, max(usual - STOP_SECONDS, usual / 2), shape, is_fast)
            leap_of |= {(pair, seconds, shape): leap for seconds in times[first:end]}
    return [[leap_of[*call, run.shape] for call in own] for run, own in zip(runs, calls, strict=True)]


class _Tracer(TrackMap):
    """Lays the leaps on the map."""

    def __init__(self, places: Sequence[Place], lines: Sequence[Sequence[int]], shapes: Shapes) -> None:
        super().__init__(places, lines, shapes)
        self._lines = [{station: i for i, station in enumerate(line)} for line in lines]
        self._skipping: set[frozenset[int]] = set()  # pairs of stations between which some train calls
        self._next: dict[tuple[Leap, int], set[Leap]] = defaultdict(set)  # what a leap's trains do beyond each end

    def lay_all(self, leaps: list[list[Leap]], runs: Sequence[PublishedRun]) -> dict[Leap, Way]:
        """Each leap's way. The second pass lets each see those that came after it."""
        for own, stations in {tuple(own): run.stations for own, run in zip(leaps, runs, strict=True)}.items():
            if len(set(stations)) == len(stations):
                self._skipping.update(
                    frozenset(pair) for i in range(2, 5) for pair in zip(stations, stations[i:], strict=False)
                )
            for (one, other), station in zip(pairwise(own), stations[1:], strict=False):
                self._next[one, station].add(other)
                self._next[other, station].add(one)

        def rank(leap: Leap) -> tuple[Any, ...]:
            km = self._km(*leap.ends)
            return (0, km, leap) if km >= 0 else (frozenset(leap.ends) in self._skipping, leap.seconds / 60, leap)

        in_order = sorted({leap for own in leaps for leap in own}, key=rank)
        for leap in in_order * 2:
            if leap not in self._ways or not self._shapes.follows(leap.shape, self._ways[leap]):
                self.lift(leap)
                self._lay(leap)
        for pair in sorted(self._graph.edges - set(nx.bridges(self._graph)), key=lambda pair: self._km(*pair)):
            self._dissolve(*pair)
        while any(self._take_in_neighbour(*ends) for pair in self._graph.edges for ends in (pair, pair[::-1])):
            pass
        return self._ways

    def _lay(self, leap: Leap) -> None:
        a, b = leap.ends
        if line := next((line for line in self._lines if a in line and b in line), None):
            first, last = sorted((line[a], line[b]))
            return self.put(leap, list(line)[first : last + 1])
        way = self.likeliest_way(leap)
        if len(way) < 3:
            return self.put(leap, [a, b])
        if self._graph.has_edge(a, b):
            return self.put(leap, way if self.carries(way, leap) else [a, b])
        self.put(leap, [a, b])
        # The loop's corners are where no train goes on round it. A train that did would have to turn back.
        corners = [i for i in range(len(way)) if not self._goes_through(way[i - 1], way[i], way[(i + 1) % len(way)])]
        # But where another train calls on the way, the turn is the fault of some other leap.
        is_shown = frozenset(leap.ends) in self._skipping and math.isnan(self._km(a, b))
        turns_back = not (is_shown or {0, len(way) - 1} <= set(corners))
        self.lift(leap)
        fits = self.carries(way, leap)
        self.put(leap, way if fits and not turns_back else [a, b])
        if (turns_back or not fits) and not self._zip(way, corners) and fits and self._km(a, b) >= 0:
            self.lift(leap)
            self.put(leap, way)
        return None

    def _zip(self, loop: Way, corners: list[int]) -> bool:
        """Make one line of a loop's two sides, between the corners that lie farthest apart, if it is thin enough."""
        sides = [(loop[i : j + 1], (loop[j:] + loop[: i + 1])[::-1]) for i, j in combinations(corners, 2)]
        sides = [pair for pair in sides if {pair[0][0], pair[0][-1]} != {loop[0], loop[-1]}]
        if not sides:
            return False
        if is_mapped := self.length(loop) > 0:
            one, other = max(sides, key=lambda pair: self._km(pair[0][0], pair[0][-1]))
        else:
            one, other = max(sides, key=lambda pair: min(map(self.seconds, pair)))
        (quick, slow), two_rows = sorted(map(self.seconds, (one, other))), min(len(one), len(other)) > 3
        shares = {s: t / self.seconds(way) for way in (one, other) for s, t in zip(way, self.times(way), strict=True)}
        if is_mapped:
            merged = self._interleave(one, other)
            longest = max(map(self.length, (one, other)))
            fits = self.length(merged) <= (_ZIGZAG_OF_TWO_ROWS if two_rows else _ZIGZAG) * longest
            fits &= slow <= SLOWER_UNMAPPED * quick
            fits &= not (self.outruns(one, other) or self.outruns(other, one))
            fits &= not any(
                longest > km * min(map(self.length, (one, other))) and slow > t * quick for km, t in DETOURS
            )
        else:
            merged, fits = sorted(shares, key=shares.__getitem__), not two_rows and slow <= SLOWER_UNMAPPED * quick
        detours = [merged[merged.index(a) : merged.index(b) + 1] for way in (one, other) for a, b in pairwise(way)]
        detours = [way for way in detours if len(way) > 2]
        verdicts = {verdict for way in detours for verdict in self.verdicts(way)}
        if False in verdicts or not (fits or verdicts) or any(self._graph[w[0]][w[-1]]["is_known"] for w in detours):
            return False
        self.divert(detours, {pair: slow * abs(shares[pair[1]] - shares[pair[0]]) for pair in pairwise(merged)})
        return True

    def _dissolve(self, a: int, b: int) -> None:
        """Give up a section that was laid too soon, if the map now has another way that carries all its own leaps."""
        section = self._graph[a][b]
        own = [leap for leap in section["leaps"] if {a, b} == {*leap.ends}]
        if own and self._km(a, b) > 0 and not section["is_known"]:
            way = self.likeliest_way(min(own), indirect=True)
            is_straight = self.length(way) <= DETOURS[0][0] * self._km(a, b) or section["is_new"]
            if len(way) > 2 and is_straight and all(self.carries(way, leap) for leap in own):
                self.divert([way], {})

    def _take_in_neighbour(self, here: int, there: int) -> bool:
        """Lead a section by a neighbour of its end that lies on it: a junction, or where the stopping trains end."""
        section = self._graph[here][there]
        for near in self._graph[here] if not section["is_known"] else ():
            is_between = max(self._km(here, near), self._km(near, there)) < self._km(here, there)
            if not is_between or self._graph.has_edge(near, there):
                continue
            if not (verdicts := set(self.verdicts([here, near, there], _BY_THE_TRACK_KM))):
                spur = [here, near]
                while self._graph.degree[spur[-1]] == 2 and spur[-1] != here:
                    spur += [station for station in self._graph[spur[-1]] if station != spur[-2]]
                detour = self.length([*spur, there]) - self._km(here, there)
                is_dead_end = self._graph.degree[spur[-1]] == 1 and not self.is_new_line([here, there])
                verdicts = {is_dead_end and detour <= _ALONG * self.length(spur)}
            if verdicts == {True}:
                self.divert([[here, near, there]], {})
                return True
        return False

    def _goes_through(self, behind: int, station: int, ahead: int) -> bool:
        onward = self._graph[station][ahead]["leaps"].keys()
        coming = self._graph[behind][station]["leaps"]
        return any(leap in onward or not onward.isdisjoint(self._next.get((leap, station), ())) for leap in coming)

    def _interleave(self, ours: Way, theirs: Way) -> Way:
        """The shortest way on the map that visits the stations of both ways, each in its own order."""
        sides = (ours[1:-1], theirs[1:-1])
        ways: dict[tuple[int, int, int], tuple[float, Way]] = {(0, 0, ours[0]): (0.0, [ours[0]])}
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
