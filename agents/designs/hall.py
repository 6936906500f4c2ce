"""All that a design may know."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railbid.agents.auctioneer import Auctioneer
from railbid.agents.designs.bid_set import BidSet
from railbid.agents.prices import Prices, Quoter
from railbid.agents.records.clashes import rival_pairs
from railbid.agents.records.journal import Journal
from railbid.agents.routes import train_number
from railbid.agents.score import Score
from railbid.agents.sounding import Soundings
from railbid.auction.bidding.bids import Bid
from railbid.auction.closing.turns import Turns
from railbid.auction.payments.protocol import PaymentRule
from railbid.auction.railway.network import Floats, Indices, Network

PROHIBITIVE = 1e4  # times the highest bid, which is no longer a choice, and still leaves the sums their precision


@dataclass(eq=False)
class Hall:
    """The market as a design sees it: the railway, the requests and the bids so far, but no train's values.

    Attributes:
        railway: The compiled scenario without its values. `railway.scenario` has its stations and trains.
        auctioneer: It posts the prices, and `move_prices` lets the market's price rule move them.
        seed: The market's.
        journal: The record of the rounds. `journal.round` counts them.
        payment_rule: The market's.
        packages: Gives the sets of trains' numbers that are wanted whole or not at all.
        split_budgets: Given what each train's bid costs, gives the most that it may be charged.
        declared: The trains' values and factors, for a design that `is_direct` alone.
        soundings: What the trains said before the first round: their `ideal` bids on an empty line, and the `tick`.
    """

    railway: Network
    auctioneer: Auctioneer
    seed: int
    journal: Journal
    payment_rule: PaymentRule
    packages: Callable[[], list[Indices]]
    split_budgets: Callable[[Floats], Floats]
    declared: Score | None
    soundings: Soundings

    def __post_init__(self) -> None:
        self.limits: Floats | None = None  # the split budgets, once the design has fixed them
        self.barred = np.zeros(len(self.trains), np.bool_)  # the trains that an activity rule keeps out

    @cached_property
    def trains(self) -> dict[str, str]:
        """Each train's name, with its operator's, which may be empty."""
        return {train.name: train.operator for train in self.railway.trains}

    @cached_property
    def rng(self) -> np.random.Generator:
        """For the design's own lots."""
        return np.random.default_rng(self.seed)

    def rivals(self, bids: Mapping[str, Bid]) -> dict[str, set[str]]:
        """Who is in whose way.

        Args:
            bids: By the train's name.

        Returns:
            For each train whose bid has a conflict, the trains that it is with. It is empty if the bids fit together.
        """
        names, found = list(self.trains), dict[str, set[str]]()
        for one, other in rival_pairs(self.railway, BidSet.of(self.railway, bids).departures).tolist():
            found.setdefault(names[one], set()).add(names[other])
            found.setdefault(names[other], set()).add(names[one])
        return found

    def free_paths(self, train: str, taken: Mapping[str, Bid]) -> Prices:
        """An offer to one train of the room that is left.

        Args:
            train: Its name.
            taken: The other trains' bids, by name.

        Returns:
            A quote at which a path costs nothing, unless it clashes with one of `taken`: then no bid covers it.
        """
        number, others = train_number(self.railway, train), BidSet.of(self.railway, taken)
        highest = max(self.journal.highest_bid, others.declared.max(initial=0), self.auctioneer.tick)
        self._turns.stand(others.departures, others.declared)
        fees, cells = self._turns.fees(number, PROHIBITIVE * highest), self.quoter.cells[number]
        return self.quoter.quote(self.auctioneer.prices, number, fees[: cells.stop - cells.start].copy())

    @cached_property
    def quoter(self) -> Quoter:
        """Makes quotes out of costs by cell."""
        return Quoter(self.railway)

    @cached_property
    def _turns(self) -> Turns:
        return Turns(self.railway)
