"""What a scenario says, and what follows from it. The writer and the what-ifs work on this, below `Scenario`."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

from pydantic import model_validator

from railbid.scenarios.consistency import find_problems
from railbid.scenarios.fields import FrozenDict, Name, Part, format_needed
from railbid.scenarios.parts import Closure, Headway, Rules, Service, Station, Terms, Train
from railbid.scenarios.problems import ScenarioError
from railbid.scenarios.routes import Route, route_of


class ScenarioData(Part):
    """The fields of a `Scenario`, checked against each other."""

    name: Name = "Scenario"
    rules: Rules = Rules()
    defaults: Terms = Terms()
    stations: tuple[Station, ...] = ()
    trains: tuple[Train, ...] = ()
    closures: tuple[Closure, ...] = ()
    headways: tuple[Headway, ...] = ()
    service: Service = Service()

    ADDED_IN_FORMAT_2 = ("headways",)
    KEPT_FOR_EXPORTS = ("service",)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        problems = find_problems(self.rules, self.defaults, self.stations, self.trains, self.closures, self.headways)
        if faults := [problem.cause for problem in problems]:
            raise ScenarioError(faults)
        return self

    @cached_property
    def station_index(self) -> Mapping[str, int]:
        """Each station's position in the line, by name."""
        return FrozenDict({station.name: index for index, station in enumerate(self.stations)})

    @cached_property
    def format(self) -> int:
        """The lowest file format that holds the scenario: 1 or 2. The release of that number can read it."""
        stops = (stop for train in self.trains for stop in train.stops)
        parts = (self, self.rules, self.defaults, *self.stations, *self.trains, *stops)
        return max(map(format_needed, parts))

    @property
    def has_choice_of_track(self) -> bool:
        """Whether a train may choose among running tracks somewhere, so that timetables have `running_track`."""
        return any(station.tracks > 2 for station in self.stations[:-1])

    @cached_property
    def routes(self) -> tuple[Route, ...]:
        """A route for each train, in the order of `trains`, with every default filled in. Its times are steps."""
        return tuple(
            route_of(train, self.rules, self.defaults, self.stations, self.station_index) for train in self.trains
        )

    def __getstate__(self) -> dict[str, Any]:
        # The cached routes are larger than the scenario, and quick to rebuild.
        return super().__getstate__() | {"__dict__": {name: getattr(self, name) for name in type(self).model_fields}}

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {len(self.stations)} stations, {len(self.trains)} trains>"

    __str__ = __repr__
