"""Kernels under a cache that is stale or can't be written, and with the compiler switched off."""

import os
import subprocess
import sys

import pytest

import railbid
from railbid.agents.warmup import CLOSING, compile_kernels

KERNEL = """
from constants import WHOLE
from railbid.auction.kernels import heavy, inner

@inner
def whole():
    return WHOLE

@heavy
def twice():
    return 2 * whole()
"""
FULL_DISK = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
"""


@pytest.fixture
def twice(tmp_path):
    """Runs the kernel in a new process, and returns its answer and whether it was compiled."""
    (tmp_path / "doubling.py").write_text(KERNEL)

    def run(whole, before=""):
        (tmp_path / "constants.py").write_text(f"WHOLE = {whole}")
        watch = "from railbid.auction import kernels\nkernels.on_compile.append((told := []).append)\n"
        script = f"{before}\n{watch}import doubling\nprint(doubling.twice(), bool(told))"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run(
            [sys.executable, "-Bc", script], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.stderr == ""
        return done.stdout.strip()

    return run


def test_a_cached_kernel_is_compiled_again_only_when_a_constant_that_it_imports_has_changed(twice, tmp_path):
    assert [twice(whole) for whole in (3, 3, 4)] == ["6 True", "6 False", "8 True"]
    for index in tmp_path.rglob("*.nbi"):
        index.write_bytes(b"damaged")
    assert twice(4) == "8 True"


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on the size of files")
def test_a_kernel_runs_when_its_cache_cannot_be_written(twice):
    assert twice(3, FULL_DISK) == "6 True"


def test_a_kernel_is_interpreted_when_numba_is_switched_off_in_its_config(twice):
    assert twice(3, "import numba\nnumba.config.DISABLE_JIT = True") == "6 False"


def test_the_closing_that_a_second_process_compiles_serves_every_run():
    compile_kernels()
    railbid.run("valley", effort="quick", time_limit=1e-9)
    assert len(CLOSING.compiled.signatures) == 1
