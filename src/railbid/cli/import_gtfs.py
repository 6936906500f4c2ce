"""railbid import-gtfs"""

import shlex
from collections.abc import Callable
from inspect import Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from railbid.scenarios.problems import counted
from railbid.scenarios.published.wording import listing

if TYPE_CHECKING:
    from railbid.scenarios.published.report import Imported

_REPORT = "import-report.txt"
_SHOWN = 30  # trips or lines in a list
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
        sections: Annotated[
            Path | None, typer.Option(metavar="FILE", help="The real railway: a CSV file of from, to, tracks, headway.")
        ] = None,
        patterns: Annotated[bool, typer.Option("--patterns", help="Make regular services and links.")] = False,
        overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace a scenario that is in DIR.")] = False,
        **own: Any,
    ) -> None:
        own |= {"headway": headway, "arrival_headway": arrival_headway, "sidetracks": sidetracks}
        own |= {"single_track": single_track or (), "tracks": tracks or (), "sections": sections, "patterns": patterns}
        _save_and_tell(read(**own), out, overwrite)

    options = [p for one in (read, command) for p in signature(one).parameters.values() if p.kind != p.VAR_KEYWORD]
    command.__doc__, command.__signature__ = read.__doc__, Signature(options)  # type: ignore[attr-defined]
    return command


@import_command
def command(
    feed: Annotated[Path, typer.Argument(metavar="FEED", help="A GTFS feed: a zip or a folder.")],
    date: Annotated[str, typer.Option(metavar="YYYY-MM-DD", help="The day of service.")],
    origin: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="STATION",
            help="One end of a line: an id, or part of a name.",
            show_default="the whole network",
        ),
    ] = None,
    destination: Annotated[str | None, typer.Option("--to", metavar="STATION", help="The other end.")] = None,
    via: Annotated[
        list[str] | None, typer.Option(metavar="STATION", help="Picks one of several ways. May be repeated, in order.")
    ] = None,
    routes: Annotated[
        list[str] | None,
        typer.Option(
            "--route", "--routes", metavar="ROUTE", help="An id or name. May be repeated.", show_default="all railways"
        ),
    ] = None,
    agencies: Annotated[
        list[str] | None, typer.Option("--agency", metavar="AGENCY", help="An id or name. May be repeated.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="For files that are not Unicode, such as cp1251.")
    ] = None,
    **stated: Any,
) -> "Imported":
    """Make a scenario of one day's trains in a GTFS feed: its whole railway, or one line."""
    from railbid.scenarios.published.gtfs import import_gtfs

    stated |= {"via": via or (), "routes": routes or (), "agencies": agencies or (), "encoding": encoding}
    return import_gtfs(feed, origin, destination, date, **stated)


def _save_and_tell(imported: "Imported", out: Path, overwrite: bool) -> None:
    """Write an imported scenario with its whole report, and print what it holds and the report with shorter lists."""
    scenario, report = imported
    written = scenario.save(out, overwrite=overwrite)
    whole = written / _REPORT if written.is_dir() else written.with_name(f"{written.stem}-{_REPORT}")
    whole.write_text(f"{scenario.name}\n\n{report}\n", encoding="utf-8")
    trains, km = counted(len(scenario.trains), "train"), sum(section.km for section in scenario.sections)
    if scenario.is_network:
        lines = [
            f"{name} ({sum(scenario.sections[t.section].km for t in way):,.0f} km)"
            for name, way in scenario.ways.lines.items()
        ]
        size = f"{trains}, {len(scenario.stations):,} stations, {len(scenario.sections):,} sections"
        railway = f"Lines: {listing(lines, _SHOWN)}" if lines else "sections.csv lists the sections."
    else:
        down = sum(route.direction == "down" for route in scenario.routes)
        size = f"{trains} ({down:,} down, {len(scenario.trains) - down:,} up), {len(scenario.stations)} stations"
        railway = f"Stations: {' – '.join(station.name for station in scenario.stations)}"
        km = abs(scenario.stations[-1].km - scenario.stations[0].km)
    typer.echo(f"{scenario.name}\n{size}, {km:,.1f} km\n\n{railway}\n\n{report.text(_SHOWN)}\n")
    typer.echo(
        f"Wrote {out}, with the whole report in {whole.name}. Next: railbid run {shlex.quote(str(out))} --out result"
    )
