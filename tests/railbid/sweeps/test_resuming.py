"""What a folder keeps, and what it must not."""

import gc
import shutil
import signal
from pathlib import Path

import pandas as pd
import pytest

import railbid
from railbid.cli import main
from railbid.sweeps import building, job
from railbid.sweeps.outcome import synopsis
from railbid.sweeps.store import open_journal

GRID = "seeds = 2\n[vary]\nheadway = [2, 4]"
RULE = "class Mine:\n    def update(self, state):\n        return state.prices + {} * state.tick * state.excess\n"


def table(folder):
    return pd.read_csv(folder / "runs.csv").drop(columns="seconds")


def test_only_new_runs_are_made(write, made, tmp_path):
    railbid.sweep(write(GRID), tmp_path / "out")
    made.clear()
    railbid.sweep(write(f"# a note\ntitle = 'New'\n{GRID}\n[report]\nmeasures = ['gap']"), tmp_path / "out")
    assert not made
    runs = railbid.sweep(write("seeds = 2\n[vary]\nheadway = [3, 2]"), tmp_path / "out").runs
    assert [one.recipe.edits for one in made] == [[("headway", 3)]] * 2
    assert runs["headway"].tolist() == [3, 3, 2, 2]


@pytest.mark.parametrize("changed", ["experiment", "scenario", "plug-in"])
def test_a_changed_file_gives_the_table_of_a_fresh_sweep(write, made, tmp_path, changed):
    path = write("rule = 'mine.py:Mine'\nheadway = 4", mine=RULE.format(0.5))
    railbid.sweep(path, tmp_path / "out")
    before = table(tmp_path / "out")
    file, old, new = {
        "experiment": ("e.toml", "headway = 4", "headway = 5"),
        "scenario": ("line/scenario.toml", "stop_supplement = ", "stop_supplement = 9 #"),
        "plug-in": ("mine.py", "0.5", "0.1"),
    }[changed]
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
    railbid.sweep(path, tmp_path / "out")
    railbid.sweep(path, tmp_path / "fresh")
    assert table(tmp_path / "out").equals(table(tmp_path / "fresh"))
    assert not table(tmp_path / "out").equals(before)


def test_another_railbid_makes_the_runs_again_and_no_earlier_table_stays(write, made, tmp_path, monkeypatch):
    railbid.sweep(write(""), tmp_path / "out")
    monkeypatch.setattr(building, "code_fingerprint", lambda: "newer than the workers")
    with pytest.raises(railbid.RailbidError, match="worker's railbid differs"):
        railbid.sweep(write(""), tmp_path / "out")
    assert not (tmp_path / "out" / "runs.csv").exists()
    assert railbid.load_sweep(tmp_path / "out").pending == 1


def test_a_line_cut_short_by_a_crash_is_made_again(write, made, tmp_path):
    railbid.sweep(write(GRID), tmp_path / "out")
    whole, journal = table(tmp_path / "out"), tmp_path / "out" / "journal.jsonl"
    journal.write_bytes(journal.read_bytes()[:-40])
    assert railbid.load_sweep(tmp_path / "out").pending == 1
    railbid.sweep(write(GRID), tmp_path / "out")
    assert len(made) == 5
    assert table(tmp_path / "out").equals(whole)


def test_ctrl_c_writes_the_tables_so_far(write, made, tmp_path, monkeypatch):
    execute = job.Job.execute

    def interrupted(one):
        signal.raise_signal(signal.SIGINT)
        return execute(one)

    monkeypatch.setattr(job.Job, "execute", interrupted)
    with pytest.raises(KeyboardInterrupt):
        railbid.sweep(write(GRID), tmp_path / "out")
    assert len(table(tmp_path / "out")) == 1


