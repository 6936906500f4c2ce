"""A published timetable as its readers hand it to the fitting. Times are whole seconds from the first midnight."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from railbid.scenarios import limits

NAME_LENGTH = limits.NAME_LENGTH - 40  # leaves room for what tells namesakes apart
NEVER = 1  # as a pickup_type or drop_off_type


class Timing(NamedTuple):
    """A train at a station, as published. A time that is None is the fitting's to choose."""

    station: int  # position on the line
    arrival: int | None
    departure: int | None
    stops: bool = True  # False at a pass, and at a stop that is not for passengers
    exact: bool = True  # False where the times are approximate, and may be moved
    pickup_type: int = 0  # GTFS's codes: 0 as usual, 1 never, 2 by booking, 3 on request
    drop_off_type: int = 0

    @property
    def first_time(self) -> int | None:
        """The arrival, or else the departure."""
        return self.departure if self.arrival is None else self.arrival

    @property
    def last_time(self) -> int | None:
        """The departure, or else the arrival."""
        return self.arrival if self.departure is None else self.departure


@dataclass(frozen=True)
class Run:
    """A published train, at two or more stations in one direction. Stations that it leaves out are passed.

    The first and last timings have a time, and times never run backwards. Runs may share a name.
    """

    name: str
    grade: str
    timings: tuple[Timing, ...]
    operator: str = ""
    route_type: int | None = None  # GTFS's code for the mode
    sources: tuple[str, ...] = ()  # the ids by which the report knows it, if not by its name
    is_part: bool = False  # of a journey that goes on elsewhere

    @property
    def down(self) -> bool:
        return self.timings[-1].station > self.timings[0].station

    @property
    def start(self) -> int:
        return self.timings[0].last_time or 0

    @property
    def end(self) -> int:
        return self.timings[-1].first_time or 0

    def hops(self) -> Iterator["Hop"]:
        """From each station that has a time to the next."""
        timed = [timing for timing in self.timings if timing.first_time is not None]
        for here, there in pairwise(timed):
            yield Hop(here.station, there.station, here.last_time or 0, there.first_time or 0)

    def followed_by(self, other: "Run") -> "Run":
        """One train of this and another, which starts where this one ends."""
        arriving, leaving = self.timings[-1], other.timings[0]
        joint = leaving._replace(
            arrival=arriving.first_time,
            departure=leaving.last_time,
            stops=arriving.stops or leaving.stops,
            exact=arriving.exact and leaving.exact,
            drop_off_type=arriving.drop_off_type,
        )
        timings = (*self.timings[:-1], joint, *other.timings[1:])
        return replace(self, timings=timings, sources=tuple(dict.fromkeys(self.sources + other.sources)))


class Hop(NamedTuple):
    """A train's way between two stations at which it has times."""

    origin: int
    destination: int
    departure: int
    arrival: int

    @property
    def sections(self) -> slice:
        """The sections that it covers. A section has the position of its upper station."""
        return slice(*sorted(self[:2]))


class Place(NamedTuple):
    """A station of the line, with what is known of it. The fitting infers whatever is None."""

    name: str
    km: float | None = None
    lat: float | None = None
    lon: float | None = None
    tracks: int | None = None  # running tracks to the next place
    sidetracks: int | None = None
    shared: bool = False
    through_track: bool = True
