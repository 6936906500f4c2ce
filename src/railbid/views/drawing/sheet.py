"""A picture of one or more sketches, each with its title, axes, key and scale of prices. Lengths are pixels."""

from __future__ import annotations

from io import BytesIO
from itertools import compress

import numpy as np
from PIL import Image, ImageDraw, PngImagePlugin

from railbid.scenarios.clock import format_time
from railbid.support.amounts import amount
from railbid.views.drawing import layout
from railbid.views.drawing.brush import PIXELS, painted, text_width, write
from railbid.views.drawing.layout import LABEL_SIZE
from railbid.views.drawing.output import SIGNATURE
from railbid.views.drawing.palette import FAINT, GREY, INK, SHADES, WHITE
from railbid.views.drawing.sketch import Fills, Layer, Marks, Sketch, Strokes, rectangle

Box = tuple[int, int, int, int]  # left, top, right, bottom

HEADING = 50  # above the first sketch
ROW = 28  # of text
LEADER = 22  # between a station's name and the diagram
SAMPLE = 40  # of a line in the key
SCALE = 100  # the colours of the prices, with their labels


class Sheet:
    """A white image under a heading. `texts` lists what has been written, with where."""

    def __init__(self, size: tuple[int, int], heading: str) -> None:
        self.image = Image.new("RGB", size, WHITE)
        self.texts: list[tuple[str, tuple[float, float, float, float]]] = []
        self._draw = ImageDraw.Draw(self.image)
        points = min(16, int(16 * (size[0] - 30) / max(text_width(heading, 16), 1)))
        self.write(size[0] / 2, HEADING / 2, heading, points, 0.5)

    def add(self, sketch: Sketch, box: Box, key_rows: int | None = None) -> None:
        """Draw a sketch in a box. Fixing the rows of its key keeps the frames of an animation still."""
        left, top, right, bottom = box
        rows = _key_rows(sketch, right - left - 20)
        key_top = bottom - ROW * (len(rows) if key_rows is None else key_rows)
        upper, lower = top + ROW + 4, key_top - ROW * (1 if sketch.stations else 2) - 6
        y_ticks = _y_ticks(sketch, lower - upper)
        inner = left + 12 + LEADER + round(max((text_width(text, LABEL_SIZE) for _, _, text in y_ticks), default=0))
        frame = inner, upper, right - (SCALE if sketch.ceiling else 30), lower
        self.write(inner, top + ROW / 2, sketch.title, 13)
        self._plot(sketch, frame, y_ticks)
        if sketch.ceiling:
            self._scale(sketch.ceiling, frame)
        for number, row in enumerate(rows):
            self._key(sketch, row, (left + right) / 2, key_top + ROW * number + ROW // 2)

    def write(self, x: float, y: float, text: str, size: float = LABEL_SIZE, align: float = 0, ink: str = INK) -> None:
        """Write a line of text, as `brush.write` does."""
        width, half = text_width(text, size), size * PIXELS / 2
        self.texts.append((text, (x - align * width, y - half, x + (1 - align) * width, y + half)))
        write(self.image, (x, y), text, size, align, ink)

    def png(self) -> bytes:
        """The image as a signed PNG."""
        buffer, notes = BytesIO(), PngImagePlugin.PngInfo()
        notes.add_text("Software", SIGNATURE)
        self.image.save(buffer, "PNG", pnginfo=notes, compress_level=1)
        return buffer.getvalue()

    def _plot(self, sketch: Sketch, frame: Box, y_ticks: list[tuple[float, float, str]]) -> None:
        left, top, right, bottom = frame
        size, x_ticks = (right - left, bottom - top), _x_ticks(sketch, right - left)

        def across(x: float) -> float:
            return left + size[0] * (x - sketch.x[0]) / (sketch.x[1] - sketch.x[0])

        def down(y: float) -> float:
            return bottom - size[1] * (y - sketch.y[0]) / (sketch.y[1] - sketch.y[0])

        levels = sketch.stations.kms if sketch.stations else [y for y, _, _ in y_ticks]
        nodes = list(compress(levels, sketch.stations.nodes)) if sketch.stations else []
        grid: list[Layer] = [
            Strokes([np.column_stack([(x, x), sketch.y]) for x in x_ticks], FAINT, 0.6),
            Strokes([np.column_stack([sketch.x, (y, y)]) for y in levels], FAINT, 0.6),
            Strokes([np.column_stack([sketch.x, (y, y)]) for y in nodes], "#AAAAAA", 0.6),
        ]
        events = Strokes([np.column_stack([(x, x), sketch.y]) for x in sketch.events.values()], INK, 1.2, "dotted")
        self.image.paste(painted([*grid, *sketch.layers, events], sketch.x, sketch.y, size), (left, top))
        self._draw.rectangle(frame, outline=GREY)
        for x, text in x_ticks.items():
            self.write(across(x), bottom + 16, text, align=0.5)
        for y, label_y, text in y_ticks:
            self._draw.line((left - LEADER + 4, down(label_y), left - 4, down(y), left, down(y)), GREY)
            self.write(left - LEADER, down(label_y), text, align=1)
        if x_ticks and not sketch.stations:
            self.write((left + right) / 2, bottom + 16 + ROW, "round", 12, 0.5)
        for number, (text, x) in enumerate(sketch.events.items()):
            late = right - across(x) < text_width(text, LABEL_SIZE) + 12  # a name stands in the stretch that it names
            at = across(x) + (-8 if late else 8), top + 44 + ROW * (number % 3)
            self._label(*at, f"{text} →" if late else text, late, INK)
        lines, points = {name: line for name, (line, _) in sketch.named.items()}, (size[0] / PIXELS, size[1] / PIXELS)
        for name, x, y in layout.train_labels(lines, sketch.x, sketch.y, points, _name_width):
            self._label(across(x), down(y), layout.shortened(name), 0.5, sketch.named[name][1])
        if sketch.emptiness:
            self._label((left + right) / 2, (top + bottom) / 2, sketch.emptiness, 0.5, GREY)

    def _label(self, x: float, y: float, text: str, align: float, ink: str) -> None:
        width = text_width(text, LABEL_SIZE)
        self._draw.rectangle((x - align * width - 2, y - 10, x + (1 - align) * width + 2, y + 10), WHITE)
        self.write(x, y, text, align=align, ink=ink)

    def _scale(self, ceiling: float, frame: Box) -> None:
        _, top, right, bottom = frame
        edges = np.linspace(bottom, top, len(SHADES) + 1)
        for colour, lower, upper in zip(SHADES, edges, edges[1:], strict=False):
            self._draw.rectangle((right + 12, upper, right + 26, lower), colour)
        self.write(right + 12, top - ROW / 2 - 4, "price")
        for price in layout.number_ticks((0, ceiling), min((bottom - top) / 70, 6)):
            self.write(right + 32, bottom - (bottom - top) * np.sqrt(price / ceiling), amount(price))

    def _key(self, sketch: Sketch, row: dict[str, float], centre: float, y: int) -> None:
        x = centre - sum(row.values()) / 2
        for label, width in row.items():
            sample = painted([_sample(layer) for layer in sketch.key[label]], (0, 1), (0, 1), (SAMPLE, ROW))
            self.image.paste(sample, (round(x), y - ROW // 2))
            self.write(x + SAMPLE + 8, y, label)
            x += width


def _name_width(name: str) -> float:
    return text_width(layout.shortened(name), LABEL_SIZE) / PIXELS


def _x_ticks(sketch: Sketch, width: int) -> dict[float, str]:
    if sketch.stations:
        return {x: format_time(x) for x in layout.clock_ticks(sketch.x, width / PIXELS)}
    return {} if sketch.emptiness else {x: amount(x) for x in layout.number_ticks(sketch.x, width / 70, whole=True)}


def _y_ticks(sketch: Sketch, height: int) -> list[tuple[float, float, str]]:
    """Each tick's place, the place of its label, and the label."""
    if stations := sketch.stations:
        labels = layout.station_labels(stations.kms, stations.order, sketch.y, height / PIXELS)
        return [(stations.kms[station], km, stations.names[station]) for km, station in labels.items()]
    ticks = [] if sketch.emptiness else layout.number_ticks(sketch.y, height / 36, whole=sketch.y_unit == "count")
    return [(y, y, layout.tick_text(y, sketch.y_unit)) for y in ticks]


def _key_rows(sketch: Sketch, room: int) -> list[dict[str, float]]:
    """The key's labels with their widths, as many in a row as fit."""
    rows: list[dict[str, float]] = []
    for label in sketch.key:
        width = SAMPLE + 30 + text_width(label, LABEL_SIZE)
        if not rows or sum(rows[-1].values()) + width > room:
            rows.append({})
        rows[-1][label] = width
    return rows


def _sample(layer: Layer) -> Layer:
    if isinstance(layer, Fills):
        return layer._replace(polygons=[rectangle((0.1, 0.9), (0.25, 0.75))], colours=[layer.sample_colour])
    if isinstance(layer, Marks):
        return layer._replace(points=np.array([(0.5, 0.5)]), size=layer.sample_size)
    return layer._replace(lines=[np.array([(0, 0.5), (1, 0.5)])])
