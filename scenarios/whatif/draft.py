"""A scenario while what-if changes are made to it. Its parts need fit together only at the end."""

from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import pairwise
from typing import Any, TypeVar

from railbid.scenarios import limits
from railbid.scenarios.data import ScenarioData
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.names import look, matcher
from railbid.scenarios.parts import Closure, Headway, Link, Rules, Section, Station, Stop, Terms, Train
from railbid.scenarios.problems import suggestion
from railbid.scenarios.ways import Walk, Ways
from railbid.scenarios.whatif.values import Restriction, changed, is_relative, names_in, shifted

EVERY = "*"
SIDES = ("early_penalty", "late_penalty")  # each follows `penalty` until it is given

Holder = TypeVar("Holder", Terms, Train, Stop)
Placed = TypeVar("Placed", Stop, Closure, Headway, Link, Section)
Numbered = TypeVar("Numbered")


class Draft:
    """The parts of a scenario, in containers that can change."""

    def __init__(self, scenario: ScenarioData) -> None:
        self.name = scenario.name
        self.rules = dict(scenario.rules)
        self.defaults = scenario.defaults
        self.stations = list(scenario.stations)
        self.trains = list(scenario.trains)
        self.closures = list(scenario.closures)
        self.headways = list(scenario.headways)
        self.sections = list(scenario.listed_sections)  # a line has none: see `laid`
        self.links = list(scenario.links)
        self._index: Mapping[str, int] = scenario.station_index

    def parts(self) -> dict[str, Any]:
        """The scenario's fields as they now stand."""
        tables = ("stations", "sections", "trains", "closures", "headways", "links")
        parts = {table: tuple(getattr(self, table)) for table in tables}
        return parts | {"name": self.name, "rules": Rules(**self.rules), "defaults": self.defaults}

    def scenario(self) -> ScenarioData:
        """The scenario so far, for a change that needs its routes. Its parts must fit together already."""
        return ScenarioData(**self.parts())

    def ways(self) -> Ways:
        """The railway so far."""
        return Ways(self.stations, self.sections)

    @property
    def laid(self) -> list[Any]:
        """What holds each section's running times and tracks: itself in a network, its first station on a line."""
        return self.sections or self.stations

    @property
    def step(self) -> float:
        """The time step, in minutes."""
        return self.rules["time_step"] / 60

    def changed(self, field: str, old: Any, value: Any) -> Any:
        """The new value of a field, with multiplied times rounded to the step."""
        return changed(field, old, value, self.step)

    def change_rule(self, rule: str, value: Any) -> None:
        """Change one rule. Whether the line opens before it closes is left to the end, since both may move."""
        new = self.changed(rule, self.rules[rule], value)
        self.rules[rule] = getattr(Rules(**{"closes": limits.HORIZON, rule: new}), rule)

    def select(self, field: str, name: str) -> list[int]:
        """The positions of the trains whose `field` is `name`, or looks like it, or of all for "*"."""
        known = sorted({getattr(train, field) for train in self.trains} - {""})
        is_exact = field == "name" and name in known
        alike = {name} if is_exact or not name else {other for other in known if look(other) == look(name)}
        chosen = [i for i, train in enumerate(self.trains) if getattr(train, field) in alike]
        if chosen or name == EVERY:
            return chosen or list(range(len(self.trains)))
        hint = suggestion(name, known) or (f" There are {', '.join(known)}." if 0 < len(known) <= 10 else "")
        raise RailbidError(f'no train has the {field} "{name}".{hint}')

    def term_of(self, train: Train, term: str) -> Any:
        """A train's own term, or else the default."""
        own = getattr(train, term)
        return getattr(self.defaults, term) if own is None else own

    def change_terms(self, chosen: Iterable[int], values: Mapping[str, Any]) -> None:
        """Change terms for some trains, at all their stops."""
        for i in chosen:
            train = self._with_own_sides(self.trains[i], values, always=True)
            terms = {}
            for term, value in values.items():
                old = self.term_of(train, term)
                new = None if old is None and is_relative(value) else self.changed(term, old, value)
                if new != old or term not in Terms.ADDED_IN_FORMAT_2:  # or it would need format 2 for nothing
                    terms[term] = new
            self.trains[i] = train.replace(stops=self._changed_stops(train, values), **terms)

    def change_terms_everywhere(self, values: Mapping[str, Any]) -> None:
        """Change terms in the defaults, and wherever a train or a stop has its own."""
        trains = (self._with_own_sides(train, values, always=False) for train in self.trains)
        changed_trains = [t.replace(stops=self._changed_stops(t, values), **self._own(t, values)) for t in trains]
        self.change_defaults(values)
        self.trains = changed_trains

    def change_defaults(self, values: Mapping[str, Any]) -> None:
        """Change terms in the defaults alone."""
        sides = {side: self.defaults.penalty for side in _parting(values) if getattr(self.defaults, side) is None}
        defaults = self.defaults.replace(**sides)
        self.defaults = defaults.replace(**self._own(defaults, values))

    def _with_own_sides(self, train: Train, values: Mapping[str, Any], always: bool) -> Train:
        """`train` with each side that parts from `penalty` written out, wherever it has a penalty, or `always`."""

        def spelt_out(holder: Holder, side: str, penalty: float | None) -> Holder:
            follows = penalty is not None and getattr(holder, side) is None
            return holder.replace(**{side: penalty}) if follows else holder

        for side in _parting(values):
            if self.term_of(train, side) is None:
                stops = [spelt_out(stop, side, stop.penalty) for stop in train.stops]
                penalty = self.term_of(train, "penalty") if always else train.penalty
                train = spelt_out(train, side, penalty).replace(stops=stops)
        return train

    def _own(self, holder: Holder, values: Mapping[str, Any]) -> dict[str, Any]:
        """The new values of those terms that `holder` sets itself."""
        own = {term: getattr(holder, term) for term in values}
        return {term: self.changed(term, old, values[term]) for term, old in own.items() if old is not None}

    def _changed_stops(self, train: Train, values: Mapping[str, Any]) -> list[Stop]:
        stops = []
        for stop in train.stops:
            terms = self._own(stop, values)
            if stop.dwell == 0:
                terms.pop("dwell", None)  # a timed pass is part of the plan, not a short stop
            stops.append(stop.replace(**terms) if terms else stop)
        return stops

    def shift(self, chosen: Iterable[int], minutes: float) -> None:
        """Move some trains' wishes."""
        for i in chosen:
            self.trains[i] = shifted(self.trains[i], minutes)

    def change_arrivals(self, chosen: Iterable[int], value: Any) -> None:
        """Change when some trains wish to reach their terminals. "none" takes the wish away."""
        for i in chosen:
            *before, terminal = self.trains[i].stops
            arrival = None if value == "none" else self.changed("arrival", terminal.arrival, value)
            self.trains[i] = self.trains[i].replace(stops=[*before, terminal.replace(arrival=arrival)])

    def add_train(self, train: Train) -> None:
        """Add a train after the others."""
        if any(other.name == train.name for other in self.trains):
            raise RailbidError(f'there is already a train "{train.name}". Give the new one a name of its own')
        self.trains.append(train.replace(stops=[self.on_line(stop, "station") for stop in train.stops]))

    def change_stations(self, name: str, field: str, value: Any) -> None:
        """Change a field or a `run_<grade>` at one station, or at all for "*"."""
        grade, last = field.removeprefix("run_"), len(self.stations) - 1
        everywhere = name == EVERY and name not in self._index
        of_tracks = field in ("tracks", "two_way")
        if field != grade:
            self.check_grade(grade)
        if (of_tracks or field != grade) and self.sections:
            raise RailbidError(f"in a network that belongs to a section. Set sections.FROM,TO.{field}")
        if (of_tracks or field != grade) and not everywhere and self.position(name) == last:
            subject = "running tracks lead" if of_tracks else "a running time leads"
            raise RailbidError(f"{subject} to the next station, and {name} is the last")
        for i in range(last + (not of_tracks)) if everywhere else [self.position(name)]:
            station = self.stations[i]
            if field == grade:
                self.stations[i] = station.replace(**{field: self.changed(field, getattr(station, field), value)})
            elif grade in station.run or not everywhere:
                minutes = self.changed(field, station.run.get(grade), value)
                self.stations[i] = station.replace(run=station.run | {grade: minutes})

    def insert_station(self, position: int, station: Station) -> None:
        """Put a station into the list."""
        self.stations.insert(position, station)
        self._index = {station.name: i for i, station in enumerate(self.stations)}

    def restrict(self, restriction: Restriction) -> None:
        """Lengthen the running times of grades, and trains' own, in the restricted sections."""
        sections, way = self.ways().sections, self.way([restriction.from_station, restriction.to_station])
        self.retime(way, restriction.grade, lambda run, i: restriction.slowed(run, sections[i].km, self.step))

    def retime(self, way: Walk, grade: str | None, change: Callable[[float, int], float]) -> None:
        """Change the running times of one grade or all, and trains' own. `change` gets the minutes and the section."""
        if grade is not None:
            self.check_grade(grade)
        ways, sections = self.ways(), {traversal.section for traversal in way}
        for i in sections:
            run = {g: change(minutes, i) if grade in (None, g) else minutes for g, minutes in self.laid[i].run.items()}
            self.laid[i] = self.laid[i].replace(run=run)
        for number, train in enumerate(self.trains):
            if grade in (None, train.grade) and any(stop.run for stop in train.stops):
                stops = list(train.stops)
                for j, (stop, leg) in enumerate(zip(train.stops, self.legs(train, ways), strict=False)):
                    if stop.run and leg and leg[0].section in sections:
                        stops[j] = stop.replace(run=change(stop.run, leg[0].section))
                self.trains[number] = train.replace(stops=stops)

    def legs(self, train: Train, ways: Ways) -> list[Walk]:
        """A train's way from each of its stops to the next."""
        return [ways.between(*ends, train.grade) for ends in pairwise(self._index[s.station] for s in train.stops)]

    def way(self, ends: list[str]) -> Walk:
        """The section between two stations, or else the shortest way. On a line, one means the section after it."""
        ways, places = self.ways(), list(map(self.position, ends))
        if len(places) == 1 and not self.sections and places[0] < len(self.stations) - 1:
            places.append(places[0] + 1)
        if len(places) != 2 or places[0] == places[1]:
            lone = "" if self.sections else ", or one that is not the last"
            raise RailbidError(f"needs two stations, as in Ford,Orchard{lone}")
        direct = ways.leaving[places[0]].get(places[1])
        return (direct,) if direct else ways.between(places[0], places[1])

    def sections_named(self, name: str) -> Walk:
        """The sections that "FROM,TO", a line's name or "*" stands for."""
        ways = self.ways()
        if named := tuple(t for t in ways.down if name in (EVERY, ways.sections[t.section].line)):
            return named
        if self.sections and len(names_in(name, self._index)) == 1:
            lines = sorted({section.line for section in self.sections if section.line})
            raise RailbidError(
                f'there is no line "{name}".{suggestion(name, lines) or " Name two stations, as FROM,TO"}'
            )
        return self.way(names_in(name, self._index))

    def position(self, station: str) -> int:
        """Where in the list the station is that has this name, or one that looks like it."""
        name = station if station in self._index else matcher(self._index)(station)
        if name not in self._index:
            raise RailbidError(f'there is no station "{station}".{suggestion(station, self._index)}')
        return self._index[name]

    def on_line(self, part: Placed, *fields: str) -> Placed:
        """`part` with the stations in its `fields` spelt as on the line, where they must be."""
        names = {field: name for field in fields if (name := getattr(part, field)) is not None}
        return part.replace(**{field: self.stations[self.position(name)].name for field, name in names.items()})

    def check_grade(self, grade: str) -> None:
        """Raise a RailbidError unless a section or a train has this grade."""
        known = {name for part in self.laid for name in part.run} | {train.grade for train in self.trains}
        if grade not in known:
            raise RailbidError(f'there is no grade "{grade}".{suggestion(grade, sorted(known))}')


def _parting(values: Mapping[str, Any]) -> list[str]:
    """The sides that a change parts from `penalty`. When all are scaled together, they go on following it."""
    return [] if "penalty" in values else [side for side in SIDES if side in values]


def without(parts: list[Numbered], numbers: Collection[str], kind: str) -> list[Numbered]:
    """`parts` less those with some numbers, counted from 1, or less all for "*"."""
    by_number = {str(number): part for number, part in enumerate(parts, start=1)}
    for number in set(numbers) - {EVERY, *by_number}:
        raise RailbidError(f'there is no {kind} "{number}" among {len(by_number)}. Count from 1, or give * for all')
    return [] if EVERY in numbers else [part for number, part in by_number.items() if number not in numbers]
