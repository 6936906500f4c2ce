"""What a sweep's folder keeps, from which every table is made: the plan, and a journal with a line for each run."""

import hashlib
import inspect
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any, BinaryIO

import cloudpickle
from pydantic import Field

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.fields import Record

FORMATS = (1, 2, FORMAT := 3)  # laid out alike. In 1, "auction" is the proxy search. In 2, "subgradient" is "hybrid"
PLAN, JOURNAL = "sweep.json", "journal.jsonl"
RESUME = "The finished runs are kept, and the same command resumes"

Outcome = dict[str, Any]  # of a run: a line of the journal
Level = bool | int | float | str


class Report(Record):
    """What the figures and the closing table show."""

    measures: list[str] = Field(default_factory=lambda: ["welfare"], min_length=1, max_length=12)
    x: str | None = None
    compare: str | None = None
    by_round: list[str] = Field(default_factory=list, max_length=6)
    confidence: Annotated[float, Field(gt=0, lt=1)] = 0.95


class Plan(Record):
    """`fingerprints` has an entry for each combination of the factors' levels, the last factor changing fastest."""

    format: int = FORMAT
    title: str
    factors: dict[str, list[Level]]
    seeds: list[int]
    report: Report
    fingerprints: list[str]
    version: str = ""  # of railbid
    experiment: str = ""  # the file's text, and below it the Python files', for the record
    sources: dict[str, str] = Field(default_factory=dict)

    @property
    def compared(self) -> str | None:
        """The factor whose paired differences are shown."""
        return self.report.compare or next((name for name, levels in self.factors.items() if len(levels) > 1), None)

    def keys(self) -> list[str]:
        """The key of each run, treatment by treatment and within that seed by seed."""
        return [run_key(fingerprint, seed) for fingerprint in self.fingerprints for seed in self.seeds]


def run_key(fingerprint: str, seed: int) -> str:
    """What a run is stored under. Two runs with one key have the same inputs and the same code."""
    return f"{fingerprint}-{seed}"


def digest(*parts: Any) -> str:
    """A short hash of JSON values, and of any objects of the user's among them."""
    return hashlib.sha256(json.dumps(parts, default=_essence).encode()).hexdigest()[:20]


def _essence(thing: Any) -> str:
    """A pickle only names what can be imported, so the text of its module counts too."""
    source = ""
    with suppress(OSError, TypeError):
        source = inspect.getsource(inspect.getmodule(getattr(thing, "func", thing)))  # type: ignore[arg-type]
    try:
        return cloudpickle.dumps(thing).hex() + source
    except Exception as error:
        raise RailbidError(f'{thing!r} can\'t be sent to a worker: {error}. Name it as "FILE.py:NAME"') from None


def read_plan(path: Path) -> Plan:
    try:
        content = json.loads(path.read_bytes())
        if content["format"] in FORMATS:
            return Plan(**content)
    except (ValueError, TypeError, KeyError) as error:
        raise RailbidError(f"{path}: is not a plan that railbid wrote: {error}") from None
    raise RailbidError(f"{path}: has format {content['format']}, which needs a newer railbid")


def journal_format(folder: Path | None) -> int:
    """The format in which the folder's sweep was begun, or in which it would be."""
    if folder is None or not (path := folder / JOURNAL).is_file() or not path.stat().st_size:
        return FORMAT
    with path.open("rb") as file:
        header = _parsed(file.readline(1000))
    if header.get("written_by") != "railbid":
        raise RailbidError(f"{path}: railbid didn't write this file. Choose another folder, or move it away")
    if header.get("format") not in FORMATS:
        raise RailbidError(f"{path}: has format {header.get('format')}, which needs a newer railbid")
    return int(header["format"])


def read_journal(folder: Path) -> Iterator[Outcome]:
    """Each run's outcome, oldest first. A line that a crash cut short is none, so that run is made again."""
    journal_format(folder)
    kinds = {"key": str, "error": str, "measures": dict}
    with suppress(FileNotFoundError), (folder / JOURNAL).open("rb") as file:
        for outcome in map(_parsed, file):
            if all(isinstance(outcome.get(name), kind) for name, kind in kinds.items()):
                yield outcome


@contextmanager
def open_journal(folder: Path) -> Iterator[Callable[[Outcome], None]]:
    """Yield a function that puts an outcome on the disk, and keep other sweeps out of the folder meanwhile."""

    def add(outcome: Outcome) -> None:
        content = json.dumps(outcome, separators=(",", ":"), allow_nan=False).encode() + b"\n"
        try:
            while content:
                content = content[file.write(content) :]
            os.fsync(file.fileno())
        except OSError as error:
            raise RailbidError(f"{folder / JOURNAL}: can't be written: {error.strerror}. {RESUME}") from error

    folder.mkdir(parents=True, exist_ok=True)
    with (folder / JOURNAL).open("a+b", buffering=0) as file:
        _lock(file, folder)
        journal_format(folder)
        if file.seek(0, os.SEEK_END) == 0:
            add({"format": FORMAT, "written_by": "railbid"})
        file.seek(-1, os.SEEK_END)
        if file.read(1) != b"\n":
            add({})  # ends the line that a crash cut short
        yield add


def _parsed(line: bytes) -> dict[str, Any]:
    try:
        value = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}


def _lock(file: BinaryIO, folder: Path) -> None:
    """The system lifts the lock when the process ends, however it ends."""
    if sys.platform != "win32":
        import fcntl

        with suppress(OSError):  # some network disks have no locks
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise RailbidError(f"{folder}: another sweep is running in this folder") from None
