"""Imports of the heavy libraries that live in extras."""

from importlib import import_module
from types import ModuleType

from railbid.scenarios.errors import RailbidError


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say which extra installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise RailbidError(
            f'This needs the extra "{extra}" ({error}). In the railbid checkout, run: pip install ".[{extra}]"'
        ) from error
