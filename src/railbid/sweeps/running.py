"""A whole sweep: check the file, make the runs that the folder lacks, and write the tables."""

import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing
from os import PathLike
from pathlib import Path
from typing import Any

from loky import cpu_count
from rich.progress import BarColumn, MofNCompleteColumn, TextColumn, TimeElapsedColumn, TimeRemainingColumn

from railbid.agents.setting_forms import checked_cores
from railbid.results.store import is_result
from railbid.results.store.folder import check_writable
from railbid.runs.clock import compile_once
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.problems import counted
from railbid.support.interrupts import HeldInterrupt
from railbid.support.progress import Bar, Display
from railbid.sweeps.building import prepare
from railbid.sweeps.job import Job, Recipe
from railbid.sweeps.outcome import FILES, Sweep, save, tabulate
from railbid.sweeps.store import Plan, journal_format, open_journal, read_journal, run_key
from railbid.sweeps.workers import connected, run_locally, run_on_cluster

LOG_SECONDS = 10.0


def sweep(
    experiment: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str],
    *,
    cores: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Sweep:
    """Run every treatment of an experiment with every seed, and write the tables and figures.

    Runs that `out` already holds, with the same inputs and the same railbid, are not made again. A run that fails
    doesn't raise: it is in the sweep's `failed`, and the next call tries it again.

    Args:
        experiment: a TOML file, or a dict of the same shape, which may hold your own classes, objects and functions.
        out: the sweep's folder.
        cores: how many runs go at once on this machine. The default is one for each core.
        scheduler: the address of a Dask scheduler, whose workers then make the runs.
        progress: show a progress bar on standard error.

    Returns:
        The Sweep, with a row for each run and the means and differences over the seeds.

    Raises:
        RailbidError: for a wrong experiment or folder, before any run starts, or when the scheduler is lost.
        KeyboardInterrupt: on Ctrl-C, once the tables of the finished runs are written.
    """
    if cores is not None and scheduler is not None:
        raise RailbidError("Give cores or a scheduler, not both: a cluster has as many cores as its workers bring")
    folder, display, processes = Path(out).expanduser(), SweepDisplay(progress), checked_cores(cores) or cpu_count()
    if is_result(folder):
        raise RailbidError(f"{folder} holds the result of a single run. Choose another folder for the sweep")
    check_writable(folder, FILES)
    compile_once(Display(progress))  # here, or else every worker would
    plan, recipes = prepare(experiment, journal_format(folder))
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(connected(scheduler))
        keep = stack.enter_context(open_journal(folder))
        missing, count = _missing_runs(plan, folder)
        display.say(count)
        save(plan, folder)  # no table of an earlier plan may stand beside this one
        jobs, total, ended, failed = _jobs(plan, recipes, missing), len(missing), 0, 0
        records = run_locally(jobs, processes) if client is None else run_on_cluster(jobs, client, display.say)
        with HeldInterrupt("Stopping, to write the tables so far." if progress else "") as interrupt:
            with display, closing(records):
                for record in records:
                    if record is not None:
                        keep(record)
                        ended, failed = ended + 1, failed + bool(record["error"])
                    display.show(ended, total, failed)
                    if interrupt.pressed:
                        break
            done = tabulate(plan, folder)
            save(plan, folder, done)
    if interrupt.pressed:
        display.say(f"Stopped with {done.pending:,} runs to go. The same command resumes.")
        raise KeyboardInterrupt
    return done


def preview(experiment: str | PathLike[str], out: Path | None) -> str:
    """Check an experiment as `sweep` does, and say how many runs it would make."""
    compile_once(Display(True))
    folder = out and out.expanduser()
    return _missing_runs(prepare(experiment, journal_format(folder))[0], folder)[1]


def _missing_runs(plan: Plan, folder: Path | None) -> tuple[set[str], str]:
    """The keys of the runs still to make, and how they come to be so many."""
    wanted = set(plan.keys())
    stored = {record["key"] for record in (read_journal(folder) if folder else ()) if not record["error"]}
    grid = f"{counted(len(plan.fingerprints), 'treatment')} × {counted(len(plan.seeds), 'seed')}"
    kept = f", {len(wanted & stored):,} already made" if wanted & stored else ""
    text = f"{grid}: {counted(len(wanted - stored), 'run')} to make{kept}."
    if others := len(stored - wanted):
        text += f" The tables leave out {counted(others, 'earlier run')} with other inputs or another railbid."
    if plan.format == 1:
        text += ' This sweep was begun in format 1, so it goes on under allocation "proxy".'
    return wanted - stored, text


def _jobs(plan: Plan, recipes: list[Recipe], missing: set[str]) -> Iterator[Job]:
    """Seed by seed, so that a sweep which is stopped early has whole pairs to compare."""
    distinct = dict(zip(plan.fingerprints, recipes, strict=True))
    for seed in plan.seeds:
        for fingerprint, recipe in distinct.items():
            if (key := run_key(fingerprint, seed)) in missing:
                yield Job(key, recipe, seed)


class SweepDisplay(Bar):
    """How far the runs have come: a bar in a terminal, and a line now and then in a log."""

    def __init__(self, enabled: bool) -> None:
        counts = TextColumn("Runs"), BarColumn(24), MofNCompleteColumn(), TextColumn("{task.description}")
        times = TimeElapsedColumn(), TextColumn("left:"), TimeRemainingColumn()
        super().__init__(enabled, *counts, *times, refresh_per_second=2, speed_estimate_period=3600)
        self._task = self._bar.add_task("", total=None)
        self._next_at = time.monotonic() + LOG_SECONDS

    def say(self, text: str) -> None:
        """Print a line that stays."""
        self._console.print(text, soft_wrap=True)

    def show(self, ended: int, total: int, failed: int) -> None:
        """Report that `ended` runs are behind us, the failed ones included."""
        failures = f"({failed:,} failed)" if failed else ""
        if self._live:
            self._bar.update(self._task, completed=ended, total=total, description=failures)
        elif time.monotonic() >= self._next_at:
            self._next_at = time.monotonic() + LOG_SECONDS
            self.say(f"{ended:,} of {total:,} runs {failures}".strip())
