"""From a file to its trains, whichever form each of its sheets has."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from os import PathLike
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, NamedTuple

from railbid.scenarios.clock import from_seconds
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.timetable import read_timetable_csv, timetable_frame
from railbid.scenarios.names import folded
from railbid.scenarios.problems import ScenarioError
from railbid.scenarios.published.tables.days import LONGEST_SPAN, names_days
from railbid.scenarios.published.tables.entries import DAY_SECONDS, meaning
from railbid.scenarios.published.tables.grid import read_grids, says_italics_pass
from railbid.scenarios.published.tables.listings import Reading, put_in_order, step
from railbid.scenarios.published.tables.long import UnclearTable, find_long_header, read_long
from railbid.scenarios.published.tables.outline import exported_grid, find_grids
from railbid.scenarios.published.tables.pages import WORKBOOKS, Page, read_pages
from railbid.scenarios.published.tables.repeats import write_out
from railbid.scenarios.published.wording import alert, listing, some
from railbid.scenarios.reading.slips import after_midnight

if TYPE_CHECKING:
    import pandas as pd

    from railbid.scenarios.model import Scenario

LAYOUTS = {
    "long": "a long table",
    "stations-down": "a grid with stations down and trains across",
    "stations-across": "a grid with trains down and stations across",
}
_CLEAR_LEAD = 0.4  # of the evidence for one way of reading a grid over the other
_FORMS = (
    "A long table needs the columns train, station, and arrival or departure. "
    "A grid needs a column or a row of stations, with each train's times beside them"
)
_KINDS_OF_TRAIN = r"(?i)express|local|fast|slow|freight|goods|limited|stopp|intercity|regio"


def read_timetable(path: str | PathLike[str], scenario: Scenario | None = None) -> pd.DataFrame:
    """Read a timetable as it stands. Passes and tracks that it leaves out stay out, for `check` to fill in.

    Args:
        path: A timetable.csv, a result's folder, an exported workbook, or any table that `import_timetable` takes.
        scenario: Its time step and tracks set the columns' types, and its stations tell which way round a grid is.

    Returns:
        The columns train, station, arrival, departure, track and, where they are needed, running_track and repeat.
        Times are minutes from midnight.
    """
    path = Path(path).expanduser()
    path = path / "timetable.csv" if path.is_dir() else path
    if path.suffix.lower() in WORKBOOKS:
        return _read_any_table(path, scenario)
    try:
        return read_timetable_csv(path, scenario)
    except ScenarioError as error:
        is_ours = not any("header" in fault or "there is no column" in fault for fault in error.faults)
        if is_ours and any("track is" in fault for fault in error.faults):
            raise
        try:
            return _read_any_table(path, scenario)
        except RailbidError as other:
            raise (error if is_ours else other) from None


def _read_any_table(path: Path, scenario: Scenario | None) -> pd.DataFrame:
    stations = [station.name for station in scenario.stations] if scenario else []
    known = {train.name: bool(train.every or scenario.rules.period) for train in scenario.trains} if scenario else {}
    trains = [train for reading in read_trains(path, [], stations) for train in reading.listings]
    runs: Counter[str] = Counter()
    for train in sorted(trains, key=lambda train: train.times[0]):
        if train.repeat > 1 and train.run_name in known:  # as the import named it
            train.name, train.repeat = train.run_name, 1
        elif known.get(train.name):  # a regular service, whose runs a grid doesn't number
            runs[train.name] = train.repeat = max(train.repeat, runs[train.name] + 1)
    has_repeats, rows = any(train.repeat > 1 for train in trains) or any(known.values()), []
    for train in trains:
        for showing in train.showings:
            times = (None if time is None else from_seconds(time) for time in (showing.arrival, showing.departure))
            tracks = map(showing.tracks.get, ("track", "running track"))
            rows.append((train.name, showing.station, *times, *tracks, train.repeat if has_repeats else None))
    return timetable_frame(rows, scenario)


class _Table(NamedTuple):
    form: str  # a key of LAYOUTS
    readings: list[Reading]


def read_trains(
    path: Path, notes: list[str], known: Collection[str] = (), layout: str | None = None, sheets: Sequence[str] = ()
) -> list[Reading]:
    """The tables of a file, with each train in travel order. `known` are names of stations, which help to tell a grid.

    How the file was read is added to `notes`. Its faults are raised together.
    """
    if layout is not None and layout not in LAYOUTS:
        raise RailbidError(f'The layout is "{layout}", and must be one of {", ".join(LAYOUTS)}')
    pages = read_pages(path, sheets, notes)
    tables = _tables_of_one_railway(pages, known, layout, are_chosen=bool(sheets))
    if not tables:
        raise RailbidError(f"{path}: no timetable was found in it. {_FORMS}")
    readings: list[Reading] = []
    faults, firsts = [], []
    for number, page in enumerate(pages):
        if number not in tables:
            notes.append(f"{page.sheet.label} holds no timetable of this railway, and is not read.")
            continue
        form, found = tables[number]
        notes.append(f"{page.sheet.label} is read as {LAYOUTS[form]}: {page.account([r.cells for r in found])}")
        title, has_key = page.sheet.label.rpartition(", sheet ")[2], says_italics_pass(page)
        for reading in found:
            dates = page.notation.dates if page.notation.dates.first else reading.dates or page.notation.dates
            reading.shows_days = has_key or bool(dates.first)
            reading.slips += _with_places(page, dates.doubts)
            firsts.append(dates.first)
            for train in reading.listings if names_days(title) else ():
                train.days = train.days or title
            put_in_order(reading, notes)
            notes += write_out(reading)
        readings += found
        faults += [*page.faults, *(fault for reading in found for fault in reading.faults)]
    if faults:
        raise ScenarioError(dict.fromkeys(faults))
    for reading, first in zip(readings, firsts, strict=True):
        if first and (days := first - min(filter(None, firsts))) <= LONGEST_SPAN:
            for train in reading.listings:
                train.move(days * DAY_SECONDS)
    alert(notes, list(dict.fromkeys(slip for reading in readings for slip in reading.slips)))
    if remarks := {text: place for reading in reversed(readings) for text, place in reading.remarks.items()}:
        quoted = [f'"{text}" ({place})' for text, place in remarks.items()]
        notes.append(f"Footnotes are skipped, and words in place of a time are no stop: {listing(quoted, 200)}.")
    return readings


def _with_places(page: Page, doubts: dict[str, str]) -> Iterator[str]:
    for text, doubt in list(doubts.items())[:10]:
        cells = (
            (row, i) for row, own in enumerate(page.rows) for i, cell in enumerate(own) if folded(text) in folded(cell)
        )
        yield f'{page.place(*next(cells, (0, 0)))}: "{text[:40]}" {doubt}'


def move_night_trains(readings: Sequence[Reading], notes: list[str]) -> None:
    """Read 00:10 as 24:10 after the evening's trains, in the tables that don't show days."""
    moved = []
    for trains in (reading.listings for reading in readings if not reading.shows_days):
        starts = [train.times[0] / 60 for train in trains]
        for i in after_midnight(starts, [train.showings[0].station for train in trains]):
            trains[i].move(DAY_SECONDS)
            moved.append(trains[i].name)
    if moved:
        notes.append(f"After the evening's trains, 00:10 is read as 24:10. That moves {some('train', moved)}.")


def _tables_of_one_railway(
    pages: Sequence[Page], known: Collection[str], layout: str | None, are_chosen: bool
) -> dict[int, _Table]:
    """By page, the table with the most times and those that share stations with it, or are chosen or exported."""
    tables, doubts = {}, []
    for number, page in enumerate(pages):
        try:
            tables[number] = _read_page(page, known, layout)
        except UnclearTable as doubt:
            doubts.append((number, doubt))
    exported = {number for number, table in tables.items() if any(reading.is_exported for reading in table.readings)}
    tables = {number: table for number, table in tables.items() if _size(table) or number in exported}
    if not tables:
        if doubts:
            raise doubts[0][1]
        return {}
    met = _stations(max(tables.values(), key=_size)) | set(map(folded, known))
    for number, _ in doubts:
        with suppress(UnclearTable):
            tables[number] = _read_page(pages[number], met, layout)
    for _ in tables:
        met = met.union(*(stations for table in tables.values() if (stations := _stations(table)) & met))
    return {i: table for i, table in tables.items() if are_chosen or i in exported or _stations(table) & met}


def _stations(table: _Table) -> set[str]:
    listings = (listing for reading in table.readings for listing in reading.listings)
    return set(map(folded, {showing.station for listing in listings for showing in listing.showings}))


def _size(table: _Table) -> int:
    """How many stations' times a table's trains have, where they have two or more. A long table's faults count too."""
    listings = (listing for reading in table.readings for listing in reading.listings)
    counts = [len({showing.station for showing in listing.showings if showing.times}) for listing in listings]
    faults = sum(len(reading.faults) for reading in table.readings)
    return sum(count for count in counts if count > 1) + faults * (table.form == "long")


