"""A scenario's name, rules and default terms, from scenario.toml or from a workbook's sheet."""

import datetime
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from railbid.scenarios import limits
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.fields import Part, valid_text
from railbid.scenarios.files.cells import doubt_about_duration
from railbid.scenarios.files.delimited import normalise
from railbid.scenarios.files.layouts import FORMATS, SETTING_KINDS
from railbid.scenarios.files.sheets import Table, parse_cell
from railbid.scenarios.files.toml import parse_toml, place_of
from railbid.scenarios.model import Rules, Service, Terms
from railbid.scenarios.problems import ScenarioError, suggestion, warn

_SECTIONS: dict[str, type[Part]] = {"rules": Rules, "defaults": Terms, "service": Service}
_SECTION_OF = {"format": "", "name": ""} | {key: name for name, part in _SECTIONS.items() for key in part.model_fields}
_ASSIGNMENT = re.compile(r"\s*([\w.][\w. -]*?)\s*=\s*(.*)")


class Entry(NamedTuple):
    """One key as it was written, and where."""

    place: str
    section: str
    key: str
    value: Any


class Settings(NamedTuple):
    """What the entries say, with defaults for the rest. `places` says where each key was written."""

    name: str
    rules: Rules
    defaults: Terms
    service: Service
    format: int
    places: dict[str, str]


def toml_entries(text: str, label: str) -> list[Entry]:
    """The entries of a TOML file, in which 6:30, 0,5 and yes need no quotes."""
    if not _is_toml(text):
        text = "\n".join(map(_quote_loose_value, text.replace("\xa0", " ").split("\n")))
    entries = []
    for key, value in parse_toml(text, label).items():
        if isinstance(value, dict) and normalise(key) in _SECTIONS:
            entries += [Entry(place_of((key, inner), text, label), key, inner, value[inner]) for inner in value]
        else:
            entries.append(Entry(place_of((key,), text, label), "", key, value))
    return entries


def _is_toml(text: str) -> bool:
    with suppress(RailbidError):
        parse_toml(text, "")
        return True
    return False


def _quote_loose_value(line: str) -> str:
    assignment = _ASSIGNMENT.fullmatch(line)
    if not assignment or _is_toml(line):
        return line
    key, value = ".".join(map(normalise, assignment[1].split("."))), assignment[2]
    if not value or value[0] in "\"'[{#" or _is_toml(f"{key} = {value}"):
        return f"{key} = {value}"
    bare = re.split(r"\s+#", value)[0].strip().strip("“”„‘’")
    return '{} = "{}"'.format(key, bare.replace("\\", "\\\\").replace('"', '\\"'))


def sheet_entries(table: Table) -> Iterator[Entry]:
    """The entries of a sheet of keys and values. A key there may leave out its section."""
    for row in table.rows:
        section, _, key = row.values.get("key", "").rpartition(".")
        section = row.values.get("section", section) or _SECTION_OF.get(normalise(key), "")
        if "value" in row.values:
            yield Entry(row.place, section, key, row.values["value"])


def read_settings(entries: Iterable[Entry], name: str, faults: list[str]) -> Settings:
    """Validate the entries, adding to `faults`. `name` is the scenario's name unless an entry gives one."""
    values: dict[str, Any] = {}
    places: dict[str, str] = {}
    for entry in entries:
        key = normalise(entry.key)
        try:
            _check_key(entry, places)
            places[key] = entry.place
            values[key] = _value(key, entry.value)
            if doubt := doubt_about_duration(key, str(entry.value), values[key]):
                warn([f"{entry.place}: {doubt}"])
        except RailbidError as error:
            faults.append(f"{entry.place}: {error}")
    if (version := values.get("format", 1)) not in FORMATS:
        cause = f"format is {version!r}, and this railbid reads formats 1 to 3. A higher one needs a newer railbid"
        raise ScenarioError([f"{places['format']}: {cause}"])  # its other faults may be no faults in that format
    rules, defaults, service = ({k: v for k, v in values.items() if _SECTION_OF[k] == part} for part in _SECTIONS)
    try:
        valid_rules = Rules(**rules)
    except ScenarioError as error:
        faults.append(f"{places.get('closes') or places['opens']}: {error}")
        valid_rules = Rules()
    return Settings(values.get("name") or name, valid_rules, Terms(**defaults), Service(**service), version, places)


def _check_key(entry: Entry, seen: dict[str, str]) -> None:
    key = normalise(entry.key)
    if isinstance(entry.value, dict) and key not in _SECTION_OF:
        hint = suggestion(key, _SECTIONS) or " There are [rules] and [defaults]."
        raise RailbidError(f'there is no section "{entry.key}".{hint}')
    if key not in _SECTION_OF:
        hint = suggestion(key, _SECTION_OF) or f" The keys are {', '.join(_SECTION_OF)}."
        raise RailbidError(f'there is no key "{entry.key}".{hint}')
    if (section := _SECTION_OF[key]) != normalise(entry.section):
        raise RailbidError(f"{key} belongs {f'under [{section}]' if section else 'at the top, before any section'}")
    if key in seen:
        raise RailbidError(f"{key} is set twice")


def _value(key: str, written: Any) -> Any:
    """One value, validated by itself so that its fault has its own line."""
    kind = SETTING_KINDS[key]
    is_misplaced_number = isinstance(written, int | float) and kind not in ("number", "duration")
    if isinstance(written, datetime.date | datetime.time) or is_misplaced_number:
        written = str(written)  # so that opens = 6 is asked about, not taken for six minutes
    try:
        text = written.strip() if isinstance(written, str) else None
        if text is None or (key == "time_step" and not text[-1:].isdigit()):  # Rules reads "30s", which is no minutes
            value = written
        else:
            value = parse_cell(kind, text, None if "," in text else ".")
    except RailbidError as error:
        raise RailbidError(f"{key} {error}") from None
    if key == "name":
        try:
            return valid_text(value)
        except ValueError as error:
            raise RailbidError(f"name {error}") from None
    if section := _SECTION_OF[key]:
        _SECTIONS[section](**{"closes": limits.HORIZON, key: value} if section == "rules" else {key: value})
    return value
