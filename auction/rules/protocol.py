"""What a price rule is told after each round, and what it must answer."""

import numbers
import warnings
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from railbid.auction.pricing.book import Book
from railbid.auction.railway.network import Floats, Minutes
from railbid.auction.railway.points import KINDS
from railbid.scenarios.errors import RailbidError


@dataclass
class Round:
    """One round as a price rule sees it: the railway, the prices and the bids, but no train's benefits or penalties.

    Arrays by resource cover the open resources, and are read-only. Resources open and close between rounds, so keep
    whatever you need for each of them in `memory`. Sums are in the scenario's money.

    Args:
        number: The round, from 1. It starts again after a what-if.
        prices: By resource, the prices at which the bids were made.
        excess: By resource, demand less capacity, in trains. It is minus a subgradient of the dual function.
        dual: The bids' declared surpluses plus the value of all capacity (Eq. 18).
        welfare: The declared value of the best valid timetable so far.
        tick: A small sum: a good first price step for one train of excess demand.
        departures: By hop, the paths that were bid, in steps from midnight, or -1.
        values: By train, the values that were declared for them.
        book: The auctioneer's list of open resources.
    """

    number: int
    prices: Floats
    excess: Floats
    dual: float
    welfare: float
    tick: float
    departures: Minutes
    values: Floats
    book: Book

    @property
    def capacity(self) -> Floats:
        """By resource: how many trains it has room for."""
        return self.book.price_list.capacity

    @cached_property
    def kinds(self) -> np.ndarray:
        """By resource: "personal", or a slot's kind, such as "departure", "arrival", "overtaking" or "sidetrack"."""
        price_list, network = self.book.price_list, self.book.network
        slot_kinds = network.points["kind"][price_list.slots // network.horizon]
        return np.array([*KINDS, "personal"])[np.concatenate([np.full(price_list.groups.size, len(KINDS)), slot_kinds])]

    def memory(self, name: str) -> Floats:
        """An array by resource that lasts from round to round.

        Args:
            name: Tells your arrays apart.

        Returns:
            The array, to be changed in place. A new resource's entry is 0.
        """
        return self.book.remember(name)


class PriceRule(Protocol):
    """Moves the prices. Only `update` is required. The market also reads these attributes, where they are numbers:

    takes_turns: True asks for ADMM's rounds, in which the trains bid in turn, against `penalty` for crowding a slot.
    effort: the share of an effort level's rounds to hold, for a rule whose rounds are dear (1).
    opening_price: opens every headway and sidetrack slot at this price, and no other resource is priced.
    done: True ends an effort's price rounds early, since the rule expects no better prices.
    step: the size of the last move. It is only recorded.
    handed_over_in: the round in which it gave way to another rule. It is only recorded.
    """

    def update(self, state: Round) -> Floats:
        """Answer one round.

        Args:
            state: The round's prices and bids.

        Returns:
            The next price of each open resource, in money. The auctioneer raises negative prices to 0.
        """
        ...


def make_rule(rule: Any, step_size: float | None = None) -> PriceRule:
    """A fresh rule from a class or an object. An object is copied, so that one run can't change the next."""
    made = rule() if isinstance(rule, type) else deepcopy(rule)
    if not callable(getattr(made, "update", None)):
        raise RailbidError(f"A price rule needs a method update(state), and {rule!r} has none.")
    if step_size is not None:
        if not hasattr(made, "step_size"):
            raise RailbidError(f"step_size was given, but the rule {type(made).__name__} has no such attribute.")
        made.step_size = step_size
    return made


def stated(rule: PriceRule, attribute: str, default: Any = None) -> Any:
    """One of the rule's optional numbers. A method or an array that happens to have its name doesn't count."""
    value = getattr(rule, attribute, None)
    return float(value) if isinstance(value, numbers.Real) else default


def takes_turns(rule: PriceRule) -> bool:
    """Whether the rule asks for ADMM's rounds. Version 0.1 took any `penalty` for that request."""
    if (asked := stated(rule, "takes_turns")) is not None:
        return bool(asked)
    if implied := stated(rule, "penalty") is not None:
        warnings.warn(
            f"The rule {type(rule).__name__} has a `penalty`, so the trains bid in turn, as under ADMM. "
            "Give it `takes_turns = True` to confirm that, or `takes_turns = False` to refuse it.",
            stacklevel=2,
        )
    return implied
