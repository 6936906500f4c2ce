"""The proxy search: simulated annealing over moves that take a few trains off the board and put them back.

A *push* sends one train along a better or merely different path, straight through others. Those are evicted, and push
in their turn, so a whole platoon can give way by a minute. A *shuffle* lifts trains that are close together and puts
them back in another order, some of them aiming a little off their wish to leave room.
"""

from typing import NamedTuple

import numpy as np

from railbid.auction.bidding.board import Board, Layout, charge_clashes, find_path, lift, place
from railbid.auction.bidding.tracing import cells_of
from railbid.auction.combining.conflicts import find_rivals, runs
from railbid.auction.draws import Stream, below, uniform
from railbid.auction.kernels import heavy, inner
from railbid.auction.railway.clashes import ENDLESS
from railbid.auction.railway.network import UNUSED, Floats, Indices, Minutes

SHUFFLES = 0.12  # of all moves
FORCED = 0.8  # of the pushes, whose first train must leave its minute
PRICED = 0.7  # of the moves at partial prices, whose trains pay a random share of them. The rest pay nothing.
LIGHTEST_PUSH, HEAVIEST_PUSH = 0.25, 1.5  # the weight that a train gives to what those in its way would lose
PAID_PUSH = 0.5  # of that weight, at full prices, which charge for the same scarcity already
MOST_PUSHED = 20  # trains in one move, after which the rest take what is free
HOPE = 10  # minutes of delay that the rest of a move may win back; a move further behind is given up


class Conditions(NamedTuple):
    """How the moves of one stage are made."""

    temperature: float  # in minutes of delay
    full_prices: bool  # trains that pay leave room where it is scarce
    costs: Floats  # by cell, at the prices
    seeds: Indices  # each move starts from one of these trains, which repeat


class Lifted(NamedTuple):
    """The trains that the present move has lifted."""

    trains: Indices
    worth: Floats  # of each of those, before the move
    before: Minutes  # by hop
    pinned: np.ndarray  # by train: back on the board, and not to be evicted again


class Aim(NamedTuple):
    """How one train looks for its way back."""

    pushing: float
    price_share: float
    shift: int  # steps added to its wishes
    hop: int  # which must depart from `first` to `last`, or -1
    first: int
    last: int


def new_move(layout: Layout) -> Lifted:
    trains = len(layout.plans.trains)
    hops = len(layout.plans.hops)
    return Lifted(np.zeros(trains, np.int64), np.zeros(trains), np.zeros(hops, np.int32), np.zeros(trains, np.bool_))


@heavy
def anneal(
    layout: Layout,
    board: Board,
    move: Lifted,
    trains: Indices,
    moves: int,
    conditions: Conditions,
    stream: Stream,
    best: float,
    best_departures: Minutes,
) -> float:
    """Try `moves` moves among `trains`. A timetable worth more than `best` is kept, and the best worth returned."""
    plans, welfare = layout.plans, 0.0
    for train in trains:
        welfare += board.worth[train]
    for _ in range(moves):
        seed = _choose_train(layout, board, conditions.seeds, stream)
        least_gain = conditions.temperature * layout.scale[seed] * np.log(uniform(stream))
        hope = HOPE * layout.scale[seed]
        count, finished = _attempt(layout, board, move, seed, conditions, least_gain - hope, stream)
        gain = 0.0
        for index in range(count):
            move.pinned[move.trains[index]] = False
            gain += board.worth[move.trains[index]] - move.worth[index]
        if gain < least_gain or not finished:
            for train in move.trains[:count]:
                lift(plans, board, train)
                place(plans, board, train, move.before)
            continue
        welfare += gain
        if welfare > best + 1e-12 * abs(best):
            best = welfare
            for train in trains:
                for hop in range(plans.trains[train].first_hop, plans.trains[train].end_hop):
                    best_departures[hop] = board.departures[hop]
    return best


@inner
def _choose_train(layout: Layout, board: Board, trains: Indices, stream: Stream) -> int:
    """Any of the trains, and more often one that is now far from its ideal."""
    one, other = trains[below(stream, len(trains))], trains[below(stream, len(trains))]
    worse_off = layout.ideal[other] - board.worth[other] > layout.ideal[one] - board.worth[one]
    return other if worse_off and uniform(stream) < 0.5 else one


