"""What a scenario says, and what follows from it. The writer and the what-ifs work on this, below `Scenario`."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from railbid.scenarios.consistency import find_problems, railway_problems, turns_on_a_line
from railbid.scenarios.fields import FrozenDict, Name, Part, format_needed
from railbid.scenarios.parts import Closure, Headway, Link, Rules, Section, Service, Station, Terms, Train
from railbid.scenarios.problems import ScenarioError
from railbid.scenarios.routes import ClosedTracks, Route, closed_tracks, route_of
from railbid.scenarios.services import LinkedPair, LinkEnds, Request, requests_of, with_operators
from railbid.scenarios.ways import Ways, listed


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
    listed_sections: tuple[Section, ...] = Field(default=(), alias="sections")  # a line lists none: read `sections`
    links: tuple[Link, ...] = ()

    ADDED_IN_FORMAT_2 = ("headways",)
    ADDED_IN_FORMAT_3 = ("listed_sections", "links")
    KEPT_FOR_EXPORTS = ("service",)

    @field_validator("trains")
    @classmethod
    def _one_operator_a_request(cls, trains: tuple[Train, ...]) -> tuple[Train, ...]:
        return with_operators(trains)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        problems = list(railway_problems(self.stations, self.listed_sections)) or find_problems(
            self.rules, self.defaults, self.ways, self.trains, self.closures, self.headways, self.links
        )
        if faults := [problem.cause for problem in problems]:
            raise ScenarioError(faults)
        return self

    @cached_property
    def ways(self) -> Ways:
        """The railway as a graph, with the way between any two stations and the named lines."""
        return Ways(self.stations, self.listed_sections)

    @property
    def sections(self) -> tuple[Section, ...]:
        """The sections. On a line they follow from the stations: number i runs down from station i to i + 1."""
        return self.ways.sections

    @property
    def is_network(self) -> bool:
        """Whether the sections were listed. Otherwise the railway is a line, and its stations have km posts."""
        return bool(self.listed_sections)

    @cached_property
    def station_index(self) -> Mapping[str, int]:
        """Each station's position, by name."""
        return FrozenDict({station.name: index for index, station in enumerate(self.stations)})

    @cached_property
    def format(self) -> int:
        """The lowest file format that holds the scenario: 1, 2 or 3. The release of that number can read it."""
        if not self.is_network and any(turns_on_a_line(self.trains, self.station_index)):
            return 3
        stops = (stop for train in self.trains for stop in train.stops)
        rows = (*self.stations, *self.trains, *stops, *self.closures, *self.headways)
        return max(map(format_needed, (self, self.rules, self.defaults, *rows)))

    @property
    def has_choice_of_track(self) -> bool:
        """Whether a train may choose among running tracks somewhere, so that timetables have `running_track`."""
        return any(section.open_tracks > 1 for section in self.sections)

    @cached_property
    def has_repeats(self) -> bool:
        """Whether there is a period or a regular service, so that timetables have `repeat`."""
        return bool(self.rules.period) or any(train.every for train in self.trains)

    @cached_property
    def requests(self) -> tuple[Request, ...]:
        """Each train that runs instead of no other, with its alternatives. At most one train of a request runs."""
        return requests_of(self.trains)

    @cached_property
    def routes(self) -> tuple[Route, ...]:
        """A route for each train, in the order of `trains`, with every default filled in. Its times are steps."""
        request = {train: number for number, request in enumerate(self.requests) for train in request.trains}
        return tuple(route_of(t, request[i], self.rules, self.defaults, self.ways) for i, t in enumerate(self.trains))

    @cached_property
    def closed_tracks(self) -> tuple[ClosedTracks, ...]:
        """What each closure closes, in the order of `closures`. Its times are steps."""
        return tuple(closed_tracks(closure, self.rules, self.ways) for closure in self.closures)

    @cached_property
    def linked_pairs(self) -> tuple[LinkedPair, ...]:
        """The pairs of trains that the links bind. Their times are steps."""
        return tuple(LinkEnds(self.trains, self.defaults).pairs(self.links, self.routes, self.rules))

    def as_network(self) -> Self:
        """Return the same scenario with its sections listed, as a network's are."""
        stations, sections = listed(self.stations, self.sections)
        return self.replace(stations=stations, sections=sections)

    def __getstate__(self) -> dict[str, Any]:
        # The cached routes are larger than the scenario, and quick to rebuild.
        return super().__getstate__() | {"__dict__": {name: getattr(self, name) for name in type(self).model_fields}}

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {len(self.stations)} stations, {len(self.trains)} trains>"

    __str__ = __repr__
