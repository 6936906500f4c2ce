"""Finding a railway's sections from its trains alone, since a timetable doesn't say which stations a train passes.

The leaps from call to call are laid on the map, the shortest first. One that the sections so far can carry runs over
them. One that closes a thin loop shows that two rows of stations are one line, and they are zipped together. Any
other is a new section.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate, combinations, pairwise
from statistics import median_low
from typing import Any, NamedTuple

import networkx as nx

from railbid.scenarios.published.lines import as_lines
from railbid.scenarios.published.runs import KnownSection, Place, PublishedRun
from railbid.scenarios.published.shapes import Shapes
from railbid.scenarios.published.wording import grouped, listing

Way = list[int]

_STOP_SECONDS = 75  # what braking and starting add to a leap
_OTHER_PACE = 1.35  # leaps between two stations are told apart where the next slower takes this much longer
_HIGH_SPEED, _LONG_KM = 175 / 3600, 20  # a grade with a leap this fast on the map, and this long, may use new lines
_FAST, _TOP_SPEED = 100 / 3600, 360 / 3600  # km a second
_OLD_LINE = 1.4  # a way that takes this much longer than such a grade's fast leap is the old line beside it
_OLD_LINE_SECONDS, _NEARLY_ALL = 600, 0.8  # if it takes so much longer too. And the share of a way that makes it new
_DETOURS = ((1.4, 1.3), (1.15, 2.5), (3.0, 1.15))  # a way this much longer than a leap and this much slower is another
_SLOWER_UNMAPPED = 2.5  # the same where there is no map
_ZIGZAG, _ZIGZAG_OF_TWO_ROWS = 1.1, 1.02  # two ways are one line if visiting both is at most this much longer
_BY_THE_TRACK_KM, _ALONG = 0.1, 0.05  # a station is on a section this near to its shape, or with this share of detour


class _Leap(NamedTuple):
    """The trains that run between two calls at about one pace. `seconds` is what they would take without stopping."""

    ends: tuple[int, int]
    seconds: float
    shape: str
    is_high_speed: bool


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


def _leaps(places: Sequence[Place], runs: Sequence[PublishedRun]) -> list[list[_Leap]]:
    """Each run's leaps."""
    calls = [[((a, b) if a < b else (b, a), end - start) for _, _, a, b, start, end in run.calls] for run in runs]
    km = {(a, b): places[a].km_to(places[b]) for a, b in {pair for own in calls for pair, _ in own}}
    high_speed = {
        run.grade
        for run, own in zip(runs, calls, strict=True)
        if any(km[pair] > _LONG_KM and _HIGH_SPEED * seconds < km[pair] < _TOP_SPEED * seconds for pair, seconds in own)
    }
    # The copies of a train must take one way, whatever their grades.
    fast = {call for run, own in zip(runs, calls, strict=True) if run.grade in high_speed for call in own}
    every = [(*call, run.shape) for run, own in zip(runs, calls, strict=True) for call in own]
    leap_of = {}
    for (pair, shape, is_fast), times in grouped(((p, shape, (p, t) in fast), t) for p, t, shape in every).items():
        times.sort()
        breaks = [i for i in range(1, len(times)) if times[i] > _OTHER_PACE * times[i - 1] + _STOP_SECONDS]
        for first, end in pairwise([0, *breaks, len(times)]):
            usual = max(median_low(times[first:end]), 30)
            leap = _Leap(pair, max(usual - _STOP_SECONDS, usual / 2), shape, is_fast)
            leap_of |= {(pair, seconds, shape): leap for seconds in times[first:end]}
    return [[leap_of[*call, run.shape] for call in own] for run, own in zip(runs, calls, strict=True)]


