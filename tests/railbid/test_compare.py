import pytest
from PIL import Image

import railbid
from railbid.cli import main
from railbid.results.compare import compare_results
from railbid.views.plots.figures import new_figure
from tests.railbid.drawn import MARKUP, contest, result_of


@pytest.fixture(scope="module")
def outbid():
    """Y now outbids X, Z is gone and W is new."""
    changed = contest(benefits=(50, 80, 5), names=("X", "Y", "W"), operators=("P", "Q", "R"))
    return railbid.run(changed, rule="subgradient", rounds=10, effort="quick")


def test_who_gains_and_who_loses(outbid):
    comparison = compare_results({"before": result_of("contest"), "after": outbid})
    assert comparison.runs["welfare_change"].tolist() == [0, 30]
    assert comparison.trains[["train", "before", "after", "benefit_change"]].to_numpy().tolist() == [
        ["Y", "cancelled", "runs", 80],
        ["Z", "cancelled", "absent", 0],
        ["W", "absent", "cancelled", 0],
        ["X", "runs", "cancelled", -50],
    ]
    operators = comparison.operators[["operator", "running_change", "benefit_change"]]
    assert operators.to_numpy().tolist() == [["Q", 1, 80], ["R", 0, 0], ["P", -1, -50]]


def test_payments_are_what_each_runs_payment_rule_takes():
    designs = [{"allocation": "priority"}, {"payments": "pay-as-bid", "rule": "bundle"}]
    comparison = compare_results([railbid.run(contest(), effort="quick", **design) for design in designs])
    assert comparison.runs["run"].tolist() == ["priority", "bundle"]
    assert comparison.operators["payment_change"].sum() == 50
    assert comparison.operators["surplus"].sum() == 0


def test_the_overlay_has_each_runs_rounds(outbid):
    comparison = compare_results([result_of("contest"), outbid, result_of("no rounds")])
    ax = comparison.plot_rounds("rent", new_figure((6, 4), "").add_subplot())
    expected = [result_of("contest").rounds["rent"].tolist(), outbid.rounds["rent"].tolist()]
    assert [list(line.get_ydata()) for line in ax.lines] == expected
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["run 1", "run 2", "run 3"]


@pytest.mark.parametrize("cases", [["contest"], ["no trains", "no trains"], ["no rounds", "no trains"]])
def test_one_run_and_empty_runs_compare(cases, tmp_path):
    comparison = compare_results([result_of(case) for case in cases])
    assert comparison.trains["benefit_change"].sum() == pytest.approx(comparison.runs["welfare_change"].iloc[-1])
    assert comparison.save_figure(tmp_path / "runs.png").stat().st_size > 10_000


def test_the_command_names_winners_as_typed_and_spares_other_files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")
    result_of("contest").save("a/[b]", pictures=False)
    result_of("hostile").save("c/[b]", pictures=False)
    with pytest.raises(SystemExit, match="0"):
        main(["compare", "a/[b]", "c/[b]"])
    said = capsys.readouterr().out
    assert "c/[b] against a/[b]" in said
    assert any(line.split()[1:4] == [MARKUP, "added", "+50"] for line in said.replace("<img src=x ", "").splitlines())
    assert Image.open("compare.png").size == (1600, 1000)

    (tmp_path / "compare.png").write_text("mine")
    with pytest.raises(SystemExit, match="2"):
        main(["compare", "a/[b]", "c/[b]"])
    assert "not as railbid wrote it" in capsys.readouterr().err
    assert (tmp_path / "compare.png").read_text() == "mine"
