"""A feed reads the same however it was saved, and one that can't be read says why."""

import re
import shutil
import zipfile

import pytest

from railbid.scenarios import RailbidError
from railbid.scenarios.published.gtfs import feed, import_gtfs
from tests.scenarios.gtfs.feeds import DATE, NAMES, TRIPS, files, load, wishes, write


def header(change):
    return lambda text: change(text.split("\n", 1)[0]) + "\n" + text.split("\n", 1)[1]


def lines(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "mark before a quoted header": header(lambda line: '\ufeff"' + line.replace(",", '","') + '"'),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no last line break": str.rstrip,
    "DOS end of file": lambda text: text + "\x1a",
    "padded": lines(lambda line: "  " + line.replace(",", " ,  ") + " \t"),
    "quoted and padded": lines(lambda line: '"' + line.replace(",", '", "') + '"'),
    "upper-case headers": header(str.upper),
    "headers as words": header(lambda line: line.replace("_", " ").title()),
    "semicolons and decimal commas": lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";")),
    "tabs": lambda text: text.replace(",", "\t"),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n\n,,,\n  \n"),
    "title": lambda text: "Timetable for 2026\n\n" + text,
    "commas after the rows only": lambda text: header(lambda line: line[:-1])(text.replace("\n", ",\n")),
    "columns in another order": lines(lambda line: ",".join(line.split(",")[::-1])),
    "unknown columns": lambda text: "note," + text.rstrip().replace("\n", '\n"a, b",'),
    "rows in another order": lambda text: "\n".join(text.splitlines()[:1] + text.splitlines()[:0:-1]),
    "every row twice": lambda text: text + text.split("\n", 1)[1],
    "H:MM:SS": lambda text: re.sub(r",0(\d:)", r",\1", text),
    "H:MM": lambda text: re.sub(r"(\d\d:\d\d):00", r"\1", text),
    "AM": lambda text: re.sub(r"(\d\d:\d\d:00)", r"\1 AM", text),
    "dates with dashes": lambda text: re.sub(r"2026(\d\d)(\d\d)", r"2026-\1-\2", text),
}  # fmt: skip


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    imported = load(tmp_path_factory.mktemp("clean"), files())
    assert wishes(imported.scenario) == TRIPS
    return imported


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms_read_as_the_clean_one(tmp_path, clean, form):
    assert load(tmp_path, {name: FORMS[form](text) for name, text in files().items()}) == clean


def test_rows_read_in_several_chunks(tmp_path, clean, monkeypatch):
    monkeypatch.setattr(feed, "_CHUNK_ROWS", 2)
    tables = {name: text + "\n\n\n\n" for name, text in files().items()}
    assert load(tmp_path, tables) == clean
    with pytest.raises(RailbidError, match=r"stop_times\.txt, line 11: arrival_time"):
        load(tmp_path, tables | {"stop_times": tables["stop_times"].replace("09:25:00", "late")})


@pytest.mark.parametrize("member", ["{}.txt", "gtfs/{}.txt", "a/b c/{}.txt", "gtfs\\{}.txt", "{}.TXT", "{}.csv"])
def test_zip(tmp_path, clean, member):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w", zipfile.ZIP_DEFLATED) as zipped:
        for name, text in files().items():
            zipped.writestr(member.format(name), text)
            zipped.writestr(f"__MACOSX/gtfs/{name}.txt", b"\0\5\26\7")
    assert import_gtfs(tmp_path / "feed.zip", "A", "E", DATE) == clean


def test_folder_inside_a_folder(tmp_path, clean):
    write(tmp_path / "one", files())
    assert import_gtfs(str(tmp_path), "A", "E", DATE) == clean
    write(tmp_path / "two", files())
    with pytest.raises(RailbidError, match="several feeds: one, two"):
        import_gtfs(tmp_path, "A", "E", DATE)


@pytest.mark.parametrize(
    ("name", "encoding", "option"),
    [("Zürich", "cp1252", None), ("北京南", "gbk", None), ("Москва", "cp1251", "cp1251")],
)
def test_code_pages(tmp_path, name, encoding, option):
    tables = {table: text.encode(encoding) for table, text in files(names=NAMES | {"A": name}).items()}
    scenario, report = load(tmp_path, tables, encoding=option)
    assert scenario.stations[0].name == name
    assert ("is not UTF-8" in str(report)) == (option is None)


