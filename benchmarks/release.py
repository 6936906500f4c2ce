"""Runs a function under a release and under today's code, each in a fresh process, to compare them."""

import inspect
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

FIRST, LAST = "09ed998", "e65b4ee"
DROPPED = {FIRST: ["plotly==7.2.0"]}  # what a release needs and today's railbid doesn't
TODAY = Path(__file__).resolve().parents[1]


def release(commit: str = LAST) -> Path:
    """A folder with a release's source, kept so that its kernels compile only once. It needs git's history and pip."""
    folder = TODAY / ".releases" / commit
    if not folder.exists():
        folder.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            archive, tree = Path(scratch, "source.tar"), Path(scratch, "tree")
            subprocess.run(["git", "archive", "--output", archive, commit], cwd=TODAY, check=True)
            shutil.unpack_archive(archive, tree)
            for library in DROPPED.get(commit, ()):
                install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", str(tree)]
                subprocess.run([*install, library], check=True)
            tree.rename(folder)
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
