"""A diagram's times, stations and trains' names, placed afresh for each size and zoom. Lengths are points."""

import math
from collections.abc import Mapping, Sequence
from itertools import product

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import Locator
from matplotlib.transforms import Bbox
from scipy.optimize import isotonic_regression

from railbid.scenarios.clock import format_time
from railbid.views.drawing.geometry import Points, StationAxis
from railbid.views.drawing.layout import CLOCK_STEPS, shortened
from railbid.views.drawing.palette import FAINT, GREY
from railbid.views.plots.axes import BACKING
from railbid.views.plots.text import LABEL_SIZE, as_typed

LABEL_PITCH = 1.15 * LABEL_SIZE
LEADER = 14  # between a station's name and the diagram
MOST_NAMED = 30  # trains in view
SHARES = (0.12, 0.3, 0.7, 0.88, 0.42, 0.58, 0.2, 0.8, 0.05, 0.95)  # of the stretch in view: where a name may stand


def label_diagram(ax: Axes, stations: StationAxis, named: Mapping[str, tuple[Points, str]]) -> None:
    """Put time across and the stations down the side, and name each of some lines in a colour."""
    ax.xaxis.set_major_locator(_ClockTicks(ax))
    ax.xaxis.set_major_formatter(lambda minutes, _: format_time(minutes))
    ax.grid(axis="x", color=FAINT, linewidth=0.5)
    ax.set_axisbelow(True)
    colours = ["#AAAAAA" if node else FAINT for node in stations.nodes]
    ax.hlines(stations.kms, 0, 1, colours, transform=ax.get_yaxis_transform(), linewidths=0.6, zorder=0.6)

    names, ticks = [shortened(name) for name in stations.names], _StationTicks(ax, stations)
    if matplotlib.rcParams["text.parse_math"]:  # ticks are made while drawing, so they can't be told not to parse
        names = [name.replace("$", r"\$") for name in names]
    ax.yaxis.set_major_locator(ticks)
    ax.yaxis.set_major_formatter(lambda km, _: names[ticks.station_at(km)])
    ax.tick_params(axis="y", length=0, pad=LEADER, labelfontfamily=as_typed(*names)["fontfamily"])
    ax.tick_params(labelsize=LABEL_SIZE)
    ax.format_coord = lambda x, y: f"{format_time(x)}, km {y:.0f}"  # type: ignore[method-assign]
    ax.add_artist(_Names(ax, ticks, named))


def _size(ax: Axes) -> Points:
    return np.maximum(np.multiply(ax.bbox.size, 72 / ax.figure.dpi), 1)


class _ClockTicks(Locator):
    """As many round times as fit."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax

    def __call__(self) -> Sequence[float]:
        first, last = self.ax.get_xbound()
        least = max((last - first) * 5 * LABEL_SIZE / _size(self.ax)[0], 1)
        step = next((step for step in CLOCK_STEPS if step >= least), CLOCK_STEPS[-1])
        return [step * times for times in range(math.ceil(first / step), math.floor(last / step) + 1)]


class _StationTicks(Locator):
    """Where to name the stations in view: each as near to its own km as its neighbours allow."""

    def __init__(self, ax: Axes, stations: StationAxis) -> None:
        self.ax, self.kms, self.order = ax, np.array(stations.kms), stations.order
        self.stations: dict[float, int] = {}  # by the km of their names

    def __call__(self) -> Sequence[float]:
        (low, high), length = self.ax.get_ybound(), _size(self.ax)[1]
        named = [station for station in self.order if low <= self.kms[station] <= high]
        room = int(length / LABEL_PITCH) + 1
        named = sorted(named if len(named) <= room else named[: max(room * 2 // 3, 1)])
        # Less the room that the names before it need, a name's place must only not fall: an isotonic regression.
        needed = np.arange(len(named)) * (high - low) * LABEL_PITCH / length
        places = isotonic_regression(self.kms[named] - needed).x.clip(low, high - needed.max(initial=0)) + needed
        self.stations = dict(zip(places.tolist(), named, strict=True))
        return list(self.stations)

    def station_at(self, km: float) -> int:
        return self.stations.get(km, int(np.abs(self.kms - km).argmin()))


class _Names(Artist):
    """Leads each station's name to its line, and writes the trains' names on theirs while few are in view."""

    zorder = 5

    def __init__(self, ax: Axes, ticks: _StationTicks, named: Mapping[str, tuple[Points, str]]) -> None:
        super().__init__()
        self.ax, self.ticks, self.named, self.font = ax, ticks, named, as_typed(*named)
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        ax, across = self.ax, np.array([2 - LEADER, -3, 0]) / _size(self.ax)[0]
        for label, station in self.ticks.stations.items():
            leader = Line2D(across, [label, *self.ticks.kms[[station, station]]], color=GREY, linewidth=0.7)
            leader.set(figure=ax.figure, transform=ax.get_yaxis_transform())
            leader.draw(renderer)
        text = Text(va="center", size=LABEL_SIZE, bbox=BACKING, figure=ax.figure, transform=ax.transData, **self.font)
        kms = {train: np.interp(ax.get_xlim(), *line.T) for train, (line, _) in self.named.items()}
        stretches = {train: ends.clip(*ax.get_ybound()) for train, ends in kms.items()}
        in_view = {train: ends for train, ends in stretches.items() if ends[0] != ends[1]}
        taken: list[Bbox] = []
        for train, (enters, leaves) in in_view.items() if len(in_view) <= MOST_NAMED else ():
            line, colour = self.named[train]
            rising = line[:: 1 if leaves > enters else -1]
            for side, share in product(("center", "left", "right"), SHARES):
                km = enters + share * (leaves - enters)
                text.set(text=shortened(train), x=np.interp(km, *rising.T[::-1]), y=km, ha=side, color=colour)
                box = text.get_window_extent(renderer).padded(ax.figure.dpi / 36)
                if ax.bbox.count_contains(box.corners()) == 4 and not box.count_overlaps(taken):
                    taken.append(box)
                    text.draw(renderer)
                    break
