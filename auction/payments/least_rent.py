"""The prices at which trains pay: of those that come closest to clearing the market, the ones that raise least.

The best prices are seldom unique: any from 10 to 20 prove `two-trains` optimal, and each rule has its own. So some
more rounds minimise the dual value plus a little of the rent, as if the line had a little more capacity.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railbid.auction.bidding.bids import appraise_all
from railbid.auction.railway.network import Floats, Indices
from railbid.auction.rules.bundle import Bundle
from railbid.auction.rules.protocol import Round

SPARE = 0.02  # of each capacity. A rent of 50 is given up for a dual value that is higher by less than 1
AMPLE = 1e6  # a capacity at which a resource is never priced
FIRST_STEP = 5.0  # ticks
LEAST_ROUNDS, MOST_ROUNDS = 30, 200
WORK = 2_000_000  # cells in all rounds, up to which a small market gets more rounds than the least
QUIET_ROUNDS = 11  # without hope of better prices, which spans one search for groups
PRECISION = 36  # bits below the tick


class LeastRent(Bundle):
    """A price rule that knows when to stop. Open it at good prices, and hold rounds until it is `done`.

    `best_round` is then the round whose prices are charged. It goes by the bids alone, and by `packages`, the sets of
    trains that are wanted whole or not at all, which may be set before the first round.

    Args:
        thoroughness: A multiple of the most rounds that it holds.
    """

    def __init__(self, thoroughness: float = 1.0) -> None:
        super().__init__(FIRST_STEP)
        self.thoroughness = thoroughness
        self.best_round = 0
        self.converged = False  # whether the bids promise no better prices
        self.packages: Sequence[Indices] = ()
        self._quiet = 0
        self._support: Floats | float = 0.0  # by train: its partners' surplus when they last bid

    def update(self, state: Round) -> Floats:
        """The next price of each open resource, given the round's `state`."""
        state = self._with_partners(state) if self.packages else state
        cuts, capacity, best = self._remember(state), (1 + SPARE) * state.capacity, state.memory("least rent")
        # A band prices its trains wherever they run. That helps a proof, and is no reason to charge them.
        groups = state.book.price_list.groups
        capacity[: groups.size][groups.capacity > 1] = AMPLE
        # A bidder may have kept back a path that it now reveals, which makes an earlier round look worse than it did.
        if self.best_round:
            self._lowest = max(-np.inf if self.packages else self._lowest, cuts.dual(best, capacity))
        if (dual := cuts.dual(state.prices, capacity)) < self._lowest:
            self.best_round, best[:] = state.number, state.prices
        prices = self._descend(state, cuts, dual, capacity)
        self._quiet = 0 if self._hopeful else self._quiet + 1
        rounds = min(max(WORK / (len(state.book.grid.cell) or 1), LEAST_ROUNDS), MOST_ROUNDS) * self.thoroughness
        self.converged = self._quiet >= QUIET_ROUNDS or not len(prices)
        self.done = self.converged or self._rounds >= rounds
        unit = 2.0 ** (round(math.log2(state.tick)) - PRECISION)  # so that 10 is 10, and not 9.999999999999998
        return np.round(prices / unit) * unit

    def _with_partners(self, state: Round) -> Round:
        """The cuts let each train leave alone. So a packaged train's bids count for its partners' surplus too."""
        surpluses = state.values - appraise_all(state.book.network, state.departures, state.book.grid)[1]
        support, values = self._support + np.zeros(len(surpluses)), state.values.copy()
        for package in self.packages:
            if values[package].any():
                support[package] = surpluses[package].sum() - surpluses[package]
                values[package] += support[package]
        if self._cuts:
            self._cuts.table["value"][:, 1:] += (support - self._support)[:, None]
        self._support = support
        return replace(state, values=values)
