"""What a user waits for: the command under a time limit on each large case, and the short efforts on jinghu-130."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import large_cases, print_table


def main() -> None:
    jobs = [("jinghu-130", "jinghu-130", "--effort quick"), ("jinghu-130", "jinghu-130", "--effort normal")]
    jobs += [(name, source, "--time-limit 20") for name, source in large_cases().items()]
    print_table(
        ["case", "option", "welfare", "bound", "gap", "cancelled", "auction, s", "command, s", "peak MB"],
        ([name, f"`{option}`", *_command(source, option)] for name, source, option in jobs),
    )


def _command(source: str, option: str) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        arguments = [sys.executable, "-m", "railbid", "run", source, "--out", folder, *option.split()]
        process = subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        usage = os.wait4(process.pid, 0)[2]
        seconds = time.perf_counter() - began
        summary = json.loads((Path(folder) / "summary.json").read_text(encoding="utf-8"))
    return [
        *(f"{summary['welfare']:,.1f}", f"{summary['bound']:,.0f}", f"{summary['gap']:.2%}"),
        summary["trains_requested"] - summary["trains_scheduled"],
        *(f"{summary['seconds']:.1f}", f"{seconds:.1f}", usage.ru_maxrss // 1024),
    ]


if __name__ == "__main__":
    main()
