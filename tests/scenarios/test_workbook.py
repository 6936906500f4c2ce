import datetime
import re
import shutil
import zipfile
from pathlib import Path

import openpyxl
import pytest

from railbid import RailbidError, import_timetable
from railbid.scenarios import limits, load
from railbid.scenarios.files.sheets import cell_text
from railbid.scenarios.files.workbook import Workbook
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
    "escaped carriage return": put("trains", "A2", "007_x000D_"),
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


def rewritten(path, *changes):
    """Replace text in the workbook's XML, to get what other programs write."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    for pattern, new in changes:
        assert any(re.search(pattern, xml) for xml in members.values())
        members = {name: re.sub(pattern, new, xml) for name, xml in members.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in members.items():
            archive.writestr(name, xml)
    return path


def test_formulas_that_were_never_calculated_are_named():
    faults = faults_of(Path(__file__).parents[1] / "data/faults/files/uncalculated-formulas.xlsx")
    assert [re.search(r"(\S+) has a formula", fault)[1] for fault in faults] == ["trains!C3", "stops!C4"]


@pytest.mark.parametrize(
    ("stored", "calculation", "km"),
    [
        ("0", '<calcPr fullCalcOnLoad="true"/>', None),
        ("0", '<calcPr calcMode="manual" calcOnSave="0"/>', None),
        ("0.0", "", None),
        ("0", '<calcPr calcId="191029"/>', 0),
        ("0.5", '<calcPr fullCalcOnLoad="1"/>', 0.5),
        ("0.5", "", 0.5),
    ],
)
def test_a_formulas_zero_counts_only_if_it_was_calculated(edited, stored, calculation, km):
    changes = ("</f><v ?/?>(</v>)?", f"</f><v>{stored}</v>"), ("<calcPr[^>]*>", calculation)
    path = rewritten(edited(put("stations", "B2", "=B3-B3")), *changes)
    if km is None:
        assert "stations!B2 has a formula with no value" in faults_of(path)[0]
    else:
        assert load(path).stations[0].km == km


def test_a_timetable_and_a_list_of_stations_refuse_such_formulas_too(tmp_path):
    def workbook(name, *rows):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(tmp_path / name)
        return tmp_path / name

    zero = ("</f><v ?/?>(</v>)?", "</f><v>0</v>")
    top = ["Station", "T1", "T2"], ["Ash", "08:00", "09:00"]
    with pytest.raises(RailbidError, match="Sheet!C3 has a formula"):
        import_timetable(rewritten(workbook("raw.xlsx", *top, ["Bay", "08:10", "=B3+1/24"]), zero))
    stations = rewritten(workbook("line.xlsx", ["station", "km"], ["Ash", 5], ["Bay", "=B2+9"]), zero)
    with pytest.raises(RailbidError, match="Sheet!B3 has a formula"):
        import_timetable(workbook("good.xlsx", *top, ["Bay", "08:10", "09:10"]), stations=stations)


@pytest.mark.parametrize(
    ("stored", "name"),
    [
        ("West_x000D_", "West"),
        ("West_x000D_\nRail", "West Rail"),
        ("_xD83D__xDE86_", "🚆"),
        ("A_x005F_x0042_", "A_x0042_"),
    ],
)
def test_escapes_in_shared_text_are_undone_once(tmp_path, stored, name):
    path = shutil.copy(Path(__file__).parents[1] / "data/faults/files/uncalculated-formulas.xlsx", tmp_path)
    book = Workbook(rewritten(Path(path), ("<t>T1</t>", f"<t>{stored}</t>")), [])
    assert cell_text(list(book.sheet("trains").lines)[1][1][0], "") == name


@pytest.mark.parametrize("name", ["West\ufffe\uffff", "A_x0042_x0043_", "_x0042\uffff"])
def test_any_name_comes_back_from_a_workbook(tmp_path, name):
    scenario = SAMPLE.edit({"trains.007.operator": name})
    assert load(scenario.save(tmp_path / "line.xlsx")) == scenario
