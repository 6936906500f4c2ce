"""A timetable train by train, as both exports want it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from railbid.scenarios import Route, Scenario, Stop, Train
from railbid.scenarios.published.runs import NEVER


class Visit(NamedTuple):
    """A train at a station. The origin has no arrival and the terminal no departure; times are minutes."""

    station: int  # position among the stations
    arrival: float | None
    departure: float | None
    track: int | None
    running_track: int | None  # on which it leaves
    pickup_type: int  # GTFS's codes
    drop_off_type: int
    estimated: bool

    @property
    def time(self) -> float:
        """When it leaves, or arrives at its terminal."""
        return (self.arrival or 0) if self.departure is None else self.departure

    @property
    def boards(self) -> bool:
        """False at a pass, and at a stop that is not for passengers."""
        return not self.pickup_type == self.drop_off_type == NEVER


class Journey(NamedTuple):
    """One run of a train."""

    train: Train
    route: Route
    visits: list[Visit]

    def later(self, minutes: float) -> "Journey":
        """The same, so much later."""

        def moved(time: float | None) -> float | None:
            return None if time is None else time + minutes

        visits = [v._replace(arrival=moved(v.arrival), departure=moved(v.departure)) for v in self.visits]
        return self._replace(visits=visits)


def journeys_of(scenario: Scenario, timetable: pd.DataFrame) -> list[Journey]:
    """The first run of each running train of a valid timetable, in the scenario's order."""
    rows: dict[str, list[list[Any]]] = {}
    table = timetable.reindex(columns=["train", "repeat", "arrival", "departure", "track", "running_track"])
    for name, run, *numbers in zip(*(table[column].tolist() for column in table), strict=True):
        if pd.isna(run) or run == 1:
            rows.setdefault(name, []).append([None if pd.isna(number) else number for number in numbers])
    journeys = []
    for train, route in zip(scenario.trains, scenario.routes, strict=True):
        if train.name in rows:
            visits = [
                Visit._make((call.station, *times_and_tracks, *_service((*train.stops, None)[call.stop], call.stops)))
                for call, times_and_tracks in zip(route.calls, rows[train.name], strict=True)
            ]
            journeys.append(Journey(train, route, visits))
    return journeys


def cancelled(scenario: Scenario, journeys: Sequence[Journey]) -> list[Train]:
    """The first train of each request of which no alternative runs."""
    running = {journey.route.request for journey in journeys}
    return [scenario.trains[request.trains[0]] for i, request in enumerate(scenario.requests) if i not in running]


def _service(stop: Stop | None, is_planned: bool) -> tuple[int, int, bool]:
    """The pickup_type and the drop_off_type at a station, and whether the time there is an estimate."""
    if stop and (is_planned or stop.halt):
        return stop.pickup_type or 0, stop.drop_off_type or 0, stop.estimated
    return NEVER, NEVER, bool(stop and stop.estimated)
