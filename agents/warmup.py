"""Compiling the kernels before they are needed: all of them ahead of many runs, or the largest on another core."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import cast

from railbid.agents.market import Market
from railbid.auction import kernels
from railbid.auction.closing import closing
from railbid.auction.closing.bargaining import bargain
from railbid.auction.kernels import Kernel, on_compile, stop_interpreting
from railbid.scenarios import Scenario, Station, Train

CLOSING = cast(Kernel, bargain)  # which takes as long to compile as all the others together


@cache
def compile_kernels() -> None:
    """Compile every kernel of a run, or load it from the cache, by holding a tiny auction."""
    stop_interpreting()
    with compiling_closing_aside(None):
        market = _tiny_market()
        for _ in range(11):
            market.step()
        market.clear(1)
        market.accounts()


@contextmanager
def compiling_closing_aside(cores: int | None) -> Iterator[None]:
    """If any kernel has to be compiled within this context, another process meanwhile compiles the closing's."""
    helpers: list[subprocess.Popen[bytes] | None] = []

    def begin(_: float) -> None:
        if not helpers:
            helpers.append(helper := _start_helper() if (cores or os.cpu_count() or 1) > 1 else None)
            CLOSING.awaited = helper.wait if helper else None

    on_compile.append(begin)
    try:
        yield
    finally:
        on_compile.remove(begin)
        for helper in filter(None, helpers):
            CLOSING.awaited = None
            helper.kill()
            helper.wait()


def _start_helper() -> subprocess.Popen[bytes] | None:
    """It shares nothing with this process but the cache, so if it fails only time is lost."""
    if not CLOSING.is_cached and not getattr(sys, "frozen", False):
        with suppress(OSError):
            environment, nowhere = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}, subprocess.DEVNULL
            command = [sys.executable, "-P", "-m", __name__]
            return subprocess.Popen(command, env=environment, stdin=nowhere, stdout=nowhere, stderr=nowhere)
    return None


def _tiny_market() -> Market:
    stations = [Station(name=name, km=km, sidetracks=1, run={"G": 5}) for km, name in enumerate("ABC")]
    stops = [{"station": "A", "departure": 60}, "B", "C"]
    trains = [Train.model_validate({"name": name, "grade": "G", "stops": stops}) for name in "XYZ"]
    return Market(Scenario(stations=tuple(stations), trains=tuple(trains)), "bundle", step_size=1e-6, cores=1)


def _compile_and_end(*arguments: object) -> None:
    CLOSING.compiled(*arguments)
    os._exit(0)  # the other process is waiting


if __name__ == "__main__":
    kernels.WORTH_LOADING = kernels.WORTH_COMPILING  # so that the other kernels are interpreted
    vars(closing)["bargain"] = _compile_and_end
    _tiny_market().clear()
