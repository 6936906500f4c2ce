"""A font for every character of users' text."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

PREFERRED = ("Noto Sans CJK SC", "Source Han Sans SC", "PingFang SC", "Microsoft YaHei", "Noto Sans CJK JP", "SimHei")
FONT_ADVICE = (
    "Some names have characters that no installed font can draw, and show as boxes. For Chinese, Japanese or Korean, "
    "install Noto Sans CJK (on Debian and Ubuntu: apt install fonts-noto-cjk)."
)


class MissingFontWarning(UserWarning):
    """A name has characters that no installed font can draw."""


class Font(NamedTuple):
    """An installed font."""

    family: str
    path: str


@cache
def usual_font() -> Font:
    """The font that comes with matplotlib, found without importing it."""
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    return Font("DejaVu Sans", str(Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf"))


def font_for(character: str, default: Font | None = None) -> Font:
    """`default`, or else the usual font, if it has the character, and otherwise an installed one that does."""
    font = _font_with(character, default or usual_font())
    if font is None:
        warnings.warn(FONT_ADVICE, MissingFontWarning, stacklevel=1)
    return font or default or usual_font()


def can_draw(texts: Iterable[str]) -> bool:
    """Whether the installed fonts have every character."""
    return all(_font_with(character, usual_font()) for character in set("".join(texts)))


@cache
def _font_with(character: str, default: Font) -> Font | None:
    latin = character < "\u0250" or character in "–—→…’"
    if character.isascii() or not character.isprintable() or (latin and default == usual_font()):
        return default
    if ord(character) in _charmap(default.path):
        return default
    return next((font for font in _installed_fonts() if ord(character) in _charmap(font.path)), None)


@cache
def _charmap(path: str) -> frozenset[int]:
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(font.get_charmap() if font.scalable else ())


def _installed_fonts() -> Iterator[Font]:
    from matplotlib import font_manager

    def rank(font: font_manager.FontEntry) -> tuple[int, bool, bool, str]:
        place = PREFERRED.index(font.name) if font.name in PREFERRED else len(PREFERRED)
        return place, "Sans" not in font.name, font.weight not in (400, "normal"), font.name

    def usable() -> Iterator[Font]:
        for font in sorted(font_manager.fontManager.ttflist, key=rank):
            # The last-resort font has a box for every character, and the maths fonts reuse code points.
            if not font.name.startswith(("Last", ".Last", "cm", "STIX")):
                yield Font(font.name, font.fname)

    yield from usable()
    _register_new_fonts()
    yield from usable()


@cache
def _register_new_fonts() -> None:
    """Matplotlib lists the fonts once and for all, so it would miss one installed on our own advice."""
    from matplotlib import font_manager

    known = {font.fname for font in font_manager.fontManager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - known):
        with suppress(OSError, RuntimeError, ValueError):
            font_manager.fontManager.addfont(path)
