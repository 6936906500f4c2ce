"""Paths, prices and conflicts as places in the time-distance plane. The plots and the report draw the same ones."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scenarios.errors import RailbidError
from scenarios.model import Scenario

DIRECTIONS = ("down", "up")
PERSONAL = ("pair", "group")
MOST_CELLS = 250_000

Span = tuple[float, float]


class Heat(NamedTuple):
    """Prices on a grid. Row 2i is the band around station i, and row 2i + 1 the middle of the section after it."""

    minutes: NDArray[np.float64]  # (columns + 1,) edges
    kms: NDArray[np.float64]  # (rows + 1,) edges
    price: NDArray[np.float64]  # (rows, columns)


def check_direction(direction: str) -> None:
    """Refuse anything but down, up and both."""
    if direction not in (*DIRECTIONS, "both"):
        raise RailbidError(f'direction is "{direction}", and must be "down", "up" or "both"')


def used_directions(scenario: Scenario) -> list[str]:
    """The directions in which a train asks to run, or "down" where none does."""
    used = {route.direction for route in scenario.routes}
    return [direction for direction in DIRECTIONS if direction in used] or ["down"]


def heading(scenario: Scenario, direction: str) -> str:
    """A direction in words, such as "Down: Beijing South → Shanghai Hongqiao"."""
    first, last = scenario.stations[0].name, scenario.stations[-1].name
    return {"down": f"Down: {first} → {last}", "up": f"Up: {last} → {first}", "both": "Both directions"}[direction]


def station_kms(scenario: Scenario) -> NDArray[np.float64]:
    """Where to draw each station: at its km post, or by the distances between posts where these don't rise."""
    posts = np.array([station.km for station in scenario.stations])
    lengths = np.abs(np.diff(posts))
    lengths[lengths == 0] = lengths.mean() / 4 or 1
    return posts[0] + np.concatenate([[0], lengths.cumsum()])


def wished_paths(scenario: Scenario) -> pd.DataFrame:
    """Each train's wishes as a timetable: train, station, arrival, departure."""
    rules, rows = scenario.rules, []
    for route in scenario.routes:
        reached = np.nan
        for call in route.calls:
            arrival = min(reached + call.stops * rules.stop_supplement, call.wish)
            departure = np.nan if call is route.calls[-1] else call.wish
            rows.append((route.train, scenario.stations[call.station].name, arrival, departure))
            reached = call.wish + call.pure_run + call.stops * rules.start_supplement
    return pd.DataFrame(rows, columns=["train", "station", "arrival", "departure"])


def path_times(paths: pd.DataFrame) -> NDArray[np.float64]:
    """(rows, 2) arrivals and departures, where an origin or a terminal has its one time twice."""
    times = paths[["arrival", "departure"]].to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isnan(times), times[:, ::-1], times)


def polylines(scenario: Scenario, paths: pd.DataFrame) -> dict[str, NDArray[np.float64]]:
    """Each train's (points, 2) line of minutes and km, from a timetable or one round's bids."""
    kms = station_kms(scenario)[station_numbers(scenario, paths)]
    points = np.stack([path_times(paths), np.column_stack([kms, kms])], axis=2)
    rows = paths.groupby("train", sort=False, observed=True).indices
    return {str(train): points[own].reshape(-1, 2) for train, own in rows.items()}


def station_numbers(scenario: Scenario, frame: pd.DataFrame) -> NDArray[np.intp]:
    """The position in the line of each row's station."""
    codes, names = pd.factorize(frame["station"])
    return np.array([scenario.station_index[name] for name in names], dtype=np.intp)[codes]


def time_span(scenario: Scenario, *paths: pd.DataFrame) -> Span:
    """The minutes that hold the wishes and the given paths, with a margin."""
    wishes = [call.wish for route in scenario.routes for call in (route.calls[0], route.calls[-1])]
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


