"""Putting a quote to one train, and what its answer counts for."""

from typing import Any

import numpy as np

from railbid.auction.bidding.tangles import is_tangled
from railbid.auction.bidding.tracing import cells_of
from railbid.auction.closing.asking import answer, path_cost
from railbid.auction.closing.floor import conflicts, count_bid, restate
from railbid.auction.closing.quotes import Fees, slope_of, write_quote
from railbid.auction.closing.room import Room
from railbid.auction.combining.conflicts import runs
from railbid.auction.combining.crossover import copy_path, same_path
from railbid.auction.kernels import inner, int64
from railbid.auction.railway.hops import UNUSED

ROUNDING = 1e-9
RIGID = 200  # minutes: a train that loses nothing by moving until it is out, has the slope of losing all in these


@inner
def sound_out(room: Room, bidders: Any, minute: int) -> None:
    """Learn each train's slope: what it bids on an empty line, and then when kept further and further from that."""
    plans, desk, state = room.plans, room.desk, room.state[0]
    for train in room.trains:
        first_hop, end_hop = plans.trains[train].first_hop, plans.trains[train].end_hop
        slope, away, value, route = 0.0, 0, 1.0, -1
        while slope <= 0 < value and away < RIGID * minute:
            for index in range(first_hop, end_hop):
                hop = plans.hops[index]
                quoted, wanted = cells_of(hop, plans.hops[first_hop].cell, desk.quote), UNUSED
                for other in range(first_hop, end_hop):
                    if plans.hops[other].call == hop.call:
                        wanted = max(wanted, int64(room.kept.departures[other]))
                barred = 0 <= route != hop.route  # or it would only change its alternative
                for step in range(len(quoted)):
                    quoted[step] = 2 * room.highest[train] if barred or abs(hop.first + step - wanted) < away else 0.0
            value = _hear(room, bidders, train)
            if away == 0:
                for index in range(first_hop, end_hop):
                    room.kept.departures[index] = desk.path[index]
                    route = route if desk.path[index] == UNUSED else plans.hops[index].route
            elif value > 0:
                slope = (room.highest[train] * (1 - 1e-13) - value) / away
            away = 2 * away if away else 5 * minute
        if room.highest[train]:
            room.root[train] = np.sqrt(slope if slope > 0 else room.highest[train] / (RIGID * minute))
    for train in room.trains:
        copy_path(plans, train, room.best, room.kept)
    state.work += len(room.trains)


@inner
def last_call(room: Room, bidders: Any, train: int, number: int) -> None:
    """Quote nothing for what is free, and more than the train has ever declared for the rest."""
    plans, floor, spare = room.plans, room.floor, room.spare
    copy_path(plans, train, floor.bids, spare)
    level = 256 * room.highest[train] / slope_of(room, train)
    rebid(room, bidders, Fees(level, 0.0, 0.0, 0.0, 0.0, 1), train, number)
    if conflicts(floor) or floor.bids.values[train] <= spare.values[train]:
        restate(plans, room.clashes, floor, train, spare)


@inner
def rebid(room: Room, bidders: Any, fees: Fees, train: int, number: int) -> int:
    """Quote the train, and let its answer stand. Returns the number of its rivals."""
    plans, floor, desk = room.plans, room.floor, room.desk
    count_bid(plans, room.clashes, floor, train, -1)
    write_quote(room, fees, train)
    value = _hear(room, bidders, train)
    if not room.state[0].failed:
        if not same_path(plans, train, floor.bids.departures, desk.path):
            floor.bids.rounds[train] = number
        for hop in range(plans.trains[train].first_hop, plans.trains[train].end_hop):
            floor.bids.departures[hop] = desk.path[hop]
        floor.bids.values[train] = value
    return count_bid(plans, room.clashes, floor, train, 1)


@inner
def _hear(room: Room, bidders: Any, train: int) -> float:
    """What the train's answer to the quote counts for. A bid that doesn't cover its quote is taken as staying out."""
    plans, desk, terms, partner = room.plans, room.desk, room.terms, room.terms.partner
    first_hop, end_hop = plans.trains[train].first_hop, plans.trains[train].end_hop
    value = answer(bidders, desk, train)
    room.state[0].work += 1
    if np.isnan(value):
        room.state[0].failed = 1
        return 0.0
    for number in range(len(terms.round_surpluses) if partner[train] == train else 0):
        most = terms.round_surpluses[number, train] + path_cost(plans, train, desk.path, terms.round_costs[number], 0)
        value = most if value > most + ROUNDING * value else value
    cover, other = value, partner[train]
    while other != train:  # a package may run one of its trains at a loss
        cover, other = cover + room.highest[other], partner[other]
    cost = path_cost(plans, train, desk.path, desk.quote, plans.hops[first_hop].cell)
    can_run = runs(plans, train, desk.path) and not is_tangled(plans, train, desk.path)
    if not can_run or cover <= 0 or cover < cost - ROUNDING * cover:
        for hop in range(first_hop, end_hop):
            desk.path[hop] = UNUSED
        return 0.0
    room.highest[train] = max(room.highest[train], value)
    return value
