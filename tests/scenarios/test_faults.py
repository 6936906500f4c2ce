"""A wrong scenario gets its file, line and cause."""

import pickle

import pytest

from railbid.scenarios import RailbidError, Rules, ScenarioError, Stop, Train, limits, load
from tests.scenarios.samples import SAMPLE, faults_of, write

FAULTS = [
    ("G2,Jinan West", "G2,Jinan Wset", "stops.csv, line 6", 'not in stations.csv. Did you mean "Jinan West"?'),
    ("007,NA", "07,NA", "stops.csv, line 3", 'train "07" is not in trains.csv. Did you mean "007"?'),
    ("007,NA", ",NA", "stops.csv, line 3", "train is missing"),
    ("007,Alder", "007,", "stops.csv, line 2", "station is missing"),
    ("07:05", "", "stops.csv, line 2", "needs a departure time"),
    ("07:05", "7.05", "stops.csv, line 2", 'departure "7.05" is not a time'),
    ("07:05", "07:65", "stops.csv, line 2", "is not a time"),
    ("07:05", "07:05:30", "stops.csv, line 2", "set time_step = 30"),
    ("07:05", "2026-03-10 07:05", "stops.csv, line 2", "has a date"),
    ("07:05", "-07:05", "stops.csv, line 2", "is negative"),
    ("07:05", "9999:00", "stops.csv, line 2", "past the limit of 768:00"),
    ("24:10", "00:10", "stops.csv, line 6", "write 24:10"),
    (",,3", ",,2.5", "stops.csv, line 3", "is 2 min 30 s, and must be a whole number"),
    ("007,NA,,3", "007,NA,,3\n007,NA,,", "stops.csv, line 4", "lists NA twice"),
    ("007,NA,,3", "007,Jinan West,,\n007,NA,,3", "stops.csv, line 4", "turns back from Jinan West to NA"),
    (",dwell", ",dwel", "stops.csv, line 1", 'Did you mean "dwell"?'),
    ("0.25", "nan", "trains.csv, line 2", "penalty is NaN"),
    ("0.25", "1e999", "trains.csv, line 2", "penalty is infinite"),
    ("0.25", "-1", "trains.csv, line 2", "penalty is negative"),
    ("0.25", "cheap", "trains.csv, line 2", '"cheap", which is not a number'),
    ("0.25", "\x1b[31m", "trains.csv, line 2", '"\\x1b[31m", which is not a number'),
    ("0.25", '"1,250"', "trains.csv, line 2", "may mean 1250 or about 1"),
    ("0.25", "0,25", "trains.csv, line 2", "past the last column"),
    ("Red", '"Red', "trains.csv, line 2", "is not closed"),
    ("Red", "R\ufffdd", "trains.csv, line 2", "lost a letter"),
    ("Red", "R" * 201, "trains.csv, line 2", "past the limit of 200"),
    ("G2,slow", "G2,slwo", "trains.csv, line 3", 'Did you mean "slow"?'),
    ("Blue,", "Blue,\nG2,G,,", "trains.csv, line 4", "listed twice"),
    ("Blue,", "Blue,\nG3,G,,", "trains.csv, line 4", "has no stops"),
    ("operator,penalty", "operator,Operator", "trains.csv, line 1", "appears twice"),
    ("operator,penalty", ",penalty", "trains.csv, line 2", "no heading"),
    ("train,grade", "G9,G,Red,1\ntrain,grade", "trains.csv, line 1", "above its header"),
    ("yes,14", "yes,", "stations.csv, line 3", "run_G is missing from NA to Jinan West"),
    ("yes,14", "yes,0", "stations.csv, line 3", "run_G is 0, and must be at least 1"),
    ("yes", "maybe", "stations.csv, line 3", "must be yes or no"),
    (",shared", ",note", "stations.csv, line 1", 'Did you mean "node"?'),
    ("32.5", "", "stations.csv, line 3", "km is missing"),
    ("1318,1,,,", "1318,1,,,\nTotal,2373.5,6,,36,50", "stations.csv, line 6", "row of totals"),
    ("NA,Dale", "NA,Dael", "closures.csv, line 2", 'Did you mean "Dale"?'),
    ("14:30", "12:30", "closures.csv, line 2", "before it starts"),
    (",up", ",north", "closures.csv, line 2", "'down', 'up' or 'both'"),
    ("departure_headway", "departure_hedway", "scenario.toml, line 5", 'Did you mean "departure_headway"?'),
    ("headway = 2", "headway = 0", "scenario.toml, line 5", "must be at least 1"),
    ("[defaults]", "[default]", "scenario.toml, line 10", 'Did you mean "defaults"?'),
    ("[defaults]", "", "scenario.toml, line 11", "belongs under [defaults]"),
    ("[defaults]", "[defaults", "scenario.toml, line 10", "not valid TOML"),
    ("= 0.5", "= inf", "scenario.toml, line 11", "penalty is infinite"),
    ("penalty = 0.5", "late = 2000", "scenario.toml, line 11", "past the limit of 1,440"),
    ('"06:00"', "6", "scenario.toml, line 6", "is not a time"),
    ("25:30", "01:30", "scenario.toml, line 7", "must be after opens"),
    ("format = 1", "format = 4", "scenario.toml, line 1", "newer railbid"),
]


