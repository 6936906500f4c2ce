"""Charts of prices: their trajectories, their answer to excess demand, a demand curve, and the rent."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from railbid.support.amounts import amount
from railbid.views.drawing.layout import shortened
from railbid.views.drawing.palette import BLUE, GREY, INK, RENT, VERMILION, series_style
from railbid.views.plots.axes import BACKING, axes_or_new, say_empty, tidy, whole_ticks
from railbid.views.plots.text import LABEL_SIZE, as_typed, legend_below, set_title

NO_PRICES = "Nothing had a price"
MOST_BARS = 30
MOST_NAMED_STEPS = 16


def draw_trajectories(prices: pd.DataFrame, labels: Sequence[str], ax: Axes | None = None) -> Axes:
    """Draw price against round. `prices` has a row for each round and a column for each label."""
    ax = axes_or_new(ax, (10, 5.5))
    tidy(ax, "round", "price")
    set_title(ax, "Prices by round")
    if prices.empty:
        return _empty(ax)
    lines = []
    for number in range(len(labels)):
        colour, dash = series_style(number)
        # Staggered markers keep equal prices, which are common in small cases, from hiding each other.
        every = (number % 3, max(3, len(prices) // 30 * 3)) if len(prices) > 12 else None
        (line,) = ax.plot(prices.index, prices.iloc[:, number], color=colour, linestyle=dash, markevery=every)
        line.set(marker="osD^vP"[number % 6], markersize=10 - number % 6, linewidth=3 - 0.3 * (number % 6))
        lines.append(line)
    whole_ticks(ax)
    legend_below(ax, lines, [shortened(label, 70) for label in labels], columns=2, fontsize=10)
    return ax


def draw_excess_demand(rows: pd.DataFrame, label: str, ax: Axes | None = None) -> Axes:
    """Draw one resource's way through price and excess demand, from rows of round, price and excess_demand."""
    ax = axes_or_new(ax, (8, 5.5))
    tidy(ax, "excess demand (bids less capacity)", "price")
    if rows.empty:
        return _empty(ax)
    set_title(ax, shortened(f"Price against excess demand: {label}", 90), 12)
    excess, price = rows[["excess_demand", "price"]].to_numpy(float).T
    ax.axvline(0, color=INK, linewidth=1)
    ax.plot(excess, price, color=GREY, linewidth=0.8, alpha=0.5)
    dots = ax.scatter(excess, price, 60, rows["round"], cmap="cividis_r", edgecolors=INK, linewidths=0.5, zorder=3)
    bar = ax.figure.colorbar(dots, ax=ax)
    bar.set_label("round", fontsize=12)
    whole_ticks(bar.ax, "y")
    ax.set_xlim(min(excess.min(), -1) - 0.4, max(excess.max(), 1) + 0.4)
    whole_ticks(ax)
    return ax


def draw_demand_curve(curve: pd.DataFrame, capacity: int, price: float, label: str, ax: Axes | None = None) -> Axes:
    """Draw demand (train, limit, demand) against a resource's capacity and its posted price."""
    ax = axes_or_new(ax, (8, 5.5))
    tidy(ax, "trains", "price")
    set_title(ax, shortened(f"Demand: {label}", 90), 12)
    limits = curve["limit"].to_numpy(float)
    widest = max(len(limits), capacity) + 1
    (demand,) = ax.step([*range(len(limits) + 1), widest], [*limits, 0, 0], where="post", color=BLUE, linewidth=2.6)
    supply = ax.axvline(capacity, color=VERMILION, linewidth=2, linestyle="dashed")
    posted = ax.axhline(price, color=INK, linewidth=1.2, linestyle="dotted")
    if len(limits) <= MOST_NAMED_STEPS:
        upright = len(limits) * max(map(len, curve["train"]), default=0) > 50
        for place, (train, limit) in enumerate(zip(curve["train"], limits, strict=True)):
            foot = (place + 0.5, 0 if upright else limit)
            name = ax.annotate(shortened(train), foot, (0, 5), textcoords="offset points", **as_typed(train))
            name.set(ha="center", va="bottom", rotation=90 * upright, size=LABEL_SIZE, clip_on=True, in_layout=False)
            name.set_bbox(BACKING)
    top = max(limits.max(initial=0), price) or 1
    ax.set(xlim=(0, widest), ylim=(-0.02 * top, 1.2 * top))
    whole_ticks(ax)
    labels = ["demand", f"capacity: {capacity}", f"posted price: {amount(price)}"]
    legend_below(ax, [demand, supply, posted], labels, columns=3)
    return ax


def draw_rent(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw a table of `railbid.analysis.dynamics.rent` as stacked bars in line order, at most the 30 largest."""
    shown = table[table["total"].rank(method="first", ascending=False) <= MOST_BARS]
    ax = axes_or_new(ax, (9, 1.8 + 0.27 * len(shown)))
    tidy(ax, "price × capacity", "")
    set_title(ax, f"Congestion rent by {table.index.name}" + f": the {MOST_BARS} largest" * (len(shown) < len(table)))
    left, key = np.zeros(len(shown)), {}
    for kind, colour in RENT.items():
        if kind in shown and shown[kind].any():
            ax.barh(range(len(shown)), shown[kind], left=left, color=colour, edgecolor="white", linewidth=0.5)
            left = left + shown[kind].to_numpy()
            key[kind] = Line2D([], [], color=colour, linewidth=9, solid_capstyle="butt")
    names = [shortened(name, 60) for name in shown.index]
    ax.set_yticks(range(len(names)), names, **as_typed(*names))
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.grid(axis="y", visible=False)
    if key:
        legend_below(ax, list(key.values()), list(key), columns=4)
    else:
        say_empty(ax, NO_PRICES)
    return ax


def _empty(ax: Axes) -> Axes:
    say_empty(ax, NO_PRICES)
    ax.set(xticks=[], yticks=[])
    return ax
