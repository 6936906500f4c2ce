"""What the pictures and the report agree on in labelling their axes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from railbid.scenarios.clock import DAY

CLOCK_STEPS = (1 / 6, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, DAY, 2 * DAY, 5 * DAY, 10 * DAY)
LEAST_FALL = 0.05  # of a chart's height
SQUEEZED_HEIGHT = 0.2  # of the rest


class ValueAxis(NamedTuple):
    """An axis from `low` to `high`, on which lengths below `knee` are multiplied by `squeeze`."""

    low: float
    high: float
    knee: float
    squeeze: float = 1


def shortened(text: str, length: int = 44) -> str:
    """One line that leaves room for the picture."""
    line = " ".join(text.splitlines())
    return line if len(line) <= length else line[: length - 1] + "…"


def value_axis(rounds: pd.DataFrame, *marks: float) -> ValueAxis:
    """An axis that holds both bounds in every round. Only a dual value that overshoots wildly may leave it.

    Where the first poor timetables would flatten the bound's fall to a line, their part of it is squeezed.
    """
    values = np.append(rounds[["bound", "welfare"]].to_numpy(float), marks)
    low, high = values[np.isfinite(values)].min(), values[np.isfinite(values)].max()
    best, bound, knee = rounds["welfare"].max(), rounds["bound"].min(), low
    if 0 < high - bound < LEAST_FALL * (high - low):
        knee = np.nanmin([max(low, best - (high - best) / 2), bound, *marks])
    high = max(high, min(rounds["dual"].max(), high + ((high - knee) or 0.1 * abs(high) or 1)))
    room = 0.06 * ((high - knee) or abs(high) or 1)
    squeeze = SQUEEZED_HEIGHT * (high - knee) / (knee - low) if knee > low else 1
    if squeeze >= 1:
        return ValueAxis(float(low - room), float(high + room), float(low - room))
    return ValueAxis(float(low - room / 2 / squeeze), float(high + room), float(knee), float(squeeze))