def heat_grid(scenario: Scenario, prices: pd.DataFrame, direction: str, span: Span) -> Heat:
    """Sum, for each place and minute, the prices of the resources that cover it.

    `prices` needs kind, direction, station, start, end and price. A grid that would be too large has several minutes
    to a column, and shows the dearest of them. "both" shows the dearer direction.
    """
    if direction == "both":
        down, up = (heat_grid(scenario, prices, one, span) for one in DIRECTIONS)
        return down._replace(price=np.maximum(down.price, up.price))
    prices, kms = _in_direction(prices, direction), station_kms(scenario)
    rows, first = 2 * len(kms) - 1, int(np.floor(span[0]))
    minutes = int(np.ceil(span[1])) - first + 1
    width = -(-rows * minutes // MOST_CELLS)
    columns = -(-minutes // width)
    length = columns * width + 1
    row, price = _bands(scenario, prices), prices["price"].to_numpy(float)
    begins = row * length + np.clip(prices["start"].to_numpy(int) - first, 0, length - 1)
    ends = row * length + np.clip(prices["end"].to_numpy(int) + 1 - first, 0, length - 1)
    changes = np.bincount(begins, price, rows * length) - np.bincount(ends, price, rows * length)
    grid = changes.reshape(rows, length).cumsum(axis=1, dtype=float)[:, :-1].reshape(rows, columns, width).max(axis=2)
    grid[grid < 1e-9 * price.max(initial=0)] = 0  # what rounding leaves after a window ends
    thirds = np.column_stack([kms[:-1] + np.diff(kms) / 3, kms[1:] - np.diff(kms) / 3]).ravel()
    edges = np.concatenate([[kms[0] - 0.02 * (kms[-1] - kms[0])], thirds, [kms[-1] + 0.02 * (kms[-1] - kms[0])]])
    return Heat(first - 0.5 + width * np.arange(columns + 1.0), edges, grid)


def heat_ceiling(grid: NDArray[np.float64]) -> float:
    """The price that gets the strongest colour, or 0. A few very dear cells would otherwise wash out the rest."""
    priced = grid[grid > 0]
    return float(np.quantile(priced, 0.99 if len(priced) > 1000 else 1)) if len(priced) else 0.0


def shared_ceiling(ceilings: list[float]) -> float:
    """One ceiling for a replay's frames, the final prices last, which a few rounds that overshoot don't set."""
    return max(ceilings[-1], float(np.quantile(ceilings, 0.9))) or max(ceilings) or 1.0


def conflict_marks(scenario: Scenario, prices: pd.DataFrame, direction: str) -> NDArray[np.float64]:
    """(marks, 2) minutes and km where demand exceeds capacity. Overlapping windows at one place make one mark.

    `prices` also needs checkpoint, checkpoints, demand and capacity. Personalised resources only repeat these marks.
    """
    over = _in_direction(prices[(prices["demand"] > prices["capacity"]) & ~prices["kind"].isin(PERSONAL)], direction)
    if over.empty:
        return np.zeros((0, 2))
    start, end = over["start"].to_numpy(int), over["end"].to_numpy(int)
    place = 2 * _bands(scenario, over) + (over["direction"] == "up").to_numpy(bool)
    offset = place * (end.max() - start.min() + 2)  # puts each place on its own stretch of one long time axis
    order = np.argsort(offset + start, kind="stable")
    reach = np.maximum.accumulate((offset + end)[order])
    mark = np.concatenate([[0], np.cumsum((offset + start)[order][1:] > reach[:-1] + 1)])
    station, kms = station_numbers(scenario, over), station_kms(scenario)
    share = (over["checkpoint"] / over["checkpoints"]).to_numpy(float, na_value=0)
    onward = place // 2 - 2 * station  # 1 or -1 inside a section, 0 at a station
    km = np.interp(station + np.where(onward, onward * share, 0), np.arange(len(kms)), kms)
    centres = ((start + end)[order] / 2, km[order])
    return np.column_stack([np.bincount(mark, values) / np.bincount(mark) for values in centres])


def _in_direction(resources: pd.DataFrame, direction: str) -> pd.DataFrame:
    return resources if direction == "both" else resources[resources["direction"].isin([direction, "both"])]


def _bands(scenario: Scenario, resources: pd.DataFrame) -> NDArray[np.intp]:
    onward = np.where((resources["direction"] == "up").to_numpy(bool), -1, 1)
    return 2 * station_numbers(scenario, resources) + onward * (resources["kind"] == "overtaking").to_numpy(bool)
