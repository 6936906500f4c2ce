"""Which standing bids are in each other's way."""

import numpy as np
import pandas as pd

from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import Indices, Minutes, Network
from railbid.auction.railway.timetables import names


def clash_table(network: Network, rounds: np.ndarray, departures: Minutes) -> pd.DataFrame:
    """A row for each hop that clashes with an `other` train's, and each stand at full sidetracks, whose `other` is "".

    `departures` has a row for each of the `rounds`. `station` and `to` are the ends of the hop or the stand.
    """
    hops, found = network.plans.hops, [np.empty((5, 0), np.int64)]
    for number, bids in zip(rounds, departures, strict=True):
        (hop, other), stand = _clashing_hops(network, bids), _crowded_stands(network, bids)
        one, theirs, standing = hops[hop], hops["train"][other], hops[stand]
        found.append(np.stack([0 * hop + number, one["train"], theirs, one["station"], one["to"]]))
        found.append(np.stack([0 * stand + number, standing["train"], 0 * stand - 1, *[standing["station"]] * 2]))
    number, train, other, station, to = np.unique(np.concatenate(found, axis=1), axis=1)
    trains, stations = np.append(names(network.scenario.trains), ""), names(network.scenario.stations)
    named = {"train": trains[train], "other": trains[other], "station": stations[station], "to": stations[to]}
    return pd.DataFrame({"round": number.astype(np.int32), **named}).astype(dict.fromkeys(named, str))


def rival_pairs(network: Network, departures: Minutes) -> Indices:
    """A row for each two trains that clash, or stand together where the sidetracks are too few."""
    hops, (hop, other), stand = (
        network.plans.hops,
        _clashing_hops(network, departures),
        _crowded_stands(network, departures),
    )
    used = np.flatnonzero(departures != UNUSED)
    prior = used[np.searchsorted(used, stand) - 1]
    first, last = (
        hops["sidetrack"][stand] + time for time in (departures[prior] + hops["run"][prior], departures[stand])
    )
    one, two = np.nonzero(np.triu((first[:, None] <= last) & (first <= last[:, None]), 1))
    return hops["train"][np.stack([np.append(hop, stand[one]), np.append(other, stand[two])], axis=1)]


def _clashing_hops(network: Network, departures: Minutes) -> tuple[Indices, Indices]:
    clashes, used = network.clashes, np.flatnonzero(departures != UNUSED)
    counts = clashes.own[used] - clashes.start[used]
    hop = np.repeat(used, counts)
    rows = clashes.rows[np.arange(len(hop)) + np.repeat(clashes.own[used] - np.cumsum(counts), counts)]
    theirs = departures[rows["other"]]
    lag = theirs - departures[hop]
    clashing = (theirs != UNUSED) & (rows["low"] <= lag) & (lag <= rows["high"])
    return hop[clashing], rows["other"][clashing]


def _crowded_stands(network: Network, departures: Minutes) -> Indices:
    """The hops before which a train stands while more trains do than there are sidetracks."""
    hops, used = network.plans.hops, np.flatnonzero(departures != UNUSED)
    holds = hops["holds_sidetrack"][used[1:]]
    stand, prior = used[1:][holds], used[:-1][holds]
    first = hops["sidetrack"][stand] + departures[prior] + hops["run"][prior]
    last = hops["sidetrack"][stand] + departures[stand]
    # Sidetracks are at their fullest when some train arrives.
    present = np.searchsorted(np.sort(first), first, "right") - np.searchsorted(np.sort(last), first)
    too_full = np.sort(first[present > network.points["capacity"][last // network.horizon]])
    return stand[np.searchsorted(too_full, last, "right") > np.searchsorted(too_full, first)]
