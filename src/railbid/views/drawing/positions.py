"""Where the stations stand on the map, and on which side of each its name goes."""

import math

import networkx as nx
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from railbid.scenarios.model import Scenario
from railbid.views.drawing.geometry import Points

MOST_RELAXED = 300  # stations: relaxing the layout of more would take minutes


def map_positions(scenario: Scenario) -> Points:
    """(stations, 2): their x and y, or else their longitude and latitude. Those that have neither are laid out."""
    drawn = np.array([(station.x, station.y) for station in scenario.stations], float)
    surveyed = np.array([(station.lon, station.lat) for station in scenario.stations], float)
    if _known(surveyed).sum() > _known(drawn).sum():
        drawn = surveyed * (math.cos(math.radians(np.nanmean(surveyed[:, 1]))), 1)
    if (known := _known(drawn)).all() and np.ptp(drawn, axis=0).any():
        return drawn
    laid_out = _laid_out(scenario)
    if known.sum() < 3 or not np.ptp(drawn[known], axis=0).any():
        return laid_out
    # Fit the layout to the given stations, and let each other station share the misses of those that are near it.
    plane = np.column_stack([laid_out, np.ones(len(drawn))])
    fitted = plane @ np.linalg.lstsq(plane[known], drawn[known], rcond=None)[0]
    nearness = 1 / (np.linalg.norm(laid_out[:, None] - laid_out[known], axis=2) ** 2 + 1e-12)
    return fitted + nearness @ (drawn - fitted)[known] / nearness.sum(axis=1, keepdims=True)


def name_sides(scenario: Scenario, positions: Points) -> list[float]:
    """For each station, the angle in radians at which its sections leave most room. Of two, it is the upper."""
    sides = []
    for here, neighbours in zip(positions, scenario.ways.leaving, strict=True):
        angles = np.sort([math.atan2(*(positions[there] - here)[::-1]) for there in neighbours] or [-math.pi / 2])
        gaps = np.diff(angles, append=angles[0] + 2 * math.pi)
        sides.append(float((angles + gaps / 2)[np.argmax(gaps + 0.01 * np.sin(angles + gaps / 2))]))
    return sides


def _known(positions: Points) -> np.ndarray:
    return np.asarray(np.isfinite(positions).all(axis=1))


def _laid_out(scenario: Scenario) -> Points:
    """Positions whose distances follow those by rail: classical scaling, relaxed by Kamada and Kawai's method."""
    count, ends = len(scenario.stations), np.array([(step.station, step.to) for step in scenario.ways.down]).T
    kms = np.array([section.km for section in scenario.sections])
    lengths = np.sqrt(kms / (kms.mean() or 1) + 0.1)  # so that short sections leave room for names
    apart = shortest_path(coo_array((lengths, tuple(ends)), (count, count)).tocsr(), directed=False)
    apart[np.isinf(apart)] = 0.7 * apart[np.isfinite(apart)].max() + 1  # between networks that don't meet
    squares = apart**2 - (apart**2).mean(axis=0)
    sizes, axes = np.linalg.eigh(-(squares - squares.mean(axis=1, keepdims=True)) / 2)
    positions = axes[:, :-3:-1] * np.sqrt(sizes[:-3:-1].clip(0))
    if count <= MOST_RELAXED and any(len(neighbours) > 2 for neighbours in scenario.ways.leaving):
        start = positions + np.random.default_rng(0).normal(0, 0.1, positions.shape)  # parts branches that coincide
        distances = {station: dict(enumerate(row)) for station, row in enumerate(apart)}
        relaxed = nx.kamada_kawai_layout(nx.empty_graph(count), distances, dict(enumerate(start)))
        positions = np.array([relaxed[station] for station in range(count)])
        positions = positions @ np.linalg.svd(positions, full_matrices=False)[2].T  # its longest side across
    return np.where(positions[0] > 0, -positions, positions).round(9)
