import csv
import datetime
import io
import json
import zipfile
from types import SimpleNamespace

import openpyxl
import pytest
from gtfs_validator.cli import main as validate

from railbid import scenarios
from railbid.scenarios import RailbidError, Rules, Scenario, Station, Stop, Train
from railbid.scenarios.files.timetable import timetable_frame
from railbid.scenarios.published.gtfs import import_gtfs
from railbid.views.exports import export
from tests.scenarios.gtfs.feeds import DATE, wished_rows
from tests.scenarios.gtfs.test_faulty_feeds import FEEDS
from tests.scenarios.test_fitting import fitted

STATIONS = ["=Alder", 'Birch, "Old"', "北京南", "#N/A"]
A, B, C, D = STATIONS
# 007 waits at C for an extra stop, 2 halts at B within the minute, and "+late" runs past midnight.
ROWS = [
    ("007", A, None, 482, None),
    ("007", B, 489, 492, 2),
    ("007", C, 499, 501, 1),
    ("007", D, 508, None, None),
    ("+late", A, None, 1435, None),
    ("+late", B, 1441, 1441, None),
    ("+late", C, 1446, 1446, None),
    ("+late", D, 1452, None, None),
    ("early", B, None, 400, None),
    ("early", C, 407, None, None),
    ("2", D, None, 595, None),
    ("2", C, 601, 601, None),
    ("2", B, 602, 602, None),
    ("2", A, 608, None, None),
]


def result(placed=True, rows=ROWS):
    scenario = Scenario(
        name="Woodland",
        rules=Rules(start_supplement=1, stop_supplement=1, extra_stops=True),
        stations=[
            Station(
                name,
                6 * i,
                2,
                {"G": 5, "A grade with a long name": 5},
                **({"lat": 50 + i / 20, "lon": 8} if placed else {}),
            )
            for i, name in enumerate(STATIONS)
        ],
        trains=[
            Train("007", "G", "@East", [Stop(A, "08:00"), B, D]),
            Train("+late", "A grade with a long name", "", [Stop(A, "23:55"), D]),
            Train("early", "G", "West", [Stop(B, "06:40"), C]),
            Train("2", "G", "West", [Stop(D, "09:55"), Stop(C, dwell=0, run=1), Stop(B, dwell=0, halt=True), A]),
            Train("-gone", "G", "West", [Stop(D, "12:30"), A]),
        ],
    )
    return SimpleNamespace(scenario=scenario, timetable=timetable_frame(rows))


def notices(feed, folder):
    """The codes of each severity from gtfs-validator, which implements MobilityData's canonical rules."""
    assert validate(["-i", str(feed), "-o", str(folder), "--date", DATE, "--skip_validator_update"]) == 0
    assert json.loads((folder / "system_errors.json").read_text())["notices"] == []
    found = json.loads((folder / "report.json").read_text(encoding="utf-8"))["notices"]
    return {level: {n["code"] for n in found if n["severity"] == level} for level in ("ERROR", "WARNING")}


def rows_of(feed, name):
    with zipfile.ZipFile(feed) as archive:
        return list(csv.DictReader(io.StringIO(archive.read(name).decode())))


@pytest.mark.parametrize("options", [{}, {"date": DATE, "timezone": "Asia/Shanghai", "url": "https://example.org/r"}])
def test_the_feed_passes_a_validator(tmp_path, options):
    notes = export(result(), "gtfs", tmp_path / "feed.zip", **options)
    assert notices(tmp_path / "feed.zip", tmp_path)["ERROR"] == set()
    assert sum("(--" in note for note in notes) == 3 - len(options)


def test_without_coordinates_the_validator_objects_and_the_user_is_told(tmp_path):
    notes = export(result(placed=False), "gtfs", tmp_path / "feed.zip")
    assert notices(tmp_path / "feed.zip", tmp_path)["ERROR"] == {"stop_without_location"}
    assert "no coordinates for 4 stations" in notes[-1]


