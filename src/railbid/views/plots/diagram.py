"""The time-distance diagram: paths over prices, under their conflicts."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, PowerNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from railbid.analysis.rounds import Reel
from railbid.views.drawing import geometry, palette, price_map
from railbid.views.drawing.conflicts import clash_marks, overdemand_marks
from railbid.views.drawing.geometry import Points, Span
from railbid.views.drawing.layout import shortened
from railbid.views.drawing.palette import GREY, INK, WHITE
from railbid.views.plots.axes import axes_or_new, say_empty
from railbid.views.plots.labels import label_diagram
from railbid.views.plots.text import LABEL_SIZE, legend_below, set_title

MOST_GRADES_LISTED = 8
FEW_PRICES = 200  # beyond this, those that have hardly any colour are left out
MOST_RIBBONS = 40  # personalised prices: more would hide the paths


class Diagram:
    """One round of a reel, or a timetable, on some axes. Add its layers from the back to the front, then `finish`."""

    def __init__(self, reel: Reel, direction: str, span: Span, ax: Axes | None) -> None:
        self.reel, self.scenario, self.direction, self.span = reel, reel.scenario, direction, span
        self.ax = ax = axes_or_new(ax, (13, 7))
        self.key: dict[str, Any] = {}
        self.named: dict[str, tuple[Points, str]] = {}
        self.ceiling = 0.0  # the price at the top of the colour scale
        ax.set(xlim=span, ylim=geometry.km_span(reel.scenario))
        set_title(ax, geometry.heading(reel.scenario, direction))
        for km, next_km, label in geometry.unusual_sections(reel.scenario):
            self.key[label] = ax.axhspan(km, next_km, color=palette.TRACKS[label], alpha=0.16, linewidth=0)
        for start, end, km, to, label in geometry.closed_boxes(reel.scenario, direction):
            self.key[label] = ax.fill_between((start, end), km, to, color=palette.CLOSED[label], alpha=0.35, lw=0)

    def add_prices(self, ceiling: float = 0.0, most_ribbons: int = MOST_RIBBONS) -> None:
        """Bars for the slots and ribbons for personalised prices, on a scale that reaches `ceiling` at least."""
        prices, members = self.reel.posted(), self.reel.members
        ribbons = price_map.ribbons(self.scenario, prices, members, self.direction, self.span, most_ribbons)
        bars = price_map.bars(self.scenario, prices[~prices["resource"].isin(members["resource"])], self.direction)
        self.ceiling = max(ceiling, bars.prices.max(initial=0), ribbons.prices.max(initial=0))
        faint = np.searchsorted(bars.prices, self.ceiling / 100) if len(bars.prices) > FEW_PRICES else 0
        for label, (polygons, values), first in (("personalised price", ribbons, 0), ("price", bars, faint)):
            if polygons[first:]:
                colours = palette.shades(values[first:], self.ceiling, pale=label != "price")
                self.ax.add_collection(PolyCollection(polygons[first:], facecolors=colours, linewidths=0))
                self.key[label] = Patch(facecolor=colours[len(colours) * 9 // 10])  # most of them are pale
        if self.ceiling:
            scale = ScalarMappable(PowerNorm(0.5, 0, self.ceiling), ListedColormap(palette.SHADES))
            bar = self.ax.figure.colorbar(scale, self.ax.inset_axes((1.012, 0, 0.015, 1)))
            bar.ax.set_title("price", loc="left", fontsize=LABEL_SIZE)
            bar.ax.tick_params(labelsize=LABEL_SIZE)

    def add_paths(self, wishes: bool = False, highlight: Collection[str] = ()) -> None:
        """The paths by grade, and a round's conflicts. A train without a path is dotted as it wished to run.

        `wishes` dots the others' too, and `highlight` fades all but some trains.
        """
        scenario, is_round = self.scenario, bool(self.reel.rounds[0])
        asked = [route.train for route in scenario.routes if self.direction in ("both", route.direction)]
        given, wished = (geometry.polylines(scenario, of) for of in (self.reel.bids, geometry.wished_paths(scenario)))
        lines = {train: given[train] for train in asked if train in given}
        in_view = sum(line[0, 0] < self.span[1] and line[-1, 0] > self.span[0] for line in lines.values())
        width = float(np.clip(11 / np.sqrt(max(in_view, 1)), 0.6, 2.4))
        further = geometry.on_further_tracks(scenario, self.reel.bids)
        if self.ceiling:  # so that paths stay clear on the darkest price
            self._lines(None, list(lines.values()), WHITE, 1.9 * width)
        for number, (grade, (colour, dash)) in enumerate(palette.grade_styles(scenario).items()):
            own = [train.name for train in scenario.trains if train.grade == grade and train.name in lines]
            strong = [train for train in own if not highlight or train in highlight]
            label = f"grade {shortened(grade)}" if number < MOST_GRADES_LISTED else None
            self._lines(None, [lines[train] for train in own if highlight], colour, width, dash, alpha=0.25)
            self._lines(label, [lines[train] for train in strong], colour, 2.6 if highlight else width, dash)
            self._lines("wished", [wished[train] for train in strong if wishes], colour, max(width, 1.2), "dotted")
            if runs := [run for train in strong for run in further.get(train, ())]:
                hollow = self._lines(None, runs, colour, 2.2 * width), self._lines(None, runs, WHITE, 0.8 * width)
                self.key["on a further track"] = hollow
            self.named |= {train: (lines[train], colour) for train in strong}
        missing = [train for train in asked if train not in lines]
        label = f"{'stays out' if is_round else 'cancelled'} ({len(missing)})"
        self._lines(label, [wished[train] for train in missing], GREY, max(width, 1.2), "dotted")
        self.named |= {train: (wished[train], GREY) for train in missing if not highlight or train in highlight}
        if not asked:
            say_empty(self.ax, "No train asks to run")
        elif is_round:
            self._add_conflicts(asked)

    def finish(self) -> Axes:
        """Label the diagram, and return its axes."""
        label_diagram(self.ax, geometry.station_axis(self.scenario), self.named)
        if self.key:
            legend_below(self.ax, list(self.key.values()), list(self.key), columns=6)
        return self.ax

    def _lines(
        self, label: str | None, lines: Sequence[Points], colour: str, width: float, dash: str = "solid", **more: Any
    ) -> LineCollection:
        drawn = LineCollection(lines, colors=colour, linewidths=width, linestyles=dash, **more)
        if lines:
            self.ax.add_collection(drawn, autolim=False)
            self.key |= {label: drawn} if label else {}
        return drawn

    def _add_conflicts(self, trains: list[str]) -> None:
        clashes = self.reel.clashes[self.reel.clashes["train"].isin(trains)]
        crowded = overdemand_marks(self.scenario, self.reel.posted(), self.direction)
        marks = np.unique(np.concatenate([crowded, clash_marks(self.scenario, self.reel.bids, clashes)]), axis=0)
        if len(marks):
            in_view = sum(self.span[0] < minute < self.span[1] for minute in marks[:, 0].tolist())
            size = float(np.clip(70 / np.sqrt(max(in_view, 1)), 3, 11))
            self.ax.plot(*marks.T, "x", color=INK, markersize=size, markeredgewidth=size / 4.5, zorder=3)
            self.key["conflict"] = Line2D([], [], color=INK, marker="x", markersize=8, mew=1.8, linestyle="none")
