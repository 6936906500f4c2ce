"""Timetables as DataFrames, and as timetable.csv.

A timetable has a row for every station of every running train, in travel order. Its columns are train, station,
arrival, departure and track; the last three are nullable integers, and the times are minutes from midnight.
"""

from __future__ import annotations

from collections.abc import Iterable
from os import PathLike
from typing import TYPE_CHECKING

from scenarios.clock import format_time, parse_time
from scenarios.tables import read_csv, write_csv

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("train", "station", "arrival", "departure", "track")


def timetable_frame(rows: Iterable[tuple[str, str, int | None, int | None, int | None]]) -> pd.DataFrame:
    """Build a timetable from (train, station, arrival, departure, track) rows."""
    import pandas as pd

    frame = pd.DataFrame(list(rows), columns=list(COLUMNS), dtype=object)
    return frame.astype({"train": str, "station": str, "arrival": "Int64", "departure": "Int64", "track": "Int64"})


def write_timetable(frame: pd.DataFrame, path: str | PathLike[str]) -> None:
    """Write a timetable with its times as HH:MM."""
    table = frame[list(COLUMNS)].astype({"track": "Int64"})
    for column in ("arrival", "departure"):
        table[column] = table[column].astype(object).map(format_time, na_action="ignore")
    write_csv(table, path)


def read_timetable(path: str | PathLike[str]) -> pd.DataFrame:
    """Read a timetable.csv."""
    rows = read_csv(path, text=COLUMNS)[list(COLUMNS)].itertuples(index=False)
    return timetable_frame(
        (t, s, parse_time(a) if a else None, parse_time(d) if d else None, int(k) if k else None)
        for t, s, a, d, k in rows
    )
