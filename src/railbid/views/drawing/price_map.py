"""Prices as places in the time-distance plane. The pictures and the report draw the same ones."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railbid.analysis.dynamics import PERSONAL
from railbid.scenarios.model import Scenario
from railbid.views.drawing.geometry import DIRECTIONS, Points, Span, running_tracks, station_kms, station_numbers

BAR = 0.03  # the thickness of a price, as a share of the line, where the sections leave room for it
# A departure is drawn on the side to which the train leaves, and an arrival on the side from which it comes.
SIDES = {"departure": 1, "arrival": -1} | dict.fromkeys(PERSONAL, 1)


class Priced(NamedTuple):
    """Polygons of minutes and km, and the price of each, the dearest last."""

    polygons: list[Points]
    prices: NDArray[np.float64]


def positions(scenario: Scenario, resources: pd.DataFrame) -> NDArray[np.float64]:
    """Where each resource is, counted in stations along the line: 2.5 lies midway between the third and the fourth."""
    kind, onward = resources["kind"], np.where(is_any(resources["direction"], "up"), -1, 1)
    passed, of = (resources[name].to_numpy(float, na_value=0) for name in ("checkpoint", "checkpoints"))
    inside = np.where(is_any(kind, "section"), 0.5, is_any(kind, "overtaking", "opposing") * passed / np.maximum(of, 1))
    return station_numbers(scenario, resources) + onward * inside


def extents(scenario: Scenario, resources: pd.DataFrame) -> NDArray[np.float64]:
    """(rows, 2) km between which each resource is drawn: a thin bar just where a train pays for it."""
    kms, kind = station_kms(scenario), resources["kind"]
    position, onward = positions(scenario, resources), np.where(is_any(resources["direction"], "up"), -1, 1)
    km = np.interp(position, np.arange(len(kms)), kms)
    side = onward * (kind.astype(object).map(SIDES).fillna(0).to_numpy(int))
    length = np.diff(kms)[np.clip(np.floor(position + side / 2).astype(int), 0, len(kms) - 2)]
    half = np.where(is_any(kind, "section"), length / 2, np.minimum(BAR * (kms[-1] - kms[0]), length / 4) / 2)
    return np.column_stack([km + (side - 1) * half, km + (side + 1) * half])


def bars(scenario: Scenario, prices: pd.DataFrame, direction: str) -> Priced:
    """The sum of the prices that cover each place and time, as one bar for as long as it stays the same."""
    prices = prices[hold_in(prices, direction) & (prices["price"] > 0)]
    edges = extents(scenario, prices)
    apart = np.column_stack(
        [edges, running_tracks(prices), is_any(prices["direction"], "up"), is_any(prices["kind"], "sidetrack")]
    )
    places, place = np.unique(apart, axis=0, return_inverse=True)
    price, step = prices["price"].to_numpy(float), scenario.rules.minutes(1)
    start, end = (prices[name].to_numpy(float) for name in ("start", "end"))
    half = ~is_any(prices["kind"], "section") * step / 2  # a section's times are the ends of a stretch already
    place, times = np.tile(place, 2), np.concatenate([np.minimum(start, end) - half, np.maximum(start, end) + half])
    order = np.lexsort((times, place))
    place, times, total = place[order], times[order], np.concatenate([price, -price])[order].cumsum()
    runs = np.flatnonzero((np.diff(times) > step / 2) & (total[:-1] > 1e-9 * price.max(initial=0)))
    runs = runs[np.argsort(total[runs], kind="stable")]
    corners = np.stack([times[np.add.outer(runs, (0, 1, 1, 0))], places[place[runs]][:, [0, 0, 1, 1]]], axis=2)
    return Priced(list(corners), total[runs])


def ribbons(
    scenario: Scenario, prices: pd.DataFrame, members: pd.DataFrame, direction: str, span: Span, most: int
) -> Priced:
    """The `most` dearest personalised prices in view, each along every stretch on which a train would pay it."""
    rules, kms = scenario.rules, station_kms(scenario)
    seen = hold_in(prices, direction) & (prices["end"] > span[0] - 60) & (prices["start"] < span[1])
    dearest = prices[seen & is_any(prices["kind"], *PERSONAL) & (prices["price"] > 0)].nlargest(most, "price")
    rows = dearest[["resource", "price"]][::-1].merge(members, on="resource")
    rows = rows.drop_duplicates(["resource", "train", "station", "first"])
    routes, polygons = {route.train: route.calls for route in scenario.routes}, []
    rows = rows[rows["train"].isin(routes)]
    for row in rows.to_dict("records"):
        low, high = sorted(scenario.station_index[row[end]] for end in ("station", "to"))
        calls = [call for call in routes[row["train"]] if low <= call.station <= high]
        after = rules.minutes(np.cumsum([0.0, *(call.pure_run for call in calls[:-1])]))
        after[1:] += row["starts"] * rules.start_supplement
        after[-1] += row["stops"] * rules.stop_supplement + np.nan_to_num(row.get("slack") or 0)
        edge = np.column_stack([after, kms[[call.station for call in calls]] if calls else [kms[low]]])
        half = rules.minutes(1) / 2
        earliest, latest = np.add(edge, (row["first"] - half, 0)), np.add(edge, (row["last"] + half, 0))
        polygons.append(np.concatenate([earliest, latest[::-1]]))
    return Priced(polygons, rows["price"].to_numpy(float))


def usual_ceiling(dearest: list[float]) -> float:
    """One top of the colour scale for a replay, from each frame's dearest price. Only rounds that overshoot pass it."""
    return max(dearest[-1], float(np.quantile(dearest, 0.8))) or max(dearest)


def is_any(column: pd.Series, *values: str) -> NDArray[np.bool_]:
    """Which rows hold one of the values."""
    return column.isin(values).to_numpy(bool)


def hold_in(resources: pd.DataFrame, direction: str) -> NDArray[np.bool_]:
    """Which resources belong on the diagram of a direction."""
    return is_any(resources["direction"], "both", *(DIRECTIONS if direction == "both" else [direction]))
