"""railbid import-gtfs"""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railbid.scenarios.problems import counted

if TYPE_CHECKING:
    from railbid.scenarios.published.report import Imported

_INFERRED = "from the times"
HeadwayOption = Annotated[
    float | None, typer.Option(metavar="MIN", help="Least minutes between trains, everywhere.", show_default=_INFERRED)
]
ArrivalHeadwayOption = Annotated[
    float | None, typer.Option(metavar="MIN", help="The same for arrivals, if it differs.")
]
SidetracksOption = Annotated[
    int | None, typer.Option(metavar="N", help="At every station, each way.", show_default=_INFERRED)
]
SingleTrackOption = Annotated[
    list[str] | None, typer.Option(metavar="A..B", help="A stretch with one track, or all. May be repeated.")
]
TracksOption = Annotated[
    list[str] | None,
    typer.Option(metavar="A..B=N", help="A stretch's tracks, or N for all. May be repeated.", show_default=_INFERRED),
]


def command(
    feed: Annotated[Path, typer.Argument(metavar="FEED", help="A GTFS feed: a zip or a folder.")],
    origin: Annotated[
        str, typer.Option("--from", metavar="STATION", help="One end of the line: an id, or part of a name.")
    ],
    destination: Annotated[str, typer.Option("--to", metavar="STATION", help="The other end.")],
    date: Annotated[str, typer.Option(metavar="YYYY-MM-DD", help="The day of service.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The scenario folder to write.")],
    via: Annotated[
        list[str] | None, typer.Option(metavar="STATION", help="Picks one of several ways. May be repeated, in order.")
    ] = None,
    routes: Annotated[
        list[str] | None,
        typer.Option(
            "--route", "--routes", metavar="ROUTE", help="An id or name. May be repeated.", show_default="all railways"
        ),
    ] = None,
    headway: HeadwayOption = None,
    arrival_headway: ArrivalHeadwayOption = None,
    sidetracks: SidetracksOption = None,
    single_track: SingleTrackOption = None,
    tracks: TracksOption = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="For files that are not Unicode, such as cp1251.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace a scenario that is already in DIR.")] = False,
) -> None:
    """Make a scenario of one day's trains between two stations of a GTFS feed."""
    from railbid.scenarios.published.gtfs import import_gtfs

    imported = import_gtfs(
        feed,
        origin,
        destination,
        date,
        via=via or (),
        routes=routes or (),
        headway=headway,
        arrival_headway=arrival_headway,
        sidetracks=sidetracks,
        encoding=encoding,
        single_track=single_track or (),
        tracks=tracks or (),
    )
    save_and_tell(imported, out, overwrite)


def save_and_tell(imported: "Imported", out: Path, overwrite: bool) -> None:
    """Write an imported scenario, and print what it holds and the report."""
    scenario, report = imported
    scenario.save(out, overwrite=overwrite)
    down = sum(route.direction == "down" for route in scenario.routes)
    typer.echo(scenario.name)
    typer.echo(
        f"{counted(len(scenario.trains), 'train')} ({down:,} down, {len(scenario.trains) - down:,} up), "
        f"{len(scenario.stations)} stations, {abs(scenario.stations[-1].km - scenario.stations[0].km):,.1f} km"
    )
    typer.echo(f"\nStations: {' – '.join(station.name for station in scenario.stations)}\n\n{report}\n")
    typer.echo(f"Wrote {out}. Next: railbid run {shlex.quote(str(out))} --out result")
