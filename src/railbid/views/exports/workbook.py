"""A timetable as planners read it: a sheet for each way along the railway, with stations down and trains across."""

import io
import re
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from statistics import median
from typing import NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet
from rich.cells import cell_len

from railbid.scenarios import Scenario, Train
from railbid.scenarios.clock import DAY
from railbid.scenarios.files.workbook import put_cell
from railbid.scenarios.ways import Walk
from railbid.views.exports.journeys import Journey, Visit, cancelled

_CLOCK, _CLOCK_WITH_SECONDS = "[hh]:mm", "[hh]:mm:ss"  # the brackets let hours pass 24
_KEY = "Grey italics: the train passes, or stands without serving passengers. 25:10 is 01:10 on the next day."
_FIRST_TRAIN = 4  # column
_FIRST_STATION = 6  # row
_RULE = Border(top=Side(style="thin", color="999999"))
_TITLE_LENGTH = 25  # a sheet's may have 31 characters, and two that are alike get a number


class _Way(NamedTuple):
    """What one sheet shows: a walk, and the journeys along it, each with the place at which it joins."""

    title: str
    walk: Walk
    journeys: list[tuple[int, Journey]]


def workbook_bytes(scenario: Scenario, journeys: Sequence[Journey]) -> bytes:
    """The workbook's content."""
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "railbid"
    for style in _styles(_CLOCK if scenario.rules.time_step == 60 else _CLOCK_WITH_SECONDS):
        book.add_named_style(style)
    last_sheet = book.create_sheet("Cancelled")
    for place, way in enumerate(_ways(scenario, journeys)):
        title = re.sub(r"[\[\]:*?/\\'\x00-\x1f\ufffe\uffff]", " ", way.title)[:_TITLE_LENGTH].strip() or "Line"
        _fill(book.create_sheet(title, place), scenario, way)
    _cancelled(last_sheet, cancelled(scenario, journeys))
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _ways(scenario: Scenario, journeys: Sequence[Journey]) -> list[_Way]:
    """A line's two directions or the named lines, and then the longest route of the trains that none of them holds."""
    railway, names = scenario.ways, [station.name for station in scenario.stations]
    ways = [
        _Way(f"{name} {direction}" if name else direction.capitalize(), walk, [])
        for name, down in (railway.lines if scenario.is_network else {"": railway.down}).items()
        for direction, walk in (("down", down), ("up", tuple(step.backwards() for step in down[::-1])))
    ]
    joins: dict[str, tuple[_Way, int]] = {}
    for train, route, _ in sorted(journeys, key=lambda journey: -len(journey.visits)):
        walk = tuple((railway.down, railway.up)[call.direction][call.section] for call in route.calls[:-1])
        own = _Way(f"{names[walk[0].station]} – {names[walk[-1].to]}", walk, [])
        starts = ((way, i) for way in ways for i, step in enumerate(way.walk) if step == walk[0])
        joins[train.name] = next(((way, i) for way, i in starts if way.walk[i : i + len(walk)] == walk), (own, 0))
        ways += [own] * (joins[train.name][0] is own)
    for journey in journeys:
        way, place = joins[journey.train.name]
        way.journeys.append((place, journey))
    return [way for way in ways if way.journeys or (way.walk and not scenario.is_network)]


def _styles(clock: str) -> Iterable[NamedStyle]:
    centre = Alignment(horizontal="center", vertical="center", wrap_text=True)
    plain, bold = (Font(name="Calibri", size=11, bold=heavy) for heavy in (False, True))
    grey = Font(name="Calibri", size=11, italic=True, color="767676")
    shade = PatternFill("solid", fgColor="DDE6F0")
    yield NamedStyle("title", Font(name="Calibri", size=13, bold=True))
    yield NamedStyle("key", grey)
    yield NamedStyle("label", bold, shade, alignment=Alignment(vertical="center"))
    yield NamedStyle("train", bold, shade, alignment=centre)
    yield NamedStyle("detail", Font(name="Calibri", size=9), shade, alignment=centre)
    yield NamedStyle("text", plain)
    yield NamedStyle("station", bold, border=_RULE)
    yield NamedStyle("km", plain, border=_RULE, alignment=centre, number_format="0.0")
    for ruled, border in (("", Border()), (" ruled", _RULE)):  # a station's first row has a line above
        yield NamedStyle(f"stop{ruled}", plain, border=border, alignment=centre, number_format=clock)
        yield NamedStyle(f"pass{ruled}", grey, border=border, alignment=centre, number_format=clock)
    yield NamedStyle("track", Font(name="Calibri", size=9), alignment=centre)


