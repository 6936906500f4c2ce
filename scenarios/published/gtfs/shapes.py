"""The ways that trips take on the map, from shapes.txt. They tell a line from one that runs beside it."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.published.gtfs import cells
from railbid.scenarios.published.gtfs.feed import Feed
from railbid.scenarios.published.gtfs.stations import EARTH_RADIUS_KM, Stations
from railbid.scenarios.published.wording import some

_COLUMNS = ["shape_id", "shape_pt_sequence", "shape_pt_lat", "shape_pt_lon"]
# A station is on a shape within these km, and within more where the shape's points are too far apart to follow curves.
_NEAR_KM, _CURVE, _MOST_CURVE_KM = 0.5, 0.25, 5.0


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
                table = cells.Table("shapes.txt", pd.concat(chunks), feed.flaws)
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


def _numbers(table: cells.Table, column: str, least: float, most: float) -> NDArray[np.float64]:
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
