"""Trips that come to the corridor's stations but are not its trains."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from itertools import pairwise

import networkx as nx

from railbid.scenarios.published.gtfs.patterns import Pattern, serving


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
