"""A local search among bids: admit one, eject those in its way, and let their trains fall back on other bids."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from railbid.auction.draws import Stream, uniform
from railbid.auction.kernels import inner, kernel
from railbid.auction.railway.network import Floats, Indices
from railbid.auction.winners.packing import Packing

CHAIN = 3  # ejected trains that may eject others in their turn, in one move
OUT = -1  # in place of a train's bid


class Lists(NamedTuple):
    """List i is items[start[i]:start[i + 1]]."""

    start: Indices
    items: Indices


class Field(NamedTuple):
    """The bids and what excludes them, as the kernel reads it."""

    start: Indices  # of each train's bids
    train: Indices  # by bid
    partner: Indices  # by train: the next of its package, in a ring; itself if it is in none
    rivals: Lists  # by bid: the bids that it clashes with
    stands: Lists  # by bid: its scarce sidetrack slots, once for each sidetrack
    holders: Lists  # by such a slot: the bids that want it
    sidetracks: Indices  # by such a slot


class _Move(NamedTuple):
    """The combination as it stands, and how to undo the move that is under way."""

    chosen: Indices  # by train
    blocked: Indices  # by bid: how many chosen bids it clashes with
    free: Indices  # by slot
    before: Indices  # by train: its bid before this move
    touched: Indices  # the trains that this move has changed, in order. The last entry counts them
    is_touched: np.ndarray


def field_of(packing: Packing) -> Field:
    """A packing's rules in the kernel's form."""
    offers, pairs = packing.offers, [np.empty((2, 0), np.int32)]
    for one, tables in enumerate(packing.tables):
        for other, table in tables.items():
            pairs.append((np.stack(np.nonzero(table)) + offers.start[[one, other], None]).astype(np.int32))
    bid, rival = np.concatenate(pairs, axis=1)
    clashing = sparse.csr_array((np.ones(len(bid), np.int8), (bid, rival)), (len(offers.train), len(offers.train)))
    partner = np.arange(len(offers.paths))
    for package in packing.packages:
        partner[package] = np.roll(package, 1)
    rivals, stands, holders = map(_lists, (clashing, packing.held.T.tocsr(), packing.held.tocsr()))
    return Field(offers.start, offers.train, partner, rivals, stands, holders, packing.sidetracks.astype(np.int64))


def _lists(matrix: sparse.csr_array) -> Lists:
    counts = matrix.data.astype(np.int64)
    return Lists(np.append(0, np.cumsum(counts))[matrix.indptr], np.repeat(matrix.indices, counts).astype(np.int64))


def anneal(
    field: Field, amounts: Floats, chosen: Indices, best: Indices, bids: Indices, heat: float, stream: Stream
) -> None:
    """Try to admit each of `bids` in turn, at the temperature `heat`. `chosen` and `best` are by train, and change."""
    empty = np.full(len(chosen), OUT), np.zeros(len(amounts), np.int64), field.sidetracks.copy()
    move = _Move(*empty, chosen.copy(), np.zeros(len(chosen) + 1, np.int64), np.zeros(len(chosen), np.bool_))
    _anneal(field, amounts, move, chosen, best, bids, heat, stream)
    chosen[:] = move.chosen


@kernel
def _anneal(
    field: Field,
    amounts: Floats,
    move: _Move,
    start: Indices,
    best: Indices,
    bids: Indices,
    heat: float,
    stream: Stream,
) -> None:
    ahead = 0.0  # of the best
    for train in range(len(start)):
        _choose(field, move, train, start[train])
        ahead += _worth(amounts, start[train]) - _worth(amounts, best[train])
    for bid in bids:
        if move.chosen[field.train[bid]] == bid:
            continue
        _admit(field, move, bid)
        _rehouse(field, amounts, move, stream)
        gain, touched = 0.0, move.touched[: move.touched[-1]]
        for train in touched:
            gain += _worth(amounts, move.chosen[train]) - _worth(amounts, move.before[train])
        is_kept = gain >= heat * np.log(1 - uniform(stream))
        for train in touched:
            move.is_touched[train] = False
            if not is_kept:
                _choose(field, move, train, move.before[train])
        move.touched[-1] = 0
        ahead += gain if is_kept else 0.0
        if ahead > 0:
            ahead = 0.0
            for train in range(len(best)):
                best[train] = move.chosen[train]


@inner
def _worth(amounts: Floats, bid: int) -> float:
    return 0.0 if bid == OUT else amounts[bid]


@inner
def _choose(field: Field, move: _Move, train: int, bid: int) -> None:
    for one, change in ((move.chosen[train], -1), (bid, 1)):
        if one != OUT:
            for index in range(field.rivals.start[one], field.rivals.start[one + 1]):
                move.blocked[field.rivals.items[index]] += change
            for index in range(field.stands.start[one], field.stands.start[one + 1]):
                move.free[field.stands.items[index]] -= change
    move.chosen[train] = bid


@inner
def _change(field: Field, move: _Move, train: int, bid: int) -> None:
    """`_choose`, on record."""
    if not move.is_touched[train]:
        move.is_touched[train], move.before[train], move.touched[move.touched[-1]] = True, move.chosen[train], train
        move.touched[-1] += 1
    _choose(field, move, train, bid)


@inner
def _admit(field: Field, move: _Move, bid: int) -> None:
    """Choose a bid, eject whatever is in its way, and call up its idle partners."""
    train = field.train[bid]
    _change(field, move, train, bid)
    for index in range(field.rivals.start[bid], field.rivals.start[bid + 1] if move.blocked[bid] else 0):
        rival = field.rivals.items[index]
        if move.chosen[field.train[rival]] == rival:
            _change(field, move, field.train[rival], OUT)
    for slot in field.stands.items[field.stands.start[bid] : field.stands.start[bid + 1]]:
        for index in range(field.holders.start[slot], field.holders.start[slot + 1] if move.free[slot] < 0 else 0):
            holder = field.holders.items[index]
            if move.free[slot] < 0 and holder != bid and move.chosen[field.train[holder]] == holder:
                _change(field, move, field.train[holder], OUT)
        if move.free[slot] < 0:
            _change(field, move, train, OUT)
    partner = field.partner[train]
    while partner != train:
        if move.chosen[partner] == OUT:
            _change(field, move, partner, OUT)
        partner = field.partner[partner]


@inner
def _rehouse(field: Field, amounts: Floats, move: _Move, stream: Stream) -> None:
    """Each train that is out takes its best bid that fits. The first few may eject one more, but not the first bid."""
    place, chain = 1, int((CHAIN + 1) * uniform(stream))
    while place < move.touched[-1]:
        train, pick, most = move.touched[place], OUT, -np.inf
        first = move.chosen[move.touched[0]]
        for bid in range(field.start[train], field.start[train + 1] if move.chosen[train] == OUT else 0):
            if amounts[bid] <= most or move.blocked[bid] > (place <= chain) or not _has_sidetracks(field, move, bid):
                continue
            if move.blocked[bid] == 0 or (uniform(stream) < 0.5 and not _clash(field, bid, first)):
                pick, most = bid, amounts[bid]
        if pick != OUT:
            _admit(field, move, pick)
        place += 1
    for train in move.touched[: move.touched[-1]]:  # a package that is broken leaves whole
        partner = field.partner[train]
        while move.chosen[train] == OUT and move.chosen[partner] != OUT:
            _change(field, move, partner, OUT)
            partner = field.partner[partner]


@inner
def _clash(field: Field, bid: int, other: int) -> bool:
    rivals = field.rivals.items[field.rivals.start[bid] : field.rivals.start[bid + 1]]
    place = np.searchsorted(rivals, other)
    return bool(place < len(rivals) and rivals[place] == other)


@inner
def _has_sidetracks(field: Field, move: _Move, bid: int) -> bool:
    for index in range(field.stands.start[bid], field.stands.start[bid + 1]):
        if move.free[field.stands.items[index]] <= 0:
            return False
    return True
