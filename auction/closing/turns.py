"""Bids in turn at the posted prices, with a fee for clashing with another's standing bid. Nothing is combined."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from railbid.auction.bidding.paths import PriceGrid
from railbid.auction.closing.asking import Bidders, Telephone, path_cost
from railbid.auction.closing.floor import count_bid, restate, restate_all
from railbid.auction.closing.hearing import rebid
from railbid.auction.closing.quotes import Fees, costs_by_cell, write_quote
from railbid.auction.closing.room import Room, RoomTerms, new_room
from railbid.auction.combining.crossover import Winners, copy_path, new_crossover, no_award, same_path
from railbid.auction.draws import new_stream
from railbid.auction.kernels import kernel
from railbid.auction.railway.network import Floats, Indices, Minutes, Network


class Turns:
    """One room for all the trains of a railway, which need hold no values. `slopes` are in money for each step."""

    def __init__(
        self, network: Network, seed: int = 0, slopes: Floats | float = 1.0, packages: Sequence[Indices] = ()
    ) -> None:
        trains, cells = np.arange(len(network.plans.trains)), len(network.plans.benefit)
        uncapped = np.zeros((0, len(trains))), np.zeros((0, cells))
        terms = RoomTerms(np.zeros(cells), *uncapped, new_crossover(network, packages).partner)
        self._network, self._room = network, new_room(network, trains, terms, new_stream(seed, 0), no_award(network))
        self._room.root[:] = np.sqrt(slopes)

    @property
    def bids(self) -> Winners:
        """A copy of the standing bids."""
        return self._room.floor.bids.copy()

    @property
    def conflicts(self) -> int:
        """Among them: the pairs of hops that clash, and the sidetracks missing, summed over the steps."""
        return int(self._room.floor.totals.sum())

    def stand(self, departures: Minutes, values: Floats, made_in: int = 0) -> None:
        """Let these bids stand."""
        room, bids = self._room, Winners(departures, values, np.full(len(values), made_in))
        restate_all(room.plans, room.clashes, room.floor, room.trains, bids)
        np.maximum(room.highest, values, out=room.highest)

    def fees(self, train: int, least: float) -> Floats:
        """From the train's first cell on: 0, or at least `least` slopes where it would clash with a standing bid."""
        _quote_alone(self._room, Fees(least, 0.0, 0.0, 0.0, 0.0, 1), train)
        return self._room.desk.quote

    def hold_round(
        self, bidders: Bidders, grid: PriceGrid, fees: Fees, margin: float, order: Indices, number: int
    ) -> None:
        """Ask the trains in `order`. One whose standing bid leaves it within `margin` of its answer keeps that."""
        room = self._room
        room.terms.costs[:], room.state["failed"] = costs_by_cell(self._network, grid), 0
        telephone = Telephone(bidders, room.desk, room.plans.hops)
        _take_turns(room, telephone.bidders, fees, margin, order, number)
        telephone.hang_up()


@kernel
def _quote_alone(room: Room, fees: Fees, train: int) -> None:
    count_bid(room.plans, room.clashes, room.floor, train, -1)
    write_quote(room, fees, train)
    count_bid(room.plans, room.clashes, room.floor, train, 1)


@kernel
def _take_turns(room: Room, bidders: Any, fees: Fees, margin: float, order: Indices, number: int) -> None:
    plans, bids, before, quote = room.plans, room.floor.bids, room.spare, room.desk.quote
    for train in order:
        copy_path(plans, train, bids, before)
        rebid(room, bidders, fees, train, number)
        if same_path(plans, train, bids.departures, before.departures):
            bids.rounds[train] = number  # it may have declared another value
            continue
        first_cell = plans.hops[plans.trains[train].first_hop].cell
        kept = before.values[train] - path_cost(plans, train, before.departures, quote, first_cell)
        answered = bids.values[train] - path_cost(plans, train, bids.departures, quote, first_cell)
        if kept >= 0 and abs(answered - kept) <= margin:
            restate(plans, room.clashes, room.floor, train, before)
