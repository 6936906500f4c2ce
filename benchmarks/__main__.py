"""Runs every benchmark, or the named ones, each in a process of its own: python -m benchmarks [NAME...]"""

import os
import platform
import subprocess
import sys
from pathlib import Path

NOT_BENCHMARKS = ("common", "release", "same")
NAMES = sorted({path.stem for path in Path(__file__).parent.glob("[a-z]*.py")} - set(NOT_BENCHMARKS))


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
