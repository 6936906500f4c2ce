"""What-ifs: one vocabulary of dotted keys for Python, experiment files and `railbid run --set`.

docs/what-ifs.md lists the keys. This module finds what a key means, and `Draft` makes the change.
"""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

from railbid.scenarios.data import ScenarioData
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.parts import Rules
from railbid.scenarios.problems import ScenarioError, suggestion
from railbid.scenarios.routes import TERMS
from railbid.scenarios.whatif import line, values
from railbid.scenarios.whatif.draft import Draft, without
from railbid.scenarios.whatif.values import items_in, names_in

Edited = TypeVar("Edited", bound=ScenarioData)

RULES = (*Rules.model_fields, "headway")
EVENTS = ("departure", "arrival", "following", "opposing")
# The groups of trains that a key can name, each with the field of Train that holds the name.
GROUPS = {"trains": "name", "operators": "operator", "grades": "grade"}
SECTIONS = (
    "rules",
    "terms",
    "defaults",
    "stations",
    "sections",
    "loops",
    "headways",
    "closures",
    "restrictions",
    *GROUPS,
)
FIRST_WORDS = ("name", "scale", *SECTIONS, *RULES, *TERMS)  # with which a key can begin
TRAIN_FIELDS = (*TERMS, "scale", "shift", "arrival", "grade", "operator")
STATION_FIELDS = ("sidetracks", "shared", "through_track", "tracks")
# Keys whose value is a list of things, so that giving one twice lengthens the list.
LISTS = (
    *(f"{section}.add" for section in ("closures", "headways", "loops", "restrictions", "trains")),
    *(f"{section}.remove" for section in ("closures", "headways", *GROUPS)),
    "sections.double",
)


def edit(scenario: Edited, changes: Mapping[str, object]) -> Edited:
    """Return `scenario` with `changes` applied in order. Every change that can't be made is reported at once.

    A number sets a value, and text such as "+1", "-5" or "*1.5" changes it. Nested tables stand for dotted keys.
    """
    if not isinstance(changes, Mapping):
        raise RailbidError(f'The changes are {changes!r}, and must map keys to values: {{"rules.headway": 2}}')
    draft, faults = Draft(scenario), []
    for key, value in _flatten(changes):
        try:
            _apply(draft, key, value)
        except RailbidError as error:
            faults += [f"{key}: {cause}" for cause in str(error).splitlines()]
    try:
        edited = scenario.replace(**draft.parts()) if changes else scenario
    except ScenarioError as error:
        faults += [f"after the changes, {cause}" for cause in error.faults]
    if faults:
        raise ScenarioError(faults)
    return edited


def parse_assignments(assignments: Iterable[str]) -> dict[str, object]:
    """Turn KEY=VALUE texts into changes for `edit`.

    Values stay text, since only the key says whether 007 is a number, except that {...} and [...] are read as TOML.
    """
    changes: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals and text):
            raise RailbidError(f'"{assignment}" is not a change. Write KEY=VALUE, as in rules.headway=2')
        value: Any = text
        if text[0] in '{["':
            try:
                value = tomllib.loads(f"value = {text}")["value"]
            except tomllib.TOMLDecodeError as error:
                raise RailbidError(f"{key}: {text} is not valid TOML. Put text in double quotes") from error
        if key in changes and key not in LISTS:
            raise RailbidError(f"{key} is set twice")
        changes[key] = items_in(changes[key]) + items_in(value) if key in changes else value
    return changes


