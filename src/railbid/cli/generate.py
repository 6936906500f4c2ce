"""railbid generate"""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def command(
    pairs: Annotated[int, typer.Option(help="Pairs of trains a day, one of each pair in each direction.")],
    out: Annotated[Path, typer.Option(help="The folder to write, or a file that ends in .xlsx.")],
    seed: Annotated[int, typer.Option(help="The same seed and options give the same plan.")] = 0,
    line: Annotated[
        str | None,
        typer.Option(
            help="A scenario whose railway is kept and whose trains are imitated.", show_default="Beijing-Shanghai"
        ),
    ] = None,
    stations: Annotated[int | None, typer.Option(help="Draw a network with this many stations, and no --line.")] = None,
    days: Annotated[int, typer.Option(help="Days of service, each with its own draw.")] = 1,
    grades: Annotated[list[str] | None, typer.Option(help="The grades' shares, as in G=3,D=1.")] = None,
    operators: Annotated[list[str] | None, typer.Option(help="The operators' shares, as in North=2,East=1.")] = None,
    peaks: Annotated[
        list[str] | None,
        typer.Option(help="Hours in which departures are some times as likely, as in 07:00-09:00=3,17:00-19:00=2."),
    ] = None,
) -> None:
    """Draw a service plan, on the Beijing-Shanghai line, a random network or your own. No file is overwritten."""
    from railbid.scenarios import generate

    scenario = generate(
        pairs,
        seed,
        line,
        days=days,
        stations=stations,
        grades=_weights("--grades", grades),
        operators=_weights("--operators", operators),
        peaks=_weights("--peaks", peaks),
    )
    path = scenario.save(out)
    typer.echo(f"Wrote {path}: {scenario.name}, {len(scenario.stations)} stations, {len(scenario.trains):,} trains.")
    typer.echo(f"Run it: railbid run {shlex.quote(str(path))} --out result")


def _weights(option: str, texts: list[str] | None) -> dict[str, float] | None:
    """Read NAME=NUMBER items, between commas or from a repeated option."""
    from railbid.scenarios import RailbidError

    weights = {}
    for item in (item for text in texts or () for item in text.split(",")):
        name, _, number = (part.strip() for part in item.rpartition("="))
        if name in weights:
            raise RailbidError(f'{option}: "{name}" is given twice')
        try:
            weights[name] = float(number if name else "")
        except ValueError:
            raise RailbidError(f'{option}: "{item}" is not NAME=NUMBER') from None
    return weights or None
