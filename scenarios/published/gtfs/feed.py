"""The tables of a GTFS feed, read as text from a folder, a zip, or a zip inside either. Nothing is unpacked to disk."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

import numpy as np
import pandas as pd

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.decoding import find_encoding
from railbid.scenarios.files.delimited import find_header, normalise
from railbid.scenarios.published.gtfs.cells import FeedTable, Flaw
from railbid.scenarios.published.wording import listing

MAX_ZIP_BYTES = 2 << 30
MAX_STOP_TIMES_BYTES = 4 << 30
MAX_TABLE_BYTES = 512 << 20  # and for a zip inside a zip, which is held in memory
MAX_PACKING = 200  # real feeds shrink 5 to 30 times
_PACKING_MATTERS_FROM = 20 << 20
_MOST_INNER_ZIPS = 30

LONG_TABLES = ("stop_times.txt", "shapes.txt")
_REQUIRED = ("stops.txt", "routes.txt", "trips.txt", "stop_times.txt")
_OPTIONAL = ("agency.txt", "calendar.txt", "calendar_dates.txt", "frequencies.txt", "shapes.txt", "transfers.txt")
_DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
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


class Archive:
    """A folder or a zip. `members` has the file that holds each table, and is empty if it only holds other zips."""

    def __init__(self, path: Path, content: bytes | None = None) -> None:
        self.path, self._content = path, content
        self._is_folder = content is None and path.is_dir()
        try:
            self._sizes = self._list_folder() if self._is_folder else self._list_zip()
        except zipfile.BadZipFile:
            raise RailbidError(f"{path} is neither a folder nor a whole zip file, so it is no GTFS feed.") from None
        except _DAMAGE as error:
            raise RailbidError(f"{path} can't be read: {error}") from None
        self.zips = sorted(name for name in self._sizes if name.lower().endswith(".zip") and "__MACOSX" not in name)
        self.members = self._locate()

    @classmethod
    def at(cls, path: Path) -> "Archive":
        """The folder or zip at `path`, which may lead into a zip, as "outer.zip/rail.zip" does."""
        if path.exists():
            return cls(path)
        if (file := next((parent for parent in path.parents if parent.is_file()), None)) is not None:
            outer = cls(file)
            if (member := path.relative_to(file).as_posix()) in outer.zips:
                return outer.inner(member)
        raise RailbidError(f"{path} does not exist. A GTFS feed is a zip file or a folder.")

    def inner(self, member: str) -> "Archive":
        """The zip that is one of this archive's `zips`."""
        if self._is_folder:
            return Archive(self.path / member)
        with self._open(member, member, MAX_TABLE_BYTES) as file:
            return Archive(self.path / member, file.read())

    def open(self, table: str) -> AbstractContextManager[IO[bytes]]:
        """A table's bytes, once its size has been held to the limits."""
        most = MAX_STOP_TIMES_BYTES if table in LONG_TABLES else MAX_TABLE_BYTES
        return self._open(self.members[table], table, most)

    @contextmanager
    def _open(self, member: str, name: str, most: int) -> Iterator[IO[bytes]]:
        self._check_size(member, name, most)
        try:
            if self._is_folder:
                with (self.path / member).open("rb") as file:
                    yield file
            else:
                with self._zip() as archive, archive.open(member) as file:
                    yield file
        except _DAMAGE as error:
            raise RailbidError(f"{name} can't be read from {self.path}: {error}") from None

    def _check_size(self, member: str, name: str, most: int) -> None:
        size, packed = self._sizes[member]
        if size > most:
            raise RailbidError(f"{name} takes {size >> 20:,} MB unzipped, and the limit is {most >> 20:,} MB.")
        if size > _PACKING_MATTERS_FROM and size > MAX_PACKING * packed:
            raise RailbidError(
                f"{name} unzips to {size >> 20:,} MB, more than the limit of {MAX_PACKING} times its size in the zip. "
                "If you trust it, unzip it and import the folder."
            )

    def _zip(self) -> zipfile.ZipFile:
        return zipfile.ZipFile(self.path if self._content is None else io.BytesIO(self._content))

    def _list_zip(self) -> dict[str, tuple[int, int]]:
        if self._content is None and (size := self.path.stat().st_size) > MAX_ZIP_BYTES:
            raise RailbidError(f"{self.path} takes {size >> 20:,} MB, and the limit is {MAX_ZIP_BYTES >> 20:,} MB.")
        with self._zip() as archive:  # it never yields more than the size that a member declares
            return {info.filename: (info.file_size, info.compress_size) for info in archive.infolist()}

    def _list_folder(self) -> dict[str, tuple[int, int]]:
        files = [file for file in self.path.iterdir() if file.is_file()]
        if not any(_table_name(file.name) == "stop_times.txt" for file in files):
            files += [file for file in self.path.glob("*/*") if file.is_file()]
        return {file.relative_to(self.path).as_posix(): (file.stat().st_size,) * 2 for file in files}

    def _locate(self) -> dict[str, str]:
        """The member that holds each table, in whichever inner folder the feed lies."""
        folders: dict[PurePosixPath, dict[str, str]] = {}
        for member in sorted(self._sizes):  # so that stops.txt wins over stops.csv
            inner = PurePosixPath(member.replace("\\", "/"))
            if _table_name(inner.name) in _REQUIRED + _OPTIONAL and "__MACOSX" not in inner.parts:
                folders.setdefault(inner.parent, {})[_table_name(inner.name)] = member
        whole = [folder for folder, tables in folders.items() if all(name in tables for name in _REQUIRED)]
        if len(whole) > 1 and PurePosixPath() not in whole:
            raise RailbidError(f"{self.path} holds several feeds: {listing(list(map(str, whole)))}. Give one of them.")
        if whole:
            tables = folders[min(whole, key=lambda folder: len(folder.parts))]
            self._check_size(tables["stop_times.txt"], "stop_times.txt", MAX_STOP_TIMES_BYTES)  # before any other work
            return tables
        if not folders and self._content is None and 0 < len(self.zips) <= _MOST_INNER_ZIPS:
            return {}
        fullest: dict[str, str] = max(folders.values(), key=len, default={})
        hint = f" Perhaps the feed is the zip inside it: {listing(self.zips)}." if self.zips else ""
        missing = listing([name for name in _REQUIRED if name not in fullest])
        raise RailbidError(f"{self.path} lacks {missing}, which every GTFS feed has.{hint}")


def _table_name(file_name: str) -> str:
    name = file_name.lower()
    return name.removesuffix(".csv").removesuffix(".txt") + ".txt" if name.endswith((".txt", ".csv")) else ""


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

    def table(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> FeedTable:
        table = self.optional_table(name, required, optional)
        if not len(table):
            raise RailbidError(f"{name} has no rows.")
        return table

    def optional_table(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> FeedTable:
        chunks = [chunk.rows for chunk in self.chunks(name, required, optional)]
        rows = pd.concat(chunks) if chunks else pd.DataFrame(columns=list(required), dtype=object)
        return FeedTable(name, rows, self.flaws)

    def chunks(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Iterator[FeedTable]:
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

    def _rows(
        self, name: str, encoding: str, above: int, delimiter: str, columns: dict[int, str]
    ) -> Iterator[FeedTable]:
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
                yield _without_empty_rows(FeedTable(name, rows, self.flaws))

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


def _without_empty_rows(table: FeedTable) -> FeedTable:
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
