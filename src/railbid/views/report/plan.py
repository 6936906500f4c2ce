"""A scenario for the page: its line and trains, and the rulebook's tables, from which the page works out "why"."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from railbid.auction.railway.network import Network
from railbid.scenarios.model import Scenario
from railbid.views.drawing import geometry, palette
from railbid.views.report.packing import packed

HOP_FIELDS = (
    *("train", "call", "end_call", "running_track", "run", "first", "last", "wish", "cell"),
    *("least_dwell", "most_dwell", "first_prior", "end_prior", "final"),
)
MOST_PASSES = 2_000_000  # a larger rulebook is left out, and the page then draws prices but can't say who pays them
FORBIDDEN = -1e300  # stands in for -inf, whose differences are no numbers


def plan_data(network: Network) -> dict[str, Any]:
    """What assets/plan.js reads."""
    scenario = network.scenario
    axis = geometry.station_axis(scenario)
    rising = ("hops.train", "hops.cell", "hops.first_prior", "hops.end_prior", "legs.hop", "uses.hop", "bends.cell")
    return {
        "forbidden": FORBIDDEN,
        "timeStep": scenario.rules.time_step,
        "stations": [station.name for station in scenario.stations],
        "kms": axis.kms,
        "nodes": axis.nodes,
        "labelOrder": axis.order,
        "kmSpan": geometry.km_span(scenario)[::-1],
        "unusualSections": geometry.unusual_sections(scenario),
        "closures": {way: geometry.closed_boxes(scenario, way) for way in (*geometry.DIRECTIONS, "both")},
        "grades": [[grade, *style] for grade, style in palette.grade_styles(scenario).items()],
        "trains": [
            {
                "name": train.name,
                "grade": train.grade,
                "operator": train.operator,
                "direction": route.direction,
                "origin": route.calls[0].station,
                "calls": len(route.calls),
            }
            for train, route in zip(scenario.trains, scenario.routes, strict=True)
        ],
        "packed": packed({"calls": {"wished": wished_steps(scenario)}, **_rulebook(network)}, rising),
    }


def has_rulebook(network: Network) -> bool:
    """Whether the page gets the tables that tell what each path uses."""
    return len(network.plans.passes) <= MOST_PASSES


def wished_steps(scenario: Scenario) -> NDArray[np.int64]:
    """(calls, 2) wished arrivals and departures, train after train."""
    return scenario.rules.steps(geometry.path_times(geometry.wished_paths(scenario)))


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
