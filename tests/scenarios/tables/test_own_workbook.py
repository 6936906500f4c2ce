"""The workbook that `export` writes reads back, for `check` and as a new scenario."""

from random import Random
from types import SimpleNamespace

import pytest

from railbid.scenarios import Scenario, Station, Stop, Train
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


def times_in(timetable):
    return {(train, station): (a, d) for train, station, a, d in timetable.iloc[:, :4].fillna(-1).values}
