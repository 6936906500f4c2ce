"""All that a market hands over, to be checked and made a Result."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from railbid.agents.records import tables
from railbid.agents.records.journal import CLOSING, PRICE, RENT
from railbid.scenarios import RailbidError
from railbid.settlement.charges import Settlement, settle

if TYPE_CHECKING:
    from railbid.agents.market import Market


def findings(market: Market) -> dict[str, Any]:
    """The arguments of `checked_result`, but for `seconds`, for a market that the user stepped."""
    if (due := market.next_shock_round) is not None:
        raise RailbidError(f"The shock of round {due} is still to come. Step on, or call market.strike()")
    market.strike()  # trains that were removed leave
    found = settled_findings(market, settle(market), "by hand")
    held = found["notes"]["price_rounds"]
    reached = not market.settings.shock or held >= (market.settings.shock_round or 0)
    return found | {"settings": found["settings"].replace(rounds=held if reached else None)}


def settled_findings(market: Market, settled: Settlement, stopped: str) -> dict[str, Any]:
    """The same for a market that has been settled. `stopped` says why it ended."""
    rounds, charged, railway = market.rounds(), market.allocator.charged.price_list.priced(), market.fleet.railway
    held = {f"{phase}_rounds": int((rounds["phase"] == phase).sum()) for phase in (PRICE, RENT, CLOSING)}
    notes = {"stopped": stopped, **held, **settled.notes}
    posted = (tables.prices(railway, charged), tables.members(railway, charged))
    if len(market.journal.scenarios) > 1:
        notes["changed_at"] = market.journal.scenarios[-1][0]
    return {
        "scenario": market.network.scenario,
        "settings": market.settings.stored(),
        "timetable": market.timetable(),
        "bound": market.bound,
        "accounts": settled.accounts,
        "prices": market.prices(),
        "members": market.members(),
        "rounds": rounds,
        "charged_prices": posted if market.payment_rule.uses_prices else None,
        "notes": notes,
        "history": market.history() if market.round else None,
        "start_prices": market.start_prices,
        "start_scenario": market.start_scenario,
    }
