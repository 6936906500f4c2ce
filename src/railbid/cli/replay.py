"""railbid replay"""

from pathlib import Path
from typing import Annotated

import typer


def command(
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="A result folder.", show_default=False)],
    out: Annotated[Path, typer.Option(metavar="FILE.gif", help="The animation to write.", show_default=False)],
    direction: Annotated[
        str | None, typer.Option(metavar="down|up|both", help="Default: as in diagram.png, down first.")
    ] = None,
    start: Annotated[str | None, typer.Option(metavar="HH:MM", help="The first time to show.")] = None,
    end: Annotated[str | None, typer.Option(metavar="HH:MM", help="The last time to show.")] = None,
    frames: Annotated[int, typer.Option(help="The most rounds to show.")] = 40,
    fps: Annotated[float, typer.Option(help="Rounds a second.")] = 2,
    along: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A train or a line, or given twice, two stations. Default: a network's map."),
    ] = None,
) -> None:
    """Animate a result's rounds as a GIF for slides: the price rounds, the closing and the final timetable."""
    from railbid import load_result

    way = along[0] if along and len(along) == 1 else along or None
    plots = load_result(result).plot
    path = plots.replay(out, direction=direction, start=start, end=end, frames=frames, fps=fps, along=way)
    typer.echo(f"Wrote {path}")
