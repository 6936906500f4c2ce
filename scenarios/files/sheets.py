"""Tables as people save them: find the delimiter and the header, check the columns, and read each cell by its kind."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import chain, islice
from typing import Any, Literal, NamedTuple

from railbid.scenarios import limits
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.cells import (
    doubt_about_duration,
    number_readings,
    parse_duration,
    parse_flag,
    parse_number,
    parse_time_cell,
)
from railbid.scenarios.files.delimited import PADDING, Line, find_header, normalise, split_lines
from railbid.scenarios.files.tables import unescape
from railbid.scenarios.problems import suggestion, warn

Kind = Literal["text", "number", "duration", "time", "flag"]

HEADER_SEARCH = 50  # rows
NOTE_COLUMNS = frozenset({"note", "notes", "comment", "comments", "remark", "remarks", "description"})
_DASHES = frozenset({"-", "--", "–", "—"})  # what people put in a cell that has no time or number
_RUN = re.compile(r"run[ _-]\s*(.+)", re.IGNORECASE)
_WRAP = re.compile(r"[\t\r\n]+")  # a name broken over two lines of its cell
_TEXT_FORMULA = re.compile(r'="([^"]*)"')  # how exports keep 007 from Excel


class Numeric(str):
    """A workbook's number, whose point is a decimal point whatever the text cells use."""


class Italic(str):
    """A workbook's cell in italics."""


class Layout(NamedTuple):
    """The columns of a table, and its most rows. With `runs` it also has a run_<grade> column for each grade.

    A table that was made for other uses has a `synonym` for its headings, and its unknown columns are skipped.
    """

    required: Mapping[str, Kind]
    optional: Mapping[str, Kind]
    limit: int
    runs: bool = False
    synonym: Callable[[str], str | None] | None = None

    def column(self, heading: str) -> str | None:
        """The column that a heading stands for."""
        if (name := normalise(heading)) in self.required or name in self.optional:
            return name
        if self.synonym and (meant := self.synonym(name)) in (*self.required, *self.optional):
            return meant
        run = _RUN.fullmatch(heading.strip(PADDING)) if self.runs else None
        return f"run_{run[1]}" if run else None


class Sheet(NamedTuple):
    """The cells of a CSV file or a worksheet. `delimiter` is "" for a worksheet."""

    label: str
    delimiter: str
    lines: Iterable[Line]

    def place(self, number: int) -> str:
        """Where a row is, for a message."""
        return f"{self.label}, {'line' if self.delimiter else 'row'} {number}"


class Row(NamedTuple):
    """The filled cells of a row by column. `unread` names the cells that were filled but made no sense."""

    place: str
    values: dict[str, Any]
    unread: tuple[str, ...]


@dataclass
class Table:
    """The rows under a header. It is `whole` unless a fault kept them from being read."""

    label: str
    rows: list[Row] = field(default_factory=list)
    whole: bool = False


def csv_sheet(text: str, label: str, layout: Layout) -> Sheet:
    """Split CSV text at the delimiter under which a header shows best."""
    top = text[:100_000].split("\n")[: 10 * HEADER_SEARCH]
    delimiter = find_header(top, lambda cells: _matches(cells, layout)).delimiter
    return Sheet(label, delimiter, split_lines(text, label, delimiter))


def _matches(cells: list[str], layout: Layout) -> int:
    return len({layout.column(cell) for cell in cells[: limits.COLUMNS] if cell} - {None})


def read_table(sheet: Sheet, layout: Layout, faults: list[str]) -> Table:
    """Read the rows under the header, adding to `faults` what is wrong with them."""
    try:
        return _read_table(sheet, layout, faults)
    except RailbidError as error:
        faults.append(str(error))
        return Table(sheet.label)


