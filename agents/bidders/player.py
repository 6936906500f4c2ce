"""People and learning agents: bidders whose minds are made up between `market.ask()` and `market.step()`.

A round may ask a train many times, so an answer is itself a bidder, which speaks for the train throughout that round.
"""

from bisect import bisect_left, bisect_right
from contextlib import suppress
from operator import attrgetter
from typing import Any, NamedTuple

from railbid.agents.bidders.protocol import Bidder
from railbid.agents.bidders.two_faced import Face
from railbid.agents.checks import LEAST_FACTOR
from railbid.agents.designs.protocol import Query
from railbid.agents.prices import Prices
from railbid.agents.readings import Readings
from railbid.agents.strategies import Owner, Strategies, firm_of
from railbid.agents.train import TrainAgent
from railbid.auction.bidding.bids import Bid
from railbid.auction.bidding.options import by_time, options_of
from railbid.auction.railway.network import Minutes, Network
from railbid.scenarios.errors import RailbidError

TRUTH = Face()
MOST_LISTED = 12  # options of one train
_ROUND = attrgetter("round")


class Insisting(NamedTuple):
    """Makes one bid, whatever it costs."""

    offer: Bid

    def bid(self, train: TrainAgent, prices: Prices) -> Bid:
        return self.offer


class OwnBids(NamedTuple):
    """A standing proxy that takes, of the bids that a player has made, the one that leaves most, or stays out."""

    offers: tuple[Bid, ...] = ()

    def bid(self, train: TrainAgent, prices: Prices) -> Bid:
        standing = [Bid(train.no_path(), 0.0), *self.offers]
        return max(standing, key=lambda bid: bid.value - prices.cost(train, bid.path))

    def including(self, bid: Bid) -> "OwnBids":
        """The same with `bid`, in place of any other for its path."""
        return OwnBids(tuple({offer.path.tobytes(): offer for offer in (*self.offers, bid)}.values()))


class Answer(NamedTuple):
    round: int  # how many had been held
    phase: str
    now: Bidder
    proxy: Bidder


class Player:
    """Bids truthfully until it is given an answer. It keeps its answers, so a copy repeats them in another market."""

    def __init__(self) -> None:
        self.answers: dict[str, list[Answer]] = {}  # by train

    def answer(self, train: TrainAgent, now: Bidder, proxy: Bidder | None = None) -> None:
        """Let `now` speak for `train` in the coming round, and then `proxy`, or the same, until the next answer."""
        answers, market = self.answers.setdefault(train.name, []), train.model
        answers[bisect_left(answers, market.round, key=_ROUND) :] = [
            Answer(market.round, market.phase, now, now if proxy is None else proxy)
        ]
        if market.design.is_direct and isinstance(now, Face):  # such a design reads the factor, and no bid
            train.factor = max(now.value, LEAST_FACTOR)

    def proxy_of(self, train: TrainAgent) -> Bidder:
        """Who speaks for `train` in the coming round, if it gets no answer."""
        return answers[-1].proxy if (answers := self.answers.get(train.name)) else TRUTH

    def bid(self, train: TrainAgent, prices: Prices) -> Minutes | Bid:
        """What the latest answer for `train` says at these `prices`."""
        answers, market = self.answers.get(train.name, []), train.model
        if prices.is_probe or not (given := bisect_right(answers, market.round, key=_ROUND)):
            return train.best_path(prices)
        answer = answers[given - 1]
        is_fresh = (answer.round, answer.phase) == (market.round, market.phase)
        return (answer.now if is_fresh else answer.proxy).bid(train, prices)


def shown_to(train: TrainAgent, query: Query | None) -> Prices | None:
    """The prices that `train` can see before the round: None if it isn't asked, or only in quotes within the round."""
    if query is None or (phase := train.model.design.phase) is None:
        return None
    if query.offers is not None:
        return query.offers.get(train.name)
    return train.model.auctioneer.prices if phase.posts_prices or query.interview is None else None


def menu(train: TrainAgent, prices: Prices) -> list[Minutes]:
    """All the train's paths, or else the best for each of a few departures around its wish, and the best of all."""
    network = train.model.network
    if (paths := options_of(network, train.index, MOST_LISTED)) is None:
        wish, paths = network.scenario.rules.minutes(network.routes[train.index].calls[0].wish), []
        for shift in (-10, -5, -2, -1, 0, 1, 2, 5, 10):
            with suppress(RailbidError):
                paths.append(train.path_leaving(wish + shift, prices))
        paths.append(train.best_path(prices))
    return sorted({path.tobytes(): path for path in paths if path.max() >= 0}.values(), key=by_time)


def free_owners(network: Network, bidders: dict[str, Any]) -> list[Owner]:
    """The operators, and the trains without one, that these `bidders` leave to players."""
    taken = Strategies(bidders, network.scenario.trains)
    return list(dict.fromkeys(firm_of(one) for one in network.trains if taken.owner_of(one) not in taken.bidders))


def trains_of(market: Readings, player: Player) -> list[TrainAgent]:
    """The trains for which `player` bids, in the scenario's order."""
    return [train for train in market.trains if train.bidder is player]
