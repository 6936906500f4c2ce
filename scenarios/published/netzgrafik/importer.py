"""From a Netzgrafik to a periodic scenario in which its trains run as drawn."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from os import PathLike
from pathlib import Path
from statistics import median
from typing import NamedTuple

from railbid.scenarios import limits
from railbid.scenarios.clock import format_duration, from_seconds
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.problems import counted
from railbid.scenarios.published.fitting.fitter import fit
from railbid.scenarios.published.fitting.stated import Stated
from railbid.scenarios.published.lines import as_lines
from railbid.scenarios.published.netzgrafik import chains
from railbid.scenarios.published.netzgrafik.document import Category, Netzgrafik, Trainrun, read_netzgrafik
from railbid.scenarios.published.report import Imported, LeftOut
from railbid.scenarios.published.runs import NAME_LENGTH, Connection, Place, PublishedRun, Timing
from railbid.scenarios.published.wording import alert, distinct, grouped, listing, some, tidy

_CONNECTION_SLACK = 5  # minutes by which a change of trains may become longer than drawn
_HASTY = 1 / 3  # of the median time over a section
_PAIRS_SHOWN = 30


class _DrawnRun(NamedTuple):
    """A trainrun, taken one way. The run has a timing before each leg, and one after the last."""

    trainrun: Trainrun
    category: Category
    legs: list[chains.Leg]
    run: PublishedRun


def import_netzgrafik(
    file: str | PathLike[str],
    *,
    headway: float | None = None,
    arrival_headway: float | None = None,
    sidetracks: int | None = None,
    single_track: str | Sequence[str] = (),
    tracks: int | str | Sequence[str] = (),
    sections: str | PathLike[str] | None = None,
) -> Imported:
    """Make a periodic scenario of a timetable drawn in the Netzgrafik-Editor. Its times become the trains' wishes.

    Each direction of a trainrun is a regular service, and each connection a link. What is not stated of the railway
    is inferred, so that the timetable is valid as it stands.

    Args:
        file: The editor's JSON export.
        headway: The least minutes between two trains, everywhere. By default the file's, or less where it must be.
        arrival_headway: The same for arrivals, if it differs.
        sidetracks: How many trains can stand at each station, in each direction.
        single_track: Stretches with one track, each as "Alder..Cedar", or "all".
        tracks: Running tracks: a number for the whole railway, or stretches as "Alder..Cedar=4".
        sections: A CSV file of stretches, with the columns from and to, and tracks or headway (minutes) or both.

    Returns:
        The pair (scenario, report). The report says what was assumed, inferred and left out.
    """
    stated = Stated(headway, arrival_headway, sidetracks, single_track, tracks, sections)
    if not isinstance(file, str | PathLike):
        raise RailbidError(f"A {type(file).__name__} is no file. Give the path of the editor's JSON export")
    path = Path(file).expanduser()
    drawing, notes, left_out = read_netzgrafik(path), list[str](), list[LeftOut]()
    codes = [tidy(node.betriebspunkt_name)[:NAME_LENGTH] or f"Node {node.id}" for node in drawing.nodes]
    names = distinct(codes, [str(node.id) for node in drawing.nodes])
    places = [Place(name, x=n.position_x, y=0 - n.position_y) for name, n in zip(names, drawing.nodes, strict=True)]
    drawn = _drawn_runs(drawing, places, left_out)
    if not drawn:
        raise RailbidError(f"{path.name}: has no trainrun that leads from one node to another")
    period = math.lcm(*(one.run.every for one in drawn))
    if period > 60 * limits.DURATION:
        raise RailbidError(f"{path.name}, metadata.trainrunFrequencies: those in use don't repeat together in a day")
    notes.append(f"Each way of a trainrun is a service, and all repeat every {format_duration(period / 60)}.")
    notes += _what_is_not_kept(drawing, drawn, places)
    _tell_of_slips(drawn, places, notes)
    usual = _usual_headway(drawn, notes) if headway is None else None
    connections = _connections(drawing, drawn, places, notes)
    # A train can't leave before midnight, so the wishes lie whole periods later, with room to go early.
    runs = [one.run.later(period * math.ceil(chains.HOUR / period)) for one in drawn]
    known = as_lines(places, runs, ())
    name = tidy(path.stem)[:NAME_LENGTH] or "Netzgrafik"
    return fit(
        name,
        places,
        runs,
        stated,
        notes,
        left_out,
        sections=known,
        connections=connections,
        period=period,
        usual_headway=usual,
    )


def _drawn_runs(drawing: Netzgrafik, places: Sequence[Place], left_out: list[LeftOut]) -> list[_DrawnRun]:
    categories = {category.id: category for category in drawing.metadata.trainrun_categories}
    frequencies = {frequency.id: frequency for frequency in drawing.metadata.trainrun_frequencies}
    station = {node.id: i for i, node in enumerate(drawing.nodes)}
    position = {node.id: (node.position_x, node.position_y) for node in drawing.nodes}
    sections_of = grouped((section.trainrun_id, section) for section in drawing.trainrun_sections)
    joints = chains.joints_of(drawing)
    drawn: dict[tuple[int, tuple[Timing, ...]], _DrawnRun] = {}
    for trainrun in drawing.trainruns:
        category, frequency = categories[trainrun.category_id], frequencies[trainrun.frequency_id]
        grade = tidy(category.short_name) or "any"
        title = tidy(f"{category.short_name} {trainrun.name or ''}")[: NAME_LENGTH // 2] or "Train"
        ways = list(chains.chains_of(sections_of[trainrun.id], joints))
        ways += [chains.way_back(way) for way in ways if trainrun.direction == "round_trip"]
        if not ways:
            left_out.append(LeftOut(f"{title} (id {trainrun.id})", "it has no section"))
        for number, legs in enumerate(ways, 1):
            ends = legs[0].origin, legs[-1].destination
            times = chains.times_of(legs, frequency, chains.carries_offset(*map(position.__getitem__, ends)))
            times = [times[0], *times, times[-1]]
            calls = [(ends[0], True), *((leg.destination, not leg.passes or leg is legs[-1]) for leg in legs)]
            timings = tuple(
                Timing(station[node], times[2 * i], times[2 * i + 1], stops) for i, (node, stops) in enumerate(calls)
            )
            name, every = f"{title} to {places[station[ends[1]]].name}", round(60 * frequency.frequency)
            source = f"{name} (id {trainrun.id}{f', way {number}' * (len(ways) > 2 or ends[0] == ends[1])})"
            if twin := drawn.get((every, timings)):
                left_out.append(LeftOut(source, f"it is {twin.run.sources[0]} again, with the same stops and times"))
            else:
                run = PublishedRun(name, grade, timings, sources=(source,), every=every)
                drawn[every, timings] = _DrawnRun(trainrun, category, legs, run)
    return list(drawn.values())


def _usual_headway(drawn: Sequence[_DrawnRun], notes: list[str]) -> int | None:
    """The shortest of the categories' headways, in seconds, since the model's don't depend on the train."""
    headways = {one.run.grade: round(60 * (one.category.section_headway or 0)) for one in drawn}
    least = min(filter(None, headways.values()), default=0)
    if longer := [f"{grade} ({format_duration(own / 60)})" for grade, own in headways.items() if own > least]:
        notes.append(f"All trains have the shortest section headway, though the file asks more for {listing(longer)}.")
    return least or None


