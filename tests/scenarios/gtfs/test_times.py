"""Published times become wishes that the model can keep."""

import random
import re

import pytest

from railbid.scenarios import RailbidError
from railbid.scenarios.clock import format_time
from tests.scenarios.gtfs.feeds import PLACES, TRIPS, files, is_valid, load, wishes

FREQUENCIES = "trip_id,start_time,end_time,headway_secs,exact_times\n"


@pytest.mark.parametrize(
    ("published", "wished", "told"),
    [
        ("A 23:55, C 24:05-24:07, E 25:10", None, ""),
        ("A 47:55, C 48:05-48:07, E 49:10", None, ""),
        ("A 23:55, C 23:59-00:01, E 00:10", "A 23:55, C 23:59-24:01, E 24:10", "read as the next day"),
        ("A 08:00:29, C 08:05:30-08:07:10, E 08:11:59", None, "time step is 1 s"),
        ("A 08:00, C 08:05:20-08:06, E 08:11:40", None, "time step is 20 s"),
        ("A 07:50-08:00, C 08:05-08:06, E 08:10-08:30", "A 08:00, C 08:05-08:06, E 08:10", ""),
        ("A 08:00, C 08:05, E 08:10", None, "At 1 stop the train arrives and leaves at one time"),
        ("A -08:00, C 08:05-, E 08:10-", "A 08:00, C 08:05, E 08:10", ""),
        ("A 08:00, C 08:05!, E 08:10", "A 08:00, C 08:05, E 08:10", ""),
        ("A 08:00, B 08:00, C 08:03, E 08:09", "A 08:00, B 08:00:30, C 08:03, E 08:09", "back by up to 30 s"),
        ("A 08:00, B, C, E 08:20", "A 08:00, B 08:05, C 08:10, E 08:20", "2 blank stop times"),
        ("A 08:00, B, C, E 08:02", "A 08:00, B 08:00:30, C 08:01, E 08:02", "2 blank stop times"),
        ("X 07:50, A, E 08:10", "A 08:00, E 08:10", ""),
        ("A 08:00, C 08:05, C 08:09, E 08:15", "A 08:00, C 08:05-08:09, E 08:15", ""),
    ],
)
def test_forms_of_time(tmp_path, published, wished, told):
    scenario, report = imported = load(tmp_path, files({"t": published}))
    assert wishes(scenario) == {"t": wished or published}
    assert told in str(report)
    assert is_valid(imported)


def test_stop_sequence_is_a_number_with_gaps(tmp_path):
    tables = files()
    sequence = {"1": "0", "2": "9", "3": "10", "4": "100", "5": "2000"}
    header, *rows = re.sub(r"(?<=[A-E],)\d", lambda match: sequence[match[0]], tables["stop_times"]).splitlines()
    random.Random(1).shuffle(rows)
    assert wishes(load(tmp_path, tables | {"stop_times": "\n".join([header, *rows])}).scenario) == TRIPS


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        ("A 10:00, B 09:55, E 10:20", "stop_times.txt, line 13: its times run backwards"),
        ("A 10:00, B 10:05, E 100:20", "stop_times.txt, line 14: a run or a stop lasts longer than the limit of 24 h"),
        ("A, B 10:05, E 10:20", "stop_times.txt, line 12: its first stop has no time"),
        ("A 10:00, B 10:05, E", "stop_times.txt, line 14: its last stop has no time"),
        ("A 10:00, Q 10:05, E 10:20", 'stop_times.txt, line 13: stop_id "Q" is not in stops.txt'),
    ],
)
def test_an_unusable_trip_is_left_out_with_its_line(tmp_path, bad, reason):
    scenario, report = load(tmp_path, files(TRIPS | {"bad": bad}))
    assert wishes(scenario) == TRIPS
    assert report.left_out == (("bad", reason),)
    assert f"- bad: {reason}." in str(report)


def test_dangling_ids_are_reported(tmp_path):
    tables = files(TRIPS | dict.fromkeys(("lost", "idle", "ghost"), "A 10:00, E 10:20"), route_of={"lost": "q"})
    tables["trips"] = tables["trips"].replace("week,idle", "never,idle").replace("r,week,ghost,,,\n", "")
    scenario, report = load(tmp_path, tables)
    assert wishes(scenario) == TRIPS
    assert dict(report.left_out) == {
        "lost": 'trips.txt, line 4: route_id "q" is not in routes.txt',
        "idle": 'service_id "never" is in neither calendar file',
    }
    assert "Ignored 2 rows of stop_times.txt whose trip_id is not in trips.txt, the first on line 16" in str(report)


def test_a_bad_time_elsewhere_does_no_harm(tmp_path):
    assert wishes(load(tmp_path, files(TRIPS | {"far": "X soon, Y later"})).scenario) == TRIPS


def test_repeated_train_numbers(tmp_path):
    texts = TRIPS | {"twin": "E 09:00, A 09:20", "own": "A 12:00, E 12:20"}
    scenario, _ = load(tmp_path, files(texts, numbers={"down": "7", "up": "7", "twin": "7", "own": "007"}))
    assert [train.name for train in scenario.trains] == ["7 08:00", "7 09:00", "7 09:00 #2", "007"]


def test_frequencies_count_from_the_trips_own_first_stop(tmp_path):
    tables = files({"t": "X 00:00-00:02, A 00:10-00:12, E 00:30"})
    rows = "t,6:00:00,7:00:00,1800,1\nt,7:00:00,7:20:01,1200,0\nt,24:30:00,24:31:00,600,\nother,1:00:00,2:00:00,0,\n"
    scenario, report = load(tmp_path, tables | {"frequencies": FREQUENCIES + rows})
    starts = [370, 400, 430, 450, 1480]
    assert wishes(scenario) == {f"t {format_time(t)}": f"A {format_time(t)}, E {format_time(t + 18)}" for t in starts}
    assert "makes 5 trains of 1 trip" in str(report)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("up,6:00:00,7:00:00,0,", "line 2: headway_secs is 0"),
        ("up,23:00:00,1:00:00,600,", "line 2: end_time is before start_time"),
        ("up,0:00:00,9999:00:00,1,", "trains, past the limit of 10,000"),
    ],
)
def test_bad_frequencies(tmp_path, row, message):
    with pytest.raises(RailbidError, match=message):
        load(tmp_path, files() | {"frequencies": FREQUENCIES + row})


@pytest.mark.parametrize(
    ("per_section", "places"), [(6, PLACES), (6000, PLACES), (3.728, PLACES), (19685, PLACES), (6000, {})]
)
def test_distances_in_any_unit(tmp_path, per_section, places):
    tables = files(places=places)
    header, *rows = tables["stop_times"].splitlines()
    rows = [f"{row},{per_section * (i % 5)}" for i, row in enumerate(rows)]
    scenario, _ = load(tmp_path, tables | {"stop_times": "\n".join([f"{header},shape_dist_traveled", *rows])})
    assert [station.km for station in scenario.stations] == pytest.approx([0, 6, 12, 18, 24], abs=0.01)


def test_no_distances(tmp_path):
    assert load(tmp_path, files()).scenario.stations[-1].km == pytest.approx(0.2 * 111.2, abs=0.05)
    scenario, report = load(tmp_path, files(places=dict.fromkeys(PLACES, (0, 0))))
    assert [(s.km, s.lat) for s in scenario.stations] == [(km, None) for km in (0, 5.5, 10.5, 16, 21.5)]
    assert "running times at 60 km/h" in str(report)
