"""The record of finished runs: a line of JSON for each, on the disk before the next is taken."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from railbid.scenarios.errors import RailbidError
from railbid.sweeps.plan import FORMAT

JOURNAL = "journal.jsonl"
HEADER = {"format": FORMAT, "written_by": "railbid"}


def read_journal(path: Path) -> Iterator[dict[str, Any]]:
    """Each run's record, oldest first. A line that a crash cut short is no record, so that run is made again."""
    with path.open("rb") as file:
        _check_header(file.readline(1000), path)
        for line in file:
            if is_record(record := _parsed(line)):
                yield record


def journal_format(folder: Path | None) -> int:
    """The format in which the folder's sweep was begun, or in which it would be."""
    if folder is None or not (folder / JOURNAL).is_file() or not (folder / JOURNAL).stat().st_size:
        return FORMAT
    with (folder / JOURNAL).open("rb") as file:
        return _check_header(file.readline(1000), folder / JOURNAL)


def is_record(value: dict[str, Any]) -> bool:
    """Whether a line has what every record has."""
    kinds = {"key": str, "error": str, "measures": dict}
    return all(isinstance(value.get(name), kind) for name, kind in kinds.items())


class Journal:
    """Open for adding."""

    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._file, self._path = file, path

    def add(self, record: dict[str, Any]) -> None:
        """Put a record on the disk."""
        self.write(json.dumps(record, separators=(",", ":"), allow_nan=False).encode() + b"\n")

    def write(self, content: bytes) -> None:
        try:
            while content:
                content = content[self._file.write(content) :]
            os.fsync(self._file.fileno())
        except OSError as error:
            resume = "The finished runs are kept, and the same command resumes"
            raise RailbidError(f"{self._path}: can't be written: {error.strerror}. {resume}") from error


@contextmanager
def open_journal(folder: Path) -> Iterator[Journal]:
    """Open or begin the folder's journal, and keep other sweeps out of it meanwhile."""
    path = folder / JOURNAL
    folder.mkdir(parents=True, exist_ok=True)
    with path.open("a+b", buffering=0) as file:
        _lock(file, folder)
        journal = Journal(file, path)
        if file.seek(0, os.SEEK_END) == 0:
            journal.add(HEADER)
        file.seek(0)
        _check_header(file.readline(1000), path)
        file.seek(-1, os.SEEK_END)
        if file.read(1) != b"\n":
            journal.write(b"\n")
        yield journal


def _parsed(line: bytes) -> dict[str, Any]:
    try:
        value = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}


def _check_header(line: bytes, path: Path) -> int:
    header = _parsed(line)
    if header.get("written_by") != HEADER["written_by"]:
        raise RailbidError(f"{path}: railbid didn't write this file. Choose another folder, or move it away")
    if header.get("format") not in range(1, FORMAT + 1):
        raise RailbidError(f"{path}: has format {header.get('format')}, which needs a newer railbid")
    return int(header["format"])


def _lock(file: BinaryIO, folder: Path) -> None:
    """The system lifts the lock when the process ends, however it ends."""
    if sys.platform != "win32":
        import fcntl

        with suppress(OSError):  # some network disks have no locks
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise RailbidError(f"{folder}: another sweep is running in this folder") from None
