"""Whether the size limits hold: python -m benchmarks.memory [SHARE [KIND...]]

For each thing that takes memory, a plan that is heavy in it is grown until it is estimated to take SHARE (1 unless
given) of what the limit leaves for a scenario. That plan is run and saved under a cap on address space. The plan of
twice the size that just fits must be refused at once. Linux only.
"""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.common import print_table
from railbid.auction.railway import limits
from railbid.auction.railway.network import size_of
from railbid.scenarios import RailbidError, Rules, Scenario, Station, Stop, Terms, Train

# The command, followed by its largest address space in kB.
MEASURED = """
import atexit, re, runpy
atexit.register(lambda: print(re.search(r"VmPeak:\\s*(\\d+)", open("/proc/self/status").read())[1]))
runpy.run_module("railbid", run_name="__main__")
"""


def _plan(stations: int, trains: int, apart: float, stop_every: int, rules: Rules, terms: Terms) -> Scenario:
    """Fast and slow trains over a whole line, both ways, that wish to leave `apart` minutes apart."""
    run: dict[str, float] = {"fast": 4, "slow": 6}
    runs = [run] * (stations - 1) + [{}]
    line = tuple(Station(name=f"S{at}", km=at, sidetracks=1, run=run) for at, run in enumerate(runs))
    served = [Stop(station=station.name) for station in (*line[:-1:stop_every], line[-1])]

    def train(number: int) -> Train:
        origin, *others = served[:: 1 if number % 2 else -1]
        stops = (origin.replace(departure=720 + int(number * apart)), *others)
        return Train(name=f"T{number}", grade="slow" if number % 6 < 2 else "fast", stops=stops)

    every, terms = tuple(map(train, range(trains))), terms.replace(late_penalty=2)  # format 1 would never be refused
    return Scenario(name="Large", rules=rules.replace(closes=29_000), defaults=terms, stations=line, trains=every)


NARROW = Terms(early=2, late=2, max_wait=2)
KINDS: dict[str, Callable[[int], Scenario]] = {
    "cells": lambda size: _plan(6, size, 4, 1, Rules(time_step=1), Terms(early=60, late=60)),
    "legs": lambda size: _plan(100, 10 * size, 5, 100, Rules(), NARROW),
    "own_clashes": lambda size: _plan(100, size, 4, 20, Rules(extra_stops=True), NARROW),
    "slots": lambda size: _plan(100, 2 + size // 5, 20, 5, Rules(time_step=1), NARROW),
    "clashes": lambda size: _plan(20, 4 * size, 0.02, 1, Rules(), Terms()),
}


def main(share: float, kinds: list[str]) -> None:
    header = ["heavy in", "trains", "estimated GB", "peak GB", "seconds", "seconds to refuse a larger one"]
    print_table(header, (_row(kind, share) for kind in kinds or KINDS))


def _row(kind: str, share: float) -> list[str]:
    scenario = KINDS[kind](_largest(KINDS[kind], limits.FIXED + share * (limits.MEMORY - limits.FIXED)))
    status, peak, seconds = _run(scenario)
    if status:
        raise AssertionError(f"the plan that is heavy in {kind} was accepted, and failed")
    sizes = (f"{size / 1e9:.2f}" for size in (size_of(scenario).memory, peak))
    return [kind, f"{len(scenario.trains):,}", *sizes, f"{seconds:.0f}", _refusal(kind)]


def _refusal(kind: str) -> str:
    try:
        larger = KINDS[kind](2 * _largest(KINDS[kind], limits.MEMORY))
    except RailbidError:  # it is past the limits of a scenario, which `scenario_limits` times
        return "-"
    status, _, seconds = _run(larger)
    if not status:
        raise AssertionError(f"the larger plan that is heavy in {kind} was accepted")
    return f"{seconds:.1f}"


def _largest(plan: Callable[[int], Scenario], memory: float) -> int:
    """The largest size, within 2%, whose estimate stays within `memory`."""
    fits, too_large = 1, 1000
    while too_large > 1.02 * fits + 1:
        size = max(round((fits * too_large) ** 0.5), fits + 1)
        try:
            within = size_of(plan(size)).memory <= memory
        except RailbidError:
            within = False
        fits, too_large = (size, too_large) if within else (fits, size)
    return fits


def _run(scenario: Scenario) -> tuple[int, float, float]:
    """The command's exit status, its peak address space in bytes, and its seconds."""

    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (int(limits.MEMORY), int(limits.MEMORY)))

    with tempfile.TemporaryDirectory() as scratch:
        source, started = scenario.save(Path(scratch, "scenario")), time.perf_counter()
        command = ["run", str(source), "--out", f"{scratch}/result", "--time-limit", "30", "--quiet"]
        done = subprocess.run(
            [sys.executable, "-c", MEASURED, *command], capture_output=True, text=True, preexec_fn=cap
        )
    if "Traceback" in done.stderr:
        raise AssertionError(done.stderr)
    return done.returncode, 1024 * float(done.stdout.split()[-1]), time.perf_counter() - started


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 1.0, sys.argv[2:])
