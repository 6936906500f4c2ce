"""Charts by round: both bounds, the gap, and the measures of the prices."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from railbid.analysis.record import RunRecord
from railbid.analysis.rounds import events
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.problems import suggestion
from railbid.support.amounts import amount
from railbid.views.drawing.layout import ValueAxis, value_axis
from railbid.views.drawing.palette import BLUE, GREY, INK, ORANGE, SKY, VERMILION
from railbid.views.plots.axes import axes_or_new, mark_events, say_empty, tidy, whole_ticks
from railbid.views.plots.text import legend_below, set_title

MOST_DOTS = 30
STAR: dict[str, Any] = {"marker": "*", "markersize": 17, "markeredgecolor": INK, "linestyle": "none", "zorder": 3}


def draw_bounds(result: RunRecord, ax: Axes | None) -> Axes:
    """Draw the dual value, the best bound and the best welfare by round, and the welfare of the final timetable."""
    ax, rounds = axes_or_new(ax), result.rounds
    if len(rounds):
        bound, best = rounds["bound"], rounds["welfare"]
        ax.fill_between(rounds["round"], best, bound, step="post", color=GREY, alpha=0.08, linewidth=0)
        add_series(ax, rounds, "dual", SKY, 1.2, label="dual value")
        add_series(ax, rounds, "bound", BLUE, 2.4, label=f"proven bound: {amount(bound.iloc[-1])}")
        add_series(ax, rounds, "welfare", VERMILION, 2.4, label=f"best so far: {amount(best.iloc[-1])}")
        final = f"final timetable: {amount(result.welfare)}"
        ax.plot(rounds["round"].iloc[-1], result.welfare, color=VERMILION, label=final, **STAR)
        ax.axhline(result.ideal, color=GREY, linewidth=1.2, linestyle="dashed", label=f"ideal: {amount(result.ideal)}")
    label_chart(ax, "The best possible timetable lies between the two bounds", "value")
    if len(rounds):
        _scale(ax, value_axis(rounds, result.ideal, result.welfare), rounds["welfare"].min())
        legend_below(ax, *ax.get_legend_handles_labels(), columns=3)
        mark_events(ax, events(rounds, result.settings.timeline))
    return ax


def draw_measure(rounds: pd.DataFrame, measure: str, ax: Axes | None, title: str = "") -> Axes:
    """Draw one column of some rounds, or "gap"."""
    ax = axes_or_new(ax)
    add_series(ax, rounds, measure, BLUE, 1.6)
    label_chart(ax, title, measure)
    return ax


def add_series(ax: Axes, rounds: pd.DataFrame, measure: str, colour: str, width: float, **style: Any) -> None:
    """Add a line for a column of the rounds, or for "gap", which has no value while there is no welfare."""
    if rounds.empty:
        return
    rounds = rounds.assign(gap=(rounds["bound"] - rounds["welfare"]) / rounds["welfare"].where(rounds["welfare"] > 0))
    if measure not in (known := rounds.select_dtypes("number").columns.tolist()):
        hint = suggestion(measure, known) or f" There are: {', '.join(known)}."
        raise RailbidError(f'The rounds have no measure "{measure}".{hint}')
    held = rounds[rounds[measure].notna()]
    style |= {"marker": "o", "markersize": 3 + width} if len(held) <= MOST_DOTS else {}
    style |= {"drawstyle": "steps-post"} if measure in ("bound", "welfare") else {}
    ax.plot(held["round"], held[measure], color=colour, linewidth=width, **style)


def label_chart(ax: Axes, title: str, measure: str) -> None:
    """Give a chart of a measure by round its title and ticks, once its lines are drawn."""
    tidy(ax, "round", measure.replace("_", " "))
    set_title(ax, title)
    whole_ticks(ax)
    ax.yaxis.set_major_formatter(lambda value, _: f"{100 * value:g}%" if measure == "gap" else amount(value, digits=7))
    if measure not in ("value", "dual", "bound", "welfare"):
        ax.update_datalim([(0, 0)], updatex=False)
    ax.margins(0.03, 0.06)
    if not ax.lines:
        say_empty(ax, "No rounds were held")
        ax.set(xticks=[], yticks=[])
    elif all(np.asarray(line.get_ydata()).dtype.kind in "iu" for line in ax.lines):
        whole_ticks(ax, "y")


def _scale(ax: Axes, axis: ValueAxis, least: float) -> None:
    """Give the bounds their axis. A squeezed part is tinted, and has one tick, at the `least` welfare."""
    low, high, knee, squeeze = axis
    if squeeze < 1:
        formatter = ax.yaxis.get_major_formatter()
        forth, back = (lambda y, by=by: y - (1 - by) * np.minimum(y - knee, 0) for by in (squeeze, 1 / squeeze))
        ax.set_yscale("function", functions=(forth, back))
        ticks = np.asarray(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(knee, high))
        ax.set_yticks([least, *ticks[ticks >= knee]])
        ax.yaxis.set_major_formatter(formatter)
        ax.axhspan(low, knee, color=ORANGE, alpha=0.12, linewidth=0, label="squeezed scale")
    ax.set_ylim(low, high)
