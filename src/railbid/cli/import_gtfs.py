"""railbid import-gtfs"""

import shlex
from collections.abc import Callable
from inspect import Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from railbid.scenarios.problems import counted

if TYPE_CHECKING:
    from railbid.scenarios.published.report import Imported

_INFERRED = "from the times"


def import_command(read: Callable[..., "Imported"]) -> Callable[..., None]:
    """A command with the options of `read`, and those that every import takes. It saves the scenario and reports."""

    def command(
        *,
        out: Annotated[Path, typer.Option(metavar="DIR", help="The scenario folder to write.")],
        headway: Annotated[
            float | None, typer.Option(metavar="MIN", help="Least minutes between trains.", show_default=_INFERRED)
        ] = None,
        arrival_headway: Annotated[
            float | None, typer.Option(metavar="MIN", help="The same for arrivals, if it differs.")
        ] = None,
        sidetracks: Annotated[
            int | None, typer.Option(metavar="N", help="At every station, each way.", show_default=_INFERRED)
        ] = None,
        single_track: Annotated[
            list[str] | None, typer.Option(metavar="A..B", help="A stretch with one track, or all. May be repeated.")
        ] = None,
        tracks: Annotated[
            list[str] | None,
            typer.Option(
                metavar="A..B=N", help="A stretch's tracks, or N for all. May be repeated.", show_default=_INFERRED
            ),
        ] = None,
        overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace a scenario that is in DIR.")] = False,
        **own: Any,
    ) -> None:
        stated = {"headway": headway, "arrival_headway": arrival_headway, "sidetracks": sidetracks}
        _save_and_tell(read(**own, **stated, single_track=single_track or (), tracks=tracks or ()), out, overwrite)

    options = [p for one in (read, command) for p in signature(one).parameters.values() if p.kind != p.VAR_KEYWORD]
    command.__doc__, command.__signature__ = read.__doc__, Signature(options)  # type: ignore[attr-defined]
    return command


@import_command
def command(
    feed: Annotated[Path, typer.Argument(metavar="FEED", help="A GTFS feed: a zip or a folder.")],
    origin: Annotated[
        str, typer.Option("--from", metavar="STATION", help="One end of the line: an id, or part of a name.")
    ],
    destination: Annotated[str, typer.Option("--to", metavar="STATION", help="The other end.")],
    date: Annotated[str, typer.Option(metavar="YYYY-MM-DD", help="The day of service.")],
    via: Annotated[
        list[str] | None, typer.Option(metavar="STATION", help="Picks one of several ways. May be repeated, in order.")
    ] = None,
    routes: Annotated[
        list[str] | None,
        typer.Option(
            "--route", "--routes", metavar="ROUTE", help="An id or name. May be repeated.", show_default="all railways"
        ),
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="For files that are not Unicode, such as cp1251.")
    ] = None,
    **stated: Any,
) -> "Imported":
    """Make a scenario of one day's trains between two stations of a GTFS feed."""
    from railbid.scenarios.published.gtfs import import_gtfs

    return import_gtfs(feed, origin, destination, date, via=via or (), routes=routes or (), encoding=encoding, **stated)


def _save_and_tell(imported: "Imported", out: Path, overwrite: bool) -> None:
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
