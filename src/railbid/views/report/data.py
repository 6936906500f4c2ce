"""What the page's scripts read as `data`, as plain lists and dicts. The app sends the same, a round at a time."""

from typing import Any

import numpy as np
import pandas as pd

from railbid.analysis import dynamics, rounds
from railbid.analysis.explain import Explanation, explain_all
from railbid.analysis.record import RunRecord
from railbid.auction.railway.network import Network, build_network
from railbid.scenarios.model import Scenario
from railbid.support.amounts import amount
from railbid.views.drawing import geometry, palette
from railbid.views.drawing.layout import CLOCK_STEPS, value_axis
from railbid.views.drawing.price_map import usual_ceiling
from railbid.views.drawing.way import panel_directions
from railbid.views.report.plan import plan_data
from railbid.views.report.reel import KINDS, reel_data

MEASURES = ("conflicts", "excess_demand", "price_level", "price_movement", "sign_reversals", "bids_changed", "rent")
MOST_POINTS = 3000  # of a line by round
MOST_FRAMES = 80
MOST_BARS = 40  # of rent
MOST_ENTRIES = 1_200_000  # prices and times in all frames together, which take about 4 bytes each


def report_data(result: RunRecord) -> dict[str, Any]:
    """The whole report: a sample of the rounds, and then the final timetable."""
    network, numbers = build_network(result.scenario), rounds.sample(result, _frames_that_fit(result))
    plans: list[dict[str, Any]] = []
    reels, paths, dearest = [], [result.timetable], []
    for reel in rounds.reels(result, numbers):
        held = network if reel.scenario is result.scenario else build_network(reel.scenario)
        captions = rounds.captions(result.rounds, reel.rounds, f" of {len(result.rounds):,}")
        reels.append(reel_data(reel, held, captions) | {"plan": len(plans)})
        plans += [] if held is network else [plan_data(held)]
        paths.append(reel.bids)
        dearest += reel.prices.groupby("round")["price"].max().tolist()
    contested = dynamics.contested(result)
    prices = dynamics.trajectories(result, contested["resource"].tolist())
    return {
        **constants(result.scenario),
        "plans": [*plans, plan_data(network)],
        "reels": [*reels, *(reel | {"plan": len(plans)} for reel in final_reels(result, network))],
        "span": geometry.time_span(result.scenario, *paths),
        "ceiling": usual_ceiling([*dearest, result.prices["price"].to_numpy().max(initial=0)]),
        **bounds_data(result.rounds, result.ideal, result.welfare),
        "events": rounds.events(result.rounds, result.settings.timeline),
        "contested": trajectory_data(prices.set_axis(contested["label"], axis=1)),
        "rent": {by: _rent(result, by) for by in ("station", "segment")},
    }


def constants(scenario: Scenario) -> dict[str, Any]:
    """What holds for every round."""
    return {
        "palette": {name.lower(): value for name, value in vars(palette).items() if name.isupper()},
        "clockSteps": CLOCK_STEPS,
        "kinds": KINDS,
        "directions": geometry.DIRECTIONS,
        "direction": panel_directions(scenario)[0],
    }


def final_reels(result: RunRecord, network: Network) -> list[dict[str, Any]]:
    """The timetable at the prices that prove the bound and then, where trains are charged at others, at those.

    The explanations go with the last, since they speak of its prices.
    """
    explanations, runs = explain_all(result, network), int(result.accounts["runs"].sum())
    figures = ["no conflicts", f"{runs:,} of {len(result.accounts):,} run", f"welfare {amount(result.welfare)}"]
    final = {"round": None, "phase": "final", "title": "Final timetable", "figures": figures}
    proven = final | {"pricesHeading": "Prices that prove the bound", "unpaid": True}
    told = {"outcomes": [_outcome(explanations[request.name]) for request in result.scenario.requests]}
    if result.charged_prices is None:
        return [reel_data(rounds.final_reel(result), network, [proven | told])]
    charged = final | told | {"pricesHeading": "Prices charged"}
    return [
        reel_data(rounds.final_reel(result), network, [proven | {"title": "Timetable at the bound's prices"}]),
        reel_data(rounds.final_reel(result, result.charged_prices), network, [charged]),
    ]


def bounds_data(table: pd.DataFrame, ideal: float, welfare: float | None) -> dict[str, Any]:
    """The columns of the rounds that are drawn. `welfare` is the final timetable's, once there is one."""
    data = {"ideal": ideal, "welfare": welfare, "rounds": None}
    if table.empty:
        return data
    shown = table.iloc[np.unique(np.linspace(0, len(table) - 1, MOST_POINTS).round().astype(int))]
    columns: dict[str, Any] = {name: _numbers(shown[name]) for name in ("round", "dual", "bound", "welfare", *MEASURES)}
    columns["unpriced"] = np.where(rounds.posts_prices(shown), "", shown.get("phase", "")).tolist()  # its phase
    return data | {"rounds": columns | {"axis": value_axis(table, ideal, np.nan if welfare is None else welfare)}}


def trajectory_data(prices: pd.DataFrame) -> dict[str, Any]:
    """Prices by round (rows), for resources that are named in words (columns)."""
    lines = [{"label": label, "prices": _numbers(column)} for label, column in prices.items()]
    return {"rounds": prices.index.tolist(), "lines": lines}


def _frames_that_fit(result: RunRecord) -> int:
    if result.history is None:
        return 0
    entries = (len(result.history.prices) + 2 * len(result.history.bids)) / max(len(result.history.rounds), 1)
    return int(np.clip(MOST_ENTRIES / (entries + 1), 4, MOST_FRAMES))


def _outcome(explanation: Explanation) -> dict[str, Any]:
    way_in = None
    if explanation.way_in:
        path = explanation.way_in.path
        times = [float(time) for visit in path for time in (visit.arrival, visit.departure) if time is not None]
        way_in = {"times": [times[0], *times, times[-1]], "train": path.train}
    return {"sentences": explanation.sentences, "blockers": explanation.blockers, "wayIn": way_in}


def _rent(result: RunRecord, by: str) -> dict[str, Any]:
    table = dynamics.rent(result, by)
    table = table[table.pop("total").rank(method="first", ascending=False) <= MOST_BARS]
    kinds = {kind: _numbers(column) for kind, column in table.items() if column.any()}
    return {"names": table.index.tolist(), "kinds": kinds}


def _numbers(values: pd.Series) -> list[float | None]:
    """Ten digits are more than a chart shows, and JSON has no NaN."""
    return [float(f"{value:.10g}") if abs(value) < np.inf else None for value in values.to_numpy(float).tolist()]
