"""Where a feed's files lie: in a folder, a zip, or a zip inside either. Nothing is unpacked to disk."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from railbid.scenarios.errors import RailbidError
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

    @contextmanager
    def open(self, table: str) -> Iterator[IO[bytes]]:
        """A table's bytes, once its size has been held to the limits."""
        most = MAX_STOP_TIMES_BYTES if table in LONG_TABLES else MAX_TABLE_BYTES
        with self._open(self.members[table], table, most) as file:
            yield file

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
