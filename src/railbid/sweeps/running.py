"""A whole sweep: check the file, make the runs that the folder lacks, and write the tables."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any

from railbid.results.store import is_result
from railbid.results.store.folder import check_writable
from railbid.runs.clock import compile_once
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.problems import counted
from railbid.support.interrupts import HeldInterrupt
from railbid.support.progress import Display
from railbid.sweeps.building import prepare
from railbid.sweeps.engine import Engine
from railbid.sweeps.job import Job, Recipe
from railbid.sweeps.outcome import FILES, Sweep, save, tabulate
from railbid.sweeps.store import Plan, journal_format, open_journal, read_journal, run_key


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
    folder = Path(out).expanduser()
    if is_result(folder):
        raise RailbidError(f"{folder} holds the result of a single run. Choose another folder for the sweep")
    check_writable(folder, FILES)
    engine = Engine(cores, scheduler, progress)
    plan, recipes = prepare(experiment, journal_format(folder))
    with engine, open_journal(folder) as keep:
        missing, count = _missing_runs(plan, folder)
        engine.say(count)
        save(plan, folder)  # no table of an earlier plan may stand beside this one
        with HeldInterrupt("Stopping, to write the tables so far." if progress else "") as interrupt:
            with closing(engine.run(_jobs(plan, recipes, missing), len(missing))) as outcomes:
                for outcome in outcomes:
                    if outcome is not None:
                        keep(outcome)
                    if interrupt.pressed:
                        break
            done = tabulate(plan, folder)
            save(plan, folder, done)
    if interrupt.pressed:
        engine.say(f"Stopped with {done.pending:,} runs to go. The same command resumes.")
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
    if plan.format == 2 and "subgradient" in [*plan.factors.get("rule", ()), *plan.experiment.split('"')]:
        text += ' This sweep was begun in format 2, so its rule "subgradient" goes on as "hybrid".'
    return wanted - stored, text


def _jobs(plan: Plan, recipes: list[Recipe], missing: set[str]) -> Iterator[Job]:
    """Seed by seed, so that a sweep which is stopped early has whole pairs to compare."""
    distinct = dict(zip(plan.fingerprints, recipes, strict=True))
    for seed in plan.seeds:
        for fingerprint, recipe in distinct.items():
            if (key := run_key(fingerprint, seed)) in missing:
                yield Job(key, recipe, seed)
