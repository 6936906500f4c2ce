"""The checker and the model on networks, alternatives, regular services and links, against independent readings."""

from collections import Counter
from itertools import pairwise, permutations
from random import Random

import networkx as nx
import pytest

import railbid
from railbid.scenarios import Closure, Link, Rules, Scenario, Station, Stop, Terms, Train, check, load
from railbid.scenarios.catalog import BUILTIN
from railbid.scenarios.clock import format_time
from railbid.scenarios.files.timetable import timetable_frame
from railbid.scenarios.separation import EVENTS, NO_HEADWAY, section_headways
from railbid.scenarios.ways import DIRECTIONS
from tests.random_scenarios import network_scenario, regular_scenario
from tests.scenarios.mixtures import random_path
from tests.scenarios.samples import DATA

COLUMNS = ("train", "station", "arrival", "departure", "track", "running_track", "repeat")
SEEDS = 60


def drawn(seed):
    return regular_scenario(seed // 3) if seed % 3 else network_scenario(seed // 3)


def all_runs(rng, scenario, route, slips=0.01):
    """The rows of every run of one train. With the chance `slips`, something is just outside its limits."""
    first, rows = random_path(rng, scenario, route, slips), []
    for run in range(route.times - (route.times > 1 and rng.random() < slips)):
        later = scenario.rules.minutes(run * route.every + (rng.random() < 2 * slips))
        for train, station, *times, track, running_track in first:
            times = (time if time is None else time + later for time in times)
            rows.append((train, station, *times, track, running_track, run + 1))
    return rows


def valid_rows(rng, scenario):
    rows = []
    for route in scenario.routes:
        tries = (rows + all_runs(rng, scenario, route, 0) for _ in range(4))
        rows = next((tried for tried in tries if check(scenario, timetable_frame(tried)).valid), rows)
    return rows


def test_routes_are_the_shortest_ways_among_all():
    for scenario in filter(lambda scenario: scenario.is_network, map(network_scenario, range(30))):
        for train, route in zip(scenario.trains, scenario.routes, strict=True):
            graph = nx.Graph()
            for section in (section for section in scenario.sections if train.grade in section.run):
                graph.add_edge(section.from_station, section.to_station, km=section.km)
            expected = [train.stops[0].station]
            for here, there in pairwise(train.stops):
                ways = nx.all_simple_paths(graph, here.station, there.station)
                expected += min(ways, key=lambda way, graph=graph: nx.path_weight(graph, way, "km"))[1:]
            assert [scenario.stations[call.station].name for call in route.calls] == expected
            for call, ends in zip(route.calls, pairwise(expected), strict=False):
                section = scenario.sections[call.section]
                assert (section.from_station, section.to_station)[:: -1 if call.direction else 1] == ends


def test_the_model_agrees_with_the_referee(referee3, tmp_path):
    folders = [*DATA.glob("network/[0-9]*"), *DATA.glob("regular/[0-9]*"), BUILTIN / "delta"]
    for folder in folders + [drawn(seed).save(tmp_path / str(seed)) for seed in range(SEEDS)]:
        scenario, case = load(folder, as_stored=True), referee3.load(folder)
        step, names, headways = scenario.rules.time_step, list(scenario.station_index), section_headways(scenario)
        for route in scenario.routes:
            train = case.trains[route.train]
            assert (route.value, route.times) == (train.value, train.times)
            assert scenario.requests[route.request].name == train.request
            assert route.every * step == train.every or (route.times, route.every) == (1, 0)
            for ours, call in zip(route.calls[:-1], train.route[:-1], strict=True):
                assert (names[ours.station], ours.section, DIRECTIONS[ours.direction]) == (
                    call.station,
                    call.section,
                    call.direction,
                )
                assert (ours.stops, ours.pure_run * step, ours.wish * step) == (call.stops, call.pure_run, call.wish)
                section, (own, two_way) = scenario.sections[ours.section], case.tracks(call)
                assert (section.own_tracks, section.open_tracks) == (own, own + two_way)
                for track in range(1, section.open_tracks + 1):
                    closed = [c for c in scenario.closed_tracks if ours.section in c.sections]
                    closed = [c for c in closed if ours.direction in c.directions and c.running_track in (None, track)]
                    assert [(c.start * step, c.end * step) for c in closed] == case.closures_of(call, track)
            for ours, behind in zip(route.calls[1:], train.route, strict=False):
                assert ("down", "up", "both")[ours.side] == case.pool(names[ours.station], behind)[1]
        for way in (*scenario.ways.down, *scenario.ways.up):
            for event, by_stands in zip(EVENTS, headways[:, way.section, way.direction], strict=True):
                ends = [names[way.station], names[way.to]][:: -1 if event == "arrival" else 1]
                for first, second in ((0, 0), (0, 1), (1, 0), (1, 1)):
                    least = case.headway(event, *ends, DIRECTIONS[way.direction], first, second)
                    assert by_stands[first, second] == (NO_HEADWAY if least is None else least // step)
        assert {
            (p.link, scenario.trains[p.first].name, p.arrival, scenario.trains[p.second].name, p.departure)
            for p in scenario.linked_pairs
        } == {
            (number, *first, *second)
            for number, row in enumerate(case.links)
            for first in case.linked(row["first"], row["station"], arriving=True)
            for second in case.linked(row["second"], row["station"], arriving=False)
            if first[0] == second[0] or case.trains[first[0]].request != case.trains[second[0]].request
        }


def test_verdicts_agree_with_the_referee(referee3, tmp_path):
    seen = Counter()
    for seed in range(SEEDS):
        rng, scenario = Random(seed), drawn(seed)
        case = referee3.load(scenario.save(tmp_path, overwrite=True))
        paths = [all_runs(rng, scenario, route) for route in scenario.routes for _ in range(2)]
        pairs = [one + other for one, other in permutations(paths, 2) if one[0][0] < other[0][0]]
        for rows in paths + rng.sample(pairs, 6):
            cells = [
                [*row[:2], *("" if t is None else format_time(t) for t in row[2:4]), *map(str, row[4:])] for row in rows
            ]
            faults, welfare, running = referee3.judge(case, [dict(zip(COLUMNS, row, strict=True)) for row in cells])
            verdict = check(scenario, timetable_frame(rows))
            assert (verdict.valid, verdict.running) == (not faults, running), (seed, verdict.faults, faults)
            if welfare == welfare:  # the referee judges trains together only if each is right by itself
                assert verdict.welfare == pytest.approx(welfare)
                on_sections = {
                    frozenset(f.trains) for f in verdict.faults if f.kind.endswith(("headway", "overtaking"))
                }
                assert on_sections == {frozenset(f.partition(":")[0].split(", ")) for f in faults if "too close" in f}
                kinds = {fault.kind for fault in verdict.faults}
                for ours, theirs in (
                    ({"link"}, "link"),
                    ({"alternatives"}, "alternatives"),
                    ({"sidetracks", "track"}, " at "),
                ):
                    assert bool(ours & kinds) == any(
                        theirs in f and (theirs == "link" or "link" not in f) for f in faults
                    ), seed
            seen.update({fault.kind for fault in verdict.faults} or ["valid"])
    assert {"valid", "repeat", "alternatives", "link", "closure", "sidetracks", "opposing headway"} <= seen.keys()


LINE = Scenario(
    rules=Rules(period=30),
    defaults=Terms(max_wait=60, early=60, late=90, penalty=0),
    stations=[Station("A", 0, 1, {"g": 10}), Station("B", 9, 1, {"g": 10}), Station("C", 18, 1)],
    trains=[Train(name, "g", stops=[Stop("A", 480), "B", "C"]) for name in "XY"],
)


def trip(train, leaves, stands=2, repeat=1):
    times = (None, leaves), (leaves + 10, leaves + 10 + stands), (leaves + 20 + stands, None)
    return [(train, station, *pair, 1, 1, repeat) for station, pair in zip("ABC", times, strict=True)]


@pytest.mark.parametrize(
    ("changes", "valid", "broken", "says"),
    [
        (
            {},
            trip("X", 479) + trip("Y", 512),
            trip("X", 479) + trip("Y", 511),
            "2 min apart, and 3 are needed (run 1 and run 1, in another period)",
        ),
        ({}, trip("X", 480, stands=29), trip("X", 480, stands=30), "2 standing, with room for 1"),
        ({"closures": [Closure("A", "B", 10, 15)]}, trip("X", 480), trip("X", 481), "closed from 08:10 to 08:15"),
        (
            {"links": [Link("X", "Y", "B", 5, 8)]},
            trip("X", 480) + trip("Y", 456),
            trip("X", 480) + trip("Y", 457),
            "Y leaves 9 min after X arrives, and must leave 5 min to 8 min after",
        ),
        (
            {"trains": [LINE.trains[0].replace(every=15)]},
            trip("X", 480) + trip("X", 495, repeat=2),
            trip("X", 480) + trip("X", 496, repeat=2),
            "run 2 must be 15 min after the first",
        ),
        ({"trains": [LINE.trains[0].replace(every=15)]}, [], trip("X", 480), "it runs 2 times or not at all"),
        (
            {"trains": [LINE.trains[0], LINE.trains[1].replace(instead_of="X")]},
            trip("Y", 480),
            trip("X", 470) + trip("Y", 480),
            "at most one train of the request X",
        ),
    ],
)
def test_each_rule_at_its_boundary(changes, valid, broken, says):
    scenario = LINE.replace(**changes)
    assert check(scenario, timetable_frame(valid)).valid
    assert says in str(check(scenario, timetable_frame(broken)).faults[0])


def test_passes_tracks_and_later_runs_are_filled_in(tmp_path):
    filled = 0
    for seed in range(24):
        scenario = drawn(seed)
        whole = timetable_frame(valid_rows(Random(seed), scenario), scenario)
        railbid.write_timetable(whole, tmp_path / "timetable.csv")
        welfare = check(scenario, whole).welfare
        assert railbid.check(scenario, tmp_path / "timetable.csv").welfare == welfare
        stops = whole[whole["arrival"].fillna(-1) != whole["departure"].fillna(-1)]
        stops = stops.drop(columns=["track", "running_track"], errors="ignore")
        for rows in (stops, stops.query("repeat == 1").drop(columns="repeat")) if "repeat" in stops else (stops,):
            verdict = railbid.check(scenario, rows)
            assert verdict.valid, (seed, verdict.faults)
            assert check(scenario, verdict.timetable).valid
            assert len(verdict.timetable) == len(whole)
            filled += len(whole) - len(rows)
    assert filled > 30
