from collections import Counter
from random import Random

import pandas as pd
import pytest

from railbid.scenarios import Closure, Headway, Rules, Scenario, Station, Stop, Terms, Train, check, load
from railbid.scenarios.clock import format_time
from railbid.scenarios.files.timetable import timetable_frame
from railbid.scenarios.routes import DURATION_TERMS
from tests.scenarios.mixtures import mixed_scenario, random_path
from tests.scenarios.samples import SAMPLE, SMALL_CASES

COLUMNS = ("train", "station", "arrival", "departure", "track", "running_track")
SEEDS = 60
LINE = Scenario(
    rules=Rules(departure_headway=3, arrival_headway=2, start_supplement=1, stop_supplement=2),
    defaults=Terms(dwell=2, max_wait=10, benefit=30, penalty=2, tolerance=1, early=30, late=30),
    stations=[Station("A", 0, 0, {"f": 5, "s": 15}), Station("B", 9, 1, {"f": 5, "s": 15}), Station("C", 20, 0)],
    trains=[
        Train("F", "f", stops=[Stop("A", 100), "C"]),
        Train("L", "f", stops=[Stop("A", 100), "B", "C"]),
        Train("M", "f", stops=[Stop("A", 100), "B", "C"]),
        Train("S", "s", stops=[Stop("A", 100), "C"]),
        Train("U", "f", stops=[Stop("C", 100), "B", "A"]),
    ],
)


def trip(train, leaves, stands=0, track=1):
    """The rows of a train of LINE with the right running times."""
    pure, (origin, terminal) = 15 if train == "S" else 5, "CA" if train == "U" else "AC"
    arrives = leaves + pure + 1 + 2 * bool(stands)
    return [
        (train, origin, None, leaves, None),
        (train, "B", arrives, arrives + stands, track if stands else None),
        (train, terminal, arrives + stands + pure + bool(stands) + 2, None, None),
    ]


def kinds(rows, changes=None):
    return sorted({fault.kind for fault in check(LINE.edit(changes or {}), timetable_frame(rows)).faults})


def test_routes_fill_in_wishes_and_terms():
    down, up = SAMPLE.edit({"start_supplement": 1, "stop_supplement": 2}).routes
    assert [call[:5] for call in down.calls] == [
        (0, True, 10, 425, 2),
        (1, True, 14, 425 + 13 + 3, 3),
        (2, False, 12, 441 + 15, 0),
        (3, True, 0, 456 + 14, 2),
    ]
    assert [call[:4] for call in up.calls] == [(3, True, 16, 1430), (2, False, 22, 1450), (1, True, 0, 1474)]
    assert (down.direction, down.calls[2].penalty, up.direction, up.calls[0].penalty) == ("down", 0.25, "up", 0.5)


def test_welfare_counts_every_departure():
    verdict = check(LINE, timetable_frame(trip("F", 100) + trip("L", 104, stands=3)))
    assert verdict.benefits == {"F": 60, "L": (30 - 2 * 3) + (30 - 2 * 4), "M": 0, "S": 0, "U": 0}
    assert (verdict.valid, verdict.welfare, verdict.running) == (True, 106, 2)


WIDE = {"stations.B.sidetracks": 2}
BOUNDARIES = {
    "window": (trip("F", 130), trip("F", 131), {}),
    "dwell": (trip("L", 100, 12), trip("L", 100, 13), {}),
    "unplanned stop": (trip("F", 100), trip("F", 100, 1), {}),
    "running time": (trip("F", 100), [*trip("F", 100)[:2], ("F", "C", 114, None, None)], {}),
    "opening hours": (trip("F", 100), trip("F", 101), {"closes": 113}),
    "closure": (trip("F", 104), trip("F", 103), {"closures.add": Closure("C", "B", 90, 110, "down")}),
    "departure headway": (trip("F", 100) + trip("S", 103), trip("F", 100) + trip("S", 102), {}),
    "arrival headway": (trip("S", 100) + trip("F", 122), trip("S", 100) + trip("F", 121), {}),
    "overtaking": (trip("S", 100) + trip("F", 122), trip("S", 100) + trip("F", 104), {}),
    "track": (trip("L", 100, 3) + trip("M", 103, 3, 2), trip("L", 100, 3) + trip("M", 103, 3, 1), WIDE),
}


def line_with(*headways, step=60, **at_a_and_b):
    stations = [station.replace(**at_a_and_b) for station in LINE.stations]
    return LINE.replace(rules=LINE.rules.replace(time_step=step), stations=stations, headways=headways)


def on_track(number, rows):
    return [(*row, number) for row in rows]


FORMAT_2_BOUNDARIES = {
    # F reaches C at 113, and U leaves it.
    "opposing headway": (trip("F", 100) + trip("U", 115, 2), trip("F", 100) + trip("U", 114, 2), line_with(tracks=1)),
    "following headway": (
        trip("F", 100) + trip("S", 109),
        trip("F", 100) + trip("S", 108),
        line_with(Headway("following", 3, "A")),
    ),
    "departure headway: the last row wins": (
        trip("F", 100) + trip("S", 101.5),
        trip("F", 100) + trip("S", 101),
        line_with(Headway("departure", 9), Headway("departure", "90s", first="stop"), step=30),
    ),
    "overtaking: on the same track": (
        on_track(1, trip("S", 100)) + on_track(2, trip("F", 104)),
        on_track(2, trip("S", 100)) + on_track(2, trip("F", 104)),
        line_with(tracks=4),
    ),
    "running track": (on_track(2, trip("F", 100)), on_track(3, trip("F", 100)), line_with(tracks=3)),
    "sidetracks+track: a pass holds one": (
        trip("L", 100, 2) + [(*row[:4], 1) for row in trip("F", 107)],
        trip("L", 100, 6) + [(*row[:4], 1) for row in trip("F", 104)],
        line_with(through_track=False),
    ),
    "running time: slack": (
        [*trip("F", 100)[:2], ("F", "C", 115, None, None)],
        [*trip("F", 100)[:2], ("F", "C", 116, None, None)],
        LINE.edit({"max_slack": 2}),
    ),
    "missing time: between steps": (trip("F", 100.5), trip("F", 100.25), line_with(step=30)),
}


