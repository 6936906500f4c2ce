"""Between the railway's words and the kernels' arrays. Kernels check no index, so users' input is checked here."""

import numbers
from typing import Any

import numpy as np

from railbid.auction.bidding.bids import appraise_all, appraise_any
from railbid.auction.bidding.choices import best_path_among
from railbid.auction.bidding.paths import PriceGrid, new_workspace, no_prices
from railbid.auction.kernels import directly
from railbid.auction.railway.network import Minutes, Network
from railbid.auction.railway.timetables import timetable_of
from railbid.scenarios import RailbidError, check
from railbid.scenarios.clock import parse_time
from railbid.scenarios.problems import suggestion


def train_number(network: Network, train: Any) -> int:
    """The place in the scenario of a train, given as its agent or its name."""
    name, names = getattr(train, "name", train), [train.name for train in network.scenario.trains]
    if name not in names:
        raise RailbidError(f'There is no train "{name}".{suggestion(str(name), names)}')
    return names.index(name)


def whole_numbers(given: Any, count: int) -> Minutes | None:
    """A copy that a kernel can read, or None unless `given` is `count` whole numbers."""
    try:
        array = np.asarray(given)
    except ValueError:
        return None
    if array.shape != (count,) or array.dtype.kind not in "iu":
        return None
    copy = array.astype(np.int32)
    return copy if array.dtype == copy.dtype or (copy == array).all() else None


def as_path(network: Network, train: int, given: Any) -> Minutes:
    """A copy of a user's path, which the train can run."""
    hops = network.hops_of(train)
    path = whole_numbers(given, hops.stop - hops.start)
    if path is None or directly(appraise_any)(network.plans, no_prices(network), train, path)[0] == -np.inf:
        raise no_such_path(network.scenario.trains[train].name, given)
    return path


def as_timetable(network: Network, given: Any) -> Minutes:
    """A copy of a user's departures by hop, which the checker passes."""
    if (departures := whole_numbers(given, len(network.plans.hops))) is None:
        raise RailbidError(f"A timetable needs a whole number for each of the {len(network.plans.hops)} hops.")
    if (appraise_all(network, departures, no_prices(network))[0] == -np.inf).any():
        raise RailbidError("The timetable gives a train a path that it can't run.")
    if faults := check(network.scenario, timetable_of(network, departures)).faults:
        raise RailbidError(f"The timetable is not valid: {faults[0]}")
    return departures


def no_such_path(name: str, given: Any) -> RailbidError:
    return RailbidError(f"The bidder of {name} gave {given!r}, which is not a path that the train can run.")


def path_leaving(
    network: Network, grid: PriceGrid, train: int, factor: float, station: str | None, time: Any
) -> Minutes | None:
    """The best path that leaves `station`, by default the origin, at `time`, whatever it costs. None if none does."""
    hops = network.plans.hops[network.hops_of(train)]
    call, step = _call_at(network, train, station), _step(network, time)
    cells = hops["cell"] - hops["cell"][0]
    sizes = hops["last"] - hops["first"] + 1
    allowed = np.ones(sizes.sum(), np.bool_)
    for index in np.flatnonzero((hops["call"] <= call) & (call < hops["end_call"])):
        offset = network.legs["offset"][hops["first_leg"][index] + call - hops["call"][index]]
        departures = hops["first"][index] + np.arange(sizes[index])
        allowed[cells[index] : cells[index] + sizes[index]] = departures + offset == step
    path = np.empty(len(hops), np.int32)
    found = best_path_among(network.plans, grid, train, factor, allowed, new_workspace(network), path)
    return path if found else None


def _call_at(network: Network, train: int, station: str | None) -> int:
    scenario = network.scenario
    names = [scenario.stations[call.station].name for call in scenario.routes[train].calls[:-1]]
    if station is not None and station not in names:
        hint = suggestion(str(station), names) or f" It leaves {', '.join(names)}."
        raise RailbidError(f'{scenario.trains[train].name} never leaves "{station}".{hint}')
    return 0 if station is None else names.index(station)


def _step(network: Network, time: Any) -> float:
    minutes = parse_time(time) if isinstance(time, str) else time
    if not isinstance(minutes, numbers.Real):
        raise RailbidError(f'The time is {time!r}, and must be like "08:00", or minutes from midnight.')
    return round(float(minutes) * 60 / network.scenario.rules.time_step, 6)