@pytest.mark.parametrize("placed", [True, False])
def test_the_feed_imports_back_to_the_same_times(tmp_path, placed):
    given = result(placed)
    export(given, "gtfs", tmp_path / "feed.zip")
    scenario, report = import_gtfs(tmp_path / "feed.zip", A, D, DATE)
    times = {row[:4] for row in wished_rows(scenario)}
    assert times == {row[:4] for row in ROWS}
    assert [(s.name, s.km, s.lat) for s in scenario.stations] == [
        (s.name, s.km, s.lat) for s in given.scenario.stations
    ]
    assert {(t.name, t.grade) for t in scenario.trains} == {(t.name, t.grade) for t in given.scenario.trains[:4]}
    assert not report.left_out


def test_passengers_board_only_at_planned_stops_and_halts(tmp_path):
    export(result(), "gtfs", tmp_path / "feed.zip")
    rows = rows_of(tmp_path / "feed.zip", "stop_times.txt")
    closed = [(row["trip_id"], row["stop_id"]) for row in rows if row["pickup_type"] == row["drop_off_type"] == "1"]
    assert closed == [("007", C), ("+late", B), ("+late", C), ("2", C)]
    assert rows[7]["arrival_time"] == "24:12:00"


def test_a_dated_feed_runs_on_that_day_alone(tmp_path):
    export(result(), "gtfs", tmp_path / "feed.zip", date=datetime.date(2026, 3, 14))
    with pytest.raises(RailbidError, match=r"There is service on 2026-03-14 \(Sat\)\.$"):
        import_gtfs(tmp_path / "feed.zip", A, D, DATE)


def test_the_workbook_has_stations_down_and_trains_across(tmp_path):
    assert export(result(), "xlsx", tmp_path / "plan.xlsx") == []
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")

    def grid(sheet, first_row):
        rows = book[sheet].iter_rows(min_row=first_row, values_only=True)
        return [[round(v.total_seconds() / 60) if isinstance(v, datetime.timedelta) else v for v in r] for r in rows]

    _ = None
    assert grid("Down", 3) == [
        ["Train", _, _, "early", "007", "+late"],
        ["Grade", _, _, "G", "G", "A grade with a long name"],
        ["Operator", "km", _, "West", "@East", _],
        [A, 0, "dep", _, 482, 1435],
        [B, 6, "arr", _, 489, _],
        [_, _, "dep", 400, 492, 1441],
        [_, _, "track", _, 2, _],
        [C, 12, "arr", 407, 499, _],
        [_, _, "dep", _, 501, 1446],
        [D, 18, "arr", _, 508, 1452],
    ]
    assert [row[3] for row in grid("Up", 6)] == [595, _, 601, 602, 602, 608]
    assert grid("Cancelled", 2) == [["-gone", "G", "West", D, A, 750]]
    assert [book["Down"][cell].font.italic for cell in ("E8", "F8", "E11")] == [False, True, True]
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if isinstance(cell.value, str)} == {"s"}


def test_no_running_train(tmp_path):
    export(result(rows=[]), "xlsx", tmp_path / "plan.xlsx")
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx")["Cancelled"].max_row == 6
    with pytest.raises(RailbidError, match="No train runs"):
        export(result(rows=[]), "gtfs", tmp_path / "feed.zip")


@pytest.mark.parametrize(("format", "name"), [("gtfs", "feed.zip"), ("xlsx", "plan.xlsx")])
def test_only_an_earlier_export_is_replaced(tmp_path, format, name):
    path = tmp_path / "new" / name
    export(result(rows=ROWS[:4]), format, path)
    first = path.read_bytes()
    export(result(), format, path)
    assert path.read_bytes() != first
    for make in (lambda: openpyxl.Workbook().save(path), lambda: path.write_text("mine")):
        make()
        theirs = path.read_bytes()
        with pytest.raises(RailbidError, match="Choose another name"):
            export(result(), format, path)
        assert path.read_bytes() == theirs


