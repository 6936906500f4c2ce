import logging

import pytest

from railbid.cli import main
from railbid.scenarios import RailbidError, check, load
from railbid.scenarios.published.tables.importer import import_timetable
from tests.scenarios.tables.forms import CLOCKS, DOWN, KM, STATIONS, UP, grid, stops_of, write_workbook


def published(imported):
    """Each train's planned stops in the report's timetable, which must be valid and keep every wish."""
    scenario, timetable = imported.scenario, imported.report.timetable
    verdict = check(scenario, timetable)
    assert verdict.valid and verdict.welfare == sum(call.benefit for r in scenario.routes for call in r.calls[:-1])
    stops = timetable[(timetable.arrival != timetable.departure).fillna(True)]
    stops = stops.assign(arrival=stops.arrival.fillna(stops.departure), departure=stops.departure.fillna(stops.arrival))
    return {name: [tuple(row) for row in rows.values[:, 1:4]] for name, rows in stops.groupby("train")}


def long_table(tmp_path, journeys):
    rows = [
        f"T{number},{station},{8 + number}:{int(minute):02d}"
        for number, journey in enumerate(journeys)
        for station, minute in ((call[0], call[1:]) for call in journey.split())
    ]
    (path := tmp_path / "long.csv").write_text("\n".join(["train,station,time", *rows]))
    return path


def line_of(imported):
    return "".join(station.name for station in imported.scenario.stations)


def test_a_workbook_becomes_a_scenario_that_runs_as_published(tmp_path):
    sheets = {
        "Down": grid(DOWN, STATIONS, CLOCKS["time"], "labelled rows", km=True),
        "Up": grid(UP, STATIONS[::-1], CLOCKS["0805"], "columns"),
        "Fares": [["", "Single", "Return"], ["Adult", 12.25, 20.15], ["Child", 6.15, 10.45]],
    }
    imported = import_timetable(write_workbook(tmp_path / "plan.xlsx", sheets))
    assert published(imported) == stops_of(DOWN | UP)
    assert [(station.name, station.km) for station in imported.scenario.stations] == list(
        zip(STATIONS, KM, strict=True)
    )
    assert "That moves 1 train (109)" in str(imported.report)
    assert "sheet Fares holds no timetable" in str(imported.report)
    assert published(import_timetable(tmp_path / "plan.xlsx", sheets="Up")) == stops_of(UP)


@pytest.mark.parametrize(
    "journeys, line",
    [
        (["A0 E40", "E0 D10 C20", "A0 B10 C20"], "ABCDE"),
        (["C0 A20", "B0 C10 D20", "A0 B10"], "DCBA"),
        (["A0 B10", "B0 C10", "D0 C10"], "ABCD"),
        (["A0 C30 D40", "D0 B30 A40"], "ABCD"),  # by running times alone
    ],
)
def test_the_order_of_the_stations_is_found(journeys, line, tmp_path):
    assert line_of(import_timetable(long_table(tmp_path, journeys))) == line


def sections_of(imported):
    return " ".join(sorted("".join(sorted((s.from_station, s.to_station))) for s in imported.scenario.sections))


@pytest.mark.parametrize(
    "journeys, sections",
    [
        (["A0 B10 C20 D30", "Q0 B12 A22", "A0 D24"], "AB BC BQ CD"),
        (["A0 B9", "C0 D9"], "AB CD"),
        (["A0 B10 C20 D30 A40"], "AB AD BC CD"),
    ],
)
def test_trains_that_fit_no_one_line_make_a_network(journeys, sections, tmp_path):
    imported = import_timetable(long_table(tmp_path, journeys))
    assert (sections_of(imported), len(published(imported))) == (sections, len(journeys))


@pytest.mark.parametrize(
    "rows, sections, km",
    [
        ("A,,8:00,9:00 B,,8:10,9:10 C,,8:20, D,,8:30, Q,,,9:18 W,,,9:25", "AB BC BQ CD QW", None),
        ("A,0,8:00,9:00 B,9,8:10,9:10 C,19,8:20,| D,29,8:30,| Q,15,,9:18 W,20,,9:25", "AB BC BQ CD QW", 40),
        ("A,0,8:00,9:00 B,9,8:10,9:10 C,19,8:20, D,29,8:30, B,0,,9:11 Q,6,,9:18 W,11,,9:25", "AB BC BQ CD QW", 40),
        ("A,0,8:00,9:00 B,9,8:10,9:10 C,19,8:20, D,29,8:30, Q,35,,9:32 W,40,,9:40", "AB BC CD DQ QW", 40),
        ("A,,8:00,9:00 B,,8:10,9:10 C,,8:20,| D,,8:30,| Q,,,9:32 W,,,9:40", "AB BC CD DQ QW", None),
    ],
)
def test_a_grid_has_a_branch_unless_posts_or_pass_marks_lead_on(rows, sections, km, tmp_path):
    (path := tmp_path / "grid.csv").write_text("\n".join(["Station,km,T1,T2", *rows.split()]))
    imported = import_timetable(path)
    assert (sections_of(imported), len(published(imported))) == (sections, 2)
    assert km in (None, sum(section.km for section in imported.scenario.sections))


