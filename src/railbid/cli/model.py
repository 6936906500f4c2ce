"""`railbid model`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    scenario: Annotated[
        str, typer.Argument(help="A folder, a workbook or a built-in name.", metavar="SCENARIO", show_default=False)
    ],
    out: Annotated[Path, typer.Option(help="The .lp or .mps file to write.", metavar="FILE")],
    relaxed: Annotated[bool, typer.Option("--relaxed", help="Let the binaries be fractions.")] = False,
) -> None:
    """Write a scenario's integer program, for any solver."""
    from railbid.exact.model_file import write_model

    print(f"Wrote {write_model(scenario, out, relaxed=relaxed)}")
