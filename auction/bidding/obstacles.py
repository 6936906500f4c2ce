"""Why a train can't run even with the line to itself."""

from typing import Any

import numpy as np

from railbid.auction.bidding.paths import best_path, best_surpluses, new_workspace, no_prices
from railbid.auction.railway.network import Network, build_network
from railbid.scenarios.clock import format_time
from railbid.scenarios.model import Scenario
from railbid.scenarios.parts import Rules

REPEATS = "its runs follow each other too closely to keep their own headway, or to find sidetracks"


def unrunnable(network: Network) -> dict[str, str]:
    """The reason for each request that can't, found by lifting one kind of obstacle after another."""
    scenario = network.scenario
    stuck, tangled = _stuck(network), _stuck(network, by_itself=True)
    reasons = dict.fromkeys(tangled - stuck, "no path was found that keeps clear of its own runs and keeps its links")
    for route in network.routes:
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
    parts: dict[str, Any] = {name: getattr(scenario, name) for name in Scenario.model_fields} | {"links": ()}
    once = {train.name: train.replace(every=None, times=None) for train in scenario.trains if train.every}
    if scenario.has_repeats:
        lifts.append(({"rules": Rules.model_construct(None, **dict(never_closing) | {"period": None})}, REPEATS))
    for change, reason in lifts:
        if left := stuck - reasons.keys():
            trains = [train for train in scenario.trains if (train.instead_of or train.name) in left]
            trains = [once.get(train.name, train) for train in trains] if reason == REPEATS else trains
            parts |= {"trains": tuple(trains), **change}
            reasons |= dict.fromkeys(left - _stuck(build_network(Scenario.model_construct(**parts))), reason)
    otherwise = "its running and dwell times don't fit the allowed windows around its wished departures"
    return {train.name: reasons.get(train.name, otherwise) for train in network.trains if train.name in tangled | stuck}


def _stuck(network: Network, by_itself: bool = False) -> set[str]:
    """The requests that have no path, or none that is clear of itself among those that can clash `by_itself`."""
    plans = network.plans._replace(benefit=np.where(np.isfinite(network.plans.benefit), 1.0, -np.inf))
    if not by_itself:
        hops_run = best_surpluses(network, plans, no_prices(network))
        return {train.name for train, count in zip(network.trains, hops_run, strict=True) if not count}
    grid, workspace, path = no_prices(network), new_workspace(network), np.empty(len(plans.hops), np.int32)
    return {
        network.trains[train].name
        for train in np.unique(plans.hops["train"][plans.hops["tangled"]]).tolist()
        if not best_path(plans, grid, train, 1.0, workspace, path[network.hops_of(train)])[0]
    }
