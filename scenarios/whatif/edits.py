"""What-ifs: one vocabulary of dotted keys for Python, experiment files and `railbid run --set`.

docs/what-ifs.md lists the keys. This module finds what a key means, and `Draft` makes the change.
"""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

from railbid.scenarios.data import ScenarioData
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.names import matcher
from railbid.scenarios.parts import Rules
from railbid.scenarios.patterns import pattern_slips
from railbid.scenarios.problems import ScenarioError, suggestion, warn
from railbid.scenarios.routes import TERMS
from railbid.scenarios.whatif import building, requests, values
from railbid.scenarios.whatif.draft import EVERY, Draft, without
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
    "alternatives",
    "links",
    *GROUPS,
)
FIRST_WORDS = ("name", "scale", *SECTIONS, *RULES, *TERMS)  # with which a key can begin
TRAIN_FIELDS = (*TERMS, "scale", "shift", "arrival", "grade", "operator", "value", "every", "times")
STATION_FIELDS = ("sidetracks", "shared", "through_track", "tracks", "two_way")
SECTION_FIELDS = ("tracks", "two_way", "run")
# Keys whose value is a list of things, so that giving one twice lengthens the list.
LISTS = (
    *(f"{section}.add" for section in ("closures", "headways", "loops", "restrictions", "stations", "trains")),
    *(f"{section}.remove" for section in ("closures", "headways", *GROUPS)),
    *(f"sections.{verb}" for verb in ("double", "add", "close", "remove")),
    *(f"{section}.{verb}" for section in ("alternatives", "links") for verb in ("add", "remove")),
    *(f"{section}.free" for section in GROUPS),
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
    known = {slip.cause for slip in pattern_slips(scenario)}
    warn([slip.cause for slip in pattern_slips(edited) if slip.cause not in known])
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
            _scale_values(draft, range(len(draft.trains)), value)
        case "" | "rules", "", "period":
            requests.change_period(draft, value)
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
                building.double(draft, ends)
        case "sections", "", "remove":
            for ends in values.spans_in(value, [station.name for station in draft.stations]):
                building.remove_sections(draft, ends)
        case "sections", "", "add":
            for new_section in values.sections_in(value):
                building.add_section(draft, new_section)
        case "sections", "", "close":
            for closure in values.track_closures_in(value):
                building.close(draft, closure)
        case "sections", _, _ if name and (field in SECTION_FIELDS or field.startswith("run_")):
            building.change_sections(draft, name, field, value)
        case "stations", "", "add":
            for station in values.stations_in(value):
                building.add_station(draft, station)
        case "loops", "", "add":
            for loop in values.loops_in(value, [station.name for station in draft.stations]):
                building.add_loop(draft, loop)
        case "headways", "", _ if field in EVENTS:
            building.change_headways(draft, field, value)
        case "headways", "", "add":
            draft.headways += [draft.on_line(row, "station", "neighbour") for row in values.headways_in(value)]
        case "closures", "", "add":
            draft.closures += [draft.on_line(c, "from_station", "to_station") for c in values.closures_in(value)]
        case "closures" | "headways" | "links", "", "remove":
            setattr(draft, section, without(getattr(draft, section), names_in(value, ()), section[:-1]))
        case "restrictions", "", "add":
            for restriction in values.restrictions_in(value):
                draft.restrict(restriction)
        case "trains", "", "add":
            for item in items_in(value):
                draft.add_train(values.train_in(item, draft.trains))
        case "alternatives", "", "add":
            for item in items_in(value):
                requests.add_alternative(draft, item)
        case "alternatives", "", "remove":
            requests.remove_trains(draft, _alternatives(draft, value))
        case "links", "", "add":
            named = matcher(train.name for train in draft.trains)
            for link in values.links_in(value):
                draft.links.append(
                    draft.on_line(link, "station").replace(first=named(link.first), second=named(link.second))
                )
        case _, "", "remove" if section in GROUPS:
            chosen = _chosen(draft, section, value)
            heads = [i for i in chosen if section == "trains" and draft.trains[i].instead_of is None]
            requests.remove_trains(draft, chosen.union(requests.whole_requests(draft, heads)))
        case _, "", "free" if section in GROUPS:
            if chosen := _chosen(draft, section, value):
                requests.free(draft, chosen)
        case _ if section in GROUPS and name and field in TRAIN_FIELDS:
            _change_trains(draft, draft.select(GROUPS[section], name), field, value)
        case _:
            raise RailbidError(f"there is no such key.{_hint(key, name)}")


def _chosen(draft: Draft, group: str, value: Any) -> set[int]:
    names = names_in(value, {getattr(train, GROUPS[group]) for train in draft.trains})
    return {i for name in names for i in draft.select(GROUPS[group], name)}


def _alternatives(draft: Draft, value: Any) -> set[int]:
    """The trains that `value` names, each of which must have an alternative. "*" names all but each request's first."""
    if value == EVERY:
        return {i for i, train in enumerate(draft.trains) if train.instead_of}
    chosen = _chosen(draft, "trains", value)
    for i in (i for i in sorted(chosen) if len(requests.whole_requests(draft, [i])) == 1):
        raise RailbidError(f"train {draft.trains[i].name} is its request's only one. To cancel it, use trains.remove")
    return chosen


def _change_trains(draft: Draft, chosen: list[int], field: str, value: Any) -> None:
    if field == "shift":
        draft.shift(chosen, values.minutes_in(value))
    elif field == "arrival":
        draft.change_arrivals(chosen, value)
    elif field in ("grade", "operator"):
        for i in chosen if field == "grade" else requests.whole_requests(draft, chosen):
            draft.trains[i] = draft.trains[i].replace(**{field: value})
    elif field in ("value", "every", "times"):
        for i in chosen:
            old = getattr(draft.trains[i], field)
            old = {"every": draft.rules["period"], "times": 1}[field] if old is None else old
            draft.trains[i] = draft.trains[i].replace(**{field: draft.changed(field, old, value)})
    elif field == "scale":
        draft.change_terms(chosen, _scaling(value))
        _scale_values(draft, chosen, value)
    else:
        draft.change_terms(chosen, {field: value})


def _scale_values(draft: Draft, chosen: Iterable[int], value: Any) -> None:
    _change_trains(draft, [i for i in chosen if draft.trains[i].value], "value", f"*{values.factor_in(value)!r}")


def _scaling(value: Any) -> dict[str, str]:
    return {term: f"*{values.factor_in(value)!r}" for term in values.AMOUNTS if term in TERMS}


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
        keys += [f"sections.*.{field}" for field in SECTION_FIELDS]
        hint = suggestion(f"{key.partition('.')[0]}.*.{key.rpartition('.')[2]}", keys).replace("*", name, 1)
    else:
        keys = ["name", "scale", *LISTS, *(f"rules.{rule}" for rule in RULES)]
        keys += [f"{section}.{term}" for section in ("terms", "defaults") for term in TERMS]
        keys += ["stations.NAME.sidetracks", "operators.NAME.scale", *(f"headways.{event}" for event in EVENTS)]
        hint = ("" if "." in key else suggestion(key, [*RULES, *TERMS, "scale"])) or suggestion(key, keys)
    return hint or f" A key begins with one of {', '.join(SECTIONS)}"
