"""The price rules, one a file."""

from collections.abc import Callable
from copy import deepcopy

from auction.rules.admm import Admm
from auction.rules.bundle import Bundle
from auction.rules.clock import Clock
from auction.rules.constant import Constant
from auction.rules.paper_bundle import PaperBundle
from auction.rules.paper_subgradient import PaperSubgradient
from auction.rules.protocol import PriceRule, Round
from auction.rules.subgradient import Subgradient
from scenarios.errors import RailbidError
from scenarios.problems import suggestion

__all__ = ["DEFAULT_RULE", "RULES", "PriceRule", "Round", "make_rule"]

RULES: dict[str, Callable[..., PriceRule]] = {
    "subgradient": Subgradient,
    "bundle": Bundle,
    "clock": Clock,
    "constant": Constant,
    "admm": Admm,
    "paper-subgradient": PaperSubgradient,
    "paper-bundle": PaperBundle,
}
DEFAULT_RULE = "subgradient"


def make_rule(rule: str | PriceRule | Callable[..., PriceRule], step_size: float | None = None) -> PriceRule:
    """A fresh rule from a name, a class or an object. An object is copied, so that one run can't change the next."""
    if isinstance(rule, str):
        if rule not in RULES:
            raise RailbidError(
                f'There is no price rule "{rule}".{suggestion(rule, RULES)} The rules: {", ".join(RULES)}.'
            )
        rule = RULES[rule]
    made = rule() if isinstance(rule, type) else deepcopy(rule)
    if not callable(getattr(made, "update", None)):
        raise RailbidError(f"A price rule needs a method update(state), and {rule!r} has none.")
    if step_size is not None:
        if not 0 < step_size < float("inf"):
            raise RailbidError(f"step_size must be a positive number, not {step_size}.")
        if not hasattr(made, "step_size"):
            raise RailbidError(f"step_size was given, but the rule {type(made).__name__} has no such attribute.")
        made.step_size = step_size
    return made  # type: ignore[return-value]
