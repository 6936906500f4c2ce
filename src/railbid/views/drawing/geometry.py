"""Paths and resources as times and places on the railway, before any way is chosen to draw them along."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railbid.scenarios.model import Scenario
from railbid.scenarios.routes import Route
from railbid.scenarios.ways import UP

Points = NDArray[np.float64]  # (points, 2)
Span = tuple[float, float]
Numbers = NDArray[np.intp]

DIRECTIONS = ("down", "up", "both")
FEW_TRAINS = 6  # up to here, both directions share one panel, and the wishes are drawn too


class Places(NamedTuple):
    """Points on the railway, each for the trains of a direction. Those that are in a station have the section -1."""

    station: Numbers
    section: Numbers
    direction: Numbers
    share: NDArray[np.float64]  # of the section, from its first station


def places_of(scenario: Scenario, resources: pd.DataFrame) -> Places:
    """Where a train meets each resource."""
    kind, station = resources["kind"], numbered(resources["station"], scenario.station_index)
    direction = numbered(resources["direction"], DIRECTIONS)
    neighbour = station + np.where((direction == UP) ^ (kind == "arrival").to_numpy(), -1, 1)
    if "neighbour" in resources:
        named = numbered(resources["neighbour"], scenario.station_index)
        neighbour = np.where(named < 0, neighbour, named)
    pairs, pair = np.unique(station * (size := len(scenario.stations) + 2) + neighbour + 1, return_inverse=True)
    steps = [scenario.ways.leaving[each // size].get(each % size - 1, (-1, 0))[:2] for each in pairs.tolist()]
    section, backwards = np.array(steps, np.intp).reshape(-1, 2)[pair].T
    passed, of = (resources[name].to_numpy(float, na_value=0) for name in ("checkpoint", "checkpoints"))
    inside = np.where(kind == "section", 0.5, kind.isin(("overtaking", "opposing")) * passed / np.maximum(of, 1))
    section = np.where(kind == "sidetrack", -1, section)
    return Places(station, section, direction, np.where(backwards, 1 - inside, inside))


@lru_cache(maxsize=1)  # saving a result asks for it several times
def wished_times(scenario: Scenario) -> list[Points]:
    """Each train's wished (calls, 2) arrivals and departures, where an end has its one time twice."""
    rules, wished = scenario.rules, []
    start, stop = rules.steps(rules.start_supplement), rules.steps(rules.stop_supplement)
    for route in scenario.routes:
        times, reached = [], route.calls[0].wish
        for call in route.calls:
            times.append((min(reached + call.stops * stop, call.wish), call.wish))
            reached = call.wish + call.pure_run + call.stops * start
        times[-1] = times[-1][0], times[-1][0]
        wished.append(rules.minutes(np.array(times, float)))
    return wished


def path_times(paths: pd.DataFrame) -> Points:
    """(rows, 2) arrivals and departures, where an origin or a terminal has its one time twice."""
    times = paths[["arrival", "departure"]].to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isnan(times), times[:, ::-1], times)


def first_runs(paths: pd.DataFrame) -> pd.DataFrame:
    """The rows of each train's first run, from which the others follow."""
    return paths[paths["repeat"].fillna(1) == 1] if "repeat" in paths else paths


def by_train(scenario: Scenario, paths: pd.DataFrame) -> dict[int, tuple[Points, NDArray[np.int64]]]:
    """By train: the times and the running tracks of its first run, in a timetable or in one round's bids."""
    paths = first_runs(paths)
    times, tracks, trains = path_times(paths), running_tracks(paths), train_numbers(scenario, paths["train"])
    return {train: (times[trains == train], tracks[trains == train]) for train in np.unique(trains).tolist()}


def repeats(scenario: Scenario, route: Route | None, covers: Span, span: Span) -> list[float]:
    """By how many minutes each run follows the first. With a period, it is all those that are seen within `span`.

    The first `covers` some minutes. Without a `route` it is a price or a closure, which repeats with the period.
    """
    every = scenario.rules.minutes(route.every) if route else scenario.rules.period or 0
    if not scenario.rules.period:
        return [every * run for run in range(route.times if route else 1)]
    runs = range(math.ceil((span[0] - covers[1]) / every), math.floor((span[1] - covers[0]) / every) + 1)
    return [every * run for run in runs]


def time_span(scenario: Scenario, *paths: pd.DataFrame) -> Span:
    """The minutes that hold the wishes and the given paths, with a margin, or else the first period."""
    rules, routes = scenario.rules, scenario.routes
    if not routes:
        return rules.opens, min(rules.closes, rules.opens + (rules.period or 24 * 60))
    first = rules.minutes(min(route.calls[0].wish for route in routes))
    if rules.period:
        return float(first - first % rules.period), float(first - first % rules.period + rules.period)
    tails = rules.minutes(np.array([(route.times - 1) * route.every for route in routes]))
    times = [[first], rules.minutes(np.array([route.calls[-1].wish for route in routes])) + tails]
    for frame in map(first_runs, paths):
        times += [path_times(frame)[:, 0], path_times(frame)[:, 1] + tails[train_numbers(scenario, frame["train"])]]
    first, last = np.concatenate(times).min(), np.concatenate(times).max()
    margin = max(2, round(0.01 * (last - first)))
    return float(first - margin), float(last + margin)


def track_labels(scenario: Scenario) -> list[str]:
    """What is unusual about each section, or "" for plain double track."""
    return [{1: "single track", 2: ""}.get(section.tracks, "3 or more tracks") for section in scenario.sections]


def train_numbers(scenario: Scenario, names: pd.Series) -> Numbers:
    """The position in the scenario of each train, or -1."""
    return numbered(names, [train.name for train in scenario.trains])


def running_tracks(table: pd.DataFrame) -> NDArray[np.int64]:
    """The running track of each row of paths or of resources, which is 1 where none is given."""
    return table["running_track"].to_numpy(int, na_value=1) if "running_track" in table else np.ones(len(table), int)


def numbered(column: pd.Series, known: Iterable[str]) -> Numbers:
    """The place of each value among the `known` ones, or -1."""
    codes, values = pd.factorize(column)
    return np.append(pd.Index(list(known), dtype=object).get_indexer(pd.Index(values, dtype=object)), -1)[codes]
