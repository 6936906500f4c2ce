"""Operators' own feeds, with no option but the date and a corridor's ends. benchmarks/real_feeds.py has more."""

import csv
import subprocess
import sys
from itertools import pairwise

import pytest

from railbid import scenarios
from railbid.scenarios.clock import parse_time
from railbid.scenarios.published.gtfs import import_gtfs
from tests.scenarios.gtfs.feeds import is_valid, rows_of


def test_metro_north(shared):
    scenario, _ = imported = import_gtfs(shared / "feeds/metro-north.zip", "Grand Central", "New Haven", "2026-09-16")
    assert (len(scenario.trains), scenario.rules.departure_headway) == (567, 3)  # and five buses
    assert max(station.tracks for station in scenario.stations) == 4
    assert len({headway.station for headway in scenario.headways}) < len(scenario.stations) / 2
    assert is_valid(imported)


def test_renfe(shared, tmp_path):
    scenario, report = import_gtfs(shared / "feeds/renfe.zip", "60000", "71801", "2022-07-07")
    assert (len(scenario.stations), len(scenario.trains)) == (7, 91)
    assert sum(section.tracks - 2 for section in scenario.sections) <= 2
    for here, there in (hop for route in scenario.routes for hop in pairwise(route.calls)):
        km = abs(scenario.stations[there.station].km - scenario.stations[here.station].km)
        assert km <= 350 * scenario.rules.minutes(here.pure_run) / 60
    assert not {train.grade for train in scenario.trains} & {"REGIONAL", "REG.EXP."}

    welfare = scenarios.check(scenario, report.timetable).welfare
    (tmp_path / "summary.json").write_text(f'{{"welfare": {welfare}, "bound": {welfare}}}')
    scenarios.write_timetable(report.timetable, tmp_path / "timetable.csv")
    referee = [sys.executable, shared / "referee3.py", scenario.save(tmp_path / "railway"), tmp_path]
    assert subprocess.run(referee, capture_output=True, text=True).stdout.startswith("0 faults")


def test_all_of_metro_north_is_the_tree_of_its_map(shared):
    scenario, report = import_gtfs(shared / "feeds/metro-north.zip", date="2026-09-16")
    assert (len(scenario.trains), len(report.left_out), len(scenario.sections)) == (655, 46, len(scenario.stations) - 1)
    junctions = {station.name for station, ways in zip(scenario.stations, scenario.ways.leaving) if len(ways) > 2}  # noqa: B905
    assert junctions == {"Harlem-125 St", "Woodlawn", "Stamford", "South Norwalk"}
    assert max(section.tracks for section in scenario.sections) == 4
    assert not report.clashes


def test_sao_paulo(shared):
    scenario, report = import_gtfs(shared / "feeds/sao-paulo.zip", "Jabaquara", "Tucuruvi", "2019-10-15")
    assert (len(scenario.trains), {train.grade for train in scenario.trains}) == (1420, {"METRÔ L1"})
    assert (report.clashes, list(dict(report.left_out))) == ((), ["METRÔ L2-0", "METRÔ L2-1"])
    assert [(one.kind, one.value) for one in report.inferred] == [("usual", 1)]  # a headway below two minutes is told


@pytest.mark.parametrize(("date", "trains"), [("2026-03-10", 104), ("2026-12-25", 66)])
def test_caltrain_keeps_every_published_time(shared, date, trains):
    def rows(name):
        with (shared / "feeds" / "caltrain" / name).open(encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))

    scenario, report = imported = import_gtfs(shared / "feeds/caltrain", "San Francisco", "San Jose Diridon", date)
    assert (len(scenario.trains), len(scenario.stations), report.left_out) == (trains, 23, ())
    assert is_valid(imported)
    names = {row["stop_id"]: row["stop_name"] for row in rows("stops.txt")}
    station = {row["stop_id"]: names.get(row["parent_station"]) for row in rows("stops.txt")}
    ours = {(train, name): times for train, name, *times in rows_of(report.timetable)}
    calls = [row for row in rows("stop_times.txt") if row["trip_id"] in report.trains_of]
    for row in (row for row in calls if station[row["stop_id"]] in scenario.station_index):
        arrival, departure = ours[report.trains_of[row["trip_id"]][0], station[row["stop_id"]]]
        assert arrival in (None, parse_time(row["arrival_time"]))
        assert departure in (None, parse_time(row["departure_time"]))


def test_the_specifications_sample(shared):
    scenario, report = imported = import_gtfs(shared / "feeds/gtfs-sample", "STAGECOACH", "EMSI", "2007-06-05")
    assert (len(scenario.trains), len(scenario.stations), report.left_out) == (104, 5, ())
    assert "no rail route" in str(report)
    assert is_valid(imported)
