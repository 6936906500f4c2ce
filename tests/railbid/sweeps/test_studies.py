"""The manual's studies take minutes, so here they are only set up. What it says of `two-trains` is run."""

import runpy
from pathlib import Path

import pandas as pd
import pytest

import railbid
from railbid.sweeps.building import prepare
from railbid.sweeps.measuring import trace_of

STUDIES = Path(__file__).parents[3] / "docs" / "studies"


def study_code(name):
    return runpy.run_path(str(STUDIES / f"{name}.py"))


class Hiding:
    def bid(self, train, prices):
        return train.no_path() if train.model.phase == "rent" else train.best_path(prices)


@pytest.mark.parametrize("file", sorted(STUDIES.glob("*.toml")), ids=lambda file: file.stem)
def test_a_study_is_a_valid_experiment_of_distinct_treatments(file):
    plan, _ = prepare(file)
    assert len(set(plan.fingerprints)) == len(plan.fingerprints) > 1


@pytest.mark.parametrize(
    ("bidders", "surpluses"),
    [
        ({}, [50, 50]),
        ({"Express": 0.6}, [50, 50]),
        ({"Express": 0.25}, [40, 55]),
        ({"Local": 1.9}, [41, 50]),
        ({"Local": "unyielding"}, [40, 40]),
        ({"Express": Hiding}, [0, 60]),
        ({"*": 0.1}, [59, 50]),
    ],
)
def test_gaming_two_trains_leaves_the_surpluses_in_the_manual(bidders, surpluses):
    accounts = railbid.run("two-trains", bidders=bidders, effort="quick").accounts
    assert (accounts["benefit"] - accounts["charge"]).tolist() == pytest.approx(surpluses, abs=0.05)


def test_the_study_of_designs_measures_losses_and_intervals_over_plans():
    rows = [(0, "a", 100, 10), (0, "b", 90, 0), (1, "a", 200, 40), (1, "b", 160, 0)]
    runs = pd.DataFrame(rows, columns=["plan", "design", "welfare", "revenue"])
    runs = runs.assign(later=runs["welfare"], regret=0, **{"revenue after replies": 0})
    means, halves = study_code("designs")["estimates"](runs)
    assert means["loss"].tolist() == [0, 15] and means["revenue"].tolist() == [15, 0]
    assert halves["loss"]["b"] == pytest.approx(5 * 12.706, rel=1e-4)


def test_settling_measures_the_price_rounds_alone():
    result = railbid.run("two-trains", "constant", effort="quick", rounds=60, shock_round=31)
    assert set(result.rounds["phase"]) == {"price", "rent", "closing"}
    assert study_code("settling")["_after"](result)["round"].tolist() == list(range(31, 61))


def test_the_rent_of_a_lone_single_section_is_all_that_the_trains_pay():
    result = railbid.run("crossing", effort="quick", personal="off")
    whole = result.accounts["charge"].sum()
    assert whole > 0
    expected = {result.scenario.stations[0].name: whole}
    assert study_code("doubling")["section_rents"](result).to_dict() == pytest.approx(expected)


def test_a_sweep_follows_the_price_rounds_alone():
    result = railbid.run("two-trains", "constant", effort="quick", rounds=30)
    assert len(result.rounds) > 30
    assert trace_of(result)["dual"] == result.rounds["dual"].head(30).tolist()


def test_a_run_without_rounds_has_an_empty_trace():
    assert trace_of(railbid.run("two-trains", allocation="priority"))["dual"] == []


def test_a_lines_rent_is_that_of_its_sections(monkeypatch):
    monkeypatch.syspath_prepend(STUDIES)
    result = railbid.run("long-way-round", effort="quick")
    rents = study_code("building")["line_rents"](result)
    assert rents.to_dict() == pytest.approx({"Direct line": result.prices["price"].sum()}) and rents.sum() >= 15
