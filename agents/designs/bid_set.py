"""Bids by train: arrays for the built-in designs, and a mapping by name for everyone else."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from railbid.agents.checks import MOST_VALUE, number_within
from railbid.agents.routes import as_path, train_number
from railbid.auction.bidding.bids import Bid, Bids
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import Floats, Indices, Minutes, Network
from railbid.scenarios import RailbidError


class BidSet(Mapping[str, Bid]):
    """`departures` are by hop, and the rest by train. `rounds` says when each bid was made, or 0."""

    def __init__(
        self,
        railway: Network,
        departures: Minutes,
        values: Floats,
        rounds: int | Indices = 0,
        costs: Floats | None = None,
    ) -> None:
        self.railway, self.departures, self.declared = railway, departures, values
        self.runs = runs(railway, departures)
        self.rounds = np.where(self.runs, rounds, 0)
        self.costs = np.zeros(len(values)) if costs is None else costs

    @classmethod
    def of(cls, railway: Network, bids: Mapping[str, Bid]) -> "BidSet":
        """The same bids, each checked."""
        if isinstance(bids, BidSet) and bids.railway is railway:
            return bids
        if not isinstance(bids, Mapping) or not all(isinstance(bid, Bid) for bid in bids.values()):
            raise RailbidError(f"A design gave {bids!r}, and must give a dict from trains' names to their Bids.")
        departures, values, _ = Bids.none(railway)
        for name, bid in bids.items():
            train = train_number(railway, name)
            departures[railway.hops_of(train)] = as_path(railway, train, bid.path)
            values[train] = number_within(bid.value, -MOST_VALUE, MOST_VALUE, f"The value of {name}'s bid")
        return cls(railway, departures, values * runs(railway, departures))

    @property
    def total(self) -> float:
        """The declared welfare."""
        return float(self.declared.sum())

    def same_paths(self, departures: Minutes) -> np.ndarray:
        """By train: whether its path is the one in `departures`."""
        return np.logical_and.reduceat(departures == self.departures, self.railway.plans.trains["first_hop"])

    def only(self, trains: np.ndarray) -> "BidSet":
        """The bids of the trains that are marked."""
        departures = np.where(trains[self.railway.plans.hops["train"]], self.departures, np.int32(UNUSED))
        return BidSet(self.railway, departures, self.declared * trains, self.rounds, self.costs * trains)

    def __getitem__(self, name: str) -> Bid:
        train = self._numbers[name]
        path = self.departures[self.railway.hops_of(train)].copy()
        return Bid(path, float(self.declared[train]), float(self.costs[train]))

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {self.railway.trains[train].name: train for train in np.flatnonzero(self.runs).tolist()}


def runs(railway: Network, departures: Minutes) -> np.ndarray:
    """By train: whether it has a path."""
    return np.logical_or.reduceat(departures != UNUSED, railway.plans.trains["first_hop"])
