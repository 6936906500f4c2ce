"""A train's plan spelt out: every station on its way, with each term and wish filled in."""

from itertools import pairwise
from operator import itemgetter
from typing import Any, Literal, NamedTuple

from railbid.scenarios.parts import Closure, Rules, Stop, Terms, Train
from railbid.scenarios.ways import BOTH, DIRECTIONS, DOWN, UP, Ways

TERMS = (
    *("dwell", "max_wait", "benefit", "penalty", "tolerance", "early", "late"),
    *("max_slack", "early_penalty", "late_penalty", "travel_penalty"),
)
DURATION_TERMS = ("dwell", "max_wait", "tolerance", "early", "late", "max_slack")
_in_order = itemgetter(*TERMS)  # as they stand in a Call


class Call(NamedTuple):
    """One station on a route. Times and durations are whole steps, and penalties are per minute."""

    station: int  # its position among the stations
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
    section: int = 0  # by which it leaves; at the terminal, by which it arrives
    direction: int = DOWN  # in that section
    side: int = DOWN  # whose sidetracks it would stand on: the direction in which it arrives, or BOTH
    stop: int = -1  # its position among the train's stops, or -1 where they don't list it


class Route(NamedTuple):
    """A train's calls in travel order, passed stations included. They are its first run's."""

    train: str
    direction: Literal["down", "up"]  # in which it sets out
    calls: tuple[Call, ...]
    request: int = 0  # its position among the scenario's requests
    value: float = 0.0  # earned once by each run
    every: int = 0  # steps from one run to the next; 0 for a single run without a period
    times: int = 1  # runs in all, or in one period


class ClosedTracks(NamedTuple):
    """A closure spelt out. Times are whole steps, and repeat with the period if there is one."""

    sections: tuple[int, ...]
    directions: tuple[int, ...]  # of the trains that it keeps out
    running_track: int | None  # None: all
    start: int
    end: int


def closed_tracks(closure: Closure, rules: Rules, ways: Ways) -> ClosedTracks:
    """Spell out one closure of a valid scenario."""
    way = ways.between(ways.index[closure.from_station], ways.index[closure.to_station])
    directions = (DOWN, UP) if closure.direction == "both" else (DIRECTIONS.index(closure.direction),)
    times = rules.steps(closure.start), rules.steps(closure.end)
    return ClosedTracks(tuple(traversal.section for traversal in way), directions, closure.running_track, *times)


def stands_at(train: Train, stop: int, defaults: Terms) -> bool:
    """Whether a train plans to stand at one of its stops, which may also be a timed pass."""
    dwell = next(given for given in (train.stops[stop].dwell, train.dwell, defaults.dwell) if given is not None)
    return dwell > 0 or stop in (0, len(train.stops) - 1)


def runs_of(train: Train, rules: Rules) -> int:
    """How many times a train runs: in all, or in one period."""
    return max(1, round(rules.period / (train.every or rules.period))) if rules.period else train.times or 1


def own_terms(holder: Train | Stop) -> dict[str, Any]:
    """The terms that a train or a stop sets itself."""
    values = _in_order(vars(holder))
    if values.count(None) == len(TERMS):  # as for most stops
        return {}
    return {term: value for term, value in zip(TERMS, values, strict=True) if value is not None}


def route_of(train: Train, request: int, rules: Rules, defaults: Terms, ways: Ways) -> Route:
    """Spell out one train of a valid scenario."""
    per_minute = 60 // rules.time_step

    def steps(minutes: float) -> int:
        return round(minutes * per_minute)

    def resolved(terms: dict[str, Any]) -> dict[str, Any]:
        sides = {side: terms["penalty"] for side in ("early_penalty", "late_penalty") if terms[side] is None}
        return terms | sides | {term: steps(terms[term]) for term in DURATION_TERMS}

    starting, braking = steps(rules.start_supplement), steps(rules.stop_supplement)
    given = dict(defaults) | own_terms(train)
    stopping_terms = resolved(given)
    passing_terms = stopping_terms | {"dwell": 0}
    places = [ways.index[stop.station] for stop in train.stops]
    onward = [
        (traversal, -1 if i else number)
        for number, ends in enumerate(pairwise(places))
        for i, traversal in enumerate(ways.between(*ends, train.grade))
    ]
    calls: list[Call] = []
    passing_time = 0  # when the train would reach this station if it didn't brake
    for (section, direction, here, ahead), number in [*onward, (onward[-1][0], len(places) - 1)]:
        stop, is_terminal = train.stops[number] if number >= 0 else None, number == len(places) - 1
        terms = passing_terms if not stop else resolved(given | own) if (own := own_terms(stop)) else stopping_terms
        stops = not calls or is_terminal or terms["dwell"] > 0
        arrival_wish = steps(stop.arrival) if stop and stop.arrival is not None else None
        arrival = passing_time + stops * braking if arrival_wish is None else arrival_wish
        if is_terminal:
            here, wish, pure_run = ahead, arrival, 0
        else:
            wish = steps(stop.departure) if stop and stop.departure is not None else arrival + terms["dwell"]
            pure_run = steps(stop.run if stop and stop.run else ways.sections[section].run[train.grade])
        side = BOTH if ways.stations[here].shared else calls[-1].direction if calls else direction
        calls.append(
            Call(here, stops, pure_run, wish, *_in_order(terms), arrival_wish, section, direction, side, number)  # type: ignore[call-arg]
        )
        passing_time = wish + pure_run + stops * starting
    times = runs_of(train, rules)
    every = steps(train.every or rules.period or 0) if rules.period or times > 1 else 0
    return Route(train.name, DIRECTIONS[calls[0].direction], tuple(calls), request, train.value, every, times)
