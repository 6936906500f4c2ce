"""Times and names that never overlap, placed afresh for each size and zoom. Lengths are points."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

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
from railbid.views.drawing.geometry import Points
from railbid.views.drawing.layout import CLOCK_STEPS, shortened
from railbid.views.drawing.palette import FAINT, GREY
from railbid.views.drawing.way import StationAxis
from railbid.views.plots.axes import BACKING
from railbid.views.plots.text import LABEL_SIZE, as_typed

LABEL_PITCH = 1.15 * LABEL_SIZE
LEADER = 14  # between a station's name and the diagram
CLEARANCE = 6  # between a label and the point that it stands beside
MOST_NAMED = 30  # trains in view
SHARES = (0.12, 0.3, 0.7, 0.88, 0.42, 0.58, 0.2, 0.8, 0.05, 0.95)  # of the stretch in view: where a name may stand


class Label(NamedTuple):
    """Text, and where it may stand: at an x and y, on the side that an angle points to, or with None right there."""

    text: str
    colour: str
    places: Iterable[tuple[Any, ...]]


class FreeLabels(Artist):
    """Writes each label that is `wanted` at the first of its places that is free. `texts` has all their letters."""

    zorder = 5

    def __init__(
        self, ax: Axes, wanted: Callable[[], Iterable[Label]], texts: Iterable[str], size: float = LABEL_SIZE
    ) -> None:
        super().__init__()
        self.ax, self.wanted, self.font = ax, wanted, as_typed(*texts)
        self.font.update(size=size, bbox=BACKING)
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        ax, point = self.ax, self.ax.figure.dpi / 72
        taken: list[Bbox] = []
        for words, colour, places in self.wanted():
            text = Text(text=words, color=colour, ha="center", va="center", figure=ax.figure, **self.font)
            half = np.divide(text.get_window_extent(renderer).size, 2) + 1.5 * point
            for x, y, angle in places:
                side = np.zeros(2) if angle is None else np.array([math.cos(angle), math.sin(angle)])
                centre = ax.transData.transform((x, y)) + side * CLEARANCE * point + (1.5 * side).clip(-1, 1) * half
                box = Bbox([centre - half, centre + half])
                if ax.bbox.count_contains(box.corners()) == 4 and not box.count_overlaps(taken):
                    taken.append(box)
                    text.set_position(centre)
                    text.draw(renderer)
                    break


def label_diagram(ax: Axes, stations: StationAxis, named: Sequence[tuple[str, str, Points]]) -> None:
    """Put time across and the stations down the side, and write each name in its colour on its line."""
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
    ax.add_artist(_Leaders(ax, ticks))
    ax.add_artist(FreeLabels(ax, lambda: _train_labels(ax, named), [name for name, *_ in named]))


def _train_labels(ax: Axes, named: Sequence[tuple[str, str, Points]]) -> Iterator[Label]:
    """While few lines are in view each is named, and then each train once, for all its runs."""
    stretches = [(*each, np.interp(ax.get_xlim(), *each[2].T).clip(*ax.get_ybound())) for each in named]
    in_view = sorted((each for each in stretches if np.ptp(each[3])), key=lambda each: np.ptp(each[3]))
    if len(in_view) > MOST_NAMED:
        in_view = list({each[0]: each for each in in_view}.values())
    for name, colour, line, (enters, leaves) in in_view if len(in_view) <= MOST_NAMED else ():
        rising, kms = line[:: 1 if leaves > enters else -1], enters + np.multiply(SHARES, leaves - enters)
        points = zip(np.interp(kms, *rising.T[::-1]), kms, strict=True)
        yield Label(shortened(name), colour, [(*point, side) for side, point in product((None, 0, math.pi), points)])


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


class _Leaders(Artist):
    """Leads each station's name to its line."""

    def __init__(self, ax: Axes, ticks: _StationTicks) -> None:
        super().__init__()
        self.ax, self.ticks = ax, ticks
        self.set(in_layout=False, zorder=5)

    def draw(self, renderer: RendererBase) -> None:
        across = np.array([2 - LEADER, -3, 0]) / _size(self.ax)[0]
        for label, station in self.ticks.stations.items():
            leader = Line2D(across, [label, *self.ticks.kms[[station, station]]], color=GREY, linewidth=0.7)
            leader.set(figure=self.ax.figure, transform=self.ax.get_yaxis_transform())
            leader.draw(renderer)
