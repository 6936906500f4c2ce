"""Approximate VCG: what the trains around a payer would gain if it were not there, by a short local search."""

from collections.abc import Sequence

import numpy as np

from railbid.auction.bidding.board import Layout, new_board, place_all
from railbid.auction.draws import new_stream
from railbid.auction.proxy.moves import Conditions, anneal, new_move
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import Floats, Indices, Minutes, Network

NEIGHBOURS = 10  # of each of a payer's trains
MOVES = 20  # for each neighbour at each temperature
TEMPERATURES = (2.0, 1.0, 0.3, 0.0)  # in minutes of a neighbour's delay


def externalities(
    network: Network, layout: Layout, departures: Minutes, payers: Sequence[Indices], seed: int
) -> Floats:
    """The declared welfare that each set of trains keeps from the others, as far as a search near it can tell.

    What the same search gains with the payer in place is a flaw of the timetable, and is not charged to the payer.
    """
    everyone, no_prices = np.arange(len(layout.ideal)), np.zeros(len(layout.plans.benefit))
    move, scratch = new_move(layout), departures.copy()

    def best_welfare(present: Indices, seeds: Indices, number: int) -> float:
        board, stream = new_board(network), new_stream(seed, number)
        place_all(layout.plans, board, present, departures)
        best = float(board.worth.sum())
        for minutes in TEMPERATURES:
            # The annealer counts from the seeds' worth, and adds the gains of whichever trains it moves.
            rest = float(board.worth.sum() - board.worth[seeds].sum())
            conditions = Conditions(minutes, False, no_prices, seeds)
            best = rest + anneal(
                layout, board, move, seeds, MOVES * len(seeds), conditions, stream, best - rest, scratch
            )
        return best

    whole = new_board(network)
    place_all(layout.plans, whole, everyone, departures)
    losses = np.zeros(len(payers))
    for number, payer in enumerate(payers):
        running, others = payer[whole.worth[payer] > 0], np.setdiff1d(everyone, payer)
        if len(running) and len(others):
            seeds = np.unique([_neighbours(layout, departures, train, others) for train in running])
            found_anyway = best_welfare(everyone, seeds, number)
            losses[number] = best_welfare(others, seeds, number) - (found_anyway - whole.worth[payer].sum())
    return losses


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
