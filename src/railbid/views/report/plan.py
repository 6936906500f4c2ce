"""A scenario for the page: its railway and trains, and the rulebook's tables, from which the page works out "why"."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from railbid.auction.railway.network import Network
from railbid.scenarios.model import Scenario
from railbid.views.drawing import geometry, palette
from railbid.views.drawing.positions import map_positions, name_sides
from railbid.views.drawing.way import busiest_walks, node_flags
from railbid.views.report.packing import packed

HOP_FIELDS = (
    *("route", "call", "end_call", "running_track", "run", "first", "last", "wish", "cell"),
    *("least_dwell", "most_dwell", "first_prior", "end_prior", "final"),
)
MOST_PASSES = 2_000_000  # a larger rulebook is left out, and the page then draws prices but can't say who pays them
FORBIDDEN = -1e300  # stands in for -inf, whose differences are no numbers


def plan_data(network: Network) -> dict[str, Any]:
    """What assets/plan.js reads."""
    scenario = network.scenario
    calls = [call for route in scenario.routes for call in route.calls]
    columns = {name: [getattr(call, name) for call in calls] for name in ("station", "section", "direction", "stops")}
    rising = ("hops.route", "hops.cell", "hops.first_prior", "hops.end_prior", "legs.hop", "uses.hop", "bends.cell")
    return {
        **_railway(scenario),
        "forbidden": FORBIDDEN,
        "timeStep": scenario.rules.time_step,
        "period": scenario.rules.steps(scenario.rules.period or 0),
        "styles": [style._asdict() for style in palette.train_styles(scenario)],
        "requests": [request._asdict() for request in scenario.requests],
        "links": [pair._asdict() for pair in scenario.linked_pairs],
        "trains": [
            {"name": train.name, "grade": train.grade, "operator": train.operator, "calls": len(route.calls)}
            | {"every": route.every, "times": route.times}
            for train, route in zip(scenario.trains, scenario.routes, strict=True)
        ],
        "packed": packed({"calls": columns | {"wished": wished_steps(scenario)}, **_rulebook(network)}, rising),
    }


def has_rulebook(network: Network) -> bool:
    """Whether the page gets the tables that tell what each path uses."""
    return len(network.plans.passes) <= MOST_PASSES


def wished_steps(scenario: Scenario) -> NDArray[np.int64]:
    """(calls, 2) wished arrivals and departures, train after train."""
    return scenario.rules.steps(np.concatenate([np.zeros((0, 2)), *geometry.wished_times(scenario)]))


def _railway(scenario: Scenario) -> dict[str, Any]:
    ways, labels = scenario.ways, geometry.track_labels(scenario)
    positions = map_positions(scenario) if scenario.is_network else None
    return {
        "stations": list(scenario.station_index),
        "kms": [station.km for station in scenario.stations],
        "nodes": node_flags(scenario).tolist(),
        "sections": [
            {"ends": (step.station, step.to), "km": section.km, "label": label}
            for step, section, label in zip(ways.down, scenario.sections, labels, strict=True)
        ],
        "closures": [closed._asdict() for closed in scenario.closed_tracks],
        "lines": [(name, [step[:2] for step in walk]) for name, walk in ways.lines.items()],
        "mainWalk": [step[:2] for step in busiest_walks(scenario, 1)[0]],
    } | ({} if positions is None else {"positions": positions.tolist(), "nameSides": name_sides(scenario, positions)})


def _rulebook(network: Network) -> dict[str, dict[str, Any]]:
    kept = slice(None if has_rulebook(network) else 0)
    hops, legs, passes = network.plans.hops[kept], network.legs[kept], network.plans.passes[kept]
    benefit = np.maximum(network.plans.benefit[kept], FORBIDDEN)
    hop = np.repeat(np.arange(len(hops)), hops["end_pass"] - hops["first_pass"])
    point = (passes["slot"] + hops["first"][hop]) // network.horizon
    last = passes["slot"] - point * network.horizon + network.origin
    sidetrack = np.where(hops["holds_sidetrack"], (hops["sidetrack"] + network.origin) // network.horizon, -1)
    bends = np.ones(len(benefit), bool)
    bends[1:-1] = np.abs(np.diff(benefit, 2)) > 1e-14 * np.abs(benefit[1:-1])
    return {
        "hops": {field: hops[field] for field in HOP_FIELDS} | {"sidetrack": sidetrack},
        "legs": {field: legs[field] for field in ("hop", "offset", "run")},
        # Leaving at step d, a hop uses a point's slots from d + first to d + last.
        "uses": {"hop": hop, "point": point, "first": last - passes["width"] + 1, "last": last},
        "bends": {"cell": np.flatnonzero(bends), "benefit": benefit[bends]},
    }