@pytest.mark.parametrize("old, new, place, cause", FAULTS, ids=[fault[3] for fault in FAULTS])
def test_one_slip_gives_one_fault(tmp_path, old, new, place, cause):
    (fault,) = faults_of(write(tmp_path, (old, new)))
    assert fault.startswith(place + ": ")
    assert cause in fault


def test_all_faults_come_at_once_in_reading_order(tmp_path):
    slips = [("= 0.5", "= -1"), ("32.5", "x"), ("0.25", "nan"), ("007,Dale", "007,Dael"), ("23:50", "?"), (",up", ",u")]
    assert [fault.partition(":")[0] for fault in faults_of(write(tmp_path, *slips))] == [
        "scenario.toml, line 11",
        "stations.csv, line 3",
        "trains.csv, line 2",
        "stops.csv, line 4",
        "stops.csv, line 5",
        "closures.csv, line 2",
    ]


def test_missing_and_misnamed_files(tmp_path):
    write(tmp_path)
    (tmp_path / "closures.csv").rename(tmp_path / "closure.csv")
    (tmp_path / "trains.csv").unlink()
    missing, misnamed = faults_of(tmp_path)
    assert missing.startswith("trains.csv: is missing")
    assert '"closure.csv"' in misnamed


def test_unknown_source_gets_a_suggestion():
    with pytest.raises(RailbidError, match='Did you mean "jinghu-64"'):
        load("jinghu64")


def test_the_error_crosses_processes():
    assert str(pickle.loads(pickle.dumps(ScenarioError(["a", "b"])))) == "a\nb"


@pytest.mark.parametrize(
    "name, row, count",
    [("stations.csv", "S,1,1", limits.STATIONS), ("trains.csv", "T,G", limits.TRAINS)],
)
def test_too_many_rows(tmp_path, name, row, count):
    with (write(tmp_path) / name).open("a") as file:
        file.write(f"{row}\n" * count)
    assert faults_of(tmp_path) == [f"{name}: has more rows than the limit of {count:,}"]


def test_too_large_a_file(tmp_path):
    with (write(tmp_path) / "stops.csv").open("ab") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert faults_of(tmp_path) == ["stops.csv: is larger than the limit of 20 MB"]


@pytest.mark.parametrize(
    "limit, size, cause",
    [("LINE_MINUTES", 4 * 1530, "station-minutes"), ("CALLS", 7, "pass 7"), ("WINDOW_MINUTES", 7 * 61, "windows")],
)
def test_products_of_sizes_are_bounded_in_files_and_in_python(tmp_path, monkeypatch, limit, size, cause):
    monkeypatch.setattr(limits, limit, size)
    assert load(write(tmp_path)) == SAMPLE
    monkeypatch.setattr(limits, limit, size - 1)
    assert cause in faults_of(tmp_path)[0]
    with pytest.raises(ScenarioError, match=cause):
        SAMPLE.replace()


@pytest.mark.parametrize(
    "build, cause",
    [
        (lambda: Rules(departure_hedway=2), 'Did you mean "departure_headway"'),
        (lambda: Rules(arrival_headway=True), "must be a number"),
        (lambda: Stop("A", benefit=float("nan")), "benefit is NaN"),
        (lambda: Train(" ", "G"), "name is empty"),
        (lambda: SAMPLE.replace(stations=SAMPLE.stations[:1], trains=(), closures=()), "at least two stations"),
        (lambda: SAMPLE.model_copy(update={"trains": SAMPLE.trains * 2}), "listed twice"),
    ],
)
def test_objects_validate_themselves(build, cause):
    with pytest.raises(ScenarioError, match=cause):
        build()
