"""The forms that a setting's value may take. Each check's message follows the setting's name."""

import datetime
import json
import math
import numbers
from collections.abc import Callable, Collection, Mapping
from typing import Any, cast

from pydantic import BaseModel

from railbid.agents.bidders import OWN, bidder_text
from railbid.agents.checks import number_in
from railbid.agents.designs import DESIGNS
from railbid.auction.payments import PAYMENTS
from railbid.auction.registry import Registry
from railbid.auction.rules import RULES
from railbid.scenarios import RailbidError, parse_assignments
from railbid.scenarios.problems import suggestion

MOST_ROUNDS = 10_000_000
MOST_CORES = 1024
EXACT = "exact"  # in place of a rule, in the result of the central planner's optimum


class Named(str):
    """The text under which a rule or a bidder is stored, with the object that was given in its place."""

    thing: Any


def _named(text: str, thing: Any) -> Named:
    named = Named(text)
    named.thing = thing
    return named


def given(text: str) -> Any:
    """The object behind a setting's text, or the text if it was given as that."""
    return text.thing if isinstance(text, Named) else text


def chosen(setting: str, text: str, registry: Registry | None = None) -> Any:
    """The user's class or object behind a setting's text, or else the built-in class that the text names."""
    if not isinstance(thing := given(text), str):
        return thing
    if text.startswith(OWN):
        raise RailbidError(
            f"Your own {setting}, {text.removeprefix(OWN)}, is not stored with a result. Give a {setting} to use"
        )
    assert registry is not None
    if (name := text.partition(":")[0]) not in registry:
        raise RailbidError(f"{setting} {registry.refusal(text)}")
    return registry[name]


def whole_number(least: int, most: int) -> Callable[[Any], int]:
    def validate(value: Any) -> int:
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or value % 1 != 0:
            raise ValueError(f"is {value!r}, and must be a whole number")
        number = int(cast(float, value))
        if not least <= number <= most:
            raise ValueError(f"is {value}, and must be from {least} to {most:,}")
        return number

    return validate


def checked_cores(cores: Any) -> int | None:
    try:
        return None if cores is None else whole_number(1, MOST_CORES)(cores)
    except ValueError as error:
        raise RailbidError(f"cores {error}") from None


def positive(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 < float(value) < math.inf:
        raise ValueError(f"is {value!r}, and must be a finite number above 0")
    return float(value)


def one_of(choices: Collection[str]) -> Callable[[Any], str]:
    def validate(value: Any) -> str:
        if not isinstance(value, str) or value not in choices:
            raise ValueError(f'is "{value}", and must be one of {", ".join(choices)}.{suggestion(str(value), choices)}')
        return str(value)

    return validate


def or_none(validate: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: None if value is None else validate(value)


def own_or(is_built_in: Callable[[str], bool], refusal: Callable[[str], str]) -> Callable[[Any], str]:
    """For a setting that takes a name, or a class or object of the user's, of which only the name is stored."""

    def validate(value: Any) -> str:
        if isinstance(value, numbers.Number | Mapping | list | None):
            raise ValueError(refusal(str(value)))
        if not isinstance(value, str):
            maker = getattr(value, "func", value)  # of a partial
            return _named(OWN + getattr(maker, "__name__", type(maker).__name__), value)
        if not (is_built_in(value) or value.startswith(OWN)):
            raise ValueError(refusal(value))
        return value

    return validate


def _names_a_design(text: str) -> bool:
    """Where a design's forms show a number after the colon, any other will do."""
    name, _, argument = text.partition(":")
    forms = DESIGNS.choices[name].forms if name in DESIGNS else ()
    takes_number = any(number_in(form.partition(":")[2]) is not None for form in forms)
    return text in DESIGNS.forms() or name == "priority" or (takes_number and number_in(argument) is not None)


price_rule = own_or(lambda name: name in RULES or name == EXACT, RULES.refusal)
design = own_or(_names_a_design, DESIGNS.refusal)
payment_rule = own_or(PAYMENTS.forms().__contains__, PAYMENTS.refusal)
market_class = own_or("Market".__eq__, 'is "{}", and must be a subclass of Market, such as FILE.py:NAME'.format)


def bidders(strategies: Any) -> dict[str, str]:
    if not isinstance(strategies, Mapping | None):
        raise ValueError(f'is {strategies!r}, and must map names to bidders: {{"G7": "shading:0.8"}}')
    return {
        str(who): bidder if isinstance(bidder, str) else _named(bidder_text(bidder), bidder)
        for who, bidder in (strategies or {}).items()
    }


def changes(what_if: Any) -> dict[str, Any]:
    if not isinstance(what_if, Mapping | None):
        raise ValueError(f'is {what_if!r}, and must map keys to values: {{"rules.headway": 4}}')
    return dict(json.loads(json.dumps(what_if or {}, default=_plain)))


def timed_changes(shocks: Any) -> tuple[tuple[int, dict[str, Any]], ...]:
    pairs = list(shocks.items()) if isinstance(shocks, Mapping) else shocks or []
    if not (
        isinstance(pairs, list | tuple) and all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs)
    ):
        raise ValueError(f'is {shocks!r}, and must map rounds to changes: {{20: {{"rules.headway": 4}}}}')
    in_range = whole_number(1, MOST_ROUNDS)
    # A TOML table's keys are text.
    return tuple((in_range(int(at) if str(at).isdecimal() else at), changes(what_if)) for at, what_if in pairs)


def parse_bidders(assignments: list[str]) -> dict[str, str]:
    """The `bidders` of texts such as "Red=shading:0.8"."""
    strategies = {}
    for assignment in assignments:
        who, _, bidder = (part.strip() for part in assignment.rpartition("="))
        if not (who and bidder):
            raise RailbidError(f'"{assignment}" names no bidder. Write WHO=BIDDER, as in G7=shading:0.8')
        if who in strategies:
            raise RailbidError(f'"{who}" is given a bidder twice')
        strategies[who] = bidder
    return strategies


def parse_shocks(texts: list[str]) -> list[tuple[int, dict[str, Any]]]:
    """The `shocks` of texts such as "20:rules.headway=4"."""
    shocks = []
    for text in texts:
        at, _, assignment = text.partition(":")
        if not at.strip().isdecimal():
            raise RailbidError(f'"{text}" names no round. Write ROUND:KEY=VALUE, as in 20:rules.headway=4')
        shocks.append((int(at), parse_assignments([assignment])))
    return shocks


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_none=True)
    if isinstance(value, datetime.time):
        return value.isoformat()
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):  # numpy's
        return value.tolist()
    raise ValueError(f"holds {value!r}, which can't be stored. Use text, numbers, lists and tables")
