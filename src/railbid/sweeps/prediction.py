"""What a run's prices say that more capacity is worth: each price times the capacity that its resource gains."""

import math
from typing import Any

from railbid.results.result import Result
from railbid.sweeps.store import digest

PREDICTED = "predicted_welfare"

_HEADWAYS = ("departure_headway", "arrival_headway")


def margins(result: Result, *settings: Any) -> dict[str, Any]:
    """A run's capacities and their prices. `rest` is equal for runs that differ in those capacities alone."""
    scenario, prices = result.scenario, result.prices
    rent = (prices["price"] * prices["capacity"]).groupby(prices["kind"]).sum()
    by_station = prices[prices["kind"] == "sidetrack"].groupby("station")["price"].sum()
    left_out: Any = {"name": True, "rules": set(_HEADWAYS), "stations": {"__all__": {"sidetracks"}}}
    return {
        "rest": digest(scenario.model_dump_json(exclude=left_out), *settings),
        "headways": [getattr(scenario.rules, name) for name in _HEADWAYS],
        "other_headways": bool(scenario.headways) or any(station.tracks % 2 for station in scenario.stations[:-1]),
        "headway_rents": [float(rent.get("departure", 0)), float(rent.get("arrival", 0))],
        "mixed_rent": float(rent.drop(["departure", "arrival", "sidetrack"], errors="ignore").sum()),
        "sidetracks": [station.sidetracks for station in scenario.stations],
        "sidetrack_prices": [float(by_station.get(station.name, 0)) for station in scenario.stations],
    }


def predicted_gain(control: dict[str, Any] | None, treated: dict[str, Any] | None) -> float:
    """The change in welfare that the control's prices predict, or NaN if the runs differ in more than capacity.

    A headway of h lets 1/h trains a minute through, so going to h' multiplies its resources' capacity by h/h'.
    Overtaking and personalised resources rest on both headways, and take the ratio of their sums.
    """
    if not control or not treated or control["rest"] != treated["rest"]:
        return math.nan
    before, after = control["headways"], treated["headways"]
    if before != after and control.get("other_headways"):  # a resource then rests on more than these two
        return math.nan
    gains = [rent * (old / new - 1) for rent, old, new in zip(control["headway_rents"], before, after, strict=True)]
    gains.append(control["mixed_rent"] * (sum(before) / sum(after) - 1))
    tracks = zip(control["sidetrack_prices"], control["sidetracks"], treated["sidetracks"], strict=True)
    return math.fsum(gains + [price * (new - old) for price, old, new in tracks])
