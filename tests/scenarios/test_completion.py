"""`railbid.check` on timetables as people publish them."""

from random import Random

import pytest

from railbid.scenarios import RailbidError, Rules, Scenario, Station, Stop, Terms, Train, load
from railbid.scenarios import check as check_as_it_stands
from railbid.scenarios.completion import check
from railbid.scenarios.files.timetable import timetable_frame
from tests.scenarios.mixtures import valid_timetable
from tests.scenarios.samples import SLIPS

LINE = SLIPS / "published-timetable"


@pytest.mark.parametrize("name", ["no-tracks.csv", "no-passes.csv"])
def test_tracks_and_passes_are_filled_in(name):
    verdict = check(str(LINE), SLIPS / name)
    assert (verdict.valid, verdict.welfare) == (True, 90)
    assert verdict.timetable.iloc[1:3, 1:4].values.tolist() == [["Box", 490, 492], ["Cam", 502, 502]]
    assert verdict.timetable.track[1] == 1


@pytest.mark.parametrize("seed", range(20))
def test_a_valid_timetable_stays_valid_without_its_passes_and_tracks(seed):
    scenario, rows = valid_timetable(Random(seed))
    verdict = check(scenario, timetable_frame(row[:4] for row in rows if row[2] != row[3]))
    assert verdict.faults == []
    assert check_as_it_stands(scenario, verdict.timetable).valid
    whole = check(scenario, timetable_frame(rows))
    assert (whole.notes, whole.welfare) == ((), check_as_it_stands(scenario, timetable_frame(rows)).welfare)


def faults(*rows, scenario=LINE):
    return [(fault.kind, fault.place) for fault in check(scenario, timetable_frame(rows)).faults]


def test_filling_in_hides_no_fault():
    origin, stop, terminal = ("A", "Ash", None, 480), ("A", "Box", 490, 492), ("A", "Don", 512, None)
    assert faults(origin, stop, ("A", "Don", 513, None)) == [("running time", "Cam")]
    assert set(faults(origin, terminal)) >= {("missing time", "Box")}
    assert faults(origin, stop, ("A", "Cam", 502.5, 502.5), terminal) == [("missing time", "Cam")] * 2
    assert faults(origin, (*stop, 2), terminal) == [("track", "Box")]
    assert faults(origin, stop) == [("route", "Cam")]


def test_one_time_at_a_stop_names_as_typed_and_the_next_day():
    late = load(LINE).edit({"trains.A.shift": 15 * 60 + 55, "trains.add": "007,A,24:30"})
    rows = [("A", "ASH", None, 1435), ("A", "Box", None, 7), ("A", "Don", None, 27)]
    rows += [("7", "Ash", 30, 30), ("7", "Box", 40, None), ("7", "Don", 65, 65)]
    verdict = check(late, timetable_frame(rows))
    assert verdict.valid
    assert verdict.timetable.query("station == 'Box'").iloc[:, 2:4].values.tolist() == [[1445, 1447], [1480, 1485]]


def test_numbers_are_found_where_the_lowest_free_track_fails():
    stations = [Station("A", 0, 0, {"any": 10}, tracks=3), Station("B", 9, 0)]
    trains = [Train(name, "any", stops=[Stop("AB"[name > "Q"], 100), "BA"[name > "Q"]]) for name in "PQUV"]
    scenario = Scenario("Three tracks", Rules(3, 3), Terms(), stations, trains)

    def is_valid(**departures):
        ends = {train.name: [stop.station for stop in train.stops] for train in trains}
        rows = (r for n, t in departures.items() for r in ((n, ends[n][0], None, t), (n, ends[n][1], t + 10, None)))
        return not faults(*rows, scenario=scenario)

    # One of each pair needs the two-way track, which P has left in time for V, and Q has not.
    assert is_valid(P=100, Q=102, U=111, V=113)
    assert not is_valid(P=100, Q=102, U=110, V=112)


@pytest.mark.parametrize("timetable", [None, [1, 2], "missing.csv"])
def test_what_is_no_timetable(timetable):
    with pytest.raises(RailbidError):
        check(LINE, timetable)
