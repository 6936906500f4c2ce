"""Which standing bids are in each other's way."""

import numpy as np
import pandas as pd

from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import Indices, Minutes, Network
from railbid.auction.railway.timetables import names


def clash_table(network: Network, rounds: np.ndarray, departures: Minutes) -> pd.DataFrame:
    """A row for each hop that clashes with an `other` train's, and each stand at full sidetracks, whose `other` is "".

    `departures` has a row for each of the `rounds`. `station` and `to` are the ends of the hop or the stand. In
    format 3 a broken link counts too, and `call` is the place of `station` in the train's route.
    """
    hops, found = network.plans.hops, [np.empty((6, 0), np.int64)]
    for number, bids in zip(rounds, departures, strict=True):
        (hop, other), stand = _clashing_hops(network, bids), _crowded_stands(network, bids)[0]
        one, theirs = hops[np.append(hop, stand)], np.append(hops["route"][other], 0 * stand - 1)
        to = np.where(theirs < 0, one["station"], one["to"])
        found.append(np.stack([0 * theirs + number, one["route"], theirs, one["station"], to, one["call"]]))
    number, train, other, station, to, call = np.unique(np.concatenate(found, axis=1), axis=1)
    trains, stations = np.append(names(network.scenario.trains), ""), names(network.scenario.stations)
    named = {"train": trains[train], "other": trains[other], "station": stations[station], "to": stations[to]}
    table = pd.DataFrame({"round": number.astype(np.int32), **named}).astype(dict.fromkeys(named, str))
    return table.assign(call=call) if network.scenario.format > 2 else table


def rival_pairs(network: Network, departures: Minutes) -> Indices:
    """A row for each two trains that clash, or stand together where the sidetracks are too few."""
    (hop, other), (stand, first, last) = _clashing_hops(network, departures), _crowded_stands(network, departures)
    one, two = np.nonzero(np.triu((first[:, None] <= last) & (first <= last[:, None]), 1))
    pairs = network.plans.hops["train"][np.stack([np.append(hop, stand[one]), np.append(other, stand[two])], axis=1)]
    return pairs[pairs[:, 0] != pairs[:, 1]]


def _clashing_hops(network: Network, departures: Minutes) -> tuple[Indices, Indices]:
    clashes, used = network.clashes, np.flatnonzero(departures != UNUSED)
    counts = clashes.own[used] - clashes.start[used]
    hop = np.repeat(used, counts)
    rows = clashes.rows[np.arange(len(hop)) + np.repeat(clashes.own[used] - np.cumsum(counts), counts)]
    theirs = departures[rows["other"]]
    lag = theirs - departures[hop]
    clashing = (theirs != UNUSED) & (rows["low"] <= lag) & (lag <= rows["high"])
    return hop[clashing], rows["other"][clashing]


def _crowded_stands(network: Network, departures: Minutes) -> tuple[Indices, Indices, Indices]:
    """The stays during which more trains stand than there are sidetracks: the next hop, and the first and last slot."""
    stand, first, last = network.stays(departures, every_period=True)
    # Sidetracks are at their fullest when some train arrives.
    present = np.searchsorted(np.sort(first), first, "right") - np.searchsorted(np.sort(last), first)
    too_full = np.sort(first[present > network.plans.hops["sidetracks"][stand]])
    crowded = np.searchsorted(too_full, last, "right") > np.searchsorted(too_full, first)
    return stand[crowded], first[crowded], last[crowded]
