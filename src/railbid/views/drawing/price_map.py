"""Prices as shapes in the time-distance plane, and as sums on the map."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railbid.analysis.dynamics import PERSONAL
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.model import Scenario
from railbid.views.drawing.geometry import Points, Span, places_of, repeats, running_tracks
from railbid.views.drawing.way import DrawnWay

BAR = 0.03  # the thickness of a price, as a share of the way, where the sections leave room for it
AT_SECTIONS_ENDS = ("departure", "arrival", *PERSONAL)  # their bars reach from the station into the section


class Priced(NamedTuple):
    """Polygons of minutes and km, and the price of each, the dearest last."""

    polygons: list[Points]
    prices: NDArray[np.float64]

    def repeated(self, scenario: Scenario, span: Span) -> "Priced":
        """With a period, each as often as it is seen within `span`."""
        if not scenario.rules.period:
            return self
        shifts = [repeats(scenario, None, (each[:, 0].min(), each[:, 0].max()), span) for each in self.polygons]
        copies = [np.add(each, (shift, 0)) for each, own in zip(self.polygons, shifts, strict=True) for shift in own]
        return Priced(copies, self.prices.repeat(list(map(len, shifts))))


def extents(way: DrawnWay, resources: pd.DataFrame) -> Points:
    """(rows, 2) km between which each resource is drawn, or NaN: a thin bar just where a train pays for it."""
    places, kind, (bottom, top) = places_of(way.scenario, resources), resources["kind"], way.km_span
    km, ends, posts = way.km(places), way.ends[places.section], np.array([km for _, km in way.posts])
    after = np.diff(posts)[(np.searchsorted(posts, km, "right") - 1).clip(0, len(posts) - 2)]
    length = np.where(places.section < 0, after, np.ptp(ends, axis=1))
    half = np.where(kind == "section", length / 2, np.minimum(BAR * (bottom - top) / 1.08, length / 4) / 2)
    side = np.where(kind.isin(AT_SECTIONS_ENDS), np.sign(ends.mean(axis=1) - km), 0)
    return np.column_stack([km + (side - 1) * half, km + (side + 1) * half])


def bars(way: DrawnWay, prices: pd.DataFrame) -> Priced:
    """The sum of the prices that cover each place and time, as one bar for as long as it stays the same."""
    edges, rules = extents(way, prices), way.scenario.rules
    shown = np.isfinite(edges[:, 0]) & (prices["price"] > 0).to_numpy()
    prices, edges = prices[shown], edges[shown]
    apart = np.column_stack([edges, running_tracks(prices), prices["direction"] == "up", prices["kind"] == "sidetrack"])
    places, place = np.unique(apart, axis=0, return_inverse=True)
    price, step = prices["price"].to_numpy(float), rules.minutes(1)
    start, end = np.sort(prices[["start", "end"]].to_numpy(float)).T
    half = (prices["kind"] != "section").to_numpy() * step / 2  # a section's times are the ends of a stretch already
    times = np.array([start - half, end + half])
    if rules.period:  # so that those before the period's end and after its start are added up too
        times -= times[0] // rules.period * rules.period
        times = np.hstack([times, times - rules.period]).clip(0, rules.period)
        place, price = np.tile(place, 2), np.tile(price, 2)
    order = np.lexsort((times.ravel(), place := np.tile(place, 2)))
    place, times, total = place[order], times.ravel()[order], np.concatenate([price, -price])[order].cumsum()
    runs = np.flatnonzero((np.diff(times) > step / 4) & (total[:-1] > 1e-9 * price.max(initial=0)))
    runs = runs[np.argsort(total[runs], kind="stable")]
    corners = np.stack([times[np.add.outer(runs, (0, 1, 1, 0))], places[place[runs]][:, [0, 0, 1, 1]]], axis=2)
    return Priced(list(corners), total[runs])


def ribbons(way: DrawnWay, prices: pd.DataFrame, members: pd.DataFrame, span: Span, most: int) -> Priced:
    """The `most` dearest personalised prices in view, each along every stretch on which a train would pay it."""
    scenario, rules = way.scenario, way.scenario.rules
    routes, half = {route.train: route for route in scenario.routes}, rules.minutes(1) / 2
    dearest = prices[prices["kind"].isin(PERSONAL) & (prices["price"] > 0)].sort_values("price", ascending=False)
    dearest = dearest[dearest["kind"] != "crossing"]  # which are paid nearly everywhere
    rows = dearest[["resource", "price"]].merge(members[members["train"].isin(routes)], on="resource")
    if not scenario.has_repeats:
        rows = rows[(rows["last"] > span[0] - 120) & (rows["first"] < span[1])]
    drawn: set[int] = set()
    polygons, values = [], []
    for row in rows.drop_duplicates(["resource", "train", "station", "first"]).to_dict("records"):
        if len(drawn) == most and row["resource"] not in drawn:
            break
        calls = routes[row["train"]].calls
        stations = [scenario.stations[call.station].name for call in calls]
        first = int(row["call"]) if pd.notna(row.get("call")) else stations.index(row["station"])
        calls = calls[first : stations.index(row["to"], first + 1) + 1]
        after = rules.minutes(np.cumsum([0.0, *(call.pure_run for call in calls[:-1])]))
        after[1:] += row["starts"] * rules.start_supplement
        after[-1] += row["stops"] * rules.stop_supplement + np.nan_to_num(row.get("slack") or 0)
        for edge in filter(lambda piece: len(piece) > 2, way.pieces(calls, np.column_stack([after, after]))[0]):
            earliest, latest = np.add(edge, (row["first"] - half, 0)), np.add(edge, (row["last"] + half, 0))
            for shift in repeats(scenario, routes[row["train"]], (earliest[0, 0], latest[-1, 0]), span):
                polygons.append(np.concatenate([earliest, latest[::-1]]) + np.array([shift, 0]))
                values.append(row["price"])
                drawn.add(row["resource"])
    return Priced(polygons[::-1], np.array(values[::-1], float))


def on_the_map(scenario: Scenario, prices: pd.DataFrame, measure: str) -> NDArray[np.float64]:
    """For each section and then each station: its "rent", which is price times capacity, or its highest "price"."""
    if measure not in ("rent", "price"):
        raise RailbidError(f'measure is "{measure}", and must be "rent" or "price"')
    prices = prices[prices["kind"] != "link"]  # a link holds no track
    places, price = places_of(scenario, prices), prices["price"].to_numpy(float)
    totals = np.zeros(len(scenario.sections) + len(scenario.stations))
    place = np.where(places.section < 0, len(scenario.sections) + places.station, places.section)
    if measure == "rent":
        np.add.at(totals, place, price * prices["capacity"].to_numpy(float))
    else:
        np.maximum.at(totals, place, price)
    return totals


def usual_ceiling(dearest: list[float]) -> float:
    """One top of the colour scale for a replay, from each frame's dearest price. Only rounds that overshoot pass it."""
    return max(dearest[-1], float(np.quantile(dearest, 0.8))) or max(dearest)
