"""Small results, made once, and the command line called in this process."""

from functools import cache
from pathlib import Path

import pytest

import railbid
from railbid.cli import main

DATA = Path(__file__).parents[1] / "data"
SMALL = DATA / "small"
CROWDED = SMALL / "07"


@cache
def crowded_result():
    """A result with a closure, a cancelled train, a gap and personalised prices."""
    return railbid.run(CROWDED, effort="quick", rounds=40)


def cli(*arguments):
    """Run a command, and return its exit code."""
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code


def contents(folder):
    """Every file under a folder, hidden ones too."""
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
