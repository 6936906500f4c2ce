"""The dual function, at prices that the user names."""

import math
import numbers
import re
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike

import numpy as np
import pandas as pd

from railbid.agents.fleet import Fleet
from railbid.agents.records import tables
from railbid.agents.records.warm_start import read_price_list
from railbid.analysis.dynamics import describe
from railbid.analysis.live import slot_labels, slot_table
from railbid.analysis.record import RunRecord
from railbid.auction.bidding.options import departures_in_words
from railbid.auction.pricing.book import Book
from railbid.auction.pricing.price_list import PriceList
from railbid.auction.railway.network import Network, build_network
from railbid.scenarios import RailbidError, Scenario, load
from railbid.scenarios.clock import parse_time
from railbid.support.amounts import amount
from railbid.support.frames import typed
from railbid.support.prose import listed

MOST_NAMED = 4
_WHEN = re.compile(r"(?:,| at| )\s*(\d+:\d\d(?::\d\d)?)(?:\s*[–-]\s*(\d+:\d\d(?::\d\d)?))?")


@dataclass(frozen=True, eq=False, repr=False)
class Dual:
    """One round at given prices. Sums are in the scenario's money, and `float(dual)` is its `value`.

    Attributes:
        value: The trains' best surpluses plus the rent. No timetable earns more.
        rent: Each price times its capacity, summed.
        bids: A row for each train: its best `path`, and that path's `benefit`, `cost` and `surplus`.
        resources: A row for each priced or overdemanded `resource`: `price`, `demand`, `capacity`, `excess_demand`.
    """

    value: float
    rent: float
    bids: pd.DataFrame
    resources: pd.DataFrame

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        value, surplus, rent = (amount(part, 6) for part in (self.value, self.value - self.rent, self.rent))
        frames = (frame.to_string(index=False) for frame in (self.bids, self.resources) if len(frame))
        return "\n\n".join([f"Dual value {value} = surpluses {surplus} + rent {rent}", *frames])


def dual(scenario: Scenario | str | PathLike[str], prices: Mapping[str, float] | RunRecord | None = None) -> Dual:
    """Let every train bid its best path at some prices, and add up the dual value (Eq. 18).

    Args:
        scenario: A Scenario, a folder, a workbook or a built-in's name.
        prices: By slot, named as in the narration or in `resources`: {"departure from A, 08:00": 15}. Other prices
            are 0. A Result stands for the prices that prove its bound.

    Returns:
        A Dual, with the value, the bids and each resource's excess demand.
    """
    network = build_network(load(scenario))
    book, fleet = Book(network), Fleet(network, False, 1)
    book.adopt(_price_list(network, {} if prices is None else prices))
    departures, benefits, costs = fleet.best_bids(book.grid, fleet.factors)
    demand, posted = book.demand(departures), book.price_list
    paths = (departures_in_words(network, train, departures[network.hops_of(train)]) for train in range(len(costs)))
    bids = {"train": [train.name for train in network.trains], "path": [", ".join(at) or "stays out" for at in paths]}
    figures = {"price": posted.prices, "demand": demand.astype(int), "capacity": posted.capacity.astype(int)}
    resources = pd.DataFrame({"resource": _labels(network, posted), **figures})
    return Dual(
        math.fsum(benefits - costs) + posted.rent,
        posted.rent,
        pd.DataFrame(bids).assign(benefit=benefits, cost=costs, surplus=benefits - costs),
        resources.assign(excess_demand=resources["demand"] - resources["capacity"]),
    )


def _labels(network: Network, posted: PriceList) -> list[str]:
    members, groups = tables.members(network, posted), tables.prices(network, posted)[: posted.groups.size]
    return [*(describe(row, members) for row in groups.itertuples()), *slot_labels(network, posted.slots.tolist())]


def _price_list(network: Network, prices: Mapping[str, float] | RunRecord) -> PriceList:
    if isinstance(prices, RunRecord):
        return read_price_list(network, prices.prices, prices.members)
    if not isinstance(prices, Mapping | pd.Series):
        raise RailbidError('prices must be a Result, or map slots to prices: {"departure from A, 08:00": 15}')
    named: dict[int, float] = {}
    for name, price in prices.items():
        if not isinstance(price, numbers.Real) or not 0 <= float(price) < math.inf:
            raise RailbidError(f'The price of "{name}" is {price!r}, and must be a finite number, 0 or more')
        if (slot := _slot_named(network, str(name))) in named:
            raise RailbidError(f'"{name}" is given a price twice')
        named[slot] = float(price)
    return read_price_list(network, slot_table(network, list(named)).assign(price=[*named.values()]), typed("members"))


def _slot_named(network: Network, name: str) -> int:
    """The one slot that starts at the time in `name`, and whose label has its other parts."""
    if not (when := _WHEN.search(name)):
        raise RailbidError(f'"{name}" has no time. Name a slot as in "departure from A, 08:00"')
    rules, start, points = network.scenario.rules, parse_time(when[1]), np.arange(len(network.points))
    starts = rules.steps(start) + network.points["clearance"] - network.origin
    slots = network.canonical(points * network.horizon + starts)
    slots = slots[(slots // network.horizon == points) & math.isclose(rules.minutes(rules.steps(start)), start)]
    slots = slots[network.may_be_priced(slots)].tolist()
    rows, labels = slot_table(network, slots), slot_labels(network, slots)
    found = [
        place
        for place, (row, label) in enumerate(zip(rows.itertuples(), labels, strict=True))
        if _parts(name) <= _parts(f"{label}, {row.direction}") and (not when[2] or parse_time(when[2]) == row.end)
    ]
    found = [place for place in found if _parts(name) == _parts(labels[place])] or found
    if len(found) > 1:
        choices = listed([f'"{labels[place]}"' for place in found], MOST_NAMED)
        raise RailbidError(f'"{name}" fits several slots: {choices}')
    if not found or not _parts(name):
        likely = sorted(labels, key=lambda label: -len(set(label.casefold().split()) & set(name.casefold().split())))
        choices = listed([f'"{label}"' for label in likely], MOST_NAMED) if likely else "none"
        raise RailbidError(f'There is no slot "{name}". Those that start at {when[1]}: {choices}')
    return int(slots[found[0]])


def _parts(label: str) -> set[str]:
    return {" ".join(part.casefold().split()) for part in _WHEN.sub(",", label).split(",")} - {""}
