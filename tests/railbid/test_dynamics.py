from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import railbid
from railbid.analysis import dynamics
from tests.railbid.drawn import result_of


def test_the_price_history_adds_up_to_the_rounds():
    result = result_of("crowded")
    history, rounds = result.price_history.query("round <= 70"), result.rounds.set_index("round").head(70)
    assert not history.duplicated(["round", "resource"]).any()
    assert ((history["price"] > 0) | (history["excess_demand"] > 0)).all()
    sums = history.assign(rent=history["price"] * history["capacity"], conflicts=history["excess_demand"] > 0)
    sums = sums.groupby("round")[["rent", "conflicts"]].sum()
    assert len(sums) == 70
    assert sums["rent"].tolist() == pytest.approx(rounds["rent"].tolist(), rel=1e-5)
    assert sums["conflicts"].tolist() == rounds["conflicts"].tolist()


def test_the_price_history_is_reopened_with_the_result(tmp_path):
    result = result_of("hostile")
    reopened = railbid.load_result(result.save(tmp_path, pictures=False))
    pd.testing.assert_frame_equal(reopened.price_history, result.price_history)


def test_a_result_without_rounds_has_an_empty_history_with_the_same_columns():
    empty = result_of("no rounds").price_history
    assert empty.empty
    assert list(empty.columns) == list(result_of("contest").price_history.columns)


def test_the_contested_resources_of_one_slot_are_its_two_ends():
    result = result_of("contest")
    contested = dynamics.contested(result)
    assert {"departure from A, 08:00, down", "arrival at B, 08:10, down"} <= set(contested["label"])
    prices = dynamics.trajectories(result, contested["resource"].tolist())
    assert prices.loc[1].sum() == 0
    assert prices.mean().tolist() == pytest.approx(contested["mean_price"].tolist())


def test_rent_goes_to_the_segment_in_which_the_resource_lies():
    rows = [
        ("departure", "down", "Jinan West", 1, 1.0),
        ("arrival", "down", "Jinan West", 1, 10.0),
        ("overtaking", "up", "Jinan West", 1, 100.0),
        ("arrival", "up", "Jinan West", 1, 1000.0),
        ("sidetrack", "up", "Jinan West", 4, 5000.0),
        ("sidetrack", "down", "Shanghai Hongqiao", 6, 0.5),
    ]
    prices = pd.DataFrame(rows, columns=["kind", "direction", "station", "capacity", "price"])
    result = replace(result_of("contest"), scenario=railbid.load("jinghu-64"), prices=prices)
    segments = dynamics.rent(result, "segment")
    assert segments.index[1] == "Tianjin South – Jinan West"
    assert segments["total"].tolist() == [0, 10_110, 11_001, 0, 0, 3]
    assert dynamics.rent(result).loc["Jinan West"].tolist() == [1011, 100, 20_000, 0, 21_111]


def test_a_resource_has_one_number_in_the_prices_and_in_the_history():
    result = result_of("crowded")
    described = ["resource", "kind", "direction", "station", "start", "end"]
    history = result.price_history
    proving = history[(history["round"] == result.rounds["dual"].idxmin() + 1) & (history["price"] > 0)]
    assert sorted(proving[described].to_numpy().tolist()) == sorted(result.prices[described].to_numpy().tolist())


def test_single_track_has_its_own_column_of_rent():
    result = result_of("crossing")
    single = result.prices.query("kind in ('section', 'opposing')")
    assert result.rent().loc["A", "sections"] == pytest.approx(single["price"].sum()) != 0
    assert "sections" not in result_of("contest").rent()


def test_the_prices_of_a_network_are_named_and_summed_by_section():
    market = railbid.Market(Path(__file__).parents[1] / "data" / "network" / "02")
    for _ in range(15):
        market.step()
    result = railbid.Result.from_market(market)
    prices, sections = result.prices, result.rent("segment")["total"]
    assert sections.sum() == pytest.approx((prices["price"] * prices["capacity"]).sum()) and sections.sum() > 0
    assert any(" – " in name for name in sections.index) and len(result.demand_curve())
    assert result.contested()["label"].str.contains("towards|, from").any()
    assert railbid.dual(result.scenario, result).value == pytest.approx(result.bound)
    labels = railbid.dual(result.scenario).resources["resource"].tolist()[:9]
    assert railbid.dual(result.scenario, dict.fromkeys(labels, 1)).resources["resource"][:9].isin(labels).all()
