"""Does it pay to lie?"""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from railbid.agents.bidders import make_bidder
from railbid.agents.strategies import EVERYONE, Strategies
from railbid.runs.running import run
from railbid.scenarios import RailbidError, load
from railbid.scenarios.catalog import Source


def misreporting_gain(
    scenario: Source,
    who: str,
    factors: Iterable[float] = (0.5, 0.8, 1.25, 2.0),
    *,
    bidders: Mapping[str, Any] | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """What a train or an operator gains by declaring each of `factors` times its values, in place of the truth.

    Args:
        scenario: A Scenario, a folder, a workbook or a built-in name.
        who: The name of a train or an operator.
        factors: The multiples to try. There is one run for each, and one for the truth.
        bidders: How the others bid, as for `run`.
        settings: Further arguments of `run`.

    Returns:
        A row for each `factor`, with the true `surplus` of `who`, its `gain` over the truth, `welfare` and `revenue`,
        all in the scenario's money, and the `payments` that were applied.
    """
    plan, rows = load(scenario), []
    if who == EVERYONE:
        raise RailbidError('Name one train or operator, not "*"')
    alone = Strategies({who: "truthful"}, plan.trains)
    own = [train.name for train in plan.trains if alone.bidder_of(train)]
    for factor, bidder in sorted({float(bidder.factor): bidder for bidder in map(make_bidder, (1, *factors))}.items()):
        result = run(plan, bidders={**(bidders or {}), who: bidder}, **settings)
        accounts = result.accounts[result.accounts["train"].isin(own)]
        surplus = float((accounts["benefit"] - accounts["charge"]).sum())
        rows.append((factor, surplus, result.welfare, result.summary["revenue"], result.summary["payments"]))
    table = pd.DataFrame(rows, columns=["factor", "surplus", "welfare", "revenue", "payments"])
    table.insert(2, "gain", table["surplus"] - table.loc[table["factor"] == 1, "surplus"].item())
    return table
