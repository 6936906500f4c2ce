"""A timetable train by train, as both exports want it."""

from typing import Any, NamedTuple

import pandas as pd

from railbid.scenarios import Scenario, Stop, Train
from railbid.scenarios.published.runs import NEVER


class Visit(NamedTuple):
    """A train at a station. The origin has no arrival and the terminal no departure; times are minutes."""

    station: int  # position on the line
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
    train: Train
    down: bool
    visits: list[Visit]


def journeys_of(scenario: Scenario, timetable: pd.DataFrame) -> list[Journey]:
    """The running trains of a valid timetable, in the scenario's order."""
    rows: dict[str, list[list[Any]]] = {}
    table = timetable.reindex(columns=["train", "arrival", "departure", "track", "running_track"])
    for name, *numbers in zip(*(table[column].tolist() for column in table), strict=True):
        rows.setdefault(name, []).append([None if pd.isna(number) else number for number in numbers])
    journeys = []
    for train, route in zip(scenario.trains, scenario.routes, strict=True):
        if train.name in rows:
            listed = {scenario.station_index[stop.station]: stop for stop in train.stops}
            visits = [
                Visit._make((call.station, *times_and_tracks, *_service(listed.get(call.station), call.stops)))
                for call, times_and_tracks in zip(route.calls, rows[train.name], strict=True)
            ]
            journeys.append(Journey(train, route.direction == "down", visits))
    return journeys


def _service(stop: Stop | None, is_planned: bool) -> tuple[int, int, bool]:
    """The pickup_type and the drop_off_type at a station, and whether the time there is an estimate."""
    if stop and (is_planned or stop.halt):
        return stop.pickup_type or 0, stop.drop_off_type or 0, stop.estimated
    return NEVER, NEVER, bool(stop and stop.estimated)
