"""Opening a saved result, and verifying one whether it is saved or not."""

import warnings
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from railbid.results import proof
from railbid.results.proof import Verification
from railbid.results.proof.flat import FlatScenario
from railbid.results.proof.verification import misfits
from railbid.results.result import Result
from railbid.results.store import read_result
from railbid.results.store.results import PICTURES, refuse_invalid
from railbid.scenarios import Scenario, ScenarioError
from railbid.scenarios.files.replacing import ChangedFileWarning


def load_result(folder: str | PathLike[str]) -> Result:
    """Open a saved result. Its timetable is checked again; `railbid.verify` rechecks the bound as well.

    Args:
        folder: what `railbid run --out` or `Result.save` wrote, in any release.

    Returns:
        The Result, equal to the one that was saved. It warns of files that have changed since.

    Raises:
        RailbidError: if the folder holds no result, or a damaged one.
    """
    fields, changes = read_result(folder)
    result = Result(**fields)
    refuse_invalid(result, f"{Path(folder) / 'timetable.csv'} or the scenario beside it has been changed")
    if changes and (faults := misfits(result, FlatScenario(result.scenario))):
        raise ScenarioError(f"{folder}: {fault}" for fault in faults)
    _warn_of(changes, folder)
    return result


def open_result(folder: str | PathLike[str], *, history: bool = True) -> Result:
    """Read a result's files to run it again. It warns of those that have changed, and judges nothing."""
    fields, changes = read_result(folder, history=history)
    _warn_of(changes, folder)
    return Result(**fields)


def _warn_of(changes: dict[str, str], folder: str | PathLike[str]) -> None:
    for name, cause in changes.items():
        if name not in PICTURES and (name, cause) != ("history.npz", "is missing"):  # a result opens without these
            advice = "`railbid check` tells whether its figures still hold"
            warnings.warn(ChangedFileWarning(f"{folder}: {name} {cause.removeprefix('has ')}. {advice}."), stacklevel=3)


def verify(result: Result | str | PathLike[str]) -> Verification:
    """Recheck a result's timetable, bound and figures, without trusting whatever made it.

    Args:
        result: a Result or its folder. In a folder, a file that is missing or has changed is a fault too.

    Returns:
        A Verification, which is true when nothing is wrong, and otherwise lists the `faults`.
    """
    if not isinstance(result, str | PathLike):
        return proof.verify(result, _confirm_bound)
    fields, changes = read_result(result, history=False)
    found = verify(Result(**fields))
    return replace(found, faults=found.faults + [f"{name}: it {cause}" for name, cause in changes.items()])


def _confirm_bound(scenario: Scenario, bound: float) -> Any:
    from railbid.exact import confirm_bound  # only the planner's results need the solver

    return confirm_bound(scenario, bound)
