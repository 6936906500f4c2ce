"""The tables of prices and members as arrays, in steps. docs/results.md defines their columns."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from railbid.results.proof.arrays import FAR, Flags, Floats, Ints
from railbid.results.proof.flat import FlatScenario, Variant, positions, whole

ON_TRACK = ("departure", "arrival", "overtaking", "opposing", "section")
PERSONAL = ("pair", "group", "link", "crossing")
KINDS = (*ON_TRACK, "sidetrack", *PERSONAL)
DIRECTIONS = ("down", "up", "both")
DOWN, UP, BOTH = range(3)


class Resources:
    """The rows of prices.csv. An unknown kind, direction, station or way is -1."""

    def __init__(self, flat: FlatScenario, prices: pd.DataFrame) -> None:
        self.number, self.capacity = whole(prices, "resource"), whole(prices, "capacity")
        self.price: Floats = prices["price"].to_numpy(float)
        self.kind, self.direction = positions(prices["kind"], KINDS), positions(prices["direction"], DIRECTIONS)
        self.station, self.track = flat.station_numbers(prices["station"]), whole(prices, "running_track", 1)
        self.start, self.end = flat.steps(prices, "start"), flat.steps(prices, "end")
        # Row 0 is for a train that passes the station, and row 1 for one that stops there.
        self.starts = np.array([self.start, flat.steps(prices, "stop_start", blank=self.start)])
        self.ends = np.array([self.end, flat.steps(prices, "stop_end", blank=self.end)])
        untyped = ~self.are("departure", "arrival")
        self.starts[1, untyped], self.ends[1, untyped] = self.start[untyped], self.end[untyped]
        self.checkpoint, self.checkpoints = whole(prices, "checkpoint"), whole(prices, "checkpoints")
        self.base_run = flat.steps(prices, "base_run")
        self.is_band = self.are("pair") & (self.capacity > 1)
        self.way = self._ways(flat, prices)  # downwards, if it is for "both"

    def _ways(self, flat: FlatScenario, prices: pd.DataFrame) -> Ints:
        up, arrives = self.direction == UP, self.are("arrival")
        if "neighbour" in prices:
            neighbour = flat.station_numbers(prices["neighbour"])
        else:  # only a line can do without
            neighbour = np.where(flat.scenario.is_network, -1, self.station + np.where(up == arrives, 1, -1))
        way = flat.way_between(*np.where(arrives, [neighbour, self.station], [self.station, neighbour]))
        return np.where(way % 2 == up, way, -1)

    def wrap(self, period: int) -> int:
        """Move each row by whole periods so that it begins in the first. Returns the last step of any slot."""
        used = self.starts <= self.ends
        shift = np.where(used, self.starts, FAR).min(axis=0) // period * period
        self.starts, self.ends = self.starts - shift, self.ends - shift
        self.start, self.end = self.starts[0], self.ends[0]
        return int(self.ends[used & ~self.are(*PERSONAL)].max(initial=0))

    def are(self, *kinds: str) -> Flags:
        """Which rows are of one of these kinds."""
        return np.isin(self.kind, [KINDS.index(kind) for kind in kinds])


class Members(NamedTuple):
    """The rows of members.csv: each leaves `call` between `first` and `last`, and runs to `end` without standing."""

    resource: Ints
    call: Ints  # -1 if the train has none at that station
    end: Ints
    starts: Flags
    stops: Flags
    track: Ints
    slack: Ints
    first: Ints
    last: Ints

    def take(self, rows: Ints | Flags) -> "Members":
        """The members in these rows."""
        return Members._make(column[rows] for column in self)

    def variant(self, flat: FlatScenario, call: Ints) -> Variant:
        """How each member's train runs through the section after a call: as planned, but at the member's two ends."""
        starts = np.where(call == self.call, self.starts, flat.stops[call])
        return Variant(starts, np.where(call + 1 == self.end, self.stops, flat.stops[call + 1]), self.track, self.slack)


def read_members(flat: FlatScenario, table: pd.DataFrame) -> Members:
    """The members, in the order of their resources."""
    train = flat.train_numbers(table["train"])
    origin, beyond = (np.append(calls, 0)[train] for calls in (flat.origin, flat.terminal + 1))
    since = np.clip(origin + whole(table, "call"), origin, beyond)
    call = flat.calls_by_station.first(flat.station_numbers(table["station"]), since, beyond)
    if "call" in table:
        call[call != origin + whole(table, "call")] = -1
    end = flat.calls_by_station.first(flat.station_numbers(table["to"]), call + 1, beyond)
    starts, stops = (table[column].to_numpy(bool) for column in ("starts", "stops"))
    slack, first, last = (flat.steps(table, column) for column in ("slack", "first", "last"))
    track = whole(table, "running_track", 1)
    members = Members(whole(table, "resource"), call, end, starts, stops, track, slack, first, last)
    return members.take(np.argsort(members.resource, kind="stable"))
