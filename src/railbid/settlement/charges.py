"""Who is charged what."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from railbid.auction.bidding.bids import appraise_all
from railbid.auction.payments.protocol import Sale
from railbid.auction.pricing.book import grid_of
from railbid.settlement.losses import Losses

if TYPE_CHECKING:
    from railbid.agents.market import Market


class Settlement(NamedTuple):
    accounts: pd.DataFrame  # the market's, with the charges
    notes: dict[str, Any]  # for the summary
    outcomes: list[dict[str, Any]]  # a row for each of the strategies' bidders, in their order


def settle(market: Market, stop: Callable[[], bool] = lambda: False) -> Settlement:
    """Charge the trains under the market's payment rule. `stop()` turns exact VCG approximate."""
    fleet, rule, losses = market.fleet, market.payment_rule, Losses(market, stop)
    charged, declared = market.allocator.charged, market.declared
    grid, limits = grid_of(market.network, charged.price_list), fleet.spending_limits(charged.costs)
    benefits, costs = appraise_all(market.network, market.departures, grid)
    asked = rule.charges(Sale(declared, costs, [agent.operator for agent in fleet.agents], losses))
    charges = np.maximum(np.minimum(asked, np.minimum(declared, limits)), 0)
    best = fleet.best_bids(grid, np.ones(len(costs)))
    regrets = np.maximum((best.values - best.costs) - (benefits - costs), 0)
    accounts = market.accounts().assign(
        declared=declared,
        charge=charges,
        budget=np.where(np.isfinite(limits), limits, np.nan),
        posted_cost=costs if rule.uses_prices else np.nan,
        charge_regret=regrets if rule.uses_prices else np.nan,
    )
    payments = market.settings.payments.partition(":")[0] if market.allocator.uses_prices else "free"
    if rule.uses_losses:
        payments += ":exact" if losses.exact else ":approximate"
    notes: dict[str, Any] = {"allocation": market.settings.allocation, "payments": payments}
    notes |= {"charge_regret": float(regrets.sum())} if rule.uses_prices else {}
    figures = {"welfare": market.welfare, "revenue": float(charges.sum()), "payments": payments}
    return Settlement(accounts, notes, [row | figures for row in _bidders_outcomes(market, benefits - charges)])


def _bidders_outcomes(market: Market, surpluses: np.ndarray) -> list[dict[str, Any]]:
    strategies = market.strategies
    totals = dict.fromkeys(strategies.bidders, 0.0)
    for train, surplus in zip(market.network.scenario.trains, surpluses.tolist(), strict=True):
        if (owner := strategies.owner_of(train)) in totals:
            totals[owner] += surplus
    return [
        {"bidder": owner.name, "factor": float(getattr(strategies.bidders[owner], "factor", 1)), "surplus": total}
        for owner, total in totals.items()
    ]
