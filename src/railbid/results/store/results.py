"""A result as a folder. docs/results.md describes the files."""

import json
import math
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from railbid.agents.settings import Settings
from railbid.analysis.record import RunRecord
from railbid.results.store.folder import EARLIER, MANIFEST, changed_files, check_writable, reading, replacing
from railbid.results.store.tables import read_history, read_table, write_history, write_table
from railbid.scenarios import RailbidError, Scenario, ScenarioError, check, load, read_timetable, write_timetable
from railbid.scenarios.files.decoding import read_bytes
from railbid.scenarios.reading.reader import FILES as SCENARIO_FILES
from railbid.support.measures import rule_that_ran

FORMAT = 3  # the highest
TABLES = ("rounds", "prices", "members", "accounts")
PRICE_TABLES = ("prices", "members")
OTHER_PRICES = {"start_prices": "start", "charged_prices": "charged"}  # the folder of each of these fields
BRANCHES, BRANCH_TABLES = "branches", ("splits", *PRICE_TABLES)
START_SCENARIO = "before-shock"
DATA = (
    "auctions.csv",
    "summary.json",
    "settings.json",
    "timetable.csv",
    "history.npz",
    *(f"{table}.csv" for table in TABLES),
    *(f"{folder}/{table}.csv" for folder in OTHER_PRICES.values() for table in PRICE_TABLES),
    *(f"{BRANCHES}/{table}.csv" for table in BRANCH_TABLES),
    *(f"{folder}/{name}" for folder in ("scenario", START_SCENARIO) for name in SCENARIO_FILES),
)
PICTURES = ("diagram.png", "convergence.png", "report.html")

_NUMBER = ((int, float), "a finite number")
_SUMMARY: dict[str, tuple[tuple[type, ...], str]] = (
    dict.fromkeys(("welfare", "bound", "ideal", "seconds"), _NUMBER)
    | dict.fromkeys(("trains_requested", "trains_scheduled", "rounds", "seed"), ((int,), "a whole number"))
    | dict.fromkeys(("scenario", "rule", "proof", "stopped"), ((str,), "text"))
    | {"gap": ((int, float, type(None)), "a finite number or null")}
)


def format_of(scenario: Scenario, settings: Settings, proof: str, rounds: int, has_new_proof: bool) -> int:
    """The lowest format that holds a result. Format 1 has its own meaning for "auction", charges and groups.

    Format 2 knows no crossings or branches, which `has_new_proof` tells of.
    """
    if has_new_proof:
        return 3
    return max(scenario.format, 2 if rounds or settings.shocks or _names_auction(settings, proof) else 1)


def is_result(folder: str | PathLike[str]) -> bool:
    """Whether `folder` holds a result, or what is left of one."""
    signs = ("summary.json", "settings.json", MANIFEST, "scenario/scenario.toml")
    path = Path(folder).expanduser()
    return sum((path / sign).is_file() for sign in signs) > 1 or (path / EARLIER / "summary.json").is_file()


def check_destination(folder: str | PathLike[str]) -> None:
    """Raise now, before a long run, if a result couldn't be saved in `folder`."""
    check_writable(Path(folder).expanduser(), (*DATA, *PICTURES))


def save_result(result: RunRecord, folder: str | PathLike[str], *, pictures: bool = True) -> Path:
    """Write a `result` whose timetable has been checked in `folder`, whole or not at all."""
    path = Path(folder).expanduser()
    check_writable(path, (*DATA, *PICTURES) if pictures else DATA)
    with replacing(path, reserved=DATA) as draft:
        _write_json(result.summary, draft / "summary.json")
        _write_json(result.settings.model_dump(mode="json"), draft / "settings.json")
        result.scenario.save(draft / "scenario")
        write_timetable(result.timetable, draft / "timetable.csv")
        for table in TABLES:
            write_table(table, getattr(result, table), draft / f"{table}.csv")
        for field, name in OTHER_PRICES.items():
            for table, frame in zip(PRICE_TABLES, getattr(result, field) or (), strict=False):
                write_table(table, frame, draft / name / f"{table}.csv")
        for table, frame in zip(BRANCH_TABLES, result.branches or (), strict=False):
            write_table(table, frame, draft / BRANCHES / f"{table}.csv")
        if result.start_scenario is not None:
            result.start_scenario.save(draft / START_SCENARIO)
        if result.auctions is not None:
            write_table("auctions", result.auctions, draft / "auctions.csv")
        if result.history is not None:
            write_history(result.history, draft / "history.npz")
        if pictures:
            from railbid.views.plots.figures import write_figures
            from railbid.views.report import write_report

            write_figures(result, draft)
            write_report(result, draft / "report.html")
    return path


