"""Where to mark the conflicts among one round's bids."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from railbid.analysis.dynamics import PERSONAL
from railbid.scenarios.model import Scenario
from railbid.scenarios.routes import Route
from railbid.views.drawing import geometry
from railbid.views.drawing.geometry import Places, Points
from railbid.views.drawing.way import DrawnWay


class Meeting(NamedTuple):
    """Where two bids come closest in a section, and by how many minutes they miss each other there."""

    apart: float
    minute: float
    station: int
    section: int
    direction: int
    share: float


def overdemand_marks(way: DrawnWay, prices: pd.DataFrame) -> Points:
    """The minutes and km where demand exceeds capacity. Overlapping windows at one place make one mark."""
    slots = prices[~prices["kind"].isin(PERSONAL)]  # groups would repeat their marks
    over = slots[slots["demand"] > slots["capacity"]].sort_values("start")
    places = geometry.places_of(way.scenario, over)
    inside = (places.section >= 0) & (places.share % 1 > 0)
    over = over.assign(minute=(over["start"] + over["end"]) / 2, km=way.km(places))
    place = [over["km"].where(~inside, way.ends[places.section].mean(axis=1)), over["direction"] == "up"]
    covered_until = over["end"].groupby(place).cummax().groupby(place).shift()
    mark = (over["start"] > covered_until + 1.5 * way.scenario.rules.minutes(1)).groupby(place).cumsum()
    return over.groupby([*place, mark])[["minute", "km"]].mean().dropna().to_numpy(float)


def clash_marks(scenario: Scenario, bids: pd.DataFrame, clashes: pd.DataFrame) -> tuple[Points, Places]:
    """The minute and place of each clash among standing bids: where two come closest, or where a train stands."""
    bids = bids[bids["round"].isin(clashes["round"]) & bids["train"].isin({*clashes["train"], *clashes["other"]})]
    rounds = {number: geometry.by_train(scenario, held) for number, held in bids.groupby("round")}
    trains = (geometry.train_numbers(scenario, clashes[name]).tolist() for name in ("train", "other"))
    ends = (geometry.numbered(clashes[name], scenario.station_index).tolist() for name in ("station", "to"))
    marks = []
    for number, train, other, station, to in zip(clashes["round"], *trains, *ends, strict=True):
        route, (times, _) = scenario.routes[train], rounds[number][train]
        calls = [place for place, call in enumerate(route.calls) if call.station in (station, to)]
        standing = max(calls, key=lambda call: np.ptp(times[call]))
        meetings = []
        if other in rounds[number]:
            theirs = scenario.routes[other], rounds[number][other][0]
            meetings = [*_meetings(scenario, (route, times), range(calls[0], calls[-1]), theirs)]
        stand = Meeting(0, times[standing].mean(), route.calls[standing].station, -1, route.calls[standing].side, 0)
        marks.append(min(meetings, default=stand))
    _, minutes, *numbers, share = np.array(marks, float).reshape(-1, len(Meeting._fields)).T
    station, section, direction = np.array(numbers, np.intp)
    return minutes, Places(station, section, direction, share)


def _meetings(
    scenario: Scenario, one: tuple[Route, Points], calls: range, other: tuple[Route, Points]
) -> Iterator[Meeting]:
    """Each meeting of a run of one train, as it leaves some of its `calls`, with a run of another or of itself."""
    (route, times), (their_route, their_times) = one, other
    for call, their_call in product(calls, range(len(their_times) - 1)):
        here, there = route.calls[call], their_route.calls[their_call]
        section = scenario.sections[here.section]
        may_oppose = section.open_tracks > section.own_tracks
        if here.section != there.section or not (here.direction == there.direction or may_oppose):
            continue
        first, their_first = _passage(route, times, call), _passage(their_route, their_times, their_call)
        for run in range(route.times):
            mine = first + scenario.rules.minutes(run * route.every)
            near = mine.min() - 60, mine.max() + 60
            for shift in geometry.repeats(scenario, their_route, (their_first.min(), their_first.max()), near):
                lag = their_first + shift - mine  # at the section's two ends
                if route is their_route and call == their_call and not lag.any():
                    continue
                crosses = lag[0] * lag[1] < 0
                share = lag[0] / (lag[0] - lag[1]) if crosses else float(abs(lag[1]) < abs(lag[0]))
                minute = float(np.interp(share, (0, 1), mine + lag / 2))
                yield Meeting(abs(lag).min() * (not crosses), minute, here.station, here.section, here.direction, share)


def _passage(route: Route, times: Points, call: int) -> Points:
    """When a train that leaves one of its calls is at the section's first station, and when at its second."""
    return np.array([times[call, 1], times[call + 1, 0]])[:: -1 if route.calls[call].direction else 1]
