"""Making one run of a sweep, and taking its measures."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from railbid.agents.settings import Settings
from railbid.analysis.dynamics import RENT_COLUMNS, RENT_KINDS
from railbid.results.result import Result
from railbid.runs.running import run
from railbid.scenarios import RailbidError, Scenario
from railbid.support.plugins import Plugins
from railbid.sweeps.prediction import PREDICTED, margins
from railbid.sweeps.recipe import Recipe

LABELS = ("payments", "stopped")  # the texts of a summary that the settings alone don't tell
RESERVED = ("run", "seed", "status", *LABELS, "error", "seconds", PREDICTED)


def rehearse(recipe: Recipe, scenario: Scenario) -> list[str]:
    """Set a run up without holding a round, which tries every setting, and return the names of its measures."""
    from railbid.agents.market import Market

    market = Market(scenario, settings=Settings(**Plugins(recipe.sources).resolve(recipe.settings)))
    if market.payment_rule.uses_losses:  # VCG would solve the scenario, and the measures have the same names without it
        market = Market(scenario, settings=market.settings.replace(payments="posted"))
    market.strike()
    return list(measures_of(Result.from_market(market)))


def measures_of(result: Result) -> dict[str, float | None]:
    """Every figure of a result that one cell can hold."""
    summary = {name: value for name, value in result.summary.items() if name not in ("format", "seed", "seconds")}
    rent = (result.prices["price"] * result.prices["capacity"]).groupby(result.prices["kind"].map(RENT_KINDS)).sum()
    figures = summary | {"rent": rent.sum()} | {f"rent.{kind}": rent.get(kind, 0) for kind in RENT_COLUMNS}
    return dict(_numbers(figures))


def measured_run(recipe: Recipe, seed: int, plugins: Plugins) -> dict[str, Any]:
    """What the journal keeps of a run."""
    settings = Settings(seed=seed, **plugins.resolve(recipe.settings))
    result = run(recipe.scenario(seed), settings=settings, cores=1, start_from=recipe.start_prices)
    measures = measures_of(result)
    for name, function in plugins.resolve(recipe.columns).items():
        value = function(result)
        if not (value is None or isinstance(value, numbers.Real | np.bool_)):
            raise RailbidError(f"The column {name} needs a number, and its function returned a {type(value).__name__}")
        measures[name] = _finite(value)
    outcome = {
        "labels": {name: result.summary[name] for name in LABELS if name in result.summary},
        "measures": measures | {"seconds": result.summary["seconds"]},
        "margins": margins(result, recipe.settings, recipe.sources) if len(result.rounds) else None,
    }
    return outcome | {"rounds": _trace(result)} if recipe.keeps_rounds else outcome


def _trace(result: Result) -> dict[str, list[float | None]]:
    from railbid.agents.market import Market

    # Only the price rounds line up between runs: the later phases differ in length.
    rounds = result.rounds[result.rounds["phase"] == "price"].drop(columns="round").select_dtypes("number")
    ideal = np.full(len(rounds), result.ideal)
    scenario, since = result.start_scenario, 1
    for at, changes in result.settings.timeline:
        assert scenario is not None
        ideal[since - 1 : at - 1] = Market(scenario).ideal
        scenario, since = scenario.edit(changes), at
    rounds["gap"] = (rounds["bound"] - rounds["welfare"]) / rounds["welfare"]
    rounds["dual_share"] = rounds["dual"] / ideal
    return {name: list(map(_finite, rounds[name])) for name in rounds.columns}


def _numbers(figures: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, float | None]]:
    for name, value in figures.items():
        if isinstance(value, Mapping):
            yield from _numbers(value, f"{prefix}{name}.")
        elif value is None or isinstance(value, numbers.Real | np.bool_):
            yield prefix + name, _finite(value)


def _finite(value: Any) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
