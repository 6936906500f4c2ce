"""A grid as planners keep it: a column for each train, and one or two rows for each station. Or the other way round."""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from railbid.scenarios import limits
from railbid.scenarios.clock import format_time
from railbid.scenarios.files.cells import number_readings
from railbid.scenarios.files.sheets import Italic
from railbid.scenarios.names import folded
from railbid.scenarios.published.tables.days import Dates, names_days
from railbid.scenarios.published.tables.entries import ASIDES, DAY_SECONDS, EVENTS, meaning, split_events
from railbid.scenarios.published.tables.listings import (
    Listing,
    Mention,
    Reading,
    Repetition,
    Showing,
    showings_of,
    step,
)
from railbid.scenarios.published.tables.outline import Grid, find_grids
from railbid.scenarios.published.tables.pages import Page
from railbid.scenarios.published.tables.repeats import phrase_in, repetition

_DETAILS = ("train", "grade", "operator", "days", "date")  # what a row above the times may be headed
_PATTERN = ("Runs every (min)", "Times")  # the rows beneath those of an exported sheet


class _Column(NamedTuple):
    position: int
    name: str
    event: str | None
    details: dict[str, str]  # by "noon", and by the keys of `_DETAILS`


def read_grids(page: Page) -> list[Reading]:
    """The grids of a page that has its stations down."""
    italics_pass = says_italics_pass(page)
    grids = [grid for grid in find_grids(page) if not _is_bare_list(page, grid)]
    return [_read_grid(page, grid, italics_pass) for grid in grids]


def says_italics_pass(page: Page) -> bool:
    """Whether the page has a key that gives italics to passing times, as railbid's own workbook has."""
    return any(len(cell) > 12 and re.search("(?i)italic.*pass|pass.*italic", cell) for row in page.rows for cell in row)


def _is_bare_list(page: Page, grid: Grid) -> bool:
    """Whether stations come round again under no train's name, as in a long table whose header isn't known."""
    names = [name for name, _ in groupby(name for name, _ in _stations(page, grid).values())]
    return len(set(names)) < len(names) and not any(c.name for c in _columns(page, grid, _headings(page, grid)))


def _read_grid(page: Page, grid: Grid, italics_pass: bool) -> Reading:
    stations = _stations(page, grid)
    reading = Reading(stations=[station for station, _ in stations.values()], is_exported=grid.is_literal)
    for row, (station, _) in stations.items():
        if not station:
            reading.faults.append(f"{page.place(row, grid.panel.stations)}: the station is missing")
        for position, unit in grid.panel.posts.items():
            reading.add_post(station, page.rows[row][position], unit, page.place(row, position))

    def mentions(columns: list[_Column]) -> Iterator[Mention]:
        # Where trains stand on both sides of the stations, each side may have its own column of "arr" and "dep".
        labels = min(grid.panel.events, key=lambda i: abs(i - columns[0].position), default=None)
        for row, (station, event) in stations.items():
            beside = meaning(page.rows[row][labels]) if labels is not None else None
            for column in columns:
                if text := page.rows[row][column.position]:
                    mention = Mention(station, page.place(row, column.position), column.event or beside or event, text)
                    yield mention
                    if italics_pass and isinstance(text, Italic):
                        yield mention._replace(text="pass")

    def showings(columns: list[_Column], into: Reading) -> list[Showing]:
        return showings_of(mentions(columns), page.notation, into)

    trains: list[list[_Column]] = []
    headings = _headings(page, grid)
    columns = _columns(page, grid, headings)
    for column in columns:
        last = trains[-1] if trains and column.name in ("", trains[-1][0].name) else []
        if last and column.event and last[0].event:
            is_same_train = column.event not in [other.event for other in last]
        else:
            is_same_train = (
                len(last) == 1 and bool(last[0].name) and _is_one_train(showings([*last, column], Reading()))
            )
        if is_same_train:
            last.append(column)
        else:
            trains.append([column])
    if "date" in headings:
        reading.dates = Dates(column.details["date"] for column in columns)
    titles = [row for row in range(min(grid.body, default=0)) if names_days(page.rows[row][grid.panel.stations])][-1:]
    days = page.rows[titles[0]][grid.panel.stations] if titles else ""
    listings = {}  # by their first column
    for own in trains:
        name, details = own[0].name, own[0].details
        stands_before = own[0].position < grid.panel.stations
        if stands_before and not name and page.notation.style != "colon" and any(other.name for other in columns):
            columns = [column for column in columns if column not in own]  # km posts with no heading
            continue
        listing = Listing(name, showings(own, reading), details.get("grade", ""), details.get("operator", ""))
        if listing.times:
            listing.name = name or format_time(min(listing.times[0], listing.times[-1]) / 60)
            listing.days = details.get("days") or days
            _apply_noon(listing, details.get("noon", ""))
            listing.move(reading.dates.days_until(details["date"]) * DAY_SECONDS if reading.dates else 0)
            listings[own[0].position] = listing
        elif name:
            reading.timeless.append(name)
    reading.listings = list(listings.values())
    rows = {*grid.body, *headings.values(), *titles}
    read = {grid.panel.stations, *grid.panel.events, *grid.panel.posts, *(column.position for column in columns)}
    if grid.is_literal:
        rows |= {*range(grid.headers[0]), *_read_patterns(page, grid, listings)}
    else:
        read |= set(_read_phrases(page, grid, listings))
    reading.cells = (read, rows) if page.turned else (rows, read)
    return reading


