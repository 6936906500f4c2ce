"""Import operators' own timetables, and see whether the market at quick effort runs every train at its published times.

python -m benchmarks.real_feeds [NAME...]. The feeds and the independent referee are not part of the repository.
A national feed should import in a minute and 1,000 MB, and run in two minutes more.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import railbid
from benchmarks.common import print_table

SHARED = Path(__file__).resolve().parents[2] / "shared"
IMPORTS: dict[str, tuple[Any, ...]] = {
    "metro-north": ("metro-north.zip", None, None, "2026-09-16"),
    "renfe": ("renfe.zip", None, None, "2022-07-07"),
    "new-haven": ("metro-north.zip", "Grand Central", "New Haven", "2026-09-16"),
    "madrid-barcelona": ("renfe.zip", "60000", "71801", "2022-07-07"),
    "sao-paulo-1": ("sao-paulo.zip", "Jabaquara", "Tucuruvi", "2019-10-15"),
    "caltrain": ("caltrain", "San Francisco", "San Jose Diridon", "2026-03-10"),
    "taiwan": ("taiwan/timetable.csv",),
}
HEADER = (
    *(
        "timetable",
        "stations",
        "trips",
        "trains",
        "step, s",
        "most tracks",
        "sections with over two",
        "shorter headways",
    ),
    *("import, CPU s", "import, MB", "market, CPU s", "trains at their published times", "referee"),
)


def _measure(name: str) -> tuple[object, ...]:
    file, *selection = IMPORTS[name]
    start = time.process_time()
    scenario, report = (railbid.import_gtfs if selection else railbid.import_timetable)(
        SHARED / "feeds" / file, *selection
    )
    imported = time.process_time()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    result = railbid.run(scenario, effort="quick", cores=1)
    ran = time.process_time()
    assert report.timetable is not None
    keys = ["train", "station", "arrival", "departure"]
    kept = report.timetable[keys].merge(result.timetable[keys], how="left", indicator=True)
    on_time = int((kept["_merge"] == "both").groupby(kept["train"]).all().sum())
    with tempfile.TemporaryDirectory() as scratch:
        folders = (scenario.save(Path(scratch, "railway")), Path(scratch, "result"))
        result.save(folders[1], pictures=False)
        referee = subprocess.run([sys.executable, SHARED / "referee3.py", *folders], capture_output=True, text=True)
    tracks = [section.tracks for section in scenario.sections]
    return (
        *(name, len(scenario.stations), len(report.trains_of), len(scenario.trains), scenario.rules.time_step),
        *(max(tracks), f"{sum(count > 2 for count in tracks)} of {len(tracks)}", len(scenario.headways)),
        *(f"{imported - start:.1f}", f"{peak:.0f}", f"{ran - imported:.0f}", on_time),
        referee.stdout.splitlines()[-1].split(",")[0],
    )


def _apart(name: str) -> list[object]:
    """Measure in a process of its own, so that the peak memory is this import's."""
    command = [sys.executable, "-m", "benchmarks.real_feeds", "--one", name]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


if __name__ == "__main__":
    if not (SHARED / "feeds").exists():
        print(f"Skipped: the feeds are not in {SHARED}.")
    elif sys.argv[1:2] == ["--one"]:
        print(json.dumps(_measure(sys.argv[2])))
    else:
        print_table(HEADER, map(_apart, sys.argv[1:] or IMPORTS))
