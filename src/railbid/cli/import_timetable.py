"""railbid import-timetable"""

from pathlib import Path
from typing import Annotated

import typer

from railbid.cli.import_gtfs import (
    ArrivalHeadwayOption,
    HeadwayOption,
    SidetracksOption,
    SingleTrackOption,
    TracksOption,
    save_and_tell,
)


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV file or an .xlsx workbook.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The scenario folder to write.")],
    stations: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The line's stations in order, with their km.", show_default="from the trains"
        ),
    ] = None,
    layout: Annotated[
        str | None,
        typer.Option(metavar="FORM", help="long, stations-down or stations-across.", show_default="from the table"),
    ] = None,
    sheets: Annotated[
        list[str] | None,
        typer.Option("--sheet", metavar="NAME", help="A sheet to read. May be repeated.", show_default="all"),
    ] = None,
    headway: HeadwayOption = None,
    arrival_headway: ArrivalHeadwayOption = None,
    sidetracks: SidetracksOption = None,
    single_track: SingleTrackOption = None,
    tracks: TracksOption = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace a scenario that is already in DIR.")] = False,
) -> None:
    """Make a scenario of a spreadsheet: a table of train, station, arrival and departure, or a planner's grid."""
    from railbid.scenarios.published.tables.importer import import_timetable

    imported = import_timetable(
        file,
        stations=stations,
        layout=layout,
        sheets=sheets or (),
        headway=headway,
        arrival_headway=arrival_headway,
        sidetracks=sidetracks,
        single_track=single_track or (),
        tracks=tracks or (),
    )
    save_and_tell(imported, out, overwrite)
