"""Import operators' own timetables, and see whether the market runs every train at its published times.

python -m benchmarks.real_feeds [NAME...]. The feeds and the independent referee are not part of the repository.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import railbid
from benchmarks.common import print_table
from railbid.scenarios.published.report import Imported

SHARED = Path(__file__).resolve().parents[2] / "shared"
CORRIDORS = {
    "metro-north.zip": ("Grand Central", "New Haven", "2026-09-16"),
    "renfe.zip": ("60000", "71801", "2022-07-07"),
    "sao-paulo.zip": ("Jabaquara", "Tucuruvi", "2019-10-15"),
    "caltrain": ("San Francisco", "San Jose Diridon", "2026-03-10"),
}
TABLE = "taiwan"
HEADER = (
    *("timetable", "stations", "trains", "step, s", "most tracks", "headway, min", "stations with a shorter one"),
    *("import, CPU s", "market, CPU s", "trains at their published times", "referee"),
)


def _import(name: str) -> Imported:
    if name == TABLE:
        return railbid.import_timetable(SHARED / "feeds" / name / "timetable.csv")
    return railbid.import_gtfs(SHARED / "feeds" / name, *CORRIDORS[name])


def _row(name: str) -> tuple[object, ...]:
    start = time.process_time()
    scenario, report = _import(name)
    imported = time.process_time()
    result = railbid.run(scenario)
    ran = time.process_time()
    assert report.timetable is not None
    keys = ["train", "station", "arrival", "departure"]
    kept = report.timetable[keys].merge(result.timetable[keys], how="left", indicator=True)
    on_time = (kept["_merge"] == "both").groupby(kept["train"]).all().sum()
    with tempfile.TemporaryDirectory() as scratch:
        folders = (scenario.save(Path(scratch, "line")), Path(scratch, "result"))
        result.save(folders[1], pictures=False)
        referee = subprocess.run([sys.executable, SHARED / "referee2.py", *folders], capture_output=True, text=True)
    return (
        *(name, len(scenario.stations), len(scenario.trains), scenario.rules.time_step),
        *(max(station.tracks for station in scenario.stations), scenario.rules.departure_headway),
        len({headway.station for headway in scenario.headways}),
        *(f"{imported - start:.1f}", f"{ran - imported:.0f}", on_time, referee.stdout.splitlines()[-1].split(",")[0]),
    )


if __name__ == "__main__":
    if (SHARED / "feeds").exists():
        print_table(HEADER, map(_row, sys.argv[1:] or [*CORRIDORS, TABLE]))
    else:
        print(f"Skipped: the feeds are not in {SHARED}.")
