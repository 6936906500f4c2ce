"""`railbid sweep`."""

from pathlib import Path
from typing import Annotated

import typer

from railbid.scenarios.errors import RailbidError

SOME_FAILED = 1


def command(
    experiment: Annotated[Path, typer.Argument(help="The experiment file.", metavar="EXPERIMENT.toml")],
    out: Annotated[Path | None, typer.Option(help="The folder for the tables and figures.", metavar="DIR")] = None,
    cores: Annotated[
        int | None, typer.Option(help="Make this many runs at once. The default is one for each core.", metavar="N")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(help="Make the runs on this Dask scheduler's workers.", metavar="ADDRESS")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the file and count its runs, but make none.")
    ] = False,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")] = False,
) -> None:
    """Run an experiment: every treatment with every seed, then tables and figures with confidence intervals.

    The same command resumes a sweep that was stopped. The exit code is 1 if any run failed.
    """
    if out is None and not dry_run:
        raise RailbidError("A sweep needs a folder for its results: add --out DIR")
    from railbid.sweeps.outcome import synopsis
    from railbid.sweeps.running import preview, sweep

    if out is None or dry_run:
        print(preview(experiment, out))
        return
    done = sweep(experiment, out, cores=cores, scheduler=scheduler, progress=not quiet)
    print(f"{synopsis(done)}\n\nSaved. Open {out / 'runs.csv'} and {out / 'means.png'}")
    if len(done.failed):
        raise typer.Exit(SOME_FAILED)
