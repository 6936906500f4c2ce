"""Means, paired differences, predictions and their pictures, against independent answers."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import railbid
from railbid.sweeps import outcome
from railbid.sweeps.outcome import synopsis
from railbid.sweeps.prediction import margins, predicted_gain
from railbid.sweeps.store import Plan, Report, open_journal

DATA = Path(__file__).parents[2] / "data"
HOSTILE = "=$x_1^$ [bold]"
FACTORS = {"treatment": ["plain", HOSTILE], "headway": [4, 2, 3]}


def stored(folder, values, factors=FACTORS, **report):
    """A sweep whose welfare is `values`, by treatment and seed. NaN is a run that failed."""
    plan = Plan(
        title=HOSTILE,
        factors=factors,
        seeds=list(range(values.shape[1])),
        report=Report(**report),
        fingerprints=list(map(str, range(len(values)))),
    )
    with open_journal(folder) as keep:
        for key, value in reversed(list(zip(plan.keys(), values.flat, strict=True))):
            done = {"error": "", "measures": {plan.report.measures[0]: value}, "rounds": {"dual": [2 * value, value]}}
            keep({"key": key} | ({"error": "failed", "measures": {}} if math.isnan(value) else done))
    outcome.save(plan, folder)
    return railbid.load_sweep(folder)


@pytest.fixture
def values():
    rng = np.random.default_rng(0)
    drawn = 100 * rng.normal(size=5) + rng.normal(size=(6, 5))
    drawn[3, 1] = math.nan
    return drawn


def test_intervals_are_students_and_a_failed_run_drops_its_pair(tmp_path, values):
    sweep = stored(tmp_path, values, confidence=0.9)
    for row, sample in zip(sweep.means.itertuples(), values, strict=True):
        test = stats.ttest_1samp(sample[~np.isnan(sample)], 0)
        assert (row.mean, row.low, row.high) == pytest.approx((np.nanmean(sample), *test.confidence_interval(0.9)))
    pairs = [(3, 0), (4, 1), (5, 2), (1, 0), (2, 0), (4, 3), (5, 3)]
    for row, (treated, control) in zip(sweep.differences.itertuples(), pairs, strict=True):
        both = ~np.isnan(values[treated] + values[control])
        test = stats.ttest_rel(values[treated, both], values[control, both])
        assert (row.n, row.low, row.high) == pytest.approx((both.sum(), *test.confidence_interval(0.9)))
        assert (row.treatment, row.headway) == (FACTORS["treatment"][treated // 3], FACTORS["headway"][treated % 3])
    assert sweep.differences["control"].tolist() == ["plain"] * 3 + [4] * 4


def test_the_error_bars_are_the_tables_and_names_stay_text(tmp_path, values):
    sweep = stored(tmp_path, values, by_round=["dual"])
    ax = sweep.plot.means("welfare", Figure().add_subplot())
    bars = np.array(ax.containers[0].lines[2][0].get_segments())
    first = sweep.means[:3].sort_values("headway")
    assert bars[:, :, 1] == pytest.approx(first[["low", "high"]].to_numpy())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == FACTORS["treatment"]
    line = sweep.plot.rounds(ax=Figure().add_subplot()).lines[0]
    assert line.get_ydata() == pytest.approx([2 * values[0].mean(), values[0].mean()])
    outcome.save(sweep._plan, tmp_path, sweep)
    assert {path.stem for path in tmp_path.glob("*.png")} == {"means", "differences", "rounds"}
    assert pd.read_csv(tmp_path / "runs.csv")["treatment"].iloc[-1] == "'" + HOSTILE


@pytest.mark.parametrize(
    ("factors", "values"),
    [({}, [[1.0]]), ({"headway": [2]}, [[1.0, 2.0]]), ({"rounds": ["none", 5]}, [[math.nan], [math.nan]])],
)
def test_a_sweep_with_little_to_show_is_written_all_the_same(tmp_path, factors, values):
    sweep = stored(tmp_path, np.array(values), factors)
    outcome.save(sweep._plan, tmp_path, sweep)
    assert len(pd.read_csv(tmp_path / "runs.csv")) == np.size(values)
    assert "nan" not in synopsis(sweep)
    assert sweep.differences.empty


def test_a_figure_has_panels_offsets_units_and_no_interval_below_zero(tmp_path):
    factors = {"rule": ["bundle", "clock"], "generate.pairs": [10, 20, 30], "treatment": ["open", "works", "flood"]}
    values = np.tile([0.0, 0.0, 9.0], (18, 1))
    sweep = stored(tmp_path, values, factors, measures=["revenue"])
    assert (sweep.means["low"] < 0).all()
    axes = sweep.plot.figure().axes
    assert [ax.get_title("left") for ax in axes] == ["(a) bundle", "(b) clock"]
    assert (axes[0].get_xlabel(), axes[0].get_ylabel()) == ("Pairs of trains", "Revenue (money units)")
    bars = np.array([series.lines[2][0].get_segments() for series in axes[0].containers])
    assert (bars[:, :, 0, 1] == 0).all() and bars[:, :, 1, 1] == pytest.approx(sweep.means["high"][0])
    assert len(np.unique(bars[:, :, 0, 0])) == 9 and np.abs(bars[:, :, 0, 0] - [10, 20, 30]).max() < 2.5


def test_each_run_and_train_has_its_account_and_its_loss_against_the_control(write, made, tmp_path):
    text = """seeds = 2
