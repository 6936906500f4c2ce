"""A CSV file or a worksheet as a rectangle of cells."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from railbid.scenarios import limits
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.decoding import decode, read_bytes
from railbid.scenarios.files.delimited import PADDING, find_delimiter, split_lines
from railbid.scenarios.files.sheets import HEADER_SEARCH, Italic, Sheet, cell_text
from railbid.scenarios.problems import ScenarioError, counted, suggestion
from railbid.scenarios.published.tables.entries import Notation, meaning
from railbid.scenarios.published.wording import listing

WORKBOOKS = (".xlsx", ".xlsm")
_NO_TIMETABLES = ("cancelled", "stations", "notes", "legend", "key")  # titles of sheets
_MOST_LISTED = 200


@dataclass(frozen=True)
class Page:
    """The cells of a sheet, without their padding. One empty row stands for any gap between filled ones."""

    sheet: Sheet
    rows: Sequence[Sequence[str]]
    numbers: Sequence[int]  # each row's line in the file
    notation: Notation
    faults: list[str] = field(default_factory=list)  # cells that hold a spreadsheet's error
    turned: bool = False

    def turn(self) -> Page:
        """The page with its rows as columns."""
        return replace(self, rows=list(zip(*self.rows, strict=True)), turned=not self.turned)

    def place(self, row: int, column: int | None = None) -> str:
        """Where a row or a cell is, for a message."""
        if column is None:
            return self.sheet.place(self.numbers[row])
        row, column = (column, row) if self.turned else (row, column)
        return f"{self.sheet.place(self.numbers[row])}, column {_letters(column)}"

    def account(self, blocks: Sequence[tuple[Collection[int], Collection[int]]]) -> str:
        """How many filled rows and columns are read, and which are not. `blocks` are the rows and columns that are."""
        read = {column for _, columns in blocks for column in columns}
        filled, rows, columns = set[int](), dict[int, str](), dict[int, str]()
        for row, cells in enumerate(self.rows):
            own = {column for block, its_columns in blocks if row in block for column in its_columns}
            for i in (i for i, cell in enumerate(cells) if cell and i not in own):
                if own and i not in read:
                    columns.setdefault(i, f'{_letters(i)} ("{cells[i][:40]}")')
                else:
                    rows.setdefault(row, f'{self.numbers[row]} ("{cells[i][:60]}")')
            filled.update(i for i in own if cells[i])
        kinds = ("row", sum(map(any, self.rows)), rows), ("column", len(filled) + len(columns), columns)
        counts = " and ".join(f"{total - len(rest):,} of {counted(total, kind)}" for kind, total, rest in kinds)
        unread = [f"{kind} {text}" for kind, _, rest in kinds for text in rest.values()]
        return f"{counts}." + f" Not read: {listing(unread, _MOST_LISTED)}." * bool(unread)


def read_pages(path: Path, titles: Sequence[str], notes: list[str]) -> list[Page]:
    """The pages of a file: of a workbook the sheets with these `titles`, or all that may hold a timetable."""
    if path.suffix.lower() in (".xls", ".ods", ".numbers", ".pdf"):
        raise RailbidError(f"{path}: only CSV files and .xlsx workbooks are read. Save it as one")
    if path.suffix.lower() in WORKBOOKS:
        return list(_worksheets(path, titles, notes))
    if titles:
        raise RailbidError(f"{path}: is no workbook, so it has no sheets to choose from")
    text = decode(read_bytes(path, str(path), limits.TIMETABLE_BYTES), path.name)
    delimiter = find_delimiter(text[:50_000].split("\n")[:HEADER_SEARCH], _telling_cells)
    return [_page(Sheet(path.name, delimiter, split_lines(text, path.name, delimiter)), [])]


def _worksheets(path: Path, titles: Sequence[str], notes: list[str]) -> Iterator[Page]:
    from railbid.scenarios.files.workbook import Workbook  # openpyxl is slow to import

    faults: list[str] = []
    book = Workbook(path, faults)
    if unknown := [title for title in titles if title not in book.titles]:
        there = f" It has {', '.join(book.titles)}."
        raise ScenarioError(f'{path.name}: has no sheet "{t}".{suggestion(t, book.titles) or there}' for t in unknown)
    for title in filter(book.filled_rows, titles or book.titles):
        if not titles and (title in book.hidden or title.startswith("#") or title.casefold() in _NO_TIMETABLES):
            if book.filled_rows(title) > 1:
                notes.append(f'The sheet "{title}" is not read. If it holds a timetable, choose it with --sheet.')
            continue
        sheet = book.sheet(title, as_shown=True)
        yield _page(sheet, faults.copy())
        faults.clear()


def _telling_cells(cells: list[str]) -> int:
    """How many cells are a time or a known heading, and hold no other delimiter."""
    notation, cells = Notation(cells), [cell for cell in cells if ";" not in cell and "\t" not in cell]
    return sum(notation.has_time(cell) or meaning(cell) is not None for cell in cells)


def _page(sheet: Sheet, faults: list[str]) -> Page:
    rows: list[list[str]] = []
    numbers, width, expected = [], 0, 1
    for number, cells in sheet.lines:
        if row := _tidy(sheet, cells):
            gap = bool(rows) and number > expected
            rows += [[]] * gap + [row]
            numbers += [expected] * gap + [number]
            expected = number + 1 + (sum(cell.count("\n") for cell in cells) if sheet.delimiter else 0)
            width = max(width, len(row))
            if width * len(rows) > limits.TIMETABLE_CELLS:
                raise RailbidError(
                    f"{sheet.place(number)}: the table is past the limit of {limits.TIMETABLE_CELLS:,} cells"
                )
    notation = Notation(cell for row in rows for cell in row if cell)
    return Page(sheet, [row + [""] * (width - len(row)) for row in rows], numbers, notation, faults)


def _tidy(sheet: Sheet, cells: Iterable[str]) -> list[str]:
    row = [cell if isinstance(cell, Italic) else cell and cell_text(cell, sheet.delimiter) for cell in cells]
    while row and not row[-1].strip(PADDING):
        row.pop()
    return row


def _letters(column: int) -> str:
    """A column's name in a spreadsheet, where 0 is A and 26 is AA."""
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
