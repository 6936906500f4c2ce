import datetime
import zipfile

import openpyxl
import pytest

from railbid.scenarios import limits, load
from tests.scenarios.samples import SAMPLE, faults_of


@pytest.fixture
def edited(tmp_path):
    """Save the sample as a workbook, change it as a user would, and give its path."""

    def edit(change):
        path = SAMPLE.save(tmp_path / "line.xlsx")
        book = openpyxl.load_workbook(path)
        change(book)
        book.save(path)
        return path

    return edit


def put(sheet, reference, value, number_format="General"):
    def change(book):
        book[sheet][reference] = value
        book[sheet][reference].number_format = number_format

    return change


FORMS = {
    "time cell": put("stops", "C2", datetime.time(7, 5), "h:mm"),
    "duration cell": put("stops", "C6", datetime.timedelta(minutes=1450), "[h]:mm"),
    "time cell past midnight": put("stops", "C6", 1450 / 1440, "h:mm"),
    "unformatted time": put("stops", "C2", 425 / 1440),
    "time cell in the settings": put("scenario", "B8", datetime.time(6), "h:mm"),
    "number shown as 007": put("trains", "A2", 7, "000"),
    "true cell": put("stations", "D3", True),
    "number as text": put("stations", "B3", "32,5"),
    "bare key": put("scenario", "A4", "Departure headway"),
    "merged train": lambda book: book["stops"].merge_cells("A2:A4"),
    "title": lambda book: (book["stops"].insert_rows(1, 2), put("stops", "A1", "Spring plan")(book)),
    "table further right": lambda book: book["trains"].insert_cols(1, 2),
    "sheet name": lambda book: setattr(book["closures"], "title", " Closures"),
    "other sheets": lambda book: (book.create_sheet("Sheet1"), book.create_sheet("Notes").append(["hello"])),
}


@pytest.mark.parametrize("form", FORMS)
def test_form(edited, form):
    assert load(edited(FORMS[form])) == SAMPLE


@pytest.mark.parametrize(
    "change, cause",
    [
        (put("stops", "B3", "Aldr"), 'sheet stops, row 3: train 007 stops at "Aldr", which is not in the stations'),
        (put("trains", "D2", "=1/4"), "trains!D2 has a formula with no value"),
        (put("trains", "C2", "#REF!"), "cell C2 holds the error #REF!"),
        (put("stops", "C2", datetime.datetime(2026, 3, 10, 7, 5), "yyyy-mm-dd h:mm"), "has a date"),
        (put("scenario", "A4", "rules.headway"), 'sheet scenario, row 4: there is no key "headway"'),
        (lambda book: setattr(book["closures"], "title", "closure"), 'Did you mean "closures"?'),
        (lambda book: book.remove(book["stops"]), 'has no sheet "stops"'),
        (lambda book: [book["stations"].append(["S", 1, 1]) for _ in range(600)], "more rows than the limit of 500"),
    ],
)
def test_fault(edited, change, cause):
    (fault,) = faults_of(edited(change))
    assert cause in fault


def test_an_unread_sheet_is_announced(edited, caplog):
    load(edited(lambda book: setattr(book["closures"], "title", "Sperrungen")))
    assert '"Sperrungen" is not read' in caplog.text


def test_names_are_never_formulas(tmp_path):
    path = SAMPLE.edit({"trains.007.operator": "=1+1"}).save(tmp_path / "line.xlsx")
    cell = openpyxl.load_workbook(path)["trains"]["C2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_damaged_file(tmp_path):
    path = SAMPLE.save(tmp_path / "line.xlsx")
    path.write_bytes(path.read_bytes()[:-100])
    assert "is damaged" in faults_of(path)[0]


def test_unzipped_size_is_bounded(tmp_path):
    path = SAMPLE.save(tmp_path / "line.xlsx")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/media/large.bin", bytes(limits.UNZIPPED_BYTES))
    assert faults_of(path) == ["line.xlsx: unzips to more than the limit of 60 MB"]
