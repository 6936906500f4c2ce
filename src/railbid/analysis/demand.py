"""One resource's demand curve, from the trains' best replies to its price."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from railbid.agents.records.warm_start import read_price_list
from railbid.analysis.dynamics import PERSONAL, members_of, resource_row
from railbid.auction.bidding.paths import best_surpluses
from railbid.auction.pricing.grid import grid_of
from railbid.auction.railway.network import Floats, Network, build_network
from railbid.scenarios.errors import RailbidError

if TYPE_CHECKING:
    from railbid.analysis.record import RunRecord


def demand_curve(result: RunRecord, resource: int | None = None) -> pd.DataFrame:
    """A row for each train that wants a resource when it is free, the keenest first: train, limit and demand.

    The train bids for it at any price below `limit`, where `demand` trains do. All other prices are those that prove
    the bound, and values are the true ones. The default resource is the dearest.
    """
    resource = dearest_resource(result) if resource is None else resource
    row, prices = resource_row(result, resource), result.prices
    members = members_of(result)
    own = members[members["resource"] == resource]
    if row.kind in PERSONAL and own.empty:
        raise RailbidError(f"Resource {resource} is personalised, and this result doesn't keep its members.")
    if row.kind in PERSONAL and row.capacity > 1:
        raise RailbidError(f"One path can use resource {resource} several times, so trains have no one limit for it.")
    network, others = build_network(result.scenario), prices[prices["resource"] != resource]
    free = _surpluses(network, others, result.members)
    # A path uses a resource at most once, so a train's limit is what it loses when the resource is priced out of reach.
    scale = float(free.max(initial=0))
    barred = pd.DataFrame([row]).assign(price=2 * scale)[prices.columns].astype(prices.dtypes)
    everyone = pd.concat([result.members[result.members["resource"] != resource], own])
    limits = free - _surpluses(network, pd.concat([others, barred]), everyone)
    curve = pd.DataFrame({"train": [train.name for train in network.trains], "limit": limits})
    curve = curve[limits > 1e-9 * scale].sort_values("limit", ascending=False, kind="stable", ignore_index=True)
    return curve.assign(demand=np.arange(1, len(curve) + 1))


def dearest_resource(result: RunRecord) -> int:
    """The resource with the highest of the prices that prove the bound, of those that a path uses at most once."""
    prices = result.prices[~result.prices["kind"].isin(PERSONAL) | (result.prices["capacity"] == 1)]
    if prices.empty:
        raise RailbidError("Nothing has a price in this result, so there is no dearest resource to draw demand for.")
    return int(prices["resource"].iloc[prices["price"].argmax()])


def _surpluses(network: Network, prices: pd.DataFrame, members: pd.DataFrame) -> Floats:
    """Each train's surplus on its best path, or 0 where it stays out."""
    grid = grid_of(network, read_price_list(network, prices, members))
    return best_surpluses(network, network.plans, grid)
