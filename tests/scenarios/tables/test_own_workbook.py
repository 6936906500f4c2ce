"""The workbook that `export` writes reads back, for `check` and as a new scenario."""

from random import Random
from types import SimpleNamespace

import pytest

from railbid.scenarios import Scenario, Section, Station, Stop, Train, read_timetable
from railbid.scenarios import check as check_as_it_stands
from railbid.scenarios.completion import check
from railbid.scenarios.files.timetable import timetable_frame
from railbid.scenarios.published.tables.importer import import_timetable
from railbid.views.exports import export
from tests.scenarios.mixtures import valid_timetable


@pytest.mark.parametrize("seed", range(8))
def test_an_exported_workbook_reads_back(seed, tmp_path):
    scenario, rows = valid_timetable(Random(seed))
    given = check(scenario, timetable_frame(row[:4] for row in rows)).timetable
    export(SimpleNamespace(scenario=scenario, timetable=given), "xlsx", tmp_path / "times.xlsx")
    verdict = check(scenario, tmp_path / "times.xlsx")
    assert (verdict.faults, verdict.welfare) == ([], check_as_it_stands(scenario, given).welfare)
    imported = import_timetable(tmp_path / "times.xlsx")
    assert [(s.name, s.km) for s in imported.scenario.stations] == [(s.name, s.km) for s in scenario.stations]
    for found in (verdict.timetable, imported.report.timetable):
        assert times_in(found) == times_in(given)


@pytest.mark.parametrize(
    "stations, trains",
    [
        (["Pass", "Total", "Train", "km"], ["pass", "dep"]),
        (["0800", "12:30", "Platform", "Up"], ["08:00", "km"]),
        (["=1+1", "Gate arr", "Gate dep", "-"], ["Notes", "'x"]),
        (["1", "2", "3", "4"], ["A", "D"]),
    ],
)
def test_names_that_look_like_the_grids_own_words(stations, trains, tmp_path):
    line = [Station(name, 9 * i, 1, {"any": 10}) for i, name in enumerate(stations)]
    plans = [Train(name, "any", stops=[Stop(stations[0], 60 * i), stations[-1]]) for i, name in enumerate(trains)]
    scenario = Scenario(stations=line, trains=plans)
    ends = (
        ((name, stations[0], None, 60 * i), (name, stations[-1], 60 * i + 30, None)) for i, name in enumerate(trains)
    )
    given = check(scenario, timetable_frame(row for rows in ends for row in rows)).timetable
    export(SimpleNamespace(scenario=scenario, timetable=given), "xlsx", tmp_path / "times.xlsx")
    verdict = check(scenario, tmp_path / "times.xlsx")
    assert (verdict.faults, verdict.notes, times_in(verdict.timetable)) == ([], (), times_in(given))


def exported(scenario, rows, path):
    given = check(scenario, timetable_frame(rows)).timetable
    export(SimpleNamespace(scenario=scenario, timetable=given), "xlsx", path)
    return given


def test_a_network_in_two_parts_with_a_triangle_and_a_regular_service(tmp_path):
    km = {"AB": 5, "BC": 6, "AC": 10, "XY": 7}
    ways = {"slow": "ABC", "fast": "AC", "shuttle": "YX"}
    scenario = Scenario(
        stations=[Station(name, sidetracks=1) for name in "ABCXY"],
        sections=[Section(*ends, length, run={"any": 10}) for ends, length in km.items()],
        trains=[
            Train(name, "any", stops=[Stop(way[0], 480), *way[1:]], **{"every": 30, "times": 3} if way == "YX" else {})
            for name, way in ways.items()
        ],
    )
    rows = [("slow", "A", None, 480), ("slow", "B", 490, 492), ("slow", "C", 502, None), ("fast", "A", None, 480)]
    rows += [("fast", "C", 490, None), ("shuttle", "Y", None, 480), ("shuttle", "X", 490, None)]
    given = exported(scenario, rows, path := tmp_path / "times.xlsx")
    shuttle = read_timetable(path).query("train == 'shuttle'").dropna(subset="departure")
    assert shuttle[["departure", "repeat"]].values.tolist() == [[480, 1], [510, 2], [540, 3]]
    verdict = check(scenario, path)
    assert (verdict.faults, len(verdict.timetable)) == ([], len(given))
    again = import_timetable(path).scenario
    assert {"".join(sorted((s.from_station, s.to_station))): s.km for s in again.sections} == km
    assert check(again, path).valid and len(again.trains) == 5


def times_in(timetable):
    return {(train, station): (a, d) for train, station, a, d in timetable.iloc[:, :4].fillna(-1).values}
