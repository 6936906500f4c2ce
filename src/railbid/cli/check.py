"""`railbid check`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from railbid.scenarios import load
from railbid.scenarios.problems import counted
from railbid.support.amounts import amount, gap_between, percent

FAILED = 1


def command(
    source: Annotated[
        str,
        typer.Argument(
            help="A scenario (folder, workbook or built-in name), or a result's folder.", metavar="SCENARIO|RESULT"
        ),
    ],
    timetable: Annotated[
        Path | None,
        typer.Argument(
            help="A timetable to judge by the scenario's rules: a CSV file or a workbook.", metavar="[TIMETABLE]"
        ),
    ] = None,
) -> None:
    """List the conflicts in a timetable or among a scenario's wishes, or verify a result and its bound.

    The exit code is 0 when all is well, 1 on any conflict or fault, and 2 when a file can't be read.
    """
    from railbid.results.store import is_result

    if timetable is not None:
        _check_timetable(source, timetable)
    elif is_result(source):
        _check_result(Path(source))
    else:
        _check_wishes(source)


def _check_timetable(source: str, path: Path) -> None:
    from railbid.scenarios.completion import check

    scenario = load(source)
    verdict = check(scenario, path)
    for note in verdict.notes:
        print(note)
    running = f"{verdict.running:,} of {counted(len(scenario.requests), 'train')} scheduled"
    _conclude(
        verdict.faults,
        f"No conflicts: {running}, welfare {amount(verdict.welfare, 6)}.",
        f"{counted(len(verdict.faults), 'conflict')} in {path}.",
    )


def _check_wishes(source: str) -> None:
    from railbid.analysis.wishes import conflicts_among_wishes

    scenario = load(source)
    faults = conflicts_among_wishes(scenario)
    size = f"{counted(len(scenario.stations), 'station')}, {counted(len(scenario.trains), 'train')}"
    valid = f"{scenario.name} is a valid scenario ({size})"
    _conclude(
        faults,
        f"{valid}, with no conflicts among the wished paths.",
        f"{valid}, with {counted(len(faults), 'conflict')} among the wished paths for `railbid run` to resolve.",
    )


def _check_result(folder: Path) -> None:
    from railbid.results.opening import verify

    if (folder / "scenario.toml").exists():
        print(f"Checking the result in this folder. For the scenario beside it, give {folder / 'scenario.toml'}")
    found = verify(folder)
    bound = found.welfare if found.bound is None else found.bound
    _conclude(
        found.faults,
        f"Verified: the timetable keeps every rule and earns {amount(found.welfare, 6)}, "
        f"and none can earn more than {amount(bound, 6)} (gap {percent(gap_between(found.welfare, bound))}).",
        f"Not verified: {counted(len(found.faults), 'fault')} in {folder}.",
    )


def _conclude(faults: Sequence[object], passed: str, failed: str) -> None:
    print(*faults, failed if faults else passed, sep="\n")
    if faults:
        raise typer.Exit(FAILED)
