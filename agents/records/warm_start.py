"""Reads an earlier run's prices back as resources of this scenario, which may have changed since."""

from typing import cast

import numpy as np
import pandas as pd

from railbid.agents.records.tables import ANCHOR, describe_hops, describe_resources
from railbid.auction.pricing.groups import MEMBER, Groups
from railbid.auction.pricing.personal import are_true_conflicts
from railbid.auction.pricing.price_list import PriceList
from railbid.auction.railway.arrays import Floats, Indices, records
from railbid.auction.railway.network import Network

# The columns that tell one point, or one hop, from another, each with its value where it is blank or absent.
POINT_NAME = {"kind": "", "direction": "", "station": "", "running_track": 1, "checkpoint": 0}
HOP_NAME = {"train": "", "station": "", "to": "", "starts": True, "stops": True, "running_track": 1, "slack": 0}
NEWER = {"neighbour": "", "call": 0}  # only format 3 has these, and a what-if can change the format


def read_price_list(network: Network, prices: pd.DataFrame, members: pd.DataFrame) -> PriceList:
    """The prices that carry over. A slot takes this scenario's headway; a group that no longer clashes is dropped."""
    prices = prices[np.isfinite(prices["price"]) & (prices["price"] > 0)]
    members = members[members["resource"].isin(prices["resource"])].sort_values("resource", kind="stable")
    slot, hop = locate(network, prices, members)
    slots, slot_prices = _slots(network, slot[slot >= 0], prices["price"].to_numpy(float)[slot >= 0])
    groups, group_prices = _groups(network, prices, members[hop >= 0], hop[hop >= 0])
    capacity = np.concatenate([groups.capacity, network.points["capacity"][slots // network.horizon]], dtype=float)
    return PriceList(
        groups, np.concatenate([groups.keys(), slots]), np.concatenate([group_prices, slot_prices]), capacity
    )


def locate(network: Network, prices: pd.DataFrame, members: pd.DataFrame) -> tuple[Indices, Indices]:
    """The slot of each row of `prices`, and the hop of each row of `members`, or -1 where the network has none.

    Of a member's rows for one hop, which may stand or pass, only the first is given the hop.
    """
    points = describe_resources(network, np.empty(0, ANCHOR), np.arange(len(network.points)) * network.horizon)
    point = _find(prices, points, POINT_NAME)
    start, end = (network.scenario.rules.steps(prices[column].to_numpy(float)) for column in ("start", "end"))
    place = np.where((prices["kind"] == "section").to_numpy(), end - 1, start) - network.origin
    if period := network.plans.period:
        place = network.lap + (place - network.lap) % period
    slot = np.where((point >= 0) & (place >= 0) & (place < network.horizon), point * network.horizon + place, -1)

    numbers, hops = describe_hops(network, np.arange(len(network.plans.hops)))
    hop = np.append(numbers, -1)[_find(members, hops, HOP_NAME)]
    ways = members.filter(["resource", "first", "last", "starts", "stops"]).assign(hop=hop)
    ways["again"] = ways.groupby(list(ways), dropna=False).cumcount()  # a crossing may list a member twice
    hop[ways.drop(columns=["starts", "stops"]).duplicated().to_numpy()] = -1
    return slot, hop


def _find(rows: pd.DataFrame, known: pd.DataFrame, name: dict[str, object]) -> Indices:
    """The place in `known` of the row that has each row's name, or -1."""
    name = name | {column: blank for column, blank in NEWER.items() if column in rows and column in known}

    def index(table: pd.DataFrame) -> pd.MultiIndex:
        columns = {
            column: table[column].to_numpy("object" if blank == "" else "float64", na_value=cast("str | float", blank))
            if column in table
            else np.full(len(table), blank, float)
            for column, blank in name.items()
        }
        if "slack" in columns:
            columns["slack"] = np.rint(columns["slack"] * 60)
        return pd.MultiIndex.from_arrays(list(columns.values()))

    distinct = np.flatnonzero(~(listed := index(known)).duplicated())
    return np.append(distinct, -1)[listed[distinct].get_indexer(index(rows))]


def _slots(network: Network, slots: Indices, prices: Floats) -> tuple[Indices, Floats]:
    allowed = network.may_be_priced(slots)
    slots, index = np.unique(slots[allowed], return_inverse=True)
    return slots, np.bincount(index, prices[allowed], len(slots)).astype(float)


def _groups(network: Network, prices: pd.DataFrame, members: pd.DataFrame, hop: Indices) -> tuple[Groups, Floats]:
    hops = network.plans.hops
    first, last = (network.scenario.rules.steps(members[column].to_numpy(float)) for column in ("first", "last"))
    cut = ~members["resource"].isin(prices["resource"][prices["kind"] == "crossing"]).to_numpy()
    first = np.where(cut, np.maximum(first, hops["first"][hop]), first)
    last = np.where(cut, np.minimum(last, hops["last"][hop]), last)
    usable = first <= last
    resources, start = np.unique(members["resource"].to_numpy(np.int64)[usable], return_index=True)
    rows = prices.drop_duplicates("resource").set_index("resource").loc[resources]
    windows = records(MEMBER, len(hop), hop=hop, first=first, last=last)[usable]
    capacity = rows["capacity"].to_numpy(np.int64, copy=True) if "capacity" in rows else np.ones(len(rows), np.int64)
    groups = Groups(np.append(start, usable.sum()), windows, capacity)
    keep = np.zeros(groups.size, bool)
    keep[np.unique(groups.keys(), return_index=True)[1]] = True
    keep &= are_true_conflicts(network, groups)
    return groups.select(keep), rows["price"].to_numpy(float)[keep]
