"""Real processes and a real Dask scheduler on loopback, some of them killed."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import pandas as pd
import pytest

import railbid
from railbid.sweeps import workers

EXPERIMENT = """
scenario = "line"
seeds = 3
effort = "quick"
rounds = 12

[vary]
rule = ["bundle", "scenarios.py:Noisy"]

[columns]
witness = "scenarios.py:witness"
"""
# While the file `hold` is there, the runs of seed 1 wait just before their end, so that a test can kill them.
PLUGIN = """
import os, random, time
from pathlib import Path

class Noisy:
    def __init__(self, seed):
        self.random = random.Random(seed)

    def update(self, state):
        return state.prices + self.random.random() * state.tick * state.excess

def witness(result):
    notes, seed = Path(os.environ["NOTES"]), result.settings.seed
    for _ in range(6000):
        if seed != 1 or not (notes / "hold").exists():
            break
        (notes / f"held-{os.getpid()}").touch()
        time.sleep(0.05)
    with open(notes / "ended", "a") as file:
        print(result.settings.rule, seed, file=file)
    if (seed, result.settings.rule) == (2, "bundle"):
        raise ValueError("this run fails")
"""


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def held(notes):
    return [int(path.name.removeprefix("held-")) for path in notes.glob("held-*")]


def timeless(folder):
    return pd.read_csv(folder / "runs.csv", dtype=str).drop(columns="seconds").to_csv()


def with_namesakes(folder):
    """Modules of a user's that share their names with parts of railbid. `python -m` puts them first on the path."""
    for name in ("scenarios", "auction", "agents"):
        (folder / f"{name}.py").write_text("raise SystemExit('imported')")
    return folder


@contextmanager
def started(folder, *arguments):
    with subprocess.Popen([sys.executable, "-m", *map(str, arguments)], cwd=folder) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def experiment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("experiment")
    shutil.copytree(Path(__file__).parents[2] / "data" / "small" / "01", folder / "line")
    (with_namesakes(folder) / "scenarios.py").write_text(PLUGIN)
    (folder / "e.toml").write_text(EXPERIMENT)
    return folder / "e.toml"


@pytest.fixture(scope="module")
def one_process(experiment):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("NOTES", str(experiment.parent))
        sweep = railbid.sweep(experiment, experiment.parent / "out", cores=1)
    assert sweep.runs["status"].tolist() == ["ok", "ok", "partial", "ok", "ok", "ok"]
    assert sweep.runs["bound"][3:].nunique() == 3
    return timeless(sweep.folder)


@pytest.fixture
def notes(tmp_path, monkeypatch):
    monkeypatch.setenv("NOTES", str(tmp_path))
    (tmp_path / "hold").touch()
    return with_namesakes(tmp_path)


def test_two_processes_killed_and_resumed_lose_and_repeat_nothing(experiment, one_process, notes):
    psutil = pytest.importorskip("psutil")

    def has_ended(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    with started(notes, "railbid", "sweep", experiment, "--out", "out", "--cores", 2):
        wait_for(lambda: len(held(notes)) == 2)
    wait_for(lambda: all(map(has_ended, held(notes))))
    assert railbid.load_sweep(notes / "out").pending == 4
    (notes / "hold").unlink()
    railbid.sweep(experiment, notes / "out", cores=2)
    ended = (notes / "ended").read_text().splitlines()
    assert len(ended) == len(set(ended)) == 6
    assert timeless(notes / "out") == one_process


def test_two_dask_workers_need_no_files_and_one_may_be_killed(experiment, one_process, notes, tmp_path_factory):
    pytest.importorskip("distributed")
    copy = shutil.copytree(experiment.parent, notes / "copy")
    file, elsewhere = notes / "scheduler.json", with_namesakes(tmp_path_factory.mktemp("workers"))
    loopback = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    with ThreadPoolExecutor() as threads, ExitStack() as stack:
        stack.enter_context(started(elsewhere, "dask", "scheduler", *loopback, "--port", 0, "--scheduler-file", file))
        address = json.loads(wait_for(lambda: file.exists() and file.read_text()))["address"]
        sweep = threads.submit(railbid.sweep, copy / "e.toml", notes / "out", scheduler=address)
        wait_for((notes / "out" / "sweep.json").exists)
        shutil.rmtree(copy)
        command = "dask", "worker", address, *loopback, "--nthreads", 1, "--no-nanny"
        by_pid = {(worker := stack.enter_context(started(elsewhere, *command))).pid: worker for _ in range(2)}
        by_pid[wait_for(lambda: held(notes))[0]].kill()
        (notes / "hold").unlink()
        assert sweep.result(300).pending == 0
    assert timeless(notes / "out") == one_process


def test_a_dead_process_costs_no_run_but_the_one_that_always_kills_it(tmp_path):
    class Job(str):
        def execute(self):
            if self == "always" or (self == "once" and not (tmp_path / "died").exists()):
                (tmp_path / "died").touch()
                os._exit(1)
            return self.failed("")

        def failed(self, error):
            return {"key": str(self), "error": error}

    with closing(workers.Processes(1)) as processes:
        outcomes = list(processes.run(map(Job, ("once", "fine", "always"))))
    assert {one["key"]: bool(one["error"]) for one in outcomes if one} == {"once": False, "fine": False, "always": True}


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(railbid.RailbidError, match="No Dask scheduler answers"), workers.connected(address):
            pass
