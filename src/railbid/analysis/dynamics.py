"""Prices as data: their history, the most contested resources, and where the congestion rent arises."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from railbid.analysis.rounds import kept_rounds, posts_prices
from railbid.scenarios.clock import format_time
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.model import Scenario

if TYPE_CHECKING:
    from railbid.analysis.record import RunRecord

DESCRIPTION = ("kind", "direction", "station", "km", "start", "end", "checkpoint", "checkpoints", "capacity")
DETAILS = ("running_track", "stop_start", "stop_end", "neighbour")  # only where the scenario needs them
PERSONAL = ("pair", "group", "link", "crossing")
HISTORY_COLUMNS = ("round", "resource", "price", "demand", "excess_demand", *DESCRIPTION)
RENT_KINDS = {
    "departure": "headways",
    "arrival": "headways",
    "overtaking": "overtaking",
    "sidetrack": "sidetracks",
    **dict.fromkeys(PERSONAL, "personalised"),
    "section": "sections",
    "opposing": "sections",
}
RENT_COLUMNS = list(dict.fromkeys(RENT_KINDS.values()))
WORDS = {
    "departure": "departure from",
    "arrival": "arrival at",
    "overtaking": "section after",
    "sidetrack": "sidetrack at",
    "section": "use of the section after",
    "opposing": "two-way track after",
    "pair": "pair of trains at",
    "group": "group of trains at",
    "link": "linked trains at",
    "crossing": "crossing of two trains near",
}


def priced_rounds(result: RunRecord) -> list[int]:
    """The kept rounds in which prices were posted, which are all but the closing's."""
    closing = set(result.rounds["round"][~posts_prices(result.rounds)])
    return [number for number in kept_rounds(result) if number not in closing]


def members_of(result: RunRecord) -> pd.DataFrame:
    """The members of every personalised resource that the result can say them for."""
    return result.members if result.history is None or result.history.members is None else result.history.members


def price_history(result: RunRecord) -> pd.DataFrame:
    """A row for each kept round and each resource that was priced or overdemanded in it. Other prices were 0."""
    if result.history is None:
        return pd.DataFrame(columns=list(HISTORY_COLUMNS))
    return _described(result.history.prices, _descriptions(result.history.resources))


def resource_row(result: RunRecord, resource: int) -> pd.Series:
    """What a resource is, from the final prices or else from the history."""
    for frame in (result.prices, *(() if result.history is None else (result.history.resources,))):
        if len(rows := frame[frame["resource"] == resource]):
            return rows.iloc[0]
    raise RailbidError(f"There is no resource {resource} in this result's prices or price_history.")


def describe(resource: Any, members: pd.DataFrame | None = None) -> str:
    """A row of prices in words, such as "departure from Jinan West, 08:03–08:05, down".

    Given the result's `members`, a personalised resource for two or three trains is called by their names.
    """
    what = WORDS[resource.kind]
    if members is not None and len(trains := members.loc[members["resource"] == resource.resource, "train"].unique()):
        what = f"{' + '.join(trains)} at" if len(trains) <= 3 else f"group of {len(trains)} trains at"
    when = "–".join(dict.fromkeys([format_time(resource.start), format_time(resource.end)]))
    track = getattr(resource, "running_track", 1)
    way = [resource.direction] * (resource.direction != "both")
    if neighbour := getattr(resource, "neighbour", ""):  # at a junction a direction says too little
        way = [f"{'from' if resource.kind == 'arrival' else 'towards'} {neighbour}"]
    way += [f"track {track}"] * bool(pd.notna(track) and track > 1)
    return ", ".join([f"{what} {resource.station}", when, *way])


def contested(result: RunRecord, count: int = 6) -> pd.DataFrame:
    """The resources with the highest mean price over the kept rounds, with columns `mean_price` and `label`.

    One that overlaps a dearer one of its kind at the same place is left out, since it tells the same story.
    """
    if result.history is None or result.history.prices.empty:
        return pd.DataFrame(columns=["resource", *DESCRIPTION, "mean_price", "label"])
    prices, resources = result.history.prices, result.history.resources
    sums = pd.Series(
        np.bincount(prices["resource"], prices["price"].where(prices["round"].isin(priced_rounds(result)), 0))
    )
    means = sums[np.bincount(prices["resource"]) > 0] / max(len(priced_rounds(result)), 1)
    dearest = means.nlargest(200 * count).rename_axis("resource")
    rows = _descriptions(resources[resources["resource"].isin(dearest.index)]).loc[dearest.index]
    rows = rows.assign(mean_price=dearest).reset_index()
    chosen: list[Any] = []
    for row in rows.itertuples():
        if len(chosen) < count and not any(_overlap(row, other) for other in chosen):
            chosen.append(row)
    labels = [describe(row, members_of(result)) for row in chosen]
    return rows.loc[[row.Index for row in chosen]].assign(label=labels).reset_index(drop=True)


