"""The time-distance diagram: paths over prices, under their conflicts."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from railbid.analysis.rounds import Reel
from railbid.scenarios.clock import format_duration
from railbid.views.drawing import geometry, palette, price_map
from railbid.views.drawing.conflicts import clash_marks, overdemand_marks
from railbid.views.drawing.geometry import Points, Span
from railbid.views.drawing.links import changes_at
from railbid.views.drawing.palette import GREEN, GREY, INK, VERMILION, WHITE
from railbid.views.drawing.way import DrawnWay
from railbid.views.plots.axes import add_scale, axes_or_new, say_empty
from railbid.views.plots.labels import label_diagram
from railbid.views.plots.text import legend_below, set_title

MOST_STYLES_LISTED = 14
FEW_PRICES = 200  # beyond this, those that have hardly any colour are left out
MOST_RIBBONS = 40  # personalised prices: more would hide the paths


class Diagram:
    """One round of a reel, or a timetable, on some axes. Add its layers from the back to the front, then `finish`."""

    def __init__(self, reel: Reel, way: DrawnWay, span: Span, ax: Axes | None) -> None:
        self.reel, self.scenario, self.way, self.span = reel, reel.scenario, way, span
        self.ax = ax = axes_or_new(ax, (13, 7))
        self.key: dict[str, Any] = {}
        self.named: list[tuple[str, str, Points]] = []
        self.ceiling = 0.0  # the price at the top of the colour scale
        ax.set(xlim=span, ylim=way.km_span)
        period = self.scenario.rules.period
        set_title(ax, way.heading + (f", every {format_duration(period)}" if period else ""))
        for (km, to), label in zip(way.ends, geometry.track_labels(self.scenario), strict=True):
            if label and np.isfinite(km):
                self.key[label] = ax.axhspan(km, to, color=palette.TRACKS[label], alpha=0.16, linewidth=0)
        self._add_closures()

    def add_prices(self, ceiling: float = 0.0, most_ribbons: int = MOST_RIBBONS) -> None:
        """Bars for the slots and ribbons for personalised prices, on a scale that reaches `ceiling` at least."""
        prices, members = self.reel.posted(), self.reel.members
        ribbons = price_map.ribbons(self.way, prices, members, self.span, most_ribbons)
        bars = price_map.bars(self.way, prices[~prices["resource"].isin(members["resource"])])
        bars = bars.repeated(self.scenario, self.span)
        self.ceiling = max(ceiling, bars.prices.max(initial=0), ribbons.prices.max(initial=0))
        faint = np.searchsorted(bars.prices, self.ceiling / 100) if len(bars.prices) > FEW_PRICES else 0
        for label, (polygons, values), first in (("personalised price", ribbons, 0), ("price", bars, faint)):
            if polygons[first:]:
                colours = palette.shades(values[first:], self.ceiling, pale=label != "price")
                self.ax.add_collection(PolyCollection(polygons[first:], facecolors=colours, linewidths=0))
                self.key[label] = Patch(facecolor=colours[len(colours) * 9 // 10])  # most of them are pale
        add_scale(self.ax, self.ceiling, "price")

    def add_paths(self, wishes: bool = False, highlight: Collection[int] = ()) -> None:
        """The paths, and a round's conflicts. A request without a path is dotted as it wished to run.

        `wishes` dots the others' too, and `highlight` fades all but some trains.
        """
        scenario, given = self.scenario, geometry.by_train(self.scenario, self.reel.bids)
        wished, drawn = geometry.wished_times(scenario), {train: self._runs(train, given[train][0]) for train in given}
        paths = [line for lines, _ in drawn.values() for line in lines]
        in_view = sum(line[0, 0] < self.span[1] and line[-1, 0] > self.span[0] for line in paths)
        width = float(np.clip(11 / np.sqrt(max(in_view, 1)), 0.6, 2.4))
        if self.ceiling:  # so that paths stay clear on the darkest price
            self._lines(None, paths, WHITE, 1.9 * width)
        for number, (label, colour, dash, trains) in enumerate(palette.train_styles(scenario)):
            strong = [train for train in trains if train in given and (not highlight or train in highlight)]
            faded = [line for train in trains if train in given and train not in strong for line in drawn[train][0]]
            named = [(scenario.trains[train].name, colour, line) for train in strong for line in drawn[train][0]]
            self._lines(None, faded, colour, width, dash, alpha=0.25)
            lines = [line for *_, line in named]
            self._lines(label * (number < MOST_STYLES_LISTED), lines, colour, 2.6 if highlight else width, dash)
            dots = [line for train in strong if wishes for line in self._runs(train, wished[train])[0]]
            self._lines("wished", dots, colour, max(width, 1.2), "dotted")
            if runs := [line for train in strong for line in self._on_further_tracks(train, *given[train])]:
                hollow = self._lines(None, runs, colour, 2.2 * width), self._lines(None, runs, WHITE, 0.8 * width)
                self.key["on a further track"] = hollow
            if junctions := [point for train in strong for point in drawn[train][1]]:
                self.ax.plot(*np.transpose(junctions), "o", color=colour, mfc=WHITE, ms=2 + 2 * width, mew=width / 1.5)
                self.key["joins or leaves"] = Line2D([], [], color=GREY, marker="o", mfc=WHITE, linestyle="none")
            self.named += named
        absent = (request.trains[0] for request in scenario.requests if given.keys().isdisjoint(request.trains))
        missing = {train: lines for train in absent if (lines := self._runs(train, wished[train])[0])}
        label = f"{'stays out' if self.reel.rounds[0] else 'cancelled'} ({len(missing)})"
        self._lines(label, [line for lines in missing.values() for line in lines], GREY, max(width, 1.2), "dotted")
        for train in missing.keys() & (highlight or missing):
            self.named += [(scenario.trains[train].name, GREY, line) for line in missing[train]]
        self._add_links({train: times for train, (times, _) in given.items()})
        if not paths and not missing:
            say_empty(self.ax, "No train runs this way" if scenario.is_network else "No train asks to run")
        elif self.reel.rounds[0]:
            self._add_conflicts()

    def finish(self) -> Axes:
        """Label the diagram, and return its axes."""
        label_diagram(self.ax, self.way.station_axis(), self.named)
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

    def _runs(self, train: int, times: Points, calls: slice = slice(None)) -> tuple[list[Points], list[Points]]:
        """The lines of all a train's runs, and the points at which they join or leave the way."""
        route = self.scenario.routes[train]
        pieces, junctions = self.way.pieces(route.calls[calls], times[calls])
        shifts = geometry.repeats(self.scenario, route, (times.min(), times.max()), self.span)
        lines, points = ([np.add(it, (by, 0)) for by in shifts for it in each] for each in (pieces, junctions))
        return lines, points

    def _on_further_tracks(self, train: int, times: Points, tracks: NDArray[np.int64]) -> list[Points]:
        runs = (self._runs(train, times, slice(call, call + 2))[0] for call in np.flatnonzero(tracks[:-1] > 1))
        return [line[1:3] for lines in runs for line in lines if len(line) > 2]

    def _add_links(self, times: dict[int, Points]) -> None:
        for station, km in self.way.posts:
            for change in changes_at(self.scenario, times, station):
                spans = [(arrival, arrival + change.least + change.slack) for arrival in change.arrivals]
                shifts = [(span, by) for span in spans for by in geometry.repeats(self.scenario, None, span, self.span)]
                lines = [np.array([(minute + by, km) for minute in span]) for span, by in shifts]
                label, colour = ("link", GREEN) if change.kept else ("broken link", VERMILION)
                self._lines(label, lines, colour, 7, alpha=0.4, capstyle="round")

    def _add_closures(self) -> None:
        way, minutes = self.way, self.scenario.rules.minutes
        for sections, directions, track, *steps in self.scenario.closed_tracks:
            start, end = map(minutes, steps)
            for section in (section for section in sections if way.shown[section, directions].any()):
                label = "closed" if track is None else "one track closed"
                if track is None and way.direction == "both" and len(directions) == 1:
                    label += ", up" if (np.diff(way.ends[section]) < 0) ^ directions[0] else ", down"
                for shift in geometry.repeats(self.scenario, None, (start, end), self.span):
                    box = self.ax.fill_between((start + shift, end + shift), *way.ends[section].tolist())
                    box.set(facecolor=palette.CLOSED[label], alpha=0.35, linewidth=0, zorder=1.5)
                    self.key[label] = box

    def _add_conflicts(self) -> None:
        minutes, places = clash_marks(self.scenario, self.reel.bids, self.reel.clashes)
        found = [*overdemand_marks(self.way, self.reel.posted()), *zip(minutes, self.way.km(places), strict=True)]
        shifts = [geometry.repeats(self.scenario, None, (minute, minute), self.span) for minute, _ in found]
        marks = np.array([(at + by, km) for (at, km), own in zip(found, shifts, strict=True) for by in own])
        marks = np.unique(marks[np.isfinite(marks[:, 1])], axis=0) if len(marks) else marks
        if len(marks):
            in_view = sum(self.span[0] < minute < self.span[1] for minute in marks[:, 0].tolist())
            size = float(np.clip(70 / np.sqrt(max(in_view, 1)), 3, 11))
            self.ax.plot(*marks.T, "x", color=INK, markersize=size, markeredgewidth=size / 4.5, zorder=3)
            self.key["conflict"] = Line2D([], [], color=INK, marker="x", markersize=8, mew=1.8, linestyle="none")
