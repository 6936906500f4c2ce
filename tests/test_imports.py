"""Imports run one way. Those inside functions count, and so do those for type checking where a circle is at stake."""

import ast
from collections import defaultdict
from functools import cache
from glob import glob
from importlib.util import resolve_name
from pathlib import Path

import networkx as nx
import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "src" / "railbid"
ROOMS = [  # from the bottom up
    "railbid.scenarios",
    "railbid.auction",
    "railbid.support",
    "railbid.agents",
    "railbid.exact",
    "railbid.settlement",
    "railbid.analysis",
    "railbid.views",
    "railbid.results",
    "railbid.runs",
    "railbid.sweeps",
    "railbid.exploits",
    "railbid.learning",
    "railbid.classroom",
    "railbid.app",
    "railbid.cli",
]
JUDGES = {
    "railbid.scenarios.checker": ("railbid.scenarios",),
    "railbid.results.proof": (
        "railbid.scenarios",
        "railbid.support",
        "railbid.results.proof",
    ),
}
REGISTRIES = {"railbid.agents.bidders", "railbid.agents.designs"}  # they name the files beside them, and import none
RULEBOOK = ("railbid.scenarios.separation",)  # what the market reads of the rules, although it lies below it


def within(module, *packages):
    return any(module == package or module.startswith(f"{package}.") for package in packages)


def imported(node, package, for_types=False):
    """The dotted names that running `node` imports, and perhaps those that only a type checker follows."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        source = resolve_name("." * node.level + (node.module or ""), package)
        yield from (f"{source}.{alias.name}" for alias in node.names)
    never_runs = not for_types and isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
    for child in node.orelse if never_runs else ast.iter_child_nodes(node):
        yield from imported(child, package, for_types)


@cache
def graph(for_types=False):
    """An edge from each of our modules to each that it imports. The lazy front door, `railbid`, is left out."""
    paths = {}
    for path in map(Path, glob("**/*.py", root_dir=PACKAGE, recursive=True)):  # it follows the links
        paths[".".join(["railbid", *path.with_suffix("").parts]).removesuffix(".__init__")] = PACKAGE / path
    edges = nx.DiGraph()
    for module, path in paths.items():
        package = module if path.stem == "__init__" else module.rpartition(".")[0]
        for name in imported(ast.parse(path.read_text("utf-8")), package, for_types):
            target = name if name in paths else name.rpartition(".")[0]
            if target in paths and target != module and (target != "railbid" or name != "railbid"):
                edges.add_edge(module, target)
    return edges


def a_circle(edges):
    return next(nx.simple_cycles(edges), None)


def test_imports_are_read_as_python_runs_them():
    source = "import a\nif TYPE_CHECKING:\n import b\ndef f():\n from ..c import d"
    assert list(imported(ast.parse(source), "p.q")) == ["a", "p.c.d"]
    assert graph().has_edge("railbid.results.result", "railbid.views.plots.results")  # inside a function


def test_there_is_no_circle():
    assert graph(for_types=True).number_of_edges() > graph().number_of_edges()
    assert a_circle(graph(for_types=True)) is None


def test_each_room_imports_only_from_those_below():
    def floor(module):
        return next((number for number, room in enumerate(ROOMS) if within(module, room)), len(ROOMS) - 1)

    assert [edge for edge in graph().edges if "railbid" not in edge[:1] and floor(edge[1]) > floor(edge[0])] == []


def test_the_parts_of_each_package_import_one_way():
    """Two folders may not need each other, even through different files. A package's __init__ stands above it."""
    packages = defaultdict(nx.DiGraph)
    for edge in graph().subgraph(set(graph()) - REGISTRIES).edges:
        source, target = (module.split(".") for module in edge)
        for depth, (ours, theirs) in enumerate(zip(source, target, strict=False)):
            if ours != theirs:
                packages[".".join(source[:depth])].add_edge(ours, theirs)
                break
    assert {name: circle for name, parts in packages.items() if (circle := a_circle(parts))} == {}


def test_railbid_keeps_no_loose_module():
    assert {path.stem for path in PACKAGE.glob("*.py")} == {"__init__", "__main__"}
    assert {f"railbid.{path.parent.name}" for path in PACKAGE.glob("*/__init__.py")} <= set(ROOMS)


@pytest.mark.parametrize("judge", JUDGES)
def test_the_checker_and_the_proof_import_nothing_of_the_market(judge):
    reached = {found for module in graph() if within(module, judge) for found in nx.descendants(graph(), module)}
    assert "railbid.scenarios.model" in reached
    assert {module for module in reached if not within(module, *JUDGES[judge]) or within(module, *RULEBOOK)} == set()
