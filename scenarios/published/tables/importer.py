"""From a planner's table to a scenario in which its trains run as it says."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from os import PathLike
from pathlib import Path

from railbid.scenarios.clock import format_time
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.published.cleaning import without_long_hops
from railbid.scenarios.published.fitting.fitter import check_size, fit
from railbid.scenarios.published.fitting.stated import Stated
from railbid.scenarios.published.report import Imported, LeftOut
from railbid.scenarios.published.runs import NAME_LENGTH, Place, PublishedRun, Timing
from railbid.scenarios.published.tables.days import WEEK, weekdays
from railbid.scenarios.published.tables.listings import Listing, Reading
from railbid.scenarios.published.tables.railway import find_railway, on_listed
from railbid.scenarios.published.tables.stations import as_reading, read_stations, refuse_slips, spell_alike
from railbid.scenarios.published.tables.timetable import move_night_trains, read_trains
from railbid.scenarios.published.tracing import trace
from railbid.scenarios.published.wording import alert, distinct, listing, some, texts, tidy

_GRADE = "any"  # of the trains for which a table gives none


def import_timetable(
    file: str | PathLike[str],
    *,
    stations: str | PathLike[str] | None = None,
    layout: str | None = None,
    sheets: str | Sequence[str] = (),
    day: str | None = None,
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
        stations: A table of a line's stations in order, with their km. Without it the trains give the line or network.
        layout: "long", "stations-down" or "stations-across", for a table whose form can't be told.
        sheets: The sheets to read. By default, all that hold a timetable.
        day: The day of the week to take, such as "Tue", where the table says on which days trains run.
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
    readings = read_trains(path, notes, [place.name for place in listed], layout, texts(sheets))
    names = spell_alike(readings, [place.name for place in listed], notes)
    check_size(len(names) * (not listed), 1, 0)
    places, number = [*listed, *map(Place, names[len(listed) :])], {name: i for i, name in enumerate(names)}
    if listed:
        refuse_slips(readings, names[: len(listed)], notes)
    move_night_trains(readings, notes)
    left_out = [LeftOut(name, "it has no times") for reading in readings for name in reading.timeless]
    trains = [train for reading in readings for train in reading.listings]
    ids = distinct([tidy(train.run_name) for train in trains], [format_time(train.times[0] / 60) for train in trains])
    runs: list[PublishedRun] = []
    for source, train in _on_day(dict(zip(ids, trains, strict=True)), day, notes, left_out).items():
        run = PublishedRun(
            tidy(train.run_name), tidy(train.grade) or _GRADE, (), tidy(train.operator), sources=(source,)
        )
        runs += _timed(run, [list(_timings(train, number))], left_out, "it has no times at two stations")
    runs = without_long_hops(runs, places, notes, left_out)
    if listed:
        line = as_reading(listed, [run.stations for run in runs], notes)
        if len(places) > len(listed):
            runs = _cut_to_list(runs, names, len(listed), bool(line.stations), notes, left_out)
        own = [Reading(posts=[post for post in r.posts if number[post.station] < len(listed)]) for r in readings]
        places, readings = list(listed), [line, *own * (not line.posts)]
    check_size(0, len(runs), 0)
    places, runs, found = find_railway(places, runs, readings, notes)
    title = tidy(path.stem) + ("" if found else f": {places[0].name} – {places[-1].name}")
    return fit(title[:NAME_LENGTH], places, runs, stated, dict.fromkeys(notes), left_out, sections=found)


def _path(file: object) -> Path:
    if not isinstance(file, str | PathLike):
        raise RailbidError(f"A {type(file).__name__} is no file. Give the path of a CSV file or an .xlsx workbook")
    return Path(file).expanduser()


def _on_day(
    trains: dict[str, Listing], day: str | None, notes: list[str], left_out: list[LeftOut]
) -> dict[str, Listing]:
    """The trains that run on a day of the week, or all. One whose days are unknown runs on each."""
    days = {train.days: weekdays(train.days) for train in trains.values() if train.days}
    if unknown := [f'"{text}"' for text, own in days.items() if not own]:
        alert(notes, [f"These days are not understood, so their trains run on any: {listing(unknown)}. Write Mon-Fri."])
    if day is None:
        if len(set(filter(None, days.values()))) > 1:
            alert(notes, [f"Trains of different days ({listing(list(days))}) are all put on one. Choose with --day."])
        return trains
    if len(chosen := weekdays(str(day))) != 1:
        raise RailbidError(f'The day is "{day}", and must be one of the week, such as Tue')
    if not days:
        alert(notes, ["The table doesn't say on which days its trains run, so --day leaves none out."])
    others = {source for source, train in trains.items() if not chosen <= (days.get(train.days) or chosen)}
    left_out += [LeftOut(source, f"it doesn't run on {WEEK[min(chosen)]}s") for source in trains if source in others]
    return {source: train for source, train in trains.items() if source not in others}


def _timings(train: Listing, number: Mapping[str, int]) -> Iterator[Timing]:
    for station, group in groupby((s for s in train.showings if s.times or s.stops), key=lambda s: s.station):
        showings = list(group)
        yield Timing(number[station], showings[0].arrival, showings[-1].departure, showings[0].stops)


def _timed(
    run: PublishedRun, stretches: list[list[Timing]], left_out: list[LeftOut], reason: str
) -> list[PublishedRun]:
    """A run for each stretch, from its first time to its last. If there is none, the train is left out."""
    parts: list[PublishedRun] = []
    for timings in stretches:
        if len(timed := [i for i, timing in enumerate(timings) if timing.first_time is not None]) > 1:
            origin, *between, terminal = timings[timed[0] : timed[-1] + 1]
            leaves = Timing(origin.station, origin.last_time, origin.last_time)
            arrives = Timing(terminal.station, terminal.first_time, terminal.first_time)
            name = run.name + f"/{len(parts) + 1}" * bool(parts)
            parts.append(replace(run, name=name, timings=(leaves, *between, arrives)))
    left_out += [LeftOut(run.sources[0], reason)] * (not parts)
    return parts


def _cut_to_list(
    runs: list[PublishedRun],
    names: list[str],
    listed: int,
    is_in_order: bool,
    notes: list[str],
    left_out: list[LeftOut],
) -> list[PublishedRun]:
    """The runs' parts along the first so many stations, which are `listed`."""
    served = sorted({station for run in runs for station in run.stations}) * is_in_order
    kept, lost, branching = [], list[LeftOut](), []
    for run in trace(list(map(Place, names)), runs, [])[1]:
        stretches, reason = on_listed(run, listed, served), "it has no times at two stations of the line"
        if len(stretches) > 1:
            reason = f"it is on a branch, by {listing([names[t.station] for t in run.timings if t.station >= listed])}"
            branching.append(run.name)
        kept += _timed(run, stretches, lost, reason)
    if branching:
        notes.append(f"{some('train', branching)} left the line and came back. Without --stations the branch is kept.")
    sources = {run.sources[0] for run in kept}
    left_out += {trip.trip_id: trip for trip in lost if trip.trip_id not in sources}.values()
    return kept
