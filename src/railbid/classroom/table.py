"""One market, and the students who sit at it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from railbid.agents.bidders.player import TRUTH, Insisting, OwnBids, Player, menu, shown_to, trains_of
from railbid.agents.bidders.two_faced import Face
from railbid.agents.market import Market, open_market
from railbid.agents.prices import Prices
from railbid.agents.settings import Settings
from railbid.agents.strategies import Owner
from railbid.agents.train import TrainAgent
from railbid.auction.bidding.bids import Bid
from railbid.auction.railway.network import Minutes
from railbid.scenarios import RailbidError, Scenario


class Question(NamedTuple):
    """One train's options in a round. The last is to stay out."""

    prices: Prices
    paths: list[Minutes]
    sums: list[tuple[float, float]]  # each path's benefit and cost

    def is_like(self, other: "Question") -> bool:
        return self is other or (self.sums == other.sums and np.array_equal(self.paths, other.paths))


class Tap(NamedTuple):
    question: Question
    option: int
    share: float


@dataclass(eq=False)
class Seat:
    """A train or an operator. Without a `student` it bids truthfully. The mappings are by train."""

    owner: Owner
    player: Player
    trains: list[TrainAgent]
    student: str = ""
    missed: int = 0  # rounds
    questions: dict[TrainAgent, Question] = field(default_factory=dict)
    _taps: dict[TrainAgent, Tap] = field(default_factory=dict)  # the latest
    _own_bids: dict[TrainAgent, OwnBids] = field(default_factory=dict)

    def tap_for(self, train: TrainAgent) -> Tap | None:
        """The student's answer. An earlier one stands while nothing has changed for the train."""
        tap = self._taps.get(train)
        return tap if tap and tap.question.is_like(self.questions[train]) else None

    @property
    def is_awaited(self) -> bool:
        return not all(map(self.tap_for, self.questions))

    def tap(self, options: Mapping[str, int], share: float) -> None:
        """Take the student's choices by train, all or none."""
        asked = {train.name: (train, question) for train, question in self.questions.items()}
        if not all(name in asked and -1 <= option < len(asked[name][1].paths) - 1 for name, option in options.items()):
            raise RailbidError("That is none of your options in this round.")
        self._taps |= {asked[name][0]: Tap(asked[name][1], option, share) for name, option in options.items()}

    def answer(self) -> None:
        """Give the player this round's answers. After a best reply its proxy makes best replies too."""
        self.missed += self.is_awaited
        for train, (prices, paths, sums) in self.questions.items():
            if (tap := self.tap_for(train)) is None:
                self.player.answer(train, TRUTH, self.player.proxy_of(train))
                self._taps.pop(train, None)
                continue
            face, best = Face(tap.share, tap.share), train.best_path(prices, tap.share)
            (benefit, cost), (best_benefit, best_cost) = sums[tap.option], train.appraise(best, prices)
            bid = Bid(paths[tap.option], tap.share * benefit)
            self._own_bids[train] = own_bids = self._own_bids.get(train, OwnBids()).including(bid)
            is_as_good = bid.value - cost >= tap.share * best_benefit * (1 - 1e-9) - best_cost
            now = face if np.array_equal(bid.path, best) else Insisting(bid)
            self.player.answer(train, now, face if is_as_good else own_bids)

    def vacate(self) -> None:
        self.student, self.missed, self.questions, self._taps, self._own_bids = "", 0, {}, {}, {}
        for train in self.trains:
            self.player.answer(train, TRUTH)


class Table:
    """`posts` are the prices that the lecturer has set, by the number of rounds before, and by key."""

    def __init__(self, scenario: Scenario, settings: Settings, players: Mapping[Owner, Player]) -> None:
        bidders = settings.bidders | {":".join(owner): player for owner, player in players.items()}
        self.market: Market = open_market(scenario, settings.replace(bidders=bidders), cores=1)
        copies = {owner: self.market.strategies.bidders[owner] for owner in players}
        self.seats = [Seat(owner, player, trains_of(self.market, player)) for owner, player in copies.items()]
        self.posts: dict[int, dict[int, float]] = {}
        self.proxies_until = 0  # so many rounds are held without waiting for anyone
        self.market.begin_run()
        self.ask()

    def ask(self) -> None:
        """Put the coming round to the students. A phase that a narration would skip is left to the proxies."""
        query, phase = self.market.ask(), self.market.design.phase
        self.is_over = query is None
        is_put = phase is not None and phase.told and self.market.round >= self.proxies_until
        for seat in self.seats:
            seat.questions = {}
            for train in seat.trains if seat.student and is_put else ():
                if (prices := shown_to(train, query)) is not None:
                    paths = [*menu(train, prices), train.no_path()]
                    seat.questions[train] = Question(prices, paths, [train.appraise(path, prices) for path in paths])

    @property
    def posts_prices(self) -> bool:
        return (phase := self.market.design.phase) is not None and phase.posts_prices

    def post(self, prices: dict[int, float]) -> None:
        """Replace those of the posted prices whose keys are given."""
        auctioneer, self.posts[self.market.round] = self.market.auctioneer, prices
        keys = auctioneer.book.price_list.keys.tolist()
        auctioneer.post(np.array([prices.get(key, price) for key, price in zip(keys, auctioneer.posted, strict=True)]))
        self.ask()

    def hold(self) -> None:
        """Hold the round. The built-in bidder answers for the late."""
        for seat in self.seats:
            seat.answer()
        self.market.step()
        self.ask()

    def play_out(self, posts: Mapping[int, dict[int, float]]) -> Market:
        """Hold every round on the players' recorded answers, with the lecturer's `posts`."""
        while not self.is_over:
            if self.market.round in posts and self.posts_prices:
                self.post(posts[self.market.round])
            self.hold()
        return self.market
