"""Payments, measures and repeated auctions, through `run`."""

import json

import pandas as pd
import pytest

import railbid
from railbid import RailbidError
from railbid.cli import main
from railbid.settlement.charges import settle
from railbid.support.measures import measures
from tests.agents.path_lists import SMALL, one_slot
from tests.railbid.exact.brute_force import brute_force_optimum
from tests.random_scenarios import random_scenario

CASE = railbid.load(SMALL / "05")
QUICK = {"effort": "quick", "rounds": 40, "cores": 1}


def exactly(scenario, payments="vcg:exact", **bidders):
    pytest.importorskip("ortools")
    settled = settle(railbid.Market(scenario, payments=payments, bidders=bidders, allocation="proxy"))
    assert settled.notes["payments"] == payments
    return settled.accounts.assign(kept=lambda accounts: accounts["benefit"] - accounts["charge"])


@pytest.mark.parametrize(
    ("payments", "charge"),
    [("pay-as-bid", 45), ("vcg:approximate", 30), ("vcg-operator:approximate", 20), ("free", 0)],
)
def test_one_slot_sells_as_the_textbook_says(payments, charge):
    result = railbid.run(one_slot(A1=50, A2=30, B1=20), payments=payments, bidders={"A1": 0.9}, **QUICK)
    assert result.accounts["charge"].tolist() == pytest.approx([charge, 0, 0])
    assert (result.welfare, result.summary["payments"]) == (50, payments)
    assert result.summary["operators"]["A"]["surplus"] == pytest.approx(50 - charge)


def test_an_auctions_award_stands_under_exact_vcg_and_a_train_that_never_bid_counts_for_nothing():
    class Absent:
        def bid(self, train, prices):
            return train.no_path()

    pytest.importorskip("ortools")
    result = railbid.run(one_slot(A1=50, B1=30, C1=20), payments="vcg:exact", bidders={"A1": Absent}, **QUICK)
    assert result.accounts["charge"].tolist() == pytest.approx([0, 20, 0])


def test_a_winner_that_overstated_is_counted_as_overcharged():
    result = railbid.run(one_slot(A1=50, B1=20), payments="vcg:approximate", bidders={"B": 3}, **QUICK)
    assert (result.welfare, result.summary["overcharged"], result.summary["surplus"]) == pytest.approx((20, 1, -30))
    assert result.bound >= 50 - 1e-9


@pytest.mark.parametrize("seed", range(5))
def test_exact_vcg_charges_what_brute_force_says_the_others_lose(seed):
    scenario = random_scenario(seed)
    accounts, optimum = exactly(scenario), brute_force_optimum(scenario)
    assert accounts["benefit"].sum() == pytest.approx(optimum)
    for row in accounts.itertuples():
        without = brute_force_optimum(scenario.edit({"trains.remove": row.train}))
        assert row.charge == pytest.approx(without - (optimum - row.benefit), abs=1e-9)


