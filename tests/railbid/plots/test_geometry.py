import numpy as np
import pandas as pd
import pytest

import railbid
from railbid.analysis.rounds import reels
from railbid.scenarios.model import Scenario, Station, Stop, Train
from railbid.views.drawing import geometry, price_map
from railbid.views.drawing.conflicts import clash_marks, overdemand_marks
from railbid.views.drawing.way import DrawnWay, StationAxis
from railbid.views.plots.figures import new_figure
from railbid.views.plots.labels import LABEL_PITCH, label_diagram
from tests.railbid.drawn import result_of


def line(*kms):
    return Scenario(stations=[Station(name="ABC"[place], km=km, sidetracks=1) for place, km in enumerate(kms)])


def whole(scenario, direction="both"):
    return DrawnWay(scenario, scenario.ways.down, direction)


def resources(*rows):
    columns = ["kind", "direction", "station", "start", "end", "price", "demand"]
    return pd.DataFrame(rows, columns=columns).assign(capacity=1, checkpoint=1, checkpoints=4)


def boxes(priced):
    pairs = zip(priced.polygons, priced.prices, strict=True)
    return [(*polygon.min(axis=0).round(1), *polygon.max(axis=0).round(1), price) for polygon, price in pairs]


def test_a_bar_is_the_sum_of_the_prices_that_cover_it_and_lies_where_they_are_paid():
    prices = resources(
        ("departure", "down", "A", 1, 3, 2.0, 1),
        ("departure", "down", "A", 3, 9, 5.0, 1),
        ("overtaking", "up", "C", 0, 0, 7.0, 1),
        ("arrival", "up", "B", 2, 2, 3.0, 1),
        ("section", "both", "B", 4, 5, 1.0, 1),
    )
    down, up = (boxes(price_map.bars(whole(line(0, 40, 100), way), prices)) for way in ("down", "up"))
    assert down == [(4, 40, 5, 100, 1), (0.5, 0, 2.5, 3, 2), (3.5, 0, 9.5, 3, 5), (2.5, 0, 3.5, 3, 7)]
    assert up == [(4, 40, 5, 100, 1), (1.5, 40, 2.5, 43, 3), (-0.5, 83.5, 0.5, 86.5, 7)]


def test_a_personalised_price_is_drawn_along_each_member_s_stretch():
    result = railbid.run("no-equilibrium", effort="quick")
    group = result.prices[result.prices["kind"] == "group"]
    ribbons = price_map.ribbons(whole(result.scenario, "down"), group, result.members, (470, 500), 1)
    expected = [(479.5, 0, 484.5, 10), (479.5, 0, 487.5, 20), (480.5, 0, 487.5, 20)]
    assert sorted(box[:4] for box in boxes(ribbons)) == expected


def test_a_clash_is_marked_where_the_bids_cross_or_come_closest_or_where_the_train_stands():
    stations = [
        Station(name, km, 1, run={"g": 9} if km < 60 else {}, tracks=1 if km == 20 else 2)
        for name, km in zip("ABC", (0, 20, 60), strict=True)
    ]
    trains = [
        Train(name, "g", stops=[Stop(ends[0], 0), ends[1]]) for name, ends in (("X", "AC"), ("Y", "AC"), ("Z", "CA"))
    ]
    rows = [("X", "A", None, 0), ("X", "B", 10, 14), ("X", "C", 24, None)]
    rows += [("Y", "A", None, 8), ("Y", "B", 17, 17), ("Y", "C", 26, None)]
    rows += [("Z", "C", None, 19), ("Z", "B", 29, 29), ("Z", "A", 39, None)]
    bids = pd.DataFrame(rows, columns=["train", "station", "arrival", "departure"]).assign(round=7)
    clashes = pd.DataFrame([("X", "Y", "A", "C"), ("Z", "X", "C", "B"), ("X", "", "B", "B")])
    clashes = clashes.set_axis(["train", "other", "station", "to"], axis=1).assign(round=7)
    scenario = Scenario(stations=stations, trains=trains)
    minutes, places = clash_marks(scenario, bids, clashes)
    assert [*zip(minutes, whole(scenario).km(places), strict=True)] == [(25, 60), (21.5, 50), (12, 20)]


@pytest.mark.parametrize("seed", range(5))
def test_every_station_is_named_while_the_names_fit(seed):
    kms = list(np.random.default_rng(seed).exponential(size=30).cumsum() ** 3)
    span, length = (kms[0] - 1, kms[-1] + 1), 30 * LABEL_PITCH
    ax = new_figure((4, length / 72), "").add_axes((0, 0, 1, 1), ylim=span)
    names = [str(number) for number in range(30)]
    label_diagram(ax, StationAxis(names, kms, [False] * 30, list(range(30))), {})
    places = ax.get_yticks()
    assert ax.yaxis.get_major_formatter().format_ticks(places) == names
    assert span[0] <= places[0] and places[-1] <= span[1] * (1 + 1e-12)
    assert np.diff(places).min() * length / (span[1] - span[0]) >= LABEL_PITCH - 1e-6


def test_overlapping_windows_make_one_conflict_mark():
    prices = resources(
        ("departure", "down", "A", 10, 12, 0, 2),
        ("departure", "down", "A", 12, 14, 0, 2),
        ("departure", "down", "A", 30, 32, 0, 3),
        ("departure", "down", "A", 50, 52, 9, 1),
        ("overtaking", "up", "C", 10, 12, 0, 2),
    )
    assert overdemand_marks(whole(line(0, 20, 60), "down"), prices).tolist() == [[12, 0], [31, 0]]
    assert overdemand_marks(whole(line(0, 20, 60), "up"), prices).tolist() == [[11, 50]]


@pytest.mark.parametrize("kms", [(60, 30, 0), (0, 0, 0), (0, 50, 50), (10, 90, 5)])
def test_stations_are_drawn_apart_and_in_order_whatever_their_posts(kms):
    assert (np.diff(whole(line(*kms)).station_axis().kms) > 0).all()


def test_wished_paths_are_what_trains_bid_when_nothing_has_a_price():
    result = result_of("jinghu-130")
    first = next(reels(result, [1]))
    wished, bid = geometry.wished_times(result.scenario), geometry.by_train(result.scenario, first.bids)
    assert len(bid) == 260
    assert all(np.abs(bid[train][0] - wished[train]).max() <= 1 for train in bid)  # a minute's tolerance is free
