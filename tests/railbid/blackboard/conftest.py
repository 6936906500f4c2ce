from itertools import count

import pytest

import railbid
from tests.browser import browser, watched_page  # noqa: F401
from tests.railbid.blackboard.student import PROJECTOR


@pytest.fixture(scope="module")
def tab(browser):  # noqa: F811
    """One page for all of a module's tests, the size of a projector's screen."""
    page = watched_page(browser, **PROJECTOR)
    page.set_default_timeout(10_000)
    return page


@pytest.fixture
def play(tab, tmp_path):
    """Open a scenario's blackboard in a mode. Whatever a test then does must raise no error and fetch nothing."""
    numbers = count()  # a page at the same address would keep the work

    def opened(scenario, mode="The case", screen=PROJECTOR, **lesson):
        tab.set_viewport_size(screen)
        tab.goto(railbid.write_blackboard(scenario, tmp_path / f"board{next(numbers)}.html", **lesson).as_uri())
        tab.get_by_role("tab", name=mode).click()
        return tab

    yield opened
    errors, tab.errors[:] = list(tab.errors), []
    assert (errors, tab.requests) == ([], [])
