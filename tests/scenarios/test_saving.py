import os
import pickle

import pandas as pd
import pytest

from railbid.scenarios import (
    RailbidError,
    Scenario,
    Station,
    Stop,
    Train,
    builtin_names,
    load,
    read_timetable,
    write_timetable,
)
from railbid.scenarios.files.tables import read_csv, write_csv
from railbid.scenarios.files.timetable import timetable_frame
from tests.random_scenarios import random_scenario
from tests.scenarios.samples import SAMPLE

NAMES = ["007", "NA", "=1+1", "+1", "-", "@a", "'=b", "'c", "#1", "# 2", 'a,"b"; c', "济南西", "1e3", "#N/A", '="7"']
AWKWARD = Scenario(
    name='=a "b"',
    stations=[Station(name, i / 3, 1, dict.fromkeys(NAMES, 3), lat=-i / 7, lon=1.125) for i, name in enumerate(NAMES)],
    trains=[Train(n, n, n, [Stop(NAMES[0], 0, halt=True), *NAMES[1:]], benefit=0.1 + 0.2) for n in NAMES],
)


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_a_saved_scenario_reads_back_equal(tmp_path, name):
    empty = SAMPLE.replace(trains=(), closures=())
    for i, scenario in enumerate([SAMPLE, AWKWARD, empty, *map(random_scenario, range(10))]):
        assert load(scenario.save(tmp_path / str(i) / name)) == scenario


def test_a_scenario_is_an_immutable_value():
    assert SAMPLE.routes is SAMPLE.routes
    copy = pickle.loads(pickle.dumps(SAMPLE))
    assert (copy, hash(copy), copy.routes) == (SAMPLE, hash(SAMPLE), SAMPLE.routes)
    assert SAMPLE.model_copy(update={"trains": ()}).routes == ()
    with pytest.raises(TypeError):
        SAMPLE.stations[0].run["G"] = 1
    with pytest.raises(ValueError, match="frozen"):
        SAMPLE.name = "other"


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_another_scenario_is_replaced_only_on_request(tmp_path, name):
    path, other = SAMPLE.save(tmp_path / name), SAMPLE.replace(closures=())
    with pytest.raises(RailbidError, match="already"):
        other.save(path)
    assert load(path) == SAMPLE
    assert load(other.save(path, overwrite=True)) == other


def test_a_full_disk_leaves_the_old_scenario_whole(tmp_path, monkeypatch):
    SAMPLE.save(tmp_path)
    before, written = sorted(tmp_path.iterdir()), []

    def fill_up(descriptor):
        written.append(descriptor)
        if len(written) == 3:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(RailbidError, match="No space left"):
        AWKWARD.save(tmp_path, overwrite=True)
    assert (load(tmp_path), sorted(tmp_path.iterdir())) == (SAMPLE, before)


def test_a_users_folder_wins_over_a_builtin(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "jinghu-64").mkdir()
    assert len(load("jinghu-64").trains) == 128
    SAMPLE.save("jinghu-64")
    assert load("jinghu-64") == SAMPLE


def test_builtins_are_listed_by_size():
    assert [name for name in builtin_names() if "jinghu" in name] == [f"jinghu-{n}" for n in (64, 89, 111, 130)]


def test_result_tables_keep_names_as_text_and_numbers_as_numbers(tmp_path):
    frame = pd.DataFrame({"train": NAMES, "rival": NAMES, "operator": "", "surplus": -(0.1 + 0.2), "runs": True})
    write_csv(frame, tmp_path / "t.csv")
    assert "'=1+1,'=1+1,,-0.30000000000000004,True" in (tmp_path / "t.csv").read_text("utf-8").splitlines()
    pd.testing.assert_frame_equal(read_csv(tmp_path / "t.csv"), frame, check_exact=True)


def test_names_that_all_look_like_numbers_stay_text(tmp_path):
    write_csv(pd.DataFrame({"train": ["007"], "rival": ["08"]}), tmp_path / "t.csv")
    assert read_csv(tmp_path / "t.csv", text=["rival"]).to_numpy().tolist() == [["007", "08"]]


@pytest.mark.parametrize("names", [NAMES, []])
def test_a_timetable_reads_back_equal(tmp_path, names):
    frame = timetable_frame(row for n in names for row in [(n, n, None, 0, None), (n, n, 1510, 1512, 2)])
    write_timetable(frame, tmp_path / "t.csv")
    pd.testing.assert_frame_equal(read_timetable(tmp_path / "t.csv"), frame)


def test_a_timetable_from_a_spreadsheet(tmp_path):
    (tmp_path / "t.csv").write_text("Plan\nTrain;Station;Arrival;Departure\n007;NA;-;7:05:00\n", "utf-16")
    assert read_timetable(tmp_path / "t.csv").equals(timetable_frame([("007", "NA", None, 425, None)]))


def test_a_timetables_faults_have_lines(tmp_path):
    (tmp_path / "t.csv").write_text("train,station,arrival,departure,track\nT,A,,soon,\nT,B,07:00,07:02,1.5\n")
    with pytest.raises(RailbidError, match=r'line 2: departure "soon" is not a time.*\n.*line 3: track is 1.5'):
        read_timetable(tmp_path / "t.csv")
