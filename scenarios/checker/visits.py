"""A timetable's rows as each train's visits to stations, in whole steps."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from railbid.scenarios.clock import parse_time
from railbid.scenarios.errors import RailbidError

if TYPE_CHECKING:
    import pandas as pd

    from railbid.scenarios.model import Rules

_UNREADABLE = -(2**62)


class Visit(NamedTuple):
    """One row of a timetable. A time that is no whole step is None, and a count that is no number is 0."""

    station: str
    arrival: int | None
    departure: int | None
    track: int | None = None
    running_track: int | None = None
    repeat: int | None = None
    is_whole: bool = True  # False if a time was given that is no whole step

    @property
    def track_taken(self) -> int:
        """The running track on which the train leaves, where a blank means 1."""
        return 1 if self.running_track is None else self.running_track


def by_run(visits: Sequence[Visit]) -> dict[int, list[Visit]]:
    """A train's visits by the number of their run, in the order of those. A blank means 1."""
    runs = defaultdict(list)
    for visit in visits:
        runs[1 if visit.repeat is None else visit.repeat].append(visit)
    return dict(sorted(runs.items()))


def visits_by_train(timetable: pd.DataFrame, rules: Rules) -> dict[str, list[Visit]]:
    """Each train's rows in their order."""
    if timetable.empty:
        return {}
    if missing := [column for column in ("train", "station", "arrival", "departure") if column not in timetable]:
        raise RailbidError(f"The timetable has no column {', '.join(missing)}")

    def counts(column: str, per_unit: int) -> list[int | None]:
        if column not in timetable:
            return [None] * len(timetable)
        cells = timetable[column].astype(object).where(timetable[column].notna(), None).tolist()
        return [cell * per_unit if type(cell) is int else _whole(cell, per_unit) for cell in cells]

    per_minute = 60 // rules.time_step
    times = zip(counts("arrival", per_minute), counts("departure", per_minute), strict=True)
    numbers = ([0 if n == _UNREADABLE else n for n in counts(c, 1)] for c in ("track", "running_track", "repeat"))
    names = timetable["train"].tolist(), timetable["station"].tolist()
    visits = defaultdict(list)
    for train, station, pair, track, running_track, repeat in zip(*names, times, *numbers, strict=True):
        arrival, departure = pair
        if not (is_whole := _UNREADABLE not in pair):
            arrival, departure = (None if time == _UNREADABLE else time for time in pair)
        visits[str(train)].append(Visit(str(station), arrival, departure, track, running_track, repeat, is_whole))
    return visits


def _whole(value: Any, per_unit: int) -> int | None:
    """A number or an HH:MM time multiplied by `per_unit`, or `_UNREADABLE` when that is no whole number."""
    if value is None:
        return None
    try:
        count = per_unit * (parse_time(value) if isinstance(value, str) and ":" in value else float(value))
        return round(count) if abs(count - round(count)) < 1e-6 and abs(count) < 1e15 else _UNREADABLE
    except (TypeError, ValueError, OverflowError):
        return None if isinstance(value, str) and not value.strip() else _UNREADABLE
