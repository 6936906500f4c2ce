"""What the narration says after the price rounds: the standing bids, and the timetable."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from railbid.scenarios.clock import format_time
from railbid.scenarios.problems import counted
from railbid.support.amounts import amount, gap_between, percent
from railbid.support.prose import table
from railbid.views.narration.services import pattern
from railbid.views.narration.text import MOST_TRAINS, leaving, money, paragraph

if TYPE_CHECKING:
    from railbid.agents.market import Market
    from railbid.analysis.record import RunRecord


def standing_bids(market: Market) -> str:
    """Where the bids stand."""
    conflicts = market.journal.rows[-1]["conflicts"]
    fit = f"{counted(conflicts, 'conflict')} left" if conflicts else "no conflict"
    best = f"The best combination of bids so far is declared to be worth {money(market.declared.sum())}."
    return f"{counted(market.bidding, 'bid')} {'stands' if market.bidding == 1 else 'stand'}, with {fit}. {best}"


def outcome(result: RunRecord) -> str:
    """Who gets what, and how far from the best that can be."""
    how = result.summary.get("award", "")
    return "\n\n".join(filter(None, [paragraph(how), _awards(result), paragraph(*_gap(result))]))


def _awards(result: RunRecord) -> str:
    accounts, timetable = result.accounts.head(MOST_TRAINS), result.timetable
    stands = timetable[timetable["departure"].notna() & timetable["departure"].ne(timetable["arrival"]).fillna(True)]
    if "repeat" in stands:
        stands = stands[stands["repeat"] == 1]
    rows, routes = [], {route.train: route for route in result.scenario.routes}
    for row in accounts.to_dict("records"):
        route = routes[row.get("alternative") or row["train"]]
        own = stands[stands["train"] == route.train]
        path = leaving([f"{at} {format_time(time)}" for at, time in zip(own["station"], own["departure"], strict=True)])
        path += f" as {route.train}" * (route.train != row["train"])
        path += f" ({pattern(result.scenario, route)})" * (route.times > 1)
        won_in, charge = row.get("won_in"), row.get("charge", row["payment"])
        figures = [money(figure) for figure in (row["benefit"], charge, row["benefit"] - charge)]
        rows.append(
            [row["train"], path if row["runs"] else "nothing", "" if pd.isna(won_in) else str(won_in), *figures]
        )
    header = ["train", "gets", "bid in round" * any(row[2] for row in rows), "benefit", "- charge", "= keeps"]
    hidden = len(result.accounts) - len(rows)
    return table(header, rows, 2) + f"\n  and {counted(hidden, 'more train')}" * bool(hidden) if rows else ""


def _gap(result: RunRecord) -> Iterator[str]:
    gap, regrets = result.price_bound - result.welfare, float(result.accounts["regret"].sum())
    if gap < 1e-8 * result.welfare or not gap:
        yield f"Welfare is {amount(result.welfare, 6)}, and the prices prove that no timetable earns more."
        return
    unsold = round(max(gap - regrets, 0) / gap, 6) * gap
    yield (
        f"Welfare is {amount(result.welfare, 6)} and the bound {amount(result.price_bound, 6)}. "
        f"Of the {amount(gap, 3)} between them ({percent(gap_between(result.welfare, result.price_bound))}), "
        f"{amount(regrets, 3)} is the trains' regret "
        f"at the bound's prices, and {amount(unsold, 3)} is priced room that nobody uses."
    )
    if result.branches is not None:
        yield f"Split into branches with prices of their own, the proof brings the bound to {amount(result.bound, 6)}."
