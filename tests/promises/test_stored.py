"""The scenarios, results and sweeps that a release stored open whole. They are compared with a plain reading."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import railbid
from tests.promises import RELEASES


def stored(pattern):
    paths = [path for release in RELEASES for path in sorted(release.glob(f"stored/{pattern}"))]
    return pytest.mark.parametrize("path", paths, ids=lambda path: f"{path.parents[1].name}-{path.name}")


def assert_whole(table, file):
    """The table has the file's rows and columns, and its numbers."""
    plain = pd.read_csv(file)
    assert len(table) == len(plain) and set(plain) <= set(table), file.name
    for column in plain.select_dtypes("number").dropna(axis="columns", how="all"):
        np.testing.assert_allclose(table[column].astype(float), plain[column], err_msg=f"{file.name}: {column}")


@stored("scenario*")
def test_a_stored_scenario_means_what_it_did(path):
    """The stored result ran on this scenario."""
    scenario, result = railbid.load(path), railbid.load_result(path.parent / "result")
    verdict = railbid.check(scenario, result.timetable)
    assert scenario == result.scenario and verdict.valid and verdict.welfare == pytest.approx(result.welfare)


@stored("result*")
def test_a_stored_result_opens_verifies_and_reruns(path, caplog):
    result, summary = railbid.load_result(path), json.loads((path / "summary.json").read_text("utf-8"))
    assert not caplog.records and {key: result.summary[key] for key in summary} == summary
    for name in ("timetable", "accounts", "prices", "members", "rounds", "auctions"):
        if (path / f"{name}.csv").exists():
            assert_whole(getattr(result, name), path / f"{name}.csv")
    for name, folder in {"charged_prices": "charged", "start_prices": "start"}.items():
        if (path / folder).exists():
            assert_whole(getattr(result, name)[0], path / folder / "prices.csv")
    assert (result.start_scenario is not None) == (path / "before-shock").exists()
    if (path / "history.npz").exists():
        with np.load(path / "history.npz") as archive:
            assert list(result.history.rounds) == archive["rounds"].tolist()
            for name in ("prices", "bids", "offers", "clashes"):
                assert getattr(result.history, name)["round"].tolist() == archive[f"{name}.round"].tolist()
    if summary["proof"] == "cp-sat":
        pytest.importorskip("ortools")
    else:
        again = railbid.rerun(result).summary
        today = summary["rule"].replace("subgradient", "hybrid") if summary["format"] > 1 else summary["rule"]
        assert again["rule"] == today
        assert all(again[key] == summary[key] for key in ("allocation", "seed", "price_rounds", "ideal"))
    assert railbid.verify(path).valid


@stored("sweep")
def test_a_stored_sweep_opens(path, tmp_path):
    sweep = railbid.load_sweep(shutil.copytree(path, tmp_path / "sweep"))
    assert sweep.pending == 0
    for name in ("runs", "means", "differences", "rounds"):
        assert_whole(getattr(sweep, name), path / f"{name}.csv")
