"""The examples of each release's manual still run, word for word."""

import re

import pytest

from tests.manual import BLOCK, PAGES, run_page
from tests.promises import RELEASES


def code(page):
    """The blocks that a page runs, writes or compares, without their comments."""
    blocks = BLOCK.findall(page.read_text("utf-8"))
    return [(*head, re.sub(r"  +# .*", "", text)) for *head, text in blocks if head[0] != "not run"]


def contains(longer, shorter):
    """Whether `longer` has all of `shorter`, in that order."""
    rest = iter(longer)
    return all(block in rest for block in shorter)


def pages_to_run():
    """The released pages, but for those whose whole code is run from a later release's page or from today's manual."""
    run, pages = [code(page) for page in PAGES], []
    for release in reversed(RELEASES):
        for page in sorted((release / "examples").glob("*.md")):
            if not any(contains(other, code(page)) for other in run):
                run.append(code(page))
                pages.append(page)
    return pages


def test_a_page_is_spared_only_if_another_has_all_its_code_in_order():
    assert contains("abc", "ac") and not contains("abc", "ca") and not contains("abc", "ad")


@pytest.mark.parametrize("page", pages_to_run(), ids=lambda page: f"{page.parents[1].name}-{page.stem}")
def test_a_released_example_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_page(page)