class _Tracer:
    """The sections so far. Each has its `leaps` with their seconds over it, and the `least` and `usual` of these.

    It `is_new` if it is a high-speed train's fast leap. Its usual time is then the least, and else an ordinary train's.
    """

    def __init__(self, places: Sequence[Place], lines: Sequence[Sequence[int]], shapes: Shapes) -> None:
        self._km = cache(lambda one, other: places[one].km_to(places[other]))
        self._shapes, self._lines = shapes, [{station: i for i, station in enumerate(line)} for line in lines]
        self._graph: nx.Graph[int] = nx.Graph()
        self._graph.add_nodes_from(range(len(places)))
        for pair in (pair for line in lines for pair in pairwise(line)):
            self._graph.add_edge(*pair, leaps={}, least=60.0, usual=60.0, is_new=False, is_known=True)
        self._ways: dict[_Leap, Way] = {}
        self._skipping: set[frozenset[int]] = set()  # pairs of stations between which some train calls
        self._next: dict[tuple[_Leap, int], set[_Leap]] = defaultdict(set)  # what a leap's trains do beyond each end

    def lay_all(self, leaps: list[list[_Leap]], runs: Sequence[PublishedRun]) -> dict[_Leap, Way]:
        """Each leap's way. The second pass lets each see those that came after it."""
        for own, stations in {tuple(own): run.stations for own, run in zip(leaps, runs, strict=True)}.items():
            if len(set(stations)) == len(stations):
                self._skipping.update(
                    frozenset(pair) for i in range(2, 5) for pair in zip(stations, stations[i:], strict=False)
                )
            for (one, other), station in zip(pairwise(own), stations[1:], strict=False):
                self._next[one, station].add(other)
                self._next[other, station].add(one)

        def rank(leap: _Leap) -> tuple[Any, ...]:
            km = self._km(*leap.ends)
            return (0, km, leap) if km >= 0 else (frozenset(leap.ends) in self._skipping, leap.seconds / 60, leap)

        in_order = sorted({leap for own in leaps for leap in own}, key=rank)
        for leap in in_order * 2:
            if leap not in self._ways or not self._shapes.follows(leap.shape, self._ways[leap]):
                self._lift(leap)
                self._lay(leap)
        for pair in sorted(self._graph.edges - set(nx.bridges(self._graph)), key=lambda pair: self._km(*pair)):
            self._dissolve(*pair)
        while any(self._take_in_neighbour(*ends) for pair in self._graph.edges for ends in (pair, pair[::-1])):
            pass
        return self._ways

    def _lay(self, leap: _Leap) -> None:
        a, b = leap.ends
        if line := next((line for line in self._lines if a in line and b in line), None):
            first, last = sorted((line[a], line[b]))
            return self._put(leap, list(line)[first : last + 1])
        way = self._likeliest_way(leap)
        if len(way) < 3:
            return self._put(leap, [a, b])
        if self._graph.has_edge(a, b):
            return self._put(leap, way if self._carries(way, leap) else [a, b])
        self._put(leap, [a, b])
        # The loop's corners are where no train goes on round it. A train that did would have to turn back.
        corners = [i for i in range(len(way)) if not self._goes_through(way[i - 1], way[i], way[(i + 1) % len(way)])]
        # But where another train calls on the way, the turn is the fault of some other leap.
        is_shown = frozenset(leap.ends) in self._skipping and math.isnan(self._km(a, b))
        turns_back = not (is_shown or {0, len(way) - 1} <= set(corners))
        self._lift(leap)
        fits = self._carries(way, leap)
        self._put(leap, way if fits and not turns_back else [a, b])
        if (turns_back or not fits) and not self._zip(way, corners) and fits and self._km(a, b) >= 0:
            self._lift(leap)
            self._put(leap, way)
        return None

    def _likeliest_way(self, leap: _Leap, indirect: bool = False) -> Way:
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

    def _carries(self, way: Way, leap: _Leap) -> bool:
        """Whether a leap may run over a way between its ends."""
        if (verdict := self._shapes.follows(leap.shape, way)) is not None:
            return verdict
        km, direct, slower = self._length(way), self._km(*leap.ends), self._seconds(way) / leap.seconds
        if not (km > 0 and direct > 0):
            return slower <= _SLOWER_UNMAPPED
        is_detour = any(km > longer * direct and slower > times for longer, times in _DETOURS)
        outruns = leap.is_high_speed and direct > _FAST * leap.seconds and self._is_old_line(way, leap.seconds)
        is_outrun = not leap.is_high_speed and self._is_new_line(way) and slower < 1 / _OLD_LINE
        return not (is_detour or outruns or is_outrun or km > _TOP_SPEED * (leap.seconds + _STOP_SECONDS + 60))

    def _zip(self, loop: Way, corners: list[int]) -> bool:
        """Make one line of a loop's two sides, between the corners that lie farthest apart, if it is thin enough."""
        sides = [(loop[i : j + 1], (loop[j:] + loop[: i + 1])[::-1]) for i, j in combinations(corners, 2)]
        sides = [pair for pair in sides if {pair[0][0], pair[0][-1]} != {loop[0], loop[-1]}]
        if not sides:
            return False
        if is_mapped := self._length(loop) > 0:
            one, other = max(sides, key=lambda pair: self._km(pair[0][0], pair[0][-1]))
        else:
            one, other = max(sides, key=lambda pair: min(map(self._seconds, pair)))
        (quick, slow), two_rows = sorted(map(self._seconds, (one, other))), min(len(one), len(other)) > 3
        shares = {s: t / self._seconds(way) for way in (one, other) for s, t in zip(way, self._times(way), strict=True)}
        if is_mapped:
            merged = self._interleave(one, other)
            longest = max(map(self._length, (one, other)))
            fits = self._length(merged) <= (_ZIGZAG_OF_TWO_ROWS if two_rows else _ZIGZAG) * longest
            fits &= slow <= _SLOWER_UNMAPPED * quick
            fits &= not (self._outruns(one, other) or self._outruns(other, one))
            fits &= not any(
                longest > km * min(map(self._length, (one, other))) and slow > t * quick for km, t in _DETOURS
            )
        else:
            merged, fits = sorted(shares, key=shares.__getitem__), not two_rows and slow <= _SLOWER_UNMAPPED * quick
        detours = [merged[merged.index(a) : merged.index(b) + 1] for way in (one, other) for a, b in pairwise(way)]
        detours = [way for way in detours if len(way) > 2]
        verdicts = {verdict for way in detours for verdict in self._verdicts(way)}
        if False in verdicts or not (fits or verdicts) or any(self._graph[w[0]][w[-1]]["is_known"] for w in detours):
            return False
        self._divert(detours, {pair: slow * abs(shares[pair[1]] - shares[pair[0]]) for pair in pairwise(merged)})
        return True

    def _dissolve(self, a: int, b: int) -> None:
        """Give up a section that was laid too soon, if the map now has another way that carries all its own leaps."""
        section = self._graph[a][b]
        own = [leap for leap in section["leaps"] if {a, b} == {*leap.ends}]
        if own and self._km(a, b) > 0 and not section["is_known"]:
            way = self._likeliest_way(min(own), indirect=True)
            is_straight = self._length(way) <= _DETOURS[0][0] * self._km(a, b) or section["is_new"]
            if len(way) > 2 and is_straight and all(self._carries(way, leap) for leap in own):
                self._divert([way], {})

    def _take_in_neighbour(self, here: int, there: int) -> bool:
        """Lead a section by a neighbour of its end that lies on it: a junction, or where the stopping trains end."""
        section = self._graph[here][there]
        for near in self._graph[here] if not section["is_known"] else ():
            if not self._km(here, near) < self._km(here, there) or self._graph.has_edge(near, there):
                continue
            if not (verdicts := set(self._verdicts([here, near, there], _BY_THE_TRACK_KM))):
                spur = [here, near]
                while self._graph.degree[spur[-1]] == 2 and spur[-1] != here:
                    spur += [station for station in self._graph[spur[-1]] if station != spur[-2]]
                detour = self._length([*spur, there]) - self._km(here, there)
                is_dead_end = self._graph.degree[spur[-1]] == 1 and not self._is_new_line([here, there])
                verdicts = {is_dead_end and detour <= _ALONG * self._length(spur)}
            if verdicts == {True}:
                self._divert([[here, near, there]], {})
                return True
        return False

    def _divert(self, detours: list[Way], seconds: dict[tuple[int, int], float]) -> None:
        """Replace the section between the ends of each detour by it. `seconds` times the sections that are new."""
        instead = {(way[0], way[-1]): way for detour in detours for way in (detour, detour[::-1])}
        ways = {leap: self._ways[leap] for a, b in instead for leap in self._graph[a][b]["leaps"]}
        seconds = seconds | {(a, b): self._graph[a][b]["least"] for way in ways.values() for a, b in pairwise(way)}
        for leap in ways:
            self._lift(leap)
        for leap, way in ways.items():
            self._put(leap, way[:1] + [s for pair in pairwise(way) for s in instead.get(pair, pair)[1:]], seconds)

    def _put(self, leap: _Leap, way: Way, seconds: dict[tuple[int, int], float] | None = None) -> None:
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

    def _lift(self, leap: _Leap) -> None:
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

    def _goes_through(self, behind: int, station: int, ahead: int) -> bool:
        onward = self._graph[station][ahead]["leaps"].keys()
        coming = self._graph[behind][station]["leaps"]
        return any(leap in onward or not onward.isdisjoint(self._next.get((leap, station), ())) for leap in coming)

    def _verdicts(self, detour: Way, *within_km: float) -> Iterator[bool]:
        """What the shapes of a section's trains say of a detour between its ends."""
        shapes = {leap.shape for leap in self._graph[detour[0]][detour[-1]]["leaps"]}
        return (verdict for shape in shapes if (verdict := self._shapes.follows(shape, detour, *within_km)) is not None)

    def _is_new_line(self, way: Way) -> bool:
        """Whether nearly all of a way is on high-speed lines."""
        theirs = sum(self._km(a, b) for a, b in pairwise(way) if self._graph[a][b]["is_new"])
        return theirs > _NEARLY_ALL * self._length(way)

    def _outruns(self, way: Way, other: Way) -> bool:
        """Whether a way has a high-speed section, for the length of which another way would be an old line."""
        sections = ((self._graph[a][b], self._km(a, b)) for a, b in pairwise(way))
        return any(
            s["is_new"] and self._is_old_line(other, s["usual"] * self._length(other) / km) for s, km in sections
        )

    def _is_old_line(self, way: Way, seconds: float) -> bool:
        """Whether a train that has so many seconds for a way would far outrun the ordinary trains on it."""
        sections = [self._graph[a][b] for a, b in pairwise(way)]
        ordinary = sum(section["usual"] for section in sections if not section["is_new"])
        seconds -= sum(section["usual"] for section in sections if section["is_new"])
        return ordinary > max(_OLD_LINE * seconds, seconds + _OLD_LINE_SECONDS, 0) and ordinary > _OLD_LINE_SECONDS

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

    def _length(self, way: Way) -> float:
        return sum(self._km(*pair) for pair in pairwise(way))

    def _times(self, way: Way) -> list[float]:
        return list(accumulate((self._graph[a][b]["least"] for a, b in pairwise(way)), initial=0.0))

    def _seconds(self, way: Way) -> float:
        return self._times(way)[-1]
