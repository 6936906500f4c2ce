"""What every chart's axes share."""

from __future__ import annotations

from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from railbid.views.drawing.layout import LABEL_SIZE
from railbid.views.drawing.palette import FAINT, GREY, INK


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (9, 5)) -> Axes:
    """The given axes, or those of a new pyplot figure, which a notebook or `plt.show()` then shows."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained").add_subplot()


def tidy(ax: Axes, xlabel: str, ylabel: str) -> None:
    """The look of a chart of numbers."""
    ax.set_xlabel(xlabel, fontsize=12)
    ax.set_ylabel(ylabel, fontsize=12)
    ax.tick_params(labelsize=LABEL_SIZE)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color=FAINT, linewidth=0.6)
    ax.set_axisbelow(True)


def whole_ticks(ax: Axes, axis: str = "x") -> None:
    """Tick an axis of rounds or of trains at whole numbers only."""
    (ax.xaxis if axis == "x" else ax.yaxis).set_major_locator(
        MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
    )


def say_empty(ax: Axes, message: str) -> None:
    """Say why there is nothing to see."""
    box = {"facecolor": "white", "edgecolor": "none"}
    ax.text(0.5, 0.5, message, transform=ax.transAxes, ha="center", va="center", fontsize=13, color=GREY, bbox=box)


def mark_events(ax: Axes, events: Mapping[str, float]) -> None:
    """Mark where a shock or the closing begins, on a chart by round."""
    for number, (name, place) in enumerate(events.items()):
        line = ax.axvline(place, color=INK, linestyle="dotted", linewidth=1.2)
        offset = (4, 14 * (number % 3))
        ax.annotate(name, (0, 0.5), offset, xycoords=line, textcoords="offset points", size=LABEL_SIZE)
