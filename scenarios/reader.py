"""Reading a scenario from a folder."""

import csv
import tomllib
from collections import defaultdict
from pathlib import Path
from typing import Any

from scenarios.model import TERMS, Closure, Rules, Scenario, Station, Stop, Terms, Train
from scenarios.tables import unescape


def read_scenario(folder: Path) -> Scenario:
    def rows(table: str) -> list[dict[str, Any]]:
        if not (folder / f"{table}.csv").exists():
            return []
        with (folder / f"{table}.csv").open(encoding="utf-8-sig", newline="") as file:
            return [
                {k: float(v) if k in numeric or k.startswith("run") else unescape(v) for k, v in row.items() if v}
                for row in csv.DictReader(file)
            ]

    numeric = {*TERMS, "km", "sidetracks", "lat", "lon"}
    settings = tomllib.loads((folder / "scenario.toml").read_text(encoding="utf-8"))
    stations = []
    for row in rows("stations"):
        run = {unescape(k[4:]): row.pop(k) for k in list(row) if k.startswith("run_")}
        stations.append(Station(name=row.pop("station"), run=run, **row))
    stops = defaultdict(list)
    for row in rows("stops"):
        train = row.pop("train")
        stops[train].append(Stop(**row))
    return Scenario(
        name=settings.get("name", folder.name),
        rules=Rules(**settings.get("rules", {})),
        defaults=Terms(**settings.get("defaults", {})),
        stations=tuple(stations),
        trains=tuple(Train(stops=tuple(stops[r["train"]]), name=r.pop("train"), **r) for r in rows("trains")),
        closures=tuple(Closure(from_station=r.pop("from"), to_station=r.pop("to"), **r) for r in rows("closures")),
    )
