"""A sketch's layers and text in pixels, by Pillow."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import groupby

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from railbid.views.drawing.fonts import font_for
from railbid.views.drawing.palette import INK, PATTERNS, WHITE
from railbid.views.drawing.sketch import Fills, Layer, Marks, Points, Span

PIXELS = 120 / 72  # in a point
MOST_SMOOTHED = 6_000_000  # pixels: a larger chart isn't drawn at twice its size first

_ANGLES = np.pi * np.arange(10) / 5
_STAR = np.column_stack([np.sin(_ANGLES), -np.cos(_ANGLES)]) * np.tile([1, 0.42], 5)[:, None]


def painted(layers: list[Layer], x: Span, y: Span, size: tuple[int, int]) -> Image.Image:
    """The layers between the given ends, as an image. Pillow's lines are jagged, so they are drawn large and shrunk."""
    zoom = 2 if size[0] * size[1] <= MOST_SMOOTHED else 1
    image = Image.new("RGB", (zoom * size[0], zoom * size[1]), WHITE)
    draw, point = ImageDraw.Draw(image, "RGBA"), zoom * PIXELS
    corner, scale = np.array([x[0], y[1]]), np.divide(image.size, (x[1] - x[0], y[0] - y[1]))

    def placed(points: Points) -> Points:
        return ((points - corner) * scale).clip(-1e6, 1e6)

    for layer in layers:
        if isinstance(layer, Fills):
            for polygon, colour in zip(layer.polygons, layer.colours, strict=True):
                draw.polygon(placed(polygon).ravel().tolist(), _ink(colour, layer.opacity))
        elif isinstance(layer, Marks):
            _mark(draw, placed(layer.points), layer, layer.size * point / 2)
        else:
            ink, width = _ink(layer.colour, layer.opacity), max(round(layer.width * point), 1)
            for line in layer.lines:
                for piece in _dashes(placed(line), np.multiply(PATTERNS[layer.dash], width), image.width):
                    draw.line(piece, ink, width)
    return image.reduce(zoom)


def text_width(text: str, size: float) -> float:
    """The pixels that a line of text takes at a size in points."""
    return sum(font.getlength(run) for font, run in _runs(text, size))


def write(image: Image.Image, at: Span, text: str, size: float, align: float = 0, colour: str = INK) -> None:
    """Write a line of text whose middle is at the height of `at`. `align` is 0 for its left end and 1 for its right."""
    draw, left = ImageDraw.Draw(image), at[0] - align * text_width(text, size)
    for font, run in _runs(text, size):
        draw.text((round(left), round(at[1] + 0.35 * size * PIXELS)), run, colour, font, anchor="ls")
        left += font.getlength(run)


def _runs(text: str, size: float) -> Iterator[tuple[ImageFont.FreeTypeFont, str]]:
    for font, characters in groupby(text, font_for):
        yield _sized(font.path, round(size * PIXELS)), "".join(characters)


@cache
def _sized(path: str, pixels: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(path, pixels)


@cache
def _ink(colour: str, opacity: float) -> tuple[int, ...]:
    return *ImageColor.getrgb(colour), round(255 * opacity)


def _dashes(line: Points, pattern: Points, right: int) -> list[list[float]]:
    """A line's pieces between the image's sides, as flat lists of coordinates."""
    if len(line) < 2 or not len(pattern):
        return [line.ravel().tolist()] * (len(line) > 1)
    along = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
    first, last = np.interp((-pattern.sum(), right), line[:, 0], along)
    ends = (np.arange(first, last, pattern.sum())[:, None] + np.append(0, pattern.cumsum()[:-1])).ravel()
    return np.column_stack([np.interp(ends, along, values) for values in line.T]).reshape(-1, 4).tolist()


def _mark(draw: ImageDraw.ImageDraw, centres: Points, marks: Marks, radius: float) -> None:
    for x, y in centres.tolist():
        if marks.shape == "*":
            draw.polygon((radius * _STAR + (x, y)).ravel().tolist(), marks.colour, INK, 2)
        elif marks.shape == "o":
            draw.ellipse((x - radius, y - radius, x + radius, y + radius), marks.colour)
        else:
            for rise in (radius, -radius):
                draw.line((x - radius, y - rise, x + radius, y + rise), marks.colour, max(round(radius / 2.2), 1))
