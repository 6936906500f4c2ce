"""Approximate VCG: what the trains around a payer would gain if it were not there, by a short local search."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from railbid.auction.bidding.board import Layout, new_board, place_all
from railbid.auction.draws import Stream, new_stream
from railbid.auction.proxy.moves import Conditions, Lifted, anneal, new_move
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import Floats, Indices, Minutes, Network
from railbid.auction.winners.combiner import Combiner
from railbid.auction.winners.offers import Offers
from railbid.auction.winners.packing import Packing

NEIGHBOURS = 10  # of each of a payer's trains
MOVES = 20  # for each neighbour at each temperature
TEMPERATURES = (2.0, 1.0, 0.3, 0.0)  # in minutes of a neighbour's delay
THOROUGHNESS = 0.5  # in combining paths


def externalities(
    network: Network,
    layout: Layout,
    departures: Minutes,
    payers: Sequence[Indices],
    seed: int,
    stop: Callable[[], bool],
) -> Floats:
    """The declared welfare that each set of trains keeps from the others, as far as a search near it can tell.

    What the same search gains with the payer in place is a flaw of the timetable, and is not charged to the payer.
    Once `stop()` is true, the remaining payers get NaN.
    """
    everyone, losses = np.arange(len(layout.ideal)), np.zeros(len(payers))
    worth, search = _worth(network, layout, departures), partial(_search, network, layout, new_move(layout), departures)
    for number, payer in enumerate(payers):
        if len(running := payer[worth[payer] > 0]) and stop():
            losses[number] = np.nan
        elif len(running) and len(others := np.setdiff1d(everyone, payer)):
            seeds = np.unique([_neighbours(layout, departures, train, others) for train in running])
            found_anyway, without = (
                max(welfare for welfare, _ in search(present, seeds, new_stream(seed, number)))
                for present in (everyone, others)
            )
            losses[number] = without - (found_anyway - worth[payer].sum())
    return losses


def externalities_of_packages(
    network: Network,
    layout: Layout,
    timetables: tuple[Minutes, Minutes],
    payers: Sequence[Indices],
    packages: Sequence[Indices],
    seed: int,
    stop: Callable[[], bool],
) -> Floats:
    """The same where some trains are wanted together. `timetables` are the awarded paths, and the ideal ones.

    The search knows no packages. So it only gathers paths, and each welfare is that of their best combination.
    """
    departures, everyone = timetables[0], np.arange(len(layout.ideal))
    runs = np.isin(everyone, layout.plans.hops["train"][departures != UNUSED])
    idle = [package for package in packages if not runs[package].any()]
    paths, move = [dict[bytes, float]() for _ in everyone], new_move(layout)

    def gather(timetable: Minutes) -> None:
        worth = network.sum_by_train(layout.plans.benefit, timetable)
        for train in np.unique(layout.plans.hops["train"][timetable != UNUSED]).tolist():
            paths[train][timetable[network.hops_of(train)].tobytes()] = worth[train]

    for timetable in timetables:
        gather(timetable)
    for number, payer in enumerate(payers):
        if stop():
            return np.full(len(payers), np.nan)
        if runs[payer].any() and len(others := np.setdiff1d(everyone, payer)):
            near = np.unique([_neighbours(layout, departures, train, others) for train in payer[runs[payer]]])
            seeds = np.unique(np.concatenate([near, *(package for package in idle if np.isin(package, near).any())]))
            for _, timetable in _search(network, layout, move, departures, others, seeds, new_stream(seed, number)):
                gather(timetable)
    offers, amounts = Offers.of(network, paths), np.array([worth for own in paths for worth in own.values()])
    amounts[offers.tangled(network)] = -np.inf
    packing, awarded = Packing(network, offers, packages), offers.marking(network, departures)
    for train in everyone.tolist():
        packing.take_in(train)
    combiner, losses = Combiner(packing, THOROUGHNESS, seed, lambda: 0 if stop() else None), np.zeros(len(payers))
    best = combiner.best(amounts, awarded).combination
    for number, payer in enumerate(payers):
        if stop():
            losses[number] = np.nan
        elif (awarded & (own := np.isin(offers.train, payer))).any():
            without = combiner.best(np.where(own, -np.inf, amounts), best & ~own, vacated=payer).combination
            losses[number] = amounts[without].sum() - (amounts[best].sum() - amounts[awarded & own].sum())
    return losses


def _worth(network: Network, layout: Layout, departures: Minutes) -> Floats:
    place_all(layout.plans, board := new_board(network), np.arange(len(layout.ideal)), departures)
    return board.worth


def _search(
    network: Network, layout: Layout, move: Lifted, start: Minutes, present: Indices, seeds: Indices, stream: Stream
) -> Iterator[tuple[float, Minutes]]:
    """Anneal among the `present` trains. After each temperature: the best welfare so far, and some timetables.

    Those are the one that it has come to, and one with the seeds' paths in the best.
    """
    board, kept, no_prices = new_board(network), start.copy(), np.zeros(len(layout.plans.benefit))
    place_all(layout.plans, board, present, start)
    best = float(board.worth.sum())
    for minutes in TEMPERATURES:
        # The annealer counts from the seeds' worth, and adds the gains of whichever trains it moves.
        rest = float(board.worth.sum() - board.worth[seeds].sum())
        conditions = Conditions(minutes, False, no_prices, seeds)
        best = rest + anneal(layout, board, move, seeds, MOVES * len(seeds), conditions, stream, best - rest, kept)
        yield from ((best, board.departures), (best, kept))


def _neighbours(layout: Layout, departures: Minutes, train: int, others: Indices) -> Indices:
    """Those of `others` whose wishes lie nearest to the train's path."""
    hops, clashes = layout.plans.hops, layout.clashes
    distance = np.full(len(layout.ideal), np.inf)
    for hop in range(*layout.plans.trains[train].item()):
        if departures[hop] != UNUSED:
            rows = clashes.rows[clashes.start[hop] : clashes.own[hop]]
            theirs = hops[rows["other"]]
            lag = theirs["wish"].astype(float) - departures[hop]
            np.minimum.at(distance, theirs["train"], np.maximum(rows["low"] - lag, lag - rows["high"]))
    return others[np.argsort(distance[others], kind="stable")[:NEIGHBOURS]]
