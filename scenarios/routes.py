"""A train's plan spelt out: every station on its way, with each term and wish filled in."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from railbid.scenarios.parts import Rules, Station, Stop, Terms, Train

TERMS = (
    *("dwell", "max_wait", "benefit", "penalty", "tolerance", "early", "late"),
    *("max_slack", "early_penalty", "late_penalty", "travel_penalty"),
)
DURATION_TERMS = ("dwell", "max_wait", "tolerance", "early", "late", "max_slack")


class Call(NamedTuple):
    """One station on a route. Times and durations are whole steps, and penalties are per minute."""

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
    max_slack: int = 0
    early_penalty: float = 0.0
    late_penalty: float = 0.0
    travel_penalty: float = 0.0  # the origin's counts
    arrival_wish: int | None = None


class Route(NamedTuple):
    """A train's calls in travel order, passed stations included."""

    train: str
    direction: Literal["down", "up"]
    calls: tuple[Call, ...]


def own_terms(holder: Train | Stop) -> dict[str, Any]:
    """The terms that a train or a stop sets itself."""
    return {term: value for term in TERMS if (value := getattr(holder, term)) is not None}


def route_of(
    train: Train, rules: Rules, defaults: Terms, stations: Sequence[Station], index: Mapping[str, int]
) -> Route:
    """Spell out one train of a valid scenario."""
    per_minute = 60 // rules.time_step

    def steps(minutes: float) -> int:
        return round(minutes * per_minute)

    def resolved(terms: dict[str, Any]) -> dict[str, Any]:
        sides = {side: terms["penalty"] for side in ("early_penalty", "late_penalty") if terms[side] is None}
        return terms | sides | {term: steps(terms[term]) for term in DURATION_TERMS}

    starting, braking = steps(rules.start_supplement), steps(rules.stop_supplement)
    planned = {index[stop.station]: stop for stop in train.stops}
    origin, *_, terminal = planned
    way = 1 if terminal > origin else -1
    given = dict(defaults) | own_terms(train)
    stopping_terms = resolved(given)
    passing_terms = stopping_terms | {"dwell": 0}
    calls = []
    passing_time = 0  # when the train would reach this station if it didn't brake
    for here in range(origin, terminal + way, way):
        stop = planned.get(here)
        terms = passing_terms if not stop else resolved(given | own) if (own := own_terms(stop)) else stopping_terms
        stops = here in (origin, terminal) or terms["dwell"] > 0
        arrival_wish = steps(stop.arrival) if stop and stop.arrival is not None else None
        arrival = passing_time + stops * braking if arrival_wish is None else arrival_wish
        if here == terminal:
            wish, pure_run = arrival, 0
        else:
            wish = steps(stop.departure) if stop and stop.departure is not None else arrival + terms["dwell"]
            section = stations[min(here, here + way)]
            pure_run = steps(stop.run if stop and stop.run else section.run[train.grade])
        calls.append(Call(here, stops, pure_run, wish, arrival_wish=arrival_wish, **terms))
        passing_time = wish + pure_run + stops * starting
    return Route(train.name, "down" if way == 1 else "up", tuple(calls))
