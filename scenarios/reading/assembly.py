"""From tables to a Scenario, with each fault traced to its file and line.

A row with a bad cell is replaced by a stand-in, so that the faults between tables are found in the same reading
and none is reported that only follows from another.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import pairwise
from typing import Any, TypeVar

from railbid.scenarios import limits
from railbid.scenarios.consistency import find_problems, railway_problems, size_problems, turns_on_a_line
from railbid.scenarios.fields import Record
from railbid.scenarios.files.delimited import normalise
from railbid.scenarios.files.sheets import Row, Table
from railbid.scenarios.files.tables import unescape
from railbid.scenarios.model import Closure, Headway, Link, Scenario, Section, Station, Stop, Train
from railbid.scenarios.names import matcher, one_spelling
from railbid.scenarios.problems import SHOWN, Problem, ScenarioError, suggestion, warn
from railbid.scenarios.reading.config import Settings
from railbid.scenarios.reading.slips import find_slips
from railbid.scenarios.services import with_operators
from railbid.scenarios.ways import Ways

Built = TypeVar("Built", bound=Record)

# The fields of the model whose columns have other names.
_COLUMN_OF = {"from_station": "from", "to_station": "to"}
_FIELD_OF = {column: field for field, column in _COLUMN_OF.items()}
_TOTALS = frozenset({"total", "totals", "grand total", "sum", "summe", "gesamt", "合计", "总计"})


def assemble(settings: Settings, tables: Mapping[str, Table], faults: list[str], as_stored: bool) -> Scenario:
    """Build the scenario and warn of its likely slips, or raise a ScenarioError with `faults` and all further ones."""
    if not as_stored:
        _spell_alike(tables["trains"], "operator")
        _spell_alike(tables["trains"], "grade")
        _spell_alike(tables["sections"], "line")
    builder = _Builder(settings, tables, faults)
    stations, sections, trains = builder.stations(), builder.sections(), builder.trains()
    parts: dict[str, Any] = {"rules": settings.rules, "defaults": settings.defaults, "trains": trains}
    parts |= {"closures": builder.closures(), "headways": builder.headways(), "links": builder.links()}
    if settings.format < 3 and not builder.is_network and builder.whole:
        # Until format 3 such stops were out of order, and most likely they still are.
        cure = "List its stops in travel order, or for a train that does turn back write format = 3"
        faults += (f"{builder.placed(turn)}. {cure}" for turn in turns_on_a_line(trains, Ways(stations).index))
    if not faults:
        with suppress(ScenarioError):  # its faults are found again below, with their places
            scenario = Scenario(
                name=settings.name, service=settings.service, stations=stations, sections=sections, **parts
            )
            if not as_stored:
                _warn_of_slips(scenario, builder)
            return scenario
    problems = list(railway_problems(stations, sections)) if tables["stations"].whole else []
    if builder.whole and not problems:
        problems += find_problems(ways=Ways(stations, sections), **parts)
    faults += (builder.placed(problem) for problem in problems if problem.where[:2] not in builder.spoilt)
    raise ScenarioError(_in_reading_order(faults, [table.label for table in tables.values()]))


def _spell_alike(table: Table, column: str) -> None:
    spelling = one_spelling(_column(table, column))
    for row in table.rows:
        if column in row.values:
            row.values[column] = spelling[row.values[column]]


def _warn_of_slips(scenario: Scenario, builder: "_Builder") -> None:
    settings = builder.settings
    if "format" in settings.places and settings.format < scenario.format:
        cause = f"the scenario uses what format {scenario.format} adds, and is read so"
        warn([f"{settings.places['format']}: {cause}. Write format = {scenario.format}"])
    for slips in find_slips(scenario):
        warn([builder.placed(slip) for slip in slips])


def _in_reading_order(faults: list[str], labels: list[str]) -> list[str]:
    def position(fault: str) -> tuple[int, int]:
        line = re.match(r"[^:]*, (?:line|row) (\d+):", fault)
        return next((i for i, label in enumerate(labels) if fault.startswith(label)), -1), int(line[1]) if line else 0

    return sorted(faults, key=position)


class _Builder:
    """Builds the parts, and remembers in `places` which line each came from."""

    def __init__(self, settings: Settings, tables: Mapping[str, Table], faults: list[str]) -> None:
        self.settings, self.tables, self.faults = settings, tables, faults
        self.whole = all(tables[name].whole for name in ("stations", "sections", "trains", "stops"))
        self.is_network = bool(tables["sections"].rows) or not tables["sections"].whole
        self.places: dict[tuple[str | int, ...], str] = {(name,): table.label for name, table in tables.items()}
        self.places["rules", "closes"] = tables["stations"].label
        self.places |= {(part, key): place for key, place in settings.places.items() for part in ("rules", "defaults")}
        self.spoilt: set[tuple[str | int, ...]] = set()  # trains that have lost a row, so their plans mean nothing
        self.station_named = matcher(_column(tables["stations"], "station"))
        self.train_named = matcher(_column(tables["trains"], "train"))

    def placed(self, problem: Problem) -> str:
        """A problem as a message."""
        cause = problem.cause
        for table in ("stations", "sections", "trains", "stops"):
            if not self.tables[table].label.endswith(".csv"):
                cause = cause.replace(f"{table}.csv", f"the {table} sheet")
        return f"{self.places[problem.where]}: {cause}"

    def stations(self) -> tuple[Station, ...]:
        """The stations."""
        rows = self.tables["stations"].rows
        if rows and rows[-1].values.get("station", "").casefold().rstrip(":") in _TOTALS:
            self.faults.append(f"{rows[-1].place}: a row of totals would count as a station. Remove it")
        stations: list[Station] = []
        for row, fields, timed in self._with_running_times(rows):
            if not self.is_network and "km" not in (*fields, *row.unread):
                self.faults.append(f"{row.place}: km is missing")
            fields = {"name" if key == "station" else key: value for key, value in fields.items()}
            if station := self._build(
                Station, row, fields, {"name": fields.get("name"), "sidetracks": 0, "run": timed}
            ):
                self.places["stations", len(stations)] = row.place
                stations.append(station)
        return tuple(stations)

    def sections(self) -> tuple[Section, ...]:
        """A network's sections. None has a stand-in, whose length would make other ways the shortest."""
        rows = list(self._with_running_times(self.tables["sections"].rows))
        sections = self._parts("sections", Section, [row._replace(values=fields) for row, fields, _ in rows])
        self.whole &= len(sections) == len(rows)
        return sections

    def _with_running_times(self, rows: list[Row]) -> Iterator[tuple[Row, dict[str, Any], dict[str, int]]]:
        """Each row, its fields with `run`, and a stand-in for that. "RUN_FAST" is for the trains' grade "fast"."""
        columns = {column for row in rows for column in (*row.values, *row.unread) if column.startswith("run_")}
        grades = {column: unescape(column[4:]) for column in columns}
        used = set(_column(self.tables["trains"], "grade"))
        lacking = {normalise(grade): grade for grade in sorted(used - {*grades.values()})}
        grades = {column: g if g in used else lacking.get(normalise(g), g) for column, g in grades.items()}
        for row in rows:
            fields = {key: value for key, value in row.values.items() if key not in grades}
            run = {grades[column]: minutes for column, minutes in row.values.items() if column in grades}
            timed = dict.fromkeys([*run, *(grades[column] for column in row.unread if column in grades)], 1)
            yield row, fields | {"run": run}, timed

    def trains(self) -> tuple[Train, ...]:
        """The trains with their stops."""
        plans = self._plans()
        self._refuse_oversize(plans)
        trains: list[Train] = []
        for row in self.tables["trains"].rows:
            fields = {"name" if key == "train" else key: value for key, value in row.values.items()}
            if "instead_of" in fields:
                fields["instead_of"] = self.train_named(fields["instead_of"])
            stops: list[Stop] = []
            for stop_row in plans.get(fields.get("name", ""), ()):
                if stop := self._stop(stop_row, is_origin=not stops):
                    self.places["trains", len(trains), "stops", len(stops)] = stop_row.place
                    stops.append(stop)
            stand_in = {key: fields.get(key) for key in ("name", "grade", "operator", "instead_of")} | {"stops": stops}
            if train := self._build(Train, row, fields | {"stops": stops}, stand_in):
                self.places["trains", len(trains)] = row.place
                if len(stops) < len(plans.get(train.name, ())):
                    self.spoilt.add(("trains", len(trains)))
                trains.append(train)
        return with_operators(trains)

    def closures(self) -> tuple[Closure, ...]:
        """The closures."""
        return self._parts("closures", Closure, self.tables["closures"].rows, start=0, end=0)

    def headways(self) -> tuple[Headway, ...]:
        """The headways, in the order in which they override each other."""
        return self._parts("headways", Headway, self.tables["headways"].rows, event="opposing", minutes=0)

    def links(self) -> tuple[Link, ...]:
        """The links."""
        return self._parts("links", Link, self.tables["links"].rows, min=0)

    def _parts(self, table: str, kind: type[Built], rows: list[Row], **stand_in: Any) -> tuple[Built, ...]:
        """A part for each row, with names spelt as where they are listed. A stand-in keeps its row's names."""
        names: dict[str, Callable[[str], str]] = dict.fromkeys(
            ("from", "to", "station", "neighbour"), self.station_named
        )
        names |= dict.fromkeys(("first", "second") if kind is Link else (), self.train_named)
        words = {"event", "direction", "first", "second"} - names.keys()
        parts: list[Built] = []
        for row in rows:
            named = {_FIELD_OF.get(key, key): names[key](value) for key, value in row.values.items() if key in names}
            fields = {key: v.lower() if key in words else v for key, v in row.values.items() if key not in names}
            if part := self._build(kind, row, fields | named, stand_in | named):
                self.places[table, len(parts)] = row.place
                parts.append(part)
        return tuple(parts)

    def _plans(self) -> dict[str, list[Row]]:
        """The rows of stops.csv by train."""
        plans = defaultdict(list)
        for row in self.tables["stops"].rows:
            if "train" in row.values:
                plans[self.train_named(row.values["train"])].append(row)
            else:
                self.faults.append(f"{row.place}: train is missing. Every row needs it")
        if self.tables["trains"].whole:
            listed = dict.fromkeys(_column(self.tables["trains"], "train"))
            unused = [name for name in listed if name not in plans]
            for name in (name for name in plans if name not in listed):
                hint = (suggestion(name, unused) or suggestion(name, listed)) if len(self.faults) < SHOWN // 10 else ""
                where = self.tables["trains"].label.rpartition(", ")[2]
                self.faults.append(f'{plans[name][0].place}: train "{name}" is not in {where}.{hint}')
        return plans

    def _refuse_oversize(self, plans: Mapping[str, list[Row]]) -> None:
        """Apply the limits on size to the bare rows, since building a scenario that is past them takes seconds."""
        index = {name: position for position, name in enumerate(_column(self.tables["stations"], "station"))}
        calls = window_minutes = 0
        for row in self.tables["trains"].rows:
            plan = [stop.values for stop in plans.get(row.values.get("train", ""), ())]
            places = [index[stop["station"]] for stop in plan if stop.get("station") in index]
            length = len(plan) if self.is_network else 1 + sum(abs(a - b) for a, b in pairwise(places))
            calls += length
            window_minutes += length
            for side in ("early", "late"):
                usual = row.values.get(side, getattr(self.settings.defaults, side))
                widths = [stop[side] for stop in plan if side in stop]
                if all(0 <= width <= limits.DURATION for width in (usual, *widths)):  # others are refused by name
                    window_minutes += int(usual * (length - len(widths)) + sum(widths))
        if problems := list(size_problems(self.settings.rules, len(index), self.is_network, calls, window_minutes)):
            raise ScenarioError([*map(self.placed, problems), *self.faults])

    def _stop(self, row: Row, is_origin: bool) -> Stop | None:
        fields = {key: value for key, value in row.values.items() if key != "train"}
        if "station" in fields:
            fields["station"] = self.station_named(fields["station"])
        given = {*fields, *row.unread}
        stand_in = {"station": fields.get("station"), "run": 1 if "run" in given else None}
        return self._build(
            Stop, row, fields, stand_in | {"departure": 0 if is_origin and "departure" in given else None}
        )

    def _build(self, kind: type[Built], row: Row, fields: dict[str, Any], stand_in: dict[str, Any]) -> Built | None:
        """The part that a row describes, or else its stand-in, or None when even its name is at fault."""
        try:
            part = kind(**fields)
            if not row.unread:
                return part
        except ScenarioError as error:
            for fault in error.faults:
                field, _, cause = fault.partition(" ")
                column = kind.__name__.lower() if field == "name" else _COLUMN_OF.get(field, field)
                if column not in row.unread:
                    self.faults.append(f"{row.place}: {column} {cause}")
        try:
            return kind(**stand_in)
        except ScenarioError:
            return None


def _column(table: Table, column: str) -> list[str]:
    return [row.values[column] for row in table.rows if column in row.values]
