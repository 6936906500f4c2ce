"""A user's own code, named as "FILE.py:NAME". It is run from its text, which can so travel to a sweep's workers."""

import hashlib
import importlib.util
import inspect
import re
import sys
import traceback
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.decoding import read_bytes
from railbid.scenarios.problems import suggestion

PYTHON = "python"  # in a table: the class to call with the table's other keys

_REFERENCE = re.compile(r"(.+\.py)(?::+(\w*))?")


def load_own(settings: Mapping[str, Any], folder: Path = Path(), seed: int = 0) -> dict[str, Any]:
    """Settings by name, with each "FILE.py:NAME" in them replaced by what it names. Paths start from `folder`."""
    return Plugins(sources_in(settings, folder), seed).resolve(settings)


def sources_in(value: Any, folder: Path) -> dict[str, str]:
    """The text of each Python file that `value` names, by the name it is given there."""
    if isinstance(value, Mapping | list):
        parts = value.values() if isinstance(value, Mapping) else value
        return {file: text for part in parts for file, text in sources_in(part, folder).items()}
    if not (isinstance(value, str) and (reference := _REFERENCE.fullmatch(value))):
        return {}
    file = reference[1]
    if not reference[2]:
        raise RailbidError(f'"{value}" needs the name of a class or function too, as in "{file}:Mine"')
    content = read_bytes(folder / Path(file).expanduser(), file)
    try:
        return {file: importlib.util.decode_source(content)}
    except (SyntaxError, UnicodeError) as error:
        raise RailbidError(f"{file}: is not Python source in UTF-8: {error}") from None


class Plugins:
    """Runs each file afresh, so that nothing which one run leaves in a module can reach the next."""

    def __init__(self, sources: Mapping[str, str], seed: int = 0) -> None:
        self._sources, self._seed = sources, seed
        self._modules: dict[str, ModuleType] = {}

    def resolve(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """`settings` with each reference replaced by the object that it names. A Market is made by its run alone."""
        return {name: (self._named if name == "market" else self._made)(value) for name, value in settings.items()}

    def _made(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self._made(part) for part in value]
        if isinstance(value, Mapping):
            table = {name: self._made(part) for name, part in value.items() if name != PYTHON}
            return self._call(self._named(value[PYTHON]), table) if PYTHON in value else table
        named = self._named(value)
        return self._call(named, {}) if inspect.isclass(named) and _takes_seed(named) else named

    def _named(self, value: Any) -> Any:
        if not (isinstance(value, str) and (reference := _REFERENCE.fullmatch(value))):
            return value
        file, name = reference.groups()
        names = vars(self._module(file))
        if name not in names:
            raise RailbidError(f'{file} defines no "{name}".{suggestion(name, names)}')
        return names[name]

    def describe(self, error: BaseException) -> str:
        """An error in one line, with the user's own line that led to it."""
        text = str(error) if isinstance(error, RailbidError) else f"{type(error).__name__}: {error}".removesuffix(": ")
        own = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in self._sources]
        return " ".join(text.split())[:1000] + (f" ({own[-1].filename}, line {own[-1].lineno})" if own else "")

    def _module(self, file: str) -> ModuleType:
        if file not in self._modules:
            text = self._sources[file]
            module = ModuleType("railbid_plugin_" + hashlib.sha256(text.encode()).hexdigest()[:16])
            sys.modules[module.__name__] = module  # dataclasses look their module up
            cloudpickle.register_pickle_by_value(module)  # which a worker could not
            try:
                exec(compile(text, file, "exec", dont_inherit=True), vars(module))
            except (Exception, SystemExit) as error:
                alone = ". It can't import the files beside it" if isinstance(error, ModuleNotFoundError) else ""
                raise RailbidError(f"{file} can't be loaded: {self.describe(error)}{alone}") from None
            self._modules[file] = module
        return self._modules[file]

    def _call(self, maker: Any, arguments: dict[str, Any]) -> Any:
        if not callable(maker):
            raise RailbidError(f'{PYTHON} is {maker!r}, and must name a class, as in "mine.py:Mine"')
        signature = inspect.signature(maker)
        arguments = {"seed": self._seed} | arguments if _takes_seed(maker) else arguments
        try:
            signature.bind(**arguments)
        except TypeError as error:
            hints = [suggestion(name, signature.parameters) for name in arguments if name not in signature.parameters]
            raise RailbidError(f"{maker.__name__}{signature}: {error}.{''.join(hints)}") from None
        try:
            return maker(**arguments)
        except Exception as error:
            raise RailbidError(self.describe(error)) from error


def _takes_seed(maker: Any) -> bool:
    """Such a class gets the run's seed. Seeding the global generators would not do: Dask draws from them too."""
    return "seed" in inspect.signature(maker).parameters
