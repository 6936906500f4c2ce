"""Bargaining: the trains rebid in turn while the fees rise, until no conflict is left. Then the bidding reopens.

It reopens for all trains at a low level of fees, or *locally*: for a few neighbours, who draw in those they clash with.
"""

from typing import Any

import numpy as np

from railbid.auction.closing.floor import SHORTAGE, conflicts, restore, withdraw, withdraw_broken_packages
from railbid.auction.closing.hearing import last_call, rebid, sound_out
from railbid.auction.closing.quotes import Fees, pair_key, slope_of, slot_key
from railbid.auction.closing.room import Room, Tactics, Tempo
from railbid.auction.combining.conflicts import first_slot_below
from railbid.auction.combining.crossover import copy_path, cross
from railbid.auction.draws import below, uniform
from railbid.auction.kernels import inlined, inner, kernel
from railbid.auction.railway.network import UNUSED, Floats, Indices

FIRM = 3.0  # the level from which trains no longer clash to save time, and the fees rise ever faster
IMPATIENCE = 1.04
HIGHEST_LEVEL = 1e30  # only declared values out of all proportion outlast it
SHUFFLES = 0.45  # of the local reopenings, in which some neighbours withdraw their bids first
MOST_NEIGHBOURS = 3
HOPE = 5  # minutes that last calls may win back. A local bargaining that is further behind is given up,
MOST_LOCAL_ROUNDS = 42  # and so is one that takes longer.
CROSS_EVERY = 4  # bids for each train, after which local closings are crossed with the best timetable


@kernel
def bargain(room: Room, bidders: Any, tactics: Tactics, bids: float) -> None:
    """Hold rounds until about this many more `bids` are made. After each closing the bidding reopens.

    With no bids to make, the standing ones must fit, and it closes at once. A closing asks its trains through this
    kernel alone, so that all this is compiled only once.
    """
    state = room.state[0]
    if not state.work:
        sound_out(room, bidders, tactics.minute)
    if not bids and not state.failed:
        _close(room, bidders, tactics)
    until = state.work + bids
    while state.work < until and not state.failed:
        before = state.work
        if state.closings and not state.rounds:
            _reopen(room, tactics)
        _hold_round(room, bidders, tactics, tactics.local if state.local else tactics.general)
        if state.local and (_gain(room) < state.least_gain - state.hope or state.rounds > MOST_LOCAL_ROUNDS):
            state.rounds = 0
        elif not conflicts(room.floor) and not state.failed:
            _close(room, bidders, tactics)
        state.credit += (state.work - before) * (tactics.local_share - state.local)


@inner
def _close(room: Room, bidders: Any, tactics: Tactics) -> None:
    """The standing bids fit. Make a last call for free paths, and combine the outcome with the earlier ones."""
    plans, clashes, floor, state = room.plans, room.clashes, room.floor, room.state[0]
    present = room.present[: state.present]
    withdraw_broken_packages(plans, clashes, floor, present, room.crossover.partner)
    for train in present:
        if floor.bids.values[train] < room.highest[train] and not state.failed:
            last_call(room, bidders, train, tactics.round)
    withdraw_broken_packages(plans, clashes, floor, present, room.crossover.partner)
    state.rounds, state.closings = 0, state.closings + 1
    if state.local:
        if _gain(room) < state.least_gain:
            return
        for train in present:
            copy_path(plans, train, floor.bids, room.kept)
        lead = 0.0
        for train in room.trains:
            lead += room.kept.values[train] - room.best.values[train]
        if lead <= 1e-13 * state.best and state.work < state.crossed_at + CROSS_EVERY * len(room.trains):
            return
    else:
        for train in room.trains:
            room.bias[train] = tactics.bias * tactics.minute * slope_of(room, train) * (2 * uniform(room.stream) - 1)
        cross(plans, clashes, room.trains, room.kept, floor.bids, room.bias, room.crossover)
        for train in room.trains:
            room.bias[train] = 0.0
        cross(plans, clashes, room.trains, room.best, floor.bids, room.bias, room.crossover)
    best = cross(plans, clashes, room.trains, room.best, room.kept, room.bias, room.crossover)
    if best > state.best * (1 + 1e-13):
        state.best, state.best_at = best, state.work
    state.work += 0.1 * len(room.trains)
    state.crossed_at = state.work


@inner
def _gain(room: Room) -> float:
    """Of the standing bids over the timetable from which the bidding reopened."""
    gain = 0.0
    for train in room.present[: room.state[0].present]:
        gain += room.floor.bids.values[train] - room.kept.values[train]
    return gain


@inner
def _reopen(room: Room, tactics: Tactics) -> None:
    state, stream = room.state[0], room.stream
    restore(room.plans, room.floor, room.present[: state.present], room.kept)
    for train in room.present[: state.present]:
        room.is_present[train] = False
    state.present, state.local = 0, int(state.credit > 0)
    pace = tactics.local if state.local else tactics.general
    state.level, state.growth = pace.level * (1 + (pace.spread - 1) * uniform(stream) ** 2), pace.growth
    state.price_share = 1 - 0.75 * uniform(stream)
    state.noise = 0.3 + 0.55 * uniform(stream)
    state.weight_scale *= 1e-9  # which forgets the weights without a pass over them
    if state.weight_scale < 1e-90:
        state.weight_scale = 1.0
        for key in range(len(room.weights)):
            room.weights[key] = 0.0
    if not state.local:
        for train in room.trains:
            _admit(room, train)
        return
    first = _draw_train(room)
    scale = tactics.minute * slope_of(room, first)
    state.least_gain, state.hope = tactics.temperature * scale * (1 - 1 / np.sqrt(uniform(stream))), HOPE * scale
    _admit(room, first)
    if uniform(stream) < SHUFFLES:
        _admit_neighbours(room, first, 1 + below(stream, MOST_NEIGHBOURS))
        for train in room.present[: state.present]:
            withdraw(room.plans, room.clashes, room.floor, train)


