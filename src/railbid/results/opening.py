"""Opening a saved result, and verifying one whether it is saved or not."""

import warnings
from os import PathLike
from pathlib import Path
from typing import Any

from railbid.results import proof
from railbid.results.proof import Verification
from railbid.results.proof.line import Line
from railbid.results.proof.resources import resource_faults
from railbid.results.result import Result
from railbid.results.store import changed_files, read_result
from railbid.results.store.results import PICTURES, refuse_invalid
from railbid.scenarios import Scenario, ScenarioError


def load_result(folder: str | PathLike[str]) -> Result:
    """Open a saved result. Its timetable is checked again; `railbid.verify` rechecks the bound as well.

    Args:
        folder: what `railbid run --out` or `Result.save` wrote, in any release.

    Returns:
        The Result, equal to the one that was saved. It warns of files that have changed since.

    Raises:
        RailbidError: if the folder holds no result, or a damaged one.
    """
    result = open_result(folder)
    refuse_invalid(result, f"{Path(folder) / 'timetable.csv'} or the scenario beside it has been changed")
    if changed := [name for name in changed_files(folder) if name not in PICTURES]:
        if faults := resource_faults(Line(result.scenario), result.prices, result.members):
            raise ScenarioError(f"{folder}: {fault}" for fault in faults)
        advice = "`railbid check` tells whether its figures still hold"
        warnings.warn(f"{folder}: {', '.join(changed)} changed since railbid wrote it. {advice}.", stacklevel=2)
    return result


def open_result(folder: str | PathLike[str], *, history: bool = True) -> Result:
    """Read a result's files, and judge nothing. Leaving out the `history` saves importing the market."""
    return Result(**read_result(folder, history=history))


def verify(result: Result | str | PathLike[str]) -> Verification:
    """Recheck a result's timetable, bound and figures, without trusting whatever made it.

    Args:
        result: a Result or its folder. In a folder, a file that has changed since it was written is a fault too.

    Returns:
        A Verification, which is true when nothing is wrong, and otherwise lists the `faults`.
    """
    if not isinstance(result, str | PathLike):
        return proof.verify(result, _confirm_bound)
    found = verify(open_result(result, history=False))
    changes = [f"{name}: it has changed since railbid wrote it" for name in changed_files(result)]
    return Verification(found.faults + changes, found.welfare, found.bound)


def _confirm_bound(scenario: Scenario, bound: float) -> Any:
    from railbid.exact import confirm_bound  # only the planner's results need the solver

    return confirm_bound(scenario, bound)
