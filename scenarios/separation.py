"""How far apart two trains must keep on one running track (Eq. 8, 9 and 11). Everything here is in whole steps."""

from typing import Any, NamedTuple

import numpy as np

from railbid.scenarios.model import Scenario

EVENTS = ("departure", "arrival", "following", "opposing")
DEPARTURE, ARRIVAL, FOLLOWING, OPPOSING = range(4)
ENDS = ((0, 0), (1, 1), (1, 0), (1, 0))  # by event: from the first's entry (0) or exit (1), to the second's
NO_HEADWAY = -(1 << 28)  # the following headway where several trains may be in a section


class Passage(NamedTuple):
    """One train in one section. The fields are numbers, or arrays that broadcast together."""

    station: Any  # where it enters, as a position in the line
    to: Any  # where it leaves
    direction: Any  # 0 down, 1 up
    run: Any
    starts: Any  # whether it stands at `station`
    stops: Any  # and at `to`


def least_lag(
    first_run: Any,
    second_run: Any,
    opposite: Any,
    departure: Any,
    arrival: Any,
    opposing: Any,
    following: Any = NO_HEADWAY,
) -> Any:
    """The least time from one train's entry to the entry of the next on its track, given the headways that apply."""
    behind = np.maximum(departure, first_run + np.maximum(arrival - second_run, following))
    return np.where(opposite, first_run + opposing, behind)


def section_headways(scenario: Scenario) -> np.ndarray:
    """The headways by [event, section, the second train's direction, whether the first stops, whether the second does].

    The trains stop or pass where the second enters the section, or for ARRIVAL where it leaves.
    """
    rules, ways = scenario.rules, scenario.ways
    least = np.empty((len(EVENTS), len(scenario.sections), 2, 2, 2), np.int64)
    least[DEPARTURE], least[FOLLOWING] = rules.steps(rules.departure_headway), NO_HEADWAY
    least[ARRIVAL] = least[OPPOSING] = rules.steps(rules.arrival_headway)
    entries = np.array([(down.station, down.to) for down in ways.down])  # by section and direction
    does: dict[str | None, Any] = {None: slice(None), "pass": 0, "stop": 1}
    for row in scenario.headways:
        near, far = (entries[:, ::-1], entries) if row.event == "arrival" else (entries, entries[:, ::-1])
        matched = np.tile([row.direction != "up", row.direction != "down"], (len(entries), 1))
        for name, ends in ((row.station, near), (row.neighbour, far)):
            if name is not None:
                matched &= ends == ways.index[name]
        least[EVENTS.index(row.event)][matched, does[row.first], does[row.second]] = rules.steps(row.minutes)
    return least


class Headways:
    """A scenario's headways: `least[event, station, the second's direction, the first stops, the second stops]`."""

    def __init__(self, scenario: Scenario) -> None:
        rules = scenario.rules
        self.least = np.empty((len(EVENTS), len(scenario.stations), 2, 2, 2), np.int64)
        self.least[DEPARTURE], self.least[FOLLOWING] = rules.steps(rules.departure_headway), NO_HEADWAY
        self.least[ARRIVAL] = self.least[OPPOSING] = rules.steps(rules.arrival_headway)
        place: dict[str | None, Any] = {None: slice(None), "down": 0, "up": 1, "pass": 0, "stop": 1}
        for row in scenario.headways:
            station = slice(None) if row.station is None else scenario.station_index[row.station]
            matched = EVENTS.index(row.event), station, place[row.direction], place[row.first], place[row.second]
            self.least[matched] = rules.steps(row.minutes)

    def between(self, first: Passage, second: Passage) -> tuple[Any, ...]:
        """For each of EVENTS, the headway that `second` keeps behind `first`, or NO_HEADWAY if none applies."""
        opposite = first.direction != second.direction
        return tuple(
            np.where(opposite == (event == OPPOSING), headway, NO_HEADWAY)
            for event, headway in enumerate(self._look_up(first, second, opposite))
        )

    def lag_behind(self, first: Passage, second: Passage) -> Any:
        """The least time from `first`'s entry to `second`'s, for `second` to use the same track after it."""
        opposite = first.direction != second.direction
        departure, arrival, following, opposing = self._look_up(first, second, opposite)
        return least_lag(first.run, second.run, opposite, departure, arrival, opposing, following)

    def clashing_lags(self, one: Passage, other: Passage) -> tuple[Any, Any]:
        """On one track, two passages clash exactly when `other`'s entry less `one`'s is in [low, high]."""
        return 1 - self.lag_behind(other, one), self.lag_behind(one, other) - 1

    def _look_up(self, first: Passage, second: Passage, opposite: Any) -> list[Any]:
        # One flat index is several times as quick as five.
        entering = 8 * second.station + 4 * second.direction + 2 * np.where(opposite, first.stops, first.starts)
        entering += second.starts
        leaving = 8 * second.to + 4 * second.direction + 2 * first.stops + second.stops
        return [table.ravel()[leaving if event == ARRIVAL else entering] for event, table in enumerate(self.least)]