def _flatten(changes: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    for name, value in changes.items():
        key = prefix + str(name).strip()
        if isinstance(value, Mapping) and key not in LISTS:
            yield from _flatten(value, key + ".")
        else:
            yield key, value


def _apply(draft: Draft, key: str, value: Any) -> None:
    section, name, field = _split(key)
    match section, name, field:
        case "", "", "name":
            draft.name = value
        case "", "", "scale":
            draft.change_terms_everywhere(_scaling(value))
        case "" | "rules", "", _ if field in RULES:
            for rule in ("departure_headway", "arrival_headway") if field == "headway" else (field,):
                draft.change_rule(rule, value)
        case "" | "terms", "", _ if field in TERMS:
            draft.change_terms_everywhere({field: value})
        case "defaults", "", _ if field in TERMS:
            draft.change_defaults({field: value})
        case "stations", _, _ if name and (field in STATION_FIELDS or field.startswith("run_")):
            draft.change_stations(name, field, value)
        case "sections", "", "double":
            for ends in values.spans_in(value, [station.name for station in draft.stations]):
                line.double(draft, ends)
        case "loops", "", "add":
            for loop in values.loops_in(value, [station.name for station in draft.stations]):
                line.add_loop(draft, loop)
        case "headways", "", _ if field in EVENTS:
            line.change_headways(draft, field, value)
        case "headways", "", "add":
            draft.headways += [draft.on_line(headway, "station") for headway in values.headways_in(value)]
        case "closures", "", "add":
            draft.closures += [draft.on_line(c, "from_station", "to_station") for c in values.closures_in(value)]
        case "closures" | "headways", "", "remove":
            setattr(draft, section, without(getattr(draft, section), names_in(value, ()), section[:-1]))
        case "restrictions", "", "add":
            for restriction in values.restrictions_in(value):
                draft.restrict(restriction)
        case "trains", "", "add":
            for item in items_in(value):
                draft.add_train(values.train_in(item, draft.trains))
        case _, "", "remove" if section in GROUPS:
            names = names_in(value, {getattr(train, GROUPS[section]) for train in draft.trains})
            draft.remove_trains({i for name in names for i in draft.select(GROUPS[section], name)})
        case _ if section in GROUPS and name and field in TRAIN_FIELDS:
            _change_trains(draft, draft.select(GROUPS[section], name), field, value)
        case _:
            raise RailbidError(f"there is no such key.{_hint(key, name)}")


def _change_trains(draft: Draft, chosen: list[int], field: str, value: Any) -> None:
    if field == "shift":
        draft.shift(chosen, values.minutes_in(value))
    elif field == "arrival":
        draft.change_arrivals(chosen, value)
    elif field in ("grade", "operator"):
        for i in chosen:
            draft.trains[i] = draft.trains[i].replace(**{field: value})
    else:
        draft.change_terms(chosen, _scaling(value) if field == "scale" else {field: value})


def _scaling(value: Any) -> dict[str, str]:
    return dict.fromkeys(values.AMOUNTS, f"*{values.factor_in(value)!r}")


def _split(key: str) -> tuple[str, str, str]:
    """A key's section, name and field. The name is all that lies between the outer dots, so it may hold dots."""
    rest, _, field = key.rpartition(".")
    section, _, name = rest.partition(".")
    quoted = len(name) > 2 and name[0] == name[-1] == '"'
    return section, name[1:-1] if quoted else name, field


def _hint(key: str, name: str) -> str:
    """The nearest key, judged without the name, whose letters would drown a slip in the rest."""
    if name:
        keys = [f"{group}.*.{field}" for group in GROUPS for field in TRAIN_FIELDS]
        keys += [f"stations.*.{field}" for field in STATION_FIELDS]
        hint = suggestion(f"{key.partition('.')[0]}.*.{key.rpartition('.')[2]}", keys).replace("*", name, 1)
    else:
        keys = ["name", "scale", *LISTS, *(f"rules.{rule}" for rule in RULES)]
        keys += [f"{section}.{term}" for section in ("terms", "defaults") for term in TERMS]
        keys += ["stations.NAME.sidetracks", "operators.NAME.scale", *(f"headways.{event}" for event in EVENTS)]
        hint = ("" if "." in key else suggestion(key, [*RULES, *TERMS, "scale"])) or suggestion(key, keys)
    return hint or f" A key begins with one of {', '.join(SECTIONS)}"
