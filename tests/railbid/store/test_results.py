import dataclasses
import json
import pickle
import zipfile

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import railbid
from railbid import RailbidError, Scenario, Station, Stop, Train
from tests.railbid.samples import DATA, contents, crowded_result

TABLES = ("timetable", "rounds", "prices", "members", "accounts")


def assert_same(one, other):
    assert (one.scenario, one.settings, one.summary) == (other.scenario, other.settings, other.summary)
    for table in TABLES:
        assert_frame_equal(getattr(one, table), getattr(other, table), check_exact=True)
    assert one.history.rounds == other.history.rounds
    for mine, theirs in zip(one.history[1:], other.history[1:], strict=True):
        assert_frame_equal(mine, theirs, check_exact=True, check_categorical=False)


@pytest.fixture
def saved(tmp_path):
    return crowded_result().save(tmp_path / "result", pictures=False)


def test_a_result_reopens_as_it_was(saved):
    assert_same(railbid.load_result(saved), crowded_result())
    assert_same(pickle.loads(pickle.dumps(crowded_result())), crowded_result())


def test_odd_names_and_times_at_midnight_come_back_unchanged(tmp_path):
    stations = [Station(name, km, 1, {"G": 4}) for km, name in enumerate(["NA", "=1+1", "北京南"])]
    stops = [Stop("NA", 0), "=1+1", "北京南"]
    trains = [Train(name, "G", operator, stops) for name, operator in [("007", "-x"), ("True", ""), ('@a,"b"', "1.0")]]
    result = railbid.run(Scenario("null", stations=stations, trains=trains), effort="quick", rounds=25)
    assert_same(railbid.load_result(result.save(tmp_path, pictures=False)), result)
    assert railbid.verify(tmp_path).valid
    assert ",=1+1" not in (tmp_path / "prices.csv").read_text(encoding="utf-8")


def test_the_history_holds_no_pickle_and_no_clock_time(saved):
    with np.load(saved / "history.npz", allow_pickle=False) as arrays:
        assert all(arrays[name].dtype != object for name in arrays)
    with zipfile.ZipFile(saved / "history.npz") as archive:
        assert {entry.date_time[0] for entry in archive.infolist()} == {1980}


def test_a_full_disk_leaves_the_earlier_result_whole(saved):
    resource = pytest.importorskip("resource")
    before, limits = contents(saved), resource.getrlimit(resource.RLIMIT_FSIZE)
    later = dataclasses.replace(crowded_result(), summary=crowded_result().summary | {"note": "later"})
    for room in (100, len(before["timetable.csv"]), len(before["history.npz"]) - 1):
        for folder in (saved, saved.parent / "new"):
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
            try:
                with pytest.raises(RailbidError, match=f"{folder}: can't be written"):
                    later.save(folder, pictures=False)
            finally:
                resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert contents(saved) == before
        assert list(saved.parent.iterdir()) == [saved]


def test_a_stray_file_that_would_be_read_as_ours_is_refused(saved):
    (saved / "start").mkdir()
    (saved / "start" / "prices.csv").write_text("mine")
    with pytest.raises(RailbidError, match=r"start/prices\.csv"):
        crowded_result().save(saved, pictures=False)