@inner
def _attempt(
    layout: Layout, board: Board, move: Lifted, seed: int, conditions: Conditions, hopeless: float, stream: Stream
) -> tuple[int, bool]:
    """Make one move around the train `seed`. Returns how many trains it lifted, and whether it put them all back."""
    plans, costs = layout.plans, conditions.costs
    hop = _choose_hop(layout, board, seed, stream)
    minute = int(board.departures[hop] if board.departures[hop] != UNUSED else plans.hops[hop].wish)
    count = _take(layout, board, move, seed, 0)
    price_share = 1.0 if conditions.full_prices else uniform(stream) if uniform(stream) < PRICED else 0.0
    shuffle = uniform(stream) < SHUFFLES
    pushing, forced, first, last = 0.0, -1, 0, ENDLESS
    if shuffle:
        count = _take_neighbours(layout, board, move, hop, minute, stream)
    else:
        pushing = LIGHTEST_PUSH * (HEAVIEST_PUSH / LIGHTEST_PUSH) ** uniform(stream)
        pushing *= PAID_PUSH if conditions.full_prices else 1.0
        if uniform(stream) < FORCED:
            forced, distance = hop, 1 + int(-2 * layout.minute * np.log(uniform(stream)))
            first, last = (minute + distance, last) if uniform(stream) < 0.5 else (first, minute - distance)
    index, gain = 0, 0.0
    while index < count:
        train = move.trains[index]
        shift = (
            (below(stream, 13) - 6) * layout.minute if shuffle and index < count - 1 and uniform(stream) < 0.5 else 0
        )
        aim = Aim(pushing * (count < MOST_PUSHED), price_share, shift, forced, first, last)
        _find_way(layout, board, move, train, aim, costs, stream)
        if aim.pushing:
            count = _evict(layout, board, move, train, count)
        place(plans, board, train, board.path)
        move.pinned[train] = True
        gain += board.worth[train] - move.worth[index]
        if gain < hopeless and not shuffle:
            return count, False
        index += 1
    for train in move.trains[:count]:  # each now takes its true best reply to the others
        if board.worth[train] < layout.ideal[train] and (count > 1 or price_share > 0):
            lift(plans, board, train)
            _find_way(layout, board, move, train, Aim(0.0, 0.0, 0, -1, 0, 0), costs, stream)
            place(plans, board, train, board.path)
    return count, True


@inner
def _choose_hop(layout: Layout, board: Board, train: int, stream: Stream) -> int:
    """One of the hops that the train runs, or any of its hops when it doesn't run."""
    first_hop, end_hop = layout.plans.trains[train].first_hop, layout.plans.trains[train].end_hop
    while True:
        hop = first_hop + below(stream, end_hop - first_hop)
        if board.departures[hop] != UNUSED or board.worth[train] == 0:
            return hop


@inner
def _take(layout: Layout, board: Board, move: Lifted, train: int, count: int) -> int:
    for hop in range(layout.plans.trains[train].first_hop, layout.plans.trains[train].end_hop):
        move.before[hop] = board.departures[hop]
    move.trains[count], move.worth[count] = train, board.worth[train]
    lift(layout.plans, board, train)
    return count + 1


@inner
def _take_neighbours(layout: Layout, board: Board, move: Lifted, hop: int, minute: int, stream: Stream) -> int:
    """Lift up to four trains near this departure, and put all the lifted trains in a random order."""
    clashes, count = layout.clashes, 1
    for _ in range(1 + below(stream, 4)):
        nearest, chosen = np.inf, -1
        for clash in clashes.rows[clashes.start[hop] : clashes.own[hop]]:
            if board.departures[clash.other] != UNUSED:
                lag = board.departures[clash.other] - minute
                distance = (max(clash.low - lag, lag - clash.high, 0) + 3 * layout.minute) * (0.3 + uniform(stream))
                if distance < nearest:
                    nearest, chosen = distance, layout.plans.hops[clash.other].train
        if chosen >= 0:
            count = _take(layout, board, move, chosen, count)
    for index in range(count):
        other = index + below(stream, count - index)
        move.trains[index], move.trains[other] = move.trains[other], move.trains[index]
        move.worth[index], move.worth[other] = move.worth[other], move.worth[index]
    return count


@inner
def _evict(layout: Layout, board: Board, move: Lifted, train: int, count: int) -> int:
    """Lift every train that clashes with the path just found."""
    found = find_rivals(layout.plans, layout.clashes, train, board.path, board.departures, board.rivals)
    for rival in board.rivals[:found]:
        if runs(layout.plans, rival, board.departures):
            count = _take(layout, board, move, rival, count)
    return count


@inner
def _find_way(layout: Layout, board: Board, move: Lifted, train: int, aim: Aim, costs: Floats, stream: Stream) -> None:
    plans = layout.plans
    first_hop, end_hop = plans.trains[train].first_hop, plans.trains[train].end_hop
    tilt = (uniform(stream) - 0.5) * 1e-6 * layout.slope[train]  # breaks ties at random
    for crowded in (False, True):
        for index in range(first_hop, end_hop):
            hop = plans.hops[index]
            net = cells_of(hop, plans.hops[first_hop].cell, board.workspace[0])
            benefit, cost = plans.benefit[hop.cell :], costs[hop.cell :]
            for offset in range(len(net)):
                net[offset] = benefit[offset] - aim.price_share * cost[offset] + tilt * np.int32(offset)
            for offset in range(len(net) if aim.shift else 0):
                if benefit[offset] > -np.inf:
                    net[offset] += benefit[min(max(offset - aim.shift, 0), len(net) - 1)] - benefit[offset]
            for offset in range(len(net) if index == aim.hop else 0):
                if not aim.first <= hop.first + offset <= aim.last:
                    net[offset] = -np.inf
        charge_clashes(layout, board, train, aim.pushing, move.pinned)
        if find_path(layout, board, train, -layout.full[train] / 2 if aim.price_share else 0.0, crowded):
            return
