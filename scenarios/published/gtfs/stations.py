"""A feed's map: its stops as stations, which of them the user means, and the shapes that trips follow between them."""

import difflib
import math
import re
import unicodedata
from collections.abc import Callable, Collection
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.published.gtfs import cells
from railbid.scenarios.published.gtfs.feed import Feed
from railbid.scenarios.published.wording import grouped, listing, some, tidy

EARTH_RADIUS_KM = 6371.0
_SAME_STATION_KM = 0.5
_SIDE = r"(?:north|south|east|west|in|out)[ -]?bound|[nsew]b"
_PLATFORM = r"(?:platform|plat\.?|track|gleis|gl\.|voie|quai|spoor|perron|binario|v[ií]a|and[eé]n|peron|tor|spår)"
_PLATFORM_SUFFIX = re.compile(
    rf"[\s,:(\[/–-]+(?:(?:{_SIDE})(?: {_PLATFORM})?|{_PLATFORM} ?(?:\d+[a-z]?|\b[a-z]))[)\]]?$", re.IGNORECASE
)
_COLUMNS = ["shape_id", "shape_pt_sequence", "shape_pt_lat", "shape_pt_lon"]
# A station is on a shape within these km, and within more where the shape's points are too far apart to follow curves.
_NEAR_KM, _CURVE, _MOST_CURVE_KM = 0.5, 0.25, 5.0


class Stations:
    """The rows of stops.txt. A station is known by the row that stands for all its platforms."""

    def __init__(self, feed: Feed) -> None:
        optional = ["parent_station", "location_type", "stop_lat", "stop_lon"]
        table = feed.table("stops.txt", ["stop_id", "stop_name"], optional).keyed("stop_id")
        self.ids = table.text("stop_id")
        self.row_of = {id_: row for row, id_ in enumerate(self.ids)}
        self._stop_names = [tidy(name or id_) for name, id_ in zip(table.text("stop_name"), self.ids, strict=True)]
        self.names = list(self._stop_names)
        self._is_station = table.parse("location_type", cells.one_of(0, 1, 2, 3, 4, blank=0), otherwise=0) == 1
        lat = table.parse("stop_lat", cells.number(-90, 90), float, math.nan)
        lon = table.parse("stop_lon", cells.number(-180, 180), float, math.nan)
        placed = np.isfinite(lat + lon) & ((lat != 0) | (lon != 0))  # feeds write 0,0 for "unknown"
        self.coordinates: dict[int, tuple[float, float]] = {
            row: (float(lat[row]), float(lon[row])) for row in np.flatnonzero(placed).tolist()
        }
        self.parent_of = self._follow_parents(table.text("parent_station"))
        self.station_of = self.parent_of  # until namesakes are joined
        for row, station in enumerate(self.station_of.tolist()):
            if row in self.coordinates:
                self.coordinates.setdefault(station, self.coordinates[row])
        self.joined: set[int] = set()  # stations put together from stops without a parent

    def _follow_parents(self, parent_ids: list[str]) -> NDArray[np.intp]:
        first_child: dict[str, int] = {}  # stands in for a parent that has no row
        parent = np.arange(len(self.ids))
        for row, id_ in enumerate(parent_ids):
            if id_ and not self._is_station[row]:
                parent[row] = self.row_of[id_] if id_ in self.row_of else first_child.setdefault(id_, row)
        return parent[parent]  # a boarding area lies two levels below its station

    def join_platforms(self, served: Collection[int], follows: Callable[[int, int], bool]) -> None:
        """Make one station of nearby stops that have no parent and differ in name by a platform or side at most.

        `follows(a, b)` says whether some trip calls at one straight after the other, which keeps them apart.
        """
        in_order = sorted(served, key=lambda station: (not self._is_station[station], station))
        namesakes = grouped((_fold(_without_platform(self.names[station])), station) for station in in_order)
        merged = np.arange(len(self.ids))
        for group in namesakes.values():
            heads = group[:1]
            for stop in group[1:]:
                near = (h for h in heads if not self.km(h, stop) > _SAME_STATION_KM and not follows(h, stop))
                head = None if self._is_station[stop] else next(near, None)
                if head is None:
                    heads.append(stop)
                else:
                    merged[stop] = head
                    self.names[head] = _without_platform(self.names[head])
                    self.joined.add(head)
        self.station_of = merged[self.station_of]

    def km(self, one: int, other: int) -> float:
        """The great-circle distance, or NaN when either has no coordinates."""
        if one not in self.coordinates or other not in self.coordinates:
            return math.nan
        lat1, lon1, lat2, lon2 = map(math.radians, (*self.coordinates[one], *self.coordinates[other]))
        chord = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
        return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(chord)))

    def matches(self, text: str, among: Collection[int]) -> list[int]:
        """The stations that match by id, else by whole name, else by its start, else by any part of it."""
        typed, bare = tidy(text).casefold(), _fold(text)
        if not bare:
            return []
        station_of = self.station_of.tolist()
        rows = [row for row, station in enumerate(station_of) if station in among]
        names = [(station, _fold(self.names[station])) for station in among]
        names += [(station_of[row], _fold(self._stop_names[row])) for row in rows]
        own, platforms = names[: len(among)], names[len(among) :]
        attempts = (
            (station_of[row] for row in rows if self.ids[row] == text.strip()),
            (station_of[row] for row in rows if self.ids[row].casefold() == typed),
            (station for station in among if self.names[station].casefold() == typed),
            (station for station, name in own if name == bare),
            (station for station, name in own if name.startswith(bare)),
            (station for station, name in platforms if name.startswith(bare)),
            (station for station, name in own if bare in name),
            (station for station, name in platforms if bare in name),
        )
        return next((sorted(found) for found in map(set, attempts) if found), [])

    def find(self, text: str, among: Collection[int]) -> int:
        """The one station of `among` that `text` means."""
        found = self.matches(text, among)
        if len(found) == 1:
            return found[0]
        if found:
            raise RailbidError(
                f'"{text}" matches {len(found)} stations: {self.describe(found)}. Give the whole name or the id.'
            )
        bare = _fold(text)
        starts = grouped((_fold(self.names[station])[: len(bare) + 2], station) for station in sorted(among))
        close = [station for start in difflib.get_close_matches(bare, starts, 3, 0.7) for station in starts[start]]
        hint = f"Did you mean {self.describe(close)}?" if close else f"They call at {self.describe(among)}."
        raise RailbidError(f'No station at which the trains call matches "{text}". {hint}')

    def describe(self, stations: Collection[int]) -> str:
        return listing(sorted(f'"{self.names[station]}" (id {self.ids[station]})' for station in stations), 30)


