"""An experiment file's content, with the line of each key."""

import datetime
import math
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.decoding import decode, read_bytes

FILE_BYTES = 2_000_000

Key = tuple[str, ...]

_PART = r"""\s*(?:"[^"]*"|'[^']*'|[\w-]+)\s*"""
_HEADING = re.compile(rf"\s*\[+({_PART}(?:\.{_PART})*)\]+\s*(?:#.*)?$")
_ASSIGNMENT = re.compile(rf"({_PART}(?:\.{_PART})*)=(.*)")
_TEXT_OR_COMMENT = re.compile(r""""(?:\\.|[^"\\])*"|'[^']*'|#.*""")
_BARE_PLUS = re.compile(r"(?:^|[\s,\[])(\+[\d.]+)")


@dataclass
class Source:
    """`folder` is where the paths in `content` start from."""

    label: str
    content: dict[str, Any]
    folder: Path
    text: str = ""
    lines: dict[Key, int] = field(default_factory=dict)
    bare_pluses: dict[Key, str] = field(default_factory=dict)  # numbers written as +1, whose sign TOML drops

    def place(self, key: Key) -> str:
        """The file and the line of a key, or of the nearest table around it."""
        line = next((self.lines[key[:size]] for size in range(len(key), 0, -1) if key[:size] in self.lines), None)
        return f"{self.label}, line {line}" if line else self.label


def read_source(experiment: str | PathLike[str] | Mapping[str, Any]) -> Source:
    """Read a TOML file, or take a dict of the same shape."""
    if isinstance(experiment, Mapping):
        return Source("experiment", _plain(experiment), Path.cwd())
    if not isinstance(experiment, str | PathLike):
        raise RailbidError(f"{experiment!r} is not an experiment. Give a TOML file or a dict")
    path, label = Path(experiment).expanduser(), str(experiment)
    text = decode(read_bytes(path, label, FILE_BYTES), label).replace("\xa0", " ")
    try:
        source = Source(label, _plain(tomllib.loads(text)), path.absolute().parent, text)
    except (ValueError, RecursionError) as error:
        raise RailbidError(_syntax_fault(str(error), text, label)) from None
    _locate_keys(source)
    return source


def _syntax_fault(error: str, text: str, label: str) -> str:
    lines = text.rstrip("\n").split("\n")
    position = re.search(r" \(at line (\d+), column \d+\)", error)
    number = min(int(position[1]), len(lines)) if position else len(lines)
    line = "".join(filter(str.isprintable, lines[number - 1].strip()[:60]))
    cause = error.partition(" (at ")[0].replace("Cannot overwrite a value", "the key is set twice")
    advice = "" if "twice" in cause else '. Text, times and keys with spaces or * need straight quotes: "like this"'
    return f"{label}, line {number}: {line} is not valid TOML: {cause}{advice}"


def _locate_keys(source: Source) -> None:
    """Tomllib keeps no positions, so the lines are read once more for them."""
    table: Key = ()
    key: Key = ()
    for number, line in enumerate(source.text.split("\n"), start=1):
        with suppress(tomllib.TOMLDecodeError):
            if heading := _HEADING.match(line):
                key = table = _parts(heading[1])
            elif assignment := _ASSIGNMENT.match(line):
                key, line = table + _parts(assignment[1]), assignment[2]
        for size in range(1, len(key) + 1):
            source.lines.setdefault(key[:size], number)
        if plus := _BARE_PLUS.search(_TEXT_OR_COMMENT.sub("", line)):
            source.bare_pluses[key] = plus[1]


def _parts(written: str) -> Key:
    parts, table = [], tomllib.loads(f"{written} = 0")
    while isinstance(table, dict):
        ((name, table),) = table.items()
        parts.append(name)
    return tuple(parts)


def _plain(value: Any) -> Any:
    """The value in JSON's types, which have one spelling to fingerprint and to store."""
    if isinstance(value, Mapping):
        return {str(name): _plain(inner) for name, inner in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(inner) for inner in value]
    if isinstance(value, datetime.time):
        return value.isoformat().removesuffix(":00")
    if isinstance(value, datetime.date | PathLike) or (isinstance(value, float) and not math.isfinite(value)):
        return str(value)
    if hasattr(value, "tolist") and not isinstance(value, type):
        return _plain(value.tolist())
    if value is not None and not isinstance(value, str | int | float):
        raise RailbidError(
            f'An experiment holds text, numbers, lists and dicts, not {value!r}. Name code as "FILE.py:NAME"'
        )
    return value
