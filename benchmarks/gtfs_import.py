"""Import a corridor from a generated feed of a million stop times, against pandas, and a whole generated network."""

import json
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

STOP_TIMES, NETWORK_STOP_TIMES = 1_000_000, 100_000
STATIONS_A_LINE = 30
LINES = 60
REPEATS = 3
DATE = "2026-03-10"

Rows = list[tuple[Any, ...]]


def generate(folder: Path, stop_times: int = STOP_TIMES) -> None:
    """Parallel lines with locals, expresses and short runs, tied by cross-country trips. All of it is rail."""
    rng = np.random.default_rng(1)
    stops: Rows = []
    trips: Rows = []
    calls: Rows = []
    ways: dict[str, list[tuple[int, int]]] = {}
    for line in range(LINES):
        for i in range(STATIONS_A_LINE):
            place = (f"Town {line}-{i}", 45 + 0.1 * line, 5 + 0.1 * i)
            stops += [(f"{line}:{i}", *place, 1, ""), *((f"{line}:{i}:{p}", *place, 0, f"{line}:{i}") for p in "01")]
    while len(calls) < stop_times:
        number = len(trips)
        line, up, slot = number % LINES, number // LINES % 2, number // LINES // 2
        kind = str(rng.choice(["local", "short", "express", "cross"], p=[0.5, 0.2, 0.25, 0.05]))
        route = [(line, i) for i in range(STATIONS_A_LINE)]
        if kind == "short":
            route = route[rng.integers(10) : rng.integers(15, STATIONS_A_LINE)]
        elif kind == "express":
            route = [stop for stop in route if stop[1] in (0, STATIONS_A_LINE - 1) or rng.random() < 0.4]
        elif kind == "cross":
            route = route[:15] + [(line + (1 if line + 1 < LINES else -1), i) for i in range(15, STATIONS_A_LINE)]
        route = route[::-1] if up else route
        shape = f"{line}-{'cross' if kind == 'cross' else 'along'}-{up}"
        ways.setdefault(shape, route if kind == "cross" else [(line, i) for i in range(STATIONS_A_LINE)][:: 1 - 2 * up])
        trips.append((f"{line}-{kind}", "weekend" if slot % 3 == 2 else "weekday", f"trip-{number}", number, shape))
        clock, metres = 5 * 3600 + 180 * slot, 0.0
        for sequence, (on, i) in enumerate(route):
            sections = abs(i - route[sequence - 1][1]) if sequence else 0
            clock += 240 * sections
            metres += sections * (7900 + on + i / 7)
            times = (f"{t // 3600:02}:{t // 60 % 60:02}:00" for t in (clock, clock + 60))
            calls.append((f"trip-{number}", *times, f"{on}:{i}:{up}", sequence, 0, 0, round(metres, 1)))
            clock += 60
    tables: dict[str, tuple[str, Rows]] = {
        "agency": ("agency_name,agency_url,agency_timezone", [("National", "https://example.com", "Europe/Paris")]),
        "stops": ("stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station", stops),
        "routes": ("route_id,route_short_name,route_type", [(r, r, 2) for r in sorted({trip[0] for trip in trips})]),
        "trips": ("route_id,service_id,trip_id,trip_short_name,shape_id", trips),
        "stop_times": (
            "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type,shape_dist_traveled",
            calls,
        ),
        "shapes": (
            "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence,shape_dist_traveled",
            [row for shape, way in ways.items() for row in _points(shape, way, stop_times // len(ways) + 1)],
        ),
        "calendar": (
            "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
            [
                ("weekday", 1, 1, 1, 1, 1, 0, 0, 20260101, 20261231),
                ("weekend", 0, 0, 0, 0, 0, 1, 1, 20260101, 20261231),
            ],
        ),
    }
    folder.mkdir()
    for name, (header, rows) in tables.items():
        pd.DataFrame(rows, columns=header.split(",")).to_csv(folder / f"{name}.txt", index=False)


def _points(shape: str, way: list[tuple[int, int]], count: int) -> Rows:
    """A shape that winds a little from each station of `way` to the next."""
    along = np.linspace(0, len(way) - 1, count)
    line, station = (np.interp(along, range(len(way)), values) for values in zip(*way, strict=True))
    lat, lon = 45 + 0.1 * line + 0.004 * np.sin(2 * np.pi * along), 5 + 0.1 * station
    return list(zip([shape] * count, lat.round(6), lon.round(6), range(count), (7900 * along).round(1), strict=True))


def _measure(job: str, feed: Path) -> dict[str, float]:
    """Run in a process of its own, so that the peak memory is this job's."""
    import zipfile

    import railbid
    from railbid.scenarios.published.gtfs import import_gtfs

    trains = 0
    start = time.process_time()
    if job == "import":
        scenario, _ = import_gtfs(feed, "Town 30-0", f"Town 30-{STATIONS_A_LINE - 1}", DATE)
        with tempfile.TemporaryDirectory() as out:
            scenario.save(out)
        assert len(scenario.stations) == STATIONS_A_LINE
        trains = len(scenario.trains)
    elif job == "network":
        scenario, _ = import_gtfs(feed, date=DATE)
        trains = len(scenario.trains)
    elif feed.is_dir():
        _ = [pd.read_csv(file) for file in feed.iterdir()]
    else:
        with zipfile.ZipFile(feed) as archive:
            _ = [pd.read_csv(archive.open(name)) for name in archive.namelist()]
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    figures = {"seconds": seconds, "mb": peak, "trains": trains}
    if job == "network":
        result = railbid.run(scenario, effort="quick", cores=1)
        figures |= {"market": time.process_time() - start - seconds, "sections": len(scenario.sections)}
        figures["on_time"] = int((result.accounts["deviation"] == 0).sum())
    return figures


def _apart(job: str, feed: Path) -> str:
    command = [sys.executable, "-m", "benchmarks.gtfs_import", job, str(feed)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def main() -> None:
    print("| feed | trains | pandas, CPU s | import, CPU s | ratio (at most 5) | peak MB (under 1,000) |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "feed")
        _apart("generate", folder)  # a child would inherit this process's peak memory
        for label, feed in (("folder", folder), ("zip", Path(shutil.make_archive(str(folder), "zip", folder)))):
            pairs = [[json.loads(_apart(job, feed)) for job in ("pandas", "import")] for _ in range(REPEATS)]
            theirs, ours = (min(runs, key=lambda run: run["seconds"]) for runs in zip(*pairs, strict=True))
            print(
                f"| {label} | {ours['trains']} | {theirs['seconds']:.2f} | {ours['seconds']:.2f} "
                f"| {ours['seconds'] / theirs['seconds']:.1f} | {ours['mb']:.0f} |"
            )
        _apart("generate-network", network := Path(scratch, "network"))
        print(
            "\nA network of {sections:,} sections and {trains:,} trains imports in {seconds:.0f} CPU s (at most 60) "
            "and {mb:.0f} MB (1,000). Quick effort takes {market:.0f} s (120), and {on_time:,} run on time.".format(
                **json.loads(_apart("network", network))
            )
        )


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    elif sys.argv[1].startswith("generate"):
        generate(Path(sys.argv[2]), STOP_TIMES if sys.argv[1] == "generate" else NETWORK_STOP_TIMES)
    else:
        print(json.dumps(_measure(sys.argv[1], Path(sys.argv[2]))))
