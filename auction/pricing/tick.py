"""The tick: a small sum in a plan's money, in which steps and fees are counted, so that the unit doesn't matter."""

import numpy as np

from railbid.auction.railway.network import Floats
from railbid.scenarios.model import Route, Scenario

OUTLIER = 10  # times the usual


def plan_tick(scenario: Scenario, factors: Floats) -> float:
    """The mean of the trains' own ticks, in declared money: each train declares its factor times its benefits.

    A price rises only until the cheapest rival yields. So a few very valuable trains count as ten ordinary ones each.
    """
    ticks = factors * np.array([_train_tick(route) for route in scenario.routes])
    if not ticks.any():
        return 1.0
    usual = np.quantile(ticks[ticks > 0], 0.25, method="lower")
    departures = [len(route.calls) - 1 for route in scenario.routes]
    return float(np.average(np.minimum(ticks, OUTLIER * usual), weights=departures))


def _train_tick(route: Route) -> float:
    """For each departure: the mean of what a minute's delay costs, and a sixtieth of the benefit."""
    departures = route.calls[:-1]
    wishes = [*departures, *(call for call in route.calls if call.arrival_wish is not None)]
    benefit = sum(call.benefit for call in departures) / len(departures)
    penalty = (sum(call.late_penalty for call in wishes) + departures[0].travel_penalty) / len(departures)
    # A benefit that dwarfs the penalties says that the train must run, and nothing about what room is worth.
    return (min(penalty, benefit) + min(benefit / 60, OUTLIER * penalty or np.inf)) / 2
