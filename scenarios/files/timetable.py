"""Timetables as DataFrames, and as timetable.csv.

A timetable has a row for every station of every running train, in travel order. Its columns are train, station,
arrival, departure and track, and running_track where the line offers a choice: the one on which the train leaves.
With regular services there is also repeat, which counts a train's runs from 1.
Times are minutes from midnight, as nullable integers while the step is a minute and as nullable floats otherwise.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import zip_longest
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from railbid.scenarios import limits
from railbid.scenarios.clock import format_time
from railbid.scenarios.files.decoding import decode, read_bytes
from railbid.scenarios.files.layouts import TIMETABLE
from railbid.scenarios.files.sheets import csv_sheet, read_table
from railbid.scenarios.files.tables import write_csv
from railbid.scenarios.problems import ScenarioError

if TYPE_CHECKING:
    import pandas as pd

    from railbid.scenarios.data import ScenarioData

COLUMNS = ("train", "station", "arrival", "departure", "track")
_ALL_COLUMNS = (*COLUMNS, "running_track", "repeat")
_COUNTS = _ALL_COLUMNS[4:]
_TIMES = ("arrival", "departure")


def timetable_frame(rows: Iterable[Sequence[Any]], scenario: ScenarioData | None = None) -> pd.DataFrame:
    """Build a timetable from (train, station, arrival, departure, track[, running_track[, repeat]]) rows."""
    rows = list(rows)
    return _typed(dict(zip(_ALL_COLUMNS, zip_longest(*rows), strict=False)), len(rows), scenario)


def as_timetable(frame: pd.DataFrame, scenario: ScenarioData | None = None) -> pd.DataFrame:
    """A copy of `frame` with the columns and types of `scenario`'s timetables, or else those that its values need.

    Seconds, running tracks and repeats that the scenario has no place for are kept, for the checker to find.
    """
    return _typed({column: frame[column] for column in _ALL_COLUMNS if column in frame}, len(frame), scenario)


def _typed(columns: Mapping[str, Any], length: int, scenario: ScenarioData | None) -> pd.DataFrame:
    import numpy as np
    import pandas as pd

    def numbers(column: str) -> Any:
        cells = pd.array(columns.get(column, [None] * length), dtype="Float64")
        return cells.to_numpy(float, na_value=np.nan)

    seconds = np.rint(60 * np.array([numbers(column) for column in _TIMES]))
    has_seconds = (scenario is not None and scenario.rules.time_step < 60) or (seconds % 60 > 0).any()
    table: dict[str, Any] = {name: pd.Series(list(columns.get(name, ())), dtype=str) for name in ("train", "station")}
    table |= {name: pd.array(seconds[i] / 60, "Float64" if has_seconds else "Int64") for i, name in enumerate(_TIMES)}
    table["track"] = pd.array(numbers("track"), "Int64")
    for column, needed in (("running_track", "has_choice_of_track"), ("repeat", "has_repeats")):
        given = (counts := numbers(column))[~np.isnan(counts)]
        if len(given) if scenario is None else getattr(scenario, needed) or (given != 1).any():
            table[column] = pd.array(counts, "Int64")
    return pd.DataFrame(table)


def write_timetable(frame: pd.DataFrame, path: str | PathLike[str]) -> None:
    """Write a timetable as a CSV file, with its times as HH:MM, or HH:MM:SS where they have seconds.

    Args:
        frame: A timetable with its times in minutes from midnight, such as `Result.timetable`.
        path: The file to write. One that is there is replaced.
    """
    tracks = [column for column in _COUNTS if column in frame]
    table = frame[["train", "station", *_TIMES, *tracks]].astype(dict.fromkeys(tracks, "Int64"))
    for column in _TIMES:
        table[column] = table[column].astype(object).map(cache(format_time), na_action="ignore")
    write_csv(table, path)


def read_timetable_csv(path: Path, scenario: ScenarioData | None) -> pd.DataFrame:
    """Read a timetable.csv row for row, as railbid wrote it or as a spreadsheet saved it."""
    label, faults = str(path), list[str]()
    text = decode(read_bytes(path, label, limits.TIMETABLE_BYTES), label)
    rows = []
    for place, values, _ in read_table(csv_sheet(text, label, TIMETABLE), TIMETABLE, faults).rows:
        faults += [f"{place}: {column} is missing" for column in ("train", "station") if column not in values]
        for column in _COUNTS:
            track = values.get(column, 0)
            if not isinstance(track, int) or not 0 <= track < 2**31:
                faults.append(f"{place}: {column} is {'NaN' if track != track else track}, and must count from 1")
        rows.append([values.get(column) for column in _ALL_COLUMNS])
    if faults:
        raise ScenarioError(faults)
    return timetable_frame(rows, scenario)
