"""Runs a page of the manual in the current folder, and compares what it prints with what the page shows.

Its python blocks share one namespace, and of its bash blocks the `railbid` lines are run. A text block is output: the
examples above it must have printed those lines in a row. There `...` stands for anything, and timings may differ.
A comment before a block changes that:

    <!-- file: NAME -->       writes it to a file
    <!-- not run: why -->     skips it, whether it is code or text
    <!-- exit: N -->          expects that exit code
    <!-- typed: A | B -->     answers the commands' prompts with those lines

To keep this quick, `jinghu-64` is a few crowded trains of its 128.
"""

import io
import re
import shlex
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path
from unittest.mock import patch

import matplotlib.pyplot as plt

import railbid
from railbid.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(
    r"(?:^<!-- (file|not run|exit|typed): ([^\n]*?) -->\n+)?^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL
)


def exit_code(line):
    try:
        main(shlex.split(line, comments=True)[1:])
    except SystemExit as stop:
        return stop.code or 0
    return 0


def shows(shown, printed):
    """Whether `printed` has the lines of `shown`, however they are spaced and wrapped."""

    def words(text):
        return " ".join(re.sub(r"\b[\d.]+ s\b", "some s", text).split())

    parts = [re.escape(words(part)) for part in shown.split("...")]
    return re.search(rf"(?<!\S){'.*?'.join(parts)}(?!\S)", words(printed)) is not None


@cache
def few_trains():
    whole = railbid.load("jinghu-64")
    few = [train for number, train in enumerate(whole.trains) if number % 16 == 0 or train.name in ("G1", "G7")]
    return whole.replace(trains=few).edit({"rules.headway": 30})


def run_page(page):
    if "jinghu-64" in page.read_text("utf-8"):
        few_trains().save("jinghu-64")  # a folder goes before the built-in case of its name
    plt.switch_backend("agg")
    namespace, printed = {"__name__": "example"}, io.StringIO()
    for note, argument, language, text in BLOCK.findall(page.read_text("utf-8")):
        if note == "file":
            Path(argument).parent.mkdir(parents=True, exist_ok=True)
            Path(argument).write_text(text, "utf-8")
        elif note != "not run" and language == "text":
            assert shows(text, printed.getvalue()), f"{page.name} shows\n{text}\nand prints\n{printed.getvalue()}"
        elif note != "not run":
            typed = io.StringIO(argument.replace(" | ", "\n") + "\n" if note == "typed" else "")
            with redirect_stdout(printed), redirect_stderr(printed), patch("sys.stdin", typed):
                if language == "python":
                    exec(compile(text, page.name, "exec"), namespace)
                for line in text.replace("\\\n", " ").splitlines() if language == "bash" else ():
                    if line.startswith("railbid "):
                        expected = int(argument) if note == "exit" else 0
                        assert exit_code(line) == expected, f"{line}\n{printed.getvalue()[-2000:]}"
    plt.close("all")
