"""A room: the bargaining among one set of trains, as the arrays that its kernels share, and the auctioneer's tactics.

Sums are in slopes, which each train's own bids set, so the tactics hold for any values.
"""

from typing import NamedTuple

import numpy as np

from railbid.auction.bidding.paths import new_workspace
from railbid.auction.bidding.reach import cut_at
from railbid.auction.closing.asking import Desk
from railbid.auction.closing.floor import Floor, new_floor
from railbid.auction.combining.crossover import Crossover, Winners, new_crossover, no_award
from railbid.auction.draws import Stream
from railbid.auction.railway.arrays import record_type
from railbid.auction.railway.clashes import ENDLESS
from railbid.auction.railway.network import UNUSED, Clashes, Floats, Indices, Network, Plans, Records

REACH = 5  # a reopening may quote only this part of a wide window beyond a train's present delay
SINGLE_HASTE = 5  # how many times faster the fees for all trains rise on single track

_AMOUNTS = (
    "level growth price_share noise weight_scale",  # of the fees
    "least_gain hope",  # for a local closing to be kept, and what last calls may still add to it
    "work credit",  # so far, in bids, and how much is due to local reopenings
    "best best_at crossed_at",  # the value of the best timetable, the work when it was found, and at the last crossover
)
_COUNTS = (
    "present local rounds",  # of this bargaining: how many trains take part, whether it began among a few, its length
    "closings failed",  # the latter if a bidder has raised an error
)
STATE = record_type((np.float64, _AMOUNTS), (np.int64, _COUNTS))


class Tempo(NamedTuple):
    """How one bargaining goes."""

    level: float  # of the fees at its start
    growth: float  # of the level, each round
    gain: float  # of a weight, for each bid that clashes
    decay: float  # of the weights towards 1, each round
    invited: float  # the share of the trains without a conflict that are asked in a round, while many have one
    tilt: float  # the most by which a quote favours early or late departures at random
    spread: float = 1.0  # the level may start up to this many times higher, by lot
    opening: float = 1.0  # the first round's share of the level


class Tactics(NamedTuple):
    """How the auctioneer runs the bargaining for a while."""

    round: int  # of the closing, for the record
    minute: int  # in steps
    general: Tempo
    local: Tempo
    local_share: float = 0.0  # of the work
    bias: float = 0.0  # minutes by which chance may favour a train's new path, in choosing what to reopen from
    temperature: float = 0.0  # minutes by which a local closing may be worse, roughly, and still be reopened from


FIRST = Tempo(level=0.2, growth=0.06, gain=0.25, decay=0.01, invited=1.0, tilt=1e-4)
GENERAL = Tempo(level=0.3, growth=0.005, gain=0.125, decay=0.012, invited=0.06, tilt=0.005)
LOCAL = Tempo(level=1.05, growth=0.07, gain=0.85, decay=0.0, invited=0.16, tilt=0.003, spread=5.0, opening=0.8)


def first_tactics(number: int, minute: int) -> Tactics:
    """For the first bargaining, which is quick, so that there is soon a timetable."""
    return Tactics(number, minute, FIRST, FIRST)


def reopening_tactics(number: int, minute: int, progress: float, leisure: float, single: float) -> Tactics:
    """For the reopenings, which start bold and end as small repairs. `progress` runs from 0 to 1.

    `leisure` is 1 for the work of normal effort. With more, the fees rise more slowly and worse timetables are tried,
    since more of the same would soon gain nothing. `single` is the share of single track, where clashes take so long
    to resolve that short, firm bargainings gain more.
    """
    haste, spare, heat = 1 / min(max(leisure, 0.05), 1.0), min(max(leisure, 1.0), 100.0), 1 - progress
    growth = GENERAL.growth * haste**0.3 / spare**0.8 * SINGLE_HASTE**single
    general = GENERAL._replace(level=GENERAL.level * 2.5**progress, growth=growth)
    local = LOCAL._replace(level=LOCAL.level * 2.8**single)
    local_share = 1 - min(0.25 * spare**0.45, 0.5) / 2.5**single
    return Tactics(number, minute, general, local, local_share, bias=1.5 * heat, temperature=4 * spare**0.3 * heat)


