"""What each train earns and pays in a timetable."""

import numpy as np
import pandas as pd

from railbid.auction.bidding.bids import appraise_all
from railbid.auction.bidding.paths import best_surpluses
from railbid.auction.pricing.book import PriceList, grid_of
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import Floats, Minutes, Network
from railbid.auction.railway.timetables import deviations


def accounts(
    network: Network, departures: Minutes, price_list: PriceList, ideal: Floats, reasons: dict[str, str]
) -> pd.DataFrame:
    """A row a train, in true values, at these prices. Regret is its best surplus less the one that it is given."""
    trains, grid = network.scenario.trains, grid_of(network, price_list)
    best = best_surpluses(network, network.plans, grid)
    paths = [departures[network.hops_of(index)] for index in range(len(trains))]
    benefit, payment = appraise_all(network, departures, grid)
    return pd.DataFrame(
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
