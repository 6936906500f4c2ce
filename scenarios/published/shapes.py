"""The ways that trips take on the map. They tell a line from one that runs beside it."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railbid.scenarios.published.runs import EARTH_RADIUS_KM, Place

# A station is on a shape within these km, and within more where the shape's points are too far apart to follow curves.
_NEAR_KM, _CURVE, _MOST_CURVE_KM = 0.5, 0.25, 5.0


class _Fix(NamedTuple):
    """A station as seen from a shape."""

    off_km: float  # beyond what the shape's coarseness explains
    along_km: float


class Shapes:
    """Lines of (latitude, longitude) in radians, by id. Of any other, or a place with no coordinates, none can tell."""

    def __init__(self, places: Sequence[Place], points: Mapping[str, NDArray[np.float64]]) -> None:
        self._places, self._points = places, points
        self._fixes: dict[tuple[str, int], _Fix | None] = {}

    def follows(self, shape: str, way: Sequence[int], within_km: float = _NEAR_KM) -> bool | None:
        """Whether a shape that links the ends of `way` goes by its other stations in between. None if it can't tell."""
        if not (ends := self._ends(shape, way[0], way[-1])):
            return None
        fixes = [fix for station in way[1:-1] if (fix := self._fix(shape, station))]
        if any(fix.off_km > within_km for fix in fixes):
            return False
        # A shape that turns back or closes comes near some stations twice, so only the plain order proves anything.
        is_between = all(min(ends) <= fix.along_km <= max(ends) for fix in fixes)
        return True if fixes and is_between and not self._is_closed(shape) else None

    def misses(self, shape: str, station: int) -> bool:
        return bool((fix := self._fix(shape, station)) and fix.off_km > _NEAR_KM)

    def km(self, shape: str, one: int, other: int) -> float:
        """The distance between two stations along a shape, or NaN."""
        ends = self._ends(shape, one, other)
        return abs(ends[1] - ends[0]) if ends and not self._is_closed(shape) else math.nan

    def _is_closed(self, shape: str) -> bool:
        return bool(np.abs(self._points[shape][0] - self._points[shape][-1]).max() * EARTH_RADIUS_KM < _NEAR_KM)

    def _ends(self, shape: str, *stations: int) -> list[float]:
        fixes = [fix for station in stations if (fix := self._fix(shape, station)) and fix.off_km <= _NEAR_KM]
        return [fix.along_km for fix in fixes] if len(fixes) == len(stations) else []

    def _fix(self, shape: str, station: int) -> _Fix | None:
        place = self._places[station]
        if shape not in self._points or place.lat is None or place.lon is None:
            return None
        if (shape, station) not in self._fixes:
            self._fixes[shape, station] = _locate(self._points[shape], np.radians([place.lat, place.lon]))
        return self._fixes[shape, station]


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
    off_km = misses[nearest] - min(_CURVE * lengths[nearest], _MOST_CURVE_KM)
    return _Fix(float(off_km), float(lengths[:nearest].sum() + share[nearest] * lengths[nearest]))