def trajectories(result: RunRecord, resources: list[int]) -> pd.DataFrame:
    """The prices of some resources (columns) in each of `priced_rounds` (rows), with the zeros filled in."""
    table = pd.DataFrame(0.0, pd.Index(priced_rounds(result), name="round"), pd.Index(resources, name="resource"))
    if result.history is None:
        return table
    rows = result.history.prices[result.history.prices["resource"].isin(resources)]
    return rows.pivot(index="round", columns="resource", values="price").reindex_like(table).fillna(0.0).astype(float)


def prices_at(result: RunRecord, at: str) -> pd.DataFrame:
    """The prices that prove the "bound", those "posted" in the last price round that is kept, or those "charged"."""
    if at == "bound":
        return result.prices
    if at == "charged":
        return result.prices[:0] if result.charged_prices is None else result.charged_prices[0]
    if at != "posted":
        raise RailbidError(f'at is "{at}", and must be "bound", "posted" or "charged"')
    if result.history is None:
        return result.prices[:0]
    last = max(set(result.history.rounds) & set(result.price_rounds["round"]), default=0)
    return result.history.resources.merge(result.history.prices[result.history.prices["round"] == last], on="resource")


def rent(result: RunRecord, by: str = "station", at: str = "bound") -> pd.DataFrame:
    """Congestion rent, price times capacity, by "station" or by "segment", split by what is priced.

    A segment runs from one node to the next. A node's sidetracks count half for the segment on each side. On a
    network each section is a segment, and so are each station's sidetracks.
    """
    if by not in ("station", "segment"):
        raise RailbidError(f'by is "{by}", and must be "station" or "segment"')
    scenario, prices = result.scenario, prices_at(result, at)
    names = [station.name for station in scenario.stations]
    station = prices["station"].map(scenario.station_index).to_numpy(int)
    kind = prices["kind"].map(RENT_KINDS).map(RENT_COLUMNS.index).to_numpy(int)
    value = prices["price"].to_numpy(float) * prices["capacity"].to_numpy(float)
    places = [station, station]
    if by == "segment" and scenario.is_network:
        ends = (sorted({*pair} - {""}, key=names.index) for pair in prices.filter(["station", "neighbour"]).to_numpy())
        segment, named = pd.factorize(pd.Series([" – ".join(pair) for pair in ends], dtype=str), sort=True)
        places, names = [segment, segment], named.tolist()
    elif by == "segment":
        nodes = _nodes(scenario)
        names = [f"{names[first]} – {names[last]}" for first, last in pairwise(nodes)]
        behind = ((prices["direction"] == "up") ^ (prices["kind"] == "arrival")).to_numpy(int)
        stands = (prices["kind"] == "sidetrack").to_numpy(bool)
        sections = [station - np.where(stands, side, behind) for side in (0, 1)]
        places = [np.clip(np.searchsorted(nodes, section, "right") - 1, 0, len(names) - 1) for section in sections]
    table = np.zeros((len(names), len(RENT_COLUMNS)))
    for place in places:
        np.add.at(table, (place, kind), value / 2)
    frame = pd.DataFrame(table, pd.Index(names, name=by), RENT_COLUMNS).assign(total=table.sum(axis=1))
    return frame.drop(columns="sections") if scenario.format == 1 else frame


def _nodes(scenario: Scenario) -> list[int]:
    last = len(scenario.stations) - 1
    return [index for index, station in enumerate(scenario.stations) if station.node or index in (0, last)]


def _overlap(one: Any, other: Any) -> bool:
    place = ("kind", "direction", "station", "neighbour")
    same_place = all(getattr(one, name, "") == getattr(other, name, "") for name in place)
    return same_place and one.start <= other.end + 1 and other.start <= one.end + 1


def _descriptions(resources: pd.DataFrame) -> pd.DataFrame:
    table = resources.set_index("resource").filter([*DESCRIPTION, *DETAILS])
    return table.astype(dict.fromkeys(("kind", "direction", "station"), "category"))


def _described(prices: pd.DataFrame, descriptions: pd.DataFrame) -> pd.DataFrame:
    rows = descriptions.index.get_indexer(pd.Index(prices["resource"]))
    columns: dict[Any, Any] = {name: prices[name].array for name in prices}
    columns |= {name: descriptions[name].array.take(rows) for name in descriptions}
    columns["excess_demand"] = np.subtract(columns["demand"], columns["capacity"])
    return pd.DataFrame({name: columns[name] for name in (*HISTORY_COLUMNS, *DETAILS) if name in columns}, copy=False)