def _connections(
    drawing: Netzgrafik, drawn: Sequence[_DrawnRun], places: Sequence[Place], notes: list[str]
) -> list[Connection]:
    """A link for each way of a connection. It needs a maximum, since in a period some later run always connects."""
    arriving: dict[tuple[int, int], tuple[PublishedRun, Timing]] = {}  # by node and section
    leaving = arriving.copy()
    for run, legs in ((one.run, one.legs) for one in drawn):
        arriving |= {(leg.destination, leg.section.id): (run, run.timings[i + 1]) for i, leg in enumerate(legs)}
        leaving |= {(leg.origin, leg.section.id): (run, run.timings[i]) for i, leg in enumerate(legs)}
    connections, missed, void = [], [], []
    for station, node in enumerate(drawing.nodes):
        at = {port.id: (node.id, port.trainrun_section_id) for port in node.ports}
        least = round(60 * (node.connection_time or 0))
        for pair in node.connections:
            one, other = at[pair.port1_id], at[pair.port2_id]
            ways = [
                (*arriving[a], *leaving[b]) for a, b in ((one, other), (other, one)) if a in arriving and b in leaving
            ]
            ways = [way for way in ways if way[1].stops and way[3].stops]
            void += [places[station].name] * (not ways)
            for first, arrival, second, departure in ways:
                lag, cycle = (departure.departure or 0) - (arrival.arrival or 0), math.gcd(first.every, second.every)
                if lag % cycle < least < cycle:
                    wait = format_duration(from_seconds(lag % cycle))
                    missed.append(f"{first.name} to {second.name} at {places[station].name}, in {wait}")
                most = least + (lag - least) % cycle + 60 * _CONNECTION_SLACK
                connections.append(Connection(first.sources[0], second.sources[0], station, least, most))
    if connections:
        notes.append(f"A connection takes from the node's connection time to {_CONNECTION_SLACK} min more than drawn.")
    if missed:
        notes.append(f"Below the connection time, so the next run is taken: {some('connection', missed)}.")
    if void:
        notes.append(f"No link is made where no train stops to arrive or to leave: {some('connection', void)}.")
    return connections


