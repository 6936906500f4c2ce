"""What an experiment file asks for: fixed keys, factors, seeds and a report. docs/sweeps.md describes the file."""

import inspect
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from railbid.agents.setting_forms import whole_number
from railbid.agents.settings import MOST_SEED, Settings
from railbid.scenarios import ScenarioError, generate
from railbid.scenarios.problems import suggestion
from railbid.scenarios.whatif.edits import FIRST_WORDS as EDITS
from railbid.scenarios.whatif.edits import LISTS
from railbid.support.frames import COLUMNS, TEXT
from railbid.sweeps.plan import Level, Report
from railbid.sweeps.source import Key, Source

FORMAT = 1  # of the experiment file
MOST_RUNS = 1_000_000
DEFAULT_SEEDS = 5
TREATMENT = "treatment"  # the factor that [treatments] makes

OWN_KEYS = ("format", "title", "seeds", "vary", "treatments", "columns", "report")
SETTINGS = tuple(dict.fromkeys([*(name for name in Settings.model_fields if name != "seed"), "start_from"]))
GENERATOR = tuple(inspect.signature(generate).parameters)
ROUND_MEASURES = (*[name for name, kind in COLUMNS["rounds"].items() if kind != TEXT][1:], "gap", "dual_share")
_MISPLACED = {
    "seed": "every treatment runs with the same seeds. Write seeds = 5 or seeds = [1, 2] at the top",
    "cores": "a run in a sweep has one core. --cores says how many runs go at once",
} | dict.fromkeys(OWN_KEYS, "belongs at the top of the file, before any [section]")


class Entry(NamedTuple):
    """One key with one value, and where it was written."""

    key: Key
    value: Any
    place: str

    @property
    def name(self) -> str:
        return ".".join(self.key)


@dataclass
class Experiment:
    """A factor maps each of its levels to the entries that make it."""

    source: Source
    title: str
    seeds: list[int]
    fixed: list[Entry]
    factors: dict[str, dict[Level, list[Entry]]]
    columns: list[Entry]
    report: Report

    def treatments(self) -> Iterator[list[Entry]]:
        """Each treatment's entries, in the order in which they apply."""
        for levels in product(*(factor.values() for factor in self.factors.values())):
            yield [*self.fixed, *(entry for level in levels for entry in level)]


def parse_experiment(source: Source, faults: list[str]) -> Experiment:
    """Check the file's keys, adding to `faults`. Their values are checked when the treatments are built."""
    content, reader = source.content, _Reader(source, faults)
    if (version := content.get("format", FORMAT)) != FORMAT:
        cause = f"format is {version!r}, and this railbid reads format {FORMAT}. A higher one needs a newer railbid"
        raise ScenarioError([f"{source.place(('format',))}: {cause}"])
    fixed = reader.entries({key: value for key, value in content.items() if key not in OWN_KEYS}, ())
    factors, seeds = reader.factors(), reader.seeds()
    if (runs := len(seeds) * math.prod(map(len, factors.values()))) > MOST_RUNS:
        raise ScenarioError([*faults, f"{source.label}: asks for {runs:,} runs, past the limit of {MOST_RUNS:,}"])
    columns = [
        Entry((name,), value, source.place(("columns", name))) for name, value in reader.table("columns").items()
    ]
    title = str(content.get("title", Path(source.label).stem))
    return Experiment(source, title, seeds, fixed, factors, columns, reader.report(list(factors)))


