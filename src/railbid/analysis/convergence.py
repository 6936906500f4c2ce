"""How the prices came to rest, and whether the charges have. docs/price-dynamics.md defines each measure."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from railbid.analysis.record import RunRecord

PRICE_MEASURES = ("rounds_to_clear", "excess_demand", "total_movement", "mean_price_distance")
CHARGE_MEASURES = ("charged_rent", "unsold_rent", "charge_gap", "charges_settled")


def measured_rounds(run: RunRecord) -> pd.DataFrame:
    """The rounds, with the columns that look back over the price rounds. Other phases leave them blank."""
    if run.rounds.empty:
        return run.rounds
    movement = run.price_rounds["price_movement"].cumsum()
    return run.rounds.assign(total_movement=movement, price_distance=run.rounds["round"].map(_distances(run)))


def convergence(run: RunRecord) -> dict[str, Any]:
    """The summary's measures, for a run with `measured_rounds`. One that is undefined is None."""
    questions = int(run.rounds["questions"].sum()) if "questions" in run.rounds else 0
    asked = {"questions": questions, "questions_per_train": questions / max(len(run.accounts), 1)}
    return _of_prices(run) | asked | _of_charges(run)


def _distances(run: RunRecord) -> pd.Series:
    """By kept price round: the sum of the absolute differences between its posted prices and the last one's."""
    if run.history is None or not len(kept := np.intersect1d(run.history.rounds, run.price_rounds["round"])):
        return pd.Series(dtype=float)
    number, resource, price = (run.history.prices[name].to_numpy() for name in ("round", "resource", "price"))
    last = number == kept[-1]
    final = np.bincount(resource[last], price[last], resource.max(initial=0) + 1)[resource]
    # A resource without a row had no price, so each round starts from the distance of no prices at all.
    nearer = np.bincount(number, final - np.abs(price - final), kept[-1] + 1)
    return pd.Series(np.maximum(nearer[kept[-1]] - nearer[kept], 0), kept, float)


def _of_prices(run: RunRecord) -> dict[str, Any]:
    if (rounds := run.price_rounds).empty:
        return dict.fromkeys(PRICE_MEASURES)
    since = rounds["round"] - run.summary.get("changed_at", 1) + 1
    cleared = since[(since > 0) & (rounds["excess_demand"] == 0)]
    distances = rounds.set_index("round")["price_distance"].interpolate("index")
    return {
        "rounds_to_clear": int(cleared.iloc[0]) if len(cleared) else None,
        "excess_demand": float(rounds["excess_demand"].iloc[-1]),
        "total_movement": float(rounds["total_movement"].iloc[-1]),
        "mean_price_distance": float(distances.mean()) if distances.notna().any() else None,
    }


def _of_charges(run: RunRecord) -> dict[str, Any]:
    """The regret and the unsold rent add up to the charged prices' dual value less the welfare."""
    if run.charged_prices is None:
        return dict.fromkeys(CHARGE_MEASURES)
    prices, accounts, rounding = run.charged_prices[0], run.accounts, 1e-9 * run.ideal
    rent = math.fsum(prices["price"] * prices["capacity"])
    unsold = rent - math.fsum(accounts["posted_cost"])
    gap = unsold + math.fsum(accounts["charge_regret"])
    return {
        "charged_rent": rent,
        "unsold_rent": unsold if unsold > rounding else 0.0,
        "charge_gap": gap if gap > rounding else 0.0,
        "charges_settled": run.summary.get("charges_settled", gap <= rounding),  # a design may know better
    }
