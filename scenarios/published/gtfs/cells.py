"""A feed's cells: parsing a column at a time, with errors that name the file and the line."""

import datetime
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike, NDArray

from railbid.scenarios.clock import parse_seconds
from railbid.scenarios.errors import RailbidError

BLANK = -1  # an empty cell in a column of times or whole numbers
_MOST_FLAWS = 10_000  # in one column: more are a broken file

_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.0+)?|(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T]00:00(?::00)?)?")
_WHOLE = re.compile(r"(\d{1,18})(?:[.,]0{1,2})?")


class Flaw(NamedTuple):
    """A row that can't be read. It stops an import only if the line needs it."""

    row: dict[str, str]
    message: str


@dataclass(frozen=True)
class FeedTable:
    """Rows of one file, indexed by line number. The cells are text as found, but for some columns of clean numbers."""

    name: str
    rows: pd.DataFrame
    flaws: list[Flaw]  # the feed's, to which bad rows are added

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def lines(self) -> list[int]:
        return self.rows.index.tolist()

    def take(self, which: NDArray[Any]) -> "FeedTable":
        """The rows picked by a mask or by positions."""
        return FeedTable(self.name, self.rows.iloc[which], self.flaws)

    def text(self, column: str) -> list[str]:
        """The cells without their padding; all blank when the file lacks the column."""
        return [str(cell).strip() for cell in self.rows[column].tolist()] if column in self.rows else [""] * len(self)

    def parse(
        self, column: str, read: Callable[[str], Any], dtype: DTypeLike = np.int64, otherwise: Any = None
    ) -> NDArray[Any]:
        """Apply `read` once to each distinct cell. It refuses one with a ValueError that says what it expects.

        That is an error, unless there is a value to take `otherwise`. Then the row is noted as a flaw.
        """
        if column not in self.rows:
            return np.full(len(self), read(""), dtype)
        codes, cells = pd.factorize(self.rows[column].to_numpy())
        values, causes = np.empty(len(cells), dtype), {}
        for code, cell in enumerate(map(str, cells.tolist())):
            try:
                values[code] = read(cell.strip())
            except ValueError as error:
                found = f'is "{cell.strip()[:60]}"' if cell.strip() else "is empty"
                causes[code] = f"{column} {found}, but must be {error}."
                if otherwise is None:
                    raise self.error(self.lines[int(np.argmax(codes == code))], causes[code]) from None
                values[code] = otherwise
        if causes:
            bad = np.flatnonzero(np.isin(codes, list(causes)))
            self._note(bad, [causes[code] for code in codes[bad].tolist()])
        return values[codes]

    def keyed(self, column: str) -> "FeedTable":
        """The first row for each id in `column`. A row without an id, or with a second meaning for one, is a flaw."""
        ids = pd.Series(self.text(column), dtype=object)
        blank, repeats = (ids == "").to_numpy(), ids.duplicated().to_numpy()
        self._note(np.flatnonzero(blank), [f"{column} is empty, but must be filled."] * blank.sum())
        if repeats.any():
            cells = pd.DataFrame({name: self.text(name) for name in self.rows.columns})
            rivals = np.flatnonzero(repeats & ~blank & ~cells.duplicated().to_numpy())
            first = dict(zip(ids[::-1], self.lines[::-1], strict=True))
            self._note(rivals, [f'{column} "{id_}" is already used on line {first[id_]}.' for id_ in ids[rivals]])
        return self.take(~repeats & ~blank)

    def _note(self, positions: NDArray[np.intp], causes: list[str]) -> None:
        bad = self.take(positions)
        if len(bad) > _MOST_FLAWS:
            raise self.error(bad.lines[0], f"{causes[0]} {len(bad) - 1:,} more rows are as bad.")
        rows = (
            dict(zip(map(str, self.rows), row, strict=True))
            for row in zip(*map(bad.text, self.rows.columns), strict=True)
        )
        messages = map(str, map(self.error, bad.lines, causes))
        self.flaws.extend(map(Flaw, rows, messages))

    def error(self, line: int, cause: str) -> RailbidError:
        return RailbidError(f"{self.name}, line {line}: {cause}")


def required(cell: str) -> str:
    if not cell:
        raise ValueError("filled")
    return cell


def seconds(cell: str) -> int:
    """A time of the service day, which may pass 24:00:00."""
    try:
        return int(parse_seconds(cell))
    except RailbidError:
        raise ValueError("a time such as 07:05:00 or 25:10:00") from None


def seconds_or_blank(cell: str) -> int:
    return seconds(cell) if cell else BLANK


def day(cell: str) -> int:
    """A date, as its ordinal. Only forms that start with the year are read, since 01/02/2026 has two meanings."""
    match = _DATE.fullmatch(cell)
    try:
        return datetime.date(*(int(part) for part in match.groups() if part)).toordinal()  # type: ignore[union-attr]
    except (AttributeError, ValueError):
        raise ValueError("a date with the year first, such as 20260310") from None


def whole(cell: str) -> int:
    if not (match := _WHOLE.fullmatch(cell)):
        raise ValueError("a whole number, 0 or more")
    return int(match[1])


def one_of(*allowed: int, blank: int | None = None) -> Callable[[str], int]:
    """A reader of one of the reference's enumerations."""

    def read(cell: str) -> int:
        if not cell and blank is not None:
            return blank
        if not _WHOLE.fullmatch(cell) or whole(cell) not in allowed:
            raise ValueError(f"{', '.join(map(str, allowed[:-1]))} or {allowed[-1]}")
        return whole(cell)

    return read


def number(least: float, most: float) -> Callable[[str], float]:
    """A reader of a number with a decimal point or comma. A blank is NaN."""

    def read(cell: str) -> float:
        if not cell:
            return math.nan
        try:
            value = float(cell.replace(",", ".").replace("−", "-"))
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            raise ValueError(f"a number from {least:g} to {most:g}")
        return value

    return read
