"""The corridor's stations and their order, and trips that don't keep to it."""

import random

import pytest

from railbid.scenarios import RailbidError
from railbid.scenarios.clock import format_time
from tests.scenarios.gtfs.feeds import PLACES, TRIPS, files, is_valid, line, load, wishes

MAPS = pytest.mark.parametrize("places", [PLACES, {}], ids=["coordinates", "no coordinates"])


def trips(*patterns):
    """A trip an hour for each string of stations. A section takes 5 minutes, and a hop off the line 20."""
    texts = {}
    for hour, pattern in enumerate(patterns):
        time, calls = 60 * hour, []
        for before, stop in zip(pattern[0] + pattern, pattern, strict=False):
            time += 20 if {before, stop} & {"X", "Y"} else 5 * abs(ord(stop) - ord(before))
            calls.append(f"{stop} {format_time(time)}")
        texts[f"t{hour}"] = ", ".join(calls)
    return texts


def extents(scenario):
    return {train: text[0] + text.rsplit(", ", 1)[1][0] for train, text in wishes(scenario).items()}


@MAPS
@pytest.mark.parametrize(
    "patterns",
    [
        ("EDCBA",),
        ("AE", "AE", "ABCDE"),
        ("ABDE", "ACE"),
        ("ACE", "ABC", "EDC"),
        ("ABC", "CDE"),
        ("ABCD", "EDCB"),
        ("AE", "ACE", "CBA", "CDE"),
        ("XABCDEY",),
    ],
    ids="-".join,
)
def test_the_line_is_pieced_together(tmp_path, places, patterns):
    scenario, report = imported = load(tmp_path, files(trips(*patterns), places=places))
    assert line(scenario) == "ABCDE"
    assert len(scenario.trains) == len(patterns)
    assert not report.left_out
    assert is_valid(imported)


def test_locals_that_only_meet_under_an_express(tmp_path):
    assert line(load(tmp_path, files(trips("AE", "ABC", "CD", "DE"))).scenario) == "ABCDE"


def test_the_order_of_calls_overrules_the_times(tmp_path):
    # By their times, C would come before B.
    texts = {"1": "A 08:00, B 08:09, E 08:20", "2": "A 09:00, C 09:07, E 09:20", "3": "B 10:00, C 10:02, E 10:10"}
    assert line(load(tmp_path, files(texts, places={})).scenario) == "ABCE"


def test_part_of_a_line_the_other_way(tmp_path):
    scenario, report = load(tmp_path, files(TRIPS | {"shuttle": "A 07:00, B 07:05"}), "D", "B")
    assert line(scenario) == "DCB"
    assert wishes(scenario) == {"down": "B 08:07, C 08:12-08:13, D 08:18", "up": "D 09:06, C 09:12-09:13, B 09:18"}
    assert [route.direction for route in scenario.routes] == ["up", "down"]
    assert "Only the part on the corridor is kept of 2 trips" in str(report)


@MAPS
@pytest.mark.parametrize(
    ("odd", "expected"),
    [
        ("ABCXY", {"t2": "AC"}),
        ("YXCDE", {"t2": "CE"}),
        ("XCY", {}),
        ("ABXDE", {"t2": "AB", "t2/2": "DE"}),
        ("ABCBA", {"t2": "AC", "t2/2": "CA"}),
        ("ABCXA", {"t2": "AC"}),
        ("ABXBC", {"t2": "AB", "t2/2": "BC"}),
    ],
)
def test_trips_that_branch_off_or_loop(tmp_path, places, odd, expected):
    scenario, report = load(tmp_path, files(trips("ABCDE", "EDCBA", odd), places=places))
    assert line(scenario) == "ABCDE"
    assert extents(scenario) == {"t0": "AE", "t1": "EA"} | expected
    assert ("a train for each part" in str(report)) == (len(expected) > 1)
    assert "t2" in str(report)


@MAPS
def test_another_way_is_left_out_unless_asked_for(tmp_path, places):
    tables = files(trips("ABCDE", "EDCBA", "AXYE"), places=places)
    scenario, report = load(tmp_path, tables)
    assert line(scenario) == "ABCDE"
    assert report.left_out == (("t2", 'runs between stations of the corridor on another line, by "Box"'),)
    if places:
        assert line(load(tmp_path, tables, via="Box").scenario) == "AXYE"


def test_a_last_hop_back_to_the_start_closes_a_ring_unless_the_map_shows_one_line(tmp_path):
    assert extents(load(tmp_path, files(trips("ABCDEA"), places={}), via="C").scenario) == {"t0": "AE"}
    assert extents(load(tmp_path, files(trips("ABCDEA"))).scenario) == {"t0": "AE", "t0/2": "EA"}


def test_a_metro_beside_the_railway_lends_it_no_station(tmp_path):
    scenario, report = load(tmp_path, files(trips("ACE", "ABCDE", "ABCDE"), route_of={"t1": "m", "t2": "m"}))
    assert line(scenario) == "ACE"
    assert [trip.trip_id for trip in report.left_out] == ["t1", "t2"]


def test_a_ring_is_taken_the_short_way(tmp_path):
    ring = {"A": (50, 8), "B": (50.02, 8.03), "C": (50.04, 8), "D": (50.06, 7.9), "E": (49.98, 7.9)}
    texts = {
        "clockwise": "A 08:00, B 08:04, C 08:08, D 08:18, E 08:28, A 08:38",
        "against": "A 09:00, E 09:10, D 09:20, C 09:30, B 09:34, A 09:38",
    }
    scenario, _ = load(tmp_path, files(texts, places=ring), "A", "C")
    assert line(scenario) == "ABC"
    assert extents(scenario) == {"clockwise": "AC", "against": "CA"}


def test_lines_that_never_meet(tmp_path):
    with pytest.raises(RailbidError, match="lines that don't meet"):
        load(tmp_path, files(trips("AB", "DE")))


@pytest.mark.parametrize("seed", range(10))
def test_random_stopping_patterns_on_a_winding_line(tmp_path, seed):
    rng = random.Random(seed)
    stops = [f"s{i}" for i in range(14)]
    places = {s: (50 + 0.05 * i, 8 + rng.uniform(-0.03, 0.03)) for i, s in enumerate(stops) if seed % 2}
    texts = {}
    for number in range(30):
        first, last = (0, 13) if number < 6 else sorted(rng.sample(range(14), 2))
        calls = [first, *(i for i in range(first + 1, last) if rng.random() < 0.5), last][:: rng.choice((1, -1))]
        times = (40 * number + 4 * abs(i - calls[0]) + 2 * n for n, i in enumerate(calls))
        texts[str(number)] = ", ".join(f"s{i} {format_time(time)}" for i, time in zip(calls, times, strict=True))
    scenario, report = load(tmp_path, files(texts, names={s: s for s in stops}, places=places), "s0", "s13")
    assert [station.name for station in scenario.stations] == stops
    assert (len(scenario.trains), report.left_out) == (30, ())
