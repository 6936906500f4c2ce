"""A sweep's pictures: means and paired differences with their intervals, and measures round by round."""

import math
from collections.abc import Callable, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.problems import suggestion
from railbid.sweeps.prediction import PREDICTED
from railbid.sweeps.store import Level, Plan
from railbid.views.drawing.layout import shortened
from railbid.views.drawing.palette import GREY, INK, series_style
from railbid.views.plots.axes import axes_or_new, say_empty, tidy, whole_ticks
from railbid.views.plots.figures import new_figure, png
from railbid.views.plots.text import add_legend, as_typed, legend_below, set_title

MOST_SERIES = 18  # as many as there are pairs of a colour and a dash
MOST_LABELS = 60
MARKERS = "osD^vP"

Legend = dict[str, Artist]
Factors = dict[str, list[Level]]


class SweepPlots:
    """Each method draws one measure on `ax`, or on new axes, and returns the axes."""

    def __init__(self, plan: Plan, tables: dict[str, pd.DataFrame]) -> None:
        self._plan, self._tables = plan, tables

    def means(self, measure: str = "welfare", ax: Axes | None = None) -> Axes:
        """Each treatment's mean over the seeds, with its interval."""
        return self._alone("means", measure, ax)

    def differences(self, measure: str = "welfare", ax: Axes | None = None) -> Axes:
        """Each level of the compared factor less its control, paired by seed."""
        return self._alone("differences", measure, ax)

    def rounds(self, measure: str | None = None, ax: Axes | None = None) -> Axes:
        """A measure of `by_round`, the first by default, against the round."""
        if not self._plan.report.by_round:
            raise RailbidError('This sweep kept no rounds. Under [report], write by_round = ["dual"]')
        return self._alone("rounds", measure or self._plan.report.by_round[0], ax)

    def _alone(self, name: str, measure: str, ax: Axes | None) -> Axes:
        table = self._tables[name]
        if len(table) and measure not in (known := set(table["measure"])):
            raise RailbidError(f'This table has no measure "{measure}".{suggestion(measure, sorted(known))}')
        ax = axes_or_new(ax)
        if legend := DRAWINGS[name](table, self._plan, measure, ax):
            legend_below(ax, list(legend.values()), list(legend), 2)
        return ax

    def _write(self, folder: Path, caveats: list[str], missing: int) -> None:
        """Write means.png, and differences.png and rounds.png where the sweep has them."""
        plan, report = self._plan, self._plan.report
        note = f"{report.confidence * 100:g}% intervals over {len(plan.seeds):,} seeds"
        note = note if len(plan.seeds) > 1 else "one seed, so no intervals"
        points = 1 if report.by_round else len(plan.factors.get(_along(plan) or "", [""]))  # of one series
        note += f". At most {MOST_SERIES} series are drawn" if len(plan.fingerprints) > MOST_SERIES * points else ""
        note += f". {missing:,} runs failed or are still to be made" if missing else ""
        measured = [name for name in report.measures if name != PREDICTED] or ["welfare"]
        figures = {"means": (measured, "Means")} | ({"rounds": (report.by_round, "Means")} if report.by_round else {})
        if plan.compared:
            control = f"{plan.compared} = {shortened(str(plan.factors[plan.compared][0]))}"
            shown = measured if "welfare" in report.measures else report.measures
            figures["differences"] = shown, f"Change from {control}, paired by seed"
        for name, (measures, caption) in figures.items():
            caption = "\n".join([f"{caption}, with {note}", *caveats])
            figure = _panels(DRAWINGS[name], self._tables[name], plan, measures, caption)
            (folder / f"{name}.png").write_bytes(png(figure))


def draw_means(table: pd.DataFrame, plan: Plan, measure: str, ax: Axes) -> Legend:
    set_title(ax, shortened(measure))
    return _draw_estimates(table[table["measure"] == measure], plan.factors, _along(plan), ax)


