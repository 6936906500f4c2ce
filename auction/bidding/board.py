"""A valid timetable in the making, and the best way for one more train to join it."""

from typing import NamedTuple

import numpy as np

from railbid.auction.bidding.paths import PriceGrid, net_benefits, new_workspace, path_benefit
from railbid.auction.bidding.tangles import is_tangled, trace_clear_path
from railbid.auction.bidding.tracing import cells_of
from railbid.auction.combining.conflicts import (
    all_free,
    find_rivals,
    first_slot_below,
    hold_sidetracks,
    room_for_rivals,
    runs,
)
from railbid.auction.kernels import inner, kernel
from railbid.auction.railway.network import UNUSED, Clashes, Floats, Indices, Minutes, Network, Plans

EVICTION_MINUTES = 5  # what an eviction is expected to cost beyond the overlap itself


class Layout(NamedTuple):
    """What the search knows and never changes."""

    plans: Plans  # with declared benefits
    clashes: Clashes
    slope: Floats  # by train: roughly what it loses for each step by which its whole path moves
    scale: Floats  # by train: what a minute costs the trains whose values are of its order
    ideal: Floats  # by train
    full: Floats  # by train: a cost that it can't afford
    minute: int  # steps


class Board(NamedTuple):
    """The trains placed so far, and scratch for placing the next."""

    departures: Minutes  # by hop
    worth: Floats  # by train; 0 when it doesn't run
    free: np.ndarray  # by sidetrack slot
    path: Minutes  # by hop: the path just found
    standing_costs: Floats  # as in a grid of prices: all 0 between searches
    workspace: Floats
    rivals: Indices


def new_board(network: Network) -> Board:
    departures, free = np.full(len(network.plans.hops), UNUSED, np.int32), all_free(network)
    standing = network.grid_size if len(network.folds) else len(free)
    scratch = departures.copy(), np.zeros(standing), new_workspace(network), room_for_rivals(network)
    return Board(departures, np.zeros(len(network.plans.trains)), free, *scratch)


@inner
def lift(plans: Plans, board: Board, train: int) -> None:
    """Take a train off the board."""
    hold_sidetracks(plans, train, board.departures, board.free, -1)
    for hop in range(plans.trains[train].first_hop, plans.trains[train].end_hop):
        board.departures[hop] = UNUSED
    board.worth[train] = 0.0


@inner
def place(plans: Plans, board: Board, train: int, departures: Minutes) -> None:
    """Put a lifted train on the board, on its part of `departures`."""
    first_hop, end_hop = plans.trains[train].first_hop, plans.trains[train].end_hop
    for hop in range(first_hop, end_hop):
        board.departures[hop] = departures[hop]
    hold_sidetracks(plans, train, board.departures, board.free, 1)
    board.worth[train] = path_benefit(plans, train, departures[first_hop:end_hop])


@kernel
def place_all(plans: Plans, board: Board, trains: Indices, departures: Minutes) -> None:
    for train in trains:
        place(plans, board, train, departures)


@kernel
def lift_all(plans: Plans, board: Board, trains: Indices) -> None:
    for train in trains:
        lift(plans, board, train)


@inner
def _finds_sidetracks(plans: Plans, board: Board, train: int, departures: Minutes) -> bool:
    """Whether a sidetrack is free wherever the lifted train would stand."""
    if first_slot_below(plans, train, departures, board.free, 1, -1) >= 0:
        return False
    if len(board.standing_costs) == len(board.free) and not plans.period:  # nothing repeats
        return True
    shortage = hold_sidetracks(plans, train, departures, board.free, 1)  # it may need two at once
    hold_sidetracks(plans, train, departures, board.free, -1)
    return shortage == 0


