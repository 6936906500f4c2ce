"""railbid import-timetable"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from railbid.cli.import_gtfs import import_command

if TYPE_CHECKING:
    from railbid.scenarios.published.report import Imported


@import_command
def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV file or an .xlsx workbook.")],
    stations: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A line's stations in order, with their km.", show_default="from the trains"),
    ] = None,
    layout: Annotated[
        str | None,
        typer.Option(metavar="FORM", help="long, stations-down or stations-across.", show_default="from the table"),
    ] = None,
    sheets: Annotated[
        list[str] | None,
        typer.Option("--sheet", metavar="NAME", help="A sheet to read. May be repeated.", show_default="all"),
    ] = None,
    day: Annotated[
        str | None,
        typer.Option(metavar="WEEKDAY", help="Take only this day's trains, such as Tue.", show_default="all"),
    ] = None,
    **stated: Any,
) -> "Imported":
    """Make a scenario of a spreadsheet: a table of train, station, arrival and departure, or a planner's grid."""
    from railbid.scenarios.published.tables.importer import import_timetable

    return import_timetable(file, stations=stations, layout=layout, sheets=sheets or (), day=day, **stated)
