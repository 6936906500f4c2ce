"""How far apart two trains must keep on one running track (Eq. 8, 9 and 11). Everything here is in whole steps."""

from typing import Any, NamedTuple

import numpy as np

from railbid.scenarios.data import ScenarioData

EVENTS = ("departure", "arrival", "following", "opposing")
DEPARTURE, ARRIVAL, FOLLOWING, OPPOSING = range(4)
ENDS = ((0, 0), (1, 1), (1, 0), (1, 0))  # by event: from the first's entry (0) or exit (1), to the second's
NO_HEADWAY = -(1 << 28)  # the following headway where several trains may be in a section


class Passage(NamedTuple):
    """One train in one section. The fields are numbers, or arrays that broadcast together."""

    section: Any
    direction: Any  # 0 down, 1 up
    run: Any
    starts: Any  # whether it stands where it enters
    stops: Any  # and where it leaves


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


def section_headways(scenario: ScenarioData) -> np.ndarray:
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
    """A scenario's headways. `least` is the table of `section_headways`."""

    def __init__(self, scenario: ScenarioData) -> None:
        self.least = section_headways(scenario)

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
        way = 8 * second.section + 4 * second.direction
        entering = way + 2 * np.where(opposite, first.stops, first.starts) + second.starts
        leaving = way + 2 * first.stops + second.stops
        return [table.ravel()[leaving if event == ARRIVAL else entering] for event, table in enumerate(self.least)]
