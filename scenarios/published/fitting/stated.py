"""What the user knows of the railway. The fitting keeps it, and infers only the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any

import networkx as nx

from railbid.scenarios import limits
from railbid.scenarios.clock import to_the_second
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.decoding import decode, read_bytes
from railbid.scenarios.files.sheets import Layout, csv_sheet, read_table
from railbid.scenarios.names import folded
from railbid.scenarios.problems import ScenarioError, suggestion
from railbid.scenarios.published.fitting.section import Tracks
from railbid.scenarios.published.runs import KnownSection, Place
from railbid.scenarios.published.wording import listing, texts

_WHOLE_LINE = "all"
_STRETCHES = Layout(
    {"from": "text", "to": "text"},
    {"tracks": "number", "two_way": "number", "headway": "duration"},
    limits.SECTIONS,
    synonym=lambda _: None,
)


@dataclass(frozen=True)
class Stated:
    """The options that every import takes. Headways are minutes, and a stretch is "Alder..Cedar" or "all"."""

    headway: float | None = None
    arrival_headway: float | None = None
    sidetracks: int | None = None
    single_track: str | Sequence[str] = ()
    tracks: int | str | Sequence[str] = ()  # "Alder..Cedar=4", or 4 for the whole line
    sections: str | PathLike[str] | None = None  # a CSV file of stretches, with their tracks and headways
    patterns: bool = False

    def __post_init__(self) -> None:
        _check_headway("headway", self.headway)
        _check_headway("arrival headway", self.arrival_headway)
        if self.sidetracks is not None:
            _check_count("number of sidetracks", self.sidetracks, 0, limits.SIDETRACKS)
        self._stretches()

    def seconds(self) -> tuple[int | None, int | None]:
        """The departure and arrival headways, where they are stated."""
        departure, arrival = self.headway, self.arrival_headway or self.headway
        return round(departure * 60) if departure else None, round(arrival * 60) if arrival else None

    def applied_to(
        self, places: Sequence[Place], sections: Sequence[KnownSection]
    ) -> tuple[list[Place], list[KnownSection]]:
        """The places and sections with what is stated, which overrules their own. Options overrule the file."""
        places = [p if self.sidetracks is None else p._replace(sidetracks=self.sidetracks) for p in places]
        graph: nx.Graph[str] = nx.Graph()
        for number, (a, b, km, *_) in enumerate(sections):
            graph.add_edge(places[a].name, places[b].name, number=number, weight=km if km > 0 else 1)
        changes = _read_stretches(Path(self.sections).expanduser(), graph) if self.sections else []
        changes += [
            (_sections(stretch, graph), {"tracks": tracks, "two_way": None}) for stretch, tracks in self._stretches()
        ]
        sections = list(sections)
        for numbers, fields in changes:
            for number in numbers:
                sections[number] = sections[number]._replace(**fields)
        return places, sections

    def _stretches(self) -> list[tuple[str, int]]:
        stretches = []
        for text in texts(self.tracks):
            stretch, _, count = (part.strip() for part in text.rpartition("="))
            if not count.isdecimal():
                raise RailbidError(f'"{text}" gives no number of tracks. Write "Alder..Cedar=4", or 4 for the line.')
            _check_count("number of tracks", int(count[:9]), 1, limits.RUNNING_TRACKS)
            stretches.append((stretch or _WHOLE_LINE, int(count)))
        return stretches + [(stretch, 1) for stretch in texts(self.single_track)]


def _read_stretches(path: Path, graph: "nx.Graph[str]") -> list[tuple[list[int], dict[str, Any]]]:
    """For each row of a planner's file, the sections that it covers and what it says of them."""
    faults: list[str] = []
    sheet = csv_sheet(decode(read_bytes(path, str(path)), path.name), path.name, _STRETCHES)
    changes = []
    for place, values, _ in read_table(sheet, _STRETCHES, faults).rows:
        try:
            fields: dict[str, Any] = {}
            if "tracks" in values or "two_way" in values:
                fields = {"tracks": values.get("tracks", 2), "two_way": values.get("two_way")}
                Tracks.of(*fields.values())
            _check_headway("headway", values.get("headway"))
            fields |= {"headway": round(60 * values["headway"])} if "headway" in values else {}
            changes.append((_between(values.get("from", ""), values.get("to", ""), graph), fields))
        except RailbidError as error:
            faults.append(f"{place}: {error}")
    if faults or not any(fields for _, fields in changes):
        raise ScenarioError(faults or [f"{path.name}: no row has a value in a column tracks, two_way or headway"])
    return changes


def _sections(stretch: str, graph: "nx.Graph[str]") -> list[int]:
    if stretch.strip().casefold() == _WHOLE_LINE:
        return list(range(graph.number_of_edges()))
    one, dots, other = stretch.rpartition("..")  # from the right, as a name may end in a full stop
    if not dots:
        example = "..".join(next(iter(graph.edges)))
        raise RailbidError(f'"{stretch}" is not a stretch. Write its two ends, as in "{example}", or all.')
    return _between(one, other, graph)


def _between(one: str, other: str, graph: "nx.Graph[str]") -> list[int]:
    """The sections of the shortest way between two stations."""
    first, last = (_station(end, list(graph)) for end in (one, other))
    if first == last:
        raise RailbidError(f'The stretch "{one}..{other}" has "{first}" at both ends.')
    if not nx.has_path(graph, first, last):
        raise RailbidError(f'No sections lead from "{first}" to "{last}".')
    return [graph[a][b]["number"] for a, b in pairwise(nx.shortest_path(graph, first, last, "weight"))]


def _station(text: str, names: Sequence[str]) -> str:
    """The station with this name, or else the one whose name starts with the text or holds it."""
    typed = folded(text)
    for matches in (str.__eq__, str.startswith, str.__contains__):
        found = [name for name in names if typed and matches(folded(name), typed)]
        if len(found) == 1:
            return found[0]
        if found:
            raise RailbidError(f'"{text}" matches several stations of the railway: {listing(found)}.')
    hint = suggestion(text.strip(), names) or f" It has {listing(names, 30)}."
    raise RailbidError(f'The railway has no station "{text.strip()}".{hint}')


def _check_headway(name: str, minutes: float | None) -> None:
    if minutes is not None and not (
        isinstance(minutes, Real) and 0 < minutes <= limits.DURATION and to_the_second(minutes)
    ):
        raise RailbidError(
            f"The {name} is {minutes!r}, but must be minutes above 0 and up to {limits.DURATION:,}, to the second."
        )


def _check_count(name: str, value: int, least: int, most: int) -> None:
    if not (isinstance(value, Integral) and least <= value <= most):
        raise RailbidError(f"The {name} is {value!r}, but must be a whole number from {least} to {most:,}.")
