"""What each cell is worth to its train (Eq. 3), and a scenario with all its money taken out."""

import math
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from railbid.auction.railway.arrays import Floats, Records, record_type, records, spread
from railbid.auction.railway.calls import APART, Calls, closed_times
from railbid.auction.railway.hops import entries
from railbid.scenarios.fields import Record
from railbid.scenarios.model import Scenario

MONEY = ("benefit", "penalty", "early_penalty", "late_penalty", "travel_penalty")

# Part of a hop's worth: `benefit`, less `early` or `late` for each minute that it leaves off `wish`, past `tolerance`.
TERM = record_type((np.int64, ("hop", "wish", "tolerance")), (np.float64, ("benefit", "early", "late")))

FINEST = 600_000  # parts of the unit of money

Holder = TypeVar("Holder", bound=Record)


def cell_benefits(scenario: Scenario, calls: Calls, hops: Records, legs: Records) -> Floats:
    """By cell: what the hop's departures earn in all runs, less their penalties; -inf where it is closed."""
    per_minute, sizes = scenario.rules.steps(1), hops["last"] - hops["first"] + 1

    @lru_cache(maxsize=256)  # most terms repeat, measured from their hop's first departure
    def worth(size: int, wish: int, tolerance: int, benefit: float, early: float, late: float) -> Floats:
        after = np.arange(-wish, size - wish)
        loss = early * np.maximum(-after - tolerance, 0) + late * np.maximum(after - tolerance, 0)
        return benefit - loss / per_minute

    terms = _terms(calls, hops, legs)
    terms = terms[(terms["benefit"] != 0) | (terms["early"] != 0) | (terms["late"] != 0)]
    for amount in ("benefit", "early", "late"):
        terms[amount] *= hops["times"][terms["hop"]]
    terms["wish"] -= hops["first"][terms["hop"]]
    benefits, cells, counts = np.zeros(sizes.sum()), hops["cell"].tolist(), sizes.tolist()
    for hop, *term in terms.tolist():
        benefits[cells[hop] : cells[hop] + counts[hop]] += worth(counts[hop], *term)
    _forbid_closed(scenario, hops, legs, benefits)
    return benefits


def unit_of_welfare(scenario: Scenario) -> float:
    """A sum of which every timetable's welfare is a multiple, or 0 if none is known."""
    minute, amounts = scenario.rules.steps(1), set[float]()
    for route in scenario.routes:
        amounts.add(route.times * route.value)
        for call in route.calls:
            penalties = call.early_penalty, call.late_penalty, call.travel_penalty
            amounts |= {route.times * call.benefit, *(route.times * penalty / minute for penalty in penalties)}
    parts = [amount * FINEST for amount in amounts]
    is_whole = all(abs(part - round(part)) <= 1e-15 * abs(part) < 1 for part in parts)
    return math.gcd(*map(round, parts)) / FINEST if is_whole else 0.0


def _terms(calls: Calls, hops: Records, legs: Records) -> Records:
    given, at = calls.terms, entries(calls, hops["route"][legs["hop"]], legs["call"])

    def wishes(hop: Records, wish: Records, call: Records, benefit: Floats | float) -> Records:
        terms = {side: given[f"{side}_penalty"][call] for side in ("early", "late")}
        return records(TERM, len(hop), hop=hop, wish=wish, tolerance=given["tolerance"][call], benefit=benefit, **terms)

    departures = wishes(legs["hop"], legs["wish"] - legs["offset"], at, given["benefit"][at])
    wished = ~np.isnan(given["arrival_wish"][at + 1])
    wish = given["arrival_wish"][at + 1] - legs["offset"] - legs["run"]
    arrivals = wishes(legs["hop"][wished], wish[wished], at[wished] + 1, 0.0)
    # The journey's excess is how late it ends less how late it begins, both against the origin's wish run to plan.
    origin, end = entries(calls, hops["route"], 0), entries(calls, hops["route"], hops["end_call"])
    rate, every = given["travel_penalty"][origin], np.arange(len(hops))
    begins = records(TERM, len(hops), hop=every, wish=calls.wish[origin], early=rate, late=-rate)
    begins["benefit"] = calls.value[origin]
    on_time = calls.wish[origin] + calls.pace[end] - hops["run"]
    ends = records(TERM, len(hops), hop=every, wish=on_time, early=-rate, late=rate)
    return np.concatenate([begins[hops["call"] == 0], ends[hops["final"]], departures, arrivals])


def _forbid_closed(scenario: Scenario, hops: Records, legs: Records, benefits: Floats) -> None:
    if not scenario.closures:
        return
    leg, run = spread(hops["times"][legs["hop"]])
    legs, tracks = legs[leg], int(legs["running_track"].max(initial=1))
    first, last, cell, every = (hops[name][legs["hop"]].astype(np.int64) for name in ("first", "last", "cell", "every"))
    entry, sizes = first + legs["offset"] + run * every, last - first + 1
    until = (entry + legs["run"] + sizes).max(initial=0)
    start, end = closed_times(scenario, tracks, entry.min(initial=until, where=sizes > 0), until)
    entry += APART * ((2 * legs["section"].astype(np.int64) + legs["direction"]) * tracks + legs["running_track"] - 1)
    leaving = entry + legs["run"]
    soonest = np.searchsorted(end, entry, "right")
    leg, place = spread(np.maximum(np.searchsorted(start, leaving + sizes - 1) - soonest, 0) * (sizes > 0))
    low = cell[leg] + np.maximum(start[soonest[leg] + place] + 1 - leaving[leg], 0)
    high = cell[leg] + np.minimum(end[soonest[leg] + place] - entry[leg], sizes[leg])
    covering = np.bincount(low, minlength=len(benefits) + 1) - np.bincount(high, minlength=len(benefits) + 1)
    benefits[np.cumsum(covering[:-1]) > 0] = -np.inf


def without_money(scenario: Scenario) -> Scenario:
    """The same line and requests, with every value, benefit and penalty 0."""
    trains = tuple(_blanked(train, value=0.0, stops=tuple(map(_blanked, train.stops))) for train in scenario.trains)
    defaults = _blanked(scenario.defaults, benefit=0.0, penalty=0.0, travel_penalty=0.0)
    return _blanked(scenario, defaults=defaults, trains=trains)


def _blanked(holder: Holder, **changes: Any) -> Holder:
    changes = {term: None for term in MONEY if holder.__dict__.get(term) is not None} | changes
    if not changes:
        return holder
    return holder.model_construct(**{name: getattr(holder, name) for name in type(holder).model_fields} | changes)
