"""Small feeds that are easy to import wrongly. Each stands for a kind of mistake."""

import shutil
from pathlib import Path

import pytest

from railbid.scenarios import Headway
from railbid.scenarios.published.gtfs import import_gtfs
from tests.scenarios.gtfs.feeds import DATE, is_valid, line, wishes

FEEDS = Path(__file__).parents[2] / "data" / "faults" / "gtfs"


def load(name, **options):
    imported = import_gtfs(FEEDS / name, "Alder", "Cedar", DATE, **options)
    assert is_valid(imported)
    return imported


def test_one_close_pair_shortens_one_headway():
    scenario, report = load("one-pair-sets-headway")
    assert (scenario.rules.departure_headway, scenario.rules.arrival_headway) == (3, 3)
    assert scenario.headways == (Headway("departure", 1, "Alder", "down"),)
    assert [found[:4] for found in report.inferred] == [("departure", "Alder", 1, ("0", "branch"))]
    assert "At Alder the departure headway down is 1 min: branch leaves at 08:01, 1 min after 0." in str(report)


def test_a_pass_is_timed_by_the_trains_own_grade():
    assert wishes(load("invented-speeds").scenario)["F3"] == "A 12:00, B 12:16, C 12:20"


def test_a_stop_with_one_time_keeps_it():
    scenario, _ = load("arrival-a-minute-early")
    assert wishes(scenario) == {"1": "A 08:00, B 08:02, C 08:04"}
    assert scenario.trains[0].stops[1].halt
    assert (scenario.rules.time_step, scenario.headways, scenario.has_choice_of_track) == (60, (), False)


def test_coupled_portions_are_one_train():
    scenario, report = load("coupled-portions")
    assert wishes(scenario) == {"10": "A 08:00, B 08:09-08:10, C 08:20", "12": "A 09:00, B 09:09-09:10, C 09:20"}
    assert report.trains_of == {"t1": ("10",), "t2": ("10",), "t3": ("12",)}
    assert "- 10: t1, t2." in str(report)


def test_linked_trips_are_one_train():
    scenario, report = load("linked-trips")
    assert wishes(scenario)["1"] == "A 08:00, B 08:10, C 08:20"
    assert report.trains_of == {"t1": ("1",), "t2": ("1",), "t3": ("3",), "t4": ("4",)}
    assert [station.tracks for station in scenario.stations[:2]] == [3, 2]


def test_shapes_tell_parallel_lines_apart():
    scenario, report = load("parallel-lines-merged")
    assert (line(scenario), list(wishes(scenario)), list(dict(report.left_out))) == ("AC", ["F1", "F2"], ["s1"])
    assert "another line" in report.left_out[0].reason
    scenario, report = load("parallel-lines-merged", via="Quince")
    assert (len(scenario.stations), list(wishes(scenario)), list(dict(report.left_out))) == (5, ["S1"], ["h1", "h2"])


def test_a_route_with_its_own_stops_is_another_line():
    scenario, report = load("other-line-joins")
    assert list(wishes(scenario)) == ["1"]
    assert 'route "Blue" has stops of its own' in dict(report.left_out)["t2"]
    assert set(load("other-line-joins", routes=["Red", "Blue"]).report.trains_of) == {"t1", "t2"}


def test_a_train_that_passes_through_is_reported():
    _, report = load("through-trains-unreported")
    assert "may run along the line" in dict(report.left_out)["t2"]
    assert "No trip was left out" not in str(report)


def test_approximate_times_are_refitted():
    scenario, _ = load("timepoint-0")
    assert wishes(scenario) == {"1": "A 08:00, B 08:09-08:15, C 08:24", "2": "A 08:04, B 08:12, C 08:20"}
    assert (scenario.rules.time_step, scenario.headways, scenario.has_choice_of_track) == (60, (), False)


def test_an_unrelated_bad_row_is_mentioned():
    scenario, report = load("unrelated-bad-row")
    assert list(wishes(scenario)) == ["1", "2"]
    assert 'trips.txt, line 5: trip_id "b1" is already used on line 4' in str(report)


