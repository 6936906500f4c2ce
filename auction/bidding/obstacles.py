"""Why a train can't run even with the line to itself."""

from typing import Any

import numpy as np

from railbid.auction.bidding.paths import best_surpluses, no_prices
from railbid.auction.railway.network import Network, build_network
from railbid.scenarios.clock import format_time
from railbid.scenarios.model import Scenario
from railbid.scenarios.parts import Rules


def unrunnable(network: Network) -> dict[str, str]:
    """The reason for each such train, found by lifting one kind of obstacle after another."""
    scenario = network.scenario
    stuck = _stuck(network)
    reasons: dict[str, str] = {}
    for route in scenario.routes:
        for call in route.calls[1:-1] if route.train in stuck else ():
            station = scenario.stations[call.station]
            if not station.sidetracks and call.stops:
                reasons.setdefault(route.train, f"it stops at {station.name}, which has no sidetrack")
            elif not station.sidetracks and not station.through_track:
                reasons.setdefault(route.train, f"{station.name} has neither a through track nor a sidetrack")
    rules = scenario.rules
    opens, closes = format_time(rules.opens), format_time(rules.closes)
    always_open = Rules.model_construct(None, **dict(rules) | {"opens": 0})
    never_closing = Rules.model_construct(None, **dict(always_open) | {"closes": 1 << 24})
    lifts: list[tuple[dict[str, Any], str]] = [
        ({"closures": ()}, "a closure blocks every path within its allowed times"),
        ({"rules": always_open}, f"it would have to leave before the line opens at {opens}"),
        ({"rules": never_closing}, f"it can't reach its terminal before the line closes at {closes}"),
    ]
    parts = {name: getattr(scenario, name) for name in Scenario.model_fields}
    for change, reason in lifts:
        if trains := tuple(train for train in scenario.trains if train.name in stuck and train.name not in reasons):
            parts |= {"trains": trains, **change}
            still_stuck = _stuck(build_network(Scenario.model_construct(**parts)))
            reasons |= {train.name: reason for train in trains if train.name not in still_stuck}
    otherwise = "its running and dwell times don't fit the allowed windows around its wished departures"
    return {train.name: reasons.get(train.name, otherwise) for train in scenario.trains if train.name in stuck}


def _stuck(network: Network) -> set[str]:
    plans = network.plans._replace(benefit=np.where(np.isfinite(network.plans.benefit), 1.0, -np.inf))
    hops_run = best_surpluses(network, plans, no_prices(network))
    return {train.name for train, count in zip(network.scenario.trains, hops_run, strict=True) if not count}
