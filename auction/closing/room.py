"""A room: the bargaining among one set of trains, as the arrays that its kernels share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railbid.auction.bidding.paths import new_workspace
from railbid.auction.closing.asking import Desk
from railbid.auction.closing.floor import Floor, new_floor
from railbid.auction.closing.quotes import Quoting
from railbid.auction.closing.tactics import FIRST
from railbid.auction.combining.crossover import Award, Crossover, new_crossover, no_award
from railbid.auction.draws import Stream
from railbid.auction.railway.clashes import Clashes
from railbid.auction.railway.network import Floats, Indices, Network, Plans, Records

STATE = np.dtype(
    [
        ("level", np.float64),  # of the fees
        ("growth", np.float64),
        ("price_share", np.float64),
        ("noise", np.float64),
        ("weight_scale", np.float64),
        ("least_gain", np.float64),  # for a local closing to be kept
        ("hope", np.float64),  # what last calls may still add to it
        ("work", np.float64),  # so far, in bids
        ("credit", np.float64),  # the work that is due to local reopenings
        ("best", np.float64),  # the value of the best timetable
        ("best_at", np.float64),  # and the work when it was found
        ("crossed_at", np.float64),
        ("present", np.int64),  # how many trains take part in this bargaining
        ("local", np.int64),  # whether it began among a few
        ("rounds", np.int64),  # of this bargaining
        ("closings", np.int64),
        ("failed", np.int64),  # whether a bidder has raised an error
    ]
)


class Limits(NamedTuple):
    """The activity rule: a bid counts for at most the train's surplus in a price round plus its cost in that round."""

    surpluses: Floats  # by round and train
    costs: Floats  # by round and cell


class Room(NamedTuple):
    """The bargaining among one set of trains."""

    trains: Indices
    plans: Plans  # without values
    clashes: Clashes
    limits: Limits
    floor: Floor
    quoting: Quoting
    desk: Desk
    crossover: Crossover
    highest: Floats  # by train: the most that it has declared
    kept: Award  # the timetable from which the bidding reopens
    best: Award
    spare: Award  # scratch
    bias: Floats  # by train; 0 between uses
    present: Indices  # the trains that take part in this bargaining come first
    is_present: np.ndarray  # by train
    bid_at: Floats  # by train: the work at its last bid
    turns: Indices
    state: Records
    stream: Stream


def new_room(
    network: Network,
    trains: Indices,
    costs: Floats,
    limits: Limits,
    packages: Sequence[Indices],
    stream: Stream,
    award: Award,
) -> Room:
    """A room in which all of `trains` are present, none has a standing bid, and `award` is the best timetable."""
    count, floor, state = len(network.plans.trains), new_floor(network), np.zeros(1, STATE)
    bends, jumps = np.zeros((2, network.workspace_size + 1), np.int64)
    weights = np.zeros(1 << (64 * len(trains)).bit_length())
    kept, best, spare = (award.copy() for _ in range(3))
    state["present"], state["weight_scale"], state["level"], state["growth"] = len(trains), 1, FIRST.level, FIRST.growth
    state["price_share"], state["noise"] = 0.7, 0.5
    return Room(
        trains=trains,
        plans=network.plans,
        clashes=network.clashes,
        limits=limits,
        floor=floor,
        quoting=Quoting(
            costs, np.ones(count), weights, bends, jumps, floor.rivals.copy(), np.zeros(network.horizon + 1)
        ),
        desk=Desk(np.zeros(network.workspace_size), no_award(network).departures, new_workspace(network)),
        crossover=new_crossover(network, packages),
        highest=np.zeros(count),
        kept=kept,
        best=best,
        spare=spare,
        bias=np.zeros(count),
        present=trains.copy(),
        is_present=np.ones(count, np.bool_),
        bid_at=np.zeros(count),
        turns=np.zeros(len(trains), np.int64),
        state=state,
        stream=stream,
    )
