"""A timetable as planners read it: a sheet for each direction, stations down and trains across."""

import io
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from statistics import median

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet
from rich.cells import cell_len

from railbid.scenarios import Scenario
from railbid.scenarios.clock import DAY
from railbid.scenarios.files.workbook import put_cell
from railbid.views.exports.journeys import Journey, Visit

_CLOCK, _CLOCK_WITH_SECONDS = "[hh]:mm", "[hh]:mm:ss"  # the brackets let hours pass 24
_KEY = "Grey italics: the train passes, or stands without serving passengers. 25:10 is 01:10 on the next day."
_FIRST_TRAIN = 4  # column
_FIRST_STATION = 6  # row
_RULE = Border(top=Side(style="thin", color="999999"))


def workbook_bytes(scenario: Scenario, journeys: Sequence[Journey]) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "railbid"
    for style in _styles(_CLOCK if scenario.rules.time_step == 60 else _CLOCK_WITH_SECONDS):
        book.add_named_style(style)
    for title, down in (("Down", True), ("Up", False)):
        _direction(book.create_sheet(title), scenario, [j for j in journeys if j.down == down], down)
    _cancelled(book.create_sheet("Cancelled"), scenario, {journey.train.name for journey in journeys})
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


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


def _direction(sheet: Worksheet, scenario: Scenario, journeys: list[Journey], down: bool) -> None:
    order = list(range(len(scenario.stations)))[:: 1 if down else -1]
    ends = " to ".join(scenario.stations[order[end]].name for end in (0, -1))
    journeys = _in_running_order(journeys, order)
    put_cell(sheet, 1, 1, f"{sheet.title}: {ends}", "title")
    put_cell(sheet, 2, 1, _KEY, "key")
    for row, label in enumerate(("Train", "Grade", "Operator"), 3):
        for column, text in enumerate((label, "km" if label == "Operator" else None, None), 1):
            put_cell(sheet, row, column, text, "label" if column == 1 else "detail")
    time_width = 8 if scenario.rules.time_step == 60 else 10
    visits_at: dict[int, dict[int, Visit]] = {station: {} for station in order}
    for column, (train, _, visits) in enumerate(journeys, _FIRST_TRAIN):
        for row, text in enumerate((train.name, train.grade, train.operator or None), 3):
            put_cell(sheet, row, column, text, "train" if row == 3 else "detail")
        words = f"{train.name} {train.grade} {train.operator}".split()
        sheet.column_dimensions[get_column_letter(column)].width = min(24, max(time_width, _width(words)))
        for visit in visits:
            visits_at[visit.station][column] = visit
    for row, texts in enumerate(zip(*((t.name, t.grade, t.operator) for t, _, _ in journeys), strict=True), 3):
        sheet.row_dimensions[row].height = 15 * min(3, max(len(text.split()) or 1 for text in texts))  # a word a line
    row = _FIRST_STATION
    for station in order:
        put_cell(sheet, row, 1, scenario.stations[station].name, "station")
        put_cell(sheet, row, 2, scenario.stations[station].km, "km")
        labels = [label for label, end in (("arr", 0), ("dep", -1)) if station != order[end]]
        if any((visit.track or 0) > 1 for visit in visits_at[station].values()):
            labels.append("track")
        if station != order[-1] and scenario.stations[station if down else station - 1].tracks > 2:
            labels.append("running track")
        for label in labels:
            _station_row(sheet, row, label, " ruled" * (label == labels[0]), visits_at[station], len(journeys))
            row += 1
    sheet.column_dimensions["A"].width = min(60, max(12, _width((s.name for s in scenario.stations), bold=True)))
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


def _in_running_order(journeys: list[Journey], order: list[int]) -> list[Journey]:
    """By when each would have left the first station, so that rows read in order wherever trains start."""
    taken: dict[int, list[float]] = {}
    for journey in journeys:
        for here, there in pairwise(journey.visits):
            taken.setdefault(here.station, []).append(there.time - here.time)
    offset = dict(zip(order, accumulate((median(taken.get(s, [0])) for s in order), initial=0), strict=False))
    return sorted(journeys, key=lambda journey: journey.visits[0].time - offset[journey.visits[0].station])


def _cancelled(sheet: Worksheet, scenario: Scenario, running: set[str]) -> None:
    rows: list[tuple[str | None, ...]] = []
    for column, label in enumerate(("Train", "Grade", "Operator", "From", "To", "Wished departure"), 1):
        put_cell(sheet, 1, column, label, "label")
    for row, train in enumerate((train for train in scenario.trains if train.name not in running), 2):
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