def _tell_of_slips(drawn: Sequence[_DrawnRun], places: Sequence[Place], notes: list[str]) -> None:
    """Point out what is probably not meant, above all where it takes tracks. The times are kept as they are."""
    moves = grouped(
        ((hop.origin, hop.destination), (one.run, leg, hop))
        for one in drawn
        for leg, hop in zip(one.legs, one.run.hops, strict=True)
    )
    differing, hasty, abreast = [], [], Counter[str]()
    for (origin, destination), same_way in moves.items():
        way = f"from {places[origin].name} to {places[destination].name}"
        usual = median(hop.seconds for _, _, hop in same_way)
        for run, leg, hop in same_way:
            if abs(hop.seconds - leg.travel_time) > 1:
                taken, given = (format_duration(seconds / 60) for seconds in (hop.seconds, leg.travel_time))
                differing.append(f"{run.name} takes {taken} {way} by its clock times, and {given} by its travel time.")
            hasty += [f"{run.name} on its way {way}"] * (hop.seconds < _HASTY * usual)
        for (run, _, hop), (other, _, beside) in combinations(same_way, 2):
            if run is not other and (hop.departure - beside.departure) % math.gcd(run.every, other.every) == 0:
                abreast[f"{run.sources[0]} with {other.sources[0]}"] += 1
    alert(notes, differing)
    if hasty:
        alert(notes, [f"Far faster than the other trains, so perhaps not timed yet: {some('run', hasty)}."])
    if pairs := [pair for pair, sections in abreast.most_common() if sections > 1]:
        named = f"{counted(len(pairs), 'pair')} of services leave several nodes at the same time"
        cause = "They may be coupled or take turns, but are read as two trains, which need a track each"
        alert(notes, [f"{named}. {cause}: {listing(pairs, _PAIRS_SHOWN)}."])
    standing = [
        f"{one.run.name} at {places[timing.station].name}"
        for one in drawn
        for timing in one.run.timings
        if not timing.stops and timing.arrival != timing.departure
    ]
    if standing:
        notes.append(f"A pass with two times is a stop that is not for passengers: {some('stop', standing)}.")


def _what_is_not_kept(drawing: Netzgrafik, drawn: Sequence[_DrawnRun], places: Sequence[Place]) -> Iterator[str]:
    served = {station for one in drawn for station in one.run.stations}
    if unused := [place.name for i, place in enumerate(places) if i not in served]:
        yield f"No train comes to {some('node', unused)}, which the railway leaves out."
    kinds = drawing.metadata.trainrun_time_categories
    part_time = {kind.id for kind in kinds if kind.day_time_interval or len(set(kind.weekday)) < 7}
    if limited := [one.run.name for one in drawn if one.trainrun.trainrun_time_category_id in part_time]:
        yield f"Those drawn for some hours or days only run in every period: {some('service', limited)}."
    if unnamed := [one.run.name for one in drawn if any(leg.section.number_of_stops for leg in one.legs)]:
        yield f"Stops that have no node count as running time, in {some('service', unnamed)}."
    extras = {"label": drawing.labels, "note": drawing.free_floating_texts}
    yield (
        "Sections and dwells are as drawn. Not read: platforms, capacities, least dwells, node headways, turnaround "
        f"times{''.join(f', {counted(len(items), noun)}' for noun, items in extras.items() if items)}."
    )
