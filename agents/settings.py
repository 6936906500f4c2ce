"""What, besides the scenario, decides a result. The command line, `run` and `Market` all take their options from it."""

import inspect
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from textwrap import fill
from typing import Annotated, Any, Self, TypeVar

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from railbid.agents import setting_forms as forms
from railbid.agents.bidders import BIDDERS
from railbid.agents.designs import DEFAULT_DESIGN, DESIGNS
from railbid.agents.effort import EFFORTS
from railbid.agents.setting_forms import MOST_ROUNDS, or_none, whole_number
from railbid.auction.payments import PAYMENTS
from railbid.auction.rules import DEFAULT_RULE, RULES
from railbid.scenarios import RailbidError, parse_assignments
from railbid.scenarios.fields import Record

MOST_AUCTIONS = 10_000
MOST_BRANCHES = 100_000
MOST_SEED = 2**63 - 1
OR_OWN = "Or your own: a class or an object, or FILE.py:NAME in a command."
PLUG_INS = ("rule", "design", "allocation", "payments", "market")
PERSONAL = ("groups", "pairs", "off")

# The panels of `railbid run --help`. The settings under WORK say how long a run is, so a Market has no use for them.
WORK, MARKET, WHAT_IF, DESIGN = "How much work", "The market", "What if", "Bidders and market design"

Documented = TypeVar("Documented", bound=Callable[..., Any])


@dataclass(frozen=True)
class About:
    """How a setting is described to users."""

    text: str
    panel: str
    metavar: str
    option: str = ""  # on the command line, where it is not the setting's name
    parse: Callable[[list[str]], Any] | None = None  # for an option that may be repeated


class Settings(Record):
    """The settings of a run. The number of cores is not one, since it changes no result."""

    rule: Annotated[
        str, PlainValidator(forms.price_rule), About(f"How prices move. {RULES.described()} {OR_OWN}", MARKET, "NAME")
    ] = DEFAULT_RULE
    seed: Annotated[
        int,
        PlainValidator(lambda seed: secrets.randbits(32) if seed is None else whole_number(0, MOST_SEED)(seed)),
        About("Fixes every random choice.", MARKET, "N"),
    ] = 0
    effort: Annotated[
        str,
        PlainValidator(forms.one_of(EFFORTS)),
        About(f"How many rounds are held, and how long the closing takes: {', '.join(EFFORTS)}.", WORK, "LEVEL"),
    ] = "normal"
    rounds: Annotated[
        int | None,
        PlainValidator(or_none(whole_number(0, MOST_ROUNDS))),
        About("Hold exactly this many price rounds. Otherwise they end once no more are needed.", WORK, "N"),
    ] = None
    time_limit: Annotated[
        float | None,
        PlainValidator(or_none(forms.positive)),
        About("Finish within so many seconds, compilation aside.", WORK, "S"),
    ] = None
    personal: Annotated[
        str,
        PlainValidator(forms.one_of(PERSONAL)),
        About("Personalised prices for `groups` of trains, for `pairs` only, or `off`.", MARKET, "KIND"),
    ] = "groups"
    step_size: Annotated[
        float | None, PlainValidator(or_none(forms.positive)), About("A multiple of the rule's own step.", MARKET, "X")
    ] = None
    bidders: Annotated[
        dict[str, str],
        PlainValidator(forms.bidders),
        About(
            f"How a train, an operator or `*` bids. {BIDDERS.described()}",
            DESIGN,
            "WHO=BIDDER",
            "--bidder",
            forms.parse_bidders,
        ),
    ] = Field(default_factory=dict)
    allocation: Annotated[str, PlainValidator(forms.design), About("The older name of `design`.", DESIGN, "NAME")] = (
        DEFAULT_DESIGN
    )
    payments: Annotated[
        str,
        PlainValidator(forms.payment_rule),
        About(f"What a train pays. {PAYMENTS.described()} {OR_OWN}", DESIGN, "NAME"),
    ] = "posted"
    shock: Annotated[
        dict[str, Any],
        PlainValidator(forms.changes),
        About(
            "A what-if that strikes in mid-auction, at the shock round.", WHAT_IF, "KEY=VALUE", "", parse_assignments
        ),
    ] = Field(default_factory=dict)
    shock_round: Annotated[
        int | None,
        PlainValidator(or_none(whole_number(1, MOST_ROUNDS))),
        About("The first round after the shock.", WHAT_IF, "N"),
    ] = None
    auctions: Annotated[
        int,
        PlainValidator(whole_number(1, MOST_AUCTIONS)),
        About("How often the auction is held, for bidders that learn. The result is the last one's.", WORK, "N"),
    ] = 1
    shocks: Annotated[
        tuple[tuple[int, dict[str, Any]], ...],
        BeforeValidator(forms.timed_changes),
        About("Any number of what-ifs, by round.", WHAT_IF, "ROUND:KEY=VALUE", "--shock-at", forms.parse_shocks),
    ] = ()
    design: Annotated[
        str,
        PlainValidator(forms.design),
        About(f"What is asked, and who gets which path. {DESIGNS.described()} {OR_OWN}", DESIGN, "NAME"),
    ] = DEFAULT_DESIGN
    market: Annotated[
        str, PlainValidator(forms.market_class), About("A subclass of Market to run.", WORK, "FILE.py:NAME")
    ] = "Market"
    branches: Annotated[
        int | None,
        PlainValidator(or_none(whole_number(0, MOST_BRANCHES))),
        About("The most branches into which the proof may split. Otherwise only a small market's does.", WORK, "N"),
    ] = None

    @model_validator(mode="before")
    @classmethod
    def _one_design(cls, fields: dict[str, Any]) -> dict[str, Any]:
        for name in (name for name in ("design", "allocation") if name in fields):
            try:
                forms.design(fields[name])
            except ValueError as error:  # or it would be told under both names
                raise ValueError(f"{name} {error}") from None
        return _with_both_names(fields)

    @model_validator(mode="after")
    def _check_shock(self) -> Self:
        if self.shock and self.shock_round is None:
            raise ValueError("shock needs a shock_round: the first round that is held on the changed scenario")
        if self.shock and self.rounds is not None and self.rounds < (self.shock_round or 0):
            raise ValueError(f"The shock of round {self.shock_round} would never strike in {self.rounds} rounds")
        return self

    @property
    def timeline(self) -> list[tuple[int, dict[str, Any]]]:
        """Each what-if of `shock` and `shocks` with the first round after it, in the order in which they strike."""
        timed = [(self.shock_round or 1, self.shock), *self.shocks]
        return sorted((shock for shock in timed if shock[1]), key=lambda shock: shock[0])

    def replace(self, **changes: Any) -> Self:
        """Return a validated copy, in which the settings named in `changes` have new values."""
        return super().replace(**_with_both_names(changes))

    def stored(self) -> Self:
        """The settings as a result keeps them.

        Returns:
            A copy in which a rule, design, market or bidder of your own is a name only.
        """
        bidders = {who: "".join(text) for who, text in self.bidders.items()}
        return self.replace(**{name: "".join(getattr(self, name)) for name in PLUG_INS}, bidders=bidders)


