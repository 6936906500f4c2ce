"""The corridor's km posts, from the best that the feed has: its own distances, its shapes, or its coordinates."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

import numpy as np

from railbid.scenarios.published.fitting.pace import Floats, Pace, middle
from railbid.scenarios.published.gtfs.legs import Leg
from railbid.scenarios.published.gtfs.shapes import Shapes
from railbid.scenarios.published.gtfs.stations import Stations

_UNITS = {"km": 1.0, "metres": 0.001, "miles": 1.609344, "feet": 0.0003048}  # the reference leaves the unit open
_USUAL_CURVE = 1.05  # track length over straight distance
_TOO_FAST = 1000.0  # km/h


def measure(
    line: Sequence[int], legs: Sequence[Leg], stations: Stations, shapes: Shapes, notes: list[str]
) -> Sequence[float | None]:
    """Each station's km, or None for all if the feed tells no distance. `notes` gains where they come from."""
    straight = np.array([stations.km(*section) or math.nan for section in pairwise(line)])
    travelled, on_shapes = _observe(line, legs, shapes)
    sources = {"shapes.txt": on_shapes, "straight lines between the stations' coordinates": straight}
    if unit := _unit(travelled, straight, legs):
        sources = {f"shape_dist_traveled, read as {unit}": travelled * _UNITS[unit]} | sources
    km, used = np.full(len(straight), np.nan), []
    for source, lengths in sources.items():
        believable = np.isnan(km) & (lengths > 0) & ~(lengths < 0.5 * straight) & ~(lengths > 10 * straight)
        km[believable] = lengths[believable]
        used += [source] * bool(believable.any())
    if not used:
        return [None] * len(line)
    if np.isnan(km).any():
        km = Pace([leg.run(0) for leg in legs], km.tolist()).km
        used.append("running times")
    notes.append(f"The km come from {used[0]}{''.join(f', and in the gaps from {source}' for source in used[1:])}.")
    return [0.0, *np.cumsum(np.maximum(km, 0.001)).round(3).tolist()]


def _observe(line: Sequence[int], legs: Sequence[Leg], shapes: Shapes) -> Floats:
    """Each section's median shape_dist_traveled and its median km along the trips' shapes, or NaN."""
    travelled: list[list[float]] = [[] for _ in line[1:]]
    shapes_over: list[set[str]] = [set() for _ in line[1:]]
    for leg in legs:
        for (here, there), (before, after) in zip(pairwise(leg.timings), pairwise(leg.distances), strict=True):
            if abs(there.station - here.station) == 1:
                shapes_over[section := min(here.station, there.station)].add(leg.trip.shape)
                if after > before >= 0:
                    travelled[section].append(after - before)
    along = [
        [km for shape in ids if (km := shapes.km(shape, *ends)) > 0]
        for ids, ends in zip(shapes_over, pairwise(line), strict=True)
    ]
    return np.array([[median(seen) if seen else math.nan for seen in lists] for lists in (travelled, along)])


def _unit(travelled: Floats, straight: Floats, legs: Sequence[Leg]) -> str | None:
    """The unit that agrees with the map, or else the one that gives a possible speed."""
    if np.isnan(travelled).all():
        return None
    if ratio := middle(travelled / straight, 0.0):
        return min(_UNITS, key=lambda unit: abs(math.log(ratio * _UNITS[unit] / _USUAL_CURVE)))
    seconds = Pace([leg.run(0) for leg in legs], straight.tolist()).usual_seconds
    return "metres" if middle(3600 * travelled / seconds, 0.0) > _TOO_FAST else "km"