def _read_phrases(page: Page, grid: Grid, listings: dict[int, Listing]) -> Iterator[int]:
    """Give a column such as "then hourly until" to the train before it. Yields those columns."""
    for i in range(min(listings, default=0), min(max(grid.panel.trains) + 2, len(page.rows[0])) * bool(listings)):
        rows = [row for row in (*grid.headers, *grid.body) if page.rows[row][i]] if i not in listings else []
        if phrase := phrase_in(page.rows[row][i] for row in rows):
            listings[max(left for left in listings if left < i)].then = repetition(phrase, page.place(rows[0], i))
            yield i


def _read_patterns(page: Page, grid: Grid, listings: dict[int, Listing]) -> list[int]:
    """Give an exported sheet's regular services their later runs, if it says how many. Returns those rows."""
    rows = [row for row in range(len(page.rows)) if page.rows[row][0] in _PATTERN and row not in grid.body]
    if len(rows) != len(_PATTERN):
        return []
    for i, listing in listings.items():
        every, times = (number_readings(page.rows[row][i]).get(".", 0) for row in rows)
        if 0 < every <= limits.DURATION and 1 < times <= limits.TRAINS:
            listing.then = Repetition(page.place(rows[0], i), round(60 * every), int(times))
    return rows


def _stations(page: Page, grid: Grid) -> dict[int, tuple[str, str | None]]:
    """Each row's station and event. A row with no name goes with the one above, or if it is an arrival, beneath."""
    labels = [page.rows[row][grid.panel.stations] for row in grid.body]
    beside = [meaning(page.rows[row][grid.panel.events[0]]) if grid.panel.events else None for row in grid.body]
    # Rows may be labelled "arr", "dep" or "Platform" in the stations' column. But a station may be called Pass.
    bare = [
        meaning(label) if len(label) > 1 and not event else None for label, event in zip(labels, beside, strict=True)
    ]
    events = EVENTS if {"arrival", "departure"}.intersection(bare) else ("track", "running track", "platform")
    named: dict[int, tuple[str, str | None]] = {}
    station = ""
    for i, (name, event) in enumerate([(label, None) for label in labels] if grid.is_literal else split_events(labels)):
        if bare[i] in events:
            name, event = "", bare[i]
        if not name and beside[i] == "arrival" and beside[i + 1 : i + 2] == ["departure"]:
            name = labels[i + 1]
        station = name if name and folded(name).rstrip(".") != folded(station).rstrip(".") else station
        named[grid.body[i]] = name if grid.is_literal and name else station, event
    return named


def _positions(page: Page, grid: Grid) -> list[int]:
    return [i for i in grid.panel.trains if any(page.rows[row][i] for row in grid.body)]


def _headings(page: Page, grid: Grid) -> dict[str, int]:
    """The rows that tell of the trains, by "event", "noon" and the keys of `_DETAILS`."""
    if grid.is_literal:
        return dict(zip(_DETAILS, grid.headers, strict=False))
    positions, rows, unlabelled = _positions(page, grid), dict[str, int](), dict[int, list[str]]()
    for row in grid.headers:
        filled = [cell for i in positions if (cell := page.rows[row][i])]
        labels = (meaning(page.rows[row][i]) for i in (grid.panel.stations, *grid.panel.events))
        label = next(filter(None, labels), "")
        if not filled:
            rows["posts"] = row
        elif len(filled) > 1 and all(meaning(cell) in EVENTS for cell in filled):
            rows["event"] = row
        elif all(cell.casefold().replace(".", "") in ("am", "pm") for cell in filled):
            rows["noon"] = row
        elif label in _DETAILS and not all(meaning(cell) == label for cell in filled):
            rows.setdefault(label, row)
        elif label not in ASIDES and filled[0] != page.rows[row][grid.panel.stations]:  # or it is a title
            unlabelled[row] = filled
    if unlabelled:
        rows.setdefault("train", max(reversed(unlabelled), key=lambda row: _likeness_to_names(unlabelled[row])))
    return rows


def _columns(page: Page, grid: Grid, headings: dict[str, int]) -> list[_Column]:
    """What the `headings` say of each train's column."""
    details = {i: {key: page.rows[row][i] for key, row in headings.items()} for i in _positions(page, grid)}
    names = [own.get("train", "") for own in details.values()]
    named = [(name, None) for name in names] if grid.is_literal else split_events(names)
    return [
        _Column(i, name, event or meaning(own.get("event", "")), own)
        for (i, own), (name, event) in zip(details.items(), named, strict=True)
    ]


def _likeness_to_names(cells: list[str]) -> tuple[int, int]:
    names = set(cells)
    return len(names), sum(any(map(str.isdigit, name)) for name in names)


def _is_one_train(showings: list[Showing]) -> bool:
    """Whether two columns, read as arrivals and departures, are one journey and not two trains close together."""
    timed = [showing for showing in showings if showing.times]
    if len(timed) < 2 or all(len(set(end.times)) > 1 for end in (timed[0], timed[-1])):
        return False
    journeys = ([time for showing in way for time in showing.times] for way in (timed, timed[::-1]))
    return any(all(step(*pair) >= 0 for pair in pairwise(times)) for times in journeys)


def _apply_noon(listing: Listing, half: str) -> None:
    """Follow a heading "AM" or "PM", which holds for a train's first time."""
    noon = DAY_SECONDS // 2
    if half and max(listing.times) < noon + 3600:
        time = listing.times[0] % noon + noon * half.casefold().startswith("p")
        first = listing.times[0]
        for showing in listing.showings:
            for event in ("arrival", "departure"):
                if (written := getattr(showing, event)) is not None:
                    setattr(showing, event, time + step(first, written, noon))
