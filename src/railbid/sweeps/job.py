"""One run of a sweep: all that decides it, in an object for a worker with no disk of ours."""

import traceback
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cache
from glob import glob
from pathlib import Path
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from railbid.agents.market import open_market
from railbid.agents.settings import Settings
from railbid.agents.warmup import compile_kernels
from railbid.results.result import PriceTables, Result
from railbid.runs.running import run
from railbid.scenarios import RailbidError, Scenario, generate
from railbid.support.plugins import Plugins
from railbid.sweeps.measuring import accounts_of, measures_of, own_measure, trace_of
from railbid.sweeps.prediction import margins
from railbid.sweeps.store import Outcome, digest

LABELS = ("payments", "stopped")  # the texts of a summary that the settings alone don't tell
# Folders and modules on which no run's measures depend.
PRESENTATION = {"app", "cli", "figures", "outcome", "panels", "progress", "quantities", "published", "views"}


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

    def rehearse(self, scenario: Scenario) -> list[str]:
        """Set a run up without holding a round, which tries every setting, and return the names of its measures."""
        market = open_market(scenario, Settings(**Plugins(self.sources).resolve(deepcopy(self.settings))))
        if market.payment_rule.uses_losses:  # VCG would solve the scenario, and adds no measure
            market = open_market(scenario, market.settings.replace(payments="posted"))
        market.strike()
        return list(measures_of(Result.from_market(market)))

    def measure(self, seed: int, plugins: Plugins) -> Outcome:
        """Make one run. A column of the user's that raises stays blank, and the rest is kept."""
        settings = Settings(seed=seed, **plugins.resolve(self.settings))
        result = run(self.scenario(seed), settings=settings, cores=1, start_from=self.start_prices)
        measures = {f"result.{name}" if name in self.columns else name: of for name, of in measures_of(result).items()}
        outcome: Outcome = {"rounds": trace_of(result)} if self.keeps_rounds else {}
        outcome |= {
            "labels": {name: result.summary[name] for name in LABELS if name in result.summary},
            "margins": margins(result, self.settings, self.sources) if len(result.rounds) else None,
            "accounts": accounts_of(result),
        }
        for name, function in self.columns.items():
            try:
                measures[name] = own_measure(plugins.resolve({"column": function})["column"](result))
            except (Exception, SystemExit) as error:
                measures[name] = None
                outcome.setdefault("error", f"{plugins.describe(error)}. The column {name} is left blank")
                outcome.setdefault("traceback", traceback.format_exc())
        return outcome | {"measures": measures | {"seconds": result.summary["seconds"]}}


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
                return {"key": self.key, "error": ""} | self.recipe.measure(self.seed, plugins)
        except (Exception, SystemExit) as error:
            return self.failed(plugins.describe(error)) | {"traceback": traceback.format_exc()}

    def failed(self, error: str) -> Outcome:
        return {"key": self.key, "error": error, "measures": {}}
