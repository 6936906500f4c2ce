"""The blackboard's page, the lesson with which it opens, and the classroom's pages, which share its components."""

import tomllib
from collections.abc import Sequence
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any

from markupsafe import Markup

from railbid.scenarios import RailbidError, Scenario, load
from railbid.scenarios.catalog import BUILTIN, Source
from railbid.scenarios.files.replacing import write_export
from railbid.views.blackboard.listing import listing
from railbid.views.offline import offline_page

ASSETS = files("railbid.views.blackboard") / "assets"
MARKET = ("board", "solvers", "cuts", "rules")
DRAWING = ("elements", "labels", "diagram", "landscape", "market", "verdict")
PLAYING = ("play-auctioneer", "play-train", "play-rule", "play-editor", "keeping", "main")
MODES = {
    "case": "The case",
    "auctioneer": "Be the auctioneer",
    "train": "Be a train",
    "rule": "Step a rule",
    "editor": "Change it",
}


def write_blackboard(
    scenario: Source, path: str | PathLike[str], *, notice: Sequence[str] = (), tasks: Sequence[str] = ()
) -> Path:
    """Write a small scenario as one page for students to play, which works offline with nothing installed.

    Args:
        scenario: a Scenario, a folder, a workbook or a built-in name.
        path: the file to write, ending in .html. It may replace only a page that is as railbid wrote it.
        notice: sentences for the opening page's list of things to notice, in place of the usual ones.
        tasks: the same for its things to try.

    Returns:
        The file's path.

    Raises:
        RailbidError: if the scenario is too large for a blackboard. The message gives the limit.
    """
    file, plan = Path(path).expanduser(), load(scenario)
    if file.suffix.lower() not in (".html", ".htm"):
        raise RailbidError(f"{file}: a blackboard is one web page, so give a name that ends in .html")
    given = {"notice": notice, "tasks": tasks}
    lesson = _lesson(plan) | {key: [own] if isinstance(own, str) else own for key, own in given.items() if own}
    scripts = [f"{name}.js" for name in (*MARKET, *DRAWING, *PLAYING)]
    page = offline_page(ASSETS, "blackboard", scripts, listing(plan), title=plan.name, modes=MODES, lesson=lesson)
    write_export(file, page.encode())
    return file


def classroom_page(role: str, title: str, data: dict[str, Any]) -> str:
    """The "phone" or the "projector". It may speak to the server that sent it, and to no other."""
    scripts = [f"{name}.js" for name in ("board", "elements", "labels", "diagram", "market", "live", f"live-{role}")]
    components = Markup((ASSETS / "blackboard.css").read_text("utf-8"))
    page = offline_page(ASSETS, "classroom", scripts, data, title=title, role=role, components=components)
    return page.replace("default-src 'none';", "default-src 'none'; connect-src 'self';", 1)


def _lesson(scenario: Scenario) -> dict[str, Any]:
    """A teaching case's lesson quotes its figures, so a copy keeps it only while it is unchanged."""
    lessons = tomllib.loads((ASSETS / "lessons.toml").read_text("utf-8"))
    cases = lessons["cases"]
    return next((cases[name] for name in cases if load(BUILTIN / name) == scenario), lessons["otherwise"])
