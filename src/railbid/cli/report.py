"""`railbid report`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="A result folder.", show_default=False)],
) -> None:
    """Add the pictures and the report to a result that was saved without them."""
    from railbid.results.opening import open_result, verify
    from railbid.scenarios import ScenarioError

    if faults := verify(result).faults:  # or saving it again would vouch for whatever has changed
        raise ScenarioError(f"{result}: {fault}" for fault in faults)
    print(f"Open {open_result(result).save(result) / 'report.html'}")
