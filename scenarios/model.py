"""A scenario: the railway, its rules, and the trains that ask to run. Times and durations are minutes."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from railbid.scenarios.data import ScenarioData
from railbid.scenarios.files.writer import save
from railbid.scenarios.parts import Closure, Headway, Link, Rules, Section, Service, Station, Stop, Terms, Train
from railbid.scenarios.routes import Call, Route
from railbid.scenarios.whatif.edits import edit

__all__ = [
    "Call",
    "Closure",
    "Headway",
    "Link",
    "Route",
    "Rules",
    "Scenario",
    "Section",
    "Service",
    "Station",
    "Stop",
    "Terms",
    "Train",
]


class Scenario(ScenarioData):
    """A railway and the trains that ask for it. It is immutable, and raises ScenarioError if its parts don't fit.

    Args:
        name: A title.
        rules: What holds for every train.
        defaults: The terms, wherever a train or a stop doesn't give its own.
        stations: Without `sections` they are a line: "down" runs in this order, and "up" against it.
        trains: The trains that ask to run, alternatives included.
        closures: When sections are closed.
        headways: Headways that override the rules' two. The last one that matches holds.
        service: The day and the time zone of a published timetable, for exports.
        sections: The sections of a network. `listed_sections` keeps them as given, and a line has none there.
        links: Connections and turn-rounds between trains.
    """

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
