"""Faults in a scenario, gathered so that the user hears of all of them at once."""

import logging
import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from railbid.scenarios.errors import RailbidError

SHOWN = 200  # past this many, a list of faults stops being read
_WARNED = 10
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


class Problem(NamedTuple):
    """One fault. `where` is a path into the scenario, such as ("trains", 3, "stops", 1)."""

    where: tuple[str | int, ...]
    cause: str


class ScenarioError(RailbidError):
    """Everything that is wrong with a scenario or a table, one fault a line.

    Args:
        faults: The faults, each with its file and line where it has one. The attribute of that name lists them all.
    """

    def __init__(self, faults: Iterable[str]) -> None:
        self.faults = list(map(_printable, faults))
        super().__init__(self.faults)

    def __str__(self) -> str:
        hidden = len(self.faults) - SHOWN
        return "\n".join(self.faults[:SHOWN] + ([f"... and {hidden:,} more"] if hidden > 0 else []))


def warn(slips: Sequence[str]) -> None:
    """Log warnings of one kind, about what is legal but probably a slip. Only the first few are shown."""
    hidden = len(slips) - _WARNED
    for slip in [*slips[:_WARNED], *[f"... and {hidden:,} more like the last"] * (hidden > 0)]:
        logging.getLogger("railbid").warning("%s", _printable(slip))


def _printable(message: str) -> str:
    """A message quotes the user's text, whose control characters must not reach a terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], message)


def suggestion(word: str, choices: Iterable[str], closely: bool = False) -> str:
    """Return ' Did you mean "X"?' for the choice nearest to `word`, or "" when none is near, or not `closely` so."""
    folded = {choice.casefold(): choice for choice in choices}
    typed = word.casefold()[:100]
    nearest = get_close_matches(typed, folded, n=1, cutoff=0.8 if closely else 0.6)
    nearest = nearest or [key for key in folded if len(typed) > 2 and typed in key and not closely]
    return f' Did you mean "{folded[nearest[0]]}"?' if nearest else ""


def counted(count: int, noun: str) -> str:
    """Such as "1 train" or "2,600 trains"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
