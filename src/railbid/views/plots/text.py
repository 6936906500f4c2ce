"""Users' text in matplotlib: shown as typed, in a font that has its characters."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend

LABEL_SIZE = 11
PREFERRED = ("Noto Sans CJK SC", "Source Han Sans SC", "PingFang SC", "Microsoft YaHei", "Noto Sans CJK JP", "SimHei")
FONT_ADVICE = (
    "Some names have characters that no installed font can draw, and show as boxes.\nFor Chinese, Japanese or Korean, "
    "install Noto Sans CJK (on Debian and Ubuntu: apt install fonts-noto-cjk)."
)


class MissingFontWarning(UserWarning):
    """A name has characters that no installed font can draw."""


def as_typed(*texts: str) -> dict[str, Any]:
    """The keywords that make a matplotlib Text show any of `texts` as it was typed."""
    extra = dict.fromkeys(map(_family_with, _unusual_characters(texts)))
    if None in extra:
        warnings.warn(FONT_ADVICE, MissingFontWarning, stacklevel=1)
    families = [*matplotlib.rcParams["font.family"], *filter(None, extra)]
    return {"parse_math": False, "usetex": False, "fontfamily": families}


def can_draw(texts: Iterable[str]) -> bool:
    """Whether the installed fonts have every character."""
    return all(map(_family_with, _unusual_characters(texts)))


def set_title(ax: Axes, title: str, size: float = 13) -> None:
    """Give the axes a title that may hold users' text."""
    ax.set_title(title, loc="left", fontsize=size, **as_typed(title))


def add_legend(on: Axes | Figure, handles: Sequence[Any], labels: Sequence[str], **options: Any) -> Legend:
    """A legend whose labels may hold dollar signs or start with an underscore, which matplotlib would hide."""
    legend = on.legend(handles, ["-"] * len(labels), **{"frameon": False, "fontsize": LABEL_SIZE} | options)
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
    return add_legend(ax, handles, labels, **place | options)


def _unusual_characters(texts: Iterable[str]) -> list[str]:
    """Those that matplotlib's current font lacks."""
    usual = _charmap(str(font_manager.findfont(font_manager.FontProperties())))
    return sorted(letter for letter in set("".join(texts)) if letter.isprintable() and ord(letter) not in usual)


@cache
def _family_with(character: str) -> str | None:
    return next((font.name for font in _installed_fonts() if ord(character) in _charmap(font.fname)), None)


@cache
def _charmap(path: str) -> frozenset[int]:
    try:
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(font.get_charmap() if font.scalable else ())


def _installed_fonts() -> Iterator[font_manager.FontEntry]:
    """The best first. Matplotlib lists the fonts once and for all, so it would miss one installed on our advice."""
    yield from _listed_fonts()
    for path in sorted(_system_fonts() - {font.fname for font in font_manager.fontManager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):
            font_manager.fontManager.addfont(path)
    yield from _listed_fonts()


@cache
def _system_fonts() -> set[str]:
    return set(font_manager.findSystemFonts())


def _listed_fonts() -> list[font_manager.FontEntry]:
    def rank(font: font_manager.FontEntry) -> tuple[int, bool, bool, str]:
        place = PREFERRED.index(font.name) if font.name in PREFERRED else len(PREFERRED)
        return place, "Sans" not in font.name, font.weight not in (400, "normal"), font.name

    misleading = ("Last", ".Last", "cm", "STIX")  # a box for every character, and maths fonts that reuse code points
    return sorted((font for font in font_manager.fontManager.ttflist if not font.name.startswith(misleading)), key=rank)
