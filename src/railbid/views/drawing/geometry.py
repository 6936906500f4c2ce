"""Paths and closures as places in the time-distance plane. The pictures and the report draw the same ones."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.model import Scenario
from railbid.views.drawing.layout import shortened

Points = NDArray[np.float64]  # (points, 2)
Span = tuple[float, float]

DIRECTIONS = ("down", "up")
FEW_TRAINS = 6  # up to here, both directions share one panel, and the wishes are drawn too


class StationAxis(NamedTuple):
    """The stations down a diagram. `order` says which keep their names where there is no room for all."""

    names: list[str]
    kms: list[float]
    nodes: list[bool]
    order: list[int]


def panel_directions(scenario: Scenario) -> list[str]:
    """The directions to give a diagram each. Trains that share a track, and few trains, are drawn together."""
    used = [way for way in DIRECTIONS if any(route.direction == way for route in scenario.routes)] or ["down"]
    two_way = any(station.tracks % 2 for station in scenario.stations[:-1])
    few = len(scenario.trains) <= FEW_TRAINS and all(closure.direction == "both" for closure in scenario.closures)
    return ["both"] if len(used) == 2 and (two_way or few) else used


def heading(scenario: Scenario, direction: str) -> str:
    """A direction in words, such as "Down: Beijing South → Shanghai Hongqiao"."""
    if direction not in (*DIRECTIONS, "both"):
        raise RailbidError(f'direction is "{direction}", and must be "down", "up" or "both"')
    first, last = (shortened(scenario.stations[end].name, 30) for end in (0, -1))
    return {"down": f"Down: {first} → {last}", "up": f"Up: {last} → {first}", "both": "Both directions"}[direction]


def station_kms(scenario: Scenario) -> NDArray[np.float64]:
    """Where to draw each station: at its km post, or by the distances between posts where these don't rise."""
    posts = np.array([station.km for station in scenario.stations])
    lengths = np.abs(np.diff(posts))
    lengths[lengths == 0] = lengths.mean() / 4 or 1
    return posts[0] + np.concatenate([[0], lengths.cumsum()])


def km_span(scenario: Scenario) -> Span:
    """The km at the bottom and at the top of a diagram."""
    kms = station_kms(scenario).tolist()
    margin = 0.04 * (kms[-1] - kms[0]) or 1
    return kms[-1] + margin, kms[0] - margin


def station_axis(scenario: Scenario) -> StationAxis:
    """The stations, of which the ends, then the nodes, then the busiest keep their names when room is short."""
    stations, last = scenario.stations, len(scenario.stations) - 1
    stops = [scenario.station_index[stop.station] for train in scenario.trains for stop in train.stops]
    calls = np.bincount(np.array(stops, dtype=int), minlength=len(stations))
    order = sorted(range(len(stations)), key=lambda i: (i not in (0, last), not stations[i].node, -calls[i]))
    nodes = [station.node for station in stations]
    return StationAxis(list(scenario.station_index), station_kms(scenario).tolist(), nodes, order)


def unusual_sections(scenario: Scenario) -> list[tuple[float, float, str]]:
    """The sections that are not plain double track, as (km, km, label)."""
    kms = station_kms(scenario).tolist()
    return [
        (kms[place], kms[place + 1], "single track" if station.tracks == 1 else "3 or more tracks")
        for place, station in enumerate(scenario.stations[:-1])
        if station.tracks != 2
    ]


@lru_cache(maxsize=1)  # saving a result asks for it several times
def wished_paths(scenario: Scenario) -> pd.DataFrame:
    """Each train's wishes as a timetable: train, station, arrival, departure."""
    rules, rows = scenario.rules, []
    start, stop = rules.steps(rules.start_supplement), rules.steps(rules.stop_supplement)
    for route in scenario.routes:
        reached = np.nan
        for call in route.calls:
            arrival = min(reached + call.stops * stop, call.wish)
            departure = np.nan if call is route.calls[-1] else call.wish
            rows.append((route.train, scenario.stations[call.station].name, arrival, departure))
            reached = call.wish + call.pure_run + call.stops * start
    wished = pd.DataFrame(rows, columns=["train", "station", "arrival", "departure"])
    return wished.assign(arrival=rules.minutes(wished["arrival"]), departure=rules.minutes(wished["departure"]))


