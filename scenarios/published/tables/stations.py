"""A table's stations: one spelling for each, and the planner's own list of them."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from railbid.scenarios import limits
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.decoding import decode, read_bytes
from railbid.scenarios.files.layouts import TABLES
from railbid.scenarios.files.sheets import Layout, csv_sheet, read_table
from railbid.scenarios.model import Station
from railbid.scenarios.names import folded
from railbid.scenarios.problems import ScenarioError, suggestion
from railbid.scenarios.published.runs import NAME_LENGTH, Place
from railbid.scenarios.published.tables.entries import meaning
from railbid.scenarios.published.tables.listings import Post, Reading
from railbid.scenarios.published.tables.pages import WORKBOOKS
from railbid.scenarios.published.tables.railway import turning
from railbid.scenarios.published.wording import grouped, listing, tidy

_KINDS = {**TABLES["stations"].required, **TABLES["stations"].optional}
_OTHER_WORDS = {
    "name": "station",
    "latitude": "lat",
    "longitude": "lon",
    "lng": "lon",
    "stop_lat": "lat",
    "stop_lon": "lon",
}
_UNKNOWN: dict[str, Any] = {"km": 0, "sidetracks": 0}  # stand in, so that the rest can be validated
_STATIONS = Layout(
    {"station": "text"},
    {column: _KINDS[column] for column in Place._fields[1:]},
    limits.STATIONS,
    synonym=lambda heading: _OTHER_WORDS.get(heading) or (None if heading.endswith("_id") else meaning(heading)),
)

Listed = dict[Place, str]  # stations in their order, each with where it is written


def read_stations(path: Path) -> Listed:
    """A list of stations, from a CSV file or from a workbook's sheet "stations" or else its first."""
    faults: list[str] = []
    if path.suffix.lower() in WORKBOOKS:
        from railbid.scenarios.files.workbook import Workbook  # openpyxl is slow to import

        book = Workbook(path, faults)
        sheet = book.sheet(max(book.titles, key=lambda title: title.casefold() == "stations"))
    else:
        sheet = csv_sheet(decode(read_bytes(path, str(path)), path.name), path.name, _STATIONS)
    listed: Listed = {}
    for place, values, _ in read_table(sheet, _STATIONS, faults).rows:
        if listed and _is_footer(values):
            continue
        given = {"name" if key == "station" else key: value for key, value in values.items()}
        try:
            valid = Station(**_UNKNOWN | given)
        except ScenarioError as error:
            faults += [
                f"{place}: {fault.replace('name', 'station', fault.startswith('name'))}" for fault in error.faults
            ]
            continue
        if any(folded(other.name) == folded(valid.name) for other in listed):
            faults.append(f'{place}: station "{valid.name}" is listed twice')
        fields: dict[str, Any] = {key: getattr(valid, key) for key in given}
        listed[Place(**fields)] = place
    if faults or not listed:
        raise ScenarioError(faults or [f"{sheet.label}: lists no stations"])
    return listed


def _is_footer(values: dict[str, Any]) -> bool:
    name = values.get("station", "unnamed")
    return name.casefold().rstrip(":") == "total" or (len(values) < 3 and not any(map(str.isalnum, name)))


def spell_alike(readings: Sequence[Reading], preferred: Sequence[str], notes: list[str]) -> list[str]:
    """Give each station one name, a `preferred` one or the first, and return them all in that order.

    Case and spaces never tell two apart. Signs and accents do only where a train or a list has both spellings.
    """
    trains = [train for reading in readings for train in reading.listings]
    groups = [preferred, *(r.stations for r in readings), *({tuple(s.station for s in t.showings): 0 for t in trains})]
    names = dict.fromkeys(
        [*(name for group in groups for name in group), *(p.station for r in readings for p in r.posts)]
    )
    bare = {name: re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", folded(name))) for name in names}
    alike = (grouped((bare[name], folded(name)) for name in group) for group in groups)
    apart = {key for group in alike for key, spellings in group.items() if len(set(spellings)) > 1}
    first: dict[str, str] = {}
    spelt = {name: name for name in preferred}
    for name, key in bare.items():
        key = key if key.isascii() and re.search("[a-z]{3}", key) and key not in apart else folded(name)
        spelt.setdefault(name, first.setdefault(key, name if name in preferred else tidy(name)[:NAME_LENGTH]))
    if joined := [f'"{name}" as "{own}"' for name, own in spelt.items() if folded(name[:NAME_LENGTH]) != folded(own)]:
        notes.append(f"Spellings of one station are read alike: {listing(joined)}.")
    for reading in readings:
        reading.stations, reading.passed = [spelt[n] for n in reading.stations], {spelt[n] for n in reading.passed}
        reading.posts = [post._replace(station=spelt[post.station]) for post in reading.posts]
    for showing in (showing for train in trains for showing in train.showings):
        showing.station = spelt[showing.station]
    return list(dict.fromkeys(spelt.values()))


def refuse_slips(readings: Sequence[Reading], names: Collection[str], notes: list[str]) -> None:
    """Refuse a station that is probably a misspelling of a listed one, at which its trains don't call too."""
    trains = [train for reading in readings for train in reading.listings]
    shown = grouped((showing.station, (showing.place, train)) for train in trains for showing in train.showings)
    unknown, faults = [name for name in shown if name not in names], []
    if len(shown) - len(unknown) < 2:
        raise RailbidError(f"Fewer than two of the timetable's stations are listed. It has {listing(list(shown), 5)}")
    for name in unknown:
        others = set(names) - {showing.station for _, train in shown[name] for showing in train.showings}
        if hint := suggestion(name, others - shown.keys()) or suggestion(name, others, closely=True):
            faults.append(f'{shown[name][0][0]}: "{name}" is not in the list of stations.{hint}')
    if faults:
        raise ScenarioError(faults)
    if unknown:
        notes.append(f"Calls at stations that are not listed are left out: {', '.join(unknown)}.")


def as_reading(listed: Listed, journeys: Collection[Sequence[int]], notes: list[str]) -> Reading:
    """The list as a grid with no trains. It has no order if many `journeys` would zigzag, as in an alphabetical one."""
    places, order = list(listed), list(range(len(listed)))
    posts = [Post(place.name, place.km, where) for place, where in listed.items() if place.km is not None]
    by_km = sorted(order, key=lambda i: places[i].km or 0)
    if (turns := turning(order, journeys)) and len(posts) == len(places) and not turning(by_km, journeys):
        notes.append("The listed stations are put in the order of their km posts, which is the trains' order.")
        order = by_km
    elif turns and 4 * turns >= len(journeys):
        notes.append(
            "The listed stations are not in the order in which the trains call, so the trains' order is taken."
        )
        order = []
    names = [places[i].name for i in order]
    # A list says that trains pass what lies between their calls, unless it has a map that can tell.
    return Reading(stations=names, posts=posts, passed={place.name for place in places if place.lat is None} & {*names})
