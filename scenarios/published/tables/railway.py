"""The railway of a table's trains: the line that a grid or a list of stations shows, or else what is traced."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from statistics import median_low
from typing import NamedTuple

import networkx as nx

from railbid.scenarios.problems import suggestion, warn
from railbid.scenarios.published.cleaning import cut_at_turns
from railbid.scenarios.published.lines import as_lines
from railbid.scenarios.published.runs import KnownSection, Place, PublishedRun, Timing
from railbid.scenarios.published.tables.listings import Post, Reading
from railbid.scenarios.published.tracing import trace
from railbid.scenarios.published.wording import alert, grouped, some
from railbid.scenarios.reading.slips import posts_out_of_order


class Railway(NamedTuple):
    """What `fit` takes. Without `sections` the places are a line, in their order."""

    places: list[Place]
    runs: list[PublishedRun]
    sections: list[KnownSection] | None = None


def find_railway(
    places: list[Place], runs: list[PublishedRun], readings: Sequence[Reading], notes: list[str]
) -> Railway:
    """The line or network of `runs`. The `readings` give rows of stations, which may be lines, and their posts."""
    number, posts = {place.name: i for i, place in enumerate(places)}, _steady_posts(readings)
    places = [place._replace(km=posts[place.name].km) if place.name in posts else place for place in places]
    journeys = {tuple(run.stations) for run in runs}
    rows = [(reading, row) for reading in readings for row in _rows([number[name] for name in reading.stations])]
    others = journeys | {tuple(row) for _, row in rows}
    lines = [row for reading, row in rows if reading.is_exported or _is_line(row, reading, number, journeys, others)]
    whole = [row for _, row in rows if len(row) == len(places)]
    walks = (reading.stations for reading in readings if reading.is_exported)  # these show each section
    exported = [[number[a], number[b]] for walk in walks for a, b in pairwise(walk) if a != b]
    line = next((row for row in whole if row in lines and 4 * turning(row, others) < len(runs)), None)
    if exported or not line:
        guesses: list[str] = []
        sections, traced = trace(places, runs, guesses, exported + lines)
        sections = as_lines(places, traced, lines) if exported else sections
        alert(notes, list(_likely_slips(places, sections, others if exported else journeys)))
        graph: nx.Graph[int] = nx.Graph(section[:2] for section in sections)
        ends = [station for station, degree in graph.degree if degree == 1]
        if len(ends) != 2 or not nx.is_tree(graph):
            notes += [*guesses, "The trains fit no one line, so this is a network. For a line, give --stations."]
            idle = [place.name for i, place in enumerate(places) if i not in graph]
            notes += [f"No train calls at {some('station', idle)}, which the network leaves out."] * bool(idle)
            return Railway(places, traced, _with_lengths(sections, readings, number))
        by_km = sorted((i for i in graph if places[i].km is not None), key=lambda i: places[i].km or 0)
        shown = whole + [by_km] * (not rows and len({places[i].km for i in by_km}) == len(graph))
        if not (line := next((row for row in shown if not turning(row, journeys)), None)):
            notes += guesses
            line = _pointing(nx.shortest_path(graph, *ends), [*(row for _, row in rows), by_km, runs[0].stations])
    on_line = [posts[places[i].name] for i in line if places[i].name in posts]
    warn([f"{on_line[i].place}: {cause}" for i, cause in posts_out_of_order([post[:2] for post in on_line])])
    return Railway([places[i] for i in line], _one_way_each(line, runs, notes))


def _pointing(line: list[int], leads: Sequence[Sequence[int]]) -> list[int]:
    """A line in the direction of the first of `leads` that has two of its stations."""
    first, second, *_ = next(own for lead in leads if len(own := [line.index(i) for i in lead if i in line]) > 1)
    return line if first < second else line[::-1]


def turning(row: Sequence[int], journeys: Collection[Sequence[int]]) -> int:
    """How many of the journeys that call nowhere twice would zigzag along a row."""
    position = {station: i for i, station in enumerate(row)}
    calls = ([position[i] for i in journey if i in position] for journey in journeys)
    return sum(len(set(own)) == len(own) and sorted(own) not in (own, own[::-1]) for own in calls)


def _rows(stations: list[int]) -> Iterator[list[int]]:
    """A grid's stations, cut where one comes again, as a junction does at the head of its branch."""
    row: list[int] = []
    for station, _ in groupby(stations):
        if station in row:
            yield row
            row = [row[-1]] * (row[-2] == station)  # or the train of this sheet turns back
        row.append(station)
    yield from [row] * (len(row) > 1)


