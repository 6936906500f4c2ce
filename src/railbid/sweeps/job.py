"""One run of a sweep: all that decides it, in an object for a worker with no disk of ours, and how it is measured."""

import math
import numbers
import traceback
from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cache
from glob import glob
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from railbid.agents.market import Market, open_market
from railbid.agents.settings import Settings
from railbid.agents.warmup import compile_kernels
from railbid.analysis.dynamics import RENT_COLUMNS, RENT_KINDS
from railbid.results.result import PriceTables, Result
from railbid.runs.running import run
from railbid.scenarios import RailbidError, Scenario, generate
from railbid.support.plugins import Plugins
from railbid.sweeps.prediction import margins
from railbid.sweeps.store import Outcome, digest

LABELS = ("payments", "stopped")  # the texts of a summary that the settings alone don't tell
# Folders and modules on which no run's measures depend.
PRESENTATION = {"app", "cli", "figures", "outcome", "progress", "published", "views"}


@dataclass
class Recipe:
    """With `generator`, the trains are drawn anew for each seed, and `base` is the line to draw them on, if any."""

    base: Scenario | None = None
    generator: dict[str, Any] | None = None
    edits: list[tuple[str, Any]] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    columns: dict[str, Any] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    start_prices: PriceTables | None = None
    keeps_rounds: bool = False
    code: str = ""  # the sender's `code_fingerprint`

    def unedited(self, seed: int) -> Scenario:
        """The scenario before the what-ifs."""
        if self.generator is not None:
            options: dict[str, Any] = {"seed": seed, **self.generator}
            return generate(line=self.base, **options)
        assert self.base is not None
        return self.base

    def scenario(self, seed: int) -> Scenario:
        """The scenario of one run."""
        scenario = self.unedited(seed)
        for key, value in self.edits:
            scenario = scenario.edit({key: value})
        return scenario

    def fingerprint(self) -> str:
        """It changes whenever a run's figures might."""
        return digest(
            self.base and self.base.model_dump(mode="json"),
            self.generator and sorted(self.generator.items()),
            self.edits,
            sorted(self.settings.items()),
            self.columns,
            sorted(self.sources.items()),
            [table.to_csv() for table in self.start_prices or ()],
            self.keeps_rounds,
            self.code,
        )


@cache
def code_fingerprint() -> str:
    """Tells one railbid from another, which the version alone doesn't in a checkout."""
    root = Path(__file__).parents[1]
    files = map(Path, glob("**/*.py", root_dir=root, recursive=True))  # unlike Path.glob, it follows a checkout's links
    used = sorted(path.as_posix() for path in files if PRESENTATION.isdisjoint(path.with_suffix("").parts))
    return digest([(root / name).read_text("utf-8") for name in used])


class Job(NamedTuple):
    key: str
    recipe: Recipe
    seed: int

    def execute(self) -> Outcome:
        """Make the run. Whatever goes wrong in it is part of the outcome."""
        if self.recipe.code != code_fingerprint():
            raise RailbidError(
                "A worker's railbid differs from the one that began this sweep, and their runs must not be mixed. "
                "Install the same one everywhere, start Python and the workers again, and resume"
            )
        compile_kernels()
        plugins = Plugins(self.recipe.sources, self.seed)
        try:
            # Threads in the linear algebra would crowd the other runs, and sum in an order that varies by machine.
            with threadpool_limits(1):
                return {"key": self.key, "error": ""} | _measured_run(self.recipe, self.seed, plugins)
        except (Exception, SystemExit) as error:
            return self.failed(plugins.describe(error)) | {"traceback": traceback.format_exc()}

    def failed(self, error: str) -> Outcome:
        return {"key": self.key, "error": error, "measures": {}}


def rehearse(recipe: Recipe, scenario: Scenario) -> list[str]:
    """Set a run up without holding a round, which tries every setting, and return the names of its measures."""
    market = open_market(scenario, Settings(**Plugins(recipe.sources).resolve(deepcopy(recipe.settings))))
    if market.payment_rule.uses_losses:  # VCG would solve the scenario, and the measures have the same names without it
        market = open_market(scenario, market.settings.replace(payments="posted"))
    market.strike()
    return list(_measures(Result.from_market(market)))


def _measures(result: Result) -> dict[str, float | None]:
    """Every figure of a result that one cell can hold."""
    summary = {name: value for name, value in result.summary.items() if name not in ("format", "seed", "seconds")}
    rent = (result.prices["price"] * result.prices["capacity"]).groupby(result.prices["kind"].map(RENT_KINDS)).sum()
    figures = summary | {"rent": rent.sum()} | {f"rent.{kind}": rent.get(kind, 0) for kind in RENT_COLUMNS}
    return dict(_numbers(figures))


def _measured_run(recipe: Recipe, seed: int, plugins: Plugins) -> Outcome:
    settings = Settings(seed=seed, **plugins.resolve(recipe.settings))
    result = run(recipe.scenario(seed), settings=settings, cores=1, start_from=recipe.start_prices)
    measures = _measures(result)
    for name, function in plugins.resolve(recipe.columns).items():
        value = function(result)
        if not (value is None or isinstance(value, numbers.Real | np.bool_)):
            raise RailbidError(f"The column {name} needs a number, and its function returned a {type(value).__name__}")
        measures[name] = _finite(value)
    return {
        "labels": {name: result.summary[name] for name in LABELS if name in result.summary},
        "measures": measures | {"seconds": result.summary["seconds"]},
        "margins": margins(result, recipe.settings, recipe.sources) if len(result.rounds) else None,
    } | ({"rounds": _trace(result)} if recipe.keeps_rounds else {})


def _trace(result: Result) -> dict[str, list[float | None]]:
    # Only the price rounds line up between runs: the later phases differ in length.
    rounds = result.price_rounds.drop(columns="round").select_dtypes("number")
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
