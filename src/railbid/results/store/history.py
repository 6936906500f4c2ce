"""The kept rounds as history.npz: an array for each column, and no pickles.

Column `c` of table `t` is the array "t.c". Text is stored as codes into "t.c.names", missing whole numbers are marked
in "t.c.missing", and the array "layout" holds, as JSON, each table's columns and their pandas types.
"""

from __future__ import annotations

import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railbid.scenarios.errors import RailbidError

if TYPE_CHECKING:
    from railbid.agents.records.history import History

MOST_BYTES = 4_000_000_000  # unpacked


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
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MOST_BYTES:
                raise ValueError(f"it unpacks to more than {MOST_BYTES:,} bytes")
        with np.load(path, allow_pickle=False) as arrays:
            layout = json.loads(arrays["layout"].item())
            frames = {
                table: pd.DataFrame(
                    {column: _decode(f"{table}.{column}", kind, arrays) for column, kind in layout[table].items()}
                )
                for table in History._fields
                if table in layout
            }
            return History(rounds=arrays["rounds"].tolist(), **frames)
    except (OSError, ValueError, TypeError, KeyError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error) as error:
        raise RailbidError(f"{path}: is damaged ({error}). The result opens without it, less its replay") from error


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
