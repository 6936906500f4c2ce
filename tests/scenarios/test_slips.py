"""Input that is legal or nearly so: it is read as it was meant, or gets a warning with its line."""

import pytest

from railbid.scenarios import Stop, Train, builtin_names, generate, load
from tests.scenarios.samples import SAMPLE, SLIPS, write


@pytest.fixture
def warnings_of(caplog):
    def read(source, **options):
        caplog.clear()
        load(source, **options)
        return caplog.messages

    return read


def leaving(*times, ends=("Alder", "Dale")):
    trains = [Train(f"T{i}", "G", stops=[Stop(ends[0], time), ends[1]]) for i, time in enumerate(times)]
    stations = [station.replace(km=10 * i) for i, station in enumerate(SAMPLE.stations)]
    return SAMPLE.edit({"opens": "00:00", "closes": "48:00"}).replace(stations=stations, trains=trains)


def test_a_train_after_midnight(warnings_of):
    (warning,) = warnings_of(SLIPS / "after-midnight")
    assert warning.startswith("stops.csv, line 6: train C") and warning.endswith("write 24:10")


@pytest.mark.parametrize(
    "times, cures",
    [
        (["06:00", "12:00", "23:40", "00:10", "00:45", "06:10", "22:00", "01:00"], ["24:10", "24:45", "25:00"]),
        (["00:10", "21:00", "23:30"], ["24:10"]),
        (["04:30", "23:50", "24:10", "00:40"], ["24:40"]),
        (["00:10", "04:00", "09:00", "23:50", "00:20", "12:00"], []),  # a line that runs all night
        (["04:40", "12:00", "23:00", "04:50"], []),
    ],
)
def test_which_trains_belong_to_the_night_before(times, cures, tmp_path, warnings_of):
    assert [warning[-5:] for warning in warnings_of(leaving(*times).save(tmp_path))] == cures


def test_wishes_that_run_backwards(warnings_of):
    warnings = warnings_of(SLIPS / "backward-wish")
    assert [warning.partition(":")[0] for warning in warnings] == [f"stops.csv, line {line}" for line in (3, 6, 9)]
    assert [warning.endswith("write 13:02") for warning in warnings] == [False, True, False]


def test_a_post_out_of_order(warnings_of):
    (warning,) = warnings_of(SLIPS / "km-out-of-order")
    assert warning.startswith("stations.csv, line 4: Cam is at km 2.5, after Box")


def test_numbers_that_a_formula_just_misses(tmp_path):
    assert load(SLIPS / "formula-whole-number").trains[0].stops[1].dwell == 2
    nearly = ("Alder,0,2,,10", "Alder,-1e-15,2.0000000000004,,10.0000000000002"), ("07:05", "0.295138888888891")
    assert load(write(tmp_path, *nearly)) == SAMPLE


def test_durations_with_their_units(tmp_path):
    assert load(SLIPS / "duration-cells.xlsx").stations[0].run["r"] == 10
    typed = (",10,12", ",0:10,00:12:00"), (",14,22", ",14 min,1320s"), ("headway = 2", 'headway = "120 s"')
    assert load(write(tmp_path, *typed)) == SAMPLE


@pytest.mark.parametrize("name", ["Fen Local", "Fen\xa0Local", "Fen  Local\u200b"])
def test_operators_that_look_alike_are_one(name):
    scenario = load(SLIPS / "no-break-space")
    assert {train.operator for train in scenario.trains} == {"Fen Local"}
    doubled = scenario.edit({f"operators.{name}.scale": 2})
    assert sum(call.benefit for route in doubled.routes for call in route.calls[:-1]) == 360


QUIET = [("1023", "102"), ("1318", "131")]


@pytest.mark.parametrize(
    "changes, place, words",
    [
        ([("007,NA,,3", "007,NA,17:20,3")], "stops.csv, line 3", "can't leave it after 08:03"),
        ([("007,NA,,3", "007,NA,07:06,3"), ("penalty = 0.5", "early = 0\nlate = 5")], "stops.csv, line 3", "before"),
        ([("07:05", "05:05")], "stops.csv, line 2", "can't leave it before 06:00"),
        ([('"25:30"', '"23:55"')], "stops.csv, line 6", "before the line closes"),
        ([("32.5,1", "32.5,0")], "stops.csv, line 3", "needs a sidetrack at NA"),
        ([("13:00,14:30", "00:15,04:30")], "closures.csv, line 2", "write 24:15 to 28:30"),
        ([("Blue", "red")], "trains.csv, line 3", '"red" and "Red" count as two operators'),
        ([("007,NA,,3", "007,NA,,1:30")], "stops.csv, line 3", "write 90s"),
        ([("Dale,131", "Dale,131000")], "stations.csv, line 4", "km/h"),
        ([("extra_stops = true", "time_step = 30")], "scenario.toml, line 1", "Write format = 2"),
    ],
)
def test_one_slip_gives_one_warning(changes, place, words, tmp_path, warnings_of):
    assert warnings_of(write(tmp_path, *QUIET)) == []
    (warning,) = warnings_of(write(tmp_path, *QUIET, *changes))
    assert warning.startswith(place + ": ") and words in warning


def test_a_headway_that_never_holds(tmp_path, warnings_of):
    write(tmp_path, *QUIET, ("format = 1", "format = 2"))
    (tmp_path / "headways.csv").write_text("event,station,minutes\ndeparture,NA,5\narrival,NA,5\ndeparture,,4\n")
    (warning,) = warnings_of(tmp_path)
    assert warning.startswith("headways.csv, line 2: a later row overrides")


def test_sound_scenarios_and_stored_ones_are_quiet(tmp_path, warnings_of):
    for source in [*builtin_names(), generate(20, days=2).save(tmp_path)]:
        assert warnings_of(source) == []
    assert warnings_of(SLIPS / "after-midnight", as_stored=True) == []