@inner
def _draw_train(room: Room) -> int:
    """Any train, and more often one that is far from the most that it has bid."""
    one, other = room.trains[below(room.stream, len(room.trains))], room.trains[below(room.stream, len(room.trains))]
    worse_off = room.highest[other] - room.kept.values[other] > room.highest[one] - room.kept.values[one]
    return other if worse_off else one


@inner
def _admit_neighbours(room: Room, train: int, count: int) -> None:
    """Those that run nearest to one of the train's hops."""
    plans, clashes, departures = room.plans, room.clashes, room.floor.bids.departures
    first_hop, end_hop = plans.trains[train].first_hop, plans.trains[train].end_hop
    hop = first_hop + below(room.stream, end_hop - first_hop)
    time = departures[hop] if departures[hop] != UNUSED else plans.hops[hop].wish
    for _ in range(count):
        nearest, chosen = np.inf, train
        for clash in clashes.rows[clashes.start[hop] : clashes.own[hop]]:
            other = plans.hops[clash.other].train
            if departures[clash.other] != UNUSED and not room.is_present[other]:
                off = abs(2 * (departures[clash.other] - time) - clash.low - clash.high)
                distance = off * (0.3 + uniform(room.stream))
                if distance < nearest:
                    nearest, chosen = distance, other
        _admit(room, chosen)


@inner
def _admit(room: Room, train: int) -> None:
    """Let a train take part, with the rest of its package."""
    state = room.state[0]
    while not room.is_present[train]:
        room.is_present[train], room.present[state.present] = True, train
        state.present += 1
        train = room.crossover.partner[train]


@inner
def _hold_round(room: Room, bidders: Any, tactics: Tactics, pace: Tempo) -> None:
    """Ask the trains that have a conflict, and some others. A negative turn lapses if the conflict has gone by then."""
    plans, floor, state, turns, weights = room.plans, room.floor, room.state[0], room.turns, room.weights
    troubled = count = 0
    for train in room.trains if floor.totals[SHORTAGE] else room.present[: state.present]:
        if _has_conflict(room, train):
            _admit(room, train)
            troubled += 1
    chance = pace.invited * min(1.0, 2 * troubled / state.present) if state.rounds else 1.0
    for train in room.present[: state.present]:
        invited = uniform(room.stream) < chance
        if invited or _has_conflict(room, train):
            place = below(room.stream, count + 1)
            turns[count] = turns[place]
            turns[place] = train if invited else ~train
            count += 1
    if state.rounds:
        _sort_by_last_bid(turns[:count], room.bid_at)
    level = state.level * (1.0 if state.rounds else pace.opening)
    fees = Fees(level, state.price_share, state.weight_scale, state.noise, pace.tilt, tactics.minute)
    gain = pace.gain / state.weight_scale
    for turn in turns[:count]:
        train = turn if turn >= 0 else ~turn
        if turn < 0 and not _has_conflict(room, train):
            continue
        room.bid_at[train] = state.work
        for rival in floor.rivals[: rebid(room, bidders, fees, train, tactics.round)]:
            weights[pair_key(weights, train, rival)] += gain
            _admit(room, rival)
        slot = _short_slot(room, train, -1)
        while slot >= 0:
            weights[slot_key(weights, slot)] += gain
            slot = _short_slot(room, train, slot)
    state.growth *= IMPATIENCE if state.level > FIRM else 1.0
    state.level *= 1 + state.growth
    state.weight_scale = max(state.weight_scale * (1 - pace.decay), 1e-200)
    state.rounds += 1
    state.work += 0.005 * state.present
    for train in room.present[: state.present if state.level > HIGHEST_LEVEL else 0]:
        if _has_conflict(room, train):
            withdraw(plans, room.clashes, floor, train)


@inner
def _sort_by_last_bid(turns: Indices, bid_at: Floats) -> None:
    """The oldest bid first, so that a train that has just pushed in gives the other a chance to yield."""
    for index in range(1, len(turns)):
        place, turn = index, turns[index]
        while place and bid_at[max(turns[place - 1], ~turns[place - 1])] > bid_at[max(turn, ~turn)]:
            turns[place] = turns[place - 1]
            place -= 1
        turns[place] = turn


@inlined
def _has_conflict(room: Room, train: int) -> bool:
    return room.floor.clashing[train] > 0 or (room.floor.totals[SHORTAGE] > 0 and _short_slot(room, train, -1) >= 0)


@inner
def _short_slot(room: Room, train: int, after: int) -> int:
    """The next slot in which the train's standing bid lacks a sidetrack, or -1."""
    if not room.floor.totals[SHORTAGE]:
        return -1
    return first_slot_below(room.plans, train, room.floor.bids.departures, room.floor.free, 0, after)
