"""What a train can do with the line to itself: its moves through each section, and the best chain of them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.model import Route, Scenario

Minutes = NDArray[np.int64]
Values = NDArray[np.float64]
Path = list[tuple[int, int]]  # the departure and the arrival in each section
Section = tuple[int, int]  # the stations behind and ahead
Pool = tuple[int, str]  # a station, and the direction that its sidetracks serve or "both"

STANDING = 1 << 32  # added to a minute, it sorts the moves that stand apart from those that pass


class Moves(NamedTuple):
    """The ways through one section, an entry each. `starts` and `brakes`: it stands behind, and ahead."""

    departure: Minutes
    arrival: Minutes
    starts: NDArray[np.bool_]
    brakes: NDArray[np.bool_]
    value: Values

    def where(self, keep: NDArray[np.bool_]) -> Moves:
        """The moves that `keep` marks."""
        return Moves._make(column[keep] for column in self)


class Request(NamedTuple):
    """A train that is worth running alone. `moves` holds those that lie on a path which earns at least 0."""

    route: Route
    moves: list[Moves]
    alone: Path
    ideal: float


def sections_of(route: Route) -> list[Section]:
    """A route's sections in travel order."""
    return [(call.station, ahead.station) for call, ahead in zip(route.calls, route.calls[1:], strict=False)]


def pool_of(scenario: Scenario, route: Route, call: int) -> Pool:
    """The sidetracks that a train uses when it stands at its call number `call`."""
    station = route.calls[call].station
    return station, "both" if scenario.stations[station].shared else route.direction


def stand_limits(route: Route, call: int) -> tuple[int, int]:
    """The least and the most minutes of a stand, planned or extra."""
    least = max(1, route.calls[call].dwell)
    return least, least + route.calls[call].max_wait


def earnings(route: Route, path: Path) -> float:
    """What a path earns."""
    return sum(
        call.benefit - call.penalty * max(0, abs(departure - call.wish) - call.tolerance)
        for call, (departure, _) in zip(route.calls, path, strict=False)
    )


def request_of(scenario: Scenario, route: Route) -> Request | None:
    """Narrow a train's moves to those that an optimum can use. None if it can't run, or only at a loss."""
    moves = allowed_moves(scenario, route)
    so_far = _best_so_far(route, moves)
    if so_far[-1].max(initial=-1) < 0:
        return None
    useful = [
        section.where(before + after >= 0)
        for section, before, after in zip(moves, so_far, _best_to_come(route, moves), strict=True)
    ]
    return Request(route, useful, _trace(route, moves, so_far), float(so_far[-1].max()))


def best_path(route: Route, moves: Sequence[Moves], free_since: Sequence[Minutes] | None = None) -> Path | None:
    """The chain of moves that earns most, if one earns at least 0.

    `free_since` has, for each move, the earliest minute from which a sidetrack is free until it departs.
    """
    so_far = _best_so_far(route, moves, free_since)
    return _trace(route, moves, so_far, free_since) if so_far[-1].max(initial=-1) >= 0 else None


def allowed_moves(scenario: Scenario, route: Route) -> list[Moves]:
    """Each section's moves that keep to the window, the opening hours and the closures."""
    rules, last = scenario.rules, len(route.calls) - 1
    stances = []
    for i, call in enumerate(route.calls):
        has_room = i in (0, last) or scenario.stations[call.station].sidetracks > 0
        stances.append([False] * (not call.stops) + [True] * (has_room and (call.stops or rules.extra_stops)))
    closures = [
        (sorted(scenario.station_index[name] for name in (closure.from_station, closure.to_station)), closure)
        for closure in scenario.closures
        if closure.direction in ("both", route.direction)
    ]
    moves = []
    for i, (call, section) in enumerate(zip(route.calls, sections_of(route), strict=False)):
        window = np.arange(call.wish - call.early, call.wish + call.late + 1)
        variants = np.array(list(product(stances[i], stances[i + 1])), dtype=bool).reshape(-1, 2)
        starts, brakes = np.repeat(variants, len(window), axis=0).T
        departure = np.tile(window, len(variants))
        arrival = departure + call.pure_run + starts * rules.start_supplement + brakes * rules.stop_supplement
        value = call.benefit - float(call.penalty) * np.maximum(0, abs(departure - call.wish) - call.tolerance)
        allowed = (departure >= rules.opens) & (arrival <= rules.closes)
        for (low, high), closure in closures:
            if low <= min(section) < high:
                allowed &= (departure >= closure.end) | (arrival <= closure.start)
        moves.append(Moves(departure, arrival, starts, brakes, value).where(allowed))
    return moves


def _arrivals_for(
    route: Route, call: int, leaving: Moves, free_since: Sequence[Minutes] | None
) -> tuple[Minutes, Minutes]:
    """For each move that leaves a call, the first and last arrival that leads to it, with STANDING added."""
    least, most = stand_limits(route, call)
    first = leaving.departure - most
    if free_since is not None:
        first = np.maximum(first, free_since[call])
    return (
        np.where(leaving.starts, first + STANDING, leaving.departure),
        leaving.departure + leaving.starts * (STANDING - least),
    )


def _best_so_far(route: Route, moves: Sequence[Moves], free_since: Sequence[Minutes] | None = None) -> list[Values]:
    """The most that a train has earned once it has made each move."""
    best = [moves[0].value]
    for call in range(1, len(moves)):
        arrivals = moves[call - 1].arrival + STANDING * moves[call - 1].brakes
        first, last = _arrivals_for(route, call, moves[call], free_since)
        best.append(moves[call].value + _range_max(arrivals, best[-1], first, last))
    return best


def _best_to_come(route: Route, moves: Sequence[Moves]) -> list[Values]:
    """The most that a train can still earn after each move."""
    best = [np.zeros(len(moves[-1].value))]
    for call in range(len(moves) - 1, 0, -1):
        coming, leaving = moves[call - 1], moves[call]
        first, last = (coming.arrival + coming.brakes * (STANDING + limit) for limit in stand_limits(route, call))
        best.append(_range_max(leaving.departure + STANDING * leaving.starts, leaving.value + best[-1], first, last))
    return best[::-1]


def _range_max(keys: Minutes, values: Values, first: Minutes, last: Minutes) -> Values:
    """For each range, the largest value whose key is in first..last, or -inf."""
    order = keys.argsort()
    keys = keys[order]
    edges = np.empty(2 * len(first), dtype=np.intp)
    edges[::2], edges[1::2] = keys.searchsorted(first), keys.searchsorted(last, side="right")
    largest = np.maximum.reduceat(np.append(values[order], -np.inf), edges)[::2]
    return np.where(edges[::2] < edges[1::2], largest, -np.inf)


def _trace(
    route: Route, moves: Sequence[Moves], so_far: list[Values], free_since: Sequence[Minutes] | None = None
) -> Path:
    chosen = [int(so_far[-1].argmax())]
    for call in range(len(moves) - 1, 0, -1):
        arrivals = moves[call - 1].arrival + STANDING * moves[call - 1].brakes
        first, last = (ends[chosen[-1]] for ends in _arrivals_for(route, call, moves[call], free_since))
        chosen.append(int(np.where((first <= arrivals) & (arrivals <= last), so_far[call - 1], -np.inf).argmax()))
    return [(int(m.departure[i]), int(m.arrival[i])) for m, i in zip(moves, reversed(chosen), strict=True)]
