"""The order of the stations, from the orders in which trains and grids list them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise
from typing import NamedTuple

from railbid.scenarios.errors import RailbidError

_CURE = "Give the line's stations in order with --stations"


class Itinerary(NamedTuple):
    """Stations in order, either way along the line. `times` grow with the distance, and `source` names the lister."""

    stations: tuple[str, ...]
    times: tuple[float, ...]
    source: str


def legs(positions: Sequence[int]) -> list[range]:
    """The stretches of a journey that each keep one direction. Two share the position at which it turns."""
    found, start = [], 0
    for _, steps in groupby(there > here for here, there in pairwise(positions)):
        end = start + len(list(steps))
        found.append(range(start, end + 1))
        start = end
    return found


def find_order(itineraries: Iterable[Itinerary], notes: list[str]) -> list[str]:
    """The one line on which all itineraries run one way or the other. The first runs down."""
    waiting = list({itinerary.stations: itinerary for itinerary in map(_until_it_turns, itineraries)}.values())
    first = waiting[0]
    places: dict[str, float] = {}  # estimates, in the unit of the times
    behind: dict[str, dict[str, str]] = defaultdict(dict)  # the stations right before each, and who says so
    while waiting:
        best = max(waiting, key=lambda it: (min(2, sum(name in places for name in it.stations)), len(it.stations)))
        waiting.remove(best)
        stations = _place(best, places)
        for here, there in pairwise(stations):
            behind[there].setdefault(here, best.source)
    order = _sorted(behind, places)
    if unsettled := [pair for pair in pairwise(order) if pair[0] not in behind[pair[1]]]:
        notes.append(
            f"No train calls at both {' and '.join(unsettled[0])}, so their order is judged by running times. "
            f"If it is wrong, or they are on different branches, list the line's stations with --stations."
        )
    return order if order.index(first.stations[0]) <= order.index(first.stations[-1]) else order[::-1]


def _until_it_turns(itinerary: Itinerary) -> Itinerary:
    stations = itinerary.stations
    if len(set(stations)) == len(stations):
        return itinerary
    end = next(i for i, name in enumerate(stations) if name in stations[:i])
    return Itinerary(stations[:end], itinerary.times[:end], itinerary.source)


def _place(itinerary: Itinerary, places: dict[str, float]) -> tuple[str, ...]:
    """Estimate where an itinerary's new stations lie, and return its stations in the line's direction."""
    stations, times = itinerary.stations, itinerary.times
    known = [i for i, name in enumerate(stations) if name in places]
    if not places:
        places[stations[0]], known = 0, [0]
    if not known:
        raise RailbidError(
            f"{itinerary.source} shares no station with the other trains, and a scenario is one line. {_CURE}"
        )
    if len(known) > 1:
        way = 1 if places[stations[known[-1]]] >= places[stations[known[0]]] else -1
    else:  # it joins the others at one station, so it leads away from them if that is their end, or else towards them
        at, others = places[stations[known[0]]], places.values()
        leaves_down = at == max(others) or (at != min(others) and max(others) - at > at - min(others))
        way = 1 if leaves_down == (known[0] == 0) else -1
    for i, name in enumerate(stations):
        if name not in places:
            before = max((k for k in known if k < i), default=None)
            after = min((k for k in known if k > i), default=None)
            if before is None or after is None:
                near = known[0] if before is None else before
                places[name] = places[stations[near]] + way * (times[i] - times[near])
            else:
                share = (times[i] - times[before]) / (times[after] - times[before] or 1)
                places[name] = places[stations[before]] + share * (places[stations[after]] - places[stations[before]])
    return stations[::way]


def _sorted(behind: dict[str, dict[str, str]], places: dict[str, float]) -> list[str]:
    sorter = TopologicalSorter({name: behind[name] for name in places})
    try:
        sorter.prepare()
    except CycleError as error:
        claims = [f"{behind[there][here]} has {here} before {there}" for here, there in pairwise(error.args[1])]
        raise RailbidError(
            f"The stations fit no one line, taking each train either way: {'; '.join(claims)}. {_CURE}"
        ) from None
    order, ready = [], list[str]()
    while ready := sorted([*ready, *sorter.get_ready()], key=places.__getitem__):
        order.append(ready.pop(0))
        sorter.done(order[-1])
    return order
