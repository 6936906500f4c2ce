"""Diagrams, maps and clock faces of networks and regular services, on timetables that are made by hand."""

import numpy as np
import pandas as pd
import pytest

import railbid
from railbid.analysis.record import RunRecord
from railbid.scenarios import Link, RailbidError, Rules, Scenario, Section, Station, Stop, Train
from railbid.scenarios.catalog import BUILTIN
from railbid.views.drawing import geometry
from railbid.views.drawing.links import changes_at
from railbid.views.drawing.positions import map_positions
from railbid.views.drawing.price_map import bars, on_the_map
from railbid.views.drawing.way import DrawnWay, walk_along
from railbid.views.plots.figures import diagram_figure, new_figure
from railbid.views.plots.results import ResultPlots
from tests.railbid.drawn import overlapping
from tests.random_scenarios import network_scenario


def train(name, stations, at=480, **more):
    return Train(name, "g", stops=[Stop(stations[0], at), *stations[1:]], dwell=2, **more)


def fork(*trains, **more):
    """A - B - C, with a branch from D to B. Each section is 10 km and 10 minutes."""
    lines = {"AB": "Main", "BC": "Main", "DB": "Branch"}
    sections = [Section(*ends, 10, {"g": 10}, line=line) for ends, line in lines.items()]
    return Scenario(stations=[Station(name, sidetracks=2) for name in "ABCD"], sections=sections, trains=trains, **more)


def prices(*rows):
    table = pd.DataFrame(rows, columns=["kind", "direction", "station", "neighbour", "start", "end", "price"])
    return table.assign(capacity=2, checkpoint=1, checkpoints=4, resource=range(len(rows)))


def as_wished(scenario):
    """A record in which each request's first train runs as it wished."""
    routes = [(scenario.routes[r.trains[0]], geometry.wished_times(scenario)[r.trains[0]]) for r in scenario.requests]
    rows = [
        (route.train, scenario.stations[call.station].name, *times)
        for route, wished in routes
        for call, times in zip(route.calls, wished, strict=True)
    ]
    timetable = pd.DataFrame(rows, columns=["train", "station", "arrival", "departure"])
    known = {"settings": railbid.Settings(), "summary": {"welfare": 0}, "accounts": pd.DataFrame()}
    return RunRecord(scenario=scenario, timetable=timetable, **known)


def drawn(scenario, along, direction="both"):
    """The first train's lines without repeated points, and where it joins or leaves."""
    way = DrawnWay(scenario, walk_along(scenario, along), direction)
    pieces, junctions = way.pieces(scenario.routes[0].calls, geometry.wished_times(scenario)[0])
    return [list(dict.fromkeys(map(tuple, piece.tolist()))) for piece in pieces], junctions


def axes():
    return new_figure((11, 7), "", dpi=72).add_subplot()


@pytest.mark.parametrize(
    ("stations", "along", "direction", "lines", "junctions"),
    [
        ("DBC", "Main", "both", [[(490, 10), (492, 10), (502, 20)]], [(490, 10)]),
        ("ABD", "Main", "both", [[(480, 0), (490, 10), (492, 10)]], [(492, 10)]),
        ("ABD", ("D", "A"), "both", [[(480, 20), (490, 10), (492, 10), (502, 0)]], []),
        ("ABD", ("D", "A"), "down", [], []),
        ("ABA", "X", "both", [[(480, 0), (490, 10), (492, 10)], [(492, 10), (502, 0)]], []),
        ("ABA", "X", "up", [[(490, 10), (492, 10), (502, 0)]], []),
        ("DBD", "Main", "both", [[(490, 10), (492, 10)]], [(490, 10)]),
        # It turns at C and then takes the branch, which is drawn below a gap.
        ("ACD", "X", "down", [[(480, 0), (490, 10), (500, 20), (502, 20)], [(512, 25), (522, 35)]], []),
    ],
)
def test_a_train_is_drawn_where_it_is_on_the_way(stations, along, direction, lines, junctions):
    assert drawn(fork(train("X", stations)), along, direction) == (lines, junctions)


