"""The resources of a running market, in tables and in words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from railbid.agents.records import tables
from railbid.analysis.dynamics import describe
from railbid.auction.pricing.groups import Groups
from railbid.auction.railway.network import Network
from railbid.support.prose import listed

if TYPE_CHECKING:
    from railbid.agents.market import Market

MOST_NAMED = 4


def slot_table(network: Network, slots: Sequence[int]) -> pd.DataFrame:
    """A row for each slot, as in a result's prices."""
    return tables.describe_resources(network, tables.anchors(network, Groups.none()), np.array(slots, np.int64))


def slot_labels(network: Network, slots: Sequence[int]) -> list[str]:
    """Each slot in words. Its direction is left out where all trains run one way, and a checkpoint's km is given."""
    one_way = len({route.direction for route in network.scenario.routes}) == 1
    return [
        describe(row._replace(direction="both") if one_way else row) + f", km {row.km:.4g}" * pd.notna(row.checkpoint)  # type: ignore
        for row in slot_table(network, slots).itertuples()
    ]


def latest_resources(market: Market) -> pd.DataFrame:
    """The resources that were priced or overdemanded in the latest round, or are priced for the next.

    The index is a key that a resource keeps from round to round, and `place` is its position in the round's arrays.
    The other columns are `capacity`, `demand`, `price` and `next_price`.
    """
    last, posted = market.auctioneer.last, market.auctioneer.book.price_list
    held = last.price_list
    resources = pd.DataFrame(
        {
            "place": np.arange(len(held.keys)),
            "capacity": held.capacity.astype(int),
            "demand": (last.excess + held.capacity).round().astype(int),
            "price": held.prices,
            "next_price": pd.Series(posted.prices, posted.keys).reindex(held.keys, fill_value=0.0),
        },
        held.keys,
    )
    return resources[(resources["price"] > 0) | (resources["next_price"] > 0) | (last.excess > 0)]


def resource_label(market: Market, key: int) -> str:
    """One of the latest round's resources in words."""
    if key >= 0:
        return slot_labels(market.network, [key])[0]
    price_list = market.auctioneer.last.price_list
    trains = tables.members(market.network, price_list.select(price_list.keys == key))["train"].unique().tolist()
    return f"personalised for {listed(trains, MOST_NAMED)}"


def newly_personalised(market: Market) -> int:
    """How many personalised resources the auctioneer opened after the latest round."""
    before, after = market.auctioneer.last.price_list, market.auctioneer.book.price_list
    return int(np.isin(after.keys[: after.groups.size], before.keys[: before.groups.size], invert=True).sum())
