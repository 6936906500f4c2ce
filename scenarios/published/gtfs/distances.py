"""The sections' km, from the best that the feed has: its own distances, its shapes, or its coordinates."""

import math
from collections.abc import Collection, Sequence
from itertools import pairwise
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.published.fitting.paths import Floats, middle
from railbid.scenarios.published.gtfs import cells
from railbid.scenarios.published.gtfs.feed import Feed
from railbid.scenarios.published.gtfs.trips import Trip
from railbid.scenarios.published.runs import KnownSection, Place, PublishedRun
from railbid.scenarios.published.shapes import Shapes
from railbid.scenarios.published.wording import grouped, some

_COLUMNS = ["shape_id", "shape_pt_sequence", "shape_pt_lat", "shape_pt_lon"]
_UNITS = {"km": 1.0, "metres": 0.001, "miles": 1.609344, "feet": 0.0003048}  # the reference leaves the unit open
_USUAL_CURVE = 1.05  # track length over straight distance
_TOO_FAST = 1000.0  # km/h


def read_shapes(feed: Feed, ids: Collection[str], places: Sequence[Place]) -> Shapes:
    """The shapes with these ids. An import can do without them, so a fault is only noted."""
    lines = {}
    try:
        chunks = feed.chunks("shapes.txt", _COLUMNS) if ids else ()
        if rows := [chunk.rows[chunk.parse("shape_id", ids.__contains__, bool)] for chunk in chunks]:
            table = cells.FeedTable("shapes.txt", pd.concat(rows), feed.flaws)
            order = np.argsort(_numbers(table, "shape_pt_sequence", 0, 1e18), kind="stable")
            degrees = [_numbers(table, f"shape_pt_{name}", -most, most) for name, most in (("lat", 90), ("lon", 180))]
            points = pd.DataFrame(np.radians(degrees).T, table.text("shape_id")).iloc[order].dropna()
            lines = {str(id_): shape.to_numpy() for id_, shape in points.groupby(level=0) if len(shape) > 1}
            if missing := sorted(set(ids) - set(lines)):
                feed.notes.append(f"shapes.txt has no line for {some('shape_id', missing)} of trips.txt.")
    except RailbidError as error:
        feed.notes.append(f"shapes.txt is not used: {error}")
    return Shapes(places, lines)


def _numbers(table: cells.FeedTable, column: str, least: float, most: float) -> Floats:
    """A column in which nearly every cell differs, so that parsing them one by one is the last resort."""
    try:
        values = table.rows[column].to_numpy().astype(float)
        if ((least <= values) & (values <= most)).all():
            return values
    except ValueError:
        pass
    return table.parse(column, cells.number(least, most), float)


def measured(
    sections: Sequence[KnownSection],
    trips: Sequence[Trip],
    runs: Sequence[PublishedRun],
    shapes: Shapes,
    notes: list[str],
) -> list[KnownSection]:
    """The sections, whose km are straight lines, with better ones. `runs` list every station, and `trips` don't."""
    straight = np.array([section.km or math.nan for section in sections])
    hops = (
        (frozenset((a, b)), (after - before, max(arrival - departure, 30)))
        for trip in {(*trip.run.stations, *trip.distances): trip for trip in trips}.values()
        if all(after > before >= 0 for before, after in pairwise(trip.distances))  # else none of them can be trusted
        for (*_, a, b, departure, arrival), (before, after) in zip(
            trip.run.calls, pairwise(trip.distances), strict=True
        )
    )
    travelled = grouped(hops)
    ways = {(run.shape, tuple(run.stations)) for run in runs}
    shapes_over = grouped({(frozenset(pair), shape) for shape, way in ways for pair in pairwise(way)})
    unknown: Any = [(np.nan, np.nan)]
    own, seconds = np.array([np.median(travelled[frozenset(s[:2])] or unknown, axis=0) for s in sections]).T
    along = ([km for id_ in shapes_over[frozenset(s[:2])] if (km := shapes.km(id_, *s[:2])) > 0] for s in sections)
    sources = {
        "shapes.txt": np.array([median(seen or [math.nan]) for seen in along]),
        "straight lines between the stations' coordinates": straight,
    }
    if unit := _unit(own, straight, seconds):
        sources = {f"shape_dist_traveled, read as {unit}": own * _UNITS[unit]} | sources
    lengths, used = np.full(len(sections), np.nan), []
    for source, seen in sources.items():
        believable = np.isnan(lengths) & (seen > 0) & ~(seen < 0.5 * straight) & ~(seen > 10 * straight)
        lengths[believable] = np.maximum(seen[believable], 0.001)
        used += [source] * bool(believable.any())
    if used:
        used += ["running times"] * bool(np.isnan(lengths).any())
        notes.append(f"The km come from {used[0]}{''.join(f', and in the gaps from {source}' for source in used[1:])}.")
    return [section._replace(km=km) for section, km in zip(sections, lengths.tolist(), strict=True)]


def _unit(travelled: Floats, straight: Floats, seconds: Floats) -> str | None:
    """The unit that agrees with the map, or else the one that gives a possible speed."""
    if np.isnan(travelled).all():
        return None
    if ratio := middle(travelled / straight, 0.0):
        return min(_UNITS, key=lambda unit: abs(math.log(ratio * _UNITS[unit] / _USUAL_CURVE)))
    return "metres" if middle(3600 * travelled / seconds, 0.0) > _TOO_FAST else "km"
