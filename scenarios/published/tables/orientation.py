"""Which way round a grid is. Its times read both ways, so its labels and their pace must tell."""

import math
import re
from collections.abc import Collection
from itertools import pairwise
from statistics import median

from railbid.scenarios.names import folded
from railbid.scenarios.published.tables.listings import Reading, step
from railbid.scenarios.published.tables.outline import find_grids
from railbid.scenarios.published.tables.pages import Page
from railbid.scenarios.published.tables.words import meaning

_KINDS_OF_TRAIN = r"(?i)express|local|fast|slow|freight|goods|limited|stopp|intercity|regio"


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
