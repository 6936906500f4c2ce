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
    """The place among the requests of a train, given as its agent or its name."""
    name, names = getattr(train, "name", train), [train.name for train in network.trains]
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
        raise no_such_path(network.trains[train].name, given)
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
    calls, step = _calls_at(network, train, station), _step(network, time)
    cells, sizes = hops["cell"] - hops["cell"][0], hops["last"] - hops["first"] + 1
    call = np.array([calls.get(route, -1) for route in hops["route"].tolist()])
    allowed = np.repeat(call >= 0, sizes)
    for index in np.flatnonzero((hops["call"] <= call) & (call < hops["end_call"])):
        offset = network.legs["offset"][hops["first_leg"][index] + call[index] - hops["call"][index]]
        departures = hops["first"][index] + np.arange(sizes[index])
        allowed[cells[index] : cells[index] + sizes[index]] = departures + offset == step
    path = np.empty(len(hops), np.int32)
    found = best_path_among(network.plans, grid, train, factor, allowed, new_workspace(network), path)
    return path if found else None


def _calls_at(network: Network, train: int, station: str | None) -> dict[int, int]:
    """For each of the train's alternatives that leaves `station`, the call at which it first does."""
    scenario, request = network.scenario, network.scenario.requests[train]
    stations, routes = scenario.stations, scenario.routes
    leaves = {r: [stations[call.station].name for call in routes[r].calls[:-1]] for r in request.trains}
    calls = {r: names.index(station or names[0]) for r, names in leaves.items() if station in (None, *names)}
    if not calls:
        names = list(dict.fromkeys(name for names in leaves.values() for name in names))
        hint = suggestion(str(station), names) or f" It leaves {', '.join(names)}."
        raise RailbidError(f'{request.name} never leaves "{station}".{hint}')
    return calls


def _step(network: Network, time: Any) -> float:
    minutes = parse_time(time) if isinstance(time, str) else time
    if not isinstance(minutes, numbers.Real):
        raise RailbidError(f'The time is {time!r}, and must be like "08:00", or minutes from midnight.')
    return round(float(minutes) * 60 / network.scenario.rules.time_step, 6)
