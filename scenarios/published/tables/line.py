"""The line that a table's trains run on: its stations in order, with what the table or a list of stations says."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx

from railbid.scenarios import limits
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.decoding import decode, read_bytes
from railbid.scenarios.files.layouts import TABLES
from railbid.scenarios.files.sheets import Layout, csv_sheet, read_table
from railbid.scenarios.model import Station
from railbid.scenarios.names import folded
from railbid.scenarios.problems import ScenarioError, suggestion, warn
from railbid.scenarios.published.runs import NAME_LENGTH, Place
from railbid.scenarios.published.tables.entries import meaning
from railbid.scenarios.published.tables.listings import Post, Reading
from railbid.scenarios.published.tables.pages import WORKBOOKS
from railbid.scenarios.published.wording import tidy
from railbid.scenarios.reading.slips import posts_out_of_order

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
_CURE = "Give the line's stations in order with --stations"


class Itinerary(NamedTuple):
    """Stations in order, either way along the line. `times` grow with the distance, and `source` names the lister."""

    stations: tuple[str, ...]
    times: tuple[float, ...]
    source: str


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
        if len(values) < 3 and listed and _is_footer(values.get("station", "unnamed")):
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


def _is_footer(name: str) -> bool:
    return name.casefold().rstrip(":") == "total" or not any(map(str.isalnum, name))


def spell_alike(readings: Sequence[Reading], preferred: Sequence[str]) -> None:
    """Give a station one name, however the tables vary its case and spaces: a `preferred` one, or the first."""
    spellings = {folded(name): name for name in reversed(preferred)}
    known = {name: name for name in preferred}

    def spelt(name: str) -> str:
        return known.get(name) or known.setdefault(name, spellings.setdefault(folded(name), tidy(name)[:NAME_LENGTH]))

    for reading in readings:
        reading.stations = list(map(spelt, reading.stations))
        reading.posts = [post._replace(station=spelt(post.station)) for post in reading.posts]
        for showing in (showing for listing in reading.listings for showing in listing.showings):
            showing.station = spelt(showing.station)


def find_line(readings: Sequence[Reading], listed: Listed, notes: list[str]) -> list[Place]:
    """The stations in order: those `listed`, or else those of the tables. Posts out of order get a warning."""
    itineraries = _itineraries(readings)
    if listed:
        _compare(readings, listed, notes)
        places = _in_fitting_order(list(listed), itineraries, notes)
    else:
        places = [Place(name) for name in find_order(itineraries, notes)]
    posts = {place.name: Post(place.name, place.km, listed[place]) for place in listed if place.km is not None}
    posts = posts or _own_posts(readings)
    kms = [posts[place.name].km for place in places if place.name in posts]
    if not (listed or readings[0].stations) and kms[:1] > kms[-1:]:
        places.reverse()  # a long table has no order of its own, so its posts decide which way is down
    posted = [posts[place.name] for place in places if place.name in posts]
    warn([f"{posted[i].place}: {cause}" for i, cause in posts_out_of_order([post[:2] for post in posted])])
    return [place._replace(km=posts[place.name].km) if place.name in posts else place for place in places]


def _itineraries(readings: Sequence[Reading]) -> list[Itinerary]:
    """Each grid's own list of stations, and then each train's. A station without a time gets the one before it."""
    found = []
    for reading in readings:
        if stations := tuple(dict.fromkeys(reading.stations)):
            found.append(
                Itinerary(stations, tuple(range(0, 600 * len(stations), 600)), f"The grid that starts at {stations[0]}")
            )
    for listing in (listing for reading in readings for listing in reading.listings if len(listing.showings) > 1):
        times = [listing.times[0]]
        for showing in listing.showings[1:]:
            times.append(max([times[-1] + 1, *showing.times[:1]]))
        source = f"train {listing.name} ({listing.showings[0].place})"
        found.append(Itinerary(tuple(showing.station for showing in listing.showings), tuple(times), source))
    return found


def _compare(readings: Sequence[Reading], listed: Listed, notes: list[str]) -> None:
    """Refuse a station that is probably a misspelling of a listed one. Others that aren't listed are off the line."""
    shown = {s.station: s.place for r in reversed(readings) for train in r.listings[::-1] for s in train.showings}
    names = {place.name for place in listed}
    unknown = [name for name in shown if name not in names]
    if len(shown) - len(unknown) < 2:
        raise RailbidError(
            f"Fewer than two of the timetable's stations are listed. It has {', '.join(list(shown)[:5])}"
        )
    hints = {name: suggestion(name, names - shown.keys()) or suggestion(name, names, closely=True) for name in unknown}
    if faults := [
        f'{shown[name]}: "{name}" is not in the list of stations.{hint}' for name, hint in hints.items() if hint
    ]:
        raise ScenarioError(faults)
    if unknown:
        notes.append(f"Calls at stations that are not listed are left out: {', '.join(unknown)}.")


