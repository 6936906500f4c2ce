"""Charts of the rounds: both bounds, the gap, and the measures of the prices."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from railbid.analysis.rounds import events, phases
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.problems import suggestion
from railbid.support.amounts import amount
from railbid.views.drawing.palette import BLUE, GREY, SKY, VERMILION
from railbid.views.drawing.sketch import Fills, Layer, Marks, Points, Sketch, Span, Strokes

if TYPE_CHECKING:
    from railbid.analysis.record import RunRecord

NO_ROUNDS = "No rounds were held"
MOST_DOTS = 30


def bounds_chart(result: RunRecord) -> Sketch:
    """The dual value, the best bound and the best welfare by round, and the welfare of the final timetable."""
    rounds = result.rounds
    sketch = _by_round(rounds, "The best possible timetable lies between the two bounds", "value")
    if rounds.empty:
        return sketch
    sketch.events = events(rounds, result.settings.timeline)
    bound, best = _points(rounds, rounds["bound"]), _points(rounds, rounds["welfare"])
    sketch.y = value_range(rounds, result.ideal, result.welfare)
    sketch.add(None, Fills([np.concatenate([_stairs(bound), _stairs(best)[::-1]])], [GREY], 0.08))
    sketch.add("dual value", *_series(_points(rounds, rounds["dual"]), SKY, 1.2))
    sketch.add(f"proven bound: {amount(bound[-1, 1])}", *_series(bound, BLUE, 2.4, stepped=True))
    sketch.add(f"best so far: {amount(best[-1, 1])}", *_series(best, VERMILION, 2.4, stepped=True))
    final = Marks(np.array([(best[-1, 0], result.welfare)]), "*", VERMILION, 17)
    sketch.add(f"final timetable: {amount(result.welfare)}", final)
    ideal = np.column_stack([sketch.x, (result.ideal, result.ideal)])
    sketch.add(f"ideal: {amount(result.ideal)}", Strokes([ideal], GREY, 1.2, "dashed"))
    return sketch


def measure_chart(result: RunRecord, measure: str, title: str = "", phase: str | None = None) -> Sketch:
    """One column of the rounds, or "gap", by round: in all of them, or in those of one phase."""
    rounds = result.rounds if phase is None else result.rounds[phases(result.rounds) == phase]
    sketch = _by_round(rounds, title, measure.replace("_", " "))
    if rounds.empty:
        return sketch
    if phase is None:
        sketch.events = events(rounds, result.settings.timeline)
    values = measured(rounds, measure)
    points = _points(rounds, values)
    held = points[:, 1] if len(points) and measure in ("dual", "bound", "welfare") else np.append(points[:, 1], 0)
    sketch.y = _padded(held.min(), held.max())
    sketch.y_unit = "fraction" if measure == "gap" else "count" if values.dtype.kind in "iu" else "amount"
    sketch.add(None, *_series(points, BLUE, 1.6))
    return sketch


def value_range(rounds: pd.DataFrame, *marks: float) -> Span:
    """A range that holds both bounds.

    A dual value that overshoots wildly may leave it. So may a long run's first poor timetables, which would flatten
    the bound to a line.
    """
    values = np.append(rounds[["bound", "welfare"]].to_numpy(float), marks)
    low, high = values[np.isfinite(values)].min(), values[np.isfinite(values)].max()
    best = rounds["welfare"].max()
    if len(rounds) > 2 * MOST_DOTS and best < high:
        low = min(max(low, best - (high - best)), np.nanmin([*marks, high]), rounds["bound"].min())
    return _padded(low, max(high, min(rounds["dual"].max(), high + ((high - low) or 0.1 * abs(high) or 1))))


def measured(rounds: pd.DataFrame, measure: str) -> pd.Series:
    """A column of the rounds, or "gap": a fraction of the welfare, and NaN while there is no welfare."""
    if measure == "gap":
        return (rounds["bound"] - rounds["welfare"]) / rounds["welfare"].where(rounds["welfare"] > 0)
    known = [*rounds.select_dtypes("number").columns.drop("round"), "gap"]
    if measure not in (*known, "round"):
        hint = suggestion(measure, known) or f" There are: {', '.join(known)}."
        raise RailbidError(f'The rounds have no measure "{measure}".{hint}')
    return rounds[measure]


def _by_round(rounds: pd.DataFrame, title: str, label: str) -> Sketch:
    if rounds.empty:
        return Sketch(title, (0, 1), (0, 1), y_label=label, emptiness=NO_ROUNDS)
    first, last = rounds["round"].iloc[[0, -1]]
    room = max(0.03 * (last - first), 0.3)
    return Sketch(title, (first - room, last + room), (0, 1), y_label=label)


def _padded(low: float, high: float) -> Span:
    room = 0.06 * ((high - low) or abs(high) or 1)
    return float(low - room), float(high + room)


def _points(rounds: pd.DataFrame, values: pd.Series) -> Points:
    points = np.column_stack([rounds["round"], values.to_numpy(float, na_value=np.nan)])
    return points[np.isfinite(points[:, 1])]


def _stairs(points: Points) -> Points:
    twice = points.repeat(2, axis=0)
    return np.column_stack([twice[1:, 0], twice[:-1, 1]])


def _series(points: Points, colour: str, width: float, stepped: bool = False) -> list[Layer]:
    line = Strokes([_stairs(points) if stepped else points], colour, width)
    return [line, Marks(points, "o", colour, 3 + width)] if len(points) <= MOST_DOTS else [line]
