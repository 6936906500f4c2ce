"""The public surface as plain data. Run it on a release to record it: python -m tests.promises.surface > FILE."""

import inspect
import json
import re
from pathlib import Path

from typer.main import get_command

import railbid
from railbid.cli import build_app


def parameters(function):
    """Each parameter's name, kind and default, or None where Python can't tell."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    plain = (type(None), bool, int, float, str, tuple)
    return [
        [one.name, one.kind.name, "required" if one.default is one.empty else _shown(one.default, plain)]
        for one in found
    ]


def _shown(default, plain):
    return repr(default) if isinstance(default, plain) else "optional"


def quoted_words():
    """The words that the manual in the current folder quotes as code. The paper's equations name private functions."""
    manual = "".join(page.read_text("utf-8") for page in Path("docs").glob("*.md") if page.name != "equations.md")
    return set(re.findall(r"[A-Za-z]\w*", " ".join(re.findall(r"```.*?```|`[^`\n]+`", manual, re.DOTALL))))


def members(kind):
    """The members that railbid defines and that the manual or the class's help names, with the methods' parameters."""
    ours = [
        base for base in kind.__mro__ if base.__module__.split(".")[0] in ("railbid", "agents", "auction", "scenarios")
    ]
    documented = quoted_words() | set(re.findall(r"(?m)(?<=`)\w+|\w+(?=:)|\w+(?=, .*:)", kind.__doc__ or ""))
    names = sorted({name for base in ours for name in vars(base) if not name.startswith("_")} & documented)
    return {name: parameters(member) if inspect.isroutine(member := getattr(kind, name)) else None for name in names}


def commands():
    """Each command's arguments and options."""
    return {
        name: [[one.param_type_name, one.opts + one.secondary_opts, one.required] for one in command.params]
        for name, command in get_command(build_app()).commands.items()
    }


def surface():
    """The exported names, their members, and the commands."""
    exported = {name: getattr(railbid, name) for name in railbid.__all__}
    return {
        "calls": {name: parameters(thing) for name, thing in exported.items()},
        "members": {name: members(thing) for name, thing in exported.items() if inspect.isclass(thing)},
        "commands": commands(),
    }


if __name__ == "__main__":
    print(json.dumps(surface(), indent=None))
