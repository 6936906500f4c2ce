"""From a planner's table to a scenario in which its trains run as it says."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from os import PathLike
from pathlib import Path

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.published.fitting.fitter import fit
from railbid.scenarios.published.fitting.stated import Stated
from railbid.scenarios.published.report import Imported, LeftOut
from railbid.scenarios.published.runs import NAME_LENGTH, PublishedRun, Timing
from railbid.scenarios.published.tables.entries import DAY_SECONDS
from railbid.scenarios.published.tables.line import find_line, legs, read_stations, spell_alike
from railbid.scenarios.published.tables.listings import Listing, Reading
from railbid.scenarios.published.tables.timetable import read_trains
from railbid.scenarios.published.wording import some, texts, tidy
from railbid.scenarios.reading.slips import after_midnight

_GRADE = "any"  # of the trains for which a table gives none


def import_timetable(
    file: str | PathLike[str],
    *,
    stations: str | PathLike[str] | None = None,
    layout: str | None = None,
    sheets: str | Sequence[str] = (),
    headway: float | None = None,
    arrival_headway: float | None = None,
    sidetracks: int | None = None,
    single_track: str | Sequence[str] = (),
    tracks: int | str | Sequence[str] = (),
    sections: str | PathLike[str] | None = None,
    patterns: bool = False,
) -> Imported:
    """Make a scenario of a timetable that is kept in a spreadsheet. Its times become the trains' wishes.

    What is not stated of the railway is inferred, so that the timetable is valid as it stands.

    Args:
        file: A CSV file or an .xlsx workbook, with a long table (train, station, arrival, departure) or with grids.
        stations: A table of the line's stations in order, with their km. Without it the order comes from the trains.
        layout: "long", "stations-down" or "stations-across", for a table whose form can't be told.
        sheets: The sheets to read. By default, all that hold a timetable.
        headway: The least minutes between two trains, everywhere.
        arrival_headway: The same for arrivals, if it differs.
        sidetracks: How many trains can stand at each station, in each direction.
        single_track: Stretches with one track, each as "Alder..Cedar", or "all".
        tracks: Running tracks: a number for the whole line, or stretches as "Alder..Cedar=4".
        sections: A CSV file of stretches, with the columns from and to, and tracks or headway (minutes) or both.
        patterns: Whether trains that repeat evenly become regular services.

    Returns:
        The pair (scenario, report). The report says how the file was read, and what was inferred and left out.
    """
    stated = Stated(headway, arrival_headway, sidetracks, single_track, tracks, sections, patterns)
    path, notes = _path(file), list[str]()
    listed = {} if stations is None else read_stations(_path(stations))
    names = [place.name for place in listed]
    readings = read_trains(path, notes, names, layout, texts(sheets))
    spell_alike(readings, names)
    places = find_line(readings, listed, notes)
    _move_night_trains(readings, notes)
    positions = {place.name: i for i, place in enumerate(places)}
    runs, left_out, turning = list[PublishedRun](), list[LeftOut](), list[str]()
    for listing in (listing for reading in readings for listing in reading.listings):
        own = list(_runs(listing, positions))
        runs += own
        turning += [listing.name] * (len(own) > 1)
        if not own:
            left_out.append(LeftOut(listing.name, "it has no times at two stations of the line"))
    if turning:
        notes.append(f"{some('train', turning)} turned back on the way, and each direction is a train of its own.")
    title = f"{tidy(path.stem)}: {places[0].name} – {places[-1].name}"
    return fit(title[:NAME_LENGTH], places, runs, stated, dict.fromkeys(notes), left_out)


def _path(file: object) -> Path:
    if not isinstance(file, str | PathLike):
        raise RailbidError(f"A {type(file).__name__} is no file. Give the path of a CSV file or an .xlsx workbook")
    return Path(file).expanduser()


def _move_night_trains(readings: Sequence[Reading], notes: list[str]) -> None:
    moved = []
    for listings in (reading.listings for reading in readings if not reading.shows_days):
        starts = [listing.times[0] / 60 for listing in listings]
        for i in after_midnight(starts, [listing.showings[0].station for listing in listings]):
            listings[i].move(DAY_SECONDS)
            moved.append(listings[i].name)
    if moved:
        notes.append(f"After the evening's trains, 00:10 is read as 24:10. That moves {some('train', moved)}.")


def _runs(listing: Listing, positions: Mapping[str, int]) -> Iterator[PublishedRun]:
    """A run for each stretch that a train makes in one direction on the line."""
    timings = []
    on_line = (s for s in listing.showings if s.station in positions and (s.times or s.stops))
    for station, group in groupby(on_line, key=lambda showing: showing.station):
        first, *others = group
        last = others[-1] if others else first
        timings.append(Timing(positions[station], first.arrival, last.departure, first.stops))
    for leg in legs([timing.station for timing in timings]):
        timed = [i for i in leg if (timings[i].arrival, timings[i].departure) != (None, None)]
        if len(timed) > 1:
            origin, *between, terminal = timings[timed[0] : timed[-1] + 1]
            leaves = origin.arrival if origin.departure is None else origin.departure
            arrives = terminal.departure if terminal.arrival is None else terminal.arrival
            ends = Timing(origin.station, leaves, leaves), Timing(terminal.station, arrives, arrives)
            grade = tidy(listing.grade) or _GRADE
            yield PublishedRun(tidy(listing.name), grade, (ends[0], *between, ends[1]), tidy(listing.operator))
