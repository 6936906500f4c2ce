"""The cells of .xlsx workbooks, and a scenario as one: a sheet for each table and one for the settings."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter, range_boundaries
from openpyxl.utils.datetime import to_excel
from openpyxl.xml.constants import SHARED_STRINGS
from openpyxl.xml.functions import iterparse

from railbid.scenarios import limits
from railbid.scenarios.clock import format_time
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.decoding import read_bytes
from railbid.scenarios.files.delimited import Line
from railbid.scenarios.files.sheets import HEADER_SEARCH, Italic, Layout, Numeric, Sheet, too_many_rows
from railbid.scenarios.files.tables import escape
from railbid.scenarios.problems import ScenarioError

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_VALUE = re.compile(rb"[^>]</(?:\w+:)?[vt]>")
_TO_CALCULATE = re.compile(rb"""(?:fullCalcOnLoad|forceFullCalc)=["'][1t]|calc(?:Completed|OnSave)=["'][0f]""")
_RESULT = re.compile(rb"f><(?:\w+:)?v>[0.]*[^0.<]")  # of a formula, other than 0
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")  # how a workbook stores a character that XML forbids
_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_TEXT_FORMAT = "@"


class _Reader(ExcelReader):
    def read_strings(self) -> None:
        """Leave the escapes as they are. Openpyxl undoes that of "_" alone, which makes the others ambiguous."""
        if part := self.package.find(SHARED_STRINGS):
            nodes = iterparse(io.BytesIO(self.archive.read(part.PartName[1:])))
            self.shared_strings = [Text.from_tree(node).content for _, node in nodes if node.tag.endswith("}si")]


class Workbook:
    """The worksheets of a file, as cells of text. Cells that hold no usable value are added to `faults`."""

    def __init__(self, path: Path, faults: list[str]) -> None:
        self._label, self._faults = path.name, faults
        self._content = read_bytes(path, self._label)
        with self._reading():
            self._archive = zipfile.ZipFile(io.BytesIO(self._content))
            # zipfile never unpacks more than a member declares, so the declared sizes can be trusted.
            if sum(member.file_size for member in self._archive.infolist()) > limits.UNZIPPED_BYTES:
                cause = f"unzips to more than the limit of {limits.UNZIPPED_BYTES // 10**6} MB"
                raise ScenarioError([f"{self._label}: {cause}"])
            reader = _Reader(io.BytesIO(self._content), read_only=True, data_only=True)
            reader.read()
            self._values = reader.wb
            self._members = {sheet.name: relation.target for sheet, relation in reader.parser.find_sheets()}
            self._settings = self._archive.read(reader.parser.workbook_part_name)
        self.titles = [sheet.title for sheet in self._values.worksheets]
        self.hidden = {sheet.title for sheet in self._values.worksheets if sheet.sheet_state != "visible"}

    def filled_rows(self, title: str) -> int:
        """How many rows hold a value, counted in the raw XML, which is many times quicker than reading them."""
        return sum(1 for row in self._xml(title).split(b"row>") if b"v>" in row or b"t>" in row if _VALUE.search(row))

    def check_size(self, title: str, layout: Layout) -> None:
        """Refuse a sheet that has too many rows."""
        if self.filled_rows(title) > layout.limit + HEADER_SEARCH:
            raise ScenarioError([str(too_many_rows(f"{self._label}, sheet {title}", layout))])

    def sheet(self, title: str, as_shown: bool = False) -> Sheet:
        """One worksheet. A cell merged down gives its value to each row.

        `as_shown`, a merged cell fills its columns too, and cells in italics are marked.
        """
        label = f"{self._label}, sheet {title}"
        with self._reading():
            return Sheet(label, "", list(self._lines(title, label, as_shown)))

    def _lines(self, title: str, label: str, as_shown: bool) -> Iterator[Line]:
        xml = self._xml(title)
        merges = {
            (top, left): (bottom, min(right, left + limits.COLUMNS) if as_shown else left)
            for left, top, right, bottom in map(_bounds, _MERGED.findall(xml))
        }
        carried: dict[int, tuple[str, int]] = {}  # by column: a merged value and its last row
        formulas = self._formulas(title) if _FORMULA.search(xml) else set()
        # A program that can't calculate stores 0 for each formula, and most then ask the spreadsheet to calculate.
        is_raw = _TO_CALCULATE.search(self._settings) or not (b"calcPr" in self._settings or _RESULT.search(xml))
        for number, row in enumerate(_rows(self._values[title]), start=1):
            cells = ["" if cell.value is None else self._text(cell) for cell in row]
            for column, cell in enumerate(row, start=1):
                if cell.data_type == "e":
                    self._faults.append(f"{label}, row {number}: cell {cell.coordinate} holds the error {cell.value}")
                elif (number, column) in formulas and _is_uncalculated(cell, cells[column - 1], bool(is_raw)):
                    cause = "has a formula with no value yet. Recalculate the workbook in a spreadsheet, and save it"
                    self._faults.append(f"{label}, row {number}: {title}!{cell.coordinate} {cause}")
                if as_shown and cell.value is not None and cell.font.italic:
                    cells[column - 1] = Italic(cells[column - 1].strip())
                if (number, column) in merges and cells[column - 1]:
                    bottom, right = merges[number, column]
                    carried |= dict.fromkeys(range(column, right + 1), (cells[column - 1], bottom))
            if any(cells):
                for column, (value, last) in carried.items():
                    if number <= last:
                        cells += [""] * (column - len(cells))
                        cells[column - 1] = value
                while not cells[-1]:
                    cells.pop()
                yield number, cells

    def _text(self, cell: Any) -> str:
        value = cell.value
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, int | float):
            if isinstance(value, float) and not (value.is_integer() and abs(value) < 1e15):
                return Numeric(value)
            zeros = re.fullmatch("0+", cell.number_format or "")  # 7 shown as 007
            return Numeric(f"{int(value):0{len(zeros[0]) if zeros else 1}d}")
        if isinstance(value, datetime.time | datetime.timedelta) or (
            isinstance(value, datetime.datetime) and value.year <= 1904  # a time past 24:00, under either calendar
        ):
            minutes, seconds = divmod(round(to_excel(value, self._values.epoch) * 86_400), 60)
            return format_time(minutes) + (f":{seconds:02d}" if seconds else "")
        text = _ESCAPE.sub(lambda escaped: chr(int(escaped[1], 16)), str(value))
        return re.sub("\r\n?", "\n", text).encode("utf-16", "surrogatepass").decode("utf-16", "replace")

    def _formulas(self, title: str) -> set[tuple[int, int]]:
        """The row and column of each formula."""
        sheet = openpyxl.load_workbook(io.BytesIO(self._content), read_only=True)[title]
        return {(cell.row, cell.column) for row in _rows(sheet) for cell in row if cell.data_type == "f"}

    def _xml(self, title: str) -> bytes:
        with self._reading():
            return self._archive.read(self._members[title])

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which hold no data
                yield
        except RailbidError:
            raise
        except Exception as error:  # a damaged file can raise nearly anything inside openpyxl
            locked = self._content.startswith(b"\xd0\xcf\x11\xe0")
            cause = "has a password, or is an old .xls file" if locked else f"is damaged, or no workbook ({error})"
            raise ScenarioError([f"{self._label}: {cause}. Save it again as a plain .xlsx"]) from error


