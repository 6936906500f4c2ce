"""One panel of a sweep's figure: one measure, as estimates with their intervals or round by round."""

import math
from collections.abc import Sequence
from itertools import islice, product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from railbid.support.quantities import SHARE, Quantity
from railbid.sweeps.store import Level
from railbid.views.drawing.layout import shortened
from railbid.views.drawing.palette import DASHES, INK, SERIES, series_style
from railbid.views.plots.axes import say_empty, tidy, whole_ticks
from railbid.views.plots.text import LABEL_SIZE, as_typed

MOST_SERIES = 18  # as many as there are pairs of a colour and a dash
MOST_LABELS = 60
MOST_TICKS = 7  # levels of a scale that each get a tick
MARKERS = "osD^vP"
FACTOR_LABELS = {
    "treatment": "",
    "rule": "Price rule",
    "allocation": "Design",
    "generate.pairs": "Pairs of trains",
    "headway": "Headway (minutes)",
    "rules.headway": "Headway (minutes)",
    "time_limit": "Time limit (s)",
    "personal": "Personalised prices",
    "closures.add": "Closure",
}
SELF_EXPLAINING = ("treatment", "rule", "scenario", "design", "allocation")  # factors whose levels need no heading

Legend = dict[str, Artist]
Factors = dict[str, list[Level]]


def draw_estimates(
    ax: Axes, layers: list[pd.DataFrame], factors: Factors, along: str | None, measure: Quantity
) -> Legend:
    """Numbers run along the bottom, joined by lines, and names down the side. A second layer is a prediction.

    Each series is set off a little from its level, so that none hides another.
    """
    levels, legend = factors[along] if along else [""], Legend()
    others = {name: values for name, values in factors.items() if name != along}
    scale = is_scale(levels)
    numbers = np.array(levels if scale else range(len(levels)), float)
    places = dict(zip(levels, numbers, strict=True))
    spacing = np.diff(np.sort(numbers)).min() if len(levels) > 1 else 1
    for layer, estimates in enumerate(layers):
        series = _series(estimates, others)
        slots = len(series) * len(layers)
        pitch = min(0.035 * (np.ptp(numbers) or 1), 0.5 * spacing / slots) if scale else min(0.25, 0.75 / slots)
        for number, (label, rows, look) in enumerate(series):
            colour, dash = series_style(look)
            marker = MARKERS[sum(divmod(look, len(SERIES))) % len(MARKERS)]  # so that no two share it and a colour
            style: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 5}
            style |= {"markerfacecolor": "white"} if layer else {}
            style |= {"linestyle": ("dotted" if layer else dash) if scale else "none", "linewidth": 1.2}
            rows = rows.sort_values(along) if along and scale else rows
            at = np.array([places[level] for level in rows[along]] if along else [0.0] * len(rows))
            at += (number * len(layers) + layer - (slots - 1) / 2) * pitch
            reach = np.abs(_interval(rows, measure) - rows["mean"].to_numpy(float))
            if scale:
                ax.errorbar(at, rows["mean"], reach, capsize=2, **style)
            else:
                ax.errorbar(rows["mean"], at, xerr=reach, capsize=2, **style)
            if layer:
                style.update(color=INK if len(series) > 1 else colour, marker="o")
            if layer or label:
                legend["predicted by prices" if layer else label] = Line2D([], [], **style)
    tidy(ax, "", "")
    (_label_scale if scale else _label_names)(ax, factor_label(along or ""), levels)
    _label_measure(ax.yaxis if scale else ax.xaxis, measure)
    if layers[0].empty:
        say_empty(ax, "No run has this measure")
    return legend


def draw_rounds(ax: Axes, table: pd.DataFrame, factors: Factors, measure: Quantity) -> Legend:
    """A line for each treatment, in a band that is its interval."""
    legend, series = Legend(), _series(table.dropna(subset="mean"), factors)  # a measure may skip rounds
    for label, rows, look in series:
        colour, dash = series_style(look)
        (legend[label],) = ax.plot(rows["round"], rows["mean"], color=colour, linestyle=dash, linewidth=1.4)
        ax.fill_between(
            rows["round"], *_interval(rows, measure), color=colour, alpha=0.2 / (1 + len(series)), linewidth=0
        )
    tidy(ax, "", "")
    ax.set_xlabel("Round", fontsize=LABEL_SIZE)
    whole_ticks(ax)
    # The axis fits the means: the bands of few seeds are wide, and would flatten the lines.
    if (means := table["mean"]).empty:
        say_empty(ax, "No rounds were held")
    elif means.min() >= 0 and means.max() > 30 * (low := means.quantile(0.1)) > 0:
        ax.set_yscale("symlog", linthresh=10 ** math.floor(math.log10(low)), linscale=0.4)
        ax.set_ylim(0, 1.5 * means.max())
    elif (margin := 0.05 * (means.max() - means.min())) > 0:
        ax.set_ylim(means.min() - margin, means.max() + margin)
    elif not means.any():
        ax.set_ylim(-0.05, 1)
    _label_measure(ax.yaxis, measure)
    return {label: line for label, line in legend.items() if label}


