"""What the pictures and the report agree on in labelling their axes."""

import numpy as np
import pandas as pd

from railbid.scenarios.clock import DAY

CLOCK_STEPS = (1 / 6, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, DAY, 2 * DAY, 5 * DAY, 10 * DAY)
LONG_RUN = 60  # rounds


def shortened(text: str, length: int = 44) -> str:
    """One line that leaves room for the picture."""
    line = " ".join(text.splitlines())
    return line if len(line) <= length else line[: length - 1] + "…"


def value_range(rounds: pd.DataFrame, *marks: float) -> tuple[float, float]:
    """A range that holds both bounds.

    A dual value that overshoots wildly may leave it. So may a long run's first poor timetables, which would flatten
    the bound to a line.
    """
    values = np.append(rounds[["bound", "welfare"]].to_numpy(float), marks)
    low, high = values[np.isfinite(values)].min(), values[np.isfinite(values)].max()
    best = rounds["welfare"].max()
    if len(rounds) > LONG_RUN and best < high:
        low = min(max(low, best - (high - best)), np.nanmin([*marks, high]), rounds["bound"].min())
    high = max(high, min(rounds["dual"].max(), high + ((high - low) or 0.1 * abs(high) or 1)))
    room = 0.06 * ((high - low) or abs(high) or 1)
    return float(low - room), float(high + room)