def test_a_list_keeps_a_train_with_halts_of_its_own_and_cuts_one_that_visits_a_branch(tmp_path):
    (stations := tmp_path / "stations.csv").write_text("station\nA\nB\nC\n")
    table = long_table(tmp_path, ["A0 X4 Y7 B10 C20", "A0 B10 Q20 B30 C40"])
    found = published(import_timetable(table, stations=stations))
    assert {name: "".join(call[0] for call in calls) for name, calls in found.items()} == {
        "T0": "AC",
        "T1": "AB",
        "T1/2": "BC",
    }


def test_a_train_that_turns_back_is_two_and_one_with_one_time_is_reported(tmp_path):
    scenario, report = import_timetable(long_table(tmp_path, ["A0 B10 C20 B30 A40", "B5"]))
    assert [route.direction for route in scenario.routes] == ["down", "up"]
    assert [trip.trip_id for trip in report.left_out] == ["T1"]


def test_a_list_of_stations(tmp_path, caplog):
    table, stations = long_table(tmp_path, ["C0 A10 B20 Z30"]), tmp_path / "stations.csv"
    stations.write_text("Code;Name;Distance (km);tracks\n1;a;7,5;1\n2;B;0;\n3;C;19;\n4;D;25;\n")
    imported = import_timetable(table, stations=stations)
    assert line_of(imported) == "BaCD"
    assert [(s.km, s.tracks) for s in imported.scenario.stations][:2] == [(0, 2), (7.5, 1)]
    assert "not listed are left out: Z" in str(imported.report)
    stations.write_text("station,km\nC,0\nA,12\nB,2.5\nZ,40\n")
    with caplog.at_level(logging.WARNING):
        assert line_of(import_timetable(table, stations=stations)) == "CABZ"
    assert caplog.messages[0].startswith("stations.csv, line 4: B is at km 2.5")


def test_posts_as_a_spreadsheet_writes_them(tmp_path, caplog):
    text = "Station,km,1\nA,0.0,8:00\nB,1.25E+01,8:10\nC,about 20,8:20\nD,1030.25,18:30\nTotal,1030.25,\n"
    (tmp_path / "grid.csv").write_text(text)
    posts = {s.name: s.km for s in import_timetable(tmp_path / "grid.csv").scenario.stations}
    assert (list(posts), posts["B"], posts["D"]) == (list("ABCD"), 12.5, 1030.25)
    assert 'line 4, column B: "about 20" is no distance' in caplog.text


def test_a_misspelt_station_is_refused(tmp_path):
    (tmp_path / "stations.csv").write_text("station\nAlder\nBirch\nCedar\n")
    (tmp_path / "t.csv").write_text("train,station,time\n1,Alder,8:00\n1,Brich,8:10\n1,Cedar,8:20\n")
    with pytest.raises(RailbidError, match=r'line 3: "Brich" is not in the list of stations. Did you mean "Birch"'):
        import_timetable(tmp_path / "t.csv", stations=tmp_path / "stations.csv")


def test_the_command(tmp_path, capsys):
    table, out = str(long_table(tmp_path, ["A0 B10 C20", "C0 A18"])), str(tmp_path / "line")
    for arguments in (["import-timetable", table, "--out", out, "--single-track", "all"], ["check", out, table]):
        with pytest.raises(SystemExit) as stop:
            main(arguments)
        assert not stop.value.code
    assert "No conflicts: 2 of 2 trains" in capsys.readouterr().out
    assert [station.tracks for station in load(out).stations[:-1]] == [1, 1]


def test_taiwan(shared, caplog):
    folder = shared / "feeds" / "taiwan"
    imported = import_timetable(folder / "timetable.csv", stations=folder / "stations.csv")
    assert len(published(imported)) == 187
    assert {station.tracks for station in imported.scenario.stations} == {2}
    assert [message[:24] for message in caplog.messages] == ["stations.csv, line 11: 嘉"]
