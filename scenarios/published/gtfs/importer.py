"""Importing one day of a GTFS feed as a scenario: its whole network, or one corridor of it."""

import datetime
import gc
import pathlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, pairwise
from os import PathLike

from railbid.scenarios import limits
from railbid.scenarios.clock import DAY
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.model import Service
from railbid.scenarios.problems import counted
from railbid.scenarios.published.cleaning import without_long_hops
from railbid.scenarios.published.fitting.fitter import check_size, fit
from railbid.scenarios.published.fitting.stated import Stated
from railbid.scenarios.published.gtfs.corridor import find_line, reasons
from railbid.scenarios.published.gtfs.distances import measured, read_shapes
from railbid.scenarios.published.gtfs.feed import Archive, Feed
from railbid.scenarios.published.gtfs.links import link
from railbid.scenarios.published.gtfs.service_day import ServiceDay
from railbid.scenarios.published.gtfs.services import RAIL_MODES, as_date, read_frequencies, read_routes
from railbid.scenarios.published.gtfs.stations import Stations
from railbid.scenarios.published.gtfs.systems import Systems
from railbid.scenarios.published.gtfs.trips import Trip
from railbid.scenarios.published.lines import parts_on
from railbid.scenarios.published.report import Imported, LeftOut
from railbid.scenarios.published.runs import KnownSection, PublishedRun
from railbid.scenarios.published.tracing import trace
from railbid.scenarios.published.wording import alert, listing, some, texts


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
    origin: str | None = None,
    destination: str | None = None,
    date: str | datetime.date | None = None,
    *,
    via: str | Sequence[str] = (),
    routes: str | Sequence[str] = (),
    headway: float | None = None,
    arrival_headway: float | None = None,
    sidetracks: int | None = None,
    encoding: str | None = None,
    single_track: str | Sequence[str] = (),
    tracks: int | str | Sequence[str] = (),
    agencies: str | Sequence[str] = (),
    sections: str | PathLike[str] | None = None,
    patterns: bool = False,
) -> Imported:
    """Make a scenario of a GTFS feed's railway, or of one line of it, whose wishes are the published times.

    The railway is the least on which those times are valid. Whatever is stated here is kept instead, and the
    report lists the clashes that follow.

    Args:
        feed: A zip or a folder. A zip inside a zip is found, or may be named as "outer.zip/rail.zip".
        origin: One end of a line, by its id or a part of its name. Down runs from here. None takes the whole network.
        destination: The other end.
        date: The service day, as a date or "YYYY-MM-DD". It is required.
        via: Stations on the way, in travel order, where there are several ways.
        routes: The ids or names of the routes to take. The default is every rail, metro and tram route.
        headway: The minutes between trains everywhere. The default is 3, and less where published trains are closer.
        arrival_headway: The minutes between arrivals, if not `headway`.
        sidetracks: How many every station has in each direction. The default is what the published times need.
        encoding: The code page of any file that is not Unicode, such as "cp1251".
        single_track: The stretches that have one track for both directions, each as "Alder..Cedar", or "all".
        tracks: The running tracks of stretches, each as "Alder..Cedar=4", or one number for all.
        agencies: The ids or names of the agencies whose routes to take. The default is all.
        sections: A CSV file of stretches, with the columns from and to, and tracks or headway (minutes) or both.
        patterns: Whether trips that repeat evenly become regular services, and turn-rounds and timed transfers links.

    Returns:
        The pair `(scenario, report)`. The `ImportReport` says what was assumed, inferred and left out.

    Raises:
        RailbidError: If a row that the import needs can't be read, or no train runs there on that date.
    """
    if date is None:
        raise RailbidError('An import needs the day of service, as in date="2026-03-10".')
    if (origin is None) != (destination is None) or (via and origin is None):
        raise RailbidError("A line needs both its ends (--from and --to). Without them the whole network is imported.")
    date, stated = as_date(date), Stated(headway, arrival_headway, sidetracks, single_track, tracks, sections, patterns)
    files = _open(pathlib.Path(feed).expanduser(), encoding)
    with _blaming_bad_rows(files):
        day = ServiceDay(files, date, texts(routes), texts(agencies))
        ends = [] if origin is None or destination is None else [origin, *texts(via), destination]
        waypoints = [day.station(text) for text in texts(ends)]
        if len(set(waypoints)) < len(waypoints):
            twice = day.stations.describe([Counter(waypoints).most_common(1)[0][0]])
            raise RailbidError(f"A corridor needs different stations, and {twice} is given twice.")
    return _import(day, date, waypoints, stated, as_one=bool(waypoints and texts(routes)))


