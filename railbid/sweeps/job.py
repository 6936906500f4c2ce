"""One run of a sweep, as a worker makes it."""

from __future__ import annotations

import inspect
import math
import numbers
import random
import traceback
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from railbid.dynamics import RENT_COLUMNS, RENT_KINDS
from railbid.result import Result
from railbid.running import rule_name, run
from railbid.settings import Settings
from railbid.sweeps.plugins import Plugins
from railbid.sweeps.prediction import PREDICTED, margins
from railbid.sweeps.recipe import Recipe, code_fingerprint
from scenarios import RailbidError, Scenario

Outcome = dict[str, Any]  # a line of the journal

RESERVED = ("run", "seed", "status", "stopped", "error", "seconds", PREDICTED)


class Job(NamedTuple):
    key: str
    recipe: Recipe
    seed: int


def execute(job: Job) -> Outcome:
    """Make the run. Whatever goes wrong in it is part of the outcome."""
    from agents.warmup import compile_kernels

    if job.recipe.code != code_fingerprint():
        raise RailbidError(
            "A worker's railbid differs from the one that began this sweep, and their runs must not be mixed. "
            "Install the same one everywhere, start Python and the workers again, and resume"
        )
    compile_kernels()
    plugins = Plugins(job.recipe.sources)
    try:
        # Threads in the linear algebra would crowd the other runs, and add up in an order that depends on the machine.
        with threadpool_limits(1):
            return _outcome(job, plugins)
    except (Exception, SystemExit) as error:
        return {"key": job.key, "error": plugins.describe(error), "measures": {}, "traceback": traceback.format_exc()}


def killed(job: Job) -> Outcome:
    """The outcome of a run whose process died each time it was tried."""
    return {
        "key": job.key,
        "error": "The run's process died each time: it crashed or ran out of memory",
        "measures": {},
    }


def rehearse(recipe: Recipe, scenario: Scenario) -> list[str]:
    """Set a run up without holding a round, which tries every setting, and return the names of its measures."""
    from agents.market import Market

    arguments = Plugins(recipe.sources).resolve(recipe.settings)
    Settings(**arguments | {"rule": rule_name(arguments.get("rule"))})
    wanted = inspect.signature(Market).parameters
    market = Market(scenario, **{name: value for name, value in arguments.items() if name in wanted})
    return [*measures_of(Result.from_market(market)), "seconds"]


def measures_of(result: Result) -> dict[str, float | None]:
    """Every figure of a result that one cell can hold."""
    summary = {name: value for name, value in result.summary.items() if name not in ("format", "seed", "seconds")}
    rent = (result.prices["price"] * result.prices["capacity"]).groupby(result.prices["kind"].map(RENT_KINDS)).sum()
    figures = summary | {"rent": rent.sum()} | {f"rent.{kind}": rent.get(kind, 0) for kind in RENT_COLUMNS}
    return dict(_numbers(figures))


def _outcome(job: Job, plugins: Plugins) -> Outcome:
    recipe = job.recipe
    # A user's code that draws from the global generators must repeat too.
    random.seed(job.seed)
    np.random.seed(job.seed % 2**32)  # noqa: NPY002
    arguments = plugins.resolve(recipe.settings)
    result = run(recipe.scenario(job.seed), seed=job.seed, cores=1, start_from=recipe.start_prices, **arguments)
    measures = measures_of(result)
    for name, function in plugins.resolve(recipe.columns).items():
        value = function(result)
        if not (value is None or isinstance(value, numbers.Real | np.bool_)):
            raise RailbidError(f"The column {name} needs a number, and its function returned a {type(value).__name__}")
        measures[name] = _finite(value)
    outcome = {
        "key": job.key,
        "error": "",
        "stopped": result.summary["stopped"],
        "measures": measures | {"seconds": result.summary["seconds"]},
        "margins": margins(result, recipe.settings, recipe.sources) if len(result.rounds) else None,
    }
    return outcome | {"rounds": _trace(result)} if recipe.keeps_rounds else outcome


def _trace(result: Result) -> dict[str, list[float | None]]:
    rounds = result.rounds.drop(columns="round").select_dtypes("number")
    rounds["gap"] = (rounds["bound"] - rounds["welfare"]) / rounds["welfare"]
    rounds["dual_share"] = rounds["dual"] / result.ideal
    return {name: list(map(_finite, rounds[name])) for name in rounds.columns}


def _numbers(figures: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, float | None]]:
    for name, value in figures.items():
        if isinstance(value, Mapping):
            yield from _numbers(value, f"{prefix}{name}.")
        elif value is None or isinstance(value, numbers.Real | np.bool_):
            yield prefix + name, _finite(value)


def _finite(value: Any) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
