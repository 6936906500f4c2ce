"""A scenario: the line, its rules, and the trains that ask to run. Times and durations are minutes."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Self

from pydantic import model_validator

from railbid.scenarios.consistency import find_problems
from railbid.scenarios.fields import FrozenDict, Name, Part, format_2_fields
from railbid.scenarios.files.writer import save
from railbid.scenarios.parts import Closure, Headway, Rules, Service, Station, Stop, Terms, Train
from railbid.scenarios.problems import ScenarioError
from railbid.scenarios.routes import TERMS, Call, Route, route_of
from railbid.scenarios.whatif.edits import edit

__all__ = [
    "TERMS",
    "Call",
    "Closure",
    "Headway",
    "Route",
    "Rules",
    "Scenario",
    "Service",
    "Station",
    "Stop",
    "Terms",
    "Train",
]


class Scenario(Part):
    """A line and the trains that ask for it. It is immutable, and raises ScenarioError if its parts don't fit.

    Args:
        name: A title.
        rules: What holds for every train.
        defaults: The terms, wherever a train or a stop doesn't give its own.
        stations: The line. "Down" runs in this order, and "up" against it.
        trains: The requests.
        closures: When sections are closed.
        headways: Headways that override the rules' two. The last one that matches holds.
        service: The day and the time zone of a published timetable, for exports.
    """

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
        """The lowest file format that holds the scenario: 1 or 2."""
        stops = (stop for train in self.trains for stop in train.stops)
        parts = (self, self.rules, self.defaults, *self.stations, *self.trains, *stops)
        return 2 if any(format_2_fields(part) for part in parts) else 1

    @property
    def has_choice_of_track(self) -> bool:
        """Whether a train may choose among running tracks somewhere, so that timetables have `running_track`."""
        return any(station.tracks > 2 for station in self.stations[:-1])

    @cached_property
    def routes(self) -> tuple[Route, ...]:
        """A route for each train, in the order of `trains`, with every default filled in. Its times are steps."""
        return tuple(route_of(train, self) for train in self.trains)

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the scenario, in the lowest format that holds it.

        Args:
            path: A folder, or a workbook if it ends in .xlsx.
            overwrite: Whether to replace a different scenario that is there. Otherwise that is an error.

        Returns:
            The path that was written.
        """
        return save(self, path, overwrite=overwrite)

    def edit(self, changes: Mapping[str, object]) -> Scenario:
        """Apply what-ifs to a copy.

        Args:
            changes: Dotted keys and their values, applied in order, such as {"rules.headway": 2}. Durations are
                minutes. Text such as "+1" or "*1.5" changes a value. docs/what-ifs.md lists the keys.

        Returns:
            The changed scenario.
        """
        return edit(self, changes)

    def __getstate__(self) -> dict[str, Any]:
        # The cached routes are larger than the scenario, and quick to rebuild.
        return super().__getstate__() | {"__dict__": {name: getattr(self, name) for name in Scenario.model_fields}}

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {len(self.stations)} stations, {len(self.trains)} trains>"

    __str__ = __repr__