def test_a_column_that_raises_is_told_at_once_costs_no_measure_and_is_tried_again(write, made, tmp_path, capsys):
    source = "import os\ndef odd(result):\n    return 1 / (result.settings.seed + os.path.exists(%r))"
    path = write(f"{GRID}\n[columns]\nodd = 'mine.py:odd'", mine=source % str(tmp_path / "mended"))
    arguments = ["sweep", str(path), "--out", str(tmp_path / "out")]
    with pytest.raises(SystemExit, match=r"^1$"):
        main(arguments)
    said = capsys.readouterr()
    assert "run 1 and 1 more: ZeroDivisionError: division by zero (mine.py, line 3)" in said.out
    assert said.err.count("(mine.py, line 3). The column odd is left blank") == 1
    runs = table(tmp_path / "out")
    assert runs["status"].tolist() == ["partial", "ok", "partial", "ok"]
    assert runs["odd"].isna().tolist() == [True, False, True, False] and runs["welfare"].notna().all()
    (tmp_path / "mended").touch()
    with pytest.raises(SystemExit, match=r"^0$"):
        main(arguments)
    assert len(made) == 6
    assert table(tmp_path / "out")["odd"].tolist() == [1, 1, 1, 1]


def test_a_run_that_raises_has_failed_and_the_means_say_so(write, made, tmp_path):
    sweep = railbid.sweep(
        write("\n[vary]\nrule = ['bundle', 'mine.py:Mine']", mine=RULE.format("1 / 0")), tmp_path / "out"
    )
    assert sweep.runs["status"].tolist() == ["ok", "failed"]
    assert set(sweep.accounts["run"]) == {1}
    assert "The means leave out 1 run" in synopsis(sweep)


def test_a_dry_run_counts_and_writes_nothing(write, tmp_path, capsys):
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["sweep", str(write(GRID)), "--out", str(tmp_path / "out"), "--dry-run"])
    assert "2 treatments × 2 seeds: 4 runs to make" in capsys.readouterr().out
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["runs.csv", "journal.jsonl", "sweep.json"])
def test_a_file_of_the_users_is_never_replaced(write, made, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(railbid.RailbidError, match="railbid didn't write"):
        railbid.sweep(write(""), tmp_path)
    assert (tmp_path / name).read_text() == "mine"
    assert not made


def test_two_sweeps_cannot_share_a_folder(write, made, tmp_path):
    with open_journal(tmp_path / "out"), pytest.raises(railbid.RailbidError, match="another sweep is running"):
        railbid.sweep(write(""), tmp_path / "out")


def test_a_worker_does_not_keep_its_finished_markets(write, made, tmp_path):
    def markets():
        gc.collect()
        return sum(type(thing) is market_class for thing in gc.get_objects())

    market_class = railbid.Market
    before = markets()
    railbid.sweep(write(GRID), tmp_path / "out")
    assert markets() <= before + 1


def test_a_sweep_of_format_2_goes_on_under_the_hybrid(write, made, tmp_path):
    (folder := tmp_path / "old").mkdir()
    shutil.copy(Path(__file__).parents[2] / "data" / "sweep-format-2" / "journal.jsonl", folder)
    for out, rules in ((folder, ""), (folder, ', "hybrid"'), (tmp_path / "new", "")):
        railbid.sweep(write(f'\n[vary]\nrule = ["subgradient"{rules}]'), out)
    assert [job.recipe.settings["rule"] for job in made] == ["hybrid", "subgradient", "subgradient"]


def test_a_sweep_of_format_1_goes_on_under_the_proxy_search(write, made, tmp_path):
    (folder := tmp_path / "old").mkdir()
    shutil.copy(Path(__file__).parents[2] / "data" / "sweep-format-1" / "journal.jsonl", folder)
    earlier = (folder / "journal.jsonl").read_bytes()
    railbid.sweep(write('\n[vary]\nallocation = ["auction", "priority"]'), folder)
    assert [job.recipe.settings["allocation"] for job in made] == ["proxy", "priority"]
    assert (folder / "journal.jsonl").read_bytes().startswith(earlier)
    made.clear()
    railbid.sweep(write('\n[vary]\nallocation = ["auction", "proxy"]'), folder)
    assert [job.recipe.settings["allocation"] for job in made] == ["auction"]
