"""From an experiment to its recipes. Every treatment is set up once here, so that a slip costs no run."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from functools import cache
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

from railbid.agents.settings import Settings
from railbid.results.opening import load_result
from railbid.results.result import PriceTables
from railbid.scenarios import RailbidError, Scenario, ScenarioError, builtin_names, load
from railbid.scenarios.catalog import BUILTIN
from railbid.scenarios.problems import suggestion
from railbid.support.frames import COLUMNS
from railbid.support.plugins import Plugins, sources_in
from railbid.support.quantities import QUANTITIES
from railbid.sweeps.experiment import EDITS, SETTINGS, Entry, Experiment
from railbid.sweeps.job import LABELS, Recipe, code_fingerprint
from railbid.sweeps.prediction import PREDICTED
from railbid.sweeps.store import FORMAT, Plan
from railbid.sweeps.tables import LOSSES

NONE = ("none", None)  # TOML has no null, and a control needs one
RESERVED = ("run", "seed", "status", *LABELS, "error", "seconds", "welfare", PREDICTED)  # columns of runs.csv
ROUND_MEASURES = (*[name for name, kind in COLUMNS["rounds"].items() if "64" in kind][1:], "gap", "dual_share")


def prepare(experiment: str | PathLike[str] | Mapping[str, Any], begun_in: int = FORMAT) -> tuple[Plan, list[Recipe]]:
    """The plan and a recipe for each of its treatments, or an error that lists all the file's faults.

    In a sweep that was `begun_in` an earlier format, a name keeps its meaning, unless the file also uses the new one.
    """
    parsed = Experiment(experiment)
    written = [entry[:2] for entries in parsed.treatments() for entry in entries] if begun_in < FORMAT else []
    if begun_in == 1:
        tells_apart = any(key == ("design",) or (key, value) == (("allocation",), "proxy") for key, value in written)
    else:
        tells_apart = (("rule",), "hybrid") in written
    builder = _Builder(parsed, FORMAT if tells_apart else begun_in)
    recipes = [builder.recipe(entries) for entries in parsed.treatments()]
    # What a design measures is known only once it has run, so a name is refused only if it looks like a slip.
    has_design = any({"design", "allocation", "market"} & set(recipe.settings) for recipe in recipes)
    for key, known in {"measures": builder.measures, "by_round": ROUND_MEASURES}.items():
        for name in () if parsed.faults else getattr(parsed.report, key):
            if name not in known and not (
                has_design and (name in QUANTITIES or not suggestion(name, known, closely=True))
            ):
                hint = suggestion(name, known) or f" The measures: {', '.join(known)}."
                parsed.refuse(("report", key), f'there is no measure "{name}".{hint}')
    if parsed.faults:
        raise ScenarioError(dict.fromkeys(parsed.faults))
    plan = Plan(
        format=builder.format,
        title=parsed.title,
        factors={name: list(levels) for name, levels in parsed.factors.items()},
        seeds=parsed.seeds,
        report=parsed.report,
        fingerprints=[recipe.fingerprint() for recipe in recipes],
        version=version("railbid"),
        experiment=parsed.text,
        sources={file: text for recipe in recipes for file, text in recipe.sources.items()},
    )
    return plan, recipes


class _Builder:
    def __init__(self, experiment: Experiment, format: int) -> None:
        self.experiment, self.faults, self.format = experiment, experiment.faults, format
        self.folder, self.label = experiment.folder, experiment.label
        self.keys_are_known = not self.faults  # else a missing key may be only a misspelt one
        self.measures = dict.fromkeys([PREDICTED, *LOSSES, "seconds", *(entry.name for entry in experiment.columns)])
        # Treatments share what is read from the disk.
        self.scenario, self.prices = cache(self._scenario), cache(self._prices)

    def recipe(self, entries: list[Entry]) -> Recipe:
        recipe = Recipe(keeps_rounds=bool(self.experiment.report.by_round), code=code_fingerprint())
        before = len(self.faults)
        self._choose_scenario(recipe, entries)
        has_scenario = recipe.base is not None if recipe.generator is None else "pairs" in recipe.generator
        scenario = self._edit(recipe, entries) if len(self.faults) == before and has_scenario else None
        self._set(recipe, [entry for entry in entries if entry.key[0] in SETTINGS])
        if self.format == 1 and recipe.settings.get("allocation", "auction") == "auction":
            recipe.settings["allocation"] = "proxy"
        if self.format == 2 and recipe.settings.get("rule") == "subgradient":
            recipe.settings["rule"] = "hybrid"
        for column in self.experiment.columns:
            with self._blaming(column.place):
                recipe.columns[column.name] = column.value
                if not callable(self._own(recipe, "column", column.value)):
                    raise RailbidError(f'{column.name} must name a function of a result, as in "mine.py:lateness"')
        if scenario is not None and len(self.faults) == before:
            self._rehearse(recipe, scenario, entries)
        return recipe

    @contextmanager
    def _blaming(self, place: str) -> Iterator[None]:
        try:
            yield
        except RailbidError as error:
            self.faults += [f"{place}: {cause}" for cause in str(error).splitlines()]

    def _choose_scenario(self, recipe: Recipe, entries: list[Entry]) -> None:
        named = [entry for entry in entries if entry.key[0] == "scenario"]
        drawn = [entry for entry in entries if entry.key[0] == "generate"]
        with self._blaming(entry.place if (entry := next(reversed(named + drawn), None)) else self.label):
            if named and drawn:
                raise RailbidError("give either scenario or generate. To draw trains on your line, set generate.line")
            if named:
                recipe.base = self.scenario(str(named[-1].value))
            elif drawn:
                options = _nested(drawn)["generate"]
                recipe.generator = {name: value for name, value in options.items() if value not in NONE}
                if "pairs" not in recipe.generator and self.keys_are_known:
                    raise RailbidError("generate.pairs is missing")
                if (line := recipe.generator.pop("line", None)) is not None:
                    recipe.base = self.scenario(str(line))
            elif self.keys_are_known:
                raise RailbidError('names no scenario. Write scenario = "jinghu-64", or generate.pairs = 64')

    def _edit(self, recipe: Recipe, entries: list[Entry]) -> Scenario | None:
        """The first seed's scenario."""
        scenario = None
        with self._blaming(self.label):
            scenario = recipe.unedited(self.experiment.seeds[0])
        for entry in entries:
            if entry.key[0] in EDITS and scenario is not None:
                recipe.edits.append((entry.name, entry.value))
                with self._blaming(entry.place):
                    scenario = scenario.edit({entry.name: entry.value})
        return scenario

    def _set(self, recipe: Recipe, entries: list[Entry]) -> None:
        places = {entry.key[0]: entry.place for entry in entries}
        for name, value in _nested(entries).items():
            field = Settings.model_fields.get(name)
            if value in NONE and (field is None or not field.get_default(call_default_factory=True)):
                continue
            with self._blaming(places[name]):
                if name == "start_from":
                    recipe.start_prices = self.prices(str(value))
                else:
                    recipe.settings[name] = value
                    self._own(recipe, name, value)

    def _own(self, recipe: Recipe, name: str, value: Any) -> Any:
        """Put the files that a setting names into the recipe, and try them."""
        recipe.sources |= sources_in(value, self.folder)
        return Plugins(recipe.sources).resolve({name: value})[name]

    def _rehearse(self, recipe: Recipe, scenario: Scenario, entries: list[Entry]) -> None:
        try:
            measures = recipe.rehearse(scenario)
        except Exception as error:
            places = {entry.key[0]: entry.place for entry in entries if entry.key[0] in SETTINGS}
            causes = error.faults if isinstance(error, ScenarioError) else [Plugins(recipe.sources).describe(error)]
            for cause in causes:
                # The setting that a message names first is the one at fault.
                found = {cause.find(name.removesuffix("s")): place for name, place in places.items()}
                self.faults.append(f"{found.get(min(found.keys() - {-1}, default=-2), self.label)}: {cause}")
            return
        self.measures |= dict.fromkeys(measures)
        for entry in self.experiment.columns:
            if entry.name in (*RESERVED, *self.experiment.factors):
                self.faults.append(f'{entry.place}: runs.csv already has a column "{entry.name}"')

    def _scenario(self, name: str) -> Scenario:
        path = self.folder / Path(name).expanduser()
        if name in builtin_names() and not (path / "scenario.toml").exists():
            return load(BUILTIN / name)
        if not name or not path.exists():
            hint = suggestion(name, builtin_names()) or " A path starts from the experiment file's folder."
            raise RailbidError(f'there is no folder, workbook or built-in scenario "{name}".{hint}')
        return load(path)

    def _prices(self, name: str) -> PriceTables:
        earlier = load_result(self.folder / Path(name).expanduser())
        return earlier.prices, earlier.members


def _nested(entries: list[Entry]) -> dict[str, Any]:
    """The entries as nested dicts, in which a later one replaces an earlier."""
    root: dict[str, Any] = {}
    for entry in entries:
        table = root
        for part in entry.key[:-1]:
            if not isinstance(table.get(part), dict):
                table[part] = {}
            table = table[part]
        table[entry.key[-1]] = deepcopy(entry.value)
    return root
