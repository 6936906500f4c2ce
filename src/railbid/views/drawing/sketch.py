"""A chart as plain shapes in the data's coordinates. Widths and sizes are points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railbid.views.drawing.palette import Dash

Points = NDArray[np.float64]  # (points, 2)
Span = tuple[float, float]


class Strokes(NamedTuple):
    """Lines of one style."""

    lines: Sequence[Points]
    colour: str
    width: float
    dash: Dash = "solid"
    opacity: float = 1.0


class Marks(NamedTuple):
    """Points of one style. The shapes have matplotlib's names."""

    points: Points
    shape: Literal["x", "o", "*"]
    colour: str
    size: float

    @property
    def sample_size(self) -> float:
        """Its size in the key, where a conflict among thousands must still be seen."""
        return 8 if self.shape == "x" else min(self.size, 14)


class Fills(NamedTuple):
    """Polygons, with a colour for each."""

    polygons: Sequence[Points]
    colours: Sequence[str]
    opacity: float = 1.0

    @property
    def sample_colour(self) -> str:
        """Its colour in the key. Prices are in rising order, and most of them are pale."""
        return self.colours[len(self.colours) * 9 // 10]


Layer = Strokes | Marks | Fills


class StationAxis(NamedTuple):
    """The stations down a diagram. `order` says which keep their names where there is no room for all."""

    names: list[str]
    kms: tuple[float, ...]
    nodes: list[bool]
    order: tuple[int, ...]


@dataclass
class Sketch:
    """One chart. With `stations` it is a diagram of minutes and km, and without them one of values by round."""

    title: str
    x: Span
    y: Span  # from the bottom to the top
    stations: StationAxis | None = None
    layers: list[Layer] = field(default_factory=list)  # from the back to the front
    key: dict[str, tuple[Layer, ...]] = field(default_factory=dict)
    named: dict[str, tuple[Points, str]] = field(default_factory=dict)  # the lines to name, and in which colour
    events: dict[str, float] = field(default_factory=dict)  # rounds at which something begins
    y_label: str = ""
    y_unit: Literal["amount", "count", "fraction"] = "amount"
    ceiling: float | None = None  # the price at the top of the colour scale
    emptiness: str = ""  # why there is nothing to see

    def add(self, label: str | None, *layers: Layer) -> None:
        """Put layers in front, and list them in the key as one entry unless `label` is None."""
        self.layers += layers
        if label is not None:
            self.key[label] = layers


def rectangle(x: Span, y: Span) -> Points:
    """The corners of a box."""
    return np.array([(x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])], float)
