"""Between a timetable, which is in minutes and names, and departures by hop."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from railbid.auction.railway.arrays import Floats, Indices, Minutes, Records, spread, starts_of
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.network import Network


def names(things: Sequence[Any]) -> Records:
    """The names of some stations or trains, as an array to index."""
    return np.array([thing.name for thing in things], dtype=object)


def in_minutes(network: Network, steps: Records, missing: Records) -> Any:
    """Times or durations as a nullable column: whole minutes while the step is a minute, and floats otherwise."""
    minutes = network.scenario.rules.minutes(steps.astype(np.int64))
    return (pd.arrays.FloatingArray if minutes.dtype.kind == "f" else pd.arrays.IntegerArray)(minutes, missing)


def call_times(network: Network, departures: Minutes) -> pd.DataFrame:
    """A row for each station of each running train's first run: layer, train, station, arrival, departure.

    `departures` has the shape (layers, hops). Trains and stations are categoricals. Where the line offers a choice,
    `running_track` is the one on which the train leaves.
    """
    hops, legs, scenario = network.plans.hops, network.legs, network.scenario
    layer, leg = np.nonzero((departures != UNUSED)[:, legs["hop"]])
    hop = legs["hop"][leg]
    left = departures[layer, hop] + legs["offset"][leg]
    ends = np.flatnonzero(hops["final"][hop] & (leg + 1 == hops["end_leg"][hop]))

    def by_row(by_leg: Records, at_terminals: Any) -> Records:
        """A leg gives its station's departure and the next row's arrival. Each terminal needs a row of its own."""
        return np.insert(by_leg, ends + 1, at_terminals)

    departure, arrival = by_row(left, UNUSED), np.roll(by_row(left + legs["run"][leg], UNUSED), 1)
    train, station = hops["route"][hop], by_row(legs["station"][leg], legs["to"][leg[ends]])
    table = pd.DataFrame(
        {
            "layer": by_row(layer, layer[ends]),
            "train": pd.Categorical.from_codes(by_row(train, train[ends]), _index(scenario.trains)),
            "station": pd.Categorical.from_codes(station, _index(scenario.stations)),
            "arrival": in_minutes(network, arrival, arrival == UNUSED),
            "departure": in_minutes(network, departure, departure == UNUSED),
        },
        copy=False,
    )
    if scenario.has_choice_of_track:
        running_track = by_row(legs["running_track"][leg].astype(np.int64), 0)
        table["running_track"] = pd.arrays.IntegerArray(running_track, departure == UNUSED)
    return table


def timetable_of(network: Network, departures: Minutes) -> pd.DataFrame:
    """Every run of the paths. Without a period, in order of arrival, each takes the lowest free sidetrack."""
    scenario, table = network.scenario, call_times(network, departures[None, :]).drop(columns="layer")
    running = [scenario.routes[route] for route in dict.fromkeys(table["train"].cat.codes.tolist())]
    pools = np.array([3 * call.station + call.side for route in running for call in route.calls], np.int64)
    if scenario.has_repeats:
        lengths, every, times = np.array([(len(r.calls), r.every, r.times) for r in running], int).reshape(-1, 3).T
        route, place = spread(lengths * times)
        run, call = np.divmod(place, lengths[route])
        rows = starts_of(lengths)[route] + call
        table, pools = table.iloc[rows].reset_index(drop=True), pools[rows]
        for column in ("arrival", "departure"):
            steps = scenario.rules.steps(table[column].to_numpy(float, na_value=0)) + run * every[route]
            table[column] = in_minutes(network, steps, table[column].isna().to_numpy())
        table["repeat"] = pd.arrays.IntegerArray(run + 1, run < 0)
    arrival, departure = (table[column].to_numpy(float, na_value=np.nan) for column in ("arrival", "departure"))
    through = np.array([place.through_track for place in scenario.stations], bool)[pools // 3]
    holding = np.flatnonzero(((departure > arrival) | ((departure == arrival) & ~through)) & (not network.plans.period))
    holding = holding[np.argsort(arrival[holding], kind="stable")]
    held: dict[int, list[float]] = defaultdict(list)  # by pool: until when each track is held
    tracks, stays = np.zeros(len(table), np.int64), (column[holding].tolist() for column in (pools, arrival, departure))
    for row, pool, arrives, leaves in zip(holding.tolist(), *stays, strict=True):
        track = next((number for number, time in enumerate(held[pool]) if time < arrives), len(held[pool]))
        held[pool][track : track + 1], tracks[row] = [leaves], track + 1
    table.insert(4, "track", pd.Series(pd.arrays.IntegerArray(tracks, tracks == 0)))
    return table.astype({"train": str, "station": str})


def departures_of(network: Network, timetable: pd.DataFrame) -> Minutes:
    """A valid timetable as a departure, or UNUSED, for each hop."""
    scenario, departures = network.scenario, np.full(len(network.plans.hops), UNUSED, np.int32)
    if "repeat" in timetable:
        timetable = timetable[timetable["repeat"].fillna(1) == 1]
    train = _index(scenario.trains).get_indexer(pd.Index(timetable["train"], dtype=object))
    order = np.argsort(train, kind="stable")

    def column(name: str, blank: float) -> Floats:
        return timetable.reindex(columns=[name])[name].to_numpy(float, na_value=blank)[order]

    arrival, departure = (scenario.rules.steps(column(name, -1)) for name in ("arrival", "departure"))
    running: Indices = np.flatnonzero(np.isin(network.plans.hops["route"], train))
    hops = network.plans.hops[running]
    origin = np.searchsorted(train[order], hops["route"])
    here, there, stands = origin + hops["call"], origin + hops["end_call"], arrival != departure
    taken = (hops["running_track"] == column("running_track", 1)[here]) & (
        hops["run"] == arrival[there] - departure[here]
    )
    taken &= np.where(stands[here], hops["may_start"], ~hops["starts"])
    taken &= np.where(stands[there], hops["may_stop"], ~hops["stops"])
    departures[running[taken]] = departure[here[taken]]
    return departures


def deviations(network: Network, departures: Minutes) -> Floats:
    """By train: the mean minutes between its departures and its wishes, or 0 if it doesn't run."""
    legs = network.legs[departures[network.legs["hop"]] != UNUSED]
    train, trains = network.plans.hops["train"][legs["hop"]], len(network.plans.trains)
    off = network.scenario.rules.minutes(np.abs(departures[legs["hop"]] + legs["offset"] - legs["wish"]))
    return np.bincount(train, off, trains) / np.maximum(np.bincount(train, minlength=trains), 1)


def _index(things: Sequence[Any]) -> Any:
    return pd.Index(names(things))
