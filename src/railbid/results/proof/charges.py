"""What the trains are charged, rechecked as far as a result allows: it doesn't hold what each would have bid."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from railbid.results.proof.accounts import read_paths, wrong_accounts
from railbid.results.proof.costs import Costs
from railbid.results.proof.line import Line
from railbid.results.proof.surplus import best_surpluses

if TYPE_CHECKING:
    from railbid.analysis.record import RunRecord


def charge_faults(result: RunRecord, line: Line, rounding: float) -> Iterator[str]:
    """What is wrong with the charges of a result whose other accounts hold. Sums may be off by `rounding`."""
    accounts, rule = result.accounts, result.summary.get("payments")
    if not {"charge", "declared", "budget"} <= set(accounts):
        return
    charge, declared, budget = (accounts[column].to_numpy(float) for column in ("charge", "declared", "budget"))
    if "posted_cost" not in accounts:  # format 1, whose posted charges have no limit
        if rule == "posted" and not result.settings.bidders:
            yield from wrong_accounts(accounts, {"charge": accounts["payment"].to_numpy(float)}, rounding)
        return
    most = np.fmin(np.maximum(declared, 0), budget) * accounts["runs"].to_numpy(bool) * (rule != "free")
    if rule == "posted":
        yield from _posted_faults(result, line, rounding)
        most = np.minimum(most, accounts["posted_cost"].to_numpy(float))
    takes_all = rule in ("posted", "pay-as-bid") and not result.settings.bidders
    due = most if takes_all else np.clip(np.nan_to_num(charge), 0, most)
    yield from wrong_accounts(accounts, {"charge": due}, rounding + 1e-9 * most)
    if "won_in" in accounts:
        won_in = accounts["won_in"].to_numpy(float, na_value=np.nan)
        wrong = (won_in < 1) | (won_in > len(result.rounds)) | (np.isfinite(won_in) & ~accounts["runs"])
        for train in accounts["train"][wrong][:1]:
            yield f"accounts.csv, train {train}: won_in is not a round in which it can have won"


def _posted_faults(result: RunRecord, line: Line, rounding: float) -> Iterator[str]:
    accounts = result.accounts
    cost, regret = (accounts[column].to_numpy(float) for column in ("payment", "regret"))
    if result.charged_prices is not None:
        costs = Costs(line, *result.charged_prices)
        cost = read_paths(line, costs, result.timetable)[0]
        regret = np.maximum(best_surpluses(line, costs), 0) - (accounts["benefit"].to_numpy(float) - cost)
        rounding += 1e-9 * costs.rent
    stated = result.summary.get("charge_regret", total := float(regret.sum()))
    if not (isinstance(stated, int | float) and abs(stated - total) <= rounding * len(regret)):
        yield f"summary.json: charge_regret is {stated}, and should be {total:.12g}"
    due = {"posted_cost": cost, "charge_regret": regret}
    yield from wrong_accounts(accounts, {name: due[name] for name in due if name in accounts}, rounding)