def _is_uncalculated(cell: Any, text: str, is_raw: bool) -> bool:
    """Whether a formula has no value. In a workbook that `is_raw`, 0 is none, whether shown as a number or a time."""
    return not (cell.value and text.strip("0:")) if is_raw else cell.value is None and cell.data_type == "n"


def _rows(worksheet: Any) -> Iterator[tuple[Any, ...]]:
    worksheet.reset_dimensions()  # some programs declare a size that cuts their own rows off
    return worksheet.iter_rows()


def _bounds(reference: bytes) -> tuple[int, ...]:
    return tuple(bound or 0 for bound in range_boundaries(reference.decode()))


def workbook_bytes(settings: Mapping[str, Any], tables: Mapping[str, list[list[Any]]]) -> bytes:
    """A workbook of the settings, nested as in scenario.toml, and of tables that have their header first."""
    entries = [["key", "value"]]
    for key, value in settings.items():
        entries += [[f"{key}.{inner}", v] for inner, v in value.items()] if isinstance(value, dict) else [[key, value]]
    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for title, rows in {"scenario": entries, **tables}.items():
        _fill(book.create_sheet(title), rows)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def put_cell(sheet: Any, row: int, column: int, value: Any, style: str = "Normal") -> Any:
    """Fill a cell and return it. Text stays text: never a formula, an error, or a character that XML forbids."""
    cell = sheet.cell(row, column)
    cell.style = style
    if isinstance(value, str):
        cell.value = _TO_ESCAPE.sub(lambda character: f"_x{ord(character[0]):04X}_", value)
        cell.data_type, cell.quotePrefix = "s", escape(value) != value  # the prefix keeps it text when it is edited
    else:
        cell.value = value
    return cell


def _fill(sheet: Any, rows: list[list[Any]]) -> None:
    for number, row in enumerate(rows, start=1):
        for column, value in enumerate(row, start=1):
            if value is None:
                continue
            if isinstance(value, bool):
                value = "yes" if value else "no"
            elif isinstance(value, float) and float(f"{value:.16g}") != value:
                value = repr(value)  # openpyxl would drop the 17th digit
            put_cell(sheet, number, column, value).number_format = _TEXT_FORMAT if isinstance(value, str) else "General"
    for column, cells in enumerate(zip(*rows, strict=True), start=1):
        dimensions = sheet.column_dimensions[get_column_letter(column)]
        dimensions.width = min(45, max(9, *(len(str(cell or "").encode("gb18030")) + 2 for cell in cells)))
        if cells[0] in ("train", "station", "grade", "operator", "from", "to"):
            dimensions.number_format = _TEXT_FORMAT  # so that a 007 typed into a new row keeps its zeros
        sheet.cell(1, column).font = Font(bold=True)
    sheet.freeze_panes = "A2"
