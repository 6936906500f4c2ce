"""Small feeds that are easy to import wrongly. Each stands for a kind of mistake."""

from pathlib import Path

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