def _read_table(sheet: Sheet, layout: Layout, faults: list[str]) -> Table:
    lines = (line for line in sheet.lines if "".join(line[1]).strip(PADDING))
    top = list(islice(lines, HEADER_SEARCH))
    wanted = f"the columns {', '.join(layout.required)}"
    if not top:
        raise RailbidError(f"{sheet.label}: is empty, and needs a header with {wanted}")
    start = max(range(len(top)), key=lambda i: _matches(top[i][1], layout))
    header_number, header = top[start]
    if not _matches(header, layout):
        raise RailbidError(f"{sheet.place(header_number)}: there is no header with {wanted}")
    if len(header) > limits.COLUMNS and any(header[limits.COLUMNS :]):
        raise RailbidError(f"{sheet.place(header_number)}: has more columns than the limit of {limits.COLUMNS:,}")
    body = list(islice(chain(top[start + 1 :], lines), layout.limit + 1))
    if len(body) > layout.limit:
        raise too_many_rows(sheet.label, layout)
    body = [line for line in body if line[1] != header and not _is_comment(line[1])]
    columns = _columns(sheet, top[start], body, layout, faults)
    if missing := [name for name in layout.required if name not in columns.values()]:
        raise RailbidError(f"{sheet.place(header_number)}: the header has no column {', '.join(missing)}")
    for number, cells in top[:start]:
        if len(cells) == len(header) > 1 and all(cell.strip() for cell in cells[:3]) and _is_like(cells, body):
            faults.append(f"{sheet.place(number)}: this looks like a row of the table, but stands above its header")
    return Table(sheet.label, list(_rows(sheet, len(header), body, columns, layout, faults)), whole=True)


def _rows(
    sheet: Sheet, width: int, body: list[Line], columns: dict[int, str], layout: Layout, faults: list[str]
) -> Iterator[Row]:
    kinds = {i: layout.required.get(name) or layout.optional.get(name, "duration") for i, name in columns.items()}
    mark = _decimal_mark(sheet, body, {i: name for i, name in columns.items() if kinds[i] in ("number", "duration")})
    # A column repeats few values many times.
    readers = {i: lru_cache(None, typed=True)(partial(_read_cell, sheet.delimiter, kinds[i], mark)) for i in columns}
    doubts = []
    for number, cells in body:
        place, values, unread = sheet.place(number), {}, []
        for position, cell in enumerate(cells):
            if cell and position in columns:
                try:
                    if (value := readers[position](cell)) is not None:
                        values[columns[position]] = value
                    if kinds[position] == "duration" and (
                        doubt := doubt_about_duration(columns[position], cell, value)
                    ):
                        doubts.append(f"{place}: {doubt}")
                except RailbidError as error:
                    faults.append(f"{place}: {columns[position]} {error}")
                    unread.append(columns[position])
            elif position >= width and cell.strip(PADDING):
                hint = f' Put a cell that holds "{sheet.delimiter}" in double quotes' if sheet.delimiter else ""
                faults.append(f'{place}: "{cell[:40]}" stands past the last column.{hint}')
                break
        if values or unread:
            yield Row(place, values, tuple(unread))
    warn(doubts)


def too_many_rows(label: str, layout: Layout) -> RailbidError:
    """The error for a table past its limit."""
    return RailbidError(f"{label}: has more rows than the limit of {layout.limit:,}")


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("#") and not any(cells[1:])  # with more cells filled, it is train #1


def _is_like(cells: list[str], body: list[Line]) -> bool:
    """Whether a row above the header shares a value or a number column with the rows below, as a title wouldn't."""
    return not _is_comment(cells) and any(
        mine and (mine == theirs or (mine.isdecimal() and theirs.isdecimal()))
        for _, other in body[:HEADER_SEARCH]
        for mine, theirs in zip(cells, other, strict=False)
    )