def factor_label(factor: str) -> str:
    """A factor's key in words."""
    words = factor.removeprefix("generate.").removeprefix("rules.").replace("_", " ").replace(".", " ")
    return FACTOR_LABELS.get(factor, words[:1].upper() + words[1:])


def level_label(factor: str, level: Level) -> str:
    speaks = isinstance(level, str) and factor in SELF_EXPLAINING
    return shortened(str(level) if speaks else f"{factor_label(factor)}: {level}", 48)


def is_scale(levels: Sequence[Level]) -> bool:
    return all(isinstance(level, int | float) for level in levels)


def _interval(rows: pd.DataFrame, measure: Quantity) -> np.ndarray:
    """The lows and the highs, cut where the measure itself ends."""
    return rows[["low", "high"]].to_numpy(float).T.clip(measure.least, measure.most)


def _label_scale(ax: Axes, label: str, levels: Sequence[Level]) -> None:
    ax.set_xlabel(shortened(label), fontsize=LABEL_SIZE, **as_typed(label))
    numbers = np.sort(np.array(levels, float))
    if len(levels) <= MOST_TICKS and np.diff(numbers).min(initial=math.inf) >= np.ptp(numbers) / 10:
        ax.set_xticks(numbers)
    elif all(isinstance(level, int) for level in levels):
        whole_ticks(ax)
    _write_numbers(ax.xaxis)


def _label_names(ax: Axes, label: str, levels: Sequence[Level]) -> None:
    every = math.ceil(len(levels) / MOST_LABELS)
    names = [shortened(str(level), 34) for level in levels[::every]]
    ax.set_yticks(range(0, len(levels), every), names, **as_typed(*names))
    ax.set_ylim(len(levels) - 0.5, -0.5)
    ax.set_ylabel(shortened(label, 28), fontsize=LABEL_SIZE, **as_typed(label))
    ax.locator_params(axis="x", nbins=4)


def _label_measure(axis: Axis, measure: Quantity) -> None:
    label = measure._replace(label=shortened(measure.label, 38))
    text = str(label) if len(str(label)) <= 32 else str(label._replace(label=f"{label.label}\n")).replace("\n ", "\n")
    axis.set_label_text(text.rstrip(), fontsize=LABEL_SIZE, **as_typed(text))
    _write_numbers(axis, 100 if measure.unit == SHARE else 1)


def _write_numbers(axis: Axis, times: float = 1) -> None:
    """In full, with no offset or power of ten in a corner."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(times * value, 12) + 0:,.10g}".replace("-", "−")))


def _series(table: pd.DataFrame, factors: Factors) -> list[tuple[str, pd.DataFrame, int]]:
    """A label, the rows and a style's number for each combination of the factors' levels.

    Where they suffice, colours tell the last factor's levels apart, and dashes those of the others.
    """
    series: list[tuple[str, pd.DataFrame, int]] = []
    counts = [len(levels) for levels in factors.values() if len(levels) > 1] or [1]
    colours = counts[-1] if counts[-1] <= len(SERIES) and math.prod(counts[:-1]) <= len(DASHES) else len(SERIES)
    for number, levels in enumerate(islice(product(*factors.values()), MOST_SERIES)):
        chosen = dict(zip(factors, levels, strict=True))
        label = ", ".join(level_label(name, level) for name, level in chosen.items())
        label += f" ({number + 1})" if any(label == earlier for earlier, *_ in series) else ""
        series.append((label, rows_at(table, chosen), number // colours * len(SERIES) + number % colours))
    return series


def rows_at(table: pd.DataFrame, cells: dict[str, Level]) -> pd.DataFrame:
    """The rows that have these cells."""
    for column, cell in cells.items():
        table = table[table[column] == cell]
    return table
