"""A sample of the rounds, kept sparse, from which the auction can be replayed."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from railbid.agents.records import tables
from railbid.agents.records.clashes import clash_table
from railbid.auction.pricing.groups import Groups
from railbid.auction.pricing.price_list import PriceList
from railbid.auction.railway.network import Floats, Indices, Minutes, Network
from railbid.auction.railway.timetables import call_times

# What makes a slot the same one on both sides of a what-if.
SLOT = ("kind", "direction", "station", "neighbour", "start", "checkpoint", "running_track")


class Outcome(NamedTuple):
    """One round: the prices that were posted, and the bids that they drew."""

    price_list: PriceList
    excess: Floats  # by resource
    departures: Minutes  # by hop
    values: Floats  # by train, as declared
    costs: Floats
    dual: float  # by the declared values


class History(NamedTuple):
    """The kept rounds, each resource that was priced or overdemanded in one, those prices, and the bids.

    Results of version 0.1 have none of the last three tables.
    """

    rounds: list[int]
    resources: pd.DataFrame
    prices: pd.DataFrame  # in closing rounds only the overdemanded resources, unless it is the latest round
    bids: pd.DataFrame
    members: pd.DataFrame | None = None  # of the personalised resources
    offers: pd.DataFrame | None = None  # round, train, value, cost: a row for each train that bids
    clashes: pd.DataFrame | None = None  # round, train, other, station, to: in closing rounds


class Frame(NamedTuple):
    keys: Indices
    prices: np.ndarray
    demand: np.ndarray
    groups: Groups  # all that were open
    group_places: Indices  # among those, of the first keys
    departures: Minutes
    values: Floats
    costs: Floats
    closing_round: int  # 0 outside a closing


def is_sampled(number: int, bits: int) -> bool:
    """True for every round up to 2**bits, for every second one up to twice that, then every fourth, and so on."""
    return number % (1 << max(number.bit_length() - bits, 0)) == 0


def frame_of(outcome: Outcome, closing_round: int, with_prices: bool = True) -> Frame:
    price_list = outcome.price_list
    live = np.flatnonzero(((price_list.prices > 0) & with_prices) | (outcome.excess > 0))
    return Frame(
        price_list.keys[live],
        price_list.prices[live].astype(np.float32),
        (outcome.excess[live] + price_list.capacity[live]).astype(np.int16),
        price_list.groups,
        live[live < price_list.groups.size],
        outcome.departures,
        outcome.values,
        outcome.costs,
        closing_round,
    )


class Recorder:
    """Keeps every round while they fit, and then thins the later ones most, since prices move most at the start."""

    def __init__(self, network: Network, bits: int, most_entries: int) -> None:
        self.frames: dict[int, Frame] = {}
        self._places: dict[int, int] = {}  # of each kept round, in its own count
        self._legs, self._bits, self._most, self._entries = len(network.legs), bits, most_entries, 0

    def keeps(self, place: int) -> bool:
        """Whether a round is in the sample. Place 0 always is."""
        return is_sampled(place, self._bits)

    def record(self, number: int, place: int, frame: Frame) -> None:
        self._entries += self._size(frame, next(reversed(self.frames.values()), None))
        self.frames[number], self._places[number] = frame, place
        while self._entries > self._most and self._bits > 1:
            self._bits -= 1
            self.frames = {at: frame for at, frame in self.frames.items() if self.keeps(self._places[at])}
            frames = list(self.frames.values())
            self._entries = sum(map(self._size, frames, [None, *frames]))

    def _size(self, frame: Frame, before: Frame | None) -> int:
        """About as many rows as it will make. Most of a frame's groups were in the one before."""
        shared = (before is not None and frame.groups is before.groups) or not len(frame.group_places)
        return len(frame.keys) + self._legs + (0 if shared else len(frame.groups.members) // 4)


def history_of(network: Network, kept: dict[int, Frame], proving: Indices) -> History:
    """The resources whose keys are `proving` are numbered by their place there, as in the table of prices."""
    frames, rounds = list(kept.values()), np.array(list(kept), np.int32)
    keys, first, resource = np.unique(np.concatenate([frame.keys for frame in frames]), True, True)
    seen = np.concatenate([np.sort(first[keys < 0]), first[keys >= 0]])  # the groups in the order of their first rounds
    listed = PriceList(_first_seen(frames, seen[: (keys < 0).sum()]), keys[resource[seen]], *np.zeros((2, len(keys))))
    place = pd.Index(proving).get_indexer(pd.Index(keys))
    numbers = np.where(place >= 0, place, len(proving) + np.cumsum(place < 0) - 1)[resource]
    resources = tables.describe_resources(network, tables.anchors(network, listed.groups), listed.slots)
    members = tables.members(network, listed)
    resources["resource"], members["resource"] = numbers[seen], numbers[seen][members["resource"]]
    prices = {
        "round": np.repeat(rounds, [len(frame.keys) for frame in frames]),
        "resource": numbers.astype(np.int32),
        "price": np.concatenate([frame.prices for frame in frames]),
        "demand": np.concatenate([frame.demand for frame in frames]),
    }
    departures = np.stack([frame.departures for frame in frames])
    times = call_times(network, departures)
    times.insert(0, "round", rounds[times.pop("layer")])
    closing = np.array([frame.closing_round > 0 for frame in frames])
    return History(
        [number for number in kept if number],
        resources.sort_values("resource", ignore_index=True),
        pd.DataFrame(prices),
        times,
        members.sort_values("resource", kind="stable", ignore_index=True),
        _offers(network, times, rounds, frames),
        clash_table(network, rounds[closing], departures[closing]),
    )


def joined(before: History, after: History, first_free: int) -> History:
    """One history, in which a slot has one number throughout.

    Resources that only `before` has are numbered from `first_free`, or from past those of `after`.
    """
    same = [column for column in SLOT if column in before.resources and column in after.resources]
    slots = after.resources[after.resources["trains"].isna()].drop_duplicates(same).astype({"start": float})
    numbers = (
        before.resources[same].astype({"start": float}).merge(slots[[*same, "resource"]], "left", same)["resource"]
    )
    gone = numbers.isna()
    numbers = numbers.fillna(max([first_free, *after.resources["resource"] + 1]) + gone.cumsum() - 1).astype("int64")
    renumber = numbers.set_axis(before.resources["resource"])

    def both(table: str) -> pd.DataFrame:
        earlier, later = getattr(before, table), getattr(after, table)
        if "resource" in earlier:
            earlier = earlier.assign(resource=earlier["resource"].map(renumber).astype(later["resource"].dtype))
        for column in later.select_dtypes("category"):  # trains enter and leave
            names = pd.CategoricalDtype(later[column].cat.categories.union(earlier[column].cat.categories, sort=False))
            earlier, later = earlier.astype({column: names}), later.astype({column: names})
        return pd.concat([earlier, later], ignore_index=True)

    resources = pd.concat([after.resources, before.resources.assign(resource=numbers)[gone]], ignore_index=True)
    return History(before.rounds + after.rounds, resources, *map(both, History._fields[2:]))


def _first_seen(frames: list[Frame], positions: Indices) -> Groups:
    """The groups at these ascending positions among all the frames' keys."""
    starts, parts = np.cumsum([0, *(len(frame.keys) for frame in frames)]), []
    for frame, start, own in zip(
        frames, starts, np.split(positions, np.searchsorted(positions, starts[1:])), strict=False
    ):
        if len(own):
            keep = np.zeros(frame.groups.size, bool)
            keep[frame.group_places[own - start]] = True
            parts.append(frame.groups.select(keep))
    return Groups.none().joined(*parts)


def _offers(network: Network, times: pd.DataFrame, rounds: np.ndarray, frames: list[Frame]) -> pd.DataFrame:
    offers = times.loc[times["arrival"].isna(), ["round", "train"]].reset_index(drop=True)
    requests = np.array([route.request for route in network.scenario.routes], int)
    at = np.searchsorted(rounds, offers["round"]), requests[offers["train"].cat.codes.to_numpy()]
    values, costs = (np.stack([getattr(frame, field) for frame in frames])[at] for field in ("values", "costs"))
    return offers.assign(value=values, cost=costs)