def test_a_price_is_drawn_on_its_own_branch_and_counted_for_its_own_section():
    scenario = fork()
    posted = prices(
        ("departure", "down", "B", "C", 1, 1, 1.0),
        ("departure", "up", "B", "D", 1, 1, 2.0),
        ("arrival", "down", "B", "D", 5, 5, 4.0),
        ("overtaking", "up", "B", "A", 9, 9, 8.0),
        ("sidetrack", "down", "B", None, 7, 7, 16.0),
    )

    def middles(along, direction="both"):
        polygons, values = bars(DrawnWay(scenario, walk_along(scenario, along), direction), posted)
        return {value: polygon[:, 1].mean().round(1) for polygon, value in zip(polygons, values, strict=True)}

    assert middles("Main") == {1: 10.3, 8: 7.5, 16: 10}
    assert middles(("C", "D")) == {1: 9.7, 2: 10.3, 4: 10.3, 16: 10}
    assert middles(("C", "D"), "down") == {2: 10.3}
    assert on_the_map(scenario, posted, "rent").tolist() == [16, 2, 12, 0, 32, 0, 0]
    assert on_the_map(scenario, posted, "price").tolist() == [8, 1, 4, 0, 16, 0, 0]


def test_runs_and_prices_wrap_round_with_the_period_and_a_service_has_one_entry_in_the_key():
    scenario = fork(train("X", "AC", 500, every=30), rules=Rules(period=60))
    ax = ResultPlots(as_wished(scenario)).diagram(axes())
    starts = [path.vertices[0, 0] for path in ax.collections[0].get_paths()]
    assert (ax.get_xlim(), starts) == ((480, 540), [470, 500, 530])
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["X, every 30 min"]
    posted = prices(("departure", "down", "A", "B", 58, 61, 1.0), ("departure", "down", "A", "B", 1, 1, 2.0))
    polygons, values = bars(DrawnWay(scenario, scenario.ways.lines["Main"]), posted).repeated(scenario, (481, 539))
    spans = sorted((each[:, 0].min(), each[:, 0].max(), value) for each, value in zip(polygons, values, strict=True))
    assert spans == [(480.5, 481.5, 3), (537.5, 540, 1)]


@pytest.mark.parametrize(
    ("period", "leaves", "expected"),
    [(None, 497, ([490], 4, True)), (None, 492, ([490], -1, False)), (60, 485, ([510], 2, True))],
)
def test_a_link_s_slack_is_that_of_the_pair_of_runs_that_keeps_it(period, leaves, expected):
    """With the period, X arrives at :10, :30 and :50, and Y leaves at :05 and :35."""
    patterns = ({"every": 20}, {"every": 30}) if period else ({}, {})
    trains = train("X", "AB", **patterns[0]), train("Y", "BD", leaves, **patterns[1])
    scenario = fork(*trains, rules=Rules(period=period), links=[Link("X", "Y", "B", 3, 8)])
    (change,) = changes_at(scenario, dict(enumerate(geometry.wished_times(scenario))), 1)
    assert (change.arrivals, change.slack, change.kept) == expected
    key = [text.get_text() for text in ResultPlots(as_wished(scenario)).clock("B", axes()).get_legend().get_texts()]
    assert f"X → Y: {3 + change.slack} min, {f'slack {change.slack} min' if change.kept else 'too short'}" in key


@pytest.mark.parametrize("seed", range(5))
def test_a_network_without_positions_is_laid_out_with_its_stations_apart(seed):
    scenario = network_scenario(seed, 3, 9)
    positions = map_positions(scenario.replace(stations=[s.replace(x=None, y=None) for s in scenario.stations]))
    apart = np.linalg.norm(positions[:, None] - positions, axis=2)
    assert apart[np.triu_indices(len(apart), 1)].min() > apart.max() / 25


def test_given_positions_are_kept_and_the_others_lie_among_them():
    delta = railbid.load(BUILTIN / "delta")
    some = delta.replace(stations=[s.replace(x=None, y=None) if i % 2 else s for i, s in enumerate(delta.stations)])
    off = np.linalg.norm(map_positions(some) - [(s.x, s.y) for s in delta.stations], axis=1)
    assert off[::2].max() < 1e-6 and off.max() < 15


def test_the_saved_picture_of_delta_maps_every_station_and_has_its_ways(written):
    delta = railbid.load(BUILTIN / "delta")
    figure = diagram_figure(as_wished(delta))
    texts = written(figure)
    assert all([text for text, _ in texts].count(name) >= 2 for name in delta.station_index)
    assert overlapping(texts) == []


@pytest.mark.parametrize(
    ("along", "message"),
    [("Mian", 'Did you mean "Main"'), ("A", "give two"), (("A", "A"), "two different"), (("A", "Q"), 'no station "Q"')],
)
def test_a_wrong_way_is_named(along, message):
    with pytest.raises(RailbidError, match=message):
        ResultPlots(as_wished(fork(train("X", "AC")))).diagram(axes(), along=along)
