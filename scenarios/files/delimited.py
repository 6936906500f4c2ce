"""Text with delimiters: which one it uses, where its header is, and its cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from railbid.scenarios.errors import RailbidError

Line = tuple[int, list[str]]  # a line or row number, and its cells

DELIMITERS = ",;\t|"
PADDING = " \t\n\xa0\u3000\u2009\u202f\u200b\ufeff"


class Header(NamedTuple):
    """A table's header: how many lines stand above it, its delimiter, and its cells as they are written."""

    above: int
    delimiter: str
    cells: list[str]


def normalise(heading: str) -> str:
    """A heading or key without what people vary: letter case, padding, quotes, and spaces for underscores."""
    return re.sub(r"[\s_-]+", "_", heading.strip(PADDING + '\r"').casefold())


def find_header(lines: Sequence[str], score: Callable[[list[str]], float]) -> Header:
    """The first of `lines`, split at any delimiter, whose cells `score` the highest."""
    readings = (
        Header(above, delimiter, _cells(line, delimiter))
        for above, line in enumerate(lines)
        for delimiter in DELIMITERS
        if delimiter in line or delimiter == ","
    )
    return max(readings, key=lambda header: score(header.cells), default=Header(0, ",", []))


def find_delimiter(lines: Sequence[str], score: Callable[[list[str]], float]) -> str:
    """For a table that may have no header, the delimiter under which all `lines` together `score` the highest."""
    return max(DELIMITERS, key=lambda delimiter: sum(score(_cells(line, delimiter)) for line in lines))


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def split_lines(text: str, label: str, delimiter: str) -> Iterator[Line]:
    """The rows of `text` that are not empty, each with the number of its first line."""
    # Strict reading finds a quote left open. It would also refuse the padding after a closed one, so that goes first.
    if '" ' in text:
        text = re.sub(rf'(?m)(^|[{delimiter}]) *("(?:[^"\n]|"")*") +(?=[{delimiter}]|$)', r"\1\2", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 1
    while True:
        try:
            if cells := next(reader):
                yield number, cells
        except StopIteration:
            return
        except csv.Error as error:
            cause = "a cell is too long, or a quote" if "limit" in str(error) else "a quote"
            raise RailbidError(f'{label}, line {number}: {cause} (") is not closed where its cell ends') from None
        number = reader.line_num + 1