class _Reader:
    def __init__(self, source: Source, faults: list[str]) -> None:
        self.source, self.faults = source, faults

    def refuse(self, key: Key, cause: str) -> None:
        self.faults.append(f"{self.source.place(key)}: {cause}")

    def table(self, *key: str) -> dict[str, Any]:
        table = self.source.content
        for part in key:
            table = table.get(part, {})
        if isinstance(table, dict):
            return table
        self.refuse(key, f"{key[-1]} must be a section, [{'.'.join(key)}]")
        return {}

    def entries(self, table: Mapping[str, Any], section: Key) -> list[Entry]:
        """The known keys of a section."""
        entries = []
        for written, value in _leaves(table):
            # What follows the first dot of a quoted key may be a name with dots of its own.
            first = written[0].split(".", 2 if written[0].startswith("generate.") else 1)
            entry = Entry((*first, *written[1:]), value, self.source.place(section + written))
            plus = self.source.bare_pluses.get(section + written)
            if cause := _unknown(entry):
                self.faults.append(f"{entry.place}: {cause}")
            elif plus and entry.key[0] in (*EDITS, "shock", "shocks") and not entry.name.endswith(".shift"):
                advice = f'Write "{plus}" in quotes to add it, or {plus[1:]} to set it'
                self.faults.append(f"{entry.place}: {entry.name}: TOML reads {plus} as {plus[1:]}. {advice}")
            else:
                entries.append(entry)
        return entries

    def factors(self) -> dict[str, dict[Level, list[Entry]]]:
        factors: dict[str, dict[Level, list[Entry]]] = {}
        named = {name: self.table("treatments", name) for name in self.table("treatments")}
        if named:
            factors[TREATMENT] = {name: self.entries(table, ("treatments", name)) for name, table in named.items()}
        treated = {entry.name for level in factors.get(TREATMENT, {}).values() for entry in level} - set(LISTS)
        for entry in self.entries(self.table("vary"), ("vary",)):
            values = entry.value if isinstance(entry.value, list) else []
            levels = {_label(value): [entry._replace(value=value)] for value in values}
            if not levels:
                self.faults.append(f"{entry.place}: {entry.name} is under [vary], and needs a list of values")
            elif len(levels) < len(values):
                self.faults.append(f"{entry.place}: {entry.name} lists a value twice")
            elif entry.name in factors or entry.name in treated:
                self.faults.append(f"{entry.place}: {entry.name} is varied twice, under [vary] or [treatments]")
            else:
                factors[entry.name] = levels
        return factors

    def seeds(self) -> list[int]:
        written = self.source.content.get("seeds", DEFAULT_SEEDS)
        try:
            if not isinstance(written, list):
                return list(range(whole_number(1, MOST_RUNS)(written)))
            seeds = list(map(whole_number(0, MOST_SEED), written))
            if not seeds or len(set(seeds)) < len(seeds):
                raise ValueError("must list at least one seed, and each of them once")
        except ValueError as error:
            self.refuse(("seeds",), f"seeds {error}")
            return [0]
        return seeds

    def report(self, factors: list[str]) -> Report:
        valid: dict[str, Any] = {}
        choices = {"x": factors, "compare": factors, "by_round": list(ROUND_MEASURES)}
        for key, written in self.table("report").items():
            names = written if isinstance(written, list) else [written]
            value: Any = names if key in ("measures", "by_round") else written
            try:
                Report(**{key: value})
            except ScenarioError as error:
                self.refuse(("report", key), f"{key} {_MISPLACED[key]}" if key in _MISPLACED else f"[report]: {error}")
                continue
            valid[key] = value
            for name in names if key in choices else ():
                if name not in choices[key]:
                    hint = suggestion(name, choices[key]) or f" The choices: {', '.join(choices[key]) or 'none'}."
                    self.refuse(("report", key), f'{key} can\'t be "{name}".{hint}')
        return Report(**valid)


def _leaves(table: Mapping[str, Any], prefix: Key = ()) -> Iterator[tuple[Key, Any]]:
    for name, value in table.items():
        key = (*prefix, name)
        if isinstance(value, dict) and value and ".".join(key) not in LISTS:
            yield from _leaves(value, key)
        else:
            yield key, value


def _unknown(entry: Entry) -> str:
    """Why the key can't be right, or "". The what-if edits judge all of their keys but the first word."""
    head, *rest = entry.key
    if head in _MISPLACED:
        return f"{head}{'' if head in OWN_KEYS else ':'} {_MISPLACED[head]}"
    if head == "generate":
        if rest and rest[0] in GENERATOR:
            return ""
        hint = suggestion(".".join(rest), GENERATOR) or f" It has {', '.join(GENERATOR)}."
        return f'the generator has no option "{".".join(rest)}".{hint}' if rest else "write generate.pairs = 64"
    if head == "scenario" and rest:
        return f'there is no key "{entry.name}". Write scenario = "jinghu-64", and a what-if such as rules.headway = 2'
    if head in ("scenario", *SETTINGS) or (head in EDITS and (rest or head != "rules")):
        return ""
    known = ["scenario", "generate", *SETTINGS, *OWN_KEYS, *(key for key in EDITS if rest or key != "rules")]
    hint = f' Did you mean "generate.{head}"?' if head in GENERATOR else suggestion(head, known)
    return f'there is no key "{head}".{hint}'


def _label(value: Any) -> Level:
    """A level as the tables show it."""
    if isinstance(value, dict):
        return ", ".join(f"{name}={_label(inner)}" for name, inner in value.items()) or "none"
    if isinstance(value, list):
        return "; ".join(str(_label(inner)) for inner in value) or "none"
    return json.dumps(value) if isinstance(value, bool) else "none" if value is None else value
