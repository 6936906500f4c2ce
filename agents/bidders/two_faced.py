"""A bidder that tells one story in some rounds, and another in the rest."""

import re
from collections.abc import Sequence
from typing import NamedTuple, Self

from railbid.agents.checks import LEAST_FACTOR, MOST_FACTOR, number_within
from railbid.agents.prices import Prices
from railbid.agents.train import TrainAgent
from railbid.auction.bidding.bids import Bid
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import Minutes
from railbid.scenarios.errors import RailbidError

_FACE = r"(\d+(?:\.\d+)?(?:e-\d+)?)/(\d+(?:\.\d+)?(?:e-\d+)?)"
_TEXT = re.compile(rf"{_FACE} (?:until round (\d+)|in (.+?))(?:, else {_FACE})?")


class Face(NamedTuple):
    """Declares `value` times the ideal benefit, less `penalty` times what a path loses on it. Value 0 stays out."""

    value: float = 1
    penalty: float = 1

    def bid(self, train: TrainAgent, prices: Prices) -> Minutes | Bid:
        if not self.value:
            return train.no_path()
        if self.value == self.penalty:
            path = train.best_path(prices, self.value)
            return path if self.value == 1 else Bid(path, self.value * train.appraise(path, prices)[0])
        path, ideal = train.best_path_to_run(prices, self.penalty), float(train.model.fleet.ideals[train.index])
        benefit, cost = train.appraise(path, prices)
        declared = self.value * ideal - self.penalty * (ideal - benefit)
        return Bid(path, declared) if declared > cost and path.max() != UNUSED else train.no_path()

    def __str__(self) -> str:
        return f"{self.value:g}/{self.penalty:g}"


class TwoFaced:
    """Shows `face` in the design's `phases`, or in the rounds before `until`, and `other` for the rest."""

    def __init__(self, face: Face, other: Face, phases: Sequence[str] = (), until: int = 0) -> None:
        self.face, self.other, self.phases, self.until = face, other, tuple(phases), until
        for value, penalty in (face, other):
            number_within(value, 0, MOST_FACTOR, "a face's multiple of the values")
            number_within(penalty, LEAST_FACTOR, MOST_FACTOR, "a face's multiple of the penalties")

    @classmethod
    def from_text(cls, text: str) -> Self | None:
        if not (parts := _TEXT.fullmatch(text)):
            return None
        face, other = (Face(float(parts[at] or 1), float(parts[at + 1] or 1)) for at in (1, 5))
        return cls(face, other, parts[4].split("+") if parts[4] else (), int(parts[3] or 0))

    def bid(self, train: TrainAgent, prices: Prices) -> Minutes | Bid:
        market = train.model
        if market.round == 0 and not set(self.phases) <= set(known := [one.name for one in market.design.phases]):
            raise RailbidError(f'"{self}" names a phase that the design lacks. Its phases: {", ".join(known)}')
        shows_face = market.phase in self.phases or market.round + 1 < self.until
        return (self.face if shows_face else self.other).bid(train, prices)

    def __str__(self) -> str:
        when = f"in {'+'.join(self.phases)}" if self.phases else f"until round {self.until}"
        return f"two-faced:{self.face} {when}" + (f", else {self.other}" if self.other != Face() else "")