def _with_both_names(fields: dict[str, Any]) -> dict[str, Any]:
    """`design` and `allocation` are one setting."""
    named = [fields[name] for name in ("design", "allocation") if name in fields]
    others = [design for design in named if design != DEFAULT_DESIGN]
    if len(others) > 1 and others[0] != others[1]:
        raise RailbidError(f'design is "{others[0]}" and allocation, its older name, "{others[1]}". Give only one')
    return fields | dict.fromkeys(("design", "allocation"), (others or named)[0]) if named else fields


ABOUT = {
    name: next(item for item in field.metadata if isinstance(item, About))
    for name, field in Settings.model_fields.items()
}


def settings_from(settings: Settings | None, rule: Any, keywords: dict[str, Any]) -> Settings:
    """The settings of a call: `settings` or the defaults, but for a `rule` that isn't None and the `keywords`."""
    if not isinstance(settings, Settings | None):
        raise RailbidError(f"settings is {settings!r}, and must be a railbid.Settings")
    changes = keywords if rule is None else {"rule": rule, **keywords}
    return Settings(**changes) if settings is None else settings.replace(**changes) if changes else settings


def takes_settings(*but_panels: str, also: str = "") -> Callable[[Documented], Documented]:
    """Show the settings that a function's `**keywords` stand for, in its signature and under `Args:`.

    `also` is a further keyword, for which an explicit None differs from none.
    """

    def document(function: Documented) -> Documented:
        signature = inspect.signature(function)
        own = [one for one in signature.parameters.values() if one.kind is not one.VAR_KEYWORD]
        names = [name for name in ABOUT if name not in signature.parameters and ABOUT[name].panel not in but_panels]
        for name in names:
            field = Settings.model_fields[name]
            default = None if field.default_factory else field.default
            own.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default))
        own += [inspect.Parameter(also, inspect.Parameter.KEYWORD_ONLY, default=None)] if also else []
        function.__signature__ = signature.replace(parameters=own)  # type: ignore[attr-defined]
        function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("    **keywords", _arguments(names))
        return function

    return document


def _arguments(names: list[str]) -> str:
    return "\n".join(
        fill(f"{name}: {ABOUT[name].text}", 112, initial_indent=" " * 4, subsequent_indent=" " * 8) for name in names
    )


Settings.__doc__ = f"{Settings.__doc__}\n\nArgs:\n{_arguments(list(ABOUT))}"
