import shutil
from pathlib import Path

import pytest

from railbid.sweeps import figures, workers

SMALL = Path(__file__).parents[2] / "data" / "small"


@pytest.fixture
def made(monkeypatch):
    """Make the runs in this process and draw nothing, which is quicker. The list holds the jobs that were run."""
    jobs = []

    def run_here(self, waiting):
        for one in waiting:
            jobs.append(one)
            yield from workers.run_here([one])

    monkeypatch.setattr(workers.Processes, "run", run_here)
    monkeypatch.setattr(figures.SweepPlots, "_write", lambda *arguments: None)
    return jobs


@pytest.fixture
def write(tmp_path):
    """Write an experiment on a small line with one seed and three rounds, unless its text says otherwise."""
    shutil.copytree(SMALL / "01", tmp_path / "line")

    def write_experiment(text, **files):
        basics = {"scenario": '"line"', "seeds": "1", "rounds": "3", "effort": '"quick"'}
        said = text.replace("generate.", "scenario ").split()
        rest, _, sections = text.partition("\n[")
        top = "".join(f"\n{key} = {value}" for key, value in basics.items() if key not in said)
        # The basics share no line with the text's own top, whose line numbers the tests name.
        (tmp_path / "e.toml").write_text(rest + top + (f"\n[{sections}" if sections else "\n"), "utf-8")
        for name, source in files.items():
            (tmp_path / f"{name}.py").write_text(source, "utf-8")
        return tmp_path / "e.toml"

    return write_experiment
