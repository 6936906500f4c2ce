"""What every chart's axes share."""

from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, PowerNorm
from matplotlib.ticker import MaxNLocator

from railbid.views.drawing.palette import FAINT, GREY, INK, SHADES
from railbid.views.plots.text import LABEL_SIZE, as_typed

BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85}  # behind text that stands on lines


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
    ticks = MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
    (ax.xaxis if axis == "x" else ax.yaxis).set_major_locator(ticks)


def say_empty(ax: Axes, message: str) -> None:
    """Say why there is nothing to see."""
    ax.text(0.5, 0.5, message, transform=ax.transAxes, ha="center", va="center", fontsize=13, color=GREY, bbox=BACKING)


def add_scale(ax: Axes, ceiling: float, title: str) -> None:
    """Put the colours of prices from 0 to `ceiling` beside the axes, unless nothing has a price."""
    if ceiling:
        colours = ScalarMappable(PowerNorm(0.5, 0, ceiling), ListedColormap(SHADES))
        bar = ax.figure.colorbar(colours, ax.inset_axes((1.012, 0, 0.015, 1)))
        bar.ax.set_title(title, loc="left", fontsize=LABEL_SIZE)
        bar.ax.tick_params(labelsize=LABEL_SIZE)


def mark_events(ax: Axes, events: Mapping[str, float], named: bool = True) -> None:
    """Mark where each shock or phase begins, on a chart by round. A name stands in the stretch that it names."""
    for number, (name, place) in enumerate(events.items()):
        line = ax.axvline(place, color=INK, linestyle="dotted", linewidth=1.2)
        room = (ax.bbox.x1 - ax.transData.transform((place, 0))[0]) * 72 / ax.figure.dpi
        late = room < 0.55 * LABEL_SIZE * len(name)
        offset = (-4 if late else 4, -28 - 17 * (number % 3))
        text = ax.annotate(f"{name} →" if late else name, (0, 1), offset, xycoords=line, textcoords="offset points")
        text.set(ha="right" if late else "left", size=LABEL_SIZE, bbox=BACKING, in_layout=False, **as_typed(name))
        text.set_visible(named)
