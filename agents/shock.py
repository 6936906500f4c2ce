"""The what-ifs that are still to strike a market."""

from collections.abc import Mapping
from typing import Any

from railbid.scenarios import Scenario, ScenarioError, Train


class Shocks:
    """They are all tried at once, so that a slip costs no rounds. `trains` are all that take part at some time."""

    def __init__(self, scenario: Scenario, timeline: list[tuple[int, dict[str, Any]]]) -> None:
        self.pending = timeline
        self.trains: tuple[Train, ...] = scenario.trains
        for _, changes in timeline:
            scenario = _shocked(scenario, changes)
            self.trains += scenario.trains

    def strike(self, scenario: Scenario, up_to_round: float) -> Scenario | None:
        """The scenario after those that are due, or None if none is."""
        due = [changes for at, changes in self.pending if at <= up_to_round]
        for changes in due:
            scenario = _shocked(scenario, changes)
        del self.pending[: len(due)]
        return scenario if due else None


def _shocked(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    try:
        return scenario.edit(changes)
    except ScenarioError as error:
        raise ScenarioError(f"shock: {fault}" for fault in error.faults) from None
