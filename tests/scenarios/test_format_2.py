"""What format 2 adds to files, what-ifs and the generator."""

from random import Random

import numpy as np
import pandas as pd
import pytest

from railbid.scenarios import (
    Headway,
    Rules,
    ScenarioError,
    Service,
    check,
    generate,
    load,
    parse_assignments,
    read_timetable,
    write_timetable,
)
from railbid.scenarios.catalog import BUILTIN
from railbid.scenarios.files.timetable import timetable_frame
from tests.scenarios.mixtures import mixed_scenario, random_path
from tests.scenarios.samples import DATA, SAMPLE, faults_of, write

VALLEY = load("valley")
STORED = DATA / "scenario-format-2"


def after(*assignments, scenario=SAMPLE):
    return scenario.edit(parse_assignments(assignments))


def terms(scenario, term):
    return [[getattr(call, term) for call in route.calls[:-1]] for route in scenario.routes]


def test_the_stored_scenario_opens_whole():
    scenario = load(STORED)
    assert (scenario.format, scenario.rules.time_step, scenario.rules.departure_headway) == (2, 30, 1.5)
    assert [(s.tracks, s.through_track) for s in scenario.stations] == [(1, True), (4, False), (2, True)]
    assert scenario.headways == (Headway("opposing", 0.5), Headway("departure", 4, "Birch", "down", "stop", "pass"))
    assert scenario.service == Service("2026-03-10", "Europe/Oslo")
    origin, stop, terminal = scenario.routes[0].calls
    assert (origin.wish, origin.pure_run, origin.max_slack, origin.travel_penalty) == (961, 9, 2, 0.5)
    assert (stop.arrival_wish, stop.wish, stop.early_penalty, stop.late_penalty) == (972, 975, 1, 3)
    assert terminal.arrival_wish == 990


def test_valley_is_the_shared_case(shared):
    for file in (shared / "cases" / "valley").iterdir():
        assert (BUILTIN / "valley" / file.name).read_bytes() == file.read_bytes()


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_every_field_reads_back(name, tmp_path):
    for scenario in [load(STORED), *(mixed_scenario(Random(seed)) for seed in range(4)), SAMPLE]:
        assert load(scenario.save(tmp_path / name, overwrite=True)) == scenario


def test_format_1_is_written_whenever_it_suffices(tmp_path):
    assert after("scale=2", "operators.Red.scale=3", "trains.007.max_slack=0", "stations.*.tracks=2").format == 1
    assert "format = 1" in (SAMPLE.save(tmp_path) / "scenario.toml").read_text()
    assert not {"time_step", "headways", "max_slack", "tracks"} & set(SAMPLE.model_dump_json().split('"'))
    for change in ("time_step=30", "stations.NA.tracks=1", "headways.following=1", "trains.G2.arrival=25:00"):
        assert after(change).format == 2


def test_timetables_keep_seconds_and_running_tracks(tmp_path):
    rows = [("A", "X", None, 480 + 1 / 60, None, 2), ("A", "Y", 1500.5, None, None, None)]
    write_timetable(timetable_frame(rows), tmp_path / "timetable.csv")
    assert (tmp_path / "timetable.csv").read_text().splitlines()[1:] == ["A,X,,08:00:01,,2", "A,Y,25:00:30,,,"]
    pd.testing.assert_frame_equal(read_timetable(tmp_path / "timetable.csv"), timetable_frame(rows))
    assert timetable_frame([], load(STORED)).dtypes.astype(str).tolist()[2:] == ["Float64"] * 2 + ["Int64"] * 2
    assert timetable_frame([], SAMPLE).dtypes.astype(str).tolist()[2:] == ["Int64"] * 3


def test_steps_and_minutes():
    rules = Rules(time_step=20)
    assert (rules.steps(1 / 3), rules.minutes(4), Rules().minutes(4)) == (1, 80 / 60, 4)
    assert rules.steps(np.array([2 / 3, 100.0])).tolist() == [2, 300]
    assert rules.steps(pd.Series([1, None], dtype="Float64")).tolist() == [3, pd.NA]


