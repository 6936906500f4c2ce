"""A train's plan spelt out: every station on its way, with each term and wish filled in."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, NamedTuple

if TYPE_CHECKING:
    from scenarios.model import Scenario, Stop, Train

TERMS = ("dwell", "max_wait", "benefit", "penalty", "tolerance", "early", "late")


class Call(NamedTuple):
    """One station on a route. Times and durations are minutes."""

    station: int  # position in the line
    stops: bool  # true at the origin, the terminal and the planned stops
    pure_run: int  # to the next call, without supplements; 0 at the terminal
    wish: int  # the wished departure; at the terminal, the planned arrival
    dwell: int  # 0 where the train passes
    max_wait: int
    benefit: float
    penalty: float
    tolerance: int
    early: int
    late: int


class Route(NamedTuple):
    """A train's calls in travel order, passed stations included."""

    train: str
    direction: Literal["down", "up"]
    calls: tuple[Call, ...]


def own_terms(holder: Train | Stop) -> dict[str, Any]:
    """The terms that a train or a stop sets itself."""
    return {term: value for term in TERMS if (value := getattr(holder, term)) is not None}


def route_of(train: Train, scenario: Scenario) -> Route:
    """Spell out one train of a valid scenario."""
    rules = scenario.rules
    planned = {scenario.station_index[stop.station]: stop for stop in train.stops}
    origin, *_, terminal = planned
    step = 1 if terminal > origin else -1
    train_terms = {term: getattr(scenario.defaults, term) for term in TERMS} | own_terms(train)
    passing_terms = train_terms | {"dwell": 0}
    calls = []
    passing_time = 0  # when the train would reach this station if it didn't brake
    for here in range(origin, terminal + step, step):
        stop = planned.get(here)
        terms = train_terms | own_terms(stop) if stop else passing_terms
        stops = here in (origin, terminal) or terms["dwell"] > 0
        arrival = passing_time + stops * rules.stop_supplement
        if here == terminal:
            wish, pure_run = arrival, 0
        else:
            wish = stop.departure if stop and stop.departure is not None else arrival + terms["dwell"]
            pure_run = stop.run if stop and stop.run else scenario.stations[min(here, here + step)].run[train.grade]
        calls.append(Call(here, stops, pure_run, wish, **terms))
        passing_time = wish + pure_run + stops * rules.start_supplement
    return Route(train.name, "down" if step == 1 else "up", tuple(calls))