def read_result(folder: str | PathLike[str], *, history: bool = True) -> tuple[dict[str, Any], dict[str, str]]:
    """The fields of the Result in `folder`, unjudged, and what has become of each file that is not as it was written.

    Leaving out the `history` saves importing the market.
    """
    given = Path(folder).expanduser()
    if given.is_file() and is_result(given.parent):
        raise RailbidError(f"{given} is one file of a result. Give its folder, {given.parent}")
    if not given.is_dir():
        raise RailbidError(f'There is no result folder "{folder}"')
    with reading(given) as path:
        if not (path / "summary.json").exists():
            raise RailbidError(f"{given} is not a result: it has no summary.json. `railbid run --out` writes one")
        changes = changed_files(path, DATA)
        try:
            return _read_fields(path, history), changes
        except RailbidError as error:  # the fault may show in one file, and lie in another
            others = [f"{given}: {name} {cause}" for name, cause in changes.items() if name not in str(error)]
            raise ScenarioError([*str(error).splitlines(), *others]) from error


def _read_fields(path: Path, history: bool) -> dict[str, Any]:
    summary = _read_summary(path / "summary.json")
    scenario, settings = load(path / "scenario", as_stored=True), _read_settings(path / "settings.json")
    before = path / START_SCENARIO
    if summary["format"] == 1 and _names_auction(settings, summary["proof"]):
        settings = settings.replace(allocation="proxy")  # which format 1 calls "auction"
    if settings.rule == summary["rule"]:
        settings = settings.replace(rule=rule_that_ran(summary))
    return {
        "scenario": scenario,
        "settings": settings,
        "summary": summary,
        "timetable": read_timetable(path / "timetable.csv", scenario),
        "history": read_history(path / "history.npz") if history and (path / "history.npz").exists() else None,
        **{field: _read_tables(path / name, PRICE_TABLES) for field, name in OTHER_PRICES.items()},
        "branches": _read_tables(path / BRANCHES, BRANCH_TABLES),
        "start_scenario": load(before, as_stored=True) if (before / "scenario.toml").exists() else None,
        "auctions": read_table("auctions", path / "auctions.csv") if (path / "auctions.csv").exists() else None,
        **{table: read_table(table, path / f"{table}.csv") for table in TABLES},
    }


def refuse_invalid(result: RunRecord, cause: str) -> None:
    """Raise if the timetable breaks a rule, saying first how that can have come about."""
    if faults := check(result.scenario, result.timetable).faults:
        raise ScenarioError([f"{cause}, and the rules are broken:", *map(str, faults)])


def _names_auction(settings: Settings, proof: str) -> bool:
    return settings.allocation == "auction" and proof == "prices"


def _read_tables(folder: Path, tables: tuple[str, ...]) -> tuple[pd.DataFrame, ...] | None:
    if not (folder / "prices.csv").exists():
        return None
    return tuple(read_table(table, folder / f"{table}.csv") for table in tables)


def _read_summary(path: Path) -> dict[str, Any]:
    summary = _read_json(path)
    number = summary.get("format")
    if type(number) is not int or number < 1:
        raise RailbidError(f"{path}: is not a summary that railbid wrote: it has no format number")
    if number > FORMAT:
        raise RailbidError(f"{path}: has format {number}, and this railbid reads up to {FORMAT}. Upgrade railbid")
    for key, (types, wanted) in _SUMMARY.items():
        value = summary.get(key, ...)
        if type(value) not in types or (isinstance(value, int | float) and not abs(value) < 1e300):
            raise RailbidError(f"{path}: {key} is {'missing' if value is ... else repr(value)}, and must be {wanted}")
    if type(summary.get("price_bound", 0)) not in _NUMBER[0]:
        raise RailbidError(f"{path}: price_bound is {summary['price_bound']!r}, and must be {_NUMBER[1]}")
    return summary


def _read_settings(path: Path) -> Settings:
    try:
        return Settings(**_read_json(path))
    except ScenarioError as error:
        raise ScenarioError(f"{path}: {fault}" for fault in error.faults) from None


def _read_json(path: Path) -> dict[str, Any]:
    written = read_bytes(path, str(path))
    try:
        content = json.loads(written)  # from bytes, it detects UTF-16 and a byte-order mark
    except json.JSONDecodeError as error:
        raise RailbidError(f"{path}, line {error.lineno}: is not valid JSON: {error.msg}") from error
    except (ValueError, RecursionError) as error:
        raise RailbidError(f"{path}: is not JSON text in UTF-8") from error
    if not isinstance(content, dict):
        raise RailbidError(f"{path}: must hold keys and values between braces")
    return content


def _write_json(content: dict[str, Any], path: Path) -> None:
    finite = {
        key: None if isinstance(value, float) and not math.isfinite(value) else value for key, value in content.items()
    }
    path.write_bytes(json.dumps(finite, indent=2, allow_nan=False).encode() + b"\n")
