import json
import re
import shutil
import signal
import subprocess
import sys

import pytest

import railbid
from railbid.auction import kernels
from railbid.auction.railway.network import build_network
from railbid.auction.rules import RULES
from railbid.support.progress import Display
from tests.railbid.samples import CROWDED, cli, contents, crowded_result
from tests.scenarios.samples import SAMPLE

QUICK = ("--effort", "quick", "--rounds", "25")


@pytest.fixture
def no_pictures(monkeypatch):
    """Drawing takes most of a small run's time."""
    monkeypatch.setattr("railbid.views.report.write_report", lambda *_: None)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    out = tmp_path_factory.mktemp("run") / "result"
    assert cli("run", CROWDED, *QUICK, "--seed", 3, "--rule", "bundle", "--set", "rules.headway=2", "--out", out) == 0
    return out


def test_a_result_reruns_alone_to_the_same_bytes_on_one_core(saved, tmp_path):
    assert cli("run", saved, "--cores", 1, "--out", tmp_path) == 0
    first, second = contents(saved), contents(tmp_path)
    for files in (first, second):
        files["summary.json"] = re.sub(rb'"seconds": .*', b"", files["summary.json"])
    assert [name for name in first | second if first.get(name) != second.get(name)] == []
    assert {"diagram.png", "convergence.png", "report.html"} < first.keys()
    assert railbid.load_result(tmp_path).scenario.rules.arrival_headway == 2


def test_the_referee_finds_no_fault(saved, shared):
    judged = subprocess.run([sys.executable, shared / "referee.py", saved / "scenario", saved], capture_output=True)
    assert judged.returncode == 0 and judged.stdout.startswith(b"0 faults")


def test_check_passes_a_result_and_fails_a_tampered_one(saved, tmp_path, capsys):
    assert cli("check", saved) == 0
    assert capsys.readouterr().out.startswith("Verified")
    copy = shutil.copytree(saved, tmp_path / "copy")
    (copy / "manifest.json").unlink()
    summary = json.loads((copy / "summary.json").read_text())
    (copy / "summary.json").write_text(json.dumps(summary | {"bound": summary["welfare"], "gap": 0}))
    assert cli("check", copy) == 1
    assert "the prices prove" in capsys.readouterr().out


def test_check_judges_a_timetable_by_any_scenario(saved, capsys):
    assert cli("check", saved / "scenario", saved / "timetable.csv") == 0
    assert cli("check", CROWDED, saved / "timetable.csv") == 1
    assert re.search(r"T\d+ and T\d+: \w+ headway at \w+, \d\d:\d\d", capsys.readouterr().out)


def test_check_lists_the_conflicts_among_wishes(tmp_path, capsys):
    assert cli("check", SAMPLE.save(tmp_path / "alone")) == 0
    twin = SAMPLE.trains[0].replace(name="[twin]")
    assert cli("check", SAMPLE.replace(trains=[SAMPLE.trains[0], twin]).save(tmp_path / "twins")) == 1
    said = capsys.readouterr().out
    assert "007 and [twin]: departure headway at Alder, 07:05" in said and "sidetracks at NA, 07:15" in said


@pytest.mark.parametrize("trains", [0, 1])
def test_no_trains_or_one_is_a_valid_run(tmp_path, capsys, trains):
    plan = SAMPLE.replace(trains=SAMPLE.trains[:trains]).save(tmp_path / "plan")
    assert cli("run", plan, "--out", tmp_path / "out") == 0
    assert f"{trains} of {trains} train" in capsys.readouterr().out
    assert cli("check", tmp_path / "out") == 0
    assert railbid.load_result(tmp_path / "out").gap == 0


def test_a_train_that_cannot_run_is_named_with_the_reason(tmp_path, capsys):
    assert cli("run", SAMPLE.save(tmp_path), "--set", "rules.closes=12:00") == 0
    said = capsys.readouterr().out
    assert re.search("G2 can't run even alone: .*12:00", said) and "Nothing was saved" in said


