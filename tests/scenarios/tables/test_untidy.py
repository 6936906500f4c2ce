"""Tables as people keep them: with titles, codes, dates, days, repeats and slips."""

from pathlib import Path
from types import SimpleNamespace

import pytest

import railbid
from railbid import RailbidError, check, import_timetable, read_timetable
from railbid.scenarios.published.tables.days import weekdays
from railbid.views.exports import export
from tests.scenarios.tables.forms import turned, write_csv, write_workbook

TABLES = Path(__file__).parents[2] / "data" / "tables"


def starts(scenario):
    return [train.stops[0].departure for train in scenario.trains]


def most_tracks(scenario):
    return max(section.tracks for section in scenario.sections)


def typed(tmp_path, text, **options):
    (path := tmp_path / "t.csv").write_text(text, "utf-8")
    return import_timetable(path, **options)


@pytest.mark.parametrize(
    "name, minutes, stations, said",
    [
        ("code-column", [480, 540], 3, 'Not read: column B ("Stop code")'),
        ("two-cell-title", [360, 390, 420], 3, 'Not read: row 1 ("Valid from")'),
        ("two-row-header", [480, 790, 900], 3, 'Not read: row 1 ("Details")'),
        ("then-hourly", list(range(360, 1201, 60)), 3, "every 60 min, which adds 12"),
        ("dated-train", [10, 1380], 2, "2 imported"),
        ("day-first-dates", [480, 1920], 2, "2 imported"),
        ("two-spellings", [480, 540], 3, '"St Mary" as "St. Mary"'),
        ("same-number", [480, 540, 1020], 4, "3 trips in all: 3 imported"),
    ],
)
def test_the_trains_of_an_untidy_table(name, minutes, stations, said):
    scenario, report = import_timetable(TABLES / f"{name}.csv")
    assert (starts(scenario), len(scenario.stations), most_tracks(scenario)) == (minutes, stations, 2)
    assert said in str(report) and not scenario.is_network


def test_a_branch_is_kept_or_with_a_list_left_out():
    folder = TABLES / "branch-merged"
    scenario, report = import_timetable(folder / "plan.csv")
    assert report.timetable.query("train == 'H1'").station.tolist() == ["Alder", "Quay", "Wharf", "Dell"]
    assert most_tracks(scenario) == 2
    scenario, report = import_timetable(folder / "plan.csv", stations=folder / "stations.csv")
    assert (report.left_out, most_tracks(scenario)) == ((("H1", "it is on a branch, by Quay, Wharf"),), 2)


def test_a_name_is_no_slip_for_one_at_which_its_train_calls():
    scenario, _ = import_timetable(TABLES / "near-name/plan.csv", stations=TABLES / "near-name/stations.csv")
    assert [train.stops[-1].station for train in scenario.trains] == ["Cedar", "Mill Road"]


def test_a_likely_slip_without_a_list(tmp_path, caplog):
    typed(tmp_path, "train,station,time\n1,A,8:00\n1,Birchwood,8:10\n1,C,8:20\n2,A,9:00\n2,Brichwood,9:10\n2,C,9:20\n")
    assert "Birchwood" in caplog.text and "Brichwood" in caplog.text


def test_a_missing_station_column():
    with pytest.raises(RailbidError, match="line 1: the station column is missing"):
        import_timetable(TABLES / "no-station-column.csv")


def test_offsets_from_utc():
    assert read_timetable(TABLES / "utc-offsets.csv").arrival.tolist()[1:] == [110, 130]


@pytest.mark.parametrize(
    "dates, days, warning",
    [
        ("03/13/2026|03/14/2026", 1, ""),
        ("01.03.26|03.03.26", 2, ""),
        ("Fri 13 March 2026|16-Mar-26", 3, ""),
        ("46094|46095", 1, ""),
        ("20260331|20260401", 1, ""),
        ("01/03/2026|02/03/2026", 1, 'column B: "01/03/2026" may have its day or its month first'),
        ("2026-03-13|soon", 0, 'line 4, column B: "soon" is no date'),
    ],
)
def test_dates_count(dates, days, warning, tmp_path, caplog):
    first, second = dates.split("|")
    rows = f"1,{first},A,8:00\n1,{first},B,8:10\n2,{second},A,9:00\n2,{second},B,9:10\n"
    assert starts(typed(tmp_path, "train,date,station,time\n" + rows).scenario) == [480, 540 + 1440 * days]
    assert warning in caplog.text and bool(warning) == bool(caplog.text)
    grid = f"Station,1,2\nDate,{first},{second}\nA,8:00,9:00\nB,8:10,9:10\n"
    assert starts(typed(tmp_path, grid).scenario) == [480, 540 + 1440 * days]


