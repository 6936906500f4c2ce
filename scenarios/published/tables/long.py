"""A long table: a row for each train at each station."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.cells import number_readings
from railbid.scenarios.files.sheets import HEADER_SEARCH
from railbid.scenarios.published.tables.days import Dates
from railbid.scenarios.published.tables.entries import DAY_SECONDS, meaning
from railbid.scenarios.published.tables.listings import Listing, Mention, Reading, Showing, showings_of, step, way_of
from railbid.scenarios.published.tables.pages import Page

_TIMES = ("arrival", "departure", "pass", "time")
_OF_THE_TRAIN = ("grade", "operator", "days")
_UNUSED = ("", "platform", "direction", "remark")  # meanings of columns
_PAUSE = 3600  # seconds from an end to a start, past which one name is two trains
_FLAGS = {"yes": True, "y": True, "true": True, "1": True, "no": False, "n": False, "false": False, "0": False}

Columns = dict[str, int]  # positions by meaning


class UnclearTable(RailbidError):
    """A table that looks like a timetable, and can't be read without more help."""


def find_long_header(page: Page) -> tuple[int, Columns] | None:
    """The last row of a long table's header, and its columns. None if the page has no such header."""
    for top, cells in enumerate(page.rows[:HEADER_SEARCH]):
        below = page.rows[top + 1] if top + 1 < len(page.rows) else [""] * len(cells)
        # A header may have a second row, as when "Arr" and "Dep" stand under "Time".
        stacked = [lower if meaning(lower) in _TIMES else upper for upper, lower in zip(cells, below, strict=True)]
        has_two_rows = {"arrival", "departure"} <= set(map(meaning, below)) and not any(
            map(page.notation.has_time, below)
        )
        headings = stacked if has_two_rows else cells
        columns = _columns(headings)
        departures = sum(meaning(heading) == "departure" for heading in headings)
        if not columns.keys() & _TIMES or departures > 2:
            continue
        if {"from", "to"} <= columns.keys():
            columns.setdefault("station", columns["from"])
        if departures == 1:
            columns |= _by_content(page, top + has_two_rows, columns)
        if {"train", "station"} <= columns.keys():
            return top + has_two_rows, columns
        if departures == 1 and {"train", "arrival"} <= columns.keys():
            names = [row[columns["train"]] for row in page.rows[top + 1 :] if any(map(page.notation.has_time, row))]
            if names and 2 * len(set(names) - {""}) <= len(names):  # or they are the stations of a grid
                raise UnclearTable(f'{page.place(top)}: the station column is missing. Add one, headed "station"')
    return None


def _by_content(page: Page, header: int, columns: Columns) -> Columns:
    """The trains' and the stations' columns under unknown headings: one changes now and then, one on every row."""
    timed = [row for row in page.rows[header + 1 :] if page.notation.has_time(row[columns["departure"]])]
    found: Columns = {}
    for position, heading in enumerate(page.rows[header]):
        cells = [row[position] for row in timed]
        runs = [cell for cell, _ in groupby(filter(None, cells))]
        if heading and not meaning(heading) and len(set(runs)) > 1:
            if len(runs) == len(set(runs)) and len(runs) <= 0.75 * len(cells):
                found.setdefault("train", position)
            elif len(runs) > 0.75 * len(cells) and all(any(map(str.isalpha, cell)) for cell in runs):
                found.setdefault("station", position)
    return {key: position for key, position in found.items() if key not in columns}


def _columns(headings: Sequence[str]) -> Columns:
    def rank(position: int) -> tuple[bool, bool, int]:
        """Of two columns with one meaning, "train" beats "no", and "stop name" beats "stop id"."""
        heading = headings[position].casefold()
        return (meaning(heading) or "") not in heading, bool(re.search(r"(?<![a-z])id$", heading)), position

    columns: Columns = {}
    for position in sorted(range(len(headings)), key=rank):
        meant = meaning(headings[position]) or ""
        if meant == "station" and meant in columns and headings[position].casefold() in ("stop", "stops", "halt"):
            meant = "stops"
        columns.setdefault(meant, position)
    return columns


def read_long(page: Page, header: int, columns: Columns) -> Reading:
    """The trains under a long table's header."""
    reading = Reading()
    rows_of = _rows_by_train(page, header, columns, reading)
    read = {row for rows in rows_of.values() for row in rows}
    if "date" in columns:
        reading.dates = Dates(_cell(page, row, columns, "date") for row in sorted(read))
    top = header - (header > 0 and any(meaning(cell) == "train" for cell in page.rows[header - 1]))
    unused = _UNUSED if columns["station"] == columns.get("from") else (*_UNUSED, "from", "to")
    reading.cells = {top, header, *read}, {position for key, position in columns.items() if key not in unused}
    for (name, repeat), rows in rows_of.items():
        if "sequence" in columns:
            numbers = [number_readings(page.rows[row][columns["sequence"]]).get(".") for row in rows]
            if None not in numbers and len(set(numbers)) == len(numbers):
                rows = [row for _, row in sorted(zip(numbers, rows, strict=True))]
        cells = ((_cell(page, row, columns, key) for row in rows) for key in _OF_THE_TRAIN)
        grade, operator, days = (next(filter(None, own), "") for own in cells)
        showings = [_showing(page, row, part, reading) for row in rows for part in _parts(columns)]
        reading.listings += (Listing(name, _joined(trip), grade, operator, days, repeat) for trip in _trips(showings))
    is_grouped = all(rows[-1] - rows[0] < 2 * len(rows) for rows in rows_of.values())
    jumbled = [listing for listing in reading.listings if min(way_of(listing.showings))]
    # One train out of order is a slip, to be reported. Many are a table that is sorted by something else.
    if not is_grouped or (len(jumbled) > 1 and 2 * len(jumbled) >= len(reading.listings)):
        for listing in jumbled:
            listing.showings = _by_time(listing.showings)
    return reading


