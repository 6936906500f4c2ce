"""`railbid classroom`. It shares with `run` the options that decide the market."""

import inspect
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from railbid.agents.settings import ABOUT, Settings
from railbid.cli.run import _setting_option

SETTINGS = ("design", "payments", "bidders", "rule", "step_size", "personal", "effort", "rounds", "seed")


def command(
    scenario: Annotated[str, Argument(help="A small scenario: a folder, a workbook or a built-in name.")],
    out: Annotated[
        Path, Option(metavar="DIR", help="For the game's log and each table's result. A game that it holds resumes.")
    ] = Path("classroom"),
    share: Annotated[bool, Option("--share", help="Listen on the local network, so that phones can join.")] = False,
    host: Annotated[str | None, Option(metavar="ADDRESS", help="Listen on this address of the computer.")] = None,
    port: Annotated[
        int | None, Option(min=0, max=65535, metavar="N", help="The default is 8766, or a resumed game's. 0 takes any.")
    ] = None,
    browser: Annotated[bool, Option(help="Open the projector's page in your browser.")] = True,
    **options: Any,
) -> None:
    """Hold a live auction in which a class bids from its phones. It needs the extra `classroom`."""
    from railbid.classroom.serving import LOOPBACK, local_address, serve
    from railbid.scenarios import load
    from railbid.support.plugins import load_own

    given = {name: value for name, value in options.items() if value not in (None, [])}
    given |= {name: parse(value) for name, value in given.items() if (parse := ABOUT[name].parse)}
    plan, settings = load(scenario), Settings(**load_own(given, seed=given.get("seed", 0)))
    serve(plan, settings, out.expanduser(), host or (local_address() if share else LOOPBACK), port, browser)


_OWN = list(inspect.signature(command).parameters.values())[:-1]
command.__signature__ = inspect.Signature([*_OWN, *map(_setting_option, SETTINGS)])  # type: ignore[attr-defined]
