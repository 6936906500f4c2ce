"""docs/equations.md covers the whole paper, and names code that exists."""

import pkgutil
import re
from pathlib import Path

PAGE = (Path(__file__).parents[2] / "docs" / "equations.md").read_text(encoding="utf-8")
FUNCTION = re.compile(r"`((?:auction|agents|scenarios)\.[\w.]+)`")


def test_each_of_the_26_equations_has_one_row_that_names_a_function():
    covered = []
    for first, last, rest in re.findall(r"^\| (\d+)(?:–(\d+))? \|(.*)", PAGE, re.MULTILINE):
        if FUNCTION.search(rest):
            covered += range(int(first), int(last or first) + 1)
    assert covered == list(range(1, 27))


def test_the_named_functions_exist():
    for name in FUNCTION.findall(PAGE):
        found = pkgutil.resolve_name(f"railbid.{name}")
        assert callable(found) or isinstance(found, property), name