def _parts(columns: Columns) -> list[Columns]:
    """The columns of each showing in a row. A row that leads from one station to another has two."""
    if columns["station"] != columns.get("from"):
        return [columns]
    leaving, arriving = ({key: i for key, i in columns.items() if key != other} for other in ("arrival", "departure"))
    return [leaving, arriving | {"station": columns["to"]}]


def _cell(page: Page, row: int, columns: Columns, key: str) -> str:
    return page.rows[row][columns[key]] if key in columns else ""


def _rows_by_train(page: Page, header: int, columns: Columns, reading: Reading) -> dict[tuple[str, int], list[int]]:
    """By name and run. A row that names no train belongs to the one above, as under a merged cell."""
    rows_of: dict[tuple[str, int], list[int]] = defaultdict(list)
    train, repeat = "", 1
    for row in range(header + 1, len(page.rows)):
        name, station = _cell(page, row, columns, "train"), _cell(page, row, columns, "station")
        has_time = any(page.notation.has_time(_cell(page, row, columns, key)) for key in _TIMES)
        if not has_time and (station == name or (meaning(name), meaning(station)) == ("train", "station")):
            continue  # a title, or the header again
        number = number_readings(_cell(page, row, columns, "repeat")).get(".", 0)
        train, repeat = name or train, int(number) if 1 <= number < 2**31 else 1 if name else repeat
        if train and station:
            rows_of[train, repeat].append(row)
            for unit in columns.keys() & ("km", "miles"):
                reading.add_post(station, _cell(page, row, columns, unit), unit, page.place(row))
        elif has_time and meaning(name) != "remark":
            reading.faults.append(f"{page.place(row)}: the {'station' if train else 'train'} is missing")
    return rows_of


def _showing(page: Page, row: int, columns: Columns, reading: Reading) -> Showing:
    cells = {key: page.rows[row][position] for key, position in columns.items()}
    doing = cells.get("event", "")
    event = "pass" if doing.casefold() == "p" else meaning(doing)
    says_pass = _FLAGS.get(cells.get("pass", "").casefold().replace("x", "y"))
    says_stop = _FLAGS.get((cells.get("stops") or doing).casefold())
    mentions = [
        Mention(cells["station"], page.place(row), event if key == "time" else key, text)
        for key in (*_TIMES, "track", "running track")
        if (text := cells.get(key, "")) or key == "time"
        if not (key == "pass" and says_pass is not None)
    ]
    (showing,) = showings_of(mentions, page.notation, reading)
    if reading.dates and page.notation.dates.first is None:
        showing.move(reading.dates.days_until(cells["date"]) * DAY_SECONDS)
    showing.stops &= not (says_pass or event == "pass" or says_stop is False)
    return showing


def _trips(showings: list[Showing]) -> Iterator[list[Showing]]:
    """Cut the rows of a name that several trains bear, where one ends or starts again at a station that it has seen."""
    trip: list[Showing] = []
    seen: list[str] = []  # the trip's stations, each once, in order
    for showing in showings:
        if len(seen) > 1 and showing.times and (last := trip[-1]).times:
            pause, has_ended = (
                step(last.times[-1], showing.times[0]),
                last.departure is None and showing.station != last.station,
            )
            jumps_to_origin = len(seen) > 2 and (last.station, showing.station) == (seen[-1], seen[0])
            jumps_to_origin &= showing is not showings[-1]  # which closes a ring
            starts_anew = has_ended and pause > _PAUSE and (trip[0].arrival, showing.arrival) == (None, None)
            if starts_anew or (showing.station in seen and (pause < 0 or jumps_to_origin or has_ended)):
                yield trip
                trip, seen = [], []
        trip.append(showing)
        seen += [showing.station] * (showing.station not in seen)
    yield trip


def _joined(showings: list[Showing]) -> list[Showing]:
    """One showing for an arrival and a departure that stand on two rows."""
    joined = showings[:1]
    for behind, showing in pairwise(showings):
        if showing.station != behind.station:
            joined.append(showing)
        elif showing.times:
            first, is_reversed = joined[-1], showing.departure is None and joined[-1].arrival is None
            times = (showing.times + first.times) if is_reversed else (first.times + showing.times)
            first.arrival, first.departure, first.stops = times[0], times[-1], showing.stops
    return joined


def _by_time(showings: list[Showing]) -> list[Showing]:
    """In order of time, starting after the longest pause, so that a journey may pass midnight."""
    timed = sorted((showing for showing in showings if showing.times), key=lambda showing: showing.times[0])
    pauses = [(after.times[0] - before.times[0]) % DAY_SECONDS for before, after in pairwise([timed[-1], *timed])]
    start = pauses.index(max(pauses))
    return _joined(timed[start:] + timed[:start])
