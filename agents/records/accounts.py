"""What each train earns and pays in a timetable."""

from typing import Any

import numpy as np
import pandas as pd

from railbid.auction.bidding.bids import appraise_all
from railbid.auction.bidding.choices import best_of_each_alternative
from railbid.auction.bidding.paths import PriceGrid, best_surpluses
from railbid.auction.pricing.grid import grid_of
from railbid.auction.pricing.price_list import PriceList
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import Floats, Minutes, Network
from railbid.auction.railway.timetables import deviations, names


def accounts(
    network: Network, departures: Minutes, price_list: PriceList, ideal: Floats, reasons: dict[str, str]
) -> pd.DataFrame:
    """A row a request, in true values, at these prices. Regret is its best surplus less the one that it is given."""
    trains, grid = network.trains, grid_of(network, price_list)
    best = best_surpluses(network, network.plans, grid)
    paths = [departures[network.hops_of(index)] for index in range(len(trains))]
    benefit, payment = appraise_all(network, departures, grid)
    table = pd.DataFrame(
        {
            "train": pd.Series([train.name for train in trains], dtype=str),
            "operator": pd.Series([train.operator for train in trains], dtype=str),
            "runs": np.array([(path != UNUSED).any() for path in paths], bool),
            "benefit": benefit,
            "payment": payment,
            "surplus": benefit - payment,
            "regret": np.maximum(best - (benefit - payment), 0),
            "deviation": deviations(network, departures),
            "ideal": ideal,
            "reason": pd.Series([reasons.get(train.name, "") for train in trains], dtype=str),
        }
    )
    table.loc[table["runs"], "reason"] = ""  # the search for a path that is clear of itself can miss one
    has_alternatives = len(trains) < len(network.scenario.trains)
    return table.assign(**_alternatives(network, grid, paths, benefit - payment)) if has_alternatives else table


def _alternatives(network: Network, grid: PriceGrid, paths: list[Minutes], surpluses: Floats) -> dict[str, Any]:
    """Which alternative runs, and the best other one, with its price and that at which it would leave as much."""
    _, benefits, costs = best_of_each_alternative(network, grid)
    taken, runners_up = [network.route_taken(train, path) for train, path in enumerate(paths)], []
    for request, route in zip(network.scenario.requests, taken, strict=True):
        others = [other for other in request.trains if other != route and benefits[other] > -np.inf]
        runners_up.append(max(others, key=lambda other: benefits[other] - costs[other], default=-1))
    named = np.append(names(network.scenario.trains), "")
    return {
        "alternative": pd.Series(named[[-1 if route is None else route for route in taken]], dtype=str),
        "runner_up": pd.Series(named[runners_up], dtype=str),
        "runner_up_price": np.append(costs, np.nan)[runners_up],
        "switch_price": np.append(benefits, np.nan)[runners_up] - surpluses,
    }