def _without_platform(name: str) -> str:
    return _PLATFORM_SUFFIX.sub("", name) or name


@lru_cache(1 << 16)
def _fold(name: str) -> str:
    """A name without letter case or accents."""
    name = tidy(name).casefold()
    return "".join(char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char))


class _Fix(NamedTuple):
    """A station as seen from a shape."""

    is_near: bool
    along_km: float


class Shapes:
    """Some of a feed's shapes. Of any other, and of a station with no coordinates, nothing is known."""

    def __init__(self, stations: Stations) -> None:
        self._stations = stations
        self._points: dict[str, NDArray[np.float64]] = {}
        self._fixes: dict[tuple[str, int], _Fix | None] = {}

    def read(self, feed: Feed, ids: Collection[str]) -> None:
        """Read the shapes with these ids. An import can do without them, so a fault is only noted."""
        try:
            chunks = [c.rows[c.parse("shape_id", ids.__contains__, bool)] for c in feed.chunks("shapes.txt", _COLUMNS)]
            if chunks:
                table = cells.FeedTable("shapes.txt", pd.concat(chunks), feed.flaws)
                order = np.argsort(_numbers(table, "shape_pt_sequence", 0, 1e18), kind="stable")
                degrees = [
                    _numbers(table, f"shape_pt_{name}", -most, most) for name, most in (("lat", 90), ("lon", 180))
                ]
                points = pd.DataFrame(np.radians(degrees).T, table.text("shape_id")).iloc[order].dropna()
                self._points = {str(id_): shape.to_numpy() for id_, shape in points.groupby(level=0) if len(shape) > 1}
                if missing := sorted(set(ids) - set(self._points)):
                    feed.notes.append(f"shapes.txt has no line for {some('shape_id', missing)} of trips.txt.")
        except RailbidError as error:
            feed.notes.append(f"shapes.txt is not used: {error}")

    def passes(self, shape: str, ends: tuple[int, int], between: Collection[int]) -> bool | None:
        """Whether a shape that links the stations `ends` goes by all those `between`. None if it can't tell."""
        if not all((fix := self._fix(shape, end)) and fix.is_near for end in ends):
            return None
        fixes = [fix for station in between if (fix := self._fix(shape, station))]
        return all(fix.is_near for fix in fixes) if fixes else None

    def km(self, shape: str, one: int, other: int) -> float:
        """The distance between two stations along a shape, or NaN."""
        here, there = self._fix(shape, one), self._fix(shape, other)
        return abs(there.along_km - here.along_km) if here and there and here.is_near and there.is_near else math.nan

    def _fix(self, shape: str, station: int) -> _Fix | None:
        if shape not in self._points or station not in self._stations.coordinates:
            return None
        if (shape, station) not in self._fixes:
            self._fixes[shape, station] = _locate(self._points[shape], np.radians(self._stations.coordinates[station]))
        return self._fixes[shape, station]


def _numbers(table: cells.FeedTable, column: str, least: float, most: float) -> NDArray[np.float64]:
    """A column in which nearly every cell differs, so that parsing them one by one is the last resort."""
    try:
        values = table.rows[column].to_numpy().astype(float)
        if ((least <= values) & (values <= most)).all():
            return values
    except ValueError:
        pass
    return table.parse(column, cells.number(least, most), float)


def _locate(points: NDArray[np.float64], place: NDArray[np.float64]) -> _Fix:
    """The shape's nearest point to a place. Both are in radians of latitude and longitude."""
    north, east = ((points - place + math.pi) % (2 * math.pi) - math.pi).T
    east_km = EARTH_RADIUS_KM * np.cos(points[:, 0])
    starts = (EARTH_RADIUS_KM * 1j * north + east_km * east)[:-1]
    pieces = EARTH_RADIUS_KM * 1j * np.diff(north) + np.diff(east_km * east)
    share = np.clip(-(starts * pieces.conj()).real / np.maximum(np.abs(pieces) ** 2, 1e-12), 0, 1)
    misses = np.abs(starts + share * pieces)
    nearest = int(misses.argmin())
    lengths = np.hypot(EARTH_RADIUS_KM * np.diff(north), (east_km[1:] + east_km[:-1]) / 2 * np.diff(east))
    is_near = misses[nearest] <= _NEAR_KM + min(_CURVE * lengths[nearest], _MOST_CURVE_KM)
    return _Fix(bool(is_near), float(lengths[:nearest].sum() + share[nearest] * lengths[nearest]))
