"""Several runs in one picture."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from railbid.analysis.record import RunRecord
from railbid.views.drawing.layout import shortened
from railbid.views.drawing.palette import INK, series_style
from railbid.views.plots.axes import axes_or_new, say_empty, tidy
from railbid.views.plots.figures import new_figure
from railbid.views.plots.rounds import STAR, add_series, label_chart
from railbid.views.plots.text import add_legend, as_typed, legend_below, set_title

MOST_BARS = 14


def draw_comparison(results: Mapping[str, RunRecord], operators: pd.DataFrame, trains: pd.DataFrame) -> Figure:
    """Bounds, conflicts and price movement by round, and below them who gains and who loses."""
    names = list(results)
    several = len(names) > 1
    figure = new_figure((16, 10 if several else 5.5), f"Baseline: {shortened(names[0])}" if several else names[0], 100)
    rows = figure.subfigures(1 + several, squeeze=False)[:, 0]
    for ax, measure in zip(rows[0].subplots(1, 3), ("bound", "conflicts", "price_movement"), strict=True):
        draw_overlay(results, measure, ax, legend=False)
    if several:
        left, right = rows[1].subplots(1, 2)
        draw_changes(operators, "operator", left, legend=False)
        draw_changes(trains, "train", right, legend=False)
    add_legend(figure, *_key(names), loc="outside lower center", ncols=min(len(names), 3), fontsize=13)
    return figure


def draw_overlay(results: Mapping[str, RunRecord], measure: str, ax: Axes | None = None, legend: bool = True) -> Axes:
    """Draw one measure of each run by round. "bound" comes with the best welfare, and a star for the final one."""
    ax, bounds = axes_or_new(ax), measure == "bound"
    for number, result in enumerate(results.values()):
        colour, dash = series_style(number)
        add_series(ax, result.rounds, measure, colour, 2.6 if bounds else 1.5, linestyle=dash)
        if bounds:
            add_series(ax, result.rounds, "welfare", colour, 1, linestyle=dash)
            ax.plot(len(result.rounds), result.welfare, color=colour, **STAR)
    title = "Bound (thick), welfare (thin), final timetable (★)" if bounds else measure.replace("_", " ").capitalize()
    label_chart(ax, title, "value" if bounds else measure)
    if legend:
        legend_below(ax, *_key(list(results)), columns=3)
    return ax


def draw_changes(table: pd.DataFrame, by: str, ax: Axes | None = None, legend: bool = True) -> Axes:
    """Draw the largest changes in benefit, from `Comparison.trains` or `Comparison.operators`."""
    ax = axes_or_new(ax)
    tidy(ax, "change in benefit", "")
    runs = list(table["run"].cat.categories)  # the first is the baseline
    changes = table.pivot(index=by, columns="run", values="benefit_change").reindex(columns=runs[1:]).fillna(0.0)
    if by == "train":
        changes = changes[changes.ne(0).any(axis=1)]
    changes = changes.loc[changes.sum(axis=1).sort_values(ascending=False, kind="stable").index]
    cut = len(changes) > MOST_BARS
    if cut:
        changes = pd.concat([changes.head(MOST_BARS // 2), changes.tail(MOST_BARS // 2)])
    set_title(ax, f"Gains and losses by {by}" + ": the largest of each" * cut)
    height = 0.8 / max(len(runs) - 1, 1)
    for number, run in enumerate(runs[1:], start=1):
        colour, dash = series_style(number)
        places = np.arange(len(changes)) - 0.4 + (number - 0.5) * height
        ax.barh(places, changes[run], height, color=colour, edgecolor="white", hatch="" if dash == "solid" else "//")
    names = [shortened(name or "(no operator)") for name in changes.index]
    ax.set_yticks(range(len(names)), names, **as_typed(*names))
    spare = max(4 - len(names), 0) / 2  # keeps one or two bars from filling the picture
    ax.set_ylim(len(names) - 0.4 + spare, -0.6 - spare)
    ax.grid(axis="y", visible=False)
    ax.use_sticky_edges = False
    ax.axvline(0, color=INK, linewidth=1)
    if not changes.to_numpy().any():
        say_empty(ax, f"No {by} gains or loses")
    elif legend:
        handles, labels = _key(runs)
        legend_below(ax, handles[1:], labels[1:], columns=3)
    return ax


def _key(names: list[str]) -> tuple[list[Line2D], list[str]]:
    styles = map(series_style, range(len(names)))
    lines = [Line2D([], [], color=colour, linestyle=dash, linewidth=3) for colour, dash in styles]
    return lines, [shortened(name) for name in names]