FAULTS = [
    ("extra_stops = true", "time_step = 7", "scenario.toml, line 8", "divide 60"),
    ("headway = 2", 'headway = "90s"', "scenario.toml, line 5", "time_step = 30"),
    ("penalty = 0.5", "max_slack = 0.123", "scenario.toml, line 11", "whole number of minutes or of seconds"),
    (",14,22", ",14,22.25", "stations.csv, line 3", "run_slow at NA is 22 min 15 s"),
    ("14:30", "14:30:20", "closures.csv, line 2", "time_step = 20"),
    (
        "departure,dwell\n007,Alder,07:05,",
        "departure,dwell,arrival\n007,Alder,07:05,,7:00",
        "stops.csv, line 2",
        "starts",
    ),
    ("run_slow\nAlder,0,2,,10,12", "run_slow,tracks\nAlder,0,2,,10,12,0", "stations.csv, line 2", "tracks is 0"),
]
HEADWAY_FAULTS = [
    ("crossing,,,1", "event is 'crossing'"),
    ("departure,,,0", "at least 1 step"),
    ("opposing,Dael,,1", 'Did you mean "Dale"?'),
    ("opposing,,halt,1", "first is 'halt'"),
    ("opposing,,,", "minutes is missing"),
    ("opposing,,,45s", "time_step = 15"),
]


@pytest.mark.parametrize("old, new, place, cause", FAULTS)
def test_a_fault_has_its_line_and_cause(old, new, place, cause, tmp_path):
    (fault,) = faults_of(write(tmp_path, (old, new)))
    assert fault.startswith(place + ": ") and cause in fault


@pytest.mark.parametrize("row, cause", HEADWAY_FAULTS)
def test_a_wrong_headway_has_its_line_and_cause(row, cause, tmp_path):
    (write(tmp_path) / "headways.csv").write_text(f"event,station,first,minutes\nFollowing,NA,Stop,0\n{row}\n")
    (fault,) = faults_of(tmp_path)
    assert fault.startswith("headways.csv, line 3: ") and cause in fault


@pytest.mark.parametrize(
    "assignments, term, expected",
    [
        (["late_penalty=*2"], "late_penalty", [[0.5] * 3, [1] * 2]),
        (["late_penalty=*2"], "early_penalty", [[0.25] * 3, [0.5] * 2]),
        (["early_penalty=3"], "early_penalty", [[3] * 3, [3] * 2]),
        (["trains.G2.early_penalty=+1"], "early_penalty", [[0.25] * 3, [1.5] * 2]),
        (["late_penalty=2", "travel_penalty=1", "operators.Red.scale=3"], "late_penalty", [[6] * 3, [2] * 2]),
        (["travel_penalty=1", "scale=3"], "travel_penalty", [[3] * 3, [3] * 2]),
        (["time_step=30s", "grades.G.max_slack=90s"], "max_slack", [[3] * 3, [0] * 2]),
        (["time_step=30", "stations.*.run_G=*1.05"], "pure_run", [[21, 29, 25], [32, 44]]),
        (["time_step=20", "restrictions.add=Alder,NA,170"], "pure_run", [[35, 42, 36], [48, 66]]),
        (["time_step=30", "trains.G2.shift=-30s"], "wish", [[850, 876, 904], [2859, 2899]]),
    ],
)
def test_a_change_reaches_the_routes(assignments, term, expected):
    assert terms(after(*assignments), term) == expected


def test_an_arrival_wish_moves_with_its_train():
    wished = after("trains.007.arrival=07:50", "trains.007.shift=10", "trains.add=X,007,09:15")
    assert [train.stops[-1].arrival for train in wished.trains] == [480, None, 600]
    assert after("trains.007.arrival=none", "trains.remove=X", "trains.007.shift=-10", scenario=wished) == SAMPLE


