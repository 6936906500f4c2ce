"""A result's tables as CSV files, and its kept rounds as history.npz: an array for each column, and no pickles.

Column `c` of table `t` is the array "t.c". Text is stored as codes into "t.c.names", missing whole numbers are marked
in "t.c.missing", and the array "layout" holds, as JSON, each table's columns and their pandas types.
"""

from __future__ import annotations

import json
import zipfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railbid.scenarios.clock import format_time, parse_time
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.tables import read_csv, write_csv
from railbid.support.frames import COLUMNS, MINUTES, OPTIONAL_IN, TEXT, TIME, may_be_blank, typed

if TYPE_CHECKING:
    from railbid.agents.records.history import History

MOST_BYTES = 4_000_000_000  # of a history, unpacked
LARGEST = 2**53  # past this, a whole number that went through a float is no longer exact


def write_table(table: str, frame: pd.DataFrame, path: Path) -> None:
    """Write one of the tables in `frames.COLUMNS`, with its times as HH:MM or HH:MM:SS."""
    times = [column for column, kind in COLUMNS[table].items() if kind == TIME and column in frame]
    write_csv(frame.assign(**{column: _converted(frame[column], _clock) for column in times}), path)


def read_table(table: str, path: Path) -> pd.DataFrame:
    """Read it back, naming the line of a cell that makes no sense."""
    kinds = COLUMNS[table]
    frame = read_csv(path, text=[column for column, kind in kinds.items() if kind in (TEXT, TIME)])
    if missing := [column for column in kinds if column not in (*frame, *OPTIONAL_IN[table])]:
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


def write_history(history: History, path: Path) -> None:
    """Write the same bytes for the same history, which numpy's own writer doesn't promise."""
    frames = {table: frame for table, frame in history._asdict().items() if isinstance(frame, pd.DataFrame)}
    layout = {table: {column: _type_name(frame[column]) for column in frame} for table, frame in frames.items()}
    arrays = {"layout": np.array(json.dumps(layout)), "rounds": np.array(history.rounds, np.int64)}
    for table, frame in frames.items():
        for column in frame:
            arrays.update(_encode(f"{table}.{column}", frame[column]))
    # An entry that is opened by name is dated 1980. Level 1 is several times faster, and nearly as small.
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as entry:
                np.lib.format.write_array(entry, array, allow_pickle=False)


def read_history(path: Path) -> History:
    """Read what `write_history` wrote."""
    from railbid.agents.records.history import History

    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            if sum(entry.file_size for entry in arrays.zip.infolist()) > MOST_BYTES:
                raise ValueError(f"it unpacks to more than {MOST_BYTES:,} bytes")
            layout = json.loads(arrays["layout"].item())
            frames = {
                table: pd.DataFrame(
                    {column: _decode(f"{table}.{column}", kind, arrays) for column, kind in layout[table].items()}
                )
                for table in History._fields
                if table in layout
            }
            return History(rounds=arrays["rounds"].tolist(), **frames)
    except Exception as error:  # a damaged archive can raise nearly anything
        raise RailbidError(f"{path}: is damaged. The result opens without it, less its replay") from error


def _type_name(column: pd.Series) -> str:
    return "str" if column.dtype.kind == "O" and column.dtype != "category" else str(column.dtype)


def _encode(key: str, column: pd.Series) -> Iterator[tuple[str, NDArray[Any]]]:
    if column.dtype.kind == "O":
        text = column.astype("category").cat
        yield key, text.codes.to_numpy()
        yield f"{key}.names", np.array(text.categories.tolist(), str)
    elif column.dtype.kind in "iu":
        values = column.to_numpy(np.int64, na_value=0)
        yield key, values.astype(np.min_scalar_type(-int(np.abs(values).max(initial=0)) - 1))
        if column.hasnans:
            yield f"{key}.missing", column.isna().to_numpy()
    elif column.dtype.kind == "f":
        yield key, column.to_numpy(getattr(column.dtype, "numpy_dtype", None), na_value=np.nan)
    else:
        yield key, column.to_numpy()


def _decode(key: str, kind: Any, arrays: Mapping[str, Any]) -> pd.Series:
    if f"{key}.names" in arrays:
        return pd.Series(pd.Categorical.from_codes(arrays[key], arrays[f"{key}.names"].tolist())).astype(kind)
    column = pd.Series(arrays[key]).astype(kind)
    return column.mask(arrays[f"{key}.missing"]) if f"{key}.missing" in arrays else column
