"""Priced resources as the tables `prices` and `members`, in names and minutes."""

import numpy as np
import pandas as pd

from railbid.auction.pricing.cliques import are_cliques
from railbid.auction.pricing.groups import Groups, count_trains
from railbid.auction.pricing.price_list import PriceList
from railbid.auction.railway.arrays import Indices, Records, record_type, spread
from railbid.auction.railway.calls import DIRECTIONS
from railbid.auction.railway.network import Network
from railbid.auction.railway.points import KINDS, OPPOSING, OVERTAKING, SECTION, SIDETRACK
from railbid.auction.railway.timetables import in_minutes, names

PERSONAL = ("pair", "group", "link", "crossing")
ANCHOR = record_type((np.int32, ("hop", "first", "last", "trains", "capacity", "kind")))


def anchors(network: Network, groups: Groups) -> Records:
    """Where to draw each group, for how many trains it is, its capacity, and its place in PERSONAL."""
    marks, heads = np.zeros(groups.size, ANCHOR), groups.members.take(groups.start[:-1])
    for field in ("hop", "first", "last"):
        marks[field] = heads[field]
    marks["trains"], marks["capacity"] = count_trains(network, groups), groups.capacity
    by_links = are_cliques(network.link_clashes, groups) if network.scenario.links else False
    marks["kind"] = np.select([groups.are_open_ended(), by_links], [3, 2], marks["trains"] > 2)
    return marks


def describe_resources(network: Network, marks: Records, slots: Indices) -> pd.DataFrame:
    """A row for each group, given by its anchor, and then for each slot."""
    scenario, hops = network.scenario, network.plans.hops[marks["hop"]]
    point, time = np.divmod(slots, network.horizon)
    time += network.origin

    def column(for_groups: Records | int, field: str) -> Indices:
        return np.concatenate([np.broadcast_to(for_groups, len(marks)), network.points[field][point]], dtype=np.int64)

    kind = column(len(KINDS) + marks["kind"], "kind")
    station, shift = column(hops["station"], "station"), column(0, "stop_shift")
    personal, window, clearance = kind >= len(KINDS), column(0, "window"), column(0, "clearance")
    start = np.concatenate([marks["first"], time])
    end = np.where(kind == SECTION, start + 1, np.concatenate([marks["last"], time]) + window - ~personal)
    if period := network.plans.period:  # a slot is named in the first period
        back = (start - clearance + np.minimum(shift, 0)) // period * period * ~personal
        start, end = start - back, end - back
    kms = np.array([place.km for place in scenario.stations], float)
    table = pd.DataFrame(
        {
            "resource": np.arange(len(kind)),
            "kind": _words((*KINDS, *PERSONAL), kind),
            "direction": _words(DIRECTIONS, column(hops["direction"], "direction")),
            "station": _words(names(scenario.stations), station),
            "km": np.concatenate([kms[hops["station"]], network.points["km"][point]]),
            # No train leaves a section before midnight.
            "start": scenario.rules.minutes(np.maximum(start - clearance, 0)),
            "end": scenario.rules.minutes(end),
        }
    )
    if scenario.format > 2:
        neighbour = column(network.legs["to"][hops["first_leg"]], "neighbour")
        table.insert(4, "neighbour", _words((*names(scenario.stations), ""), neighbour))
    elsewhere = (kind != OVERTAKING) & (kind != OPPOSING)
    for field in ("checkpoint", "checkpoints"):
        table[field] = pd.arrays.IntegerArray(column(0, field), elsewhere)
    table["base_run"] = in_minutes(network, column(0, "base_run"), elsewhere)
    table["capacity"] = column(marks["capacity"], "capacity")
    table["trains"] = pd.arrays.IntegerArray(np.concatenate([marks["trains"], 0 * slots]), ~personal)
    if scenario.has_choice_of_track:
        table["running_track"] = pd.arrays.IntegerArray(column(0, "running_track"), personal | (kind == SIDETRACK))
    if ((network.points["stop_shift"] != 0) | (network.points["stop_window"] != network.points["window"])).any():
        stop_window = column(0, "stop_window")
        alike = (shift == 0) & (stop_window == window)
        table["stop_start"] = in_minutes(network, start + shift, alike)
        table["stop_end"] = in_minutes(network, start + shift + stop_window - 1, alike)
    return table


def prices(network: Network, price_list: PriceList) -> pd.DataFrame:
    """A row for each resource of the list, with its price."""
    table = describe_resources(network, anchors(network, price_list.groups), price_list.slots)
    return table.drop(columns="trains").assign(price=price_list.prices)


def members(network: Network, price_list: PriceList) -> pd.DataFrame:
    """A row for each member of each group of the list, the groups numbered from 0."""
    return describe_members(network, price_list.groups)


def describe_members(network: Network, groups: Groups) -> pd.DataFrame:
    """A row for each member of each group, and for each way of standing or passing that its hop allows."""
    member, table = describe_hops(network, groups.members["hop"])
    table.insert(0, "resource", groups.owners()[member])
    for place, field in enumerate(("first", "last"), list(table).index("to") + 1):
        table.insert(place, field, network.scenario.rules.minutes(groups.members[field][member].astype(np.int64)))
    return table


def describe_hops(network: Network, numbers: Indices) -> tuple[Indices, pd.DataFrame]:
    """The columns by which `members` names some hops, and each row's place in `numbers`.

    A hop that may stand or pass at an end has a row for each.
    """
    scenario, hops = network.scenario, network.plans.hops
    beginnings, endings = (1 + (hops[f"may_{end}"] != hops[f"{end}s"]) for end in ("start", "stop"))
    place, variant = spread((beginnings * endings)[numbers])
    hop = numbers[place]
    ending, beginning = np.divmod(variant, beginnings[hop])
    table = pd.DataFrame(
        {
            "train": _words(names(scenario.trains), hops["route"][hop]),
            "station": _words(names(scenario.stations), hops["station"][hop]),
            "to": _words(names(scenario.stations), hops["to"][hop]),
            "starts": hops["starts"][hop] | (beginning > 0),
            "stops": hops["stops"][hop] | (ending > 0),
        }
    )
    if scenario.format > 2:
        table.insert(1, "call", hops["call"][hop].astype(np.int64))
    if scenario.has_choice_of_track:
        table["running_track"] = hops["running_track"][hop].astype(np.int64)
    if hops["slack"].any():
        table["slack"] = scenario.rules.minutes(hops["slack"][hop].astype(np.int64))
    return place, table


def _words(words: Records | tuple[str, ...], chosen: Records) -> pd.Series:
    return pd.Series(pd.Series(words, dtype=str).array.take(chosen))