def test_a_broken_timetable_is_neither_saved_nor_opened(saved, tmp_path):
    with pytest.raises(RailbidError, match="rules are broken"):
        dataclasses.replace(crowded_result(), timetable=crowded_result().timetable[1:]).save(tmp_path / "other")
    header, _, *rows = (saved / "timetable.csv").read_text().splitlines()
    (saved / "timetable.csv").write_text("\n".join([header, *rows]))
    with pytest.raises(RailbidError, match="rules are broken"):
        railbid.load_result(saved)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("summary.json", '"format": 2', '"format": 4', "has format 4.*Upgrade railbid"),
        ("summary.json", '"format": 2,', '"format": 2', r"summary.json, line 3"),
        ("summary.json", '"ideal": 846.0', '"ideal": NaN', "ideal is nan"),
        ("summary.json", '"bound"', '"bond"', "bound is missing"),
        ("settings.json", '"seed": 0', '"seed": -1', "settings.json: seed is -1"),
        ("prices.csv", "\n0,", "\nx,", 'prices.csv, line 2: resource is "x"'),
        ("prices.csv", ",price", ",cost", "line 1: there is no column price"),
        ("members.csv", ":", ";", "members.csv, line 2: first is .* a time"),
        ("accounts.csv", "True", "maybe", "runs is .maybe."),
    ],
)
def test_a_damaged_file_is_named_with_its_cause(saved, name, old, new, message):
    (saved / name).write_text((saved / name).read_text().replace(old, new, 1))
    with pytest.raises(RailbidError, match=message):
        railbid.load_result(saved)


def test_an_edited_result_opens_with_a_warning_unless_its_prices_are_false(saved):
    (saved / "summary.json").write_text(json.dumps(crowded_result().summary | {"bound": 1}))
    with pytest.warns(UserWarning, match="summary.json changed"):
        railbid.load_result(saved)
    (saved / "prices.csv").write_text((saved / "prices.csv").read_text().replace("departure", "platform"))
    with pytest.raises(RailbidError, match="no such kind"):
        railbid.load_result(saved)


def test_a_result_opens_without_its_history_but_not_with_half_of_it(saved):
    history = saved / "history.npz"
    history.write_bytes(history.read_bytes()[:-500])
    with pytest.raises(RailbidError, match=r"history\.npz: is damaged"):
        railbid.load_result(saved)
    history.unlink()
    assert railbid.load_result(saved).history is None


def test_a_result_of_format_1_opens_for_ever():
    """Never regenerate this folder: it stands for the results that users keep."""
    folder = DATA / "result-format-1"
    result = railbid.load_result(folder)
    assert result.summary == json.loads((folder / "summary.json").read_text())
    assert set(result.prices["kind"]) >= {"departure", "sidetrack", "pair"}
    assert result.price_history["round"].max() == len(result.rounds)
    assert railbid.verify(folder).valid
    again = railbid.rerun(result)
    assert again.bound >= result.welfare and again.settings.allocation == again.summary["allocation"] == "proxy"


def test_a_result_of_format_2_opens_for_ever():
    """Never regenerate this folder either."""
    folder = DATA / "result-format-2"
    result = railbid.load_result(folder)
    assert result.summary == json.loads((folder / "summary.json").read_text()) and railbid.verify(folder).valid
    assert result.settings.allocation == "auction" and result.settings.shocks and result.start_scenario
    assert set(result.rounds["phase"]) == {"price", "rent", "closing"} and result.charged_prices is not None
    assert "running_track" in result.timetable and (result.timetable["departure"] % 1).any()
    assert result.history.rounds[-1] == len(result.rounds)


@pytest.mark.parametrize(
    ("case", "settings", "format"),
    [
        ("two-trains", {"allocation": "proxy"}, 2),
        ("crossing", {"allocation": "first-come"}, 2),
        ("two-trains", {"allocation": "first-come"}, 1),
        ("two-trains", {"allocation": "auction"}, 2),
        ("two-trains", {"allocation": "first-come", "shocks": {2: {"rules.headway": 2}}}, 2),
    ],
)
def test_a_result_has_the_lowest_format_that_holds_it_and_keeps_its_settings(tmp_path, case, settings, format):
    result = railbid.run(case, effort="quick", **settings)
    opened = railbid.load_result(result.save(tmp_path / "result", pictures=False))
    assert (opened.summary["format"], opened.settings) == (format, result.settings)


def test_a_result_that_is_past_todays_estimate_of_memory_is_explained():
    """The first release wrote it. Never regenerate this folder."""
    explanation = railbid.load_result(DATA / "faults" / "files" / "wide-result-of-09ed998").explain("T1")
    assert "It runs as it wished, and earns 2,970" in str(explanation)
