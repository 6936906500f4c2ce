"""`railbid blackboard`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def command(
    scenario: Annotated[str, Argument(help="A small scenario: a folder, a workbook or a built-in name.")],
    out: Annotated[Path, Option(metavar="FILE.html", help="The page to write.")],
    notice: Annotated[
        list[str] | None, Option(metavar="TEXT", help="A thing to notice, in place of the usual ones. Repeatable.")
    ] = None,
    tasks: Annotated[
        list[str] | None, Option("--try", metavar="TEXT", help="A thing to try, likewise. Repeatable.")
    ] = None,
) -> None:
    """Write one offline page on which students set prices, bid, and step the price rules."""
    from railbid.views.blackboard import write_blackboard

    print(f"Wrote {write_blackboard(scenario, out, notice=notice or (), tasks=tasks or ())}. Open it in any browser.")
