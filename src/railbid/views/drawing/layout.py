"""Ticks and names that never overlap, at any size and zoom. Lengths on the page are points."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from itertools import product

import numpy as np

from railbid.scenarios.clock import DAY
from railbid.support.amounts import amount
from railbid.views.drawing.sketch import Points, Span

LABEL_SIZE = 11
LABEL_PITCH = 1.15 * LABEL_SIZE
CLOCK_STEPS = (1 / 6, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, DAY, 2 * DAY, 5 * DAY, 10 * DAY)
MOST_NAMED = 30  # trains in view
SHARES = (0.12, 0.3, 0.7, 0.88, 0.42, 0.58, 0.2, 0.8, 0.05, 0.95)  # of the stretch in view: where a name may stand


def shortened(text: str, length: int = 44) -> str:
    """One line that leaves room for the picture."""
    line = " ".join(text.splitlines())
    return line if len(line) <= length else line[: length - 1] + "…"


def clock_ticks(span: Span, length: float, finest: float = 1) -> list[float]:
    """Round times, at least `finest` minutes apart, as many as fit along `length`."""
    least = max(abs(span[1] - span[0]) * (5 if finest >= 1 else 6) * LABEL_SIZE / length, finest)
    return _multiples(span, next((step for step in CLOCK_STEPS if step >= least), CLOCK_STEPS[-1]))


def number_ticks(span: Span, most: float, whole: bool = False) -> list[float]:
    """At most about `most` multiples of 1, 2 or 5 times a power of ten."""
    least = max(abs(span[1] - span[0]) / max(most, 2), whole) or 1
    power = 10 ** math.floor(math.log10(least))
    return _multiples(span, next(power * digit for digit in (1, 2, 5, 10) if power * digit >= least))


def tick_text(value: float, unit: str) -> str:
    """A value on an axis of a Sketch's `y_unit`."""
    return f"{100 * value:g}%" if unit == "fraction" else amount(value, digits=7)


@lru_cache(maxsize=32)
def station_labels(kms: tuple[float, ...], order: tuple[int, ...], span: Span, length: float) -> dict[float, int]:
    """Where to name the stations in view, as {km: station}, each as near to its own km as its neighbours allow.

    Only when the names can't all fit in `length` are those at the end of `order` left out.
    """
    low, high = sorted(span)
    named = [station for station in order if low <= kms[station] <= high]
    if len(named) > (room := int(length / LABEL_PITCH) + 1):
        named = named[: max(room * 2 // 3, 1)]
    named.sort()
    gap = (high - low) * LABEL_PITCH / length
    blocks: list[tuple[float, int]] = []  # neighbours that collide move as one block: where it starts, and its size
    for place, station in enumerate(named):
        start, size = kms[station] - place * gap, 1
        while blocks and blocks[-1][0] > start:
            earlier, count = blocks.pop()
            start, size = (earlier * count + start * size) / (count + size), count + size
        blocks.append((start, size))
    last = max(high - (len(named) - 1) * gap, low)
    starts = [min(max(start, low), last) for start, size in blocks for _ in range(size)]
    return {start + place * gap: named[place] for place, start in enumerate(starts)}


def train_labels(
    lines: Mapping[str, Points], x: Span, y: Span, size: tuple[float, float], width_of: Callable[[str], float]
) -> Iterator[tuple[str, float, float]]:
    """The minute and km for each name, on its line and clear of the others, as long as few lines are in view."""
    low, high = sorted(y)
    stretches = {train: np.clip(np.interp(x, line[:, 0], line[:, 1]), low, high) for train, line in lines.items()}
    in_view = {train: stretch for train, stretch in stretches.items() if stretch[0] != stretch[1]}
    if len(in_view) > MOST_NAMED:
        return
    minutes, kms = (x[1] - x[0]) / size[0], (high - low) / size[1]  # in a point
    height = (LABEL_SIZE + 4) * kms
    taken: list[tuple[float, float, float]] = []
    for train, (enters, leaves) in in_view.items():
        half, rising = (width_of(train) / 2 + 2) * minutes, lines[train][:: 1 if leaves > enters else -1]
        for side, share in product((0, 1, -1), SHARES):
            km = enters + share * (leaves - enters)
            minute = float(np.interp(km, rising[:, 1], rising[:, 0])) + side * half
            inside = x[0] + half < minute < x[1] - half and low + height / 2 < km < high - height / 2
            if inside and not any(abs(minute - at) < half + its and abs(km - on) < height for at, on, its in taken):
                taken.append((minute, km, half))
                yield train, minute, km
                break


def _multiples(span: Span, step: float) -> list[float]:
    return [step * times for times in range(math.ceil(min(span) / step - 1e-9), math.floor(max(span) / step) + 1)]
