"""`railbid exact`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

MANY_TRAINS = 40  # past this a search without a time limit seldom ends


def command(
    scenario: Annotated[
        str, typer.Argument(help="A folder, a workbook or a built-in name.", metavar="SCENARIO", show_default=False)
    ],
    out: Annotated[
        Path | None, typer.Option(help="The folder for the result. Without it nothing is saved.", metavar="DIR")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(help="Stop after so many seconds, with the best so far.", metavar="S")
    ] = None,
    seed: Annotated[int, typer.Option(help="A search that finishes repeats for the same seed.", metavar="N")] = 0,
    cores: Annotated[int | None, typer.Option(help="Use at most this many.", metavar="N")] = None,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")] = False,
) -> None:
    """Find the central planner's optimum of a small scenario with CP-SAT.

    It needs the extra "exact". Ctrl-C stops early and keeps the best result so far.
    """
    from railbid.results.store import check_destination
    from railbid.results.synopsis import synopsis
    from railbid.runs.solving import solve_exact
    from railbid.scenarios import load
    from railbid.support.interrupts import HeldInterrupt, Interrupted

    if out is not None:
        check_destination(out)
    plan = load(scenario)
    if time_limit is None and len(plan.trains) > MANY_TRAINS and not quiet:
        print(
            f"With {len(plan.trains):,} trains the proof may never end. Ctrl-C or --time-limit keeps the best so far.",
            file=sys.stderr,
        )
    try:
        result = solve_exact(plan, time_limit=time_limit, seed=seed, cores=cores, progress=not quiet)
    except Interrupted as stop:
        result = stop.result
    try:
        print(synopsis(result), flush=True)
    finally:  # a closed pipe must not cost the result
        if out is not None:
            with HeldInterrupt():
                result.save(out)
    print("Nothing was saved: --out DIR keeps the result." if out is None else f"Saved. Open {out / 'report.html'}")
    if result.summary["stopped"] == "interrupted":
        raise KeyboardInterrupt
