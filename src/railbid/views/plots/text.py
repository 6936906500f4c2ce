"""Users' text in matplotlib: shown as typed, in a font that has its characters."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from railbid.views.drawing.fonts import Font, font_for


def as_typed(*texts: str) -> dict[str, Any]:
    """The keywords that make a matplotlib Text show any of `texts` as it was typed."""
    return {"parse_math": False, "usetex": False, "fontfamily": families_for(texts)}


def families_for(texts: Iterable[str]) -> list[str]:
    """The user's own font families, followed by those needed for the rest of the characters."""
    default = Font("", str(font_manager.findfont(font_manager.FontProperties())))
    extra = dict.fromkeys(font_for(character, default).family for character in sorted(set("".join(texts))))
    return [*matplotlib.rcParams["font.family"], *filter(None, extra)]


def set_title(ax: Axes, title: str, size: float = 13) -> None:
    """Give the axes a title that may hold users' text."""
    ax.set_title(title, loc="left", fontsize=size, **as_typed(title))


def add_legend(on: Axes | Figure, handles: Sequence[Any], labels: Sequence[str], **options: Any) -> Legend:
    """A legend whose labels may hold dollar signs or start with an underscore, which matplotlib would hide."""
    legend = on.legend(handles, ["-"] * len(labels), **{"frameon": False, "fontsize": 11} | options)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **as_typed(label))
    return legend


def legend_below(ax: Axes, handles: Sequence[Any], labels: Sequence[str], columns: int, **options: Any) -> Legend:
    """A legend under the axes and their label, where it can cover no data, in at most `columns` columns."""
    room = 72 * ax.bbox.width / ax.figure.dpi
    widths = sorted((45 + 0.6 * options.get("fontsize", 11) * len(label) for label in labels), reverse=True)  # points
    while columns > 1 and sum(widths[:columns]) > 1.15 * room:
        columns -= 1
    clearance = 3.6 if ax.get_xlabel() else 1.8
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": clearance, "ncols": columns}
    return add_legend(ax, handles, labels, **place, **options)


@contextmanager
def without_glyph_warnings() -> Iterator[None]:
    """Silence matplotlib's warning for each missing character: MissingFontWarning has said it once."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        yield
