"""Connections and turn-rounds as some bids keep them, or fail to."""

from collections.abc import Iterator
from typing import NamedTuple

from railbid.scenarios.model import Scenario
from railbid.views.drawing.geometry import Points
from railbid.views.drawing.layout import shortened


class Change(NamedTuple):
    """A link as some bids keep it, in minutes. `slack` is what it has beyond its least, and below 0 if it is short."""

    name: str
    arrivals: list[float]  # of the runs that keep it
    least: float
    slack: float
    kept: bool


def changes_at(scenario: Scenario, times: dict[int, Points], station: int) -> Iterator[Change]:
    """The links at a station whose trains both run, given each one's (calls, 2) times."""
    steps, minutes = scenario.rules.steps, scenario.rules.minutes
    for pair in scenario.linked_pairs:
        first, second = scenario.routes[pair.first], scenario.routes[pair.second]
        if first.calls[pair.arrival].station != station or not {pair.first, pair.second} <= set(times):
            continue
        arrival, departure = steps(times[pair.first][pair.arrival, 0]), steps(times[pair.second][pair.departure, 1])
        slack, arrivals = departure - arrival - pair.least, [arrival]
        if pair.modulus:
            slack %= pair.modulus
            arrivals = [arrival + run * first.every for run in range(first.times)]
            arrivals = [time for time in arrivals if (time + pair.least + slack - departure) % second.every == 0]
        kept = slack >= 0 and (pair.most is None or pair.least + slack <= pair.most)
        name = f"{shortened(first.train, 20)} → {shortened(second.train, 20)}"
        yield Change(name, list(map(minutes, arrivals)), minutes(pair.least), minutes(slack), kept)