def _fill(sheet: Worksheet, scenario: Scenario, way: _Way) -> None:
    stations = [scenario.stations[i] for i in (way.walk[0].station, *(step.to for step in way.walk))]
    sections, journeys = [scenario.sections[step.section] for step in way.walk], _in_running_order(way)
    kms = accumulate((s.km for s in sections), initial=0) if scenario.is_network else (s.km for s in stations)
    ends = f"{stations[0].name} to {stations[-1].name}"
    put_cell(sheet, 1, 1, ends if " – " in way.title else f"{way.title}: {ends}", "title")
    put_cell(sheet, 2, 1, _KEY, "key")
    for row, label in enumerate(("Train", "Grade", "Operator"), 3):
        for column, text in enumerate((label, "km" if label == "Operator" else None, None), 1):
            put_cell(sheet, row, column, text, "label" if column == 1 else "detail")
    time_width = 8 if scenario.rules.time_step == 60 else 10
    visits_at: list[dict[int, Visit]] = [{} for _ in stations]
    for column, (joins, (train, _, visits)) in enumerate(journeys, _FIRST_TRAIN):
        for row, text in enumerate((train.name, train.grade, train.operator or None), 3):
            put_cell(sheet, row, column, text, "train" if row == 3 else "detail")
        words = f"{train.name} {train.grade} {train.operator}".split()
        sheet.column_dimensions[get_column_letter(column)].width = min(24, max(time_width, _width(words)))
        for place, visit in enumerate(visits, joins):
            visits_at[place][column] = visit
    for row, texts in enumerate(zip(*((t.name, t.grade, t.operator) for _, (t, _, _) in journeys), strict=True), 3):
        sheet.row_dimensions[row].height = 15 * min(3, max(len(text.split()) or 1 for text in texts))  # a word a line
    row = _FIRST_STATION
    for place, (station, km, here) in enumerate(zip(stations, kms, visits_at, strict=True)):
        put_cell(sheet, row, 1, station.name, "station")
        put_cell(sheet, row, 2, km, "km")
        labels = [label for label, end in (("arr", 0), ("dep", len(sections))) if place != end]
        if any((visit.track or 0) > 1 for visit in here.values()):
            labels.append("track")
        if place < len(sections) and sections[place].open_tracks > 1:
            labels.append("running track")
        for label in labels:
            _station_row(sheet, row, label, " ruled" * (label == labels[0]), here, len(journeys))
            row += 1
    for column, (_, (_, route, _)) in enumerate(journeys, _FIRST_TRAIN):
        pattern = {
            "Runs every (min)": scenario.rules.minutes(route.every),
            "Times": not scenario.rules.period and route.times,
        }
        for below, (label, number) in enumerate(pattern.items() if route.every else (), row + 1):
            if number:
                put_cell(sheet, below, 1, label, "label")
                put_cell(sheet, below, column, number, "detail")
    sheet.column_dimensions["A"].width = min(
        60, max(18 if scenario.has_repeats else 12, _width((s.name for s in stations), bold=True))
    )
    sheet.column_dimensions["B"].width = 8
    sheet.column_dimensions["C"].width = 12 if scenario.has_choice_of_track else 6
    sheet.freeze_panes = f"{get_column_letter(_FIRST_TRAIN)}{_FIRST_STATION}"
    sheet.sheet_view.showGridLines = False
    sheet.print_title_cols, sheet.print_title_rows = "A:C", "3:5"
    sheet.page_setup.orientation = "landscape"
    if row <= 80:  # short enough to stay legible on the height of one page
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = 0, 1


def _station_row(sheet: Worksheet, row: int, label: str, ruled: str, visits: dict[int, Visit], trains: int) -> None:
    put_cell(sheet, row, 3, label, "track" if label.endswith("track") else f"stop{ruled}")
    for column in range(_FIRST_TRAIN, _FIRST_TRAIN + trains):
        visit, minutes = visits.get(column), None
        if visit and label.endswith("track"):
            put_cell(sheet, row, column, visit.track if label == "track" else visit.running_track, "track")
            continue
        if visit and (label == "dep" or visit.boards or visit.arrival != visit.departure):
            minutes = visit.departure if label == "dep" else visit.arrival
        if visit and minutes is not None:
            put_cell(sheet, row, column, minutes / DAY, ("stop" if visit.boards else "pass") + ruled)
        elif ruled:
            put_cell(sheet, row, column, None, "stop ruled")


def _in_running_order(way: _Way) -> list[tuple[int, Journey]]:
    """By when each would have left the first station, so that rows read in order wherever trains start."""
    taken: list[list[float]] = [[] for _ in way.walk]
    for joins, journey in way.journeys:
        for place, (here, there) in enumerate(pairwise(journey.visits), joins):
            taken[place].append(there.time - here.time)
    offset = list(accumulate((median(times or [0]) for times in taken), initial=0))
    return sorted(way.journeys, key=lambda joining: joining[1].visits[0].time - offset[joining[0]])


def _cancelled(sheet: Worksheet, trains: list[Train]) -> None:
    rows: list[tuple[str | None, ...]] = []
    for column, label in enumerate(("Train", "Grade", "Operator", "From", "To", "Wished departure"), 1):
        put_cell(sheet, 1, column, label, "label")
    for row, train in enumerate(trains, 2):
        rows.append((train.name, train.grade, train.operator or None, train.stops[0].station, train.stops[-1].station))
        for column, text in enumerate(rows[-1], 1):
            put_cell(sheet, row, column, text, "text")
        put_cell(sheet, row, 6, (train.stops[0].departure or 0) / DAY, "stop")
    for column, letter in enumerate("ABCDE"):
        sheet.column_dimensions[letter].width = min(50, max(12, _width(row[column] or "" for row in rows)))
    sheet.column_dimensions["F"].width = 18
    sheet.freeze_panes = "A2"


def _width(texts: Iterable[str], bold: bool = False) -> float:
    """A column's width for these texts. Chinese characters take two places."""
    return max(map(cell_len, texts), default=0) * (1.25 if bold else 1) + 2