def test_an_unclear_code_page_is_not_guessed(tmp_path):
    tables = files(names=NAMES | {"B": "Москва"})
    with pytest.raises(RailbidError, match=r"stops\.txt, line 3: .*--encoding"):
        load(tmp_path, tables | {"stops": tables["stops"].encode("cp1251")})


def test_ids_and_names_stay_as_typed(tmp_path):
    names = {"NA": "NA", "007": "null", "7": '=1+1, "x"'}
    scenario, _ = load(tmp_path, files({"007": "NA 08:00, 007 08:05-08:06, 7 08:10"}, names=names), "NA", "7")
    assert [station.name for station in scenario.stations] == list(names.values())
    assert scenario.trains[0].name == "007"


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("stop_times", "08:12:00", "08:72:00", 'stop_times.txt, line 4: arrival_time is "08:72:00", but must be'),
        ("stop_times", "08:13:00", "-8:13:00", 'line 4: departure_time is "-8:13:00"'),
        ("stop_times", "C,3", "C,third", 'line 4: stop_sequence is "third"'),
        ("stop_times", "stop_sequence", "stop_sequense", "stop_times.txt, line 1: the header lacks stop_sequence"),
        ("stop_times", "pickup_type", "stop_id", "has stop_id twice"),
        ("stops", "50.05", "nan", 'stops.txt, line 3: stop_lat is "nan", but must be a number from -90 to 90'),
        ("stops", "Birch", "Birch, Main Street", 'line 3: stop_lat is "Main Street"'),
        ("stops", "Birch", '"Birch', "stops.txt, line 3: a quotation mark is never closed"),
        ("stops", "Birch", "Bi\0rch", "stops.txt, line 3: this is not text"),
        ("stops", "C,Cedar", "B,Cedar", 'stops.txt, line 4: stop_id "B" is already used on line 3'),
        ("trips", "week,up", "week,", "trips.txt, line 3: trip_id is empty"),
        ("routes", "Local,2", "Local,rail", 'routes.txt, line 2: route_type is "rail"'),
        ("calendar", "20260101", "01/02/2026", "calendar.txt, line 2: start_date is .* the year first"),
        ("calendar", "week,1,1", "week,1,2", 'line 2: tuesday is "2", but must be 0 or 1'),
    ],
)  # fmt: skip
def test_a_bad_cell_is_named(tmp_path, name, old, new, message):
    tables = files()
    with pytest.raises(RailbidError, match=message):
        load(tmp_path, tables | {name: tables[name].replace(old, new, 1)})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stops": None, "trips": None}, "lacks stops.txt, trips.txt"),
        ({"stops": ""}, "stops.txt has no rows"),
        ({"stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"}, "has no row for any trip"),
        ({"calendar": None}, "no rows in calendar.txt or calendar_dates.txt"),
    ],
)
def test_missing_tables(tmp_path, change, message):
    with pytest.raises(RailbidError, match=message):
        load(tmp_path, files() | change)


def test_optional_tables_may_be_absent_or_empty(tmp_path):
    scenario, _ = load(tmp_path, files() | {"agency": None, "frequencies": "", "calendar_dates": "\ufeff\r\n"})
    assert wishes(scenario) == TRIPS


def test_what_is_no_feed(tmp_path):
    whole = tmp_path / "feed.zip"
    shutil.make_archive(str(tmp_path / "feed"), "zip", write(tmp_path / "feed", files()))
    content = whole.read_bytes()
    at = content.index(b"stop_times.txt") + 40
    (tmp_path / "cut.zip").write_bytes(content[:300])
    (tmp_path / "damaged.zip").write_bytes(content[:at] + b"????" + content[at + 4 :])
    for name, message in (("none", "does not exist"), ("cut.zip", "nor a whole zip"), ("damaged.zip", "can't be read")):
        with pytest.raises(RailbidError, match=message):
            import_gtfs(tmp_path / name, "A", "E", DATE)


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("MAX_ZIP_BYTES", 100, "feed.zip takes .* the limit"),
        ("MAX_STOP_TIMES_BYTES", 100, "stop_times.txt takes .* unzipped"),
        ("MAX_TABLE_BYTES", 150, "unzipped, and the limit"),
        ("MAX_STOP_TIMES_ROWS", 9, "stop_times.txt has more than the limit of 9 rows"),
        ("MAX_TABLE_ROWS", 6, "stops.txt has more than the limit of 6 rows"),
        ("MAX_LINE_BYTES", 20, "line 1: the limit for a line"),
        ("MAX_COLUMNS", 8, "has 10 columns"),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, value, message):
    zipped = shutil.make_archive(str(tmp_path / "feed"), "zip", write(tmp_path / "feed", files()))
    monkeypatch.setattr(feed, limit, value)
    with pytest.raises(RailbidError, match=message):
        import_gtfs(zipped, "A", "E", DATE)


