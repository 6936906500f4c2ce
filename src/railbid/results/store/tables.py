"""A result's tables as CSV files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from railbid.scenarios.clock import format_time, parse_time
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.tables import read_csv, write_csv
from railbid.support.frames import COLUMNS, MINUTES, OPTIONAL, TEXT, TIME, may_be_blank, typed

LARGEST = 2**53  # past this, a whole number that went through a float is no longer exact


def write_table(table: str, frame: pd.DataFrame, path: Path) -> None:
    """Write one of the tables in `frames.COLUMNS`, with its times as HH:MM or HH:MM:SS."""
    times = [column for column, kind in COLUMNS[table].items() if kind == TIME and column in frame]
    write_csv(frame.assign(**{column: _converted(frame[column], _clock) for column in times}), path)


def read_table(table: str, path: Path) -> pd.DataFrame:
    """Read it back, naming the line of a cell that makes no sense."""
    kinds = COLUMNS[table]
    frame = read_csv(path, text=[column for column, kind in kinds.items() if kind in (TEXT, TIME)])
    if missing := [column for column in kinds if column not in (*frame, *OPTIONAL)]:
        hint = ". Was it saved again from a spreadsheet?" if len(missing) > 1 else ""
        raise RailbidError(f"{path}, line 1: there is no column {', '.join(missing)}{hint}")
    for column, kind in kinds.items():
        if kind != TEXT and column in frame and len(frame):
            values, wanted = _values(frame[column], kind)
            optional = (frame[column].isna() | (frame[column] == "")) & may_be_blank(column, kind)
            if len(wrong := np.flatnonzero(values.isna() & ~optional)):
                cell = frame[column].iloc[wrong[0]]
                found = "empty" if pd.isna(cell) else f'"{cell}"'
                raise RailbidError(f"{path}, line {wrong[0] + 2}: {column} is {found}, and must be {wanted}")
            frame[column] = values
    return typed(table, frame)


def _values(cells: pd.Series, kind: str) -> tuple[pd.Series, str]:
    """The cells' values, missing where they are not of their kind, and that kind in words."""
    if kind == TIME:
        return _converted(cells, _minutes), "a time such as 07:05"
    if kind == "bool":
        return _converted(cells, lambda cell: {"true": True, "false": False}.get(str(cell).lower())), "True or False"
    numbers = pd.to_numeric(cells, errors="coerce")
    if kind == "float64":
        return numbers, "a number"
    if kind == MINUTES:
        return numbers.where(numbers.abs() < LARGEST), "a number of minutes"
    return numbers.where((numbers % 1 == 0) & (numbers.abs() < LARGEST)), "a whole number"


def _converted(cells: pd.Series, convert: Callable[[Any], Any]) -> pd.Series:
    """Convert each distinct cell once: a million members have a thousand times."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return pd.Series(np.array([convert(cell) for cell in distinct], object)[codes], cells.index)


def _clock(minutes: float) -> str:
    return "" if pd.isna(minutes) else format_time(minutes)


def _minutes(cell: str) -> float | None:
    """A window may start before the first midnight."""
    try:
        return -parse_time(cell[1:]) if cell.startswith("-") else parse_time(cell)
    except RailbidError:
        return None
