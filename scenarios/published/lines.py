"""Lines in a traced network: naming them, and selecting the one between two stations."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any

import networkx as nx

from railbid.scenarios.published.cleaning import cut_at_turns
from railbid.scenarios.published.runs import KnownSection, Place, PublishedRun

_COMMON = 2 / 3  # a way is as good as the commonest with this share of its trains


def as_lines(
    places: Sequence[Place], runs: Sequence[PublishedRun], known: Sequence[Sequence[int]]
) -> list[KnownSection]:
    """The sections of runs that list every station, line by line, with what the places tell of their length.

    The `known` lines come first. Each other is the longest stretch of a run that is left, and leads down from the hub.
    """
    ways = list(dict.fromkeys(tuple(run.stations) for run in runs))
    graph: nx.Graph[int] = nx.Graph(pair for way in (*known, *ways) for pair in pairwise(way))
    trains = Counter(station for run in runs for station in (run.timings[0].station, run.timings[-1].station))
    hubs = {max(part, key=lambda station: (trains[station], -station)) for part in nx.connected_components(graph)}
    distance = nx.multi_source_dijkstra_path_length(graph, hubs) if hubs else {}
    sections: dict[frozenset[int], KnownSection] = {}

    def add(line: Sequence[int], is_known: bool) -> None:
        name = f"{places[line[0]].name[:90]} – {places[line[-1]].name[:90]}"
        for a, b in pairwise(line):
            here, there = places[a], places[b]
            km = here.km_to(there) if here.km is None or there.km is None else abs(there.km - here.km)
            sections.setdefault(frozenset((a, b)), KnownSection(a, b, km, here.tracks if is_known else None, line=name))

    for line in known:
        add(line, is_known=True)
    while ways := [stretch for way in ways for stretch in _stretches(way, sections.keys())]:
        line = max(ways, key=len)
        add(line if distance[line[0]] <= distance[line[-1]] else line[::-1], is_known=False)
    return list(sections.values())


def _stretches(way: tuple[int, ...], taken: Collection[frozenset[int]]) -> Iterator[tuple[int, ...]]:
    """The parts of a way that are on no line yet, and come to no station twice."""
    stretch = [way[0]]
    for here, there in pairwise(way):
        is_taken = frozenset((here, there)) in taken
        if is_taken or there in stretch:
            yield from [tuple(stretch)] * (len(stretch) > 1)
            stretch = [] if is_taken else [here]
        stretch.append(there)
    yield from [tuple(stretch)] * (len(stretch) > 1)


def way_through(
    runs: Sequence[PublishedRun], sections: Sequence[KnownSection], stations: Sequence[int]
) -> list[int] | None:
    """The line from the first of `stations` to the last by the others, or None.

    It is the commonest way of the trains that call at both ends, or if none does, the shortest over the runs' sections.
    """
    used = {frozenset(pair) for run in runs for pair in pairwise(run.stations)}
    graph: nx.Graph[int] = nx.Graph()
    graph.add_weighted_edges_from((a, b, km if km > 0 else 1) for a, b, km, *_ in sections if frozenset((a, b)) in used)
    line = [stations[0]]
    for origin, destination in pairwise(stations):
        if origin not in graph or destination not in graph or not nx.has_path(graph, origin, destination):
            return None
        way = _commonest(runs, origin, destination) or nx.shortest_path(graph, origin, destination, "weight")
        line += way[1:]
    return line if len(set(line)) == len(line) else None


def _commonest(runs: Sequence[PublishedRun], origin: int, destination: int) -> list[int]:
    """Of ways that are about as common, as on a ring, the quickest."""
    counts: Counter[tuple[int, ...]] = Counter()
    seconds: dict[Any, Any] = {}
    for run in runs:
        calls = [i for i, t in enumerate(run.timings) if t.station in (origin, destination) and (t.exact or t.stops)]
        for part in (run.part(first, last) for first, last in pairwise(calls)):
            if len(set(way := part.stations)) == len(way):
                counts[key := tuple(way if way[0] == origin else way[::-1])] += 1
                seconds[key] = min(part.end - part.start, seconds.get(key, part.end))
    common = [way for way, count in counts.items() if count >= _COMMON * max(counts.values())]
    return list(min(common, key=seconds.__getitem__, default=()))


def parts_on(line: Sequence[int], run: PublishedRun) -> list[PublishedRun]:
    """A run's stretches from call to call along a line, each in one direction, at positions on the line."""
    position = {station: i for i, station in enumerate(line)}
    if position.keys().isdisjoint(run.stations):
        return []
    on_line = [abs(position.get(a, -2) - position.get(b, -2)) == 1 for a, b in pairwise(run.stations)]
    spans, first = [], 0
    for is_on, group in groupby(on_line):
        last = first + len(list(group))
        if is_on and (calls := [i for i in range(first, last + 1) if run.timings[i].exact or run.timings[i].stops]):
            spans.append((calls[0], calls[-1]))
        first = last
    legs = [leg for part in run.parts(spans) for leg in cut_at_turns(part, even_with_a_stand=True)]
    return [
        replace(
            leg,
            name=run.name + f"/{number}" * (number > 1),
            timings=tuple(timing._replace(station=position[timing.station]) for timing in leg.timings),
        )
        for number, leg in enumerate(legs, 1)
    ]
