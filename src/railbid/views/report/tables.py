"""The page's headline figures and accounts."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from railbid.analysis.record import RunRecord
from railbid.support.amounts import amount, percent, share

MONEY = {
    "ideal": ("Ideal", "the benefit with the line to itself."),
    "benefit": ("Benefit", "what the path that it is given earns."),
    "payment": (
        "Payment",
        "that path's cost at the prices that prove the bound. It is part of the proof, and nobody pays it.",
    ),
    "surplus": ("Surplus", "the benefit less the payment."),
    "regret": ("Regret", "how much more surplus its best choice at those prices would leave."),
    "charge": ("Charge", "what the train finally pays, under the payment rule “{payments}”."),
    "kept": ("Keeps", "the benefit less the charge. Its total is the figure that summary.json calls surplus."),
}


class Headline(NamedTuple):
    """A figure, and what it means."""

    name: str
    value: str
    meaning: str


def headlines(result: RunRecord) -> list[Headline]:
    """The figures that sum up a run. The first six stand at the top of the page."""
    asked, running = len(result.accounts), int(result.accounts["runs"].sum())
    rent = float((result.prices["price"] * result.prices["capacity"]).sum())
    if not asked:
        cancelled = "No train asked to run."
    elif running == asked:
        cancelled = "Every train that asked for a path has one."
    else:
        cancelled = f"{asked - running:,} {'is' if asked - running == 1 else 'are'} cancelled, which earns nothing."
    if result.gap == 0:
        gap = "The welfare meets the bound, so this timetable is the best there is."
    elif result.welfare > 0:
        gap = "The best timetable earns at most this much more."
    else:
        gap = "There is no percentage while the welfare is 0."
    return [
        Headline("Trains that run", f"{running:,} of {asked:,}", cancelled),
        Headline("Welfare", amount(result.welfare), "The trains' benefits, less their penalties."),
        Headline("Bound", amount(result.bound), "It is proven that no valid timetable earns more."),
        Headline("Gap", percent(result.gap), gap),
        Headline("Congestion loss", amount(result.congestion_loss), "The ideal less the welfare."),
        Headline("Unavoidable", share(result.unavoidable_share), "The share of that loss which the bound proves."),
        Headline("Ideal", amount(result.ideal), "The welfare if every train had the line to itself."),
        Headline(
            "Congestion rent", amount(rent), "What all the scarce capacity is worth at the prices that prove the bound."
        ),
    ]


def money_columns(result: RunRecord) -> list[dict[str, str]]:
    """The accounts' columns of money, each with its key, name and meaning. A charge that is the payment needs none."""
    accounts, rule = _accounts(result), result.summary.get("payments", "posted")
    if "charge" in accounts and np.allclose(accounts["charge"], accounts["payment"], rtol=1e-9, atol=0):
        same = {"payment": ("Payment", "that path's cost at the prices that prove the bound, and here its charge too.")}
        columns = {key: words for key, words in (MONEY | same).items() if key not in ("charge", "kept")}
    else:
        columns = {key: words for key, words in MONEY.items() if key in accounts}
    return [{"key": key, "name": name, "meaning": text.format(payments=rule)} for key, (name, text) in columns.items()]


def train_accounts(result: RunRecord) -> list[dict[Any, Any]]:
    """A row for each request, in the scenario's order."""
    grades, rows = {train.name: train.grade for train in result.scenario.trains}, _accounts(result).to_dict("records")
    for row in rows:
        taken = row.get("alternative") or row["train"]
        row["outcome"] = "cancelled" if not row["runs"] else "yes" if taken == row["train"] else f"as {taken}"
        row["grade"] = grades[taken]
    return rows


def operator_accounts(result: RunRecord) -> list[dict[Any, Any]]:
    """A row for each operator. Its deviation is the mean over its running trains."""
    accounts = _accounts(result)
    groups = accounts.assign(deviation=accounts["deviation"].where(accounts["runs"].astype(bool))).groupby("operator")
    totals = groups[[column for column in ("runs", *MONEY) if column in accounts]].sum()
    return totals.assign(trains=groups.size(), deviation=groups["deviation"].mean()).reset_index().to_dict("records")


def _accounts(result: RunRecord) -> pd.DataFrame:
    accounts = result.accounts.fillna({"operator": "", "reason": "", "alternative": ""})
    return accounts.assign(kept=accounts["benefit"] - accounts["charge"]) if "charge" in accounts else accounts
