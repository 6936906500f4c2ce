"""Allocation without prices."""

from __future__ import annotations

from typing import TYPE_CHECKING

from railbid.agents.allocations.protocol import Allocation
from railbid.auction.proxy.baselines import allocate

if TYPE_CHECKING:
    from railbid.agents.market import Market


class Baseline(Allocation):
    """The trains are served in an order, and no round changes their timetable."""

    uses_prices = False

    def __init__(self, market: Market) -> None:
        super().__init__(market)
        self.departures = allocate(market.network, market.settings.allocation, market.seed)
        self.values = self.fleet.factors * market.score.benefits(self.departures)