def _columns(sheet: Sheet, header: Line, body: list[Line], layout: Layout, faults: list[str]) -> dict[int, str]:
    """The known columns by position. Any other is a fault, unless it is empty or plainly for notes."""
    place, columns = sheet.place(header[0]), dict[int, str]()

    def filled(position: int) -> Iterator[Line]:
        return (line for line in body if position < len(line[1]) and line[1][position].strip(PADDING))

    for position, heading in enumerate(heading.strip(PADDING) for heading in header[1][: limits.COLUMNS]):
        name = layout.column(heading)
        if layout.synonym and name != normalise(heading) and name in (*columns.values(), *map(normalise, header[1])):
            continue  # a second column for the same thing
        if name in columns.values():
            faults.append(f'{place}: the column "{heading}" appears twice')
        elif name:
            columns[position] = name
        elif layout.synonym:
            continue
        elif not heading:
            row_numbers = position == 0 and all(cells[0].strip().isdecimal() for _, cells in filled(0))
            for number, cells in islice(filled(position), 0 if row_numbers else 1):
                faults.append(f'{sheet.place(number)}: "{cells[position][:40]}" stands in a column with no heading')
        elif not heading.startswith("#") and (
            normalise(heading) not in NOTE_COLUMNS
            or (layout.runs and any(cells[position].strip().lower() == "yes" for _, cells in filled(position)))
        ):  # "note" full of yeses is a slip for "node"
            known = [*layout.required, *layout.optional]
            hint = suggestion(heading, known) or f" The columns are {', '.join(known + ['run_<grade>'] * layout.runs)}."
            faults.append(f'{place}: there is no column "{heading}".{hint} To keep it as a note, name it "#{heading}"')
    return columns


def _decimal_mark(sheet: Sheet, body: list[Line], numbers: dict[int, str]) -> str | None:
    """The mark that settles 1,318 and 1.318 in this table, or None when nothing tells.

    The evidence is, in order: the numbers that have only one reading, km posts that run one way, and the delimiter.
    """
    texts = {cells[i] for _, cells in body for i in numbers if i < len(cells) and not isinstance(cells[i], Numeric)}
    readings = {text: number_readings(text) for text in texts if "," in text or "." in text}
    certain = {mark for reading in readings.values() if len(reading) == 1 for mark in reading}
    doubtful = {"," if "," in text else "." for text, reading in readings.items() if len(reading) == 2}
    usual = {",": ".", "": ".", ";": ","}.get(sheet.delimiter)
    if usual == "." and doubtful <= {"."} and "," not in certain:
        return "."
    if certain:
        return certain.pop() if len(certain) == 1 else None
    posts = [number_readings(cells[i]) for _, cells in body for i in numbers if numbers[i] == "km" and i < len(cells)]
    in_order = [mark for mark in ".," if _runs_one_way([post[mark] for post in posts if mark in post])]
    if len(in_order) == 1:
        return in_order[0]
    return usual if doubtful == {usual} else None


def _runs_one_way(values: list[float]) -> bool:
    return sorted(values) in (values, values[::-1])


def cell_text(cell: str, delimiter: str) -> str:
    """A cell on one line, without its padding or what kept a spreadsheet from changing it."""
    text = cell.strip(PADDING)
    if not (delimiter and delimiter in text):  # or it may be rows that a stray quote has swallowed
        text = _WRAP.sub(" ", text)
    if delimiter:
        text = formula[1] if (formula := _TEXT_FORMULA.fullmatch(text)) else unescape(text)
    return text


def _read_cell(delimiter: str, kind: Kind, mark: str | None, cell: str) -> Any:
    """The value of a cell, or None when it is empty."""
    text = cell_text(cell, delimiter)
    if not text or (kind != "text" and text in _DASHES):
        return None
    return parse_cell(kind, text, "." if isinstance(cell, Numeric) else mark)


def parse_cell(kind: Kind, text: str, mark: str | None) -> Any:
    """The value of a filled cell. `mark` is as for `parse_number`."""
    if kind == "text":
        return text
    if len(text) > limits.NAME_LENGTH:
        raise RailbidError(f"has {len(text):,} characters, too many for a {kind}")
    if kind == "number":
        return parse_number(text, mark)
    if kind == "duration":
        return parse_duration(text, mark)
    return parse_time_cell(text) if kind == "time" else parse_flag(text)
