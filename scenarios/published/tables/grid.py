"""A grid as planners keep it: a column for each train, and one or two rows for each station. Or the other way round."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from railbid.scenarios.clock import format_time
from railbid.scenarios.files.sheets import Italic
from railbid.scenarios.published.tables.entries import ASIDES, DAY_SECONDS, EVENTS, meaning, split_events
from railbid.scenarios.published.tables.listings import Listing, Mention, Reading, Showing, showings_of, step
from railbid.scenarios.published.tables.pages import Grid, Page, find_grids


class _Column(NamedTuple):
    position: int
    name: str
    event: str | None
    details: dict[str, str]  # by "grade", "operator" and "noon"


def read_grids(page: Page) -> list[Reading]:
    """The grids of a page that has its stations down."""
    italics_pass = says_italics_pass(page)
    grids = [grid for grid in find_grids(page) if not _is_bare_list(page, grid)]
    readings = [_read_grid(page, grid, italics_pass) for grid in grids]
    if readings and page.notation.style == "colon":  # in the other styles, names and km posts look like times
        trains: dict[int, set[int]] = defaultdict(set)
        for grid in grids:
            for row in grid.body:
                trains[row].update(grid.panel.trains)
        readings[0].unread = [
            page.place(row, column)
            for row, cells in enumerate(page.rows)
            for column, cell in enumerate(cells)
            if column not in trains[row] and page.notation.has_time(cell)
        ]
    return readings


def says_italics_pass(page: Page) -> bool:
    """Whether the page has a key that gives italics to passing times, as railbid's own workbook has."""
    return any(len(cell) > 12 and re.search("(?i)italic.*pass|pass.*italic", cell) for row in page.rows for cell in row)


def _is_bare_list(page: Page, grid: Grid) -> bool:
    """Whether stations come round again under no train's name, as in a long table whose header isn't known."""
    names = [name for name, _ in groupby(name for name, _ in _stations(page, grid).values())]
    return len(set(names)) < len(names) and not any(column.name for column in _columns(page, grid))


def _read_grid(page: Page, grid: Grid, italics_pass: bool) -> Reading:
    stations = _stations(page, grid)
    reading = Reading(stations=[station for station, _ in stations.values()])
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
    columns = _columns(page, grid)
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
    for own in trains:
        name, details = own[0].name, own[0].details
        stands_before = own[0].position < grid.panel.stations
        if stands_before and not name and page.notation.style != "colon" and any(other.name for other in columns):
            continue  # km posts with no heading
        listing = Listing(name, showings(own, reading), details.get("grade", ""), details.get("operator", ""))
        if listing.times:
            listing.name = name or format_time(min(listing.times[0], listing.times[-1]) / 60)
            _apply_noon(listing, details.get("noon", ""))
            reading.listings.append(listing)
    return reading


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
        station = name or station
        named[grid.body[i]] = station, event
    return named


def _columns(page: Page, grid: Grid) -> list[_Column]:
    """What the rows above the times say of each train's column."""
    positions = [i for i in grid.panel.trains if any(page.rows[row][i] for row in grid.body)]
    if grid.is_literal:
        trains, grades, operators = (page.rows[row] for row in grid.headers)
        return [_Column(i, trains[i], None, {"grade": grades[i], "operator": operators[i]}) for i in positions]
    rows: dict[str, list[str]] = {}
    unlabelled = []
    for row in grid.headers:
        cells = [page.rows[row][i] for i in positions]
        filled = [cell for cell in cells if cell]
        label = next(
            filter(None, (meaning(page.rows[row][i]) for i in (grid.panel.stations, *grid.panel.events))), None
        )
        if len(filled) > 1 and all(meaning(cell) in EVENTS for cell in filled):
            rows["event"] = cells
        elif filled and all(cell.casefold().replace(".", "") in ("am", "pm") for cell in filled):
            rows["noon"] = cells
        elif filled and label in ("train", "grade", "operator") and not all(meaning(cell) == label for cell in filled):
            rows.setdefault(label, cells)
        elif filled and label not in ASIDES and filled[0] != page.rows[row][grid.panel.stations]:  # or it is a title
            unlabelled.append(cells)
    blank = [""] * len(positions)
    names = rows.pop("train", None) or max(reversed(unlabelled), key=_likeness_to_names, default=blank)
    events = [meaning(cell) for cell in rows.pop("event", blank)]
    return [
        _Column(position, name, event or events[i], {key: cells[i] for key, cells in rows.items()})
        for i, (position, (name, event)) in enumerate(zip(positions, split_events(names), strict=True))
    ]


def _likeness_to_names(cells: list[str]) -> tuple[int, int]:
    names = set(cells) - {""}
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
