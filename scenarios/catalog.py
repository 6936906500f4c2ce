"""Finding a scenario by path or by built-in name."""

import os
from os import PathLike
from pathlib import Path

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.writer import save, write_folder
from railbid.scenarios.model import Scenario
from railbid.scenarios.problems import suggestion
from railbid.scenarios.reading.reader import FILES, read_scenario

BUILTIN = Path(__file__).parent / "builtin"

Source = Scenario | str | PathLike[str]


def builtin_names() -> list[str]:
    """List the scenarios that ship with railbid.

    Returns:
        The names that `load` takes, in alphabetical order but with jinghu-64 before jinghu-111.
    """
    names = [settings.parent.name for settings in BUILTIN.glob("*/scenario.toml")]
    return sorted(names, key=lambda name: (name.rstrip("0123456789"), len(name), name))


def load(source: Source, *, as_stored: bool = False) -> Scenario:
    """Read a scenario. What is legal but probably a slip is logged as a warning, with its file and line.

    Args:
        source: A folder, an .xlsx workbook or a built-in's name. A folder that holds a scenario wins over a built-in
            of the same name. A Scenario is returned as it is.
        as_stored: For the copy inside a result: give no warning of slips, and keep names apart that only look alike.

    Returns:
        The scenario. If it has faults, a ScenarioError lists them all.
    """
    return source if isinstance(source, Scenario) else read_scenario(_locate(source), as_stored)


def copy(source: str, destination: Path) -> Scenario:
    """Save a scenario at `destination` without overwriting anything. A built-in's files keep their comments."""
    path = _locate(source)
    scenario = read_scenario(path)
    if path.parent == BUILTIN and destination.suffix.lower() != ".xlsx":
        write_folder(destination, {name: (path / name).read_bytes() for name in FILES if (path / name).exists()})
    else:
        save(scenario, destination)
    return scenario


def _locate(source: str | PathLike[str]) -> Path:
    if not isinstance(source, str | PathLike) or source == "":
        raise RailbidError(f"{source!r} is not a scenario. Give a folder, an .xlsx workbook or a built-in's name")
    path = Path(os.path.expanduser(source))
    if str(path) in builtin_names() and not any((path / name).exists() for name in FILES):
        return BUILTIN / path
    if not os.path.exists(path):
        hint = suggestion(str(source), builtin_names()) or ' "railbid scenarios" lists the built-in ones.'
        raise RailbidError(f'There is no folder, workbook or built-in scenario "{source}".{hint}')
    return path
