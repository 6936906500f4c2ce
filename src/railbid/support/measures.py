"""How good and how fair an outcome is, and for whom. docs/market-designs.md defines each measure."""

import math
from typing import Any

import numpy as np
import pandas as pd

NO_OPERATOR = "(none)"


def measures(accounts: pd.DataFrame, welfare: float, bound: float) -> dict[str, Any]:
    """The measures of a summary, in true values. Accounts that have no `charge` are charged their `payment`."""
    benefit, ideal, deviation = (accounts[column].to_numpy(float) for column in ("benefit", "ideal", "deviation"))
    charge = accounts.get("charge", accounts["payment"]).to_numpy(float)
    budget = accounts["budget"].to_numpy(float) if "budget" in accounts else np.nan
    runs, rounding = accounts["runs"].to_numpy(bool), 1e-9 * ideal
    operator, names = pd.factorize(accounts["operator"].to_numpy(object), sort=True)
    operators = {
        name or NO_OPERATOR: {
            "trains_scheduled": int(runs[own].sum()),
            "benefit": float(benefit[own].sum()),
            "charge": float(charge[own].sum()),
            "surplus": float((benefit - charge)[own].sum()),
            "delay": _mean(deviation[own & runs]),
        }
        for number, name in enumerate(names)
        for own in [operator == number]
    }
    return {
        **congestion(math.fsum(ideal), welfare, bound),
        "efficiency": welfare / bound if bound > 0 else 1.0,
        "ideal_share": welfare / float(ideal.sum()) if ideal.any() else 1.0,
        "revenue": float(charge.sum()),
        "surplus": float((benefit - charge).sum()),
        "delay": _mean(deviation[runs]),
        "fairness": _jain(benefit, ideal),
        "operator_fairness": _jain(np.bincount(operator, benefit), np.bincount(operator, ideal)),
        "overcharged": int((charge > benefit + rounding).sum()),
        "over_budget": int((charge > budget + rounding).sum()),
        "operators": operators,
    }


def congestion(ideal: float, welfare: float, bound: float) -> dict[str, float]:
    """What sharing the line costs, and how much of that is proven. Unlike the gap, no constant benefit flatters it."""
    loss = 0.0 if math.isclose(ideal, welfare, rel_tol=1e-14) else ideal - welfare
    share = min(max((ideal - bound) / loss, 0.0), 1.0) if loss > 0 else 1.0
    return {"congestion_loss": loss, "unavoidable_share": share}


def rule_that_ran(summary: dict[str, Any]) -> str:
    """The present name of a summary's rule. The release that recorded no hand-over called the hybrid "subgradient"."""
    renamed = (summary["format"], summary["rule"]) == (2, "subgradient") and "handed_over_in" not in summary
    return "hybrid" if renamed else str(summary["rule"])


def _mean(values: np.ndarray) -> float | None:
    return float(values.mean()) if len(values) else None


def _jain(benefit: np.ndarray, ideal: np.ndarray) -> float:
    """Jain's index of the shares of their ideal: 1 when all are equal, and 1/n when one of n has everything."""
    shares = np.maximum(benefit[ideal > 0], 0) / ideal[ideal > 0]
    return float(shares.sum() ** 2 / (len(shares) * np.square(shares).sum())) if shares.any() else 1.0