def test_a_zip_inside_the_zip_is_read():
    assert wishes(load("nested-zip/outer.zip").scenario) == {"1": "A 08:00, B 08:09-08:10, C 08:20"}


def test_a_hop_that_is_too_long_names_the_limit():
    _, report = load("long-hop")
    assert report.left_out == (("t1", "stop_times.txt, line 3: a run or a stop lasts longer than the limit of 24 h"),)


def both_ways(name, origin, destination):
    """A feed that is one line gives the same trains and tracks as a corridor and as a whole."""
    scenario, report = imported = import_gtfs(FEEDS / name, origin, destination, DATE)
    whole = import_gtfs(FEEDS / name, date=DATE)
    assert is_valid(imported)
    assert is_valid(whole)
    assert len(whole.scenario.trains) >= len(scenario.trains)
    assert {section.tracks for one in (scenario, whole.scenario) for section in one.sections} == {2}
    return scenario, report


def test_a_fast_hop_stays_on_the_line():
    scenario, _ = both_ways("fast-hop", "Alder", "Gorse")
    assert [train.name for train in scenario.trains] == ["L06", "L07", "L08", "X2"]
    assert len(scenario.routes[3].calls) == 7


def test_a_hop_of_half_a_day_is_cut_with_a_warning(caplog):
    scenario, report = both_ways("half-day-hop", "Ash", "Elm")
    assert "Trip a takes 729 min for Dale–Elm" in caplog.text
    assert "Trip a takes 729 min for Dale–Elm" in str(report)
    assert wishes(scenario)["a"].endswith("Dale 05:30")


def test_copies_that_differ_by_rounding_are_one_train():
    scenario, report = both_ways("rounded-duplicate", "Alder", "Dell")
    assert (len(scenario.trains), len(report.trains_of)) == (1, 2)


def test_a_joined_train_takes_passengers_where_either_portion_does():
    scenario, _ = both_ways("portion-boarding", "Ash", "Elm")
    assert [(stop.pickup_type, stop.drop_off_type) for stop in scenario.trains[1].stops] == [(None, None)] * 5


def test_a_request_stop_in_two_rows_stays_one():
    birch = both_ways("request-stop-in-two-rows", "Alder", "Cedar")[0].trains[0].stops[1]
    assert (birch.pickup_type, birch.drop_off_type, birch.dwell or 2) == (3, 3, 2)


def test_another_days_transfer_leaves_the_block_alone():
    scenario, _ = both_ways("transfer-on-another-day", "Alder", "Cedar")
    assert wishes(scenario) == {"t1": "A 08:00, B 08:10-08:12, C 08:20"}


def test_a_run_up_a_branch_and_back_is_no_stand():
    scenario, _ = both_ways("link-off-the-line", "Alder", "Cedar")
    assert (wishes(scenario)["t1"], wishes(scenario)["t2"]) == ("A 08:00, B 08:10", "B 10:00, C 10:10")


@pytest.mark.parametrize("name", ["two-parents", "dist-zero"])
def test_five_stations_in_forty_km(name):
    scenario, _ = both_ways(name, "Fern", "Juno")
    assert [station.km for station in scenario.stations] == pytest.approx([0, 10, 20, 30, 40], abs=0.05)


def test_one_station_under_two_names_is_one_with_a_warning(tmp_path, caplog):
    stops = shutil.copytree(FEEDS / "two-parents", tmp_path / "feed") / "stops.txt"
    stops.write_text(stops.read_text().replace("P2,Holt", "P2,Market Square"))
    assert len(import_gtfs(stops.parent, date=DATE).scenario.stations) == 5
    assert '"Holt" and "Market Square"' in caplog.text


def test_a_trip_that_is_a_bus_is_reported():
    scenario, report = both_ways("trip-is-bus", "Fern", "Juno")
    assert (len(scenario.trains), report.left_out) == (3, (("bus", 'route "R" is not a railway (bus)'),))


def test_local_clocks_are_noticed_and_put_right(caplog):
    scenario, _ = both_ways("local-clock", "Fern", "Juno")
    assert "stop_timezone, as Holt–Ivy shows" in caplog.text
    assert [route.calls[2].pure_run for route in scenario.routes] == [8, 8]
