"""A list of swappable choices that can be read, as `railbid --help` does, without importing any of them."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any, NamedTuple

from railbid.scenarios.problems import suggestion


class Choice(NamedTuple):
    """One line of a registry."""

    source: str  # "module:Class", within the registry's package
    summary: str
    forms: tuple[str, ...] = ()  # how it is written in a setting, where its bare name is not the only way


class Registry(Mapping[str, Any]):
    """Maps names to classes, and imports each when it is first asked for."""

    def __init__(self, package: str, choices: dict[str, Choice]) -> None:
        self._package, self.choices = package, choices

    def __getitem__(self, name: str) -> Any:
        module, _, member = self.choices[name].source.partition(":")
        return getattr(import_module(f"{self._package}.{module}"), member)

    def __contains__(self, name: object) -> bool:
        return name in self.choices

    def __iter__(self) -> Iterator[str]:
        return iter(self.choices)

    def __len__(self) -> int:
        return len(self.choices)

    def forms(self) -> list[str]:
        """Every way of writing a choice."""
        return [form for name, choice in self.choices.items() for form in choice.forms or (name,)]

    def name_of(self, thing: object) -> str | None:
        """The name of the choice of which `thing` is an instance, or None. A subclass is not that choice."""
        source = f"{type(thing).__module__.removeprefix(self._package + '.')}:{type(thing).__name__}"
        return next((name for name, choice in self.choices.items() if choice.source == source), None)

    def described(self) -> str:
        """The choices as help text."""
        return " ".join(f"`{(choice.forms or (name,))[0]}`: {choice.summary}." for name, choice in self.choices.items())

    def refusal(self, text: object) -> str:
        """What follows a setting's name when `text` is none of the choices."""
        return f'is "{text}", and must be one of {", ".join(self.forms())}.{suggestion(str(text), self.forms())}'
