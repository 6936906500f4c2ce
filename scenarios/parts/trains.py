"""The trains and what they ask for. Times and durations are minutes."""

from __future__ import annotations

from typing import Any, Self

from pydantic import field_validator, model_validator

from railbid.scenarios.clock import format_duration
from railbid.scenarios.fields import (
    Amount,
    Boarding,
    Date,
    Minutes,
    Name,
    Part,
    PositiveMinutes,
    RouteType,
    Runs,
    Text,
    Time,
)

_ADDED_TERMS = ("max_slack", "early_penalty", "late_penalty", "travel_penalty")


class Terms(Part):
    """What a departure earns and how far it may move, wherever a train or a stop doesn't say.

    Args:
        dwell: The least minutes of a planned stop.
        max_wait: The minutes by which a stand may exceed its least.
        benefit: What a departure on time earns.
        penalty: The loss for each minute off a wish, beyond the tolerance.
        tolerance: The minutes off a wish that cost nothing.
        early: How many minutes before its wish a train may leave.
        late: How many minutes after its wish a train may leave.
        max_slack: The minutes by which a train may exceed its running time to the next station.
        early_penalty: The penalty before a wish. None means `penalty`.
        late_penalty: The penalty after a wish. None means `penalty`.
        travel_penalty: The loss for each minute by which the whole journey is longer than planned.
    """

    dwell: Minutes = 2
    max_wait: Minutes = 15
    benefit: Amount = 30.0
    penalty: Amount = 1.0
    tolerance: Minutes = 0
    early: Minutes = 30
    late: Minutes = 30
    max_slack: Minutes = 0
    early_penalty: Amount | None = None
    late_penalty: Amount | None = None
    travel_penalty: Amount = 0.0

    ADDED_IN_FORMAT_2 = _ADDED_TERMS


class Stop(Part):
    """A planned stop, or a timed pass when its dwell is 0.

    The terms `dwell`, `max_wait`, `benefit`, `penalty`, `tolerance`, `early`, `late`, `max_slack`,
    `early_penalty`, `late_penalty` and `travel_penalty` are as in `Terms`. One left as None comes from the train.

    Args:
        station: The station's name.
        departure: The wish to leave, as "HH:MM" or minutes from midnight. Only the origin needs one.
        arrival: A wish to arrive, likewise, anywhere but at the origin.
        run: This train's own pure minutes to the next station on its way.
        halt: Whether passengers board at a timed pass all the same. Only exports read this and the next three.
        pickup_type: GTFS's code for boarding, 0 to 3.
        drop_off_type: GTFS's code for alighting, 0 to 3.
        estimated: Whether the time is an estimate, and was not published.
    """

    station: Name
    departure: Time | None = None
    dwell: Minutes | None = None
    max_wait: Minutes | None = None
    benefit: Amount | None = None
    penalty: Amount | None = None
    tolerance: Minutes | None = None
    early: Minutes | None = None
    late: Minutes | None = None
    run: PositiveMinutes | None = None
    halt: bool = False
    arrival: Time | None = None
    max_slack: Minutes | None = None
    early_penalty: Amount | None = None
    late_penalty: Amount | None = None
    travel_penalty: Amount | None = None
    pickup_type: Boarding | None = None
    drop_off_type: Boarding | None = None
    estimated: bool = False

    ADDED_IN_FORMAT_2 = ("arrival", *_ADDED_TERMS)
    KEPT_FOR_EXPORTS = ("pickup_type", "drop_off_type", "estimated")


class Train(Part):
    """A train that asks to run: once, or as a regular service whose runs all take the same path.

    The terms `dwell`, `max_wait`, `benefit`, `penalty`, `tolerance`, `early`, `late`, `max_slack`,
    `early_penalty`, `late_penalty` and `travel_penalty` are as in `Terms`. One left as None comes from the defaults.

    Args:
        name: A name of its own.
        grade: Which of the stations' running times apply.
        operator: Who runs it, or "".
        stops: The origin, the planned stops and the terminal, in travel order. A bare name stands for a Stop there.
        route_type: GTFS's code for its mode, which only exports read.
        value: What each run earns once, beside its benefits.
        instead_of: The name of a train to which this is an alternative. Of that train and all its alternatives, which
            are one request and have one operator, at most one runs.
        every: The minutes from one run to the next. With a period they divide it, and None means the period.
        times: How many runs there are, all or none. With a period it is left as None.
    """

    name: Name
    grade: Name
    operator: Text = ""
    stops: tuple[Stop, ...] = ()
    dwell: Minutes | None = None
    max_wait: Minutes | None = None
    benefit: Amount | None = None
    penalty: Amount | None = None
    tolerance: Minutes | None = None
    early: Minutes | None = None
    late: Minutes | None = None
    max_slack: Minutes | None = None
    early_penalty: Amount | None = None
    late_penalty: Amount | None = None
    travel_penalty: Amount | None = None
    route_type: RouteType | None = None
    value: Amount = 0.0
    instead_of: Name | None = None
    every: PositiveMinutes | None = None
    times: Runs | None = None

    ADDED_IN_FORMAT_2 = _ADDED_TERMS
    ADDED_IN_FORMAT_3 = ("value", "instead_of", "every", "times")
    KEPT_FOR_EXPORTS = ("route_type",)

    @field_validator("operator", mode="before")
    @classmethod
    def _no_operator(cls, operator: Any) -> Any:
        return "" if operator is None else operator

    @field_validator("stops", mode="before")
    @classmethod
    def _names_are_stops(cls, stops: Any) -> Any:
        if isinstance(stops, list | tuple):
            return [Stop(station=stop) if isinstance(stop, str) else stop for stop in stops]
        return stops


class Link(Part):
    """A connection or a turn-round, which binds only if both trains run. A request's name stands for all its trains.

    Between regular services it binds the first runs. With a period, any one pair of runs may keep it.

    Args:
        first: The name of the train that arrives.
        second: The name of the train that leaves.
        station: Where both stop.
        min: The least minutes from the arrival to the departure.
        max: The most. None means no limit.
    """

    first: Name
    second: Name
    station: Name
    min: Minutes
    max: Minutes | None = None

    @model_validator(mode="after")
    def _can_be_kept(self) -> Self:
        if self.max is not None and self.min > self.max:
            raise ValueError(f"min, {format_duration(self.min)}, is above max, {format_duration(self.max)}")
        return self


class Service(Part):
    """Where and when a published timetable runs. No rule reads it, and the GTFS export does.

    Args:
        date: The service day, as "YYYY-MM-DD".
        timezone: The time zone's name, such as "Europe/Oslo".
        url: The operator's web address.
    """

    date: Date | None = None
    timezone: Name | None = None
    url: Name | None = None