def test_a_zip_that_swells_is_refused_unread(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w", zipfile.ZIP_DEFLATED) as zipped:
        for name, text in (files() | {"stop_times": "\n" * (21 << 20)}).items():
            zipped.writestr(f"{name}.txt", text)
    monkeypatch.delattr(zipfile.ZipFile, "open")
    with pytest.raises(RailbidError, match="unzips to 21 MB, more than the limit of 200 times"):
        import_gtfs(tmp_path / "feed.zip", "A", "E", DATE)


def test_zips_inside_a_zip(tmp_path, clean):
    def nest(**feeds):
        with zipfile.ZipFile(tmp_path / "outer.zip", "w") as outer:
            for name, tables in feeds.items():
                outer.write(
                    shutil.make_archive(str(tmp_path / name), "zip", write(tmp_path / name, tables)), f"{name}.zip"
                )
        return tmp_path / "outer.zip"

    buses = files({"coach": "A 07:00, E 08:00"}) | {"routes": "route_id,route_short_name,route_type\nr,Coach,3\n"}
    assert import_gtfs(nest(bus=buses, rail=files(), maps={"legend": "x"}), "A", "E", DATE).scenario == clean.scenario
    assert list(wishes(import_gtfs(tmp_path / "outer.zip" / "bus.zip", "A", "E", DATE).scenario)) == ["coach"]
    with pytest.raises(
        RailbidError, match=r"several feeds: north.zip, south.zip. Give one, as in .*outer.zip.north.zip"
    ):
        import_gtfs(nest(north=files(), south=files()), "A", "E", DATE)
    with pytest.raises(RailbidError, match=r"maps\.zip lacks stops\.txt"):
        import_gtfs(nest(maps={"legend": "x"}), "A", "E", DATE)


@pytest.mark.parametrize(
    ("name", "row", "mention"),
    [
        ("stops", "Z,Zelkova,north,8", 'stops.txt, line 9: stop_lat is "north"'),
        ("stops", "X,Boxwood,50,8", 'stop_id "X" is already used on line 7'),
        ("stops", ",Nowhere,50,8", "stop_id is empty"),
        ("routes", "f,Ferry,boat", 'route_type is "boat"'),
        ("routes", "b,Night bus,3", 'route_id "b" is already used'),
        ("trips", "b,week,,9", "trip_id is empty"),
        ("calendar", "fair,1,1,1,1,1,0,0,someday,20261231", 'start_date is "someday"'),
        ("stop_times", "far,09:00:00,09:00:00,X,last,0,0", 'stop_sequence is "last"'),
        ("shapes", 'shape_id,shape_pt_lat\n"', "shapes.txt is not used"),
        ("transfers", "from_stop_id\nA", "transfers.txt is not used"),
    ],
)
def test_a_bad_row_that_the_line_does_not_need_is_only_mentioned(tmp_path, name, row, mention):
    tables = files(
        TRIPS | {"far": "X 08:00, Y 08:10", "bus": "A 08:00, B 08:30"}, route_of={"bus": "b"}, shapes={"up": "s"}
    )
    scenario, report = load(tmp_path, tables | {name: tables.get(name, "") + row + "\n"})
    assert wishes(scenario) == TRIPS
    assert mention in str(report)


def test_ids_that_look_like_numbers_stay_text_beside_unknown_columns(tmp_path):
    tables = files({"007": "01 08:00, 1 08:10"}, names={"01": "Alder", "1": "Elm"})
    scenario, _ = load(tmp_path, {name: FORMS["unknown columns"](text) for name, text in tables.items()}, "01", "1")
    assert wishes(scenario) == {"007": "A 08:00, E 08:10"}
