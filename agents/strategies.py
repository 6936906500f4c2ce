"""Which bidder speaks for which train."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import TYPE_CHECKING, Any, NamedTuple

from railbid.agents.bidders import make_bidder
from railbid.agents.setting_forms import given
from railbid.scenarios import RailbidError, Train
from railbid.scenarios.problems import suggestion

if TYPE_CHECKING:
    from railbid.agents.readings import Readings

EVERYONE = "*"


class Owner(NamedTuple):
    kind: str  # "train" or "operator"
    name: str


def firm_of(train: Train) -> Owner:
    """The train's operator, or the train itself when it has none."""
    return Owner("operator", train.operator) if train.operator else Owner("train", train.name)


class Strategies:
    """`bidders` has one object for each owner, a copy of the user's, which all the owner's trains share."""

    def __init__(self, texts: Mapping[str, str], trains: Sequence[Train]) -> None:
        """`texts` are the `bidders` of the settings, and `trains` all that are known to take part at some time."""
        trains = [train for train in trains if not train.instead_of]  # a request bids as one
        owners = {Owner("train", train.name) for train in trains} | set(map(firm_of, trains))
        self.bidders: dict[Owner, Any] = {}
        self._default = None
        # A named owner replaces the default, wherever "*" stands.
        for who, text in sorted(texts.items(), key=lambda item: item[0] != EVERYONE):
            try:
                bidder = make_bidder(given(text))
                named = dict.fromkeys(map(firm_of, trains)) if who == EVERYONE else [_owner(who, owners)]
                if hasattr(bidder, "appoint") and who != EVERYONE and next(iter(named)).kind == "train":
                    raise RailbidError(f'"{text}" bids for an operator, and this is a train')
            except RailbidError as error:
                raise RailbidError(f"bidders, {who}: {error}") from None
            self.bidders |= {owner: deepcopy(bidder) for owner in named}
            if who == EVERYONE:
                self._default = deepcopy(bidder)

    def admit(self, trains: Sequence[Train]) -> None:
        """Give the bidder of "*" to the owners of trains that enter unannounced."""
        if self._default is not None:
            for owner in (firm_of(train) for train in trains if not train.instead_of):
                if owner not in self.bidders:
                    self.bidders[owner] = deepcopy(self._default)

    @property
    def learners(self) -> bool:
        return any(hasattr(bidder, "learn") for bidder in self.bidders.values())

    def learn(self, surpluses: Sequence[float], auctions_left: int) -> None:
        """Tell each of `bidders` what it made in the last auction."""
        for bidder, surplus in zip(self.bidders.values(), surpluses, strict=True):
            if hasattr(bidder, "learn"):
                bidder.learn(surplus, auctions_left)

    def owner_of(self, train: Train) -> Owner:
        """Whose bidder speaks for the train: its own, if it has one, or else its operator's."""
        return own if (own := Owner("train", train.name)) in self.bidders else firm_of(train)

    def bidder_of(self, train: Train) -> Any:
        """None for a train that was given no bidder, or whose operator has an agent instead."""
        bidder = self.bidders.get(self.owner_of(train))
        return None if hasattr(bidder, "appoint") else bidder

    def copy_for(self, train: int, bidder: Any, market: Readings) -> Any:
        """A train's own copy of a bidder that is set on it, unless that is its owner's. It sees the same market."""
        if bidder is self.bidder_of(market.network.trains[train]):
            return bidder
        try:
            return deepcopy(bidder, {id(kept): kept for kept in (market, market.random, market.rng, *market.agents)})
        except TypeError as error:  # it holds an open file, say
            warnings.warn(f"A {type(bidder).__name__} can't be copied, so its trains share it: {error}", stacklevel=3)
            return bidder

    def appoint_operators(self, market: Readings) -> None:
        """Give an agent to each operator of the market's trains that is to have one."""
        named = dict.fromkeys(agent.operator for agent in market.network.trains)
        for name in named:
            if appoint := getattr(self.bidders.get(Owner("operator", name)), "appoint", None):
                appoint(market, name)


def _owner(who: str, owners: set[Owner]) -> Owner:
    found = [owner for kind in ("train", "operator") if (owner := Owner(kind, who)) in owners]
    if len(found) > 1:
        raise RailbidError(f'a train and an operator have this name. Write "train:{who}" or "operator:{who}"')
    kind, _, name = who.partition(":")
    if found or Owner(kind, name) in owners:
        return found[0] if found else Owner(kind, name)
    hint = suggestion(who, sorted(owner.name for owner in owners))
    raise RailbidError(f'the scenario has no train or operator "{who}".{hint}')
