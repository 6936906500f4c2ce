"""Small pieces of text that the import's names and messages share."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeVar

from railbid.scenarios.problems import counted, warn

_GAPS = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")
_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


def tidy(name: str) -> str:
    """A name on one line, without control characters."""
    return _GAPS.sub(" ", name).strip()


def listing(items: Sequence[str], most: int = 12) -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def distinct(names: Sequence[str], marks: Sequence[str]) -> list[str]:
    """Make `names` differ, even in letter case: a repeated one gains its mark, then a number if need be."""
    uses = Counter(map(str.casefold, names))
    taken = {name for name, count in uses.items() if count == 1}
    result = []
    for name, mark in zip(names, marks, strict=True):
        if uses[name.casefold()] > 1:
            name = marked = f"{name} {mark}".strip()
            number = 1
            while name.casefold() in taken:
                number += 1
                name = f"{marked} #{number}"
            taken.add(name.casefold())
        result.append(name)
    return result


def some(noun: str, names: Sequence[str]) -> str:
    """Such as "7 trains (A, B, C, D, E and 2 more)"."""
    return f"{counted(len(names), noun)} ({listing(names, 5)})"


def texts(given: str | int | Sequence[str]) -> list[str]:
    """An option that may be given once or as a list."""
    return [str(item) for item in given] if isinstance(given, Iterable) and not isinstance(given, str) else [str(given)]


def grouped(pairs: Iterable[tuple[_Key, _Value]]) -> defaultdict[_Key, list[_Value]]:
    """The values of each key, in the order in which they come."""
    groups = defaultdict(list)
    for key, value in pairs:
        groups[key].append(value)
    return groups


def alert(notes: list[str], slips: Sequence[str]) -> None:
    """Warn of what is probably a mistake in the timetable, and keep that for the report too."""
    warn(slips)
    notes += slips