def _import(day: ServiceDay, date: datetime.date, waypoints: list[int], stated: Stated, as_one: bool) -> Imported:
    """Trace the network, select the corridor if there is one, and fit the trains."""
    feed, notes, unusable = day.feed, day.feed.notes, list[LeftOut]()
    systems = Systems(day.trips(waypoints), day.stations, as_one)
    trips, numbers = {trip.id: trip for trip in systems.trips}, list(range(len(systems.places)))
    shapes = read_shapes(feed, {trip.run.shape for trip in systems.trips} - {""}, systems.places)
    runs = without_long_hops([trip.run for trip in systems.trips], systems.places, notes, unusable)
    sections, runs = trace(systems.places, runs, notes, shapes=shapes)
    why = dict(unusable)
    if waypoints:
        traced = [(trips[run.sources[0]], run) for run in runs]
        numbers = find_line(systems, traced, sections, waypoints)
        sections = [KnownSection(a, b, systems.places[a].km_to(systems.places[b])) for a, b in pairwise(numbers)]
    if sections:
        sections = measured(sections, systems.trips, runs, shapes, notes)
    if waypoints:
        parts = [parts_on(numbers, run) for run in runs]
        why |= reasons(systems, numbers, traced, [bool(own) for own in parts])
        runs = list(chain(*parts))
        sections = [section._replace(origin=i, destination=i + 1) for i, section in enumerate(sections)]
    stations = [systems.station_at[number] for number in numbers]
    trips = {run.sources[0]: trips[run.sources[0]] for run in runs}
    left_out, touching, elsewhere = day.account((stations or waypoints) if waypoints else (), trips, why)
    if not runs:
        with _blaming_bad_rows(feed):
            faults = listing([f"{trip_id} ({reason})" for trip_id, reason in left_out], 5)
            raise RailbidError(
                f"None of the trips can be used: {faults}."
                if faults and not systems.trips
                else day.why_no_trains(waypoints)
            )
    notes += _notes_on_trips(day.stations, stations, runs, trips, bool(waypoints))
    runs = _repeated(runs, trips, feed)
    runs, connections = link(runs, {id_: trip.block for id_, trip in trips.items()}, day, stations, stated.patterns)
    if any(run.end > 60 * DAY for run in runs):
        notes.append(
            "The date is a service day: its trains run past 24:00, and the last of the day before are not here."
        )
    places, agency = systems.named(numbers), Counter(trip.route.agency for trip in trips.values()).most_common(1)[0][0]
    name = f"{places[0].name[:80]} to {places[-1].name[:80]}" if waypoints else agency.name[:160] or "Railway"
    timezone, url = (text if 0 < len(text) <= limits.NAME_LENGTH else None for text in (agency.timezone, agency.url))
    service = Service(date=date.isoformat(), timezone=timezone, url=url)
    scenario, report = fit(
        f"{name}, {date}", places, runs, stated, notes, left_out, service, sections=sections, connections=connections
    )
    return Imported(scenario, replace(report, touching=tuple(touching), elsewhere=tuple(elsewhere)))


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


@contextmanager
def _blaming_bad_rows(feed: Feed) -> Iterator[None]:
    try:
        yield
    except RailbidError as error:
        if feed.flaws:
            raise RailbidError(f"{error} The cause may be a bad row: {feed.flaws[0].message}") from None
        raise


def _repeated(runs: list[PublishedRun], trips: dict[str, Trip], feed: Feed) -> list[PublishedRun]:
    """The runs, with a train for each start that frequencies.txt gives."""
    starts = read_frequencies(feed, set(trips))
    counts = [sum(map(len, starts.get(run.sources[0], [range(1)]))) for run in runs]
    check_size(0, sum(counts), sum(count * len(run.timings) for count, run in zip(counts, runs, strict=True)))
    trains = [run for run in runs if run.sources[0] not in starts]
    repeats = [
        run.later(start - trips[run.sources[0]].run.start)
        for run in runs
        for start in sorted(set(chain(*starts.get(run.sources[0], ()))))
    ]
    if repeats:
        feed.notes.append(
            f"frequencies.txt makes {counted(len(repeats), 'train')} of "
            f"{some('trip', [trips[id_].run.name for id_ in starts])}. "
            "They run at exact intervals, and none leaves at an end_time."
        )
    return trains + repeats


def _notes_on_trips(
    stations: Stations, used: list[int], runs: list[PublishedRun], trips: dict[str, Trip], is_corridor: bool
) -> Iterator[str]:
    if joined := [stations.names[station] for station in dict.fromkeys(used) if station in stations.joined]:
        yield f"Stops without a common parent were joined by name and place into {some('station', joined)}."
    aliases = [(stations.names[kept], stations.names[other]) for kept, other in stations.aliases if kept in used]
    slips: list[str] = []
    alert(
        slips,
        [f'"{kept}" and "{other}" lie on one spot of one line, and are taken for one.' for kept, other in aliases],
    )
    yield from slips
    pieces = Counter(run.sources[0] for run in runs)
    if is_corridor and (cut := [run.name for run in runs if pieces[run.sources[0]] == 1 and any(run.cut)]):
        yield f"Only the part on the corridor is kept of {some('trip', cut)}."
    if is_corridor and (split := [trips[id_].run.name for id_, count in pieces.items() if count > 1]):
        yield (
            "A trip that turns back, or leaves the corridor and rejoins it, is a train for each part, "
            f"the second with /2 after its name: {some('trip', split)}."
        )
    if repaired := [trip.run.name for trip in trips.values() if trip.repaired]:
        yield f"Times that start again at 00:00 are read as the next day in {some('trip', repaired)}."