def _is_line(
    row: list[int],
    reading: Reading,
    number: dict[str, int],
    journeys: Collection[Sequence[int]],
    others: Collection[Sequence[int]],
) -> bool:
    """Whether a row lacks no station that `others` have, and nothing hints that it goes on with another branch.

    The hint is that trains leap over two neighbours and none calls at both. Posts or pass marks may settle that.
    """
    position = {station: i for i, station in enumerate(row)}
    for other in others:
        if (shared := [i for i, at in enumerate(other) if at in position]) and shared[-1] - shared[0] >= len(shared):
            return False
    if any(own[0] == own[-1] and len(set(own)) == len(own) - 1 > 2 for own in journeys):
        return False  # a ring
    km = {position.get(number[post.station]): post.km for post in reading.posts}
    steps = [km[i + 1] - km[i] for i in range(len(row)) if i in km and i + 1 in km]
    hops = {(min(hop), max(hop)) for own in journeys for hop in pairwise(position[i] for i in own if i in position)}
    passed = {position.get(number[name]) for name in reading.passed}
    return all(
        (km[b] - km[a]) * (median_low(steps or [1]) or 1) >= 0 if a in km and b in km else {a, b} & passed
        for a, b in set(pairwise(sorted({end for hop in hops for end in hop}))) - hops
        if any(first <= a < last for first, last in hops)
    )


def _steady_posts(readings: Sequence[Reading]) -> dict[str, Post]:
    """The posts of the fullest table that gives each station one. Others count from each train's origin."""
    tables = [({post.station: post for post in reversed(reading.posts)}, reading.posts) for reading in readings]
    steady = (first for first, posts in tables if all(first[post.station].km == post.km for post in posts))
    return max(steady, key=len, default={})


def _with_lengths(
    sections: list[KnownSection], readings: Sequence[Reading], number: dict[str, int]
) -> list[KnownSection]:
    """The sections with the km between posts that follow each other, since each branch may count its own."""
    pairs = (pair for reading in readings for pair in pairwise(reading.posts))
    km = grouped((frozenset((number[a.station], number[b.station])), round(abs(a.km - b.km), 3)) for a, b in pairs)
    return [section._replace(km=median_low(km[frozenset(section[:2])] or [section.km])) for section in sections]


def _likely_slips(
    places: list[Place], sections: list[KnownSection], journeys: Collection[Sequence[int]]
) -> Iterator[str]:
    for a, b, *_ in sections:
        one, other = places[a], places[b]
        is_alike = suggestion(one.name, [other.name], closely=True) or (one.km is not None and one.km == other.km)
        if is_alike and not any(a in journey and b in journey for journey in journeys):
            yield f'No train calls at both "{one.name}" and "{other.name}". If they are one station, spell them alike.'


def _one_way_each(line: list[int], runs: list[PublishedRun], notes: list[str]) -> list[PublishedRun]:
    """The runs at their positions on a line, cut where they turn back."""
    position, legs = {station: i for i, station in enumerate(line)}, []
    for run in runs:
        run = replace(run, timings=tuple(t._replace(station=position[t.station]) for t in run.timings))
        ways = [range(a, b + 1) if a < b else range(a, b - 1, -1) for a, b in pairwise(run.stations)]
        legs.append(cut_at_turns(run.by_way_of(ways), even_with_a_stand=True))
    if turned := [own[0].name for own in legs if len(own) > 1]:
        notes.append(f"{some('train', turned)} turned back on the way, and each direction is a train of its own.")
    return [leg for own in legs for leg in own]


def on_listed(traced: PublishedRun, listed: int, served: Sequence[int]) -> list[list[Timing]]:
    """A traced run's stretches at the first so many places, which are `listed`.

    It leaves the line where it calls at others, and its way misses one that is `served` or comes back.
    """
    stretches: list[list[Timing]] = [[]]
    way: list[Timing] = []  # since the last listed call
    for timing in traced.timings:
        if not (timing.exact and timing.station < listed):
            way.append(timing)
            continue
        if stretches[-1] and any(passed.exact for passed in way):
            first, last = sorted((stretches[-1][-1].station, timing.station))
            missed = {station for station in served if first < station < last} - {passed.station for passed in way}
            stretches += [[]] * bool(missed or first == last)
        stretches[-1].append(timing)
        way = []
    return stretches
