"""The bidding strategies. In settings each is a short text, such as "shading:0.8"."""

import numbers
from importlib import import_module
from typing import Any

from railbid.agents.checks import number_in
from railbid.auction.registry import Choice, Registry
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.problems import suggestion

BIDDERS = Registry(
    __name__,
    {
        "truthful": Choice("factors:Truthful", "bids its best path at its true value"),
        "shading": Choice("factors:Shading", "declares less", ("shading:0.8",)),
        "overstating": Choice("factors:Overstating", "declares more", ("overstating:1.2",)),
        "budget": Choice("budget:BudgetLimited", "pays at most so much a train", ("budget:500", "budget:10%")),
        "logit": Choice("logit:Logit", "errs at this temperature", ("logit:2",)),
        "sluggish": Choice("sluggish:Sluggish", "rebids with this probability", ("sluggish:0.3",)),
        "learning": Choice("learning:Learning", "seeks its best factor", ("learning", "learning:0.9")),
        "you": Choice("person:Person", "asks you at the terminal"),
        "unyielding": Choice("sluggish:Unyielding", "bids its ideal path at any price"),
        "two-faced": Choice(
            "two_faced:TwoFaced",
            "declares these multiples of its values and penalties for a time, and then the truth",
            ("two-faced:1/0.25 until round 20", "two-faced:10/0.02 in PHASE+PHASE, else 10/10"),
        ),
        "joint-budget": Choice(
            "operators:JointBudget", "an operator pays at most so much in all", ("joint-budget:500", "joint-budget:10%")
        ),
        "package": Choice(
            "operators:Packages",
            "an operator wants these trains, or all, whole or not at all",
            ("package:A+B", "package"),
        ),
        "round-trips": Choice("operators:RoundTrips", "an operator wants each train only with its way back"),
    },
)
OWN = "own:"  # before the name of a user's bidder or rule, which can't be stored


def make_bidder(bidder: Any) -> Any:
    """A bidder from its text, a factor, a class or an object."""
    if isinstance(bidder, str):
        return _from_text(bidder.strip())
    if isinstance(bidder, numbers.Real) and not isinstance(bidder, bool):
        factor = float(bidder)
        return BIDDERS["truthful"]() if factor == 1 else BIDDERS["overstating" if factor > 1 else "shading"](factor)
    if isinstance(bidder, type) and hasattr(bidder, "packaged_trains"):  # an OperatorAgent, which needs its market
        return import_module(f"{__name__}.operators").OwnOperator(bidder)
    made = bidder() if isinstance(bidder, type) else bidder
    if not (callable(getattr(made, "bid", None)) or hasattr(made, "factor") or hasattr(made, "appoint")):
        raise RailbidError(f"a bidder needs a method bid(train, prices) or a factor, and {bidder!r} has neither")
    return made


def bidder_text(bidder: Any) -> str:
    """The text under which a bidder is stored."""
    if isinstance(bidder, str):
        return bidder
    made = make_bidder(bidder)
    return str(made) if BIDDERS.name_of(made) else OWN + getattr(made, "agent_class", type(made)).__name__


def _from_text(text: str) -> Any:
    """A class reads what follows the colon with its `from_text`, if it has one, and otherwise takes one number."""
    if text.startswith(OWN):
        raise RailbidError(f"your own bidder, {text.removeprefix(OWN)}, is not stored with a result. Give it again")
    if (factor := number_in(text)) is not None:
        return make_bidder(factor)
    name, _, argument = (part.strip() for part in text.partition(":"))
    if name not in BIDDERS:
        examples = ", ".join(BIDDERS.forms())
        raise RailbidError(f'there is no bidder "{name}".{suggestion(name, BIDDERS)} The bidders: {examples}')
    kind, forms = BIDDERS[name], BIDDERS.choices[name].forms or (name,)
    if not argument:
        made = kind() if name in forms else None
    elif hasattr(kind, "from_text"):
        made = kind.from_text(argument)
    else:
        made = None if forms == (name,) or (value := number_in(argument)) is None else kind(value)
    if made is None:
        raise RailbidError(f'"{text}" is not a bidder. Write it as {" or ".join(forms)}')
    return made
