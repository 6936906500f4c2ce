"""Finding a scenario by path or by built-in name."""

from os import PathLike
from pathlib import Path

from scenarios.errors import RailbidError
from scenarios.model import Scenario
from scenarios.problems import suggestion
from scenarios.reader import read_scenario

BUILTIN = Path(__file__).parent / "builtin"

Source = Scenario | str | PathLike[str]


def builtin_names() -> list[str]:
    """The names of the scenarios that ship with railbid, with jinghu-64 before jinghu-111."""
    names = [settings.parent.name for settings in BUILTIN.glob("*/scenario.toml")]
    return sorted(names, key=lambda name: (name.rstrip("0123456789"), len(name), name))


def load(source: Source) -> Scenario:
    """Read a scenario from a folder, an .xlsx workbook or a built-in name. A Scenario is returned as it is.

    A folder of the user's that holds a scenario wins over a built-in of the same name.
    """
    if isinstance(source, Scenario):
        return source
    path = Path(source).expanduser()
    if isinstance(source, str) and source in builtin_names() and not (path / "scenario.toml").exists():
        return read_scenario(BUILTIN / source)
    if not path.exists():
        hint = suggestion(str(source), builtin_names()) or ' "railbid scenarios" lists the built-in ones.'
        raise RailbidError(f'There is no folder, workbook or built-in scenario "{source}".{hint}')
    return read_scenario(path)
