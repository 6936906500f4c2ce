"""CSV files for results, whose names stay text in a spreadsheet and read back unchanged.

A spreadsheet runs a cell that begins with = + - or @ as a formula, quoted or not. Such a name is written behind an
apostrophe, and so is a name that already looks escaped, which makes the escape reversible.
"""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Collection
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.replacing import write_atomically

if TYPE_CHECKING:
    import pandas as pd

NAME_COLUMNS = frozenset({"train", "other_train", "station", "operator", "grade", "from", "to", "place", "name"})

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def escape(name: str) -> str:
    """The cell that holds `name`."""
    return "'" + name if _FORMULA.match(name) else name


def unescape(cell: str) -> str:
    """The name that `cell` holds."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def write_csv(frame: pd.DataFrame, path: str | PathLike[str]) -> None:
    """Write `frame` without its index, atomically, in UTF-8. Text is escaped and numbers are not."""
    safe = frame.rename(columns=lambda name: escape(name) if isinstance(name, str) else name)
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind == "O":
            safe.isetitem(position, _with_text(safe.iloc[:, position], escape))
    write_atomically(Path(path), encode_csv(safe.to_csv(index=False, lineterminator="\n")))


def read_csv(path: str | PathLike[str], text: Collection[str] = ()) -> pd.DataFrame:
    """Read a file of `write_csv`, with floats exact to the last bit.

    The columns in `text` and NAME_COLUMNS stay text even when they look like numbers, with "" for an empty cell.
    Elsewhere an empty cell, and nothing else, is a missing value.
    """
    import pandas as pd

    # From 3.1 on, pandas reads floats exactly by default, and warns of the option that asks for it.
    is_older = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    exact: dict[str, Any] = {"float_precision": "round_trip"} if is_older else {}
    try:
        with open(path, encoding="utf-8-sig", newline="") as file:
            names = [cell for cell in next(csv.reader(file), []) if cell in NAME_COLUMNS or unescape(cell) in text]
        frame = pd.read_csv(
            path,
            dtype=dict.fromkeys(names, str),
            keep_default_na=False,
            na_values=[""],
            encoding="utf-8-sig",
            low_memory=False,
            **exact,
        )
    except OSError as error:
        raise RailbidError(f"{path}: can't be read: {error.strerror}") from error
    except (ValueError, csv.Error) as error:
        raise RailbidError(f"{path}: is not a table that railbid wrote: {error}") from error
    for column in frame.columns:
        if column in names:
            frame[column] = frame[column].fillna("")
        if frame[column].dtype.kind == "O" and len(frame):
            frame[column] = _with_text(frame[column], unescape)
    return frame.rename(columns=unescape)


def encode_csv(text: str) -> bytes:
    """UTF-8, with the mark that Excel needs to show names beyond ASCII only when there are some."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _with_text(column: pd.Series, change: Callable[[str], str]) -> Any:
    """A column with `change` made to its text. It has few distinct values, and `change` leaves nearly all alone."""
    changes = {cell: new for cell in column.unique() if isinstance(cell, str) and (new := change(cell)) != cell}
    return column.astype(object).map(lambda cell: changes.get(cell, cell)).array if changes else column.array
