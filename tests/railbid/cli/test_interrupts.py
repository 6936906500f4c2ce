"""Ctrl-C while the libraries load."""

import subprocess
import sys

import pytest

SCRIPT = """
import signal, sys

def press():
    signal.raise_signal(signal.SIGINT)

def press_and_disguise():
    try:
        press()
    except KeyboardInterrupt:
        pass
    raise ImportError("as a compiled library reports it")

def press_in_a_finaliser():
    type("Short", (), {{"__del__": lambda self: press()}})()

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(lambda event, details: event == "import" and details[0] == "{library}" and {press}())
sys.argv = ["railbid", "check", "two-trains"]
from railbid.cli import main
main()
"""


@pytest.mark.parametrize(
    ("library", "press"),
    [("logging", "press"), ("typer", "press"), ("pydantic", "press_and_disguise"), ("typer", "press_in_a_finaliser")],
)
def test_it_gives_no_traceback(library, press):
    ended = subprocess.run([sys.executable, "-c", SCRIPT.format(library=library, press=press)], capture_output=True)
    assert (ended.returncode, ended.stderr) == (130, b"")