def _in_fitting_order(places: list[Place], itineraries: list[Itinerary], notes: list[str]) -> list[Place]:
    """The list's own order, unless it is one in which many trains would zigzag, as an alphabetical one is."""

    def turns(order: list[Place]) -> int:
        position = {place.name: i for i, place in enumerate(order)}
        journeys = ([position[name] for name in it.stations if name in position] for it in itineraries)
        return sum(len(legs(journey)) > 1 for journey in journeys if len(set(journey)) == len(journey))

    if not turns(places):
        return places
    if all(place.km is not None for place in places) and not turns(by_km := sorted(places, key=lambda p: p.km or 0)):
        notes.append("The listed stations are put in the order of their km posts, which is the trains' order.")
        return by_km
    if 4 * turns(places) < len(itineraries):
        return places
    by_name = {place.name: place for place in places}
    notes.append("The listed stations are not in the order in which the trains call, so the trains' order is taken.")
    return [by_name[name] for name in find_order(itineraries, notes) if name in by_name]


def _own_posts(readings: Sequence[Reading]) -> dict[str, Post]:
    """The posts of the fullest table that gives each station one. Others count from each train's origin."""
    tables = [{post.station: post for post in reversed(reading.posts)} for reading in readings]
    steady = [
        t for t, r in zip(tables, readings, strict=True) if all(t[post.station].km == post.km for post in r.posts)
    ]
    return max(steady, key=len, default={})


def legs(positions: Sequence[int]) -> list[range]:
    """The stretches of a journey that each keep one direction. Two share the position at which it turns."""
    found, start = [], 0
    for _, steps in groupby(there > here for here, there in pairwise(positions)):
        end = start + len(list(steps))
        found.append(range(start, end + 1))
        start = end
    return found


def find_order(itineraries: Iterable[Itinerary], notes: list[str]) -> list[str]:
    """The one line on which all itineraries run one way or the other. The first runs down."""
    waiting = list({itinerary.stations: itinerary for itinerary in map(_until_it_turns, itineraries)}.values())
    first = waiting[0]
    places: dict[str, float] = {}  # estimates, in the unit of the times
    behind: dict[str, dict[str, str]] = defaultdict(dict)  # the stations right before each, and who says so
    while waiting:
        best = max(waiting, key=lambda it: (min(2, sum(name in places for name in it.stations)), len(it.stations)))
        waiting.remove(best)
        stations = _place(best, places)
        for here, there in pairwise(stations):
            behind[there].setdefault(here, best.source)
    order = _sorted(behind, places)
    if unsettled := [pair for pair in pairwise(order) if pair[0] not in behind[pair[1]]]:
        notes.append(
            f"No train calls at both {' and '.join(unsettled[0])}, so their order is judged by running times. "
            f"If it is wrong, or they are on different branches, list the line's stations with --stations."
        )
    return order if order.index(first.stations[0]) <= order.index(first.stations[-1]) else order[::-1]


def _until_it_turns(itinerary: Itinerary) -> Itinerary:
    stations = itinerary.stations
    if len(set(stations)) == len(stations):
        return itinerary
    end = next(i for i, name in enumerate(stations) if name in stations[:i])
    return Itinerary(stations[:end], itinerary.times[:end], itinerary.source)


def _place(itinerary: Itinerary, places: dict[str, float]) -> tuple[str, ...]:
    """Estimate where an itinerary's new stations lie, and return its stations in the line's direction."""
    stations, times = itinerary.stations, itinerary.times
    known = [i for i, name in enumerate(stations) if name in places]
    if not places:
        places[stations[0]], known = 0, [0]
    if not known:
        raise RailbidError(
            f"{itinerary.source} shares no station with the other trains, and a scenario is one line. {_CURE}"
        )
    if len(known) > 1:
        way = 1 if places[stations[known[-1]]] >= places[stations[known[0]]] else -1
    else:  # it joins the others at one station, so it leads away from them if that is their end, or else towards them
        at, others = places[stations[known[0]]], places.values()
        leaves_down = at == max(others) or (at != min(others) and max(others) - at > at - min(others))
        way = 1 if leaves_down == (known[0] == 0) else -1
    for i, name in enumerate(stations):
        if name not in places:
            before = max((k for k in known if k < i), default=None)
            after = min((k for k in known if k > i), default=None)
            if before is None or after is None:
                near = known[0] if before is None else before
                places[name] = places[stations[near]] + way * (times[i] - times[near])
            else:
                share = (times[i] - times[before]) / (times[after] - times[before] or 1)
                places[name] = places[stations[before]] + share * (places[stations[after]] - places[stations[before]])
    return stations[::way]


def _sorted(behind: dict[str, dict[str, str]], places: dict[str, float]) -> list[str]:
    graph = nx.DiGraph((here, there) for there in places for here in behind[there])
    graph.add_nodes_from(places)
    if not nx.is_directed_acyclic_graph(graph):
        claims = [f"{behind[there][here]} has {here} before {there}" for here, there, *_ in nx.find_cycle(graph)]
        raise RailbidError(f"The stations fit no one line, taking each train either way: {'; '.join(claims)}. {_CURE}")
    return list(nx.lexicographical_topological_sort(graph, places.__getitem__))