def test_out_may_be_the_scenarios_own_folder_and_the_current_one(tmp_path, monkeypatch, no_pictures):
    monkeypatch.chdir(SAMPLE.save(tmp_path))
    before = contents(tmp_path)
    assert cli("run", ".", "--out", ".", "--set", "trains.remove=G2") == 0
    assert cli("run", ".", "--out", ".") == 0
    assert before.items() < contents(tmp_path).items()
    assert railbid.load_result(".").scenario == SAMPLE
    assert cli("check", ".") == 0


@pytest.mark.parametrize(("mine", "out"), [("timetable.csv", "."), ("file", "file"), ("file", "file/below")])
def test_an_unusable_out_is_refused_before_the_run(tmp_path, monkeypatch, capsys, mine, out):
    monkeypatch.setattr("railbid.runs.running.run", lambda *_, **__: pytest.fail("it ran"))
    (tmp_path / mine).write_bytes(b"mine")
    assert cli("run", CROWDED, "--out", tmp_path / out) == 2
    assert mine in capsys.readouterr().err
    assert contents(tmp_path) == {mine: b"mine"}


def test_a_wrong_scenario_gets_file_line_and_cause(tmp_path, capsys):
    stops = SAMPLE.save(tmp_path / "plan") / "stops.csv"
    stops.write_text(stops.read_text().replace("Jinan West", "Jinan Wset"))
    for command in (("run", stops.parent, "--out", tmp_path / "out"), ("check", stops.parent)):
        assert cli(*command) == 2
        assert re.search('stops.csv, line 6: .*Did you mean "Jinan West"', capsys.readouterr().err)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("stage", ["Round 3", "Clearing"])
def test_ctrl_c_writes_the_best_result_so_far(tmp_path, monkeypatch, capsys, no_pictures, stage):
    crowded_result()
    monkeypatch.setattr(Display, "show", lambda _, now, *__: now == stage and signal.raise_signal(signal.SIGINT))
    assert cli("run", CROWDED, "--effort", "deep", "--rounds", 10, "--out", tmp_path) == 130
    assert "interrupted" in capsys.readouterr().out
    assert railbid.verify(tmp_path).valid


def test_the_first_run_says_that_it_compiles_and_progress_goes_to_standard_error(monkeypatch, capsys):
    def build(scenario):
        for announce in kernels.on_compile:
            announce(0.0)
        return build_network(scenario)

    monkeypatch.setattr("railbid.agents.market.build_network", build)
    assert cli("run", CROWDED, *QUICK) == 0
    assert re.match("Compiling.*\nRound 1 ", capsys.readouterr().err)
    assert cli("run", CROWDED, *QUICK, "--quiet") == 0
    assert capsys.readouterr().err == ""


def test_the_help_names_every_rule(capsys):
    assert cli("run", "--help") == 0
    assert set(RULES) <= set(re.findall(r"[\w-]+", capsys.readouterr().out))


def test_bidders_a_shock_and_repeated_auctions_are_stored_and_rerun(tmp_path, capsys, no_pictures):
    design = "--bidder T1=learning --payments pay-as-bid --auctions 2 --shock rules.headway=+1 --shock-round 4"
    assert cli("run", CROWDED, "--effort", "quick", "--rounds", 8, *design.split(), "--out", tmp_path / "a") == 0
    assert "Payments (pay-as-bid)" in capsys.readouterr().out
    assert cli("run", tmp_path / "a", "--out", tmp_path / "b") == cli("check", tmp_path / "b") == 0
    assert contents(tmp_path / "a")["manifest.json"] == contents(tmp_path / "b")["manifest.json"]
    result = railbid.load_result(tmp_path / "b")
    assert result.start_scenario == railbid.load(CROWDED) != result.scenario
    assert result.auctions["auction"].tolist() == [1, 2]


def test_narration_needs_no_folder(capsys):
    assert cli("run", "two-trains", "--narrate") == 0
    assert "Round 1" in capsys.readouterr().out


def test_a_run_that_outgrows_the_memory_says_so(monkeypatch, tmp_path, capsys):
    def fill_memory(*given, **more):
        raise MemoryError

    monkeypatch.setattr(railbid.Market, "run_model", fill_memory)
    assert cli("run", "two-trains", "--out", tmp_path / "result") == 2
    assert "not enough memory" in capsys.readouterr().err
