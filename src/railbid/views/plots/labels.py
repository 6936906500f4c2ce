"""A diagram's times, stations and trains' names, placed afresh for each size and zoom."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, Locator

from railbid.scenarios.clock import format_time
from railbid.views.drawing import layout
from railbid.views.drawing.layout import LABEL_SIZE, shortened
from railbid.views.drawing.palette import FAINT, GREY
from railbid.views.drawing.sketch import Points, StationAxis
from railbid.views.plots.text import as_typed, families_for

LEADER = 14  # points between a station's name and the diagram


def label_diagram(ax: Axes, stations: StationAxis, named: Mapping[str, tuple[Points, str]]) -> None:
    """Time across, and the stations from the first at the top to the last at the bottom."""
    ax.xaxis.set_major_locator(_ClockLocator(ax))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda minutes, _: format_time(minutes)))
    ax.grid(axis="x", color=FAINT, linewidth=0.5)
    ax.set_axisbelow(True)
    colours = ["#AAAAAA" if node else FAINT for node in stations.nodes]
    lines = LineCollection([[(0, km), (1, km)] for km in stations.kms], colors=colours, linewidths=0.6, zorder=0.6)
    lines.set_transform(ax.get_yaxis_transform())
    ax.add_collection(lines, autolim=False)

    names = stations.names
    if matplotlib.rcParams["text.parse_math"]:  # ticks are made while drawing, so they can't be told not to parse
        names = [name.replace("$", r"\$") for name in names]
    locator = _StationLocator(ax, stations)
    ax.yaxis.set_major_locator(locator)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda km, _: names[locator.station_at(km)]))
    ax.tick_params(axis="y", length=0, pad=LEADER, labelfontfamily=families_for(names))
    ax.tick_params(labelsize=LABEL_SIZE)
    ax.format_coord = lambda x, y: f"{format_time(x)}, km {y:.0f}"  # type: ignore[method-assign]
    ax.add_artist(_Names(ax, locator, named))


def _size(ax: Axes) -> tuple[float, float]:
    """The width and height of the axes in points."""
    width, height = np.maximum(np.multiply(ax.bbox.size, 72 / ax.figure.dpi), 1)
    return width, height


class _ClockLocator(Locator):
    def __init__(self, ax: Axes) -> None:
        self.ax = ax

    def __call__(self) -> Sequence[float]:
        return layout.clock_ticks(self.ax.get_xlim(), _size(self.ax)[0])


class _StationLocator(Locator):
    def __init__(self, ax: Axes, stations: StationAxis) -> None:
        self.ax, self.kms, self.order = ax, stations.kms, stations.order

    def __call__(self) -> Sequence[float]:
        return list(self.labels())

    def labels(self) -> dict[float, int]:
        return layout.station_labels(self.kms, self.order, self.ax.get_ylim(), _size(self.ax)[1])

    def station_at(self, km: float) -> int:
        return self.labels().get(km, int(np.abs(np.subtract(self.kms, km)).argmin()))


class _Names(Artist):
    """Leads each station's name to its line, and writes the trains' names on theirs."""

    zorder = 5

    def __init__(self, ax: Axes, locator: _StationLocator, named: Mapping[str, tuple[Points, str]]) -> None:
        super().__init__()
        self.ax, self.locator, self.named, self.font = ax, locator, named, as_typed(*named)
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        ax, size = self.ax, _size(self.ax)
        for label, station in self.locator.labels().items():
            km, across = self.locator.kms[station], np.array([2 - LEADER, -3, 0]) / size[0]
            leader = Line2D(across, [label, km, km], color=GREY, linewidth=0.7)
            leader.set(figure=ax.figure, transform=ax.get_yaxis_transform())
            leader.draw(renderer)
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85}
        text = Text(ha="center", va="center", size=LABEL_SIZE, bbox=backing, **self.font)
        text.set(figure=ax.figure, transform=ax.transData)

        def width_of(train: str) -> float:
            text.set_text(shortened(train))
            return text.get_window_extent(renderer).width * 72 / ax.figure.dpi

        lines = {train: line for train, (line, _) in self.named.items()}
        for train, minute, km in layout.train_labels(lines, ax.get_xlim(), ax.get_ylim(), size, width_of):
            text.set(text=shortened(train), x=minute, y=km, color=self.named[train][1])
            text.draw(renderer)
