"""`railbid app`."""

from typing import Annotated

import typer

Own = Annotated[str | None, typer.Option(metavar="NAME", help="As for `run`: a name, or your own as FILE.py:NAME.")]


def command(
    scenario: Annotated[
        str, typer.Argument(metavar="[SCENARIO]", help="A folder, a workbook or a built-in name to start with.")
    ] = "two-trains",
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")] = 8765,
    browser: Annotated[bool, typer.Option(help="Open the app in your browser.")] = True,
    design: Own = None,
    rule: Own = None,
    payments: Own = None,
    market: Own = None,
) -> None:
    """Step the market's rounds and its closing in a browser. It needs the extra `app`, and serves this machine only."""
    from railbid.app.server import serve

    choices = {"design": design, "rule": rule, "payments": payments, "market": market}
    serve(scenario, port, browser, **{name: text for name, text in choices.items() if text})
