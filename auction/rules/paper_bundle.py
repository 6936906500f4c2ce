"""The paper's bundle rule (Eq. 25-26), which is a level method."""

import numpy as np
from scipy.sparse import csr_array, vstack
from threadpoolctl import threadpool_limits

from railbid.auction.railway.network import Floats
from railbid.auction.rules.protocol import Round

MOST_CUTS = 80  # the paper's number of rounds


class PaperBundle:
    """Posts the nearest prices at which no remembered cut lies above a target level.

    The level follows the best welfare by Eq. 26. It then lies below the dual optimum, where the projection sooner or
    later has no solution; each time, the level is raised half-way to the best dual value.

    Args:
        step_size: The share of the way to those prices that it goes.
    """

    opening_price = 1.0
    effort = 0.04

    def __init__(self, step_size: float = 1.0) -> None:
        self.step_size = step_size
        self.step = 0.0
        self.level = 0.0
        self._best_dual = np.inf
        self._demands: list[csr_array] = []  # each cut is value + (capacity - demand) . prices
        self._values: list[float] = []
        self._multipliers = np.empty(0)

    def update(self, state: Round) -> Floats:
        """The next price of each open resource, given the round's `state`."""
        weight = 0.6 ** (state.number - 1)
        self.level = (1 - weight) * self.level + weight * state.welfare
        self._best_dual = min(self._best_dual, state.dual)
        self._demands = [*self._demands, csr_array((state.excess + state.capacity)[None, :])][-MOST_CUTS:]
        self._values = [*self._values, float(state.values.sum())][-MOST_CUTS:]
        self._multipliers = np.append(self._multipliers, 0.0)[-MOST_CUTS:]
        demands = vstack(self._demands, format="csr")
        for _ in range(4):
            with threadpool_limits(1):  # threads only slow so small a problem, and change its rounding
                prices, overshoot = self._project(state, demands)
            if overshoot <= 0.1 * max(self._best_dual - self.level, 0.0) + 1e-6 * state.tick:
                break
            self.level = (self.level + self._best_dual) / 2
            self._multipliers[:] = 0
        else:
            prices = state.prices
        move = self.step_size * (prices - state.prices)
        self.step = float(np.abs(move).max(initial=0))
        return state.prices + move

    def _project(self, state: Round, demands: csr_array) -> tuple[Floats, float]:
        """Solve Eq. 25 in its dual, which has one variable a cut. Also returns how far a cut stays above the level."""
        from scipy.optimize import minimize

        capacity, unit, by_resource = state.capacity, state.tick, demands.T
        start, above = state.prices / unit, (np.array(self._values) - self.level) / unit

        def solution(multipliers: Floats) -> tuple[Floats, Floats]:
            prices = np.maximum(start + by_resource @ multipliers - multipliers.sum() * capacity, 0)
            return prices, above + (prices * capacity).sum() - demands @ prices

        def negative_dual(multipliers: Floats) -> tuple[float, Floats]:
            prices, overshoots = solution(multipliers)
            return -float(np.square(prices - start).sum() / 2 + (multipliers * overshoots).sum()), -overshoots

        bounds = [(0, 1e6)] * len(above)
        options = {"maxiter": 60, "maxfun": 120}
        found = minimize(negative_dual, self._multipliers, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        self._multipliers = found.x
        prices, overshoots = solution(found.x)
        return prices * unit, float(overshoots.max()) * unit
