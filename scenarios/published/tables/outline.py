"""The outline of a page's grids: which cells are labels, and which times.

A page may hold several grids, side by side or one under another. Trains may stand on both sides of their stations.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, islice
from statistics import median

from railbid.scenarios.files.cells import number_readings
from railbid.scenarios.files.sheets import HEADER_SEARCH
from railbid.scenarios.published.tables.entries import ASIDES, EVENTS, meaning
from railbid.scenarios.published.tables.listings import step
from railbid.scenarios.published.tables.pages import Page
from railbid.scenarios.published.tables.repeats import phrase_in

_HEADINGS = ("train", "station", "grade", "operator", "direction", "date", "km", "miles", *ASIDES)
_NO_TRAINS = ("km", "miles", "sequence", "station", *ASIDES)  # columns
_EXPORTED_CORNER = [("Train", "", ""), ("Grade", "", ""), ("Operator", "km", "")]
_CODES = re.compile(r"(?i)\b(?:code|id|uic|crs)s?\b")
_LIKE_A_TIME = re.compile(r"\d[:.,]\w?\d")


@dataclass
class Panel:
    """The columns of grids that stand one under another."""

    stations: int
    events: list[int]
    trains: list[int] = field(default_factory=list)
    posts: dict[int, str] = field(default_factory=dict)  # with their units


@dataclass
class Grid:
    """The rows of one grid in a panel: those above its times, and those of its stations."""

    panel: Panel
    headers: list[int] = field(default_factory=list)
    body: list[int] = field(default_factory=list)
    is_literal: bool = False  # its labels are names, whatever else they look like


def find_grids(page: Page) -> list[Grid]:
    """Every grid of the page, from left to right and then downwards."""
    if exported := exported_grid(page):
        return [exported]
    grids = (grid for panel in _panels(page) if panel.trains for grid in _grids(page, panel))
    return [grid for grid in grids if any(page.rows[row][i] for row in grid.body for i in grid.panel.trains)]


def exported_grid(page: Page) -> Grid | None:
    """The grid of a sheet that railbid exported, whose outline needs no guessing."""
    for top in range(min(len(page.rows) - 3, HEADER_SEARCH)):
        if [tuple(row[:3]) for row in page.rows[top : top + 3]] == _EXPORTED_CORNER:
            body = [row for row in range(top + 3, len(page.rows)) if page.rows[row][2]]
            panel = Panel(0, [2], list(range(3, len(page.rows[0]))), {1: "km"})
            return Grid(panel, [top, top + 1, top + 2], body, is_literal=True)
    return None


def _panels(page: Page) -> list[Panel]:
    timed = [row for row in page.rows if any(map(page.notation.has_time, row))]
    columns = list(zip(*page.rows, strict=True))
    kinds = [_kind(page, column, cells) for column, cells in zip(columns, zip(*timed, strict=True), strict=False)]
    if "labels" not in kinds:  # stations named A and D, or by numbers
        first = next((i for i, kind in enumerate(kinds) if kind in ("events", "numbers")), None)
        kinds = ["labels" if i == first else kind for i, kind in enumerate(kinds)]
    for i in range(kinds.index("labels") if "labels" in kinds else len(kinds), len(kinds)):
        cells = [row[i] for row in timed if row[i]]
        if kinds[i] == "numbers" and all(page.notation.read(cell, any_style=True) for cell in cells):
            # One train may be typed 8.05 or 0805, among others with a colon, if it is headed as they are.
            kinds[i] = (
                "times"
                if "times" not in kinds
                or _is_numbered(page, columns[i]) >= _is_numbered(page, columns[kinds.index("times")])
                else ""
            )
    panels = []
    for are_trains, group in groupby(range(len(kinds)), key=lambda i: kinds[i] == "times"):
        if not are_trains and (labels := [i for i in group if kinds[i] == "labels"]):
            panels.append(Panel(max(labels, key=lambda i: _likeness_to_stations(columns[i])), []))
    for i, kind in enumerate(kinds if panels else ()):
        to_the_left = [panel for panel in panels if panel.stations < i]
        beside = min(panels, key=lambda panel: abs(panel.stations - i))
        if kind == "times":
            (to_the_left or panels[:1])[-1].trains.append(i)
        elif kind == "events":
            beside.events.append(i)
        elif kind in ("km", "miles"):
            beside.posts[i] = kind
    return panels


def _is_numbered(page: Page, column: Sequence[str]) -> bool:
    """Whether a column's heading has a digit, as most trains' names have."""
    headings = (cell for cell, row in zip(column, page.rows, strict=True) if not any(map(page.notation.has_time, row)))
    return any(re.search(r"\d", cell) for cell in headings)


def _kind(page: Page, column: Sequence[str], in_timed_rows: Sequence[str]) -> str:
    """What a column holds: "times", "events", "labels", "km", "miles", "numbers", or "" for nothing of use."""
    filled = [cell for cell in in_timed_rows if cell]
    times = sum(map(page.notation.has_time, filled))
    words = [cell for cell in filled if not page.notation.has_time(cell) and any(map(str.isalpha, cell))]
    unit = next((meant for cell in column if (meant := meaning(cell)) in ("km", "miles")), None)
    if unit and sum(bool(number_readings(cell)) for cell in filled) > len(filled) / 2:
        return unit
    if times < 2 and phrase_in(filled) == " ".join(dict.fromkeys(filled)).casefold():
        return ""
    top = next((i for i, cell in enumerate(column) if page.notation.has_time(cell)), len(column))
    heading = next((meant for cell in column[:top] if (meant := meaning(cell)) in _NO_TRAINS), None)
    if heading not in ASIDES and times > len(words) and page.notation.style == "colon":
        return "times"  # whatever the train is called
    is_no_train = heading != "station" if heading else any(map(_CODES.search, column[:top]))
    if is_no_train and len(words) <= len(filled) / 2:
        return ""
    if times and times >= sum(page.notation.read(word) is None for word in words) - 1 and heading != "station":
        return "times"
    events = [meant for word in words if (meant := meaning(word)) in EVENTS]
    if events and len(events) >= 0.75 * sum(meaning(word) not in _HEADINGS for word in words):
        return "events"
    if len(set(words)) > 1 and len(words) >= 0.3 * len(in_timed_rows):
        return "labels"
    return "numbers" if len(set(filled)) > 1 and not words else ""


def _likeness_to_stations(column: Sequence[str]) -> tuple[bool, int, int]:
    names = {cell for cell in column if cell and meaning(cell) not in _HEADINGS}
    is_headed = any(meaning(cell) in ("station", "train") for cell in column)
    return is_headed, len(names), sum(map(len, names))


def _grids(page: Page, panel: Panel) -> Iterator[Grid]:
    grid, seen, after_gap = Grid(panel), set[str](), False
    for row, cells in enumerate(page.rows):
        label, filled = cells[panel.stations], [cells[i] for i in panel.trains if cells[i]]
        if _is_header(page, panel, row, filled, is_first=after_gap or not grid.body):
            if grid.body and meaning(label) not in ASIDES:
                yield grid
                grid, seen = Grid(panel), set()
            if not grid.body or meaning(label) == "days":
                grid.headers.append(row)
        elif filled or (label and _is_station_without_times(page, panel, row)):
            if after_gap and label in seen:
                yield grid
                grid, seen = Grid(panel), set()
            grid.body.append(row)
            seen |= {label} - {""}
        after_gap = not filled and (not grid.body or grid.body[-1] != row)
    yield grid


def _is_station_without_times(page: Page, panel: Panel, row: int) -> bool:
    """Whether a label with no times beside it is a station and no title: it has a post, an event, or times beneath."""
    if meaning(page.rows[row][panel.stations]) in ASIDES:
        return False
    cells = page.rows[row]
    if any(meaning(cells[i]) for i in panel.events) or any(number_readings(cells[i]) for i in panel.posts):
        return True
    below = page.rows[row + 1] if row + 1 < len(page.rows) else page.rows[row]
    if below[panel.stations] or not any(page.notation.has_time(below[i]) for i in panel.trains):
        return False
    return page.notation.style != "compact" or not _is_far_from_next(page, panel, row + 1)


def _is_header(page: Page, panel: Panel, row: int, filled: list[str], is_first: bool) -> bool:
    """Whether a row tells of the trains, and not of a station. `is_first` if no station stands right above it."""
    cells, notation = page.rows[row], page.notation
    label, events = cells[panel.stations], [meaning(cells[i]) for i in panel.events]
    if not filled:
        return any(meaning(cells[i]) for i in panel.posts)
    if any(meant in EVENTS for meant in events) and any(map(notation.has_time, filled)):
        return False
    if meaning(label) in _HEADINGS and not (
        len(label) < 5 and notation.style == "colon" and notation.has_time(filled[0])
    ):
        return True
    if not is_first and any(meant in EVENTS for meant in (*events, meaning(label))):
        return False
    entries = [notation.read(cell, any_style=bool(_LIKE_A_TIME.search(cell))) for cell in filled]
    if not any(entry and entry.times for entry in entries):
        is_marks = 2 * sum(entry is not None for entry in entries) > len(entries)
        return not is_marks and (is_first or not any(map(_LIKE_A_TIME.search, filled)))
    return notation.style == "compact" and is_first and (not label or _is_far_from_next(page, panel, row))


def _is_far_from_next(page: Page, panel: Panel, row: int) -> bool:
    """Whether a row's numbers are too far from the times beneath, or too unevenly so, to be times and not names."""
    steps: dict[int, list[int]] = defaultdict(list)  # by how many rows down the next time is
    for i in panel.trains:
        entries = enumerate(page.notation.read(cells[i]) for cells in page.rows[row:])
        times = list(islice(((down, entry.times[0][0]) for down, entry in entries if entry and entry.times), 2))
        if page.notation.has_time(page.rows[row][i]) and len(times) > 1:
            steps[times[1][0]].append(abs(step(times[0][1], times[1][1])))
        elif page.rows[row][i].isdecimal() and not page.notation.has_time(page.rows[row][i]):
            return True
    return any(median(seconds) > 3 * 3600 or max(seconds) > 2 * min(seconds) + 900 for seconds in steps.values())
