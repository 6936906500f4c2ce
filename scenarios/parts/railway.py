"""The railway and its rules. Times and durations are minutes."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from railbid.scenarios.clock import format_time
from railbid.scenarios.fields import (
    Amount,
    Coordinate,
    FrozenDict,
    Latitude,
    Length,
    Longitude,
    Minutes,
    Name,
    Part,
    PositiveMinutes,
    RunningTracks,
    Sidetracks,
    Time,
    TimeStep,
    TwoWayTracks,
)

_RunningTimes = Annotated[dict[Name, PositiveMinutes], AfterValidator(FrozenDict)]


class Rules(Part):
    """What holds for every train. A duration is minutes, or text such as "90s".

    Args:
        departure_headway: The least minutes between two departures onto one running track.
        arrival_headway: The least minutes between two arrivals from one running track.
        start_supplement: The minutes added to a running time after a stand.
        stop_supplement: The minutes added to a running time before a stand.
        opens: The earliest departure, as "HH:MM" or minutes from midnight. It is kept as minutes.
        closes: The latest arrival, likewise.
        extra_stops: Whether a train may stand where it planned to pass.
        time_step: Seconds that divide 60. Every time and duration is a whole number of these steps.
        period: The minutes after which the whole timetable repeats, for ever. None means that it doesn't.
    """

    departure_headway: PositiveMinutes = 3
    arrival_headway: PositiveMinutes = 3
    start_supplement: Minutes = 0
    stop_supplement: Minutes = 0
    opens: Time = 0
    closes: Time = 48 * 60
    extra_stops: bool = False
    time_step: TimeStep = 60
    period: PositiveMinutes | None = None

    ADDED_IN_FORMAT_2 = ("time_step",)
    ADDED_IN_FORMAT_3 = ("period",)

    def steps(self, minutes: Any) -> Any:
        """Turn `minutes`, a number, an array or a Series, into the nearest whole steps of `time_step` seconds."""
        steps = minutes * (60 // self.time_step)
        if not getattr(steps, "ndim", 0):
            return round(steps)
        return steps.round().astype("Int64" if hasattr(steps, "isna") else "int64")

    def minutes(self, steps: Any) -> Any:
        """Turn `steps`, a number, an array or a Series, into minutes: unchanged while the step is 60, else floats."""
        return steps if self.time_step == 60 else steps * self.time_step / 60

    @model_validator(mode="after")
    def _opens_first(self) -> Self:
        if self.closes <= self.opens:
            raise ValueError(
                f"closes, {format_time(self.closes)}, must be after opens, {format_time(self.opens)}. "
                "Write one in the next morning as 25:00"
            )
        return self


def _two_way(two_way: int | None, info: ValidationInfo) -> int | None:
    """`two_way`, or None where it is what the `tracks` mean anyway."""
    if two_way is None or (tracks := info.data.get("tracks")) is None:
        return None
    if two_way > tracks or (tracks - two_way) % 2:
        allowed = " or ".join(map(str, range(tracks % 2, tracks + 1, 2)))
        raise ValueError(
            f"is {two_way}, and must be {allowed}: the rest of the {tracks} tracks are half each direction's"
        )
    return None if two_way == tracks % 2 else two_way


class Section(Part):
    """The running tracks between two neighbouring stations. "Down" runs from the first to the second.

    Args:
        from_station: The name of the station at one end.
        to_station: The one at the other end.
        km: Its length. Trains take the shortest way between their stops.
        run: Each grade's pure minutes, both ways. A grade that has none may not use the section.
        tracks: Its running tracks.
        two_way: How many of them serve both directions. None means an odd one only.
        line: The name of the line that it belongs to, for pictures.
    """

    from_station: Name
    to_station: Name
    km: Length
    run: _RunningTimes = Field(default_factory=FrozenDict)
    tracks: RunningTracks = 2
    two_way: Annotated[TwoWayTracks | None, AfterValidator(_two_way)] = None
    line: Name | None = None

    @property
    def own_tracks(self) -> int:
        """How many running tracks each direction has to itself. They are numbered from 1."""
        return (self.tracks - (self.two_way or 0)) // 2

    @property
    def open_tracks(self) -> int:
        """How many running tracks a train may choose from: its direction's own, and after them the two-way ones."""
        return self.tracks - self.own_tracks

    @model_validator(mode="after")
    def _has_extent(self) -> Self:
        if self.from_station == self.to_station:
            raise ValueError(f'a section needs two stations, and this one has "{self.to_station}" at both ends')
        return self