def draw_differences(table: pd.DataFrame, plan: Plan, measure: str, ax: Axes) -> Legend:
    set_title(ax, f"Change in {shortened(measure, 34)}")
    if (compared := plan.compared) is None or len(plan.factors[compared]) < 2:
        say_empty(ax, "Nothing is varied")
        return {}
    table, factors = table[table["factor"] == compared], plan.factors | {compared: plan.factors[compared][1:]}
    along, (control, first, *_) = _along(plan), plan.factors[compared]
    if along == compared and _is_scale(plan.factors[compared]):  # the line must pass through the control's 0
        zeros = table[table[compared] == first].assign(**{compared: control}, mean=0.0, low=0.0, high=0.0)
        table, factors = pd.concat([zeros, table]), plan.factors
    predicts = measure == "welfare" and PREDICTED in plan.report.measures
    predicted = table[table["measure"] == PREDICTED] if predicts else None
    legend = _draw_estimates(table[table["measure"] == measure], factors, along, ax, predicted)
    (ax.axhline if along and _is_scale(factors[along]) else ax.axvline)(0, color=GREY, linewidth=1, zorder=1)
    return legend


def draw_rounds(table: pd.DataFrame, plan: Plan, measure: str, ax: Axes) -> Legend:
    set_title(ax, measure)
    table, legend, bands = table[table["measure"] == measure], {}, []
    for number, (label, rows) in enumerate(_series(table, plan.factors)):
        colour, dash = series_style(number)
        (legend[label],) = ax.plot(rows["round"], rows["mean"], color=colour, linestyle=dash, linewidth=1.4)
        bands.append((rows, colour))
    ax.set_ylim(ax.get_ylim())  # the bands of few seeds are wide, and would flatten the lines
    for rows, colour in bands:
        ax.fill_between(rows["round"], rows["low"], rows["high"], color=colour, alpha=0.12, linewidth=0)
    tidy(ax, "Round", "")
    whole_ticks(ax)
    _plain_numbers(ax.yaxis)
    if table.empty:
        say_empty(ax, "No rounds were held")
    elif table["mean"].min() >= 0 and table["mean"].max() > 30 * (low := table["mean"].quantile(0.1)) > 0:
        ax.set_yscale("symlog", linthresh=10 ** math.floor(math.log10(low)), linscale=0.4)
        ax.set_ylim(0, 1.5 * table["mean"].max())
        _plain_numbers(ax.yaxis)
    return {label: line for label, line in legend.items() if label}


DRAWINGS = {"means": draw_means, "differences": draw_differences, "rounds": draw_rounds}


