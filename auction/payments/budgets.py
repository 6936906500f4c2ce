"""Fits the planner's timetable to the trains' budgets."""

import numpy as np

from railbid.auction.bidding.bids import appraise_all
from railbid.auction.bidding.board import Layout
from railbid.auction.bidding.paths import PriceGrid
from railbid.auction.proxy.search import greedy
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import Floats, Minutes, Network

THRIFTS = (1.0, 2.0, 4.0, 16.0, 256.0)  # by which a train that is over its budget magnifies the prices, in turn


def keep_budgets(network: Network, layout: Layout, departures: Minutes, grid: PriceGrid, budgets: Floats) -> Minutes:
    """A valid timetable in which a path costs more than its train's budget only if no other train wants it.

    A train that is over its budget moves to a cheaper free path, or is cancelled. Then the cancelled trains take the
    room that is left, those without a budget first. Every other train keeps its path.
    """
    train_of_hop, by_worth = network.plans.hops["train"], np.argsort(-layout.ideal, kind="stable")

    def place_again(movers: np.ndarray, thrift: float) -> Minutes:
        kept = np.where(movers[train_of_hop], np.int32(UNUSED), departures)
        stays = np.bincount(train_of_hop, kept != UNUSED, len(budgets)) > 0
        order = np.concatenate([np.flatnonzero(stays), by_worth[movers[by_worth]]])
        return greedy(network, layout, order, kept, PriceGrid(grid.slot * thrift, grid.cell * thrift))[0]

    def over_budget() -> np.ndarray:
        return appraise_all(network, departures, grid)[1] > budgets

    if not over_budget().any():
        return departures
    for thrift in THRIFTS:
        departures = place_again(over_budget(), thrift)
    departures = np.where(over_budget()[train_of_hop], np.int32(UNUSED), departures)
    for allowed in (np.isinf(budgets), True):
        cancelled = np.bincount(train_of_hop, departures != UNUSED, len(budgets)) == 0
        departures = place_again(cancelled & allowed, 0.0)
    return departures