class Station(Part):
    """A station. On a line, `km`, `run`, `tracks` and `two_way` describe the section to the next one in the list.

    Args:
        name: A name of its own.
        km: The km post, for drawing and for speed restrictions.
        sidetracks: How many trains can stand here in each direction.
        run: Each grade's pure minutes over the section, both ways.
        shared: Whether the sidetracks serve both directions together.
        node: Whether the station ends a segment, by which results are grouped.
        lat: Degrees north, for exports.
        lon: Degrees east, for exports.
        tracks: The section's running tracks. Each direction has half, and an odd one serves both.
        through_track: If False, the sidetracks are all that the station has, and a passing train holds one too.
        two_way: How many of the section's tracks serve both directions. None means an odd one only.
        x: Its place on a map, from left to right, in any unit.
        y: Its place on a map, from bottom to top.
    """

    name: Name
    km: Amount = 0.0
    sidetracks: Sidetracks
    run: _RunningTimes = Field(default_factory=FrozenDict)
    shared: bool = False
    node: bool = False
    lat: Latitude | None = None
    lon: Longitude | None = None
    tracks: RunningTracks = 2
    through_track: bool = True
    two_way: Annotated[TwoWayTracks | None, AfterValidator(_two_way)] = None
    x: Coordinate | None = None
    y: Coordinate | None = None

    ADDED_IN_FORMAT_2 = ("tracks", "through_track")
    ADDED_IN_FORMAT_3 = ("two_way", "x", "y")

    def section_to(self, there: Station) -> Section:
        """The section of a line from here to the next station, `there`. Unlike a network's, it may have no length."""
        ends: dict[str, Any] = {"from_station": self.name, "to_station": there.name, "km": abs(there.km - self.km)}
        return Section.model_construct(**ends, run=self.run, tracks=self.tracks, two_way=self.two_way)


class Closure(Part):
    """A time in which no train may be between two stations.

    Args:
        from_station: The name of the station at one end.
        to_station: The one at the other end. The shortest way between the two is closed.
        start: When trains must be out, as "HH:MM" or minutes from midnight.
        end: When they may enter again, likewise.
        direction: "down", "up" or "both", as each section counts them.
        running_track: The number of the one track that is closed. None closes all.
    """

    from_station: Name
    to_station: Name
    start: Time
    end: Time
    direction: Literal["down", "up", "both"] = "both"
    running_track: RunningTracks | None = None

    ADDED_IN_FORMAT_3 = ("running_track",)

    @model_validator(mode="after")
    def _has_extent(self) -> Self:
        if self.from_station == self.to_station:
            raise ValueError(f'a closure needs two stations, and this one has "{self.to_station}" at both ends')
        if self.end < self.start:
            raise ValueError(
                f"the closure ends at {format_time(self.end)}, before it starts at {format_time(self.start)}. "
                "Write one in the next morning as 25:00"
            )
        return self


class Headway(Part):
    """The least time between two trains on one running track, in place of the rules' headways.

    A field left as None matches anything. Of the headways that match, the scenario's last one holds.

    Args:
        event: "departure" from entry to entry, "arrival" from exit to exit, or from the first train's exit to the
            second's entry: "following" in one direction, and "opposing" in opposite ones.
        minutes: The least time, in minutes or as text such as "90s".
        station: Where the second train enters the section, or for "arrival" where it leaves it.
        direction: The second train's, "down" or "up".
        first: What the first train does at that station, "stop" or "pass".
        second: What the second train does there.
        neighbour: The station at the section's other end.
    """

    event: Literal["departure", "arrival", "following", "opposing"]
    minutes: Minutes
    station: Name | None = None
    direction: Literal["down", "up"] | None = None
    first: Literal["stop", "pass"] | None = None
    second: Literal["stop", "pass"] | None = None
    neighbour: Name | None = None

    ADDED_IN_FORMAT_3 = ("neighbour",)

    @field_validator("direction", "first", "second", mode="before")
    @classmethod
    def _both_is_blank(cls, word: Any) -> Any:
        return None if word in ("", "both", "any") else word

    @model_validator(mode="after")
    def _keeps_trains_apart(self) -> Self:
        if not self.minutes and self.event in ("departure", "arrival"):
            raise ValueError(f"minutes is 0, and a headway for {self.event} must be at least 1 step")
        return self
