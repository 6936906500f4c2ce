"""Where to mark the conflicts among one round's bids."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
import pandas as pd

from railbid.analysis.dynamics import PERSONAL
from railbid.scenarios.model import Scenario
from railbid.views.drawing.geometry import Points, path_times, station_kms, station_numbers
from railbid.views.drawing.price_map import hold_in, positions

Times = dict[int, list[float]]  # a bid's arrival and departure by station, in the order of its calls


def overdemand_marks(scenario: Scenario, prices: pd.DataFrame, direction: str) -> Points:
    """The minutes and km where demand exceeds capacity. Overlapping windows at one place make one mark."""
    slots = prices[hold_in(prices, direction) & ~prices["kind"].isin(PERSONAL)]  # groups would repeat their marks
    over = slots[slots["demand"] > slots["capacity"]].sort_values("start")
    position = positions(scenario, over)
    km = np.interp(position, np.arange(len(scenario.stations)), station_kms(scenario))
    over = over.assign(minute=(over["start"] + over["end"]) / 2, km=km, place=np.floor(position) + np.ceil(position))
    place = [over["place"], over["direction"] == "up"]  # a station, or the whole of a section
    covered_until = over["end"].groupby(place).cummax().groupby(place).shift()
    mark = (over["start"] > covered_until + 1.5 * scenario.rules.minutes(1)).groupby(place).cumsum()
    return over.groupby([*place, mark])[["minute", "km"]].mean().to_numpy(float)


def clash_marks(scenario: Scenario, bids: pd.DataFrame, clashes: pd.DataFrame) -> Points:
    """The minute and km of each clash among standing bids: where two come closest, or where a train stands."""
    bids = bids[bids["round"].isin(clashes["round"]) & bids["train"].isin({*clashes["train"], *clashes["other"]})]
    times: dict[tuple[int, str], Times] = defaultdict(dict)
    calls = bids["round"], bids["train"], station_numbers(scenario, bids).tolist(), path_times(bids).tolist()
    for number, train, station, arrival_and_departure in zip(*calls, strict=True):
        times[number, train][station] = arrival_and_departure
    marks, kms = [], station_kms(scenario)
    for number, train, other, *ends in clashes[["round", "train", "other", "station", "to"]].to_numpy():
        first, last = sorted(scenario.station_index[end] for end in ends)
        own, others = times[number, train], times[number, other]
        meetings = [_meeting(own, others, section) for section in range(first, last)]
        _, minute, position = min(filter(None, meetings), default=(0, np.mean(own.get(first, np.nan)), first))
        marks.append((minute, np.interp(position, np.arange(len(kms)), kms)))
    return np.array(marks, float).reshape(-1, 2)


def _meeting(one: Times, other: Times, section: int) -> tuple[float, float, float] | None:
    """How many minutes apart two bids are where they come closest in a section, and that minute and position."""
    if not all(end in bid for bid in (one, other) for end in (section, section + 1)):
        return None
    mine, theirs = _passage(one, section), _passage(other, section)
    lag = theirs - mine  # at the section's two ends
    crosses = lag[0] * lag[1] < 0
    along = lag[0] / (lag[0] - lag[1]) if crosses else float(abs(lag[1]) < abs(lag[0]))
    return 0 if crosses else abs(lag).min(), np.interp(along, (0, 1), (mine + theirs) / 2), section + along


def _passage(bid: Times, section: int) -> Points:
    """When a bid is at a section's lower and at its higher end."""
    runs_down = (section, section + 1) in pairwise(bid)
    return np.array([bid[section][runs_down], bid[section + 1][not runs_down]])
