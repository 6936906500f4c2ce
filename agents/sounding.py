"""The tick: a small sum in the bidders' money, in which steps are counted, so that the unit doesn't matter.

Before the first round each train is asked for its bid on an empty line, and then with that path barred. So the tick
follows from answers, like all else that a design knows.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from railbid.auction.bidding.bids import Bids
from railbid.auction.railway.network import UNUSED, Floats, Indices, Network

OUTLIER = 10  # times the usual
PROBES = (1, -1, 8, -8, 32)  # minutes by which a train is made to move, until it says that this costs it something

Ask = Callable[[Floats, Indices], Bids]  # some trains' answers to a cost for each cell


class Soundings(NamedTuple):
    ideal: Bids  # on an empty line
    losses: Floats  # by train: what a minute's move costs it. NaN if it can't move, or won't
    tick: float


def sound_out(railway: Network, ask: Ask) -> Soundings:
    """Learn what the trains' paths and minutes are worth, by their own account."""
    hops, count = railway.plans.hops, len(railway.plans.trains)
    ideal = ask(np.zeros(len(railway.plans.benefit)), np.arange(count))
    losses = np.full(count, np.nan)
    for minutes, barred in _probes(railway, ideal):
        if not len(trains := np.flatnonzero((ideal.values > 0) & ~(losses > 0))):
            break
        answers = ask(barred, trains)
        differs = np.bincount(hops["train"], answers.departures != ideal.departures, count) > 0
        moved = trains[(differs & (answers.values > 0) & (answers.costs <= 0))[trains]]
        loss = (ideal.values - answers.values)[moved]
        losses[moved] = np.where(loss > 1e-13 * ideal.values[moved], loss / abs(minutes), 0)
    departures = np.bincount(hops["train"], (hops["end_call"] - hops["call"]) * (ideal.departures != UNUSED), count)
    bidding = (ideal.values > 0) & (departures > 0)
    # A train that can't move loses everything by a minute, which says little while there are others that can.
    counted = moving if (moving := bidding & ~np.isnan(losses)).any() else bidding
    penalties = np.where(moving, losses, ideal.values)
    benefits, penalties = (sums[counted] / departures[counted] for sums in (ideal.values, penalties))
    return Soundings(ideal, losses, _tick(benefits, penalties, departures[counted]))


def _tick(benefits: Floats, penalties: Floats, departures: np.ndarray) -> float:
    """Over all departures: the mean of what a minute's delay costs, and a sixtieth of the benefit.

    A price rises only until the cheapest rival yields. So a few very valuable trains count as ten ordinary ones each.
    """
    if not len(benefits):
        return 1.0
    # A benefit that dwarfs the penalties says that the train must run, and nothing about what room is worth.
    ticks = (penalties + np.minimum(benefits / 60, np.where(penalties > 0, OUTLIER * penalties, np.inf))) / 2
    usual = np.quantile(ticks, 0.25, method="lower")
    return float(np.average(np.minimum(ticks, OUTLIER * usual), weights=departures))


def _probes(railway: Network, ideal: Bids) -> Iterator[tuple[int, Floats]]:
    """Costs by cell that bar all departures but those so many minutes or more off the ideal path."""
    hops = railway.plans.hops
    call = hops["train"].astype(np.int64) * (hops["call"].max(initial=0) + 1) + hops["call"]
    wanted = np.full(call.max(initial=0) + 1, UNUSED)
    np.maximum.at(wanted, call, ideal.departures)
    before, cells = wanted[call] - hops["first"], hops["last"] - hops["first"] + 1
    bar = 2 * ideal.values[hops["train"]] * (wanted[call] != UNUSED)

    def costs(earliest: Indices, latest: Indices) -> Floats:
        first = np.clip(earliest, 0, cells)
        end = np.clip(latest + 1, first, cells)
        return np.repeat(np.stack([bar, 0 * bar, bar], 1), np.stack([first, end - first, cells - end], 1).ravel())

    for minutes in PROBES:
        moved = before + railway.scenario.rules.steps(minutes)
        yield minutes, costs(moved, cells) if minutes > 0 else costs(0 * cells, moved)
    origin, later = hops["call"] == 0, before + railway.scenario.rules.steps(1)
    yield 1, costs(np.where(origin, 0, later), np.where(origin, before, cells))  # a longer journey
