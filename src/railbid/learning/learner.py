"""What a learning agent observes, and what its actions mean. Training and a trained policy share both."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from railbid.agents.bidders import make_bidder
from railbid.agents.bidders.player import Player, shown_to, trains_of
from railbid.agents.bidders.protocol import Bidder
from railbid.agents.bidders.two_faced import Face
from railbid.agents.designs.protocol import Query
from railbid.agents.prices import Prices
from railbid.agents.readings import Readings
from railbid.agents.train import TrainAgent
from railbid.auction.bidding.bids import Bid
from railbid.auction.railway.network import Minutes
from railbid.scenarios import RailbidError

# Multiples of the benefits and of the penalties: the truth, three shadings, overstating, giving way, staying out.
ACTIONS = (Face(1, 1), Face(0.8, 0.8), Face(0.5, 0.5), Face(0.2, 0.2), Face(2, 2), Face(1, 0.02), Face(0, 1))
OF_THE_AUCTION = ("round", "phase", "auctions_left", "last_surplus", "last_rent")
OF_A_TRAIN = ("sees_prices", "ideal", "ideal_cost", "best_benefit", "best_cost", "last_value", "last_cost")


def as_actions(actions: Sequence[Any] | None) -> tuple[Bidder, ...]:
    """Each action as a bidder that can speak for one round."""
    if actions is None:
        return ACTIONS
    if isinstance(actions, str) or not len(actions):
        raise RailbidError(f'actions is {actions!r}, and must list bidders, as in ["truthful", 0.8, (1, 0.1)]')
    return tuple(map(_as_action, actions))


def _as_action(action: Any) -> Bidder:
    if isinstance(action, tuple) and len(action) == 2:
        return make_bidder(f"two-faced:{action[0]:f}/{action[1]:f} until round 1").face
    bidder = make_bidder(action)
    if any(hasattr(bidder, name) for name in ("budget", "appoint", "learn")):
        raise RailbidError(f"{action!r} holds for a whole auction, so it can't be one round's action")
    return bidder if hasattr(bidder, "bid") else Face(bidder.factor, bidder.factor)


class Learner(Player):
    """Observes and acts for one train or operator."""

    def __init__(self, actions: tuple[Bidder, ...]) -> None:
        super().__init__()
        self.actions = actions
        self._names: list[str] = []  # of the trains with which it began. Any that a shock adds bid truthfully
        self._market: Readings | None = None
        self._memory: tuple[float, float, float] | None = None  # auctions left, and the last one's surplus and rent

    def observe(self, market: Readings, query: Query | None) -> np.ndarray:
        """What it knows before the `market` holds the round of this `query`: OF_THE_AUCTION, and each OF_A_TRAIN."""
        self._market, self._trains = market, {train.name: train for train in trains_of(market, self)}
        self._names = self._names or list(self._trains)
        design, latest = market.design, market.journal.latest
        phase = len(design.phases) if design.phase is None else design.phases.index(design.phase)
        figures = [market.round, phase, *(self._memory or (market.settings.auctions - 1, 0, 0))]
        for name in self._names:
            if (train := self._trains.get(name)) is None:
                figures += [0] * len(OF_A_TRAIN)
                continue
            if (prices := shown_to(train, query)) is None:
                figures += [0, market.fleet.ideals[train.index], 0, 0, 0]
            else:
                ideal, best = train.ideal_path(), train.best_path(prices, 1)
                figures += [1, *train.appraise(ideal, prices), *train.appraise(best, prices)]
            figures += [latest.values[train.index], latest.costs[train.index]]
        return np.array(figures, np.float32)

    def act(self, action: Any) -> None:
        """Answer the round that it has observed. `action` is a number for each train, or one for all."""
        numbers = np.ravel(action).tolist()
        numbers *= len(self._names) if len(numbers) == 1 else 1
        if len(numbers) != len(self._names) or not all(number in range(len(self.actions)) for number in numbers):
            raise RailbidError(
                f"The action is {action!r}, and must be a whole number from 0 to {len(self.actions) - 1}, "
                f"or one for each of {', '.join(self._names)}"
            )
        for name, number in zip(self._names, numbers, strict=True):
            if name in self._trains:
                self.answer(self._trains[name], self.actions[int(number)])

    def learn(self, surplus: float, auctions_left: int) -> None:
        """Remember an auction's `surplus` for the next. `auctions_left` counts that one too."""
        self._memory = auctions_left - 1, surplus, self._market.rent if self._market else 0.0
        self.answers.clear()


class PolicyBidder(Learner):
    """A trained policy as an ordinary bidder. It observes and acts as an agent of `parallel_env` does.

    Args:
        policy: A function from an observation to an action. Each train or operator gets its own copy of an object.
        actions: Those with which it was trained, as for `parallel_env`.
    """

    def __init__(self, policy: Callable[[np.ndarray], Any], actions: Sequence[Any] | None = None) -> None:
        if not callable(policy):
            raise RailbidError(f"policy is {policy!r}, and must be a function from an observation to an action")
        super().__init__(as_actions(actions))
        self.policy, self._round = policy, -1

    def bid(self, train: TrainAgent, prices: Prices) -> Minutes | Bid:
        """The bid of `train` at these `prices`. The policy is asked once in each round that asks its trains."""
        market = train.model
        if not prices.is_probe and (market is not self._market or market.round != self._round):
            self._round = market.round
            self.act(self.policy(self.observe(market, market.design.ask())))
        return super().bid(train, prices)
