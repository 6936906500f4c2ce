import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

import railbid
from railbid.cli import COMMANDS
from tests.railbid.samples import cli

PACKAGE = Path(railbid.__file__).parent


def python(*arguments, folder=None):
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"} if folder else None
    return subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)


def test_editors_see_exactly_the_public_names():
    imports = ast.walk(ast.parse((PACKAGE / "__init__.py").read_text()))
    assert {node.asname for node in imports if isinstance(node, ast.alias) and node.asname} == set(railbid.__all__)
    assert not [name for name in railbid.__all__ if isinstance(getattr(railbid, name), type(sys))]
    assert not hasattr(railbid, "rnu")


def test_no_public_name_is_also_a_module():
    """Importing the module would put it in the name's place."""
    assert not {path.stem for path in PACKAGE.iterdir()} & set(railbid.__all__)


def test_help_lists_every_command_and_imports_nothing_heavy():
    helped = python("-X", "importtime", "-m", "railbid", "--help")
    imported = {line.rpartition("|")[2].strip() for line in helped.stderr.splitlines()}
    assert "typer" in imported and not imported & {"mesa", "numba", "numpy", "pandas", "matplotlib"}
    written = {
        path.stem.replace("_", "-") for path in (PACKAGE / "cli").glob("*.py") if "def command(" in path.read_text()
    }
    assert written <= {name for names in COMMANDS.values() for name in names}
    assert written <= set(helped.stdout.split())


def test_version(capsys):
    assert cli("--version") == 0
    assert capsys.readouterr().out == f"railbid {railbid.__version__}\n"


@pytest.mark.parametrize("file", ["auction.py", "agents.py", "scenarios.py", "scenarios/__init__.py"])
def test_a_users_module_is_not_in_the_way(tmp_path, file):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("raise SystemExit('imported')")
    ran = python("-c", "import railbid; print(railbid.run('two-trains', effort='quick').welfare)", folder=tmp_path)
    assert ran.stdout.strip() == "110.0", ran.stderr