def path_times(paths: pd.DataFrame) -> NDArray[np.float64]:
    """(rows, 2) arrivals and departures, where an origin or a terminal has its one time twice."""
    times = paths[["arrival", "departure"]].to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isnan(times), times[:, ::-1], times)


def polylines(scenario: Scenario, paths: pd.DataFrame) -> dict[str, Points]:
    """Each train's (points, 2) line of minutes and km, from a timetable or one round's bids."""
    kms = station_kms(scenario)[station_numbers(scenario, paths)]
    points = np.stack([path_times(paths), np.column_stack([kms, kms])], axis=2)
    rows = paths.groupby("train", sort=False, observed=True).indices
    return {str(train): points[own].reshape(-1, 2) for train, own in rows.items()}


def on_further_tracks(scenario: Scenario, paths: pd.DataFrame) -> dict[str, list[Points]]:
    """Each train's runs over sections in which it takes another running track than the first."""
    further = running_tracks(paths) > 1
    if not further.any():
        return {}
    lines, rows = polylines(scenario, paths), paths.groupby("train", sort=False, observed=True).indices
    return {
        str(train): [lines[str(train)][2 * call + 1 : 2 * call + 3] for call in np.flatnonzero(further[own[:-1]])]
        for train, own in rows.items()
    }


def train_numbers(scenario: Scenario, names: pd.Series) -> NDArray[np.intp]:
    """The position in the scenario of each train, or -1."""
    return numbered(names, [train.name for train in scenario.trains])


def running_tracks(table: pd.DataFrame) -> NDArray[np.int64]:
    """The running track of each row of paths or of resources, which is 1 where none is given."""
    return table["running_track"].to_numpy(int, na_value=1) if "running_track" in table else np.ones(len(table), int)


def station_numbers(scenario: Scenario, frame: pd.DataFrame) -> NDArray[np.intp]:
    """The position in the line of each row's station."""
    return numbered(frame["station"], scenario.station_index)


def numbered(column: pd.Series, known: Iterable[str]) -> NDArray[np.intp]:
    """The place of each value among the `known` ones, or -1."""
    codes, values = pd.factorize(column)
    return pd.Index(list(known), dtype=object).get_indexer(pd.Index(values, dtype=object))[codes]


def time_span(scenario: Scenario, *paths: pd.DataFrame) -> Span:
    """The minutes that hold the wishes and the given paths, with a margin."""
    wishes = [
        scenario.rules.minutes(call.wish) for route in scenario.routes for call in (route.calls[0], route.calls[-1])
    ]
    times = np.concatenate([wishes, *(path_times(frame).ravel() for frame in paths)])
    if not len(times):
        return scenario.rules.opens, min(scenario.rules.closes, scenario.rules.opens + 24 * 60)
    margin = max(2, round(0.01 * np.ptp(times)))
    return float(times.min() - margin), float(times.max() + margin)


def closed_boxes(scenario: Scenario, direction: str) -> list[tuple[float, float, float, float, str]]:
    """The closures that hold in a direction, as (start, end, km, km, label)."""
    km = dict(zip(scenario.station_index, station_kms(scenario).tolist(), strict=True))
    label = {"down": "closed, down", "up": "closed, up", "both": "closed"} | {direction: "closed"}
    return [
        (closure.start, closure.end, km[closure.from_station], km[closure.to_station], label[closure.direction])
        for closure in scenario.closures
        if "both" in (direction, closure.direction) or direction == closure.direction
    ]
