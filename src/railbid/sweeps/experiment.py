"""What an experiment file asks for: fixed keys, factors, seeds and a report. docs/sweeps.md describes the file."""

import datetime
import inspect
import json
import math
import re
from collections.abc import Iterator, Mapping
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from railbid.agents.setting_forms import whole_number
from railbid.agents.settings import MOST_SEED, Settings
from railbid.scenarios import RailbidError, ScenarioError, generate
from railbid.scenarios.files.decoding import decode, read_bytes
from railbid.scenarios.files.toml import Key, keyed_lines, parse_toml, place_of
from railbid.scenarios.problems import suggestion
from railbid.scenarios.whatif.edits import FIRST_WORDS as EDITS
from railbid.scenarios.whatif.edits import LISTS
from railbid.sweeps.store import Level, Report

FORMAT = 1  # of the experiment file
FILE_BYTES = 2_000_000
MOST_RUNS = 1_000_000
DEFAULT_SEEDS = 5
TREATMENT = "treatment"  # the factor that [treatments] makes

OWN_KEYS = ("format", "title", "seeds", "vary", "treatments", "columns", "report")
SETTINGS = (*(name for name in Settings.model_fields if name != "seed"), "start_from")
GENERATOR = tuple(inspect.signature(generate).parameters)
_MISPLACED = {
    "seed": "every treatment runs with the same seeds. Write seeds = 5 or seeds = [1, 2] at the top",
    "cores": "a run in a sweep has one core. --cores says how many runs go at once",
} | dict.fromkeys(OWN_KEYS, "belongs at the top of the file, before any [section]")
_QUOTES = '. Text, times and keys with spaces or * need straight quotes: "like this"'
_TEXT_OR_COMMENT = re.compile(r""""(?:\\.|[^"\\])*"|'[^']*'|#.*""")
_BARE_PLUS = re.compile(r"(?:^|[\s,\[])(\+[\d.]+)")  # a number written as +1, whose sign TOML drops


class Entry(NamedTuple):
    """One key with one value, and where it was written."""

    key: Key
    value: Any
    place: str

    @property
    def name(self) -> str:
        return ".".join(self.key)


class Experiment:
    """Its keys are checked here, and their values when the treatments are built. `faults` lists what is wrong."""

    def __init__(self, given: str | PathLike[str] | Mapping[str, Any]) -> None:
        """Read a TOML file, or take a dict of the same shape. Its paths start from `folder`."""
        self.label, self.text, self.folder, self.faults = "experiment", "", Path.cwd(), list[str]()
        if isinstance(given, str | PathLike):
            path, self.label = Path(given).expanduser(), str(given)
            self.text = decode(read_bytes(path, self.label, FILE_BYTES), self.label).replace("\xa0", " ")
            given, self.folder = parse_toml(self.text, self.label, _QUOTES), path.absolute().parent
        if not isinstance(given, Mapping):
            raise RailbidError(f"{given!r} is not an experiment. Give a TOML file or a dict")
        self._content = content = _plain(given)
        written = ((key, _TEXT_OR_COMMENT.sub("", line)) for _, key, line in keyed_lines(self.text))
        self._pluses = {key: plus[1] for key, line in written if (plus := _BARE_PLUS.search(line))}
        if (version := content.get("format", FORMAT)) != FORMAT:
            cause = f"format is {version!r}, and this railbid reads format {FORMAT}. A higher one needs a newer railbid"
            raise ScenarioError([f"{self.place(('format',))}: {cause}"])
        self.title = str(content.get("title", Path(self.label).stem))
        self.fixed = self._entries({key: value for key, value in content.items() if key not in OWN_KEYS}, ())
        self.factors, self.seeds = self._factors(), self._seeds()
        if (runs := len(self.seeds) * math.prod(map(len, self.factors.values()))) > MOST_RUNS:
            cause = f"asks for {runs:,} runs, past the limit of {MOST_RUNS:,}"
            raise ScenarioError([*self.faults, f"{self.label}: {cause}"])
        columns = self._table("columns").items()
        self.columns = [Entry((name,), value, self.place(("columns", name))) for name, value in columns]
        self.report = self._report(list(self.factors))

    def treatments(self) -> Iterator[list[Entry]]:
        """Each treatment's entries, in the order in which they apply."""
        for levels in product(*(factor.values() for factor in self.factors.values())):
            yield [*self.fixed, *(entry for level in levels for entry in level)]

    def place(self, key: Key) -> str:
        return place_of(key, self.text, self.label)

    def refuse(self, key: Key, cause: str) -> None:
        self.faults.append(f"{self.place(key)}: {cause}")

    def _table(self, *key: str) -> dict[str, Any]:
        table = self._content
        for part in key:
            table = table.get(part, {})
        if isinstance(table, dict):
            return table
        self.refuse(key, f"{key[-1]} must be a section, [{'.'.join(key)}]")
        return {}

    def _entries(self, table: Mapping[str, Any], section: Key) -> list[Entry]:
        """The known keys of a section."""
        entries = []
        for written, value in _leaves(table):
            # What follows the first dot of a quoted key may be a name with dots of its own.
            first = written[0].split(".", 2 if written[0].startswith("generate.") else 1)
            entry = Entry((*first, *written[1:]), value, self.place(section + written))
            adds = entry.key[0] in (*EDITS, "shock", "shocks") and not entry.name.endswith(".shift")
            if cause := _unknown(entry):
                self.faults.append(f"{entry.place}: {cause}")
            elif adds and (plus := self._pluses.get(section + written)):
                advice = f'Write "{plus}" in quotes to add it, or {plus[1:]} to set it'
                self.faults.append(f"{entry.place}: {entry.name}: TOML reads {plus} as {plus[1:]}. {advice}")
            else:
                entries.append(entry)
        return entries

    def _factors(self) -> dict[str, dict[Level, list[Entry]]]:
        """Each factor's levels, with the entries that make them."""
        factors: dict[str, dict[Level, list[Entry]]] = {}
        if named := {name: self._table("treatments", name) for name in self._table("treatments")}:
            factors[TREATMENT] = {name: self._entries(table, ("treatments", name)) for name, table in named.items()}
        treated = {entry.name for level in factors.get(TREATMENT, {}).values() for entry in level} - set(LISTS)
        for entry in self._entries(self._table("vary"), ("vary",)):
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

    def _seeds(self) -> list[int]:
        written = self._content.get("seeds", DEFAULT_SEEDS)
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

    def _report(self, factors: list[str]) -> Report:
        valid: dict[str, Any] = {}
        choices = {"x": factors, "compare": factors}
        for key, written in self._table("report").items():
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
    if not isinstance(value, Level | None):  # a user's class, function or object
        plainly = type(value).__str__ is object.__str__ and type(value).__repr__ is object.__repr__
        return getattr(value, "__name__", type(value).__name__ if plainly else str(value))
    return json.dumps(value) if isinstance(value, bool) else "none" if value is None else value


def _plain(value: Any) -> Any:
    """Data in JSON's types, which have one spelling to fingerprint and to store. A user's code stays as it is."""
    if isinstance(value, Mapping):
        return {str(name): _plain(inner) for name, inner in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(inner) for inner in value]
    if isinstance(value, datetime.time):
        return value.isoformat().removesuffix(":00")
    if isinstance(value, datetime.date | PathLike) or (isinstance(value, float) and not math.isfinite(value)):
        return str(value)
    if hasattr(value, "tolist") and not isinstance(value, type):
        return _plain(value.tolist())
    return value