@pytest.mark.parametrize(
    ("format", "name", "options", "message"),
    [
        ("pdf", "a.pdf", {}, "Choose gtfs or xlsx"),
        ("xlsx", "a.zip", {}, "must end in .xlsx"),
        ("xlsx", "a.xlsx", {"date": DATE}, "gtfs format only"),
        ("gtfs", "a.zip", {"timezone": "Europe/Pariss"}, 'Did you mean "Europe/Paris"'),
        ("gtfs", "a.zip", {"url": "example.com"}, "not a web address"),
        ("gtfs", "a.zip", {"date": "tomorrow"}, "YYYY-MM-DD"),
    ],
)
def test_bad_options(tmp_path, format, name, options, message):
    with pytest.raises(RailbidError, match=message):
        export(result(), format, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_a_timetable_that_breaks_a_rule_is_not_exported(tmp_path):
    with pytest.raises(RailbidError, match=r"breaks the scenario's rules.*007"):
        export(result(rows=[("007", A, None, 480, None), *ROWS[1:]]), "gtfs", tmp_path / "feed.zip")


def as_published(imported):
    return SimpleNamespace(scenario=imported.scenario, timetable=imported.report.timetable)


def test_an_imported_feed_keeps_its_zone_date_mode_boarding_and_estimates(tmp_path):
    imported = import_gtfs(FEEDS / "export-loses-fields", "Alder", "Cedar", DATE)
    saved = imported._replace(scenario=scenarios.load(imported.scenario.save(tmp_path / "line")))
    feed = tmp_path / "feed.zip"
    assert export(as_published(saved), "gtfs", feed) == []
    assert [row["agency_timezone"] for row in rows_of(feed, "agency.txt")] == ["Europe/Berlin"]
    assert [(row["start_date"], row["end_date"]) for row in rows_of(feed, "calendar.txt")] == [("20260310",) * 2]
    assert [row["route_type"] for row in rows_of(feed, "routes.txt")] == ["1"]
    codes = [row["pickup_type"] + row["drop_off_type"] + row["timepoint"] for row in rows_of(feed, "stop_times.txt")]
    assert codes == ["011", "101", "101", "001", "110", "001", "001", "331", "001"]
    assert notices(feed, tmp_path)["ERROR"] == set()
    assert import_gtfs(feed, "Alder", "Cedar", DATE).scenario == imported.scenario

    export(as_published(saved), "gtfs", feed, date="2026-03-11", timezone="Asia/Taipei")
    assert rows_of(feed, "agency.txt")[0]["agency_timezone"] == "Asia/Taipei"
    assert rows_of(feed, "calendar.txt")[0]["start_date"] == "20260311"


def test_the_feed_says_what_it_leaves_out(tmp_path):
    told = " ".join(export(result(), "gtfs", tmp_path / "feed.zip"))
    assert "1 cancelled train (-gone)" in told
    assert "which track each train takes" in told
    assert "distances" not in told

    given = result()
    level = [station.replace(km=min(station.km, 12)) for station in given.scenario.stations]
    given.scenario = given.scenario.replace(stations=level)
    told = " ".join(export(given, "gtfs", tmp_path / "feed.zip"))
    assert f"distances of 3 trains: GTFS needs them to grow, and the km posts don't from {C} to {D}." in told
    rows = rows_of(tmp_path / "feed.zip", "stop_times.txt")
    assert [(row["trip_id"], row["shape_dist_traveled"]) for row in rows if row["shape_dist_traveled"]] == [
        ("early", "0.000"),
        ("early", "6.000"),
    ]


def test_seconds_and_running_tracks(tmp_path):
    imported = fitted({"slow": "A 08:00:30, B 08:20-08:20:30, C 08:30", "fast": "A 08:05, B 08:15:30, C 08:24"})
    export(as_published(imported), "gtfs", tmp_path / "feed.zip")
    times = [(row["arrival_time"], row["departure_time"]) for row in rows_of(tmp_path / "feed.zip", "stop_times.txt")]
    assert times[:2] == [("08:00:30", "08:00:30"), ("08:20:00", "08:20:30")]

    export(as_published(imported), "xlsx", tmp_path / "plan.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Down"]
    assert [[cell.value for cell in row[2:]] for row in sheet[6:7]] == [
        ["dep", datetime.timedelta(hours=8, seconds=30), datetime.timedelta(hours=8, minutes=5)],
        ["running track", 1, 2],
    ]
    assert sheet["D6"].number_format == "[hh]:mm:ss"


def test_a_name_that_xml_forbids_gives_a_workbook_that_opens(tmp_path):
    odd = result()
    odd.scenario = odd.scenario.edit({"trains.early.operator": "West\uffff"})
    export(odd, "xlsx", tmp_path / "plan.xlsx")
    assert "West_xFFFF_" in [cell.value for cell in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Down"][5]]
