"""A scenario while what-if changes are made to it. Its parts need fit together only at the end."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeVar

from railbid.scenarios import limits
from railbid.scenarios.data import ScenarioData
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.names import look, matcher
from railbid.scenarios.parts import Closure, Headway, Rules, Station, Stop, Terms, Train
from railbid.scenarios.problems import suggestion
from railbid.scenarios.whatif.values import Restriction, changed, is_relative, shifted

EVERY = "*"
SIDES = ("early_penalty", "late_penalty")  # each follows `penalty` until it is given

Holder = TypeVar("Holder", Terms, Train, Stop)
Placed = TypeVar("Placed", Stop, Closure, Headway)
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
        self._index: Mapping[str, int] = scenario.station_index

    def parts(self) -> dict[str, Any]:
        """The scenario's fields as they now stand."""
        tables = {table: tuple(getattr(self, table)) for table in ("stations", "trains", "closures", "headways")}
        return {"name": self.name, "rules": Rules(**self.rules), "defaults": self.defaults, **tables}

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

    def remove_trains(self, chosen: Collection[int]) -> None:
        """Take out the trains at some positions."""
        self.trains = [train for i, train in enumerate(self.trains) if i not in chosen]

    def change_stations(self, name: str, field: str, value: Any) -> None:
        """Change a field or a `run_<grade>` at one station, or at all for "*"."""
        grade, last = field.removeprefix("run_"), len(self.stations) - 1
        everywhere = name == EVERY and name not in self._index
        of_section = field != grade or field == "tracks"
        if field != grade:
            self._check_grade(grade)
        if of_section and not everywhere and self.position(name) == last:
            subject = "running tracks lead" if field == "tracks" else "a running time leads"
            raise RailbidError(f"{subject} to the next station, and {name} is the last")
        for i in range(last + (field != "tracks")) if everywhere else [self.position(name)]:
            station = self.stations[i]
            if field == grade:
                self.stations[i] = station.replace(**{field: self.changed(field, getattr(station, field), value)})
            elif grade in station.run or not everywhere:
                minutes = self.changed(field, station.run.get(grade), value)
                self.stations[i] = station.replace(run=station.run | {grade: minutes})

    def insert_station(self, position: int, station: Station) -> None:
        """Put a station into the line."""
        self.stations.insert(position, station)
        self._index = {station.name: i for i, station in enumerate(self.stations)}

    def restrict(self, restriction: Restriction) -> None:
        """Lengthen the running times of grades, and trains' own, in the restricted sections."""
        sections = range(*sorted(map(self.position, (restriction.from_station, restriction.to_station))))
        if restriction.grade is not None:
            self._check_grade(restriction.grade)
        km = {i: abs(self.stations[i + 1].km - self.stations[i].km) for i in sections}
        for i in sections:
            run = {
                grade: restriction.slowed(minutes, km[i], self.step) if restriction.grade in (None, grade) else minutes
                for grade, minutes in self.stations[i].run.items()
            }
            self.stations[i] = self.stations[i].replace(run=run)
        for number, train in enumerate(self.trains):
            if restriction.grade in (None, train.grade) and any(stop.run for stop in train.stops):
                up = self._index[train.stops[-1].station] < self._index[train.stops[0].station]
                stops = [
                    stop.replace(run=restriction.slowed(stop.run, km[section], self.step))
                    if stop.run and (section := self._index[stop.station] - up) in km
                    else stop
                    for stop in train.stops
                ]
                self.trains[number] = train.replace(stops=stops)

    def position(self, station: str) -> int:
        """Where on the line the station is that has this name, or one that looks like it."""
        name = station if station in self._index else matcher(self._index)(station)
        if name not in self._index:
            raise RailbidError(f'there is no station "{station}".{suggestion(station, self._index)}')
        return self._index[name]

    def on_line(self, part: Placed, *fields: str) -> Placed:
        """`part` with the stations in its `fields` spelt as on the line, where they must be."""
        names = {field: name for field in fields if (name := getattr(part, field)) is not None}
        return part.replace(**{field: self.stations[self.position(name)].name for field, name in names.items()})

    def _check_grade(self, grade: str) -> None:
        known = {name for station in self.stations for name in station.run} | {train.grade for train in self.trains}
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
