"""railbid export"""

from pathlib import Path
from typing import Annotated

import typer

from railbid.scenarios.errors import RailbidError


def command(
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="A result folder.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The .zip, .xlsx or .json file to write.")],
    format: Annotated[
        str | None, typer.Option(metavar="FORMAT", help="gtfs, xlsx or netzgrafik.", show_default="from FILE's name")
    ] = None,
    date: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM-DD", help="GTFS: the day of service.", show_default="as imported, or daily"),
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="GTFS: such as Asia/Shanghai.", show_default="as imported, or UTC"),
    ] = None,
    url: Annotated[str | None, typer.Option("--url", metavar="URL", help="GTFS: the operators' web address.")] = None,
    span: Annotated[
        str | None,
        typer.Option(
            metavar="HH:MM-HH:MM", help="GTFS: when trips set out. A period fills it.", show_default="all day"
        ),
    ] = None,
) -> None:
    """Write a result's timetable as a GTFS feed, a workbook with stations down and trains across, or a Netzgrafik."""
    from railbid.results.opening import load_result
    from railbid.views.exports import export

    format = format or {".zip": "gtfs", ".xlsx": "xlsx", ".json": "netzgrafik"}.get(out.suffix.lower())
    if format is None:
        raise RailbidError(
            f"{out}: end the name in .zip for a GTFS feed, .xlsx for a workbook or .json for a Netzgrafik."
        )
    loaded = load_result(result)
    notes = export(loaded, format, out, date=date, timezone=timezone, url=url, span=span)
    typer.echo(f"Wrote {out}: {loaded.timetable['train'].nunique():,} of {len(loaded.scenario.requests):,} trains run.")
    for note in notes:
        typer.echo(f"- {note}")
