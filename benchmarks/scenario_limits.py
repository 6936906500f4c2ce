"""How soon a scenario past each limit is refused, and what a large one within the limits costs."""

import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from railbid.scenarios import RailbidError, Scenario, check, generate, limits, load
from railbid.scenarios.clock import format_time
from railbid.scenarios.files.timetable import timetable_frame
from railbid.scenarios.published.tables.importer import import_timetable


def main() -> None:
    """Print processor seconds, start-up aside."""
    print("| task | seconds |\n|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for name, path in _oversized(Path(scratch)):
            print(f"| refuse {name} | {_seconds(partial(_refuse, path)):.2f} |")
        print(f"| generate 2,600 trains | {_seconds(partial(generate, 130, days=10)):.2f} |")
        large = generate(130, days=10)
        for form, name in (("folder", "large"), ("workbook", "large.xlsx")):
            path = large.save(Path(scratch, name))
            print(f"| read 2,600 trains from a {form} | {_seconds(partial(load, path)):.2f} |")
        wished = _as_wished(large)
        print(f"| check 2,600 trains, all as they wish | {_seconds(partial(check, large, wished)):.2f} |")
        for form, path in _metro(Path(scratch)):
            print(f"| import 1,400 trains from a {form} | {_seconds(partial(import_timetable, path)):.2f} |")
        metro, report = import_timetable(path)
        assert report.timetable is not None
        print(f"| check those 1,400 trains | {_seconds(partial(check, metro, report.timetable)):.2f} |")


def _metro(scratch: Path) -> Iterator[tuple[str, Path]]:
    """A train every 90 seconds each way over 23 stations, as a long table and as a grid."""
    rows = [
        (f"T{2 * number + up}", f"Stop {chr(ord('A') + (22 - i if up else i))}", *map(format_time, (time, time + 0.5)))
        for number in range(700)
        for up in (0, 1)
        for i in range(23)
        for time in [300 + 1.5 * number + 2 * i]
    ]
    table = pd.DataFrame(rows, columns=["train", "station", "arrival", "departure"])
    table.to_csv(scratch / "long.csv", index=False)
    yield "long table", scratch / "long.csv"
    grid = table.assign(times=table.arrival + "/" + table.departure).pivot(
        index="station", columns="train", values="times"
    )
    grid.to_excel(scratch / "grid.xlsx")
    yield "workbook's grid", scratch / "grid.xlsx"


def _seconds(task: Callable[[], object]) -> float:
    start = time.process_time()
    task()
    return time.process_time() - start


def _refuse(path: Path) -> None:
    try:
        load(path)
    except RailbidError as error:
        if "limit" in str(error):
            return
        raise
    raise AssertionError(f"{path.name} was accepted")


def _oversized(scratch: Path) -> Iterator[tuple[str, Path]]:
    """Scenarios that are past one limit each. Those past a product of sizes have as many stops as are allowed."""
    stops = limits.STOPS // limits.TRAINS
    yield "too many stations", _write(scratch / "stations", stations=limits.STATIONS + 1)
    yield "too many trains", _write(scratch / "trains", trains=limits.TRAINS + 1)
    yield "too many stops", _write(scratch / "stops", trains=limits.TRAINS, stops=stops + 1)
    yield "too late a closing time", _write(scratch / "horizon", settings='rules.closes = "9999:00"')
    yield "too wide a window", _write(scratch / "window", settings="defaults.late = 99999")
    yield "too many calls", _write(scratch / "calls", stations=100, trains=limits.TRAINS, stops=stops)
    wide = "defaults.late = 1440"
    yield "too many window minutes", _write(scratch / "windows", trains=limits.TRAINS, stops=stops, settings=wide)
    yield "too large a file", _write(scratch / "file", settings=" " * (limits.FILE_BYTES + 1))
    book = generate(1).save(scratch / "unzipped.xlsx")
    with zipfile.ZipFile(book, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/large.bin", bytes(limits.UNZIPPED_BYTES))
    yield "a workbook that unzips to too much", book


def _write(folder: Path, stations: int = 20, trains: int = 1, stops: int = 2, settings: str = "") -> Path:
    served = [*range(stops - 1), stations - 1]
    files = {
        "scenario.toml": [settings],
        "stations.csv": ["station,km,sidetracks,run_G", *(f"S{i},{i},1,5" for i in range(stations))],
        "trains.csv": ["train,grade", *(f"T{i},G" for i in range(trains))],
        "stops.csv": ["train,station,departure"]
        + [f"T{i},S{j},{format_time(i % 1000 + 7 * j)}" for i in range(trains) for j in served],
    }
    folder.mkdir()
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines), encoding="utf-8")
    return folder


def _as_wished(scenario: Scenario) -> pd.DataFrame:
    rows: list[tuple[object, ...]] = []
    for route in scenario.routes:
        rows.append((route.train, scenario.stations[route.calls[0].station].name, None, route.calls[0].wish, None))
        for call in route.calls[1:]:
            times = (call.wish - call.dwell, call.wish, 1) if call.pure_run else (call.wish, None, None)
            rows.append((route.train, scenario.stations[call.station].name, *times))
    return timetable_frame(rows)


if __name__ == "__main__":
    main()
