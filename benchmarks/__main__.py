"""Runs every benchmark, or the named ones, each in a process of its own: python -m benchmarks [NAME...]"""

import os
import platform
import subprocess
import sys

NAMES = (
    *("gaps", "deep", "varied", "real_lines", "waits", "table4", "rivals", "prices", "rounds", "scale", "memory"),
    *("results", "report", "app_redraw", "sweeps", "designs", "real_feeds", "gtfs_import", "scenario_limits"),
    *("combinatorial_clock", "learning", "classroom"),
    *("networks", "regular", "optima"),
    *("resources", "exploit", "price_cleared", "two_faced", "same"),
)


def main(names: list[str]) -> int:
    if unknown := [name for name in names if name not in NAMES]:
        print(f"There is no benchmark {unknown[0]}. Choose from: {', '.join(NAMES)}", file=sys.stderr)
        return 2
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    failed = False
    for name in names or NAMES:
        print(f"## {name}\n", flush=True)
        failed |= subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode != 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