@inner
def charge_clashes(layout: Layout, board: Board, train: int, pushing: float, pinned: np.ndarray) -> None:
    """Lower the surplus of each of the train's cells that clashes with a placed train.

    A cell is forbidden when `pushing` is 0 or the other train is pinned. Otherwise it is charged `pushing` times what
    the other would lose by moving out of the way, and by a few minutes more.
    """
    hops, clashes = layout.plans.hops, layout.clashes
    first_hop = layout.plans.trains[train].first_hop
    for index in range(first_hop, layout.plans.trains[train].end_hop):
        net, first = cells_of(hops[index], hops[first_hop].cell, board.workspace[0]), hops[index].first
        for row in range(clashes.start[index], clashes.own[index]):
            clash = clashes.rows[np.uint64(row)]  # an unsigned index spares the test for a negative one
            theirs = board.departures[np.uint32(clash.other)]
            low, high = theirs - clash.high - first, theirs - clash.low - first
            if (theirs == UNUSED) | (high < 0) | (low >= len(net)):
                continue
            other = np.uint32(hops[np.uint32(clash.other)].train)
            cost = np.inf if pushing == 0 or pinned[other] else pushing * layout.slope[other]
            for minute in range(max(low, 0), min(high + 1, len(net))):
                net[np.uint64(minute)] -= cost * (EVICTION_MINUTES * layout.minute + min(minute - low, high - minute))


@inner
def find_path(layout: Layout, board: Board, train: int, floor: float, crowded: bool) -> bool:
    """Write into `board.path` the best path for the surpluses in the workspace, unless it lacks a sidetrack.

    Full sidetracks are seldom in the way, so they are avoided only when `crowded`.
    """
    plans = layout.plans
    first_hop, end_hop = plans.trains[train].first_hop, plans.trains[train].end_hop
    if crowded:
        _mark_full(layout, board, train)
    trace_clear_path(plans, train, board.standing_costs, board.workspace, floor, board.path[first_hop:end_hop])
    if crowded:
        for hop in plans.hops[first_hop:end_hop]:
            for slot in range(hop.standing + hop.held_from, hop.standing + hop.last + 1):
                board.standing_costs[slot] = 0.0
    if _finds_sidetracks(plans, board, train, board.path):
        return True
    for index in range(first_hop, end_hop):
        board.path[index] = UNUSED
    return False


@inner
def _mark_full(layout: Layout, board: Board, train: int) -> None:
    plans, full = layout.plans, layout.full[train]
    for hop in plans.hops[plans.trains[train].first_hop : plans.trains[train].end_hop]:
        total = 0.0
        free, costs = board.free[hop.sidetrack + hop.held_from :], board.standing_costs[hop.standing + hop.held_from :]
        for step in range(hop.last - hop.held_from + 1):
            total += full * (free[step] <= 0)
            for run in range(1, hop.times):
                total += full * (free[step + run * hop.every] <= 0)
            costs[step] = total


@kernel
def fill(layout: Layout, board: Board, order: Indices, bids: Minutes, grid: PriceGrid, pinned: np.ndarray) -> None:
    """Place the trains in order: on its bid where that is free, otherwise on its best free path at the prices."""
    plans = layout.plans
    for train in order:
        clashes = find_rivals(plans, layout.clashes, train, bids, board.departures, board.rivals)
        clashes += is_tangled(plans, train, bids)
        if runs(plans, train, bids) and not clashes and _finds_sidetracks(plans, board, train, bids):
            place(plans, board, train, bids)
            continue
        for crowded in (False, True):
            net_benefits(plans, grid, train, 1.0, board.workspace[0])
            charge_clashes(layout, board, train, 0.0, pinned)
            if find_path(layout, board, train, -layout.full[train] / 2, crowded):
                place(plans, board, train, board.path)
                break
        if board.worth[train] <= 0:
            lift(plans, board, train)


@kernel
def join(layout: Layout, board: Board, train: int, floor: float, pushing: float, pinned: np.ndarray) -> None:
    """Write into `board.path` the train's best path among the placed ones, if it earns more than `floor`."""
    hops, own = layout.plans.hops, layout.plans.trains[train]
    last, benefit = hops[own.end_hop - 1], layout.plans.benefit[hops[own.first_hop].cell :]
    for cell in range(last.cell - hops[own.first_hop].cell + last.last - last.first + 1):
        board.workspace[0, cell] = benefit[cell]
    charge_clashes(layout, board, train, pushing, pinned)
    find_path(layout, board, train, floor, True)
