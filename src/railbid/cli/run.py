"""`railbid run`. Its options are the fields of Settings, and the few below."""

from __future__ import annotations

import inspect
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from railbid.agents.settings import ABOUT, WHAT_IF, WORK, Settings, settings_from

if TYPE_CHECKING:
    from railbid.results.result import Result
    from railbid.runs.clock import Clock


def _option(text: str, metavar: str, panel: str, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel, show_default=False)


def command(
    scenario: Annotated[
        str,
        typer.Argument(
            help="A folder, a workbook or a built-in name. A result's folder is run again with its settings.",
            metavar="SCENARIO",
            show_default=False,
        ),
    ],
    out: Annotated[
        Path | None, typer.Option(help="The folder for the result. Without it nothing is saved.", metavar="DIR")
    ] = None,
    narrate: Annotated[bool, typer.Option("--narrate", help="Tell each round in words and a small table.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")] = False,
    cores: Annotated[int | None, _option("Use at most this many. The result is the same.", "N", WORK)] = None,
    changes: Annotated[
        list[str] | None,
        _option("Change the scenario, as in rules.headway=2. Repeat it for more.", "KEY=VALUE", WHAT_IF, "--set"),
    ] = None,
    start_from: Annotated[Path | None, _option("Open at an earlier result's prices.", "RESULT", WHAT_IF)] = None,
    **options: Any,
) -> None:
    """Hold the auction, and write a checked timetable with its prices and a proven bound.

    Ctrl-C stops early and keeps the best result so far.
    """
    from railbid.runs.clock import Clock, announcing_compilation

    clock = Clock(saves=out is not None)  # before the imports, which take seconds

    from railbid.results.store import check_destination, save_result
    from railbid.results.synopsis import synopsis
    from railbid.scenarios import parse_assignments
    from railbid.support.interrupts import HeldInterrupt, Interrupted
    from railbid.support.plugins import load_own
    from railbid.support.progress import Display

    given = {
        name: parse(value) if (parse := ABOUT[name].parse) else value
        for name, value in options.items()
        if value not in (None, [])
    }
    given = load_own(given, seed=given.get("seed", 0))
    if out is not None:
        check_destination(out)
    narrator = None
    if narrate := narrate or "you" in given.get("bidders", {}).values():  # a progress bar would garble the prompts
        from railbid.views.narration import Narrator

        narrator = Narrator()
    how = {"cores": cores, "on_round": narrator, "progress": not (quiet or narrate)}
    try:
        with announcing_compilation(Display(narrate and not quiet)):
            result = _run(clock, scenario, parse_assignments(changes or []), start_from, given, how)
        interrupted = False
    except Interrupted as stop:
        result, interrupted = stop.result, True
    pictures = clock.has_time_to_draw(result.settings.time_limit, result.summary.get("branches", 0))
    try:
        if narrator and not interrupted:
            narrator.finish(result)
        print(synopsis(result), flush=True)
    finally:  # a closed pipe, as in `| head`, must not cost the result
        if out is not None:
            with HeldInterrupt("The result is being saved."):
                save_result(result, out, pictures=pictures)
    if out is None:
        print("Nothing was saved: --out DIR keeps the result.")
    elif pictures:
        print(f"Saved. Open {out / 'report.html'}")
    else:
        print(f"Saved, with no time left for the pictures and the report. To add them: railbid report {out}")
    if interrupted:
        raise KeyboardInterrupt


def _run(clock: Clock, source: str, changes: dict[str, Any], start_from: Path | None, given: dict, how: dict) -> Result:
    from railbid.results.opening import open_result
    from railbid.results.store import is_result
    from railbid.runs.running import run_on, stored_arguments
    from railbid.scenarios import load

    stored: dict[str, Any] = {"scenario": source, "settings": None, "start_from": None}
    if is_result(source) and not (Path(source) / "scenario.toml").exists():
        stored = stored_arguments(open_result(source, history=False), "rule" in given)
    settings = settings_from(stored["settings"], None, given)
    return run_on(clock, load(stored["scenario"]).edit(changes), settings, start_from or stored["start_from"], **how)


def _setting_option(name: str) -> inspect.Parameter:
    about, field = ABOUT[name], Settings.model_fields[name]
    default = "" if about.parse or field.default is None else f" The default is {field.default}."
    kind: Any = list[str] if about.parse else field.annotation
    option = _option(about.text + default, about.metavar, about.panel, *filter(None, [about.option]))
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option]
    )


_OWN = list(inspect.signature(command, eval_str=True).parameters.values())[:-1]
command.__signature__ = inspect.Signature([*_OWN, *map(_setting_option, ABOUT)])  # type: ignore[attr-defined]
