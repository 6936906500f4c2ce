"""Runs the manual's examples, and follows its links.

Each page runs in an empty folder: its python blocks in one namespace, and the `railbid` lines of its bash blocks.
A comment before a block changes that: `<!-- file: NAME -->` writes it to a file, `<!-- not run: why -->` skips it,
and `<!-- exit: N -->` expects that exit code.
"""

import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from typer.main import get_command

import railbid
from railbid.cli import build_app, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:^<!-- (file|not run|exit): ([^\n]*?) -->\n+)?^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def exit_code(line):
    with pytest.raises(SystemExit) as stop:
        main(shlex.split(line, comments=True)[1:])
    return stop.value.code or 0


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```" in page.read_text("utf-8")], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    namespace = {"__name__": "example"}
    for note, argument, language, text in BLOCK.findall(page.read_text("utf-8")):
        if note == "file":
            Path(argument).parent.mkdir(parents=True, exist_ok=True)
            Path(argument).write_text(text, "utf-8")
        elif note != "not run" and language == "python":
            exec(compile(text, page.name, "exec"), namespace)
        elif note != "not run" and language == "bash":
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("railbid "):
                    expected = int(argument) if note == "exit" else 0
                    assert exit_code(line) == expected, line
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text("utf-8"))
    for target, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if heading:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"(docs/{page.name})" not in readme] == []


def test_the_reference_names_everything_public():
    reference = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in railbid.__all__ if not re.search(rf"`{name}\b", reference)] == []


def test_the_reference_names_every_option():
    rows = (ROOT / "docs" / "cli.md").read_text("utf-8").splitlines()
    for name, command in get_command(build_app()).commands.items():
        words = set(re.findall(r"[\w-]+", " ".join(row for row in rows if row.startswith(f"| [`{name} "))))
        options = [parameter.opts[0] for parameter in command.params if parameter.opts[0].startswith("--")]
        assert {name, *options} <= words
