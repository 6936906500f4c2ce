"""Files as people save them read the same as clean ones."""

import re

import pytest

from railbid.scenarios import load
from tests.scenarios.samples import SAMPLE, faults_of, write


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


def lines(change):
    return lambda text: "".join(change(i, line) + "\n" for i, line in enumerate(text.splitlines()))


TABLE_FORMS = {
    "clean": str,
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "semicolons and decimal points": lambda text: text.replace(",", ";"),
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "quoted": lines(lambda _, line: '"' + line.replace(",", '","') + '"'),
    "quoted and padded": lines(lambda _, line: ' "' + line.replace(",", '" , "') + '" '),
    "padded": lambda text: text.replace(",", " ,\xa0"),
    "capital headers": header(str.upper),
    "spaced headers": header(lambda line: line.replace("_", " ").title()),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n\n,,,\n"),
    "title": lambda text: "Train plan, spring 2026\nStation,,,\n\n" + text,
    "comments": lambda text: "# by the planning office\n" + text + "# checked twice\n",
    "empty columns": lines(lambda _, line: f",{line},,"),
    "short rows": lines(lambda _, line: line.rstrip(",")),
    "row numbers": lines(lambda i, line: f"{i - 1 if i else ''},{line}"),
    "notes": lines(lambda i, line: line + (",look here,or here" if i else ",Notes,#source")),
    "repeated header": lambda text: text + text.partition("\n")[0],
}


@pytest.mark.parametrize("form", TABLE_FORMS)
def test_table_form(tmp_path, form):
    assert load(write(tmp_path, tables=TABLE_FORMS[form])) == SAMPLE


@pytest.mark.parametrize(
    "old, new",
    [
        ("07:05", "7:05"),
        ("07:05", "07:05:00"),
        ("07:05", "7:05:00 AM"),
        ("23:50", "11:50 pm"),
        ("07:05", "0.295138889"),
        ("07:05", "1899-12-31 07:05:00"),
        ("24:10", "24:10:00"),
        ("24:10", "01/01/1900 00:10"),
        ("24:10", "1.006944444"),
        ("007,NA,,3", "007,NA,-,3.0"),
        ("007,", '="007",'),
        ("yes", "TRUE"),
        (",up", ",Up"),
        ("1023", '"1,023"'),
        ("1023", "1 023"),
        ("32.5", '"32,5"'),
        ("G2,Jinan West", "G2,Jinan\xa0West"),
        ("G2,Jinan West", 'G2,"Jinan\nWest"'),
        ('"06:00"', "6:00"),
        ('"06:00"', "06:00:00"),
        ('"Sample"', "“Sample”"),
        ("= 0.5", "= 0,5  # a minute"),
        ("= 0.5", '= "0.5"'),
        ("true", "Yes"),
        ("[rules]\ndeparture_headway", "[Rules]\nDeparture Headway"),
    ],
)
def test_cell_form(tmp_path, old, new):
    assert load(write(tmp_path, (old, new))) == SAMPLE


@pytest.mark.parametrize(
    "encoding, name",
    [
        *((encoding, "济南西") for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "gbk")),
        *(("gbk", name) for name in ("滕州东", "北京南", "1号线", "深圳")),
        *(("cp1252", name) for name in ("Zürich", "Größe", "Conceição", "Évry – l’Île", "Å")),
    ],
)
def test_encoding(tmp_path, encoding, name):
    scenario = load(write(tmp_path, ("Jinan West", name), ("Sample", name), encoding=encoding))
    assert (scenario.name, scenario.stations[2].name, scenario.trains[1].stops[1].station) == (name, name, name)


def test_a_legacy_encoding_is_announced(tmp_path, caplog):
    load(write(tmp_path, ("Red", "京沪"), encoding="gbk"))
    assert caplog.messages[:1] == ['trains.csv is not UTF-8, and was read as GBK: "007,G,京沪,0.25"']


@pytest.mark.parametrize("encoding, name", [("cp1251", "Москва"), ("cp932", "東京えき"), ("mac_roman", "Zürich")])
def test_other_encodings_are_refused_not_garbled(tmp_path, encoding, name):
    (fault,) = faults_of(write(tmp_path, ("Red", name), encoding=encoding))
    assert re.match("trains.csv, line 2: .*Save it as UTF-8", fault)


def test_thousands_points_are_told_by_the_order_of_km_posts(tmp_path):
    folder = write(tmp_path, ("32.5", "32"), ("1023", "1.023"), ("1318", "1.318"), tables=lambda t: t.replace(",", ";"))
    assert [station.km for station in load(folder).stations] == [0, 32, 1023, 1318]


def test_three_decimals_in_a_clean_file_are_decimals(tmp_path):
    assert load(write(tmp_path, ("0.25", "1.125"))).trains[0].penalty == 1.125


def test_file_names_may_have_capitals_and_the_folder_names_the_scenario(tmp_path):
    write(tmp_path, ('name = "Sample"', ""))
    (tmp_path / "closures.csv").rename(tmp_path / "Closures.CSV")
    assert load(tmp_path) == SAMPLE.replace(name=tmp_path.name)


def test_bytes_that_read_in_both_legacy_encodings_are_refused_with_both_readings(tmp_path):
    (fault,) = faults_of(write(tmp_path, ("Red", "A线"), encoding="gbk"))
    assert '"007,G,AÏß,0.25" in Windows-1252 or "007,G,A线,0.25" in GBK' in fault
