"""From a file to its trains, whichever form each of its sheets has."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.names import folded
from railbid.scenarios.problems import ScenarioError
from railbid.scenarios.published.tables.grid import read_grids, says_italics_pass
from railbid.scenarios.published.tables.listings import Reading, put_in_order
from railbid.scenarios.published.tables.long import find_long_header, read_long
from railbid.scenarios.published.tables.orientation import evidence_for
from railbid.scenarios.published.tables.outline import exported_grid
from railbid.scenarios.published.tables.pages import Page, read_pages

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


class _Table(NamedTuple):
    form: str  # a key of LAYOUTS
    readings: list[Reading]


class _Ambiguous(RailbidError):
    """A grid that reads as well one way round as the other."""


def read_trains(
    path: Path, notes: list[str], known: Collection[str] = (), layout: str | None = None, sheets: Sequence[str] = ()
) -> list[Reading]:
    """The tables of a file, with each train in travel order. `known` are names of stations, which help to tell a grid.

    How the file was read is added to `notes`. Its faults are raised together.
    """
    if layout is not None and layout not in LAYOUTS:
        raise RailbidError(f'The layout is "{layout}", and must be one of {", ".join(LAYOUTS)}')
    pages = read_pages(path, sheets, notes)
    tables = _tables_of_one_line(pages, known, layout)
    if not tables:
        raise RailbidError(f"{path}: no timetable was found in it. {_FORMS}")
    readings, faults = [], []
    for number, page in enumerate(pages):
        if number not in tables:
            notes.append(f"{page.sheet.label} holds no timetable of this line, and is not read.")
            continue
        form, found = tables[number]
        notes.append(f"{page.sheet.label} is read as {LAYOUTS[form]}.")
        shows_days = says_italics_pass(page)
        for reading in found:
            reading.shows_days = shows_days
            put_in_order(reading, notes)
        readings += found
        faults += [*page.faults, *(fault for reading in found for fault in reading.faults)]
    if faults:
        raise ScenarioError(dict.fromkeys(faults))
    if unread := [place for reading in readings for place in reading.unread]:
        notes.append(f"Times outside the trains' rows and columns are not read: {len(unread):,}, from {unread[0]} on.")
    if remarks := list(dict.fromkeys(f'"{remark[:30]}"' for reading in readings for remark in reading.remarks)):
        notes.append(f"Words in place of a time are read as no stop: {', '.join(remarks[:10])}.")
    return readings


def _tables_of_one_line(pages: Sequence[Page], known: Collection[str], layout: str | None) -> dict[int, _Table]:
    """By page, the table with the most times, and those that it leads to through shared stations."""
    tables, doubts = {}, []
    for number, page in enumerate(pages):
        try:
            tables[number] = _read_page(page, known, layout)
        except _Ambiguous as doubt:
            doubts.append((number, doubt))
    tables = {number: table for number, table in tables.items() if _size(table)}
    if not tables:
        if doubts:
            raise doubts[0][1]
        return {}
    line = _stations(max(tables.values(), key=_size))
    for number, _ in doubts:
        with suppress(_Ambiguous):
            tables[number] = _read_page(pages[number], line, layout)
    for _ in tables:
        line = line.union(*(stations for table in tables.values() if (stations := _stations(table)) & line))
    return {number: table for number, table in tables.items() if _stations(table) & line}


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
        raise _Ambiguous(
            f"{page.sheet.label}: the stations may be {first} or {second}. "
            'Head them "Station", or give --layout stations-down or --layout stations-across'
        )
    way = "stations-down" if down > across else "stations-across"
    return _Table(way, grids[way])