generate.pairs = 2
[vary]
rule = ["bundle", "clock"]
scale = [1, 0.5]
[report]
compare = "scale"
measures = ["welfare_loss_share"]
"""
    railbid.sweep(write(text), tmp_path / "out")
    sweep, plan = railbid.load_sweep(tmp_path / "out"), railbid.generate(2, 1)
    control, halved = (
        railbid.run(plan.edit({"scale": h}), "clock", seed=1, rounds=3, effort="quick") for h in (1, 0.5)
    )
    loss, last = control.welfare - halved.welfare, sweep.accounts.query("run == 8")
    assert loss > 0 and sweep.runs.loc[7, ["welfare_loss", "welfare_loss_share"]].tolist() == [
        loss,
        loss / control.welfare,
    ]
    assert (sweep.runs.query("scale == 1")["welfare_loss"] == 0).all()
    assert sweep.means["mean"].iloc[-1] == pytest.approx(sweep.runs["welfare_loss_share"][6:].mean())
    assert last[["train", "operator", "grade"]].to_numpy().tolist() == [
        [t.name, t.operator, t.grade] for t in plan.trains
    ]
    assert last["loss"].tolist() == (control.accounts["benefit"] - halved.accounts["benefit"]).tolist()
    assert last["surplus"].sum() == pytest.approx(halved.summary["surplus"])
    assert pd.read_csv(tmp_path / "out" / "accounts.csv")["loss"].tolist() == sweep.accounts["loss"].tolist()


def test_a_column_of_the_users_keeps_its_name_when_railbid_has_that_measure_too(write, made, tmp_path):
    text = "\n[columns]\nrevenue = 'mine.py:one'"
    runs = railbid.sweep(write(text, mine="def one(result):\n    return -1"), tmp_path / "out").runs
    assert runs["revenue"][0] == -1 and runs["result.revenue"][0] >= 0


def test_prices_predict_price_times_added_capacity(write, made, tmp_path):
    text = """rounds = 30
headway = 4
[treatments.control]
[treatments.tracks]
"stations.*.sidetracks" = "+2"
[treatments.headway]
rules.headway = 2
[treatments.other]
terms.late = 5
"""
    differences = railbid.sweep(write(text), tmp_path / "out").differences
    predicted = differences[differences["measure"] == "predicted_welfare"].set_index("treatment")["mean"]
    control = railbid.run(railbid.load(tmp_path / "line").edit({"headway": 4}), rounds=30, effort="quick")
    tracks = control.prices["kind"] == "sidetrack"
    expected = {"tracks": 2 * control.prices["price"][tracks].sum(), "headway": control.prices["price"][~tracks].sum()}
    assert min(expected.values()) > 0
    assert predicted.to_dict() == pytest.approx(expected)
    assert math.isnan(predicted_gain(margins(control, "bundle"), margins(control, "clock")))


@pytest.mark.parametrize(
    ("format", "factors", "failed"),
    [
        (1, {"rules.headway": [4, 2]}, 1),
        (2, {"treatment": ["truthful", "budget", "doubled"], "allocation": ["auction", "proxy"]}, 0),
    ],
)
def test_a_sweep_of_each_format_opens(format, factors, failed):
    """Never remake these folders: they stand for the sweeps that users have kept."""
    folder = DATA / f"sweep-format-{format}"
    sweep = railbid.load_sweep(folder)
    assert (sweep.factors, sweep.pending, len(sweep.failed)) == (factors, 0, failed)
    for name in ("runs", "means", "differences", "rounds"):
        written = pd.read_csv(folder / f"{name}.csv")
        numbers = written.dropna(axis=1, how="all").select_dtypes("number").columns
        assert getattr(sweep, name)[numbers].to_numpy(float) == pytest.approx(written[numbers].to_numpy(), nan_ok=True)


def test_what_is_no_sweep_or_a_newer_one_is_refused(tmp_path, values):
    with pytest.raises(railbid.RailbidError, match="holds no sweep"):
        railbid.load_sweep(tmp_path)
    stored(tmp_path, values)
    (tmp_path / "sweep.json").write_text('{"format": 4}')
    with pytest.raises(railbid.RailbidError, match="newer railbid"):
        railbid.load_sweep(tmp_path)
