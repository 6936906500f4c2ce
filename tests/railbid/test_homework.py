"""The dual function, the equilibrium prices and the model's files, against hand arithmetic and known optima."""

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
import pytest

import railbid
from railbid import RailbidError
from railbid.cli import main
from tests.agents.path_lists import held
from tests.random_scenarios import mixed_scenario

DATA = Path(__file__).parents[1] / "data"
SLOT = "departure from A, 08:00"
CASES = [("small", "06", "lp", 0), ("small", "03", "mps", 10**6), ("regular", "05", "lp", 10**6)]
SOLVE = """import sys, highspy
for name in sys.argv[1:]:
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0.0)
    assert solver.readModel(name) == highspy.HighsStatus.kOk
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    print(solver.getObjectiveValue(), flush=True)
"""
needs_highs = pytest.mark.skipif(not find_spec("highspy"), reason='needs highspy, from the extra "test"')


def optima(*files):
    """In a process of its own, since highspy and ortools can't be loaded into one."""
    done = subprocess.run([sys.executable, "-c", SOLVE, *map(str, files)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return list(map(float, done.stdout.split()))


@pytest.mark.parametrize(("price", "value", "excess"), [(0, 120, 1), (4, 116, 1), (15, 110, 0), (25, 115, -1)])
def test_the_dual_of_two_trains_by_hand(price, value, excess):
    dual = railbid.dual("two-trains", {SLOT: price})
    assert (float(dual), dual.rent, dual.bids["surplus"].sum()) == (value, price, value - price)
    assert dual.resources[["resource", "excess_demand"]].values.tolist() == [[SLOT, excess]]


def test_a_slot_may_be_named_loosely_and_by_any_label_that_is_shown():
    assert railbid.dual("two-trains", {"Departure from a at 8:00, down": 15}).bids["path"][1] == "A 08:01"
    scenario = mixed_scenario(2, trains=8)
    labels = railbid.dual(scenario).resources["resource"].tolist()[::5]
    priced = railbid.dual(scenario, dict.fromkeys(labels, 3)).resources.query("price == 3")
    assert len(labels) > 2 and sorted(priced["resource"]) == sorted(labels)


def test_a_results_prices_give_its_bound():
    result = railbid.Result.from_market(held(25, "no-equilibrium"))
    assert len(result.members) and railbid.dual("no-equilibrium", result).value == pytest.approx(result.bound)


@pytest.mark.parametrize(
    ("prices", "cause"),
    [
        ({"depature from A, 08:00": 1}, f'start at 08:00: "{SLOT}"'),
        ({"departure from A, 08:00:30": 1}, "no slot"),
        ({"departure from A, 08:00-08:09": 1}, "no slot"),
        ({"departure from A": 1}, "no time"),
        ({"down, 08:00": 1}, "several slots"),
        ({SLOT: -1}, "0 or more"),
        ({SLOT: "12"}, "finite number"),
        ({SLOT: 1, f"{SLOT}, down": 2}, "twice"),
        ([12], "map slots to prices"),
    ],
)
def test_wrong_prices_are_refused(prices, cause):
    with pytest.raises(RailbidError, match=cause):
        railbid.dual("two-trains", prices)


@pytest.mark.parametrize("scale", [1, 1e-4, 1e6])
def test_the_price_must_move_local_and_keep_express(scale):
    ranges = railbid.price_ranges(railbid.load("two-trains").edit({"scale": scale}))
    assert ranges.exists and ranges.welfare == pytest.approx(110 * scale)
    assert ranges.table.values.tolist() == [[SLOT, pytest.approx(10 * scale), pytest.approx(20 * scale)]]


def test_the_ranges_are_where_the_dual_value_meets_the_welfare():
    table = railbid.price_ranges("sidetrack").table.set_index("resource")
    grid = [dict(zip(table.index, (one, other), strict=True)) for one in (5, 10, 120, 125) for other in (0, 110, 115)]
    clearing = pd.DataFrame([prices for prices in grid if railbid.dual("sidetrack", prices).value == 230])
    assert clearing.agg(["min", "max"]).T.values.tolist() == table.values.tolist()


def test_it_says_where_there_is_no_equilibrium_or_too_much_to_list():
    ranges = railbid.price_ranges("no-equilibrium")
    assert (ranges.exists, ranges.welfare, ranges.lowest_dual, len(ranges.table)) == (False, 20, 30, 0)
    assert "No slot prices clear" in str(ranges)
    with pytest.raises(RailbidError, match="at most"):
        railbid.price_ranges(railbid.generate(1))


@needs_highs
def test_a_solver_finds_the_known_optima_in_the_files(tmp_path, monkeypatch):
    files, known = [], []
    for folder, case, suffix, plain_up_to in CASES:
        monkeypatch.setattr("railbid.exact.model_file.MOST_PLAIN_ENTRIES", plain_up_to)
        files.append(railbid.write_model(DATA / folder / case, tmp_path / f"{len(files)}.{suffix}"))
        known.append(pd.read_csv(DATA / folder / "optima.csv", index_col="case")["optimum"][int(case)])
    for name, relaxed in (("whole.lp", []), ("relaxed.lp", ["--relaxed"]), ("relaxed.mps", ["--relaxed"])):
        with pytest.raises(SystemExit, match="0"):
            main(["model", "no-equilibrium", "--out", str(tmp_path / name), *relaxed])
        files.append(tmp_path / name)
    assert optima(*files) == pytest.approx([*known, 20, 30, 30])


def test_an_edited_model_is_never_replaced(tmp_path):
    path = railbid.write_model("overtake", railbid.write_model("two-trains", tmp_path / "model.lp"))
    path.write_text(edited := path.read_text().replace("<= 1", "<= 2"))
    with pytest.raises(RailbidError, match="exists"):
        railbid.write_model("two-trains", path)
    assert path.read_text() == edited
