"""Importing one corridor of a GTFS feed, on one date, as a scenario."""

import datetime
import gc
import pathlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from itertools import chain, pairwise
from os import PathLike

from railbid.scenarios import limits
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.model import Service
from railbid.scenarios.published.fitting.fitter import check_size, fit
from railbid.scenarios.published.fitting.stated import Stated
from railbid.scenarios.published.gtfs.corridor import measure
from railbid.scenarios.published.gtfs.feed import Archive, Feed
from railbid.scenarios.published.gtfs.line import Corridor
from railbid.scenarios.published.gtfs.service_day import ServiceDay, notes_on_trips
from railbid.scenarios.published.gtfs.services import RAIL_MODES, as_date, read_frequencies, read_routes
from railbid.scenarios.published.gtfs.stations import Stations
from railbid.scenarios.published.gtfs.trips import Leg, Trip, legs_of
from railbid.scenarios.published.report import Imported, LeftOut
from railbid.scenarios.published.runs import NAME_LENGTH, Place, Run
from railbid.scenarios.published.wording import distinct, grouped, listing, texts, tidy

_SAME_VEHICLE = ("4", "5")  # as a transfer_type
_LAYOVER = 30 * 60  # seconds, after which a block's next trip is another train


@contextmanager
def _collector_paused() -> Iterator[None]:
    """An import makes millions of small objects and no cycles, so that looking for these takes a fifth of its time."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


@_collector_paused()
def import_gtfs(
    feed: str | PathLike[str],
    origin: str,
    destination: str,
    date: str | datetime.date,
    *,
    via: str | Sequence[str] = (),
    routes: str | Sequence[str] = (),
    headway: float | None = None,
    arrival_headway: float | None = None,
    sidetracks: int | None = None,
    encoding: str | None = None,
    single_track: str | Sequence[str] = (),
    tracks: int | str | Sequence[str] = (),
) -> Imported:
    """Make a scenario of the trains between two stations of a GTFS feed, whose wishes are the published times.

    The railway is the least on which those times are valid. Whatever is stated here is kept instead, and the
    report lists the clashes that follow.

    Args:
        feed: A zip or a folder. A zip inside a zip is found, or may be named as "outer.zip/rail.zip".
        origin: One end of the line, by its id or a part of its name. Down runs from here.
        destination: The other end.
        date: The service day, as a date or "YYYY-MM-DD".
        via: Stations on the way, in travel order, where there are several ways.
        routes: The ids or names of the routes to take. The default is every rail route on the line.
        headway: The minutes between trains everywhere. The default is 3, and less where published trains are closer.
        arrival_headway: The minutes between arrivals, if not `headway`.
        sidetracks: How many every station has in each direction. The default is what the published times need.
        encoding: The code page of any file that is not Unicode, such as "cp1251".
        single_track: The stretches that have one track for both directions, each as "Alder..Cedar", or "all".
        tracks: The running tracks of stretches, each as "Alder..Cedar=4", or one number for the whole line.

    Returns:
        The pair `(scenario, report)`. The `ImportReport` says what was assumed, inferred and left out.

    Raises:
        RailbidError: If a row that the line needs can't be read, or no train links the ends on that date.
    """
    date, stated = as_date(date), Stated(headway, arrival_headway, sidetracks, single_track, tracks)
    files = _open(pathlib.Path(feed).expanduser(), encoding)
    day, line = _find_line(files, date, texts(routes), texts([origin, *texts(via), destination]))
    trips, left_out, touching = day.trips_on(line)
    legs = _legs_on(line, trips, day.stations, left_out)
    shifts = _shifts(line, legs, read_frequencies(files, {leg.trip.id for leg in legs}))
    runs = [leg.run(shift) for leg, repeats in zip(legs, shifts, strict=True) for shift in repeats]
    runs = link(runs, {leg.trip.id: leg.trip.block for leg in legs}, files)
    files.notes += notes_on_trips(line.stations, day.stations, legs, shifts)
    places = _places(line.stations, day.stations, measure(line.stations, legs, day.stations, day.shapes, files.notes))
    name = f"{places[0].name[:80]} to {places[-1].name[:80]}, {date}"
    scenario, report = fit(name, places, runs, stated, files.notes, left_out, _service(date, legs))
    return Imported(scenario, replace(report, touching=tuple(touching)))


def _open(path: pathlib.Path, encoding: str | None) -> Feed:
    """The feed at `path`. Of several zips inside it, the one with railways."""
    archive = Archive.at(path)
    if archive.members:
        return Feed(archive, encoding, [])
    feeds, faults = {}, []
    for member in archive.zips:
        try:
            inner = archive.inner(member)
            feeds[member] = any(route.mode in RAIL_MODES for route in read_routes(Feed(inner, encoding, [])))
        except RailbidError as error:
            faults.append(error)
    if not feeds:
        raise faults[0]
    first, *others = [member for member, has_rail in feeds.items() if has_rail] or feeds
    if others:
        raise RailbidError(f"{path} holds several feeds: {listing([first, *others])}. Give one, as in {path / first}.")
    return Feed(archive.inner(first), encoding, [f"The feed is {first}, inside {path.name}."])


def _find_line(feed: Feed, date: datetime.date, routes: list[str], waypoints: list[str]) -> tuple[ServiceDay, Corridor]:
    try:
        day = ServiceDay(feed, date, routes)
        stations = [day.station(text) for text in waypoints]
        if len(set(stations)) < len(stations):
            twice = day.stations.describe([Counter(stations).most_common(1)[0][0]])
            raise RailbidError(f"A corridor needs different stations, and {twice} is given twice.")
        return day, day.line(stations)
    except RailbidError as error:
        if feed.flaws:
            raise RailbidError(f"{error} The cause may be a bad row: {feed.flaws[0].message}") from None
        raise


def _legs_on(line: Corridor, trips: list[Trip], stations: Stations, left_out: list[LeftOut]) -> list[Leg]:
    """The trips' parts on the line. Those that have none are added to `left_out`."""
    position, carries = {station: i for i, station in enumerate(line.stations)}, cache(line.carries)
    legs = []
    for trip in trips:
        legs += (found := legs_of(trip, position, carries))
        if not found:
            calls = [i for i, call in enumerate(trip.calls) if call.station in position]
            off = [call.station for call in trip.calls[calls[0] : calls[-1]] if call.station not in position]
            sign = f'by "{stations.names[off[0]]}"' if off else "as its shape or its running time shows"
            left_out.append(LeftOut(tidy(trip.id), f"runs between stations of the corridor on another line, {sign}"))
    if not legs:
        faults = listing([f"{trip_id} ({reason})" for trip_id, reason in left_out], 5)
        raise RailbidError(f"None of the corridor's trips can be used: {faults}.")
    return legs


