"""Saving a scenario as a folder or as a workbook, in the lowest format that holds it."""

import csv
import io
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w

from railbid.scenarios.clock import format_time
from railbid.scenarios.data import ScenarioData
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.fields import Part
from railbid.scenarios.files.layouts import NETWORK_TABLES, OPTIONAL_TABLES, SETTING_KINDS, TABLES
from railbid.scenarios.files.replacing import write_atomically, write_together
from railbid.scenarios.files.sheets import Kind, Layout
from railbid.scenarios.files.tables import encode_csv, escape

Rows = list[list[Any]]

# Columns stand in the order of their layout, but for these.
_COLUMN_ORDER = {"train": -2, "station": -2, "event": -3, "arrival": -1, "minutes": 1, "lat": 1, "lon": 1}
_FIRST_FORMAT = {"headways": 2, "sections": 3, "links": 3}
_ALWAYS = {"closures": ("direction",)}


def save(scenario: ScenarioData, path: str | PathLike[str], *, overwrite: bool = False) -> Path:
    """Write `scenario` as a folder, or as a workbook when `path` ends in .xlsx, and return the path.

    A different scenario that is already there is kept, and an error raised, unless `overwrite` is set.
    """
    path = Path(path).expanduser()
    settings, tables = _settings(scenario), _tables(scenario)
    if path.suffix.lower() == ".xlsx":
        from railbid.scenarios.files.workbook import workbook_bytes  # openpyxl is slow to import

        if path.exists() and not overwrite:
            raise RailbidError(f"{path} already exists. Choose another name, or remove it first")
        write_atomically(path, workbook_bytes(settings, tables))
        return path
    needed = {table: rows for table, rows in tables.items() if rows[1:] or table not in OPTIONAL_TABLES}
    contents = {f"{table}.csv": _csv_bytes(rows) for table, rows in needed.items()}
    contents["scenario.toml"] = tomli_w.dumps(settings).encode()
    return write_folder(path, contents, overwrite=overwrite)


def write_folder(folder: Path, files: Mapping[str, bytes], *, overwrite: bool = False) -> Path:
    """Write a scenario's files, by name, into `folder`. Unless `overwrite` is set, no file there may change."""
    if folder.exists() and not folder.is_dir():
        raise RailbidError(f"{folder} is a file, and a scenario needs a folder or a name that ends in .xlsx")
    contents = {folder / name: content for name, content in files.items()}
    for table in OPTIONAL_TABLES:
        if (file := folder / f"{table}.csv").exists() and file not in contents:
            contents[file] = _csv_bytes(_rows(table, TABLES[table], []))  # or its old rows would join this scenario
    taken = [file.name for file, content in contents.items() if file.exists() and not _holds(file, content)]
    if taken and not overwrite:
        raise RailbidError(f"{folder} already holds {', '.join(taken)}. Choose another folder, or remove them first")
    write_together(contents)
    return folder


def _holds(file: Path, content: bytes) -> bool:
    return file.is_file() and file.stat().st_size == len(content) and file.read_bytes() == content


def _settings(scenario: ScenarioData) -> dict[str, Any]:
    def section(part: Part) -> dict[str, Any]:
        return {key: _cell(SETTING_KINDS[key], value) for key, value in part.model_dump(exclude_none=True).items()}

    return {
        "format": scenario.format,
        "name": scenario.name,
        "rules": section(scenario.rules),
        "defaults": section(scenario.defaults),
    } | ({"service": service} if (service := section(scenario.service)) else {})


def _tables(scenario: ScenarioData) -> dict[str, Rows]:
    """Each table with its header first. An empty cell is None."""
    has_tracks = any(station.tracks != 2 for station in scenario.stations)
    records: dict[str, Iterable[dict[str, Any]]] = {
        "stations": (
            vars(s)
            | {"station": s.name, "shared": "yes" if s.shared else None, "node": "yes" if s.node else None}
            | {"through_track": None if s.through_track else "no", "tracks": s.tracks if has_tracks else None}
            | {"km": None if scenario.is_network else s.km, **_runs(s.run)}
            for s in scenario.stations
        ),
        "trains": (
            vars(t) | {"train": t.name, "operator": t.operator or None, "value": t.value or None}
            for t in scenario.trains
        ),
        "stops": (
            vars(stop)
            | {"train": train.name, "halt": "yes" if stop.halt else None}
            | {"estimated": "yes" if stop.estimated else None}
            for train in scenario.trains
            for stop in train.stops
        ),
        "closures": (vars(c) | {"from": c.from_station, "to": c.to_station} for c in scenario.closures),
        "headways": map(vars, scenario.headways),
        "sections": (
            vars(s) | {"from": s.from_station, "to": s.to_station, **_runs(s.run)} for s in scenario.listed_sections
        ),
        "links": map(vars, scenario.links),
    }
    layouts = NETWORK_TABLES if scenario.is_network else TABLES
    known = (table for table in records if _FIRST_FORMAT.get(table, 1) <= scenario.format)
    return {table: _rows(table, layouts[table], list(records[table])) for table in known}


def _runs(run: Mapping[str, float]) -> dict[str, float]:
    return {f"run_{escape(grade)}": minutes for grade, minutes in run.items()}


def _rows(table: str, layout: Layout, records: list[dict[str, Any]]) -> Rows:
    """The required columns, and the optional ones that hold something."""
    kinds = {**layout.required, **layout.optional}
    if layout.runs:
        kinds |= {column: "duration" for record in records for column in record if column.startswith("run_")}
    header = [
        column
        for column in sorted(kinds, key=lambda column: table != "links" and _COLUMN_ORDER.get(column, 0))
        if column in (*layout.required, *_ALWAYS.get(table, ())) or any(r.get(column) is not None for r in records)
    ]
    return [header, *([_cell(kinds[column], record.get(column)) for column in header] for record in records)]


def _cell(kind: Kind, value: Any) -> Any:
    if value is None:
        return None
    if kind == "time":
        return format_time(value)
    if kind == "duration" and isinstance(value, float):
        return f"{round(value * 60)}s"
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _csv_bytes(rows: Rows) -> bytes:
    text = io.StringIO()
    safe = ([escape(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows(safe)
    return encode_csv(text.getvalue())
