"""The tables of prices and members as arrays, in steps. docs/results.md defines their columns."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from railbid.results.proof.arrays import Flags, Floats, Ints
from railbid.results.proof.line import Line, Variant, positions, whole

KINDS = ("departure", "arrival", "overtaking", "opposing", "section", "sidetrack", "pair", "group")
ON_TRACK, PERSONAL = KINDS[:5], KINDS[6:]
DIRECTIONS = ("down", "up", "both")
DOWN, UP, BOTH = range(3)


class Resources:
    """The rows of prices.csv. An unknown kind, direction or station is -1."""

    def __init__(self, line: Line, prices: pd.DataFrame) -> None:
        self.number, self.capacity = whole(prices, "resource"), whole(prices, "capacity")
        self.price: Floats = prices["price"].to_numpy(float)
        self.kind, self.direction = positions(prices["kind"], KINDS), positions(prices["direction"], DIRECTIONS)
        self.station, self.track = line.station_numbers(prices["station"]), whole(prices, "running_track", 1)
        self.start, self.end = line.steps(prices, "start"), line.steps(prices, "end")
        # Row 0 is for a train that passes the station, and row 1 for one that stops there.
        self.starts = np.array([self.start, line.steps(prices, "stop_start", blank=self.start)])
        self.ends = np.array([self.end, line.steps(prices, "stop_end", blank=self.end)])
        self.checkpoint, self.checkpoints = whole(prices, "checkpoint"), whole(prices, "checkpoints")
        self.base_run = line.steps(prices, "base_run")
        self.is_band = self.are("pair") & (self.capacity > 1)
        up = self.direction == UP
        self.section = 2 * (self.station - self.are("arrival") * (1 - 2 * up)) + up  # downwards, if it is "both"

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

    def variant(self, line: Line, call: Ints) -> Variant:
        """How each member's train runs through the section after a call: as planned, but at the member's two ends."""
        starts = np.where(call == self.call, self.starts, line.stops[call])
        return Variant(starts, np.where(call + 1 == self.end, self.stops, line.stops[call + 1]), self.track, self.slack)


def read_members(line: Line, table: pd.DataFrame) -> Members:
    """The members, in the order of their resources."""
    call, end = (line.calls_at(table["train"], table[column]) for column in ("station", "to"))
    starts, stops = (table[column].to_numpy(bool) for column in ("starts", "stops"))
    slack, first, last = (line.steps(table, column) for column in ("slack", "first", "last"))
    track = whole(table, "running_track", 1)
    members = Members(whole(table, "resource"), call, end, starts, stops, track, slack, first, last)
    return members.take(np.argsort(members.resource, kind="stable"))