def _shifts(line: Corridor, legs: list[Leg], frequencies: dict[str, list[range]]) -> list[list[int]]:
    """For each leg, the seconds by which each of its trains runs later than stop_times.txt says."""
    counts = [sum(map(len, frequencies.get(leg.trip.id, [range(1)]))) for leg in legs]
    check_size(len(line.stations), sum(counts), sum(n * len(leg.timings) for n, leg in zip(counts, legs, strict=True)))
    return [
        sorted({start - (leg.trip.calls[0].departure or 0) for start in chain(*frequencies[leg.trip.id])})
        if leg.trip.id in frequencies
        else [0]
        for leg in legs
    ]


def _places(line: list[int], stations: Stations, posts: Sequence[float | None]) -> list[Place]:
    names = distinct([stations.names[s][:NAME_LENGTH] for s in line], [f"({tidy(stations.ids[s])[:30]})" for s in line])
    return [
        Place(name, post, *stations.coordinates.get(station, (None, None)))
        for name, post, station in zip(names, posts, line, strict=True)
    ]


def _service(date: datetime.date, legs: Sequence[Leg]) -> Service:
    """The date, with the time zone and the web address of the operator that has most trips."""
    agency = Counter(leg.trip.route.agency for leg in legs).most_common(1)[0][0]
    timezone, url = (text if 0 < len(text) <= limits.NAME_LENGTH else None for text in (agency.timezone, agency.url))
    return Service(date=date.isoformat(), timezone=timezone, url=url)


def link(runs: Sequence[Run], blocks: Mapping[str, str], feed: Feed) -> list[Run]:
    """Join the runs that transfers.txt links, and then those that follow each other in a block.

    `blocks` has each trip's block_id. Where portions join or part, one goes through and the others end or start there.
    """
    in_order = sorted(range(len(runs)), key=lambda i: runs[i].start)
    of_trip = grouped((runs[i].sources[0], i) for i in in_order)
    of_block = grouped((blocks[runs[i].sources[0]], i) for i in in_order)
    transfers = list(_transfers(feed))
    links = [(i, j, 60 * limits.DURATION) for one, other in transfers for i in of_trip[one] for j in of_trip[other]]
    linked = {one for one, _ in transfers}  # a transfer overrules the block
    for block, members in of_block.items():
        if block and all(runs[i].end <= runs[j].start for i, j in pairwise(members)):  # else it is no one vehicle
            links += [(i, j, _LAYOVER) for i, j in pairwise(members) if runs[i].sources[0] not in linked]
    onward: dict[int, int] = {}
    continuations = set()
    for i, j, longest in sorted(links, key=lambda found: runs[found[1]].start - runs[found[0]].end):
        one, other = runs[i], runs[j]
        meet = one.timings[-1].station == other.timings[0].station and one.down == other.down
        if meet and 0 <= other.start - one.end <= longest and i not in onward and j not in continuations:
            onward[i] = j
            continuations.add(j)

    def whole(i: int) -> Run:
        return runs[i].followed_by(whole(onward[i])) if i in onward else runs[i]

    return [whole(i) for i in range(len(runs)) if i not in continuations]


def _transfers(feed: Feed) -> Iterator[tuple[str, str]]:
    """The pairs of trips that one vehicle makes. An import can do without them, so a fault is only noted."""
    try:
        for chunk in feed.chunks("transfers.txt", ["transfer_type"], ["from_trip_id", "to_trip_id"]):
            rows = chunk.take(chunk.parse("transfer_type", _SAME_VEHICLE.__contains__, bool))
            yield from zip(rows.text("from_trip_id"), rows.text("to_trip_id"), strict=True)
    except RailbidError as error:
        feed.notes.append(f"transfers.txt is not used: {error}")
