"""All that a market hands over, to be checked and made a Result."""

from typing import Any

import numpy as np

from railbid.agents.market import Market
from railbid.agents.records import tables
from railbid.auction.railway.timetables import timetable_of
from railbid.auction.rules.protocol import stated
from railbid.scenarios import RailbidError
from railbid.settlement.charges import Settlement, settle

ALWAYS_COUNTED = dict.fromkeys(("price_rounds", "rent_rounds", "closing_rounds"), 0)  # in a summary of any design


def findings(market: Market) -> dict[str, Any]:
    """The arguments of `checked_result`, but for `seconds`, for a market that the user stepped."""
    if (due := market.next_shock_round) is not None:
        raise RailbidError(f"The shock of round {due} is still to come. Step on, or call market.strike()")
    market.strike()  # trains that were removed leave
    found = settled_findings(market, settle(market))
    held = found["notes"][f"{market.design.phases[0].name}_rounds"]
    reached = not market.settings.shock or held >= (market.settings.shock_round or 0)
    return found | {"settings": found["settings"].replace(rounds=held if reached else None)}


def settled_findings(market: Market, settled: Settlement) -> dict[str, Any]:
    """The same for a market that has been settled."""
    rounds, charged, railway = market.rounds(), market.charged_prices()._price_list.priced(), market.fleet.railway
    design, award = market.design, market.award
    held = {f"{phase.name}_rounds": int((rounds["phase"] == phase.name).sum()) for phase in design.phases}
    named = dict.fromkeys(("design", "allocation"), str(market.settings.design))
    figures = {name: value.item() if isinstance(value, np.generic) else value for name, value in award.figures.items()}
    notes = {**figures, "stopped": "by hand", **ALWAYS_COUNTED, **held, **named, **settled.notes}
    notes["award"] = design.story
    posted = (tables.prices(railway, charged), tables.members(railway, charged))
    if len(market.journal.scenarios) > 1:
        notes["changed_at"] = market.journal.scenarios[-1][0]
    if handed_over := stated(market.auctioneer.rule, "handed_over_in"):  # a rule counts from the last what-if
        notes["handed_over_in"] = int(handed_over) + market.journal.scenarios[-1][0] - 1
    return {
        "scenario": market.network.scenario,
        "settings": market.settings.stored(),
        "timetable": timetable_of(market.network, market.departures),  # which `checked_result` checks
        "bound": market.bound,
        "accounts": settled.accounts,
        "prices": market.prices(),
        "members": market.members(),
        "rounds": rounds,
        "charged_prices": posted if "charge_regret" in notes else None,
        "notes": notes,
        "history": market.history() if market.round else None,
        "start_prices": market.start_prices,
        "start_scenario": market.start_scenario,
    }
