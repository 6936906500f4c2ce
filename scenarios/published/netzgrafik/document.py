"""What we read of the editor's file. Fields have its names, in snake case, and its unit, the minute."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic.alias_generators import to_camel

from railbid.scenarios import limits
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.decoding import decode, read_bytes
from railbid.scenarios.problems import ScenarioError

_Minutes = Annotated[float, Field(ge=0, le=limits.DURATION)]
_Position = Annotated[float, Field(ge=-1e9, le=1e9)]


class _Object(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, coerce_numbers_to_str=True, allow_inf_nan=False)


class _Numbered(_Object):
    id: int


class Port(_Numbered):
    trainrun_section_id: int


class PortPair(_Object):
    """A transition, which leads a trainrun through a node, or a connection between two trainruns."""

    port1_id: int
    port2_id: int
    is_non_stop_transit: bool = False


class Node(_Numbered):
    betriebspunkt_name: str
    position_x: _Position
    position_y: _Position  # downwards
    ports: list[Port] = []
    transitions: list[PortPair] = []
    connections: list[PortPair] = []
    connection_time: _Minutes | None = None


class ClockTime(_Object):
    time: _Minutes  # of the hour
    consecutive_time: Annotated[float, Field(ge=-limits.HORIZON, le=limits.HORIZON)] | None = None


class TrainrunSection(_Numbered):
    """A trainrun between two nodes, both ways."""

    trainrun_id: int
    source_node_id: int
    target_node_id: int
    source_departure: ClockTime
    target_arrival: ClockTime
    target_departure: ClockTime
    source_arrival: ClockTime
    travel_time: ClockTime
    backward_travel_time: ClockTime | None = None
    number_of_stops: int | None = None


class Trainrun(_Numbered):
    name: str | None = None
    category_id: int
    frequency_id: int
    trainrun_time_category_id: int | None = None
    direction: Literal["round_trip", "one_way"] = "round_trip"


class Category(_Numbered):
    short_name: str
    section_headway: _Minutes | None = None


class Frequency(_Numbered):
    frequency: Annotated[float, Field(ge=1, le=limits.DURATION)]
    offset: _Minutes = 0


class TimeCategory(_Numbered):
    day_time_interval: list[Any] = []
    weekday: list[int] = list(range(1, 8))


class Metadata(_Object):
    trainrun_categories: list[Category]
    trainrun_frequencies: list[Frequency]
    trainrun_time_categories: list[TimeCategory] = []


class Netzgrafik(_Object):
    nodes: list[Node]
    trainrun_sections: list[TrainrunSection]
    trainruns: list[Trainrun]
    metadata: Metadata
    free_floating_texts: list[Any] | None = None
    labels: list[Any] | None = None


def read_netzgrafik(path: Path) -> Netzgrafik:
    """The file, in which every id that we follow leads somewhere. A fault names its place, as in nodes[3].ports."""
    text = decode(read_bytes(path, str(path)), path.name)
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise RailbidError(
            f"{path.name}, line {error.lineno}, column {error.colno}: is not JSON: {error.msg}"
        ) from None
    except (RecursionError, ValueError):
        raise RailbidError(f"{path.name}: is nested too deeply, or has a number of thousands of digits") from None
    if not isinstance(content, dict) or "trainrunSections" not in content:
        raise RailbidError(f'{path.name}: has no "trainrunSections". Give a JSON export of the Netzgrafik-Editor')
    try:
        drawing = Netzgrafik.model_validate(content)
        faults = list(_wrong_ids(drawing))
    except ValidationError as error:
        faults = [_in_words(fault) for fault in error.errors()]
    if faults:
        raise ScenarioError(f"{path.name}, {fault}" for fault in faults)
    return drawing


def _in_words(fault: Any) -> str:
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"]).lstrip(".")
    if fault["type"] == "missing":
        return f"{place}: is missing"
    wanted = "should be an object" if fault["type"] == "model_type" else fault["msg"].removeprefix("Input ")
    return f"{place}: is {json.dumps(fault['input'], ensure_ascii=False)[:40]}, but {wanted}"


def _wrong_ids(drawing: Netzgrafik) -> Iterator[str]:
    def repeated(place: str, items: Sequence[_Numbered]) -> Iterator[str]:
        first: dict[int, int] = {}
        for i, item in enumerate(items):
            if first.setdefault(item.id, i) != i:
                yield f"{place}[{i}].id: is {item.id}, as is that of {place}[{first[item.id]}]"

    def unknown(place: str, items: Sequence[_Object], field: str, known: Sequence[_Numbered], what: str) -> list[str]:
        ids = {item.id for item in known}
        values = enumerate(getattr(item, field) for item in items)
        return [f"{place}[{i}].{to_camel(field)}: there is no {what} with id {n}" for i, n in values if n not in ids]

    nodes, sections, trainruns = drawing.nodes, drawing.trainrun_sections, drawing.trainruns
    categories, frequencies = drawing.metadata.trainrun_categories, drawing.metadata.trainrun_frequencies
    yield from repeated("nodes", nodes)
    yield from repeated("trainrunSections", sections)
    yield from repeated("trainruns", trainruns)
    yield from repeated("metadata.trainrunCategories", categories)
    yield from repeated("metadata.trainrunFrequencies", frequencies)
    yield from unknown("trainruns", trainruns, "category_id", categories, "category")
    yield from unknown("trainruns", trainruns, "frequency_id", frequencies, "frequency")
    yield from unknown("trainrunSections", sections, "trainrun_id", trainruns, "trainrun")
    at_node: dict[int, list[TrainrunSection]] = {}
    for field in ("source_node_id", "target_node_id"):
        yield from unknown("trainrunSections", sections, field, nodes, "node")
        for section in sections:
            at_node.setdefault(getattr(section, field), []).append(section)
    for i, section in enumerate(sections):
        if section.source_node_id == section.target_node_id:
            yield f"trainrunSections[{i}]: has node {section.source_node_id} at both ends"
    for i, node in enumerate(nodes):
        own = at_node.get(node.id, [])
        yield from repeated(f"nodes[{i}].ports", node.ports)
        yield from unknown(f"nodes[{i}].ports", node.ports, "trainrun_section_id", own, "section at this node")
        for field in ("port1_id", "port2_id"):
            yield from unknown(f"nodes[{i}].transitions", node.transitions, field, node.ports, "port of this node")
            yield from unknown(f"nodes[{i}].connections", node.connections, field, node.ports, "port of this node")
        section_of = {port.id: port.trainrun_section_id for port in node.ports}
        trainrun_of, joined = {section.id: section.trainrun_id for section in own}, set[int | None]()
        for k, pair in enumerate(node.transitions):
            ends = {section_of.get(pair.port1_id), section_of.get(pair.port2_id)}
            if ends <= trainrun_of.keys() and (
                len(ends - joined) < 2 or len({trainrun_of[end] for end in ends if end is not None}) > 1
            ):
                yield f"nodes[{i}].transitions[{k}]: must join two sections of one trainrun that no other one joins"
            joined |= ends
