import dataclasses
import json
import subprocess
import sys

import pandas as pd
import pytest

import railbid
from railbid.results.proof import accounts_at
from railbid.results.result import checked_result
from tests.railbid.proof.by_hand import resource, table
from tests.railbid.samples import SMALL, crowded_result


def faults_with(**changes):
    return "\n".join(railbid.verify(dataclasses.replace(crowded_result(), **changes)).faults)


def test_an_honest_result_passes_with_the_same_figures():
    result = crowded_result()
    found = railbid.verify(result)
    assert found
    assert (found.welfare, found.bound) == pytest.approx((result.welfare, result.bound), rel=1e-12)
    assert result.welfare < result.bound < result.ideal and len(result.members)


@pytest.mark.parametrize(
    "key", ["welfare", "bound", "gap", "ideal", "trains_requested", "trains_scheduled", "rounds", "revenue", "fairness"]
)
@pytest.mark.parametrize("change", [-1e-4, 1e-4])
def test_a_changed_figure_fails(key, change):
    summary = crowded_result().summary
    assert f"summary.json: {key} is" in faults_with(summary=summary | {key: summary[key] + change})


@pytest.mark.parametrize(
    ("name", "column", "change", "cause"),
    [
        ("timetable", "departure", lambda cells: cells + 1, "running time"),
        ("timetable", "track", lambda cells: cells + 7, "track"),
        ("prices", "price", lambda cells: cells * 1.01, "the prices prove"),
        ("prices", "price", lambda cells: cells * 1e306, "the prices prove"),
        ("prices", "price", lambda cells: -cells, "not negative"),
        ("prices", "end", lambda cells: cells + 1, "longer than the headway"),
        ("prices", "capacity", lambda cells: cells - 1, "capacity"),
        ("prices", "resource", lambda cells: cells * 0, "twice"),
        ("members", "last", lambda cells: cells + 1, "no true conflict"),
        ("rounds", "bound", lambda cells: cells - 1, "better bound"),
        ("rounds", "round", lambda cells: cells * 2, "numbered"),
        ("accounts", "train", lambda cells: cells + "x", "a row for each train"),
        ("accounts", "runs", lambda cells: ~cells, "runs is"),
        *(("accounts", column, lambda cells: cells + "x", f"{column} is") for column in ("operator", "reason")),
        *(
            ("accounts", column, lambda cells: cells + 0.001, f"{column} is")
            for column in ("benefit", "payment", "surplus", "regret", "deviation", "ideal", "charge")
        ),
    ],
)
def test_a_changed_column_fails(name, column, change, cause):
    frame = getattr(crowded_result(), name)
    assert cause in faults_with(**{name: frame.assign(**{column: change(frame[column])})})


def test_a_changed_scenario_fails():
    assert "no true conflict" in faults_with(scenario=crowded_result().scenario.edit({"rules.headway": 1}))


def test_a_forgery_that_adds_up_fails_on_its_false_resource():
    """One price on a whole day's departures would 'prove' a bound below the timetable's own welfare."""
    result = crowded_result()
    first = result.scenario.stations[0].name
    prices, members = table("prices", [resource(0, "departure", first, 0, 1440, price=50.0)]), table("members", [])
    verdict = railbid.check(result.scenario, result.timetable)
    accounts = accounts_at(result.scenario, prices, members, result.timetable, verdict)
    bound = 50 + (accounts["surplus"] + accounts["regret"]).sum()
    assert bound < result.welfare
    forged = faults_with(prices=prices, members=members, accounts=accounts, summary=result.summary | {"bound": bound})
    assert "no true conflict" in forged


def test_no_result_is_made_of_a_bad_timetable_or_an_unproven_bound():
    result = crowded_result()
    with pytest.raises(RuntimeError, match="route"):
        checked_result(result.scenario, result.settings, result.timetable[1:], seconds=0)
    with pytest.raises(RuntimeError, match="the prices prove 846"):
        checked_result(result.scenario, result.settings, result.timetable, bound=800, seconds=0)


@pytest.mark.parametrize(
    ("proof", "bound", "valid"), [("cp-sat", 0, True), ("cp-sat", -1, False), ("trust me", 0, False)]
)
def test_a_bound_without_prices_is_proved_again(proof, bound, valid):
    pytest.importorskip("ortools")
    result = crowded_result()
    optimum = pd.read_csv(SMALL / "optima.csv", index_col="case")["optimum"][7]
    nothing = result.timetable[:0]
    claim = checked_result(result.scenario, result.settings, nothing, bound=optimum + bound, proof=proof, seconds=0)
    found = railbid.verify(claim)
    assert (found.valid, found.bound) == (valid, optimum if valid else result.ideal)


def test_a_folder_fails_on_any_change_but_its_line_ends(tmp_path):
    crowded_result().save(tmp_path, pictures=False)
    rounds = tmp_path / "rounds.csv"
    rounds.write_bytes(rounds.read_bytes().replace(b"\n", b"\r\n"))
    assert railbid.verify(tmp_path).valid
    settings = tmp_path / "settings.json"
    settings.write_text(json.dumps(json.loads(settings.read_text()) | {"effort": "deep"}))
    assert railbid.verify(tmp_path).faults == ["settings.json: it has changed since railbid wrote it"]


def test_verifying_loads_neither_the_rulebook_nor_a_kernel(tmp_path):
    crowded_result().save(tmp_path, pictures=False)
    market = {
        "railbid.auction.railway",
        "railbid.auction.kernels",
        "railbid.scenarios.separation",
        "railbid.agents.market",
    }
    code = f"import railbid, sys; assert railbid.verify(sys.argv[1]); print({market} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code, tmp_path], text=True).strip() == "set()"
