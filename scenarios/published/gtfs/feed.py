"""The tables of a GTFS feed, read as text however they were saved."""

import io
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.decoding import find_encoding
from railbid.scenarios.files.delimited import find_header, normalise
from railbid.scenarios.published.gtfs.archive import LONG_TABLES, Archive
from railbid.scenarios.published.gtfs.cells import Flaw, Table
from railbid.scenarios.published.wording import listing

MAX_STOP_TIMES_ROWS = 60_000_000
MAX_TABLE_ROWS = 10_000_000
MAX_LINE_BYTES = 1 << 20
MAX_COLUMNS = 200
_CHUNK_ROWS = 200_000
_HEADER_WITHIN = 20  # lines
# Left to pandas, which reads a clean column of numbers several times as fast as text.
_NUMBERS = {"stop_sequence", "pickup_type", "drop_off_type", "timepoint", "shape_dist_traveled"}
_NUMBERS |= {"shape_pt_sequence", "shape_pt_lat", "shape_pt_lon"}
_ADVICE = "GTFS asks for UTF-8. Name the feed's encoding with --encoding, such as cp1250, cp1251 or shift_jis"


class Feed:
    """A feed's tables. `notes` gains a sentence for whatever is assumed, and `flaws` each row that can't be read."""

    def __init__(self, archive: Archive, encoding: str | None, notes: list[str]) -> None:
        self.path: Path = archive.path
        self.notes = notes
        self.flaws: list[Flaw] = []
        self._archive = archive
        self._legacy = encoding  # for the files that are not Unicode
        if encoding:
            try:
                "".encode(encoding)
            except LookupError:
                raise RailbidError(f'"{encoding}" is not an encoding. Examples: cp1252, cp1251, gbk.') from None

    def table(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
        table = self.optional_table(name, required, optional)
        if not len(table):
            raise RailbidError(f"{name} has no rows.")
        return table

    def optional_table(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
        chunks = [chunk.rows for chunk in self.chunks(name, required, optional)]
        rows = pd.concat(chunks) if chunks else pd.DataFrame(columns=list(required), dtype=object)
        return Table(name, rows, self.flaws)

    def chunks(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Iterator[Table]:
        """The named columns of a file, some rows at a time, without its empty rows."""
        if name not in self._archive.members:
            return
        encoding = self._encoding(name)
        try:
            with self._archive.open(name) as binary, io.TextIOWrapper(binary, encoding) as text:
                lines = [text.readline().lstrip("\ufeff") for _ in range(_HEADER_WITHIN)]
            if "".join(lines).strip():
                yield from self._rows(name, encoding, *_find_columns(name, lines, required, optional))
        except UnicodeError as error:
            raise RailbidError(f"{name} is not text in its encoding ({error}). Name it with --encoding.") from None
        except pd.errors.ParserError as error:
            _, unclosed, row = str(error).partition("EOF inside string starting at row ")
            if unclosed and row.strip().isdigit():
                raise RailbidError(f"{name}, line {int(row) + 1}: a quotation mark is never closed.") from None
            raise RailbidError(f"{name} is not a table of comma-separated values: {error}") from None

    def _rows(self, name: str, encoding: str, above: int, delimiter: str, columns: dict[int, str]) -> Iterator[Table]:
        with self._archive.open(name) as binary, io.TextIOWrapper(binary, encoding) as text:
            for _ in range(above):
                text.readline()
            line = above + 2
            for rows in pd.read_csv(
                text,
                sep=delimiter,
                usecols=list(columns),
                dtype={position: object for position, column in columns.items() if column not in _NUMBERS},
                na_filter=False,
                index_col=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                low_memory=False,
                chunksize=_CHUNK_ROWS,
            ):
                rows.columns = pd.Index(columns.values())
                rows.index = pd.RangeIndex(line, line + len(rows))
                line += len(rows)
                yield _without_empty_rows(Table(name, rows, self.flaws))

    def _encoding(self, name: str) -> str:
        """A file's encoding. The code page in which the first legacy file makes sense holds for the others too."""
        encoding = find_encoding(self._checked_blocks(name), name, self._legacy, _ADVICE)
        if encoding.note:
            self._legacy = encoding.name
            self.notes.append(f"{encoding.note} (--encoding).")
        return encoding.name

    def _checked_blocks(self, name: str) -> Iterator[bytes]:
        """A file's bytes, with its rows held to the limits before any is parsed."""
        most = MAX_STOP_TIMES_ROWS if name in LONG_TABLES else MAX_TABLE_ROWS
        rows, is_wide = 0, None
        with self._archive.open(name) as file:
            while block := file.read(MAX_LINE_BYTES):
                is_wide = b"\0" in block[:4] if is_wide is None else is_wide  # UTF-16 and UTF-32 have zero bytes
                breaks = block.count(b"\n") or block.count(b"\r")
                if not breaks and len(block) == MAX_LINE_BYTES:
                    raise RailbidError(f"{name}, line {rows + 1}: the limit for a line is {MAX_LINE_BYTES >> 20} MB.")
                if not is_wide and b"\0" in block:
                    line = rows + block.count(b"\n", 0, block.index(b"\0")) + 1
                    raise RailbidError(f"{name}, line {line}: this is not text, as it holds a zero byte.")
                rows += breaks
                if rows > most:
                    raise RailbidError(f"{name} has more than the limit of {most:,} rows.")
                yield block


def _find_columns(
    name: str, lines: list[str], required: Sequence[str], optional: Sequence[str]
) -> tuple[int, str, dict[int, str]]:
    """The number of lines above the header, the delimiter, and the wanted columns by position."""
    above, delimiter, cells = find_header(lines, lambda cells: len({*required, *optional} & {*map(normalise, cells)}))
    names = list(map(normalise, cells))
    where = f"{name}, line {above + 1}: the header"
    if missing := [column for column in required if column not in names]:
        raise RailbidError(f"{where} lacks {listing(missing)}. It has {listing([name[:40] for name in names])}.")
    if len(names) > MAX_COLUMNS:
        raise RailbidError(f"{where} has {len(names):,} columns, and the limit is {MAX_COLUMNS}.")
    columns = {position: column for position, column in enumerate(names) if column in (*required, *optional)}
    if twice := sorted({column for column in columns.values() if names.count(column) > 1}):
        raise RailbidError(f"{where} has {listing(twice)} twice.")
    return above, delimiter, columns


def _without_empty_rows(table: Table) -> Table:
    def blank(cell: str) -> bool:
        return not cell.strip().strip("\x1a")  # DOS ended files with 0x1A

    if any(map(pd.api.types.is_numeric_dtype, table.rows.dtypes)):  # an empty cell would have made it text
        return table
    if not any(map(blank, set(table.rows.iloc[:, 0].to_numpy()))):
        return table
    empty = np.arange(len(table))
    for column in table.rows.columns:
        empty = empty[table.take(empty).parse(column, blank, bool)]
    return table.take(np.delete(np.arange(len(table)), empty))
