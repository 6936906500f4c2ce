"""Who is charged what."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from railbid.agents.market import Market
from railbid.auction.bidding.bids import appraise_all
from railbid.auction.payments import PAYMENTS
from railbid.auction.payments.protocol import Sale
from railbid.auction.pricing.grid import grid_of
from railbid.auction.railway.network import Floats
from railbid.scenarios import RailbidError
from railbid.settlement.losses import Losses


class Settlement(NamedTuple):
    accounts: pd.DataFrame  # the market's, with the charges
    notes: dict[str, Any]  # for the summary
    outcomes: list[dict[str, Any]]  # a row for each of the strategies' bidders, in their order


def settle(market: Market, stop: Callable[[], bool] = lambda: False) -> Settlement:
    """Charge the trains under the market's payment rule. `stop()` turns exact VCG approximate, and cuts that short."""
    fleet, rule, losses = market.fleet, market.payment_rule, Losses(market, stop)
    award, declared, payments = market.award, market.declared, market.settings.payments
    grid = grid_of(market.network, market.charged_prices()._price_list)
    benefits, costs = appraise_all(market.network, market.departures, grid)
    limits = market.roster.split_budgets(costs) if market.hall.limits is None else market.hall.limits
    packages = market.roster.packages()
    by_design = payments == "posted" and award.charges is not None
    at_prices = rule.uses_prices and not by_design and award.prices is not None
    if by_design:
        payments, asked = market.design.payments, _by_train(fleet.names, award.charges or {})
    else:
        payments = "free" if market.design.is_free or (payments == "posted" and not at_prices) else str(payments)
        asked = rule.charges(Sale(declared, costs, list(market.hall.trains.values()), losses, packages))
    asked, limits = _checked(asked, len(costs), payments), limits.copy()
    charges = np.maximum(np.minimum(asked, np.minimum(declared, limits)), 0)
    for own in packages:
        charges[own], limits[own] = _as_a_whole(asked[own], declared[own], fleet.budgets[own], limits[own])
    best = fleet.best_bids(grid, np.ones(len(costs)))
    regrets = np.maximum((best.values - best.costs) - (benefits - costs), 0)
    accounts = market.accounts().assign(
        declared=declared,
        charge=charges,
        budget=np.where(np.isfinite(limits), limits, np.nan),
        posted_cost=costs if at_prices else np.nan,
        charge_regret=regrets if at_prices else np.nan,
    )
    if rule.uses_losses and payments.partition(":")[0] in PAYMENTS:
        payments = payments.partition(":")[0] + (":exact" if losses.exact else ":approximate")
    notes: dict[str, Any] = {"payments": payments} | ({"charge_regret": float(regrets.sum())} if at_prices else {})
    notes["remarks"] = [*award.remarks, *losses.remarks]
    if packages:
        notes["packages"] = [[fleet.names[train] for train in own] for own in packages]
    figures = {"welfare": market.welfare, "revenue": float(charges.sum()), "payments": payments}
    return Settlement(accounts, notes, [row | figures for row in _bidders_outcomes(market, benefits - charges)])


def _as_a_whole(asked: Floats, declared: Floats, budgets: Floats, limits: Floats) -> tuple[Floats, Floats]:
    """A package's charges, in which its trains make up for each other, and their shares of a joint budget to match."""
    most = np.clip(declared, 0, budgets)
    charges, due = np.clip(asked, 0, most), max(min(asked.sum(), declared.sum(), most.sum(), limits.sum()), 0)
    if due > charges.sum():
        charges = most - (most - charges) * (most.sum() - due) / (most - charges).sum()
    elif due < charges.sum():
        charges *= due / charges.sum()
    if (charges > limits).any() and limits.sum() < np.inf:
        spare = np.maximum(limits - charges, 0)
        limits = charges + spare * max(limits.sum() - due, 0) / (spare.sum() or 1)
    return charges, limits


def _by_train(names: list[str], charges: Mapping[str, float]) -> Any:
    for name in set(charges) - set(names):
        raise RailbidError(f'The design charges "{name}", which is no train.')
    return [charges.get(name, 0.0) for name in names]


def _checked(charges: Any, count: int, payments: str) -> np.ndarray:
    with suppress(TypeError, ValueError):
        if (array := np.asarray(charges, float)).shape == (count,) and np.isfinite(array).all():
            return array
    raise RailbidError(f'The payments "{payments}" did not give one finite charge for each of the {count} trains.')


def _bidders_outcomes(market: Market, surpluses: np.ndarray) -> list[dict[str, Any]]:
    strategies = market.strategies
    totals = dict.fromkeys(strategies.bidders, 0.0)
    for train, surplus in zip(market.network.trains, surpluses.tolist(), strict=True):
        if (owner := strategies.owner_of(train)) in totals:
            totals[owner] += surplus
    return [
        {"bidder": owner.name, "factor": float(getattr(strategies.bidders[owner], "factor", 1)), "surplus": total}
        for owner, total in totals.items()
    ]