def test_a_day_is_chosen_or_missed(caplog):
    scenario, report = import_timetable(TABLES / "days-row.csv", day="Tuesday")
    assert (len(scenario.trains), most_tracks(scenario), caplog.text) == (2, 2, "")
    assert report.left_out == (("811", "it doesn't run on Tuesdays"),)
    assert len(import_timetable(TABLES / "days-row.csv").scenario.trains) == 3
    assert "Choose with --day" in caplog.text


def test_days_by_column_title_and_sheet(tmp_path):
    text = "train,days,station,time\n1,Sat,A,8:00\n1,,B,8:10\n2,daily,A,9:00\n2,,B,9:10\n"
    assert starts(typed(tmp_path, text, day="mon").scenario) == [540]
    text = "Weekdays\nStation,1\nA,8:00\nB,8:10\n\nSundays\nStation,2\nA,9:00\nB,9:10\n"
    assert starts(typed(tmp_path, text, day="sun").scenario) == [540]
    sheets = {day: [["Station", "T1"], ["A", f"{h}:00"], ["B", f"{h}:10"]] for day, h in (("Mon-Fri", 8), ("Sat", 9))}
    assert starts(import_timetable(write_workbook(tmp_path / "t.xlsx", sheets), day="Sat").scenario) == [540]


@pytest.mark.parametrize(
    "text, days",
    [
        ("Mondays to Fridays", "01234"),
        ("Fri–Mon", "0456"),
        ("daily except Sun", "012345"),
        ("Sa, So", "56"),
        ("1-3", "012"),
        ("0000011", "56"),
        ("Tues & Thurs", "13"),
        ("school days", ""),
        ("SO", ""),
    ],
)
def test_days_of_the_week(text, days):
    assert weekdays(text) == set(map(int, days))


@pytest.mark.parametrize("across", [False, True])
@pytest.mark.parametrize(
    "words, minutes",
    [
        (["and every", "20 minutes", "until"], [360, 390, 410, 430, 450, 470, 480, 510]),
        (["then at the same", "minutes past each hour", "until"], [360, 390, 420, 450, 480, 510]),
        (["", "then half-hourly until 07:00", ""], [360, 390, 420, 480, 510]),
    ],
)
def test_trains_that_repeat(words, minutes, across, tmp_path):
    rows = [["Station", "T1", "T2", "", "T8", "T9"]]
    for i, (station, word) in enumerate(zip(("Ash", "Bay", "Cove"), words, strict=True)):
        rows.append([station, f"6:{i}0", f"6:{i + 3}0", word, f"8:{i}0", f"8:{i + 3}0"])
    path = write_csv(tmp_path / "t.csv", turned(rows) if across else rows)
    scenario, _ = import_timetable(path)
    assert starts(scenario) == minutes
    assert check(scenario, path).running == len(minutes)


def test_a_long_table_in_a_workbook_keeps_its_repeats(tmp_path):
    rows = [["S", station, f"{7 + run}:{i}0", run] for run in (1, 2) for i, station in enumerate("AB")]
    path = write_workbook(tmp_path / "t.xlsx", {"Times": [["train", "station", "departure", "repeat"], *rows]})
    assert read_timetable(path).repeat.tolist() == [1, 1, 2, 2]


def test_all_that_a_long_table_leaves_unread_is_listed(tmp_path):
    text = "Draft\ntrain,station,time,crew\n1,A,8:00s,Red\n1,B,8:10,\n2,A,cancelled,\nAsk at the desk\n"
    report = str(typed(tmp_path, text).report)
    assert '4 of 6 rows and 3 of 4 columns. Not read: row 1 ("Draft"), row 6 ("Ask at the desk"), column D' in report
    assert '"s" (t.csv, line 3), "cancelled" (t.csv, line 5)' in report
    assert "2 trips in all: 1 imported as 1 train, 1 left out" in report


def test_a_line_with_only_up_trains_keeps_its_direction_through_a_workbook(tmp_path):
    scenario, report = import_timetable(TABLES / "up-only.csv")
    export(SimpleNamespace(scenario=scenario, timetable=report.timetable), "xlsx", tmp_path / "t.xlsx")
    again = import_timetable(tmp_path / "t.xlsx").scenario
    assert [station.name for station in again.stations] == ["Fern", "Gale", "Holt"]
    assert [route.direction for route in again.routes] == ["up", "up"]


def test_one_long_stand_is_no_default():
    scenario, _ = import_timetable(TABLES / "one-long-stand.csv")
    assert (scenario.defaults.dwell, scenario.trains[2].stops[1].dwell) == (1, 12)


def test_trains_can_cross_where_both_stop():
    scenario, _ = import_timetable(TABLES / "crossing-at-a-stop.csv", single_track="all")
    assert railbid.run(scenario.edit({"trains.U1.shift": -60}), cores=1).welfare == 114