def test_headways_are_added_changed_and_removed():
    typed = after("headways.add=departure,5,NA,,stop,pass", "headways.add=following,1,Dale")
    assert typed.headways == (Headway("departure", 5, "NA", None, "stop", "pass"), Headway("following", 1, "Dale"))
    longer = after("headways.departure=+1", "headways.following=*2", scenario=typed)
    assert [(row.station, row.minutes) for row in longer.headways] == [(None, 3), ("NA", 6), ("Dale", 2)]
    assert after("headways.remove=*", scenario=longer) == SAMPLE


def test_doubling():
    assert after("sections.double=Ford", scenario=VALLEY) == after("stations.Ford.tracks=2", scenario=VALLEY)
    doubled = after("sections.double=Orchard,Harbour", scenario=VALLEY)
    assert [station.tracks for station in doubled.stations[:4]] == [2, 2, 2, 1]
    assert [station.shared for station in doubled.stations[:4]] == [True, False, True, True]  # Mill is a halt


def test_a_loop_at_a_halt():
    assert after("loops.add=Mill", scenario=VALLEY).stations[1].sidetracks == 2


def test_a_new_loop_leaves_each_lone_path_valid_and_worth_the_same():
    compared = 0
    for seed in range(12):
        rng = Random(seed)
        scenario = mixed_scenario(rng).edit({"extra_stops": True, "stations.B.run_fast": "+2", "closures.remove": "*"})
        scenario = scenario.replace(trains=[with_own_run(train, rng) for train in scenario.trains])
        looped = scenario.edit({"loops.add": "Loop,C,B,12"})
        assert [station.name for station in looped.stations[:4]] == ["A", "B", "Loop", "C"]
        for route, new_route in zip(scenario.routes, looped.routes, strict=True):
            rows = random_path(rng, scenario, route, slips=0)
            before = check(scenario, timetable_frame(rows))
            if before.valid and len(new_route.calls) > len(rows):
                at = [call.station for call in new_route.calls].index(2)
                braking = scenario.rules.stop_supplement * (rows[at][2] != rows[at][3])
                time = rows[at][2] - braking - scenario.rules.minutes(new_route.calls[at].pure_run)
                rows.insert(at, (route.train, "Loop", time, time, 1, 1))
                verdict = check(looped, timetable_frame(rows))
                assert (verdict.faults, verdict.welfare) == ([], pytest.approx(before.welfare))
                compared += 1
    assert compared > 15


def with_own_run(train, rng):
    return train.replace(stops=[stop.replace(run=rng.choice([None, 5])) for stop in train.stops])


@pytest.mark.parametrize(
    "assignment, cause",
    [
        ("sections.double=Harbour,Mill", "no single track"),
        ("sections.double=Mine", "needs two stations"),
        ("stations.Mine.tracks=1", "is the last"),
        ("loops.add=Mil", 'Did you mean "Mill"?'),
        ("loops.add=New,Mill,Orchard", "neighbours"),
        ("loops.add=New,Mill,Ford,50", "is not between"),
        ("loops.add=Lake,Mill,Ford", "already a station"),
        ("headways.add=opposing", "EVENT,MINUTES"),
        ("headways.remove=3", 'no headway "3"'),
        ("max_slack=90s", "time_step = 30"),
    ],
)
def test_a_change_that_cannot_be_made(assignment, cause):
    with pytest.raises(ScenarioError) as raised:
        after(assignment, scenario=VALLEY)
    assert cause in str(raised.value)


def test_the_generator_keeps_a_format_2_line():
    plan, fine = (generate(6, 1, line, days=2) for line in (VALLEY, VALLEY.edit({"time_step": 10})))
    assert (plan.stations, plan.headways) == (VALLEY.stations, VALLEY.headways)
    assert plan.trains == fine.trains
    assert {train.travel_penalty for train in plan.trains} <= {train.travel_penalty for train in VALLEY.trains}
    assert len(generate(3, line=load(STORED)).trains) == 6
