"""TOML files, with the line of each fault and of each key."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any

from railbid.scenarios.errors import RailbidError

Key = tuple[str, ...]  # such as ("rules", "opens")

_DOTTED = r"""{0}(?:\.{0})*""".format(r"""\s*(?:"[^"]*"|'[^']*'|[\w-]+)\s*""")
_HEADING = re.compile(rf"\s*\[+({_DOTTED})\]+\s*(?:#.*)?$")
_ASSIGNMENT = re.compile(rf"({_DOTTED})=(.*)")


def parse_toml(text: str, label: str, advice: str = "") -> dict[str, Any]:
    """The content of the file `label`. `advice` ends the error for a fault of syntax."""
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        lines = text.rstrip("\n").split("\n")
        position = re.search(r" \(at line (\d+), column \d+\)", str(error))
        number = min(int(position[1]), len(lines)) if position else len(lines)
        line = "".join(filter(str.isprintable, lines[number - 1].strip()[:60]))
        cause = str(error).partition(" (at ")[0]
        cause = "the key is set twice" if cause == "Cannot overwrite a value" else cause + advice
        raise RailbidError(f"{label}, line {number}: {line} is not valid TOML: {cause}") from None


def keyed_lines(text: str) -> Iterator[tuple[int, Key, str]]:
    """Each line's number, the key that it belongs to, and its text after any "=". Tomllib keeps no positions."""
    table: Key = ()
    key: Key = ()
    for number, line in enumerate(text.split("\n"), start=1):
        with suppress(tomllib.TOMLDecodeError):
            if heading := _HEADING.match(line):
                key = table = _parts(heading[1])
            elif assignment := _ASSIGNMENT.match(line):
                key, line = table + _parts(assignment[1]), assignment[2]
        yield number, key, line


def place_of(key: Key, text: str, label: str) -> str:
    """The file and the line of a key, or of the nearest table around it."""
    lines = _first_lines(text)
    number = next((lines[key[:size]] for size in range(len(key), 0, -1) if key[:size] in lines), None)
    return f"{label}, line {number}" if number else label


@lru_cache(1)
def _first_lines(text: str) -> dict[Key, int]:
    return {key[: i + 1]: number for number, key, _ in reversed(list(keyed_lines(text))) for i in range(len(key))}


def _parts(written: str) -> Key:
    parts, table = [], tomllib.loads(f"{written} = 0")
    while isinstance(table, dict):
        ((name, table),) = table.items()
        parts.append(name)
    return tuple(parts)
