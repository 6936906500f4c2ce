"""Proofs in branches: never below a known optimum, and refused once they are tampered with."""

import csv
from dataclasses import replace
from functools import cache

import pandas as pd
import pytest

import railbid
from railbid.auction.railway import limits
from railbid.auction.railway.values import unit_of_welfare
from railbid.runs.proving import branches_for
from tests.railbid.samples import DATA, cli

CASES = [("mixed", "01"), ("mixed", "04"), ("small", "07"), ("network", "03"), ("network", "05"), ("regular", "07")]


def optimum_of(kind, case):
    rows = csv.DictReader((DATA / kind / "optima.csv").read_text("utf-8").splitlines())
    return next(float(row["optimum"]) for row in rows if row["case"] == case)


@cache
def branched():
    return railbid.run(DATA / "mixed" / "01", effort="quick", branches=20)


@pytest.mark.parametrize(("kind", "case"), CASES)
def test_the_bound_is_never_below_the_optimum_however_poor_the_timetable(kind, case):
    result = railbid.run(DATA / kind / case, effort="quick", design="first-come", branches=10)
    assert optimum_of(kind, case) - 1e-6 <= result.bound < result.price_bound


def test_branches_prove_an_optimum_that_prices_do_not_and_are_stored_whole(tmp_path, capsys):
    result = branched()
    assert result.price_bound - 1 > result.bound == result.welfare == optimum_of("mixed", "01")
    assert result.summary["format"] == 3 and result.summary["branches"] == result.branches[0]["branch"].nunique() > 1
    for stored, table in zip(
        railbid.load_result(result.save(tmp_path, pictures=False)).branches, result.branches, strict=True
    ):
        pd.testing.assert_frame_equal(stored, table)
    assert cli("check", tmp_path) == 0 and "gap 0" in capsys.readouterr().out


def test_the_branches_do_not_depend_on_the_cores():
    alone = railbid.run(DATA / "mixed" / "01", effort="quick", branches=20, cores=1)
    pd.testing.assert_frame_equal(alone.branches[1], branched().branches[1])


def first_changed(table, **cells):
    return pd.concat([table[:1].assign(**cells), table[1:]])


@pytest.mark.parametrize(
    ("place", "change", "fault"),
    [
        (0, lambda splits: splits[splits["branch"] != 0], "in no branch"),
        (0, lambda splits: first_changed(splits, by=splits["by"][0] + 1), "in no branch"),
        (0, lambda splits: splits.assign(leaves=True), "in no branch"),
        (0, lambda splits: first_changed(splits, train="Nobody"), "line 2: its train makes no such departure"),
        (0, lambda splits: first_changed(splits, call=99), "no such departure"),
        (1, lambda prices: prices[prices["branch"] != 0], "the branches prove"),
        (1, lambda prices: prices.assign(price=1e308), "the branches prove"),
        (1, lambda prices: first_changed(prices, price=-1.0), "not negative"),
        (1, lambda prices: first_changed(prices, branch=99), "must name a branch"),
        (1, lambda prices: prices.assign(capacity=0), "capacity is wrong"),
        (2, lambda members: members.assign(last=members["last"] + 9), "no true conflict"),
    ],
)
def test_a_proof_that_was_tampered_with_is_refused(place, change, fault):
    tables = list(branched().branches)
    tables[place] = change(tables[place])
    if place == 1:
        tables[2] = tables[2][tables[2]["resource"].isin(tables[1]["resource"])]
    assert fault in "\n".join(railbid.verify(replace(branched(), branches=tuple(tables))).faults)


def test_a_bound_without_its_branches_is_refused():
    assert "the prices prove" in railbid.verify(replace(branched(), branches=None)).faults[0]


@pytest.mark.parametrize(
    ("changes", "unit"),
    [({}, 10), ({"terms.penalty": 0.25}, 0.25), ({"rules.time_step": 20}, 10 / 3), ({"terms.penalty": 2**0.5}, 0)],
)
def test_the_unit_of_welfare_divides_every_term(changes, unit):
    scenario = railbid.load("two-trains").edit({"terms.benefit": 30, "terms.penalty": 10}).edit(changes)
    assert unit_of_welfare(scenario) == pytest.approx(unit)


@pytest.mark.parametrize(("settings", "splits"), [({}, True), ({"branches": 0}, False), ({"personal": "off"}, False)])
def test_a_small_market_branches_unasked_unless_that_would_hide_a_setting(settings, splits, monkeypatch):
    efforts = railbid.agents.effort.EFFORTS
    monkeypatch.setitem(efforts, "normal", efforts["normal"]._replace(rounds=30, moves=50, branches=2))
    assert (railbid.run(DATA / "mixed" / "01", **settings).branches is not None) == splits


@pytest.mark.parametrize(("kind", "case"), [("mixed", "01"), ("network", "03")])
def test_leaving_out_the_paths_beyond_reach_changes_no_price(kind, case, monkeypatch):
    def prices():
        return railbid.run(DATA / kind / case, effort="quick", design="first-come", branches=3).branches[1]

    whole = prices()
    monkeypatch.setattr("railbid.agents.branching.WIDE", 0)
    pd.testing.assert_frame_equal(prices(), whole)


def test_a_market_that_nearly_fills_the_memory_gets_no_branches_unasked(monkeypatch):
    usual, asked = railbid.Market("two-trains"), railbid.Market("two-trains", branches=5)
    assert branches_for(usual) == 200
    monkeypatch.setattr(limits, "MEMORY", usual.fleet.network.size.memory + 1)
    assert (branches_for(usual), branches_for(asked)) == (0, 5)
