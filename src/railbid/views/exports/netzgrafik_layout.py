"""Where a Netzgrafik's nodes and lines lie, in the editor's pixels, which count downwards.

Some versions of the editor draw a file's paths as they are, and rebuild the trainruns of a file that has none.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from railbid.scenarios import Scenario
from railbid.scenarios.published.netzgrafik.chains import is_vertical
from railbid.views.drawing.positions import map_positions

Json = dict[str, Any]

_GRID = 32  # the editor's raster, and the room for one port
_CROWDED, _ROOMY = 4 * _GRID, 15 * _GRID  # between neighbours
_OUTWARDS = _TOP, _BOTTOM, _LEFT, _RIGHT = -1j, 1j, -1, 1  # a node's sides, in the editor's order


def node_positions(scenario: Scenario) -> list[list[int]]:
    """Each station's x and y. A map that is too small for its nodes is enlarged."""
    points = map_positions(scenario) * (1, -1)
    apart = np.median([np.linalg.norm(points[way.station] - points[way.to]) for way in scenario.ways.down])
    if 0 < apart < _CROWDED:
        points = np.round((points - points.min(axis=0)) * _ROOMY / apart / _GRID) * _GRID
    return [[round(x), round(y)] for x, y in points.tolist()]


def route_lines(nodes: Sequence[Json], sections: Sequence[Json], trainruns: Sequence[Json]) -> None:
    """Give each node its ports, on the sides that face their other ends, and each section its path."""
    position = {node["id"]: (node["positionX"], node["positionY"]) for node in nodes}
    rank = {trainrun["id"]: (trainrun["categoryId"], trainrun["name"]) for trainrun in trainruns}
    facing: dict[int, list[tuple[Any, ...]]] = {node["id"]: [] for node in nodes}
    for section in sections:
        for end, other in (("source", "target"), ("target", "source")):
            here, there = position[section[f"{end}NodeId"]], position[section[f"{other}NodeId"]]
            axis = is_vertical(here, there)
            side = _OUTWARDS.index((1j if axis else 1) * (1 if there[axis] > here[axis] else -1))
            order = (side, there[not axis], rank[section["trainrunId"]])
            facing[section[f"{end}NodeId"]].append((*order, section[f"{end}PortId"], section["id"]))
    pins: dict[int, tuple[complex, complex]] = {}  # each port's place and its way out
    for node in nodes:
        sides = [[port[-2:] for port in sorted(facing[node["id"]]) if port[0] == side] for side in range(4)]
        width, height = _GRID * max(3, *map(len, sides[:2])), max(2 * _GRID, _GRID * max(map(len, sides[2:])) + 28)
        for side, (ports, out) in enumerate(zip(sides, _OUTWARDS, strict=True)):
            edge = complex(*position[node["id"]]) + (out == _RIGHT) * width + (out == _BOTTOM) * height * 1j + 2 * out
            for index, (port, section) in enumerate(ports):
                pins[port] = edge + _GRID * (index + 0.5) * (1 if out in (_TOP, _BOTTOM) else 1j), out
                place = {"positionIndex": index, "positionAlignment": side}
                node["ports"].append({"id": port, "trainrunSectionId": section} | place)
    for section in sections:
        ends = (source, out), (target, back) = pins[section["sourcePortId"]], pins[section["targetPortId"]]
        middle, above = (source + target) / 2, -12 if out in (_TOP, _BOTTOM) else -12j
        # At each end the arrival and the departure, and in the middle the name, the travel time and the stops.
        texts = [pin + way * along for pin, way in ends for along in (18 + 12j, 46 - 12j)]
        texts += [middle + above, middle + above, middle - above]
        path = [source, source + 2 * _GRID * out, target + 2 * _GRID * back, target]
        section["path"] = {"path": list(map(_point, path)), "textPositions": dict(enumerate(map(_point, texts)))}


def _point(point: complex) -> Json:
    return {"x": round(point.real), "y": round(point.imag)}
