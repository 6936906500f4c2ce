"""Where to mark the conflicts among one round's bids."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railbid.analysis.dynamics import PERSONAL
from railbid.scenarios.model import Scenario
from railbid.views.drawing.geometry import path_times, station_kms, station_numbers, train_numbers
from railbid.views.drawing.price_map import hold_in, is_any, positions
from railbid.views.drawing.sketch import Points


def overdemand_marks(scenario: Scenario, prices: pd.DataFrame, direction: str) -> Points:
    """The minutes and km where demand exceeds capacity. Overlapping windows at one place make one mark."""
    slots = ~is_any(prices["kind"], *PERSONAL)  # a personalised resource would repeat their marks
    over = prices[slots & hold_in(prices, direction) & (prices["demand"].to_numpy() > prices["capacity"].to_numpy())]
    if over.empty:
        return np.zeros((0, 2))
    position, (start, end) = positions(scenario, over), (over[name].to_numpy(float) for name in ("start", "end"))
    place = 2 * (np.floor(position) + np.ceil(position)) + is_any(over["direction"], "up")
    offset = place * (end.max() - start.min() + 2)  # each place gets a stretch of one long time axis
    order = np.argsort(offset + start, kind="stable")
    reach = np.maximum.accumulate((offset + end)[order])
    mark = np.cumsum(np.append(0, (offset + start)[order][1:] > reach[:-1] + 1.5 * scenario.rules.minutes(1)))
    centres = (start + end) / 2, np.interp(position, np.arange(len(scenario.stations)), station_kms(scenario))
    return np.column_stack([np.bincount(mark, values[order]) / np.bincount(mark) for values in centres])


def clash_marks(scenario: Scenario, bids: pd.DataFrame, clashes: pd.DataFrame) -> Points:
    """The minute and km of each clash of the closing: where the two bids come closest, or where the train stands."""
    if clashes.empty:
        return np.zeros((0, 2))
    kms = station_kms(scenario)
    up = np.array([route.direction == "up" for route in scenario.routes])

    def keys(rounds: NDArray[np.int64], train: NDArray[np.intp], station: NDArray[np.intp]) -> pd.Index:
        return pd.Index((rounds * len(up) + train) * len(kms) + station)

    calls = keys(bids["round"].to_numpy(int), train_numbers(scenario, bids["train"]), station_numbers(scenario, bids))
    times = np.vstack([path_times(bids), (np.nan, np.nan)])  # the last row is for a call that a bid lacks
    ends = np.sort([clashes[end].map(scenario.station_index).to_numpy(int) for end in ("station", "to")], axis=0)
    counts = np.maximum(ends[1] - ends[0], 1)
    clash = np.repeat(np.arange(len(clashes)), counts)
    section = ends[0][clash] + np.arange(len(clash)) - (counts.cumsum() - counts)[clash]
    rounds, (own, other) = (
        clashes["round"].to_numpy(int)[clash],
        (train_numbers(scenario, clashes[name])[clash] for name in ("train", "other")),
    )

    def at_both_ends(train: NDArray[np.intp]) -> NDArray[np.float64]:
        rows = [calls.get_indexer(keys(rounds, train, section + end)) for end in (0, 1)]
        return np.array([times[rows[0], 1 - up[train]], times[rows[1], 1 * up[train]]])

    mine, theirs, stands = at_both_ends(own), at_both_ends(other), other < 0
    lag = np.nan_to_num(theirs - mine, nan=1e9)
    crosses = (lag[0] * lag[1] < 0) & (lag.max(axis=0) < 1e9)
    along = np.where(crosses, lag[0] / np.where(crosses, lag[0] - lag[1], 1), abs(lag[1]) < abs(lag[0])) * ~stands
    middle = np.where(np.isnan(theirs), mine, (mine + theirs) / 2)
    standing = times[calls.get_indexer(keys(rounds, own, section))].mean(axis=1)
    minute = np.where(stands, standing, middle[0] + along * (middle[1] - middle[0]))
    closest = np.lexsort((abs(lag).min(axis=0) * ~crosses, clash))[counts.cumsum() - counts]
    return np.column_stack([minute, np.interp(section + along, np.arange(len(kms)), kms)])[closest]
