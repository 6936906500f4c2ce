"""The manual's examples run and print what it shows, its links lead somewhere, and its references are whole."""

import re

import pytest
from typer.main import get_command

import railbid
from railbid.cli import build_app
from tests.manual import BLOCK, PAGES, ROOT, run_page, shows


def test_shown_output_must_be_what_is_printed():
    printed = "Two trains (5 rounds, 0.3 s)\n  welfare   110\n  bound     112.5\n  ideal     120\n"
    assert shows("Two trains (5 rounds, 12.0 s)\nwelfare 110\n", printed)
    assert shows("welfare 110\n...\nideal 120", printed)
    assert not any(shows(wrong, printed) for wrong in ("welfare 11", "bound 112", "welfare 110\nideal 120"))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```" in page.read_text("utf-8")], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_page(page)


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


def test_the_manual_names_every_command_and_the_help_describes_every_option():
    page = (ROOT / "docs" / "running.md").read_text("utf-8")
    for name, command in get_command(build_app()).commands.items():
        assert f"`{name}`" in page
        assert [parameter.name for parameter in command.params if not parameter.help] == [], name