@pytest.mark.parametrize("kind", BOUNDARIES)
def test_each_rule_at_its_boundary(kind):
    valid, broken, changes = BOUNDARIES[kind]
    assert (kinds(valid, changes), kinds(broken, changes)) == ([], [kind])


def test_only_shared_sidetracks_join_the_directions():
    rows = trip("L", 100, 2) + trip("U", 102, 2)
    assert (kinds(rows), kinds(rows, {"stations.B.shared": True})) == ([], ["sidetracks", "track"])


def test_a_fault_names_both_trains_the_place_and_the_time():
    (fault,) = check(LINE, timetable_frame(trip("F", 100) + trip("S", 102))).faults
    assert str(fault) == "F and S: departure headway at A, 01:40: 2 min apart, and 3 are needed"


@pytest.mark.parametrize(
    "rows, kind",
    [
        (trip("X", 100), "unknown train"),
        (trip("F", 100)[:2], "route"),
        (trip("F", 100)[::-1], "route"),
        (trip("F", 100) * 2, "route"),
        ([(train, station, None, None, None) for train, station, *_ in trip("F", 100)], "missing time"),
        (trip("L", 100, 2, track=None), "track"),
        (trip("L", 100, 2, track=2), "track"),
    ],
)
def test_malformed_timetables(rows, kind):
    assert kinds(rows) == [kind]


def test_frames_that_users_make():
    floats = pd.DataFrame([row[:4] for row in trip("F", 100)], columns=["train", "station", "arrival", "departure"])
    assert check(LINE, floats).valid
    assert not check(LINE, floats.assign(departure=floats.departure + 0.5)).valid
    assert check(LINE, pd.DataFrame()).running == 0


@pytest.mark.parametrize("kind", FORMAT_2_BOUNDARIES)
def test_each_rule_of_format_2_at_its_boundary(kind):
    valid, broken, scenario = FORMAT_2_BOUNDARIES[kind]
    found = [{fault.kind for fault in check(scenario, timetable_frame(rows)).faults} for rows in (valid, broken)]
    assert found == [set(), set(kind.partition(":")[0].split("+"))]


def test_welfare_counts_arrivals_sides_and_the_journey():
    stops = [Stop("A", 100), Stop("B", arrival=110), Stop("C", arrival="02:00:30", late_penalty=6)]
    train = Train("L", "f", stops=stops, early_penalty=1, travel_penalty=4)
    scenario = LINE.replace(rules=LINE.rules.replace(time_step=30), trains=[train])
    # It reaches B at 105.5, leaves at 115.5 for a wish of 112, and reaches C at 123.5 after 26 minutes, not 18.
    early_start, early_arrival, late_start, late_arrival = 1 * 1.5, 1 * 3.5, 2 * 2.5, 6 * 2
    verdict = check(scenario, timetable_frame(trip("L", 97.5, stands=10)))
    assert verdict.valid
    assert verdict.welfare == 60 - early_start - early_arrival - late_start - late_arrival - 4 * 8


def test_routes_agree_with_the_referee(referee, shared):
    cases = shared / "cases"
    for folder in [*SMALL_CASES, *sorted(cases.glob("mixed/[0-9]*")), cases / "norway" / "A1"]:
        scenario, theirs = load(folder), referee.load(folder).routes
        step = scenario.rules.time_step
        for route in scenario.routes:
            for ours, call in zip(route.calls[:-1], theirs[route.train][:-1], strict=True):
                assert (ours.stops, ours.pure_run * step, ours.wish * step) == (call.stops, call.pure_run, call.wish)
                for term in call.terms.keys() - {"dwell"}:
                    assert getattr(ours, term) * (step if term in DURATION_TERMS else 1) == call.terms[term]


def test_verdicts_agree_with_the_referee(referee, tmp_path):
    seen = Counter()
    for seed in range(SEEDS):
        rng = Random(seed)
        scenario = mixed_scenario(rng)
        case = referee.load(scenario.save(tmp_path, overwrite=True))

        def both_verdicts(rows, scenario=scenario, case=case):
            table = [dict(zip(COLUMNS, map(cell, COLUMNS, row), strict=True)) for row in rows]
            return check(scenario, timetable_frame(rows)), referee.judge(case, table)

        possible = []
        for route in scenario.routes:
            rows = random_path(rng, scenario, route)
            verdict, (faults, *_) = both_verdicts(rows)
            assert verdict.valid == (not faults), (seed, verdict.faults, faults)
            seen.update(fault.kind for fault in verdict.faults)
            possible += [] if faults else rows
        verdict, (faults, welfare, running) = both_verdicts(possible)
        assert (verdict.welfare, verdict.running) == (pytest.approx(welfare), running), seed
        ours = {(f.kind == "track", *sorted(f.trains)) for f in verdict.faults if f.kind != "sidetracks"}
        assert ours == {("both on" in fault, *sorted(fault.partition(":")[0].split(", "))) for fault in faults}, seed
        seen.update([fault.kind for fault in verdict.faults] or ["valid"])
    assert len(seen) == 15, seen  # every rule was broken somewhere, and some timetables were valid


def cell(column, value):
    return "" if value is None else format_time(value) if column in ("arrival", "departure") else str(value)
