"""Never regenerate these folders: they stand for the files of format 3 that users keep."""

import dataclasses
import json
import shutil

import pytest

import railbid
from tests.railbid.samples import DATA

RESULT = DATA / "result-format-3"


def test_a_scenario_of_format_3_opens_for_ever():
    scenario = railbid.load(DATA / "scenario-format-3")
    assert scenario.format == 3 and [request.trains for request in scenario.requests][-1] == (3, 4)
    assert [scenario.stations[call.station].name for call in scenario.routes[4].calls] == ["West", "Fork", "NA", "East"]
    verdict = railbid.check(scenario, railbid.read_timetable(RESULT))  # whose one period runs the same trains
    assert verdict.valid and verdict.welfare == 290


def test_a_result_of_format_3_opens_for_ever(tmp_path):
    result = railbid.load_result(RESULT)
    assert result.summary == json.loads((RESULT / "summary.json").read_text()) and result.summary["format"] == 3
    assert railbid.verify(RESULT).valid and result.history.rounds[-1] == len(result.rounds)
    assert {"link", "opposing", "group"} <= set(result.prices["kind"]) and "call" in result.members
    assert result.accounts.loc[3, ["train", "alternative", "runner_up"]].tolist() == ["Freight", "007", "Freight"]
    again = railbid.load_result(result.save(tmp_path, pictures=False))
    assert all(getattr(again, table).equals(getattr(result, table)) for table in ("prices", "members", "accounts"))


def test_a_sweep_of_format_3_opens_for_ever(tmp_path):
    sweep = railbid.load_sweep(shutil.copytree(DATA / "sweep-format-3", tmp_path / "sweep"))
    assert sweep.pending == 0 and sweep.runs["welfare"].tolist() == [290, 290, 294, 294]


@pytest.mark.parametrize(
    ("table", "column", "cell", "cause"),
    [
        *[("prices", "neighbour", name, "no such running track") for name in ("", "Nowhere")],
        *[("members", "call", number, "route") for number in (-1, 10**15)],
        *[("accounts", column, "Nobody", column) for column in ("alternative", "runner_up")],
    ],
)
def test_a_wrong_cell_in_a_column_of_format_3_is_named(table, column, cell, cause):
    result = railbid.load_result(RESULT)
    changed = getattr(result, table).assign(**{column: cell})
    assert cause in railbid.verify(dataclasses.replace(result, **{table: changed})).faults[0]
