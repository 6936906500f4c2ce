"""From a feed's stops to stations, and from what the user typed to one of them."""

import difflib
import math
import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.published.gtfs import cells
from railbid.scenarios.published.gtfs.feed import Feed
from railbid.scenarios.published.runs import Place
from railbid.scenarios.published.wording import grouped, listing, tidy

_SAME_STATION_KM, _SAME_SPOT_KM = 0.5, 0.1  # for stops with one name, and with two
_SIDE = r"(?:north|south|east|west|in|out)[ -]?bound|[nsew]b"
_PLATFORM = r"(?:platform|plat\.?|track|gleis|gl\.|voie|quai|spoor|perron|binario|v[ií]a|and[eé]n|peron|tor|spår)"
_PLATFORM_SUFFIX = re.compile(
    rf"[\s,:(\[/–-]+(?:(?:{_SIDE})(?: {_PLATFORM})?|{_PLATFORM} ?(?:\d+[a-z]?|\b[a-z]))[)\]]?$", re.IGNORECASE
)


class Stations:
    """The rows of stops.txt. A station is known by the row that stands for all its platforms."""

    def __init__(self, feed: Feed) -> None:
        optional = ["parent_station", "location_type", "stop_lat", "stop_lon", "stop_timezone"]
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
        zones = table.text("stop_timezone")
        self.zones = [zones[parent] or own for parent, own in zip(self.parent_of.tolist(), zones, strict=True)]
        self.joined: set[int] = set()  # stations put together from namesakes
        self.aliases: list[tuple[int, int]] = []  # and each station with one of another name that it took in

    def _follow_parents(self, parent_ids: list[str]) -> NDArray[np.intp]:
        first_child: dict[str, int] = {}  # stands in for a parent that has no row
        parent = np.arange(len(self.ids))
        for row, id_ in enumerate(parent_ids):
            if id_ and not self._is_station[row]:
                parent[row] = self.row_of[id_] if id_ in self.row_of else first_child.setdefault(id_, row)
        return parent[parent]  # a boarding area lies two levels below its station

    def join_platforms(self, served: Collection[int], hops: Collection[tuple[int, int]]) -> None:
        """Make one station of nearby ones that differ in name by a platform or side at most, whatever their parents.

        So too of two on one spot that share a neighbour. But a trip that `hops` from one to the other keeps them apart.
        """
        in_order = sorted(served, key=lambda station: (not self._is_station[station], station))
        namesakes = grouped((_fold(_without_platform(self.names[station])), station) for station in in_order)
        graph: nx.Graph[int] = nx.Graph(list(hops))
        merged = np.arange(len(self.ids))
        for group in namesakes.values():
            heads = group[:1]
            for stop in group[1:]:
                # Two parents that the map can't place are taken at their word.
                most = math.inf if self._is_station[stop] else 0
                near = (h for h in heads if np.nan_to_num(self.km(h, stop), nan=most) <= _SAME_STATION_KM)
                if (head := next((head for head in near if not graph.has_edge(head, stop)), None)) is None:
                    heads.append(stop)
                else:
                    merged[stop] = head
                    self.names[head] = _without_platform(self.names[head])
                    self.joined.add(head)
        graph = nx.Graph((merged[a], merged[b]) for a, b in hops)
        placed = sorted(station for station in graph if station in self.coordinates)
        spots = np.array([self.coordinates[station] for station in placed]).reshape(-1, 2)
        for head, stop in sorted((placed[i], placed[j]) for i, j in KDTree(spots).query_pairs(0.01)):
            is_one = self.km(head, stop) <= _SAME_SPOT_KM and not graph.has_edge(head, stop)
            if is_one and merged[head] == head and merged[stop] == stop and graph[head].keys() & graph[stop].keys():
                merged[merged == stop] = head
                self.aliases.append((head, stop))
        self.station_of = merged[self.station_of]

    def place(self, station: int) -> Place:
        return Place(self.names[station], None, *self.coordinates.get(station, (None, None)))

    def km(self, one: int, other: int) -> float:
        return self.place(one).km_to(self.place(other))

    def station_with(self, stop_id: str) -> int | None:
        return int(self.station_of[self.row_of[stop_id]]) if stop_id in self.row_of else None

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
