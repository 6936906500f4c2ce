"""The array tools of the proof. None of them knows a rule of the railway."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

SPAN = 1 << 23  # steps: far more than any scenario's horizon, even in seconds
EARLY = SPAN // 4  # how much of that span lies before midnight
FAR = 1 << 40  # steps: beyond any time, and any difference of times


def spread(counts: NDArray[Any]) -> tuple[Ints, Ints]:
    """Number the items of consecutive groups: each item's group, and its place in the group."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


class Lookup:
    """Finds items, numbered from 0, by a key that several may share."""

    def __init__(self, keys: Ints) -> None:
        self._size, self._items = len(keys) + 1, np.append(np.argsort(keys, kind="stable"), -1)
        self._codes = keys[self._items[:-1]] * self._size + self._items[:-1]

    def all(self, keys: Ints, since: Ints | int, until: Ints | int) -> tuple[Ints, Ints]:
        """Each item from `since` to just before `until` that has one of `keys`: the key's row, and the item."""
        low, high = (np.searchsorted(self._codes, keys * self._size + item) for item in (since, until))
        row, place = spread(np.maximum(high - low, 0))
        return row, self._items[low[row] + place]

    def first(self, keys: Ints, since: Ints | int, until: Ints | int) -> Ints:
        """For each of `keys`, the first such item, or -1."""
        low, high = (np.searchsorted(self._codes, keys * self._size + item) for item in (since, until))
        return np.where(low < high, self._items[low], -1)


class RangeSums:
    """Sums of amounts that each hold for one key over a range of steps, both ends included."""

    def __init__(self, keys: Ints, first: Ints, last: Ints, amounts: Floats) -> None:
        self._keys = np.append(np.unique(keys), np.iinfo(np.int64).max)
        points = np.concatenate([self._points_of(keys, first), self._points_of(keys, last + 1)])
        order = np.argsort(points, kind="stable")
        sums = np.cumsum(np.concatenate([amounts, -amounts])[order])
        # Counting the open ranges keeps rounding from leaving a speck of price where there is none.
        sums[np.cumsum(np.where(order < len(keys), 1, -1)) == 0] = 0
        points = np.append(points[order], np.iinfo(np.int64).max)
        is_last = points[:-1] != points[1:]
        self._points, self._sums = points[np.append(is_last, True)], np.append(0.0, sums[is_last])

    def over(self, keys: Ints, first: Ints, width: int) -> Floats:
        """A row for each key, with its sums at `width` steps from `first` on. It is one column if no row changes."""
        if len(self._sums) == 1:
            return np.zeros((len(keys), 1))
        start = self._points_of(keys, first)
        low, high = (np.searchsorted(self._points, point, side="right") for point in (start, start + width - 1))
        if (low == high).all():
            return self._sums[low, None]
        row, place = spread(high - low + 1)
        piece = low[row] + place
        ends = np.minimum(self._points[piece] - start[row], width) + row * width
        ends[1:] -= ends[:-1].copy()  # now lengths
        return np.repeat(self._sums[piece], ends).reshape(-1, width)

    def _points_of(self, keys: Ints, steps: Ints) -> Ints:
        """Lay the keys' clocks end to end. A key without a range gets the empty stretch after them all."""
        rank = np.searchsorted(self._keys, keys)
        since_start = np.minimum(np.maximum(steps + EARLY, 0), SPAN - 1)  # np.clip takes far longer on few steps
        return np.where(self._keys[rank] == keys, rank, len(self._keys)) * SPAN + since_start


def window_maxima(values: Floats, low: Ints, high: Ints, width: int) -> Floats:
    """For row r and each column c below `width`, the most of values[r, low[r] + c .. high[r] + c], or -inf."""
    rows, known = values.shape
    low, high = np.maximum(low, 1 - width), np.minimum(high, known - 1)
    padded = np.full((rows, known + 2 * width), -np.inf)
    padded[:, width:-width] = values
    if (from_start := (low == 1 - width) & (low < high)).any():  # every range of such a row begins with its first value
        so_far = np.maximum.accumulate(values[from_start], axis=1)
        padded[from_start, width:-width], padded[from_start, -width:] = so_far, so_far[:, -1:]
        low = np.where(from_start, high, low)
    length, maxima = high - low + 1, np.full((rows, width), -np.inf)
    run = 1  # each entry of `padded` is the most of so many, and two such runs cover a range up to twice as long
    while True:
        if len(now := np.flatnonzero((run <= length) & (length < 2 * run))):
            windows = sliding_window_view(padded, width, axis=1)
            maxima[now] = np.maximum(windows[now, width + low[now]], windows[now, width + high[now] - run + 1])
        if length.max() < 2 * run:
            return maxima
        padded, run = np.maximum(padded[:, :-run], padded[:, run:]), 2 * run


def covered(first: Ints, last: Ints, owner: Ints, low: Ints, high: Ints) -> Flags:
    """Whether each range from `first` to `last` lies wholly in the union of the intervals of which it is the owner."""
    uncovered = first.copy()
    while (hit := (low <= uncovered[owner]) & (uncovered[owner] <= high)).any():
        np.maximum.at(uncovered, owner[hit], high[hit] + 1)
        useful = (high >= uncovered[owner]) & (uncovered <= last)[owner]
        owner, low, high = owner[useful], low[useful], high[useful]
    return uncovered > last
