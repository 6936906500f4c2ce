"""A stored result of a real line in half minutes, with a closing: it opens, and each kind of damage is named."""

import dataclasses
import shutil
from functools import cache
from random import Random

import pandas as pd
import pytest

import railbid
from tests.railbid.samples import DATA

FOLDER = DATA / "result-format-2-every-rule"


@cache
def stored():
    return railbid.load_result(FOLDER)


def faults_with(**changes):
    return "\n".join(railbid.verify(dataclasses.replace(stored(), **changes)).faults)


def test_a_result_of_format_2_opens_for_ever():
    """Never regenerate this folder: it stands for the results that users keep."""
    result = stored()
    assert railbid.verify(FOLDER).valid and result.summary["format"] == 2
    assert set(result.prices["kind"]) >= {"section", "opposing", "group"}
    assert {"running_track", "slack"} <= set(result.members) and (result.members["first"] % 1).any()
    assert set(result.rounds["phase"]) == {"price", "rent", "closing"}
    explanation = result.explain("F1")
    assert explanation.won_in == result.accounts["won_in"][0]
    assert explanation.posted.path == pytest.approx(result.accounts["posted_cost"][0])


def test_its_tables_are_saved_without_loss(tmp_path):
    result, again = stored(), railbid.load_result(stored().save(tmp_path, pictures=False))
    for table in ("prices", "members", "accounts", "rounds", "timetable"):
        pd.testing.assert_frame_equal(getattr(again, table), getattr(result, table), check_exact=True)
    for ours, theirs in zip(result.history[1:], again.history[1:], strict=True):
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


@pytest.mark.parametrize(
    ("column", "change", "cause"),
    [
        ("charge", lambda cells: cells + 0.01, "charge is"),
        ("charge", lambda cells: cells / 2, "charge is"),
        ("declared", lambda cells: cells * 0, "charge is"),
        ("budget", lambda cells: cells.fillna(0.01), "charge is"),
        ("posted_cost", lambda cells: cells + 0.01, "posted_cost is"),
        ("charge_regret", lambda cells: cells + 0.01, "charge_regret is"),
        ("won_in", lambda cells: cells + 10_000, "won_in"),
    ],
)
def test_a_wrong_charge_fails(column, change, cause):
    accounts = stored().accounts
    assert cause in faults_with(accounts=accounts.assign(**{column: change(accounts[column])}))


def test_a_bidder_may_be_charged_less_but_never_more_than_it_declared():
    accounts, settings = stored().accounts, stored().settings.replace(bidders={"*": "shading:0.9"})
    assert "charge is" not in faults_with(settings=settings, accounts=accounts.assign(declared=accounts["charge"]))
    assert "charge is" in faults_with(settings=settings, accounts=accounts.assign(declared=accounts["charge"] / 2))


def test_the_trains_of_a_package_may_pay_for_each_other_but_no_more_in_all():
    accounts, summary = stored().accounts, stored().summary
    dear, cheap = accounts["charge"].idxmax(), (accounts["declared"] - accounts["charge"]).idxmax()
    packaged = summary | {"packages": [accounts["train"][[dear, cheap]].tolist()]}

    def faults(summary, less, more):
        charges = accounts["charge"] - less * (accounts.index == dear) + more * (accounts.index == cheap)
        return faults_with(summary=summary, accounts=accounts.assign(charge=charges))

    assert "accounts.csv" in faults(summary, 1, 1) and "accounts.csv" not in faults(packaged, 1, 1)
    assert "package is charged more" in faults(packaged, 1, 2)


def test_the_charged_prices_are_rechecked():
    prices, members = stored().charged_prices
    assert "posted_cost is" in faults_with(charged_prices=(prices.assign(price=prices["price"] * 2), members))
    assert "charged/prices.csv" in faults_with(charged_prices=(prices.assign(capacity=0), members))


def test_no_damaged_cell_raises_or_lowers_the_bound_below_the_welfare():
    result, rng = stored(), Random(0)
    words = [*result.scenario.station_index, "F1", "S3", "up", "down", "both", "opposing", "section", "arrival", "pair"]
    for _ in range(60):
        name = rng.choice(["prices", "members"])
        table = getattr(result, name).copy()
        column, rows = rng.choice(list(table)), rng.sample(range(len(table)), 3)
        values = {"b": [True, False], "O": words}.get(table[column].dtype.kind, [-(10**12), -1, 0, 2, 5, 490, 10**12])
        table.loc[rows, column] = rng.choice(values)
        found = railbid.verify(dataclasses.replace(result, **{name: table}))
        assert found.bound is None or found.bound >= result.welfare - 1e-9


@pytest.mark.parametrize(("column", "cell"), [("first", "08:61"), ("slack", "slow"), ("running_track", "1.5")])
def test_a_cell_that_makes_no_sense_is_named_with_its_line(tmp_path, column, cell):
    path = shutil.copytree(FOLDER, tmp_path / "result") / "members.csv"
    table = pd.read_csv(path, dtype=str)
    table.loc[1, column] = cell
    table.to_csv(path, index=False)
    with pytest.raises(railbid.RailbidError, match=f'members.csv, line 3: {column} is "{cell}"'):
        railbid.verify(path.parent)
