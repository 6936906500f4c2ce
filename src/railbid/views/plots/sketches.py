"""A sketch on matplotlib's axes."""

from __future__ import annotations

from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, PowerNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter

from railbid.views.drawing.layout import LABEL_SIZE, tick_text
from railbid.views.drawing.palette import INK, PATTERNS, SHADES
from railbid.views.drawing.sketch import Fills, Layer, Marks, Sketch, Strokes
from railbid.views.plots.axes import axes_or_new, mark_events, say_empty, tidy, whole_ticks
from railbid.views.plots.labels import label_diagram
from railbid.views.plots.text import legend_below, set_title


def draw(sketch: Sketch, ax: Axes | None = None) -> Axes:
    """Draw a sketch on the given axes or on new ones, and return them."""
    ax = axes_or_new(ax, (13, 7) if sketch.stations else (9, 5))
    for number, layer in enumerate(sketch.layers):
        _add(ax, layer).set_zorder(1 + number / len(sketch.layers))
    ax.set(xlim=sketch.x, ylim=sketch.y)
    set_title(ax, sketch.title)
    if sketch.stations:
        label_diagram(ax, sketch.stations, sketch.named)
    else:
        _label_chart(ax, sketch)
    if sketch.emptiness:
        say_empty(ax, sketch.emptiness)
    if sketch.ceiling:
        colours = ScalarMappable(PowerNorm(0.5, 0, sketch.ceiling), ListedColormap(SHADES))
        bar = ax.figure.colorbar(colours, ax=ax, pad=0.015, aspect=35, fraction=0.04)
        bar.set_label("price", fontsize=12)
        bar.ax.tick_params(labelsize=LABEL_SIZE)
    if sketch.key:
        samples = [tuple(map(_sample, layers)) for layers in sketch.key.values()]
        legend_below(ax, samples, list(sketch.key), columns=6 if sketch.stations else 3)
    return ax


def _label_chart(ax: Axes, sketch: Sketch) -> None:
    tidy(ax, "round", sketch.y_label)
    whole_ticks(ax)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: tick_text(value, sketch.y_unit)))
    if sketch.y_unit == "count":
        whole_ticks(ax, "y")
    if sketch.emptiness:
        ax.set(xticks=[], yticks=[])
    mark_events(ax, sketch.events)


def _add(ax: Axes, layer: Layer) -> Artist:
    if isinstance(layer, Fills):
        fills = PolyCollection(layer.polygons, facecolors=layer.colours, alpha=layer.opacity, linewidths=0)
        return ax.add_collection(fills, autolim=False)
    if isinstance(layer, Marks):
        return ax.add_line(Line2D(*layer.points.T, **_mark_style(layer, layer.size)))
    if len(layer.lines) == 1:  # a series by round stays among `ax.lines`, where a user looks for it
        return ax.add_line(Line2D(*layer.lines[0].T, **_line_style(layer)))
    return ax.add_collection(LineCollection(layer.lines, **_line_style(layer)), autolim=False)


def _sample(layer: Layer) -> Artist:
    if isinstance(layer, Fills):
        return Patch(facecolor=layer.sample_colour, alpha=layer.opacity)
    return Line2D([], [], **(_mark_style(layer, layer.sample_size) if isinstance(layer, Marks) else _line_style(layer)))


def _line_style(strokes: Strokes) -> dict[str, Any]:
    dash = (0, PATTERNS[strokes.dash]) if PATTERNS[strokes.dash] else "solid"
    return {"color": strokes.colour, "linewidth": strokes.width, "linestyle": dash, "alpha": strokes.opacity}


def _mark_style(marks: Marks, size: float) -> dict[str, Any]:
    edge = {"markeredgewidth": size / 4.5 if marks.shape == "x" else 1, "mec": INK if marks.shape == "*" else None}
    return {"marker": marks.shape, "color": marks.colour, "markersize": size, "linestyle": "none", **edge}