@pytest.mark.parametrize("case", range(1, 17, 3))
def test_under_exact_vcg_no_misreport_gains(case):
    scenario = railbid.load(SMALL / f"{case:02}")
    truth = exactly(scenario, "vcg-operator:exact").groupby("operator")["kept"].sum()
    liar = truth.index[case % len(truth)]
    lying = exactly(scenario, "vcg-operator:exact", **{liar: (0.25, 0.5, 2, 4)[case // 2 % 4]})
    assert lying.groupby("operator")["kept"].sum()[liar] <= truth[liar] + 1e-6
    assert truth.min() >= 0


@pytest.mark.parametrize("seed", range(2))
def test_under_exact_vcg_no_train_gains_by_any_factor(seed):
    scenario = random_scenario(seed)
    for row in exactly(scenario).itertuples():
        for factor in (0.1, 0.5, 3):
            assert exactly(scenario, **{row.train: factor})["kept"][row.Index] <= row.kept + 1e-6


def test_vcg_is_labelled_approximate_when_it_is_large_or_stopped():
    pytest.importorskip("ortools")
    crowd = one_slot(**{f"T{number}": 10 + number for number in range(61)})
    assert settle(railbid.Market(crowd, payments="vcg")).notes["payments"] == "vcg:approximate"
    assert settle(railbid.Market(one_slot(A=2, B=1), payments="vcg")).notes["payments"] == "vcg:exact"
    market = railbid.Market(CASE, payments="vcg", allocation="proxy")
    with pytest.warns(UserWarning, match="approximate"):
        assert settle(market, lambda: True).notes["payments"] == "vcg:approximate"
    with pytest.raises(RailbidError, match="out of reach"):
        railbid.run(crowd, payments="vcg:exact")


def test_shading_gains_under_pay_as_bid_until_it_loses_the_slot():
    table = railbid.misreporting_gain(one_slot(A1=50, B1=20), "A", [0.2, 0.5, 2], payments="pay-as-bid", **QUICK)
    assert table["factor"].tolist() == [0.2, 0.5, 1, 2]
    assert table["gain"].tolist() == pytest.approx([0, 25, 0, -50])
    assert table["welfare"].tolist() == [20, 50, 50, 50]


def test_a_learner_shades_towards_its_rival_under_pay_as_bid_and_not_under_vcg(tmp_path):
    settings = {"bidders": {"A": "learning"}, "auctions": 14, **QUICK, "rounds": 2}
    result = railbid.run(one_slot(A1=50, B1=20), payments="pay-as-bid", **settings)
    assert result.auctions["auction"].tolist() == list(range(1, 15))
    assert 0.4 < result.auctions["factor"].iloc[-1] < 0.45
    assert result.summary["surplus"] == pytest.approx(result.auctions["surplus"].max())
    pd.testing.assert_frame_equal(railbid.rerun(result.save(tmp_path, pictures=False)).auctions, result.auctions)
    honest = railbid.run(one_slot(A1=50, B1=20), payments="vcg:approximate", **settings)
    assert honest.auctions["factor"].iloc[-1] == 1
    with pytest.raises(RailbidError, match="No bidder learns"):
        railbid.run(CASE, auctions=2)


def test_the_measures_of_accounts_worked_out_by_hand():
    columns = ["operator", "runs", "benefit", "payment", "charge", "deviation", "ideal", "budget"]
    rows = [("X", True, 10, 0, 12, 2, 10, 11), ("X", False, 0, 0, 0, 0, 10, None), ("", True, 10, 0, 1, 4, 20, 1)]
    found = measures(pd.DataFrame(rows, columns=columns), 20, 25)
    assert found.pop("operators") == {
        "(none)": {"trains_scheduled": 1, "benefit": 10, "charge": 1, "surplus": 9, "delay": 4},
        "X": {"trains_scheduled": 1, "benefit": 10, "charge": 12, "surplus": -2, "delay": 2},
    }
    assert (found.pop("congestion_loss"), found.pop("unavoidable_share")) == (20, 0.75)
    shares = {"efficiency": 0.8, "ideal_share": 0.5, "fairness": 1.5**2 / (3 * 1.25), "operator_fairness": 1}
    assert found == pytest.approx(
        shares | {"revenue": 13, "surplus": 7, "delay": 3, "overcharged": 1, "over_budget": 1}
    )


@pytest.mark.parametrize(
    "design", [{"payments": "vcg"}, {"allocation": "priority"}, {"bidders": {"*": "logit:1"}, "rule": "admm"}]
)
def test_no_trains_is_a_valid_run_of_any_design(design):
    assert railbid.run(one_slot(), **design, **QUICK).summary["revenue"] == 0


def test_a_design_on_the_command_line_is_verified_and_runs_again_alone(tmp_path, capsys):
    def command(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([*map(str, arguments)])
        assert not stop.value.code

    design = "--bidder Red=shading:0.5 --bidder T1=budget:5% --payments vcg:approximate --shock rules.headway=+2"
    work = "--shock-round 20 --rounds 40 --effort quick -q"
    command("run", SMALL / "05", *design.split(), *work.split(), "--out", tmp_path)
    assert "vcg:approximate" in capsys.readouterr().out
    command("check", tmp_path)
    stored, again = railbid.load_result(tmp_path), railbid.rerun(tmp_path)
    assert stored.scenario == again.scenario == CASE.edit({"rules.headway": "+2"})
    pd.testing.assert_frame_equal(stored.accounts, again.accounts)
    assert json.loads((tmp_path / "summary.json").read_text())["revenue"] == again.summary["revenue"] > 0
