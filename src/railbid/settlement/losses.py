"""What VCG charges for: the declared welfare that a payer's presence costs the others."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np

from railbid.auction.bidding.bids import appraise_all
from railbid.auction.kernels import clock
from railbid.auction.pricing.grid import grid_of
from railbid.auction.railway.network import Floats, Indices
from railbid.auction.railway.timetables import departures_of
from railbid.scenarios import RailbidError
from railbid.support.extras import require

if TYPE_CHECKING:
    from railbid.agents.market import Market
    from railbid.exact.planner import Optimum

SMALL = 16  # trains, up to which VCG is exact unasked
MOST_EXACT = 60  # trains
LEAST_SECONDS = 0.5  # for the approximation, however late it is
EXACT_SECONDS = 600.0  # for all of an auction's optima


def wants_exact(market: Market) -> bool:
    """Whether the market's VCG is to be exact. It raises if that was asked for and can't be had."""
    if not market.payment_rule.uses_losses:
        return False
    trains, (name, _, method) = len(market.fleet.names), market.settings.payments.partition(":")
    if market.roster.packages():
        if method == "exact":
            raise RailbidError(f'Exact VCG knows no packages. Use payments "{name}:approximate"')
        return False
    if method == "exact":
        require("ortools", "exact")
        if trains > MOST_EXACT:
            raise RailbidError(
                f"Exact VCG proves an optimum for each payer, which is out of reach for {trains:,} trains "
                f'(the limit is {MOST_EXACT}). Use payments "{name}:approximate"'
            )
    return method == "exact" or (not method and trains <= SMALL and find_spec("ortools") is not None)


class Losses:
    """Exact while CP-SAT proves its optima before `stop()`. What the others could have is judged by their factors.

    Under "proxy", exact VCG first imposes its optimum on the market. An auction's award stands.
    """

    def __init__(self, market: Market, stop: Callable[[], bool]) -> None:
        self._market, self._stop, self._deadline = market, stop, time.monotonic() + EXACT_SECONDS
        self.exact = wants_exact(market)
        self.remarks: list[str] = []
        if self.exact and market.design.is_direct and (best := self._optimum(np.empty(0, np.int64))):
            market.impose(departures_of(market.network, best.timetable))

    def __call__(self, payers: list[Indices]) -> Floats:
        market, declared, losses = self._market, self._market.declared, np.zeros(len(payers))
        for number, payer in enumerate(payers):
            if self.exact and declared[payer].any() and (best := self._optimum(payer)):
                losses[number] = best.welfare - (declared.sum() - declared[payer].sum())
        if self.exact:
            return losses
        from railbid.auction.payments.externality import externalities, externalities_of_packages  # slow to import
        from railbid.auction.proxy.search import new_layout

        layout = new_layout(market.network, market.fleet.factors)
        network, seed, least = market.network, market.seed, clock() + LEAST_SECONDS

        def stop() -> bool:
            return clock() > least and self._stop()

        if packages := market.roster.packages():
            timetables = market.departures, market.fleet.ideal_paths
            losses = externalities_of_packages(network, layout, timetables, payers, packages, seed, stop)
        else:
            losses = externalities(network, layout, market.departures, payers, seed, stop)
        if len(left := np.flatnonzero(np.isnan(losses))):
            costs = appraise_all(network, market.departures, grid_of(network, market.charged_prices()._price_list))[1]
            losses[left] = [costs[payers[number]].sum() for number in left]
            self.remarks = [
                f"VCG was stopped early, so {len(left):,} of {len(payers):,} payers are charged the posted prices."
            ]
        return losses

    def _optimum(self, without: Indices) -> Optimum | None:
        """None when it is left unproven, since the charges would then not be VCG's."""
        from railbid.exact.planner import Planner

        market, fleet = self._market, self._market.fleet
        absent = np.flatnonzero(market.hall.barred)
        factors = dict(zip(fleet.names, fleet.factors.tolist(), strict=True))
        planner = Planner(
            market.network.scenario, factors, [fleet.names[train] for train in np.union1d(without, absent)]
        )
        seconds = max(self._deadline - time.monotonic(), 0)
        planner.search(seconds, seed=market.seed, cores=1, watch=lambda *_: self._stop())
        if (best := planner.best()).proven:
            return best
        warnings.warn("Exact VCG was stopped before it had proved its optima, so it is approximate.", stacklevel=2)
        self.exact = False
        return None