def _read_page(page: Page, known: Collection[str], layout: str | None) -> _Table:
    layout = layout or ("stations-down" if exported_grid(page) else None)
    if layout in (None, "long") and (header := find_long_header(page)):
        return _Table("long", [read_long(page, *header)])
    ways = {"stations-down": page, "stations-across": page.turn()}
    grids = {way: read_grids(turned) for way, turned in ways.items() if layout in (None, way)}
    if layout:
        return _Table(layout, grids.get(layout, []))
    down, across = (evidence_for(ways[way], grids[way], set(map(folded, known))) for way in ways)
    if down == across == float("-inf"):
        return _Table("stations-down", [])
    if abs(down - across) < _CLEAR_LEAD:
        first, second = (", ".join(list(dict.fromkeys(grids[way][0].stations))[:3]) for way in ways)
        raise UnclearTable(
            f"{page.sheet.label}: the stations may be {first} or {second}. "
            'Head them "Station", or give --layout stations-down or --layout stations-across'
        )
    way = "stations-down" if down > across else "stations-across"
    return _Table(way, grids[way])


def evidence_for(page: Page, readings: list[Reading], known: Collection[str]) -> float:
    """How much speaks for `readings` of a page, against those of the page turned. `known` are folded station names."""
    stations = {station for reading in readings for station in reading.stations}
    listings = [listing for reading in readings for listing in reading.listings]
    steps = [[step(*pair) for pair in pairwise(listing.times)] for listing in listings]
    if len(stations) < 2 or not any(steps):
        return -math.inf

    def share(names: Collection[str], pattern: str) -> float:
        return sum(bool(re.search(pattern, name)) for name in names) / len(names)

    trains = [listing.name for listing in listings]
    evidence = 10 * sum(folded(station) in known for station in stations) / len(stations)
    evidence += 3 * (share(trains, r"\d") - share(stations, r"\d")) + 2 * share(trains, _KINDS_OF_TRAIN)
    evidence += 2 * any(reading.posts for reading in readings) + _evidence_of_headings(page)
    evidence += math.log(sum(len(listing.times) for listing in listings))  # the right way leaves none unread
    # Read the wrong way, overtakings and the two directions make times run backwards.
    evidence -= 2 * sum(min(own, default=0) < 0 < max(own, default=0) for own in steps) / len(steps)
    # The next station is usually nearer than the next train.
    return evidence - 0.5 * math.log(60 + median(abs(seconds) for own in steps for seconds in own))


def _evidence_of_headings(page: Page) -> float:
    grid = find_grids(page)[0]
    corner = {meaning(re.split(r"[\\/]", page.rows[row][grid.panel.stations])[0]) for row in grid.headers}
    evidence = 2 * bool(corner & {"grade", "operator"}) + 0.75 * bool(grid.panel.events)
    # A corner cell heads its column more often than its row, and most grids with none have their stations down.
    if page.turned:
        return evidence + 0.3 * ("train" in corner)
    return evidence + (2.5 if "station" in corner else 0.3 * ("train" not in corner))