def settling_order(tactics: Tactics, single: float) -> Tactics:
    """The same for the first reopenings where windows are wide.

    On single track a train may then have to wait out several others, and no repair among neighbours finds or undoes
    that. So most of the work goes to all trains at once, at fees that start firmer and rise slowly.
    """
    general = tactics.general
    general = general._replace(level=general.level * 2**single, growth=general.growth / SINGLE_HASTE**single)
    return tactics._replace(general=general, local_share=tactics.local_share / 9**single)


class QuoteScratch(NamedTuple):
    """Where a hop's fees are added up. All but `near` are by step, and `bends` and `jumps` are 0 between hops."""

    bends: Indices  # second differences of the fees for clashes
    jumps: Indices  # and first differences
    near: Indices  # the rows of the clashes that reach into the hop's window
    totals: Floats  # the running total of the fees for sidetracks


class RoomTerms(NamedTuple):
    """What all rooms share. The activity rule caps a bid by its train's surplus plus its cost in a price round."""

    costs: Floats  # by cell, at the prices of which quotes hold a share
    round_surpluses: Floats  # by such round and train
    round_costs: Floats  # by such round and cell
    partner: Indices  # by train: the next of its package, in a ring


class Room(NamedTuple):
    """The bargaining among one set of trains."""

    trains: Indices
    plans: Plans  # without values
    clashes: Clashes
    terms: RoomTerms
    floor: Floor
    root: Floats  # by train: the square root of its slope, which is in money for each step
    weights: Floats  # by `pair_key` or `slot_key`
    scratch: QuoteScratch
    desk: Desk
    crossover: Crossover
    highest: Floats  # by train: the most that it has declared
    kept: Winners  # the timetable from which the bidding reopens
    best: Winners
    spare: Winners  # scratch
    bias: Floats  # by train; 0 between uses
    present: Indices  # the trains that take part in this bargaining come first
    is_present: np.ndarray  # by train
    bid_at: Floats  # by train: the work at its last bid
    turns: Indices
    state: Records
    stream: Stream


def new_room(network: Network, trains: Indices, terms: RoomTerms, stream: Stream, award: Winners) -> Room:
    """A room in which all of `trains` are present, none has a standing bid, and `award` is the best timetable."""
    count, floor, state = len(network.plans.trains), new_floor(network), np.zeros(1, STATE)
    bends, jumps = np.zeros((2, network.workspace_size + 1), np.int64)
    state["present"], state["weight_scale"], state["level"], state["growth"] = len(trains), 1, FIRST.level, FIRST.growth
    state["price_share"], state["noise"] = 0.7, 0.5
    return Room(
        trains=trains,
        plans=network.plans,
        clashes=network.clashes,
        terms=terms,
        floor=floor,
        root=np.ones(count),
        weights=np.zeros(1 << (64 * len(trains)).bit_length()),
        scratch=QuoteScratch(bends, jumps, floor.rivals.copy(), np.zeros(network.horizon + 1)),
        desk=Desk(np.zeros(network.workspace_size), no_award(network).departures, new_workspace(network)),
        crossover=new_crossover(network)._replace(partner=terms.partner),
        highest=np.zeros(count),
        kept=award.copy(),
        best=award.copy(),
        spare=award.copy(),
        bias=np.zeros(count),
        present=trains.copy(),
        is_present=np.ones(count, np.bool_),
        bid_at=np.zeros(count),
        turns=np.zeros(len(trains), np.int64),
        state=state,
        stream=stream,
    )


def within_reach(room: Room) -> Room:
    """The same room, in which a train that runs is quoted no departures much later than its own. That saves time."""
    hops, kept = room.plans.hops, room.kept.departures
    delays = np.full(hops["route"].max(initial=0) + 1, UNUSED)
    np.maximum.at(delays, hops["route"], np.where(kept != UNUSED, kept - hops["pace"], UNUSED))
    latest = np.where(delays == UNUSED, ENDLESS, delays)[hops["route"]] + (hops["last"] - hops["first"]) // REACH
    return room._replace(plans=room.plans._replace(hops=cut_at(hops, latest)))
