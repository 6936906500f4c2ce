"""railbid scenarios"""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def command(
    scenario: Annotated[
        str | None,
        typer.Argument(help="The built-in to copy, or a scenario of your own to convert.", show_default=False),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(help="The folder to copy it to, or a file that ends in .xlsx.", show_default="./SCENARIO"),
    ] = None,
) -> None:
    """List the built-in scenarios, or copy one out to edit. No file is ever overwritten."""
    from railbid.scenarios import RailbidError, builtin_names
    from railbid.scenarios.catalog import copy

    if scenario is None:
        if out is not None:
            raise RailbidError("--out needs a scenario to copy, as in: railbid scenarios jinghu-64 --out my-line")
        _list_builtins()
        return
    destination = (out or Path(scenario)).expanduser()
    if out is None and destination.exists() and scenario not in builtin_names():
        raise RailbidError(f"Say where to copy {scenario} with --out, as a folder or an .xlsx file")
    copied = copy(scenario, destination)
    typer.echo(f"Wrote {destination}: {copied.name}, {len(copied.stations)} stations, {len(copied.trains)} trains.")
    typer.echo(f"Edit it, then: railbid run {shlex.quote(str(destination))} --out result")


def _list_builtins() -> None:
    from railbid.scenarios.catalog import BUILTIN, builtin_names, load

    names = builtin_names()
    width = max(map(len, names))
    typer.echo(f"{'name':{width}}  stations  trains  what it is")
    for name in names:
        scenario = load(BUILTIN / name)
        typer.echo(f"{name:{width}}  {len(scenario.stations):8}  {len(scenario.trains):6}  {scenario.name}")
    typer.echo("\nCopy one out to edit: railbid scenarios NAME --out FOLDER (or --out FILE.xlsx)")
