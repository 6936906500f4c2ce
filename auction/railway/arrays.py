"""The rulebook's kinds of array, and the few ways in which it expands and searches them."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Floats = NDArray[np.float64]
Minutes = NDArray[np.int32]  # times, in the scenario's steps
Indices = NDArray[np.int64]

BATCH = 200_000  # pairs in hand at once


def record_type(*fields: tuple[type, Iterable[str]]) -> np.dtype[Any]:
    """A type of record with fields of each kind, one name or several a string. They read as attributes everywhere."""
    named = [(name, kind) for kind, names in fields for name in " ".join(names).split()]
    return np.dtype((np.record, np.dtype(named, align=True)))


def records(dtype: np.dtype[Any], size: int, **columns: Any) -> Records:
    """`size` records with these columns, and 0 in the others."""
    table = np.zeros(size, dtype)
    for name, column in columns.items():
        table[name] = column
    return table


def starts_of(counts: NDArray[Any]) -> Indices:
    """Where each of some consecutive runs begins, given their lengths."""
    return np.cumsum(counts, dtype=np.int64) - counts


def spread(counts: NDArray[Any]) -> tuple[Indices, Indices]:
    """Number the items of consecutive runs: each item's run, and its place in the run."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - starts_of(counts)[run]


def multiples(low: Records, high: Records, step: Records | int) -> tuple[Indices, Indices]:
    """Each multiple of `step` from `low` to `high`: its row of these arrays, and the number."""
    least = -(-low.astype(np.int64) // step)
    row, place = spread(np.maximum(high // step - least + 1, 0))
    return row, (least[row] + place) * np.broadcast_to(step, len(low))[row]


def runs_of(begins: Records, ends: Records, every: Records, times: Records, period: int) -> tuple[Indices, Indices]:
    """Each run of some repeating intervals: its row, and its shift. With a period, those that touch the first one."""
    if period:
        return multiples(-ends, period - begins, every)
    return multiples(0 * times, (times - 1) * every, np.maximum(every, 1))


def merged(starts: Indices, ends: Indices) -> tuple[Indices, Indices]:
    """The union of some half-open intervals, in order."""
    order = np.argsort(starts, kind="stable")
    starts, reach = starts[order], np.maximum.accumulate(ends[order])
    apart = starts[1:] > reach[:-1]
    return starts[np.append(True, apart)[: len(starts)]], reach[np.append(apart, True)[: len(starts)]]


def count_overlaps(starts: NDArray[Any], ends: NDArray[Any]) -> int:
    """How many pairs of the closed intervals overlap."""
    return int(_later_overlaps(starts, ends)[1].sum())


def overlapping_in_batches(starts: NDArray[Any], ends: NDArray[Any]) -> Iterator[tuple[Indices, Indices]]:
    """Each pair of the closed intervals that overlap, once, about BATCH at a time."""
    order, counts = _later_overlaps(starts, ends)
    cuts = np.flatnonzero(np.diff(starts_of(counts) // BATCH)) + 1
    for first, part in zip((0, *cuts), np.split(counts, cuts), strict=True):
        one, later = spread(part)
        yield order[first + one], order[first + one + 1 + later]


def _later_overlaps(starts: NDArray[Any], ends: NDArray[Any]) -> tuple[Indices, Indices]:
    """The intervals in order of their starts, and how many of the following ones each overlaps."""
    order = np.argsort(starts, kind="stable")
    reach = np.searchsorted(starts[order], ends[order], side="right")
    return order, np.maximum(reach - np.arange(1, len(order) + 1), 0)
