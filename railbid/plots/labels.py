"""Train names on a diagram."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import product

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Text
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from railbid.plots.text import as_typed, shortened

MOST_NAMED = 30
SHARES = (0.12, 0.3, 0.7, 0.88, 0.42, 0.58, 0.2, 0.8, 0.05, 0.95)  # of the distance: where a name may stand


class TrainLabels(Artist):
    """Writes each name on its line where it covers no other name, as long as few trains are in view."""

    zorder = 5

    def __init__(self, ax: Axes, lines: Mapping[str, NDArray[np.float64]], colours: Mapping[str, str]) -> None:
        super().__init__()
        self.lines, self.colours, self.font = lines, colours, as_typed(*lines)
        self.drawn: list[Text] = []
        self.ax = ax
        self.set_in_layout(False)
        ax.add_artist(self)

    def draw(self, renderer: RendererBase) -> None:
        """Place the names for the present size and zoom."""
        first, last = self.ax.get_xlim()
        in_view = {train: line for train, line in self.lines.items() if line[0, 0] < last and line[-1, 0] > first}
        self.drawn = []
        if len(in_view) > MOST_NAMED or not self.get_visible():
            return
        taken: list[Bbox] = []
        frame = self.ax.bbox
        for train, line in in_view.items():
            backing = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85}
            text = Text(text=shortened(train), ha="center", va="center", size=11, bbox=backing, **self.font)
            text.set(figure=self.ax.figure, transform=self.ax.transData, color=self.colours[train])
            travelled = np.abs(line[:, 1] - line[0, 1])
            for side, distance in product(("center", "left", "right"), np.multiply(SHARES, travelled[-1])):
                text.set(horizontalalignment=side)
                text.set_x(float(np.interp(distance, travelled, line[:, 0])))
                text.set_y(float(np.interp(distance, travelled, line[:, 1])))
                box = text.get_window_extent(renderer).padded(2)
                if frame.contains(*box.min) and frame.contains(*box.max) and not box.count_overlaps(taken):
                    text.draw(renderer)
                    taken.append(box)
                    self.drawn.append(text)
                    break
