"""Runs a function under the first release and under today's code, each in a fresh process, to compare them."""

import atexit
import inspect
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

RELEASE = "09ed998"
DROPPED = ["plotly==7.2.0"]  # what it needs and today's railbid doesn't
TODAY = Path(__file__).resolve().parents[1]


@cache
def release() -> Path:
    """A folder that holds the release's source until this process ends. It needs git's history and pip."""
    folder = Path(tempfile.mkdtemp(prefix="railbid-release-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    subprocess.run(["git", "archive", "--output", folder / "source.tar", RELEASE], cwd=TODAY, check=True)
    shutil.unpack_archive(folder / "source.tar", folder)
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", str(folder), *DROPPED]
    subprocess.run(install, check=True)
    return folder


def run_in(tree: Path, function: Callable[..., Any], *arguments: Any) -> Any:
    """What `function(*arguments)` returns with railbid from `tree`. It imports what it needs, and speaks JSON."""
    code = f"from __future__ import annotations\nimport json\n{inspect.getsource(function)}"
    code += f"print(json.dumps({function.__name__}(*{arguments!r})))"
    path = os.pathsep.join([str(tree / "src"), str(tree), *filter(None, [os.environ.get("PYTHONPATH")])])
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=tree,
        env=os.environ | {"PYTHONPATH": path},
        stdout=subprocess.PIPE,
        check=True,
    )
    return json.loads(done.stdout.splitlines()[-1])