def _panels(draw: Callable[..., Legend], table: pd.DataFrame, plan: Plan, measures: list[str], note: str) -> Figure:
    columns = 2 if len(measures) == 4 else min(3, len(measures))
    rows, along = math.ceil(len(measures) / columns), _along(plan)
    is_list = draw is not draw_rounds and not (along and _is_scale(plan.factors[along]))
    height = float(np.clip(1.4 + 0.26 * len(plan.fingerprints), 2.8, 14)) if is_list else 3.4
    figure = new_figure((max(9, 4 * columns + is_list), 1.1 + rows * height), shortened(plan.title, 70), dpi=100)
    legend: Legend = {}
    for number, measure in enumerate(measures):
        ax = figure.add_subplot(rows, columns, number + 1)
        legend |= draw(table, plan, measure, ax)
        if is_list and number % columns:
            ax.tick_params(labelleft=False)
            ax.set_ylabel("")
    across = max(1, int(figure.get_figwidth() * 10 // (max(map(len, legend), default=0) + 6)))
    handles = list(legend.values()) or [Line2D([], [], visible=False)]
    below = add_legend(figure, handles, list(legend) or [""], loc="outside lower center", ncols=across)
    below.set_title(note)
    below.get_title().set(color=GREY, fontsize=10, **as_typed(note))
    figure.set_figheight(figure.get_figheight() + 0.25 * math.ceil(len(legend) / across))
    return figure


def _draw_estimates(
    table: pd.DataFrame, factors: Factors, along: str | None, ax: Axes, predicted: pd.DataFrame | None = None
) -> Legend:
    """Numbers run along the bottom, joined by lines. Names are listed down the side, where they have room."""
    levels = factors[along] if along else [""]
    others = {name: values for name, values in factors.items() if name != along}
    is_scale, legend = _is_scale(levels), {}
    layers = [table] if predicted is None or predicted.empty else [table, predicted]
    for layer, estimates in enumerate(layers):
        series = _series(estimates, others)
        for number, (label, rows) in enumerate(series):
            colour, dash = series_style(number)
            style: dict[str, Any] = {"color": colour, "marker": MARKERS[number % len(MARKERS)], "markersize": 6}
            style |= {"markerfacecolor": "white"} if layer else {}
            rows = rows.sort_values(along) if along and is_scale else rows
            reach = (rows["high"] - rows["mean"]).to_numpy(float)
            if is_scale:
                style["linestyle"] = "dotted" if layer else dash
                ax.errorbar(rows[along].astype(float), rows["mean"], reach, capsize=3, **style)
            else:
                slots = len(series) * len(layers)
                offset = (number * len(layers) + layer - (slots - 1) / 2) * min(0.25, 0.75 / slots)
                places = np.array([levels.index(level) for level in rows[along]] if along else [0] * len(rows))
                style["linestyle"] = "none"
                ax.errorbar(rows["mean"], places + offset, xerr=reach, capsize=3, **style)
            if layer:
                style.update(color=INK if len(series) > 1 else colour, marker="o")
                legend["predicted by prices"] = Line2D([], [], **style)
            elif label:
                legend[label] = Line2D([], [], **style)
    _label_levels(ax, along or "", levels)
    if table.empty:
        say_empty(ax, "No run has this measure")
    return dict(legend)


def _label_levels(ax: Axes, factor: str, levels: Sequence[Level]) -> None:
    tidy(ax, "", "")
    if _is_scale(levels):
        ax.set_xlabel(shortened(factor), fontsize=11, **as_typed(factor))
        if len(levels) <= 3:
            ax.set_xticks([float(level) for level in levels])
        elif all(isinstance(level, int) for level in levels):
            whole_ticks(ax)
        _plain_numbers(ax.yaxis)
    else:
        every = math.ceil(len(levels) / MOST_LABELS)
        names = [shortened(str(level), 34) for level in levels[::every]]
        ax.set_yticks(range(0, len(levels), every), names, **as_typed(*names))
        ax.set_ylim(len(levels) - 0.5, -0.5)
        ax.set_ylabel("" if factor == "treatment" else shortened(factor, 28), fontsize=11, **as_typed(factor))
        ax.locator_params(axis="x", nbins=4)
        _plain_numbers(ax.xaxis)


def _plain_numbers(axis: Any) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 12) + 0:,.10g}".replace("-", "−")))


def _series(table: pd.DataFrame, factors: Factors) -> list[tuple[str, pd.DataFrame]]:
    """A label and the rows for each combination of the factors' levels."""
    series: list[tuple[str, pd.DataFrame]] = []
    for _, levels in zip(range(MOST_SERIES), product(*factors.values()), strict=False):
        chosen, words = np.ones(len(table), bool), []
        for name, level in zip(factors, levels, strict=True):
            chosen &= (table[name] == level).to_numpy(bool)
            speaks = isinstance(level, str) and (name in ("treatment", "rule", "scenario"))
            words.append(shortened(str(level) if speaks else f"{name} = {level}", 48))
        label = ", ".join(words)
        repeated = any(label == earlier for earlier, _ in series)
        series.append((f"{label} ({len(series) + 1})" if repeated else label, table[chosen]))
    return series


def _along(plan: Plan) -> str | None:
    """The factor on the axis: the report's, or else the one with the most levels, a range of numbers first."""
    factors = plan.factors

    def rank(name: str) -> tuple[bool, int]:
        return len(factors[name]) > 2 and _is_scale(factors[name]), len(factors[name])

    return plan.report.x or max(factors, key=rank, default=None)


def _is_scale(levels: Sequence[Level]) -> bool:
    return all(isinstance(level, int | float) for level in levels)
