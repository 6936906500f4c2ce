"""Standing bids, and what a train would pay for clashing with them."""

import numpy as np

from railbid.auction.closing.floor import count_bid, restate_all
from railbid.auction.closing.quotes import Fees, write_quote
from railbid.auction.closing.room import Room, RoomTerms, new_room
from railbid.auction.combining.crossover import Winners, no_award
from railbid.auction.draws import new_stream
from railbid.auction.kernels import kernel
from railbid.auction.railway.network import Floats, Minutes, Network


class Turns:
    """One room for all the trains of a railway, which need hold no values."""

    def __init__(self, network: Network) -> None:
        trains, cells = np.arange(len(network.plans.trains)), len(network.plans.benefit)
        terms = RoomTerms(np.zeros(cells), np.zeros((0, len(trains))), np.zeros((0, cells)), trains.copy())
        self._room = new_room(network, trains, terms, new_stream(0, 0), no_award(network))

    def stand(self, departures: Minutes, values: Floats) -> None:
        """Let these bids stand."""
        room, bids = self._room, Winners(departures, values, np.zeros(len(values), np.int64))
        restate_all(room.plans, room.clashes, room.floor, room.trains, bids)

    def fees(self, train: int, least: float) -> Floats:
        """From the train's first cell on: 0, or at least `least` where it would clash with another's standing bid."""
        _quote_alone(self._room, Fees(least, 0.0, 0.0, 0.0, 0.0, 1), train)
        return self._room.desk.quote


@kernel
def _quote_alone(room: Room, fees: Fees, train: int) -> None:
    count_bid(room.plans, room.clashes, room.floor, train, -1)
    write_quote(room, fees, train)
    count_bid(room.plans, room.clashes, room.floor, train, 1)
