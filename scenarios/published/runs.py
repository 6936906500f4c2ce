"""A published timetable as its readers hand it on. Times are whole seconds from the first midnight."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from railbid.scenarios import limits

NAME_LENGTH = limits.NAME_LENGTH - 40  # leaves room for what tells namesakes apart
NEVER = 1  # as a pickup_type or drop_off_type
EARTH_RADIUS_KM = 6371.0
_EASIEST_FIRST = (0, 3, 2, NEVER)


class Place(NamedTuple):
    """A station, with what is known of it. The fitting infers whatever is None."""

    name: str
    km: float | None = None  # its post, on a line
    lat: float | None = None
    lon: float | None = None
    tracks: int | None = None  # running tracks to the next place, on a line
    sidetracks: int | None = None
    shared: bool = False
    through_track: bool = True
    x: float | None = None
    y: float | None = None

    def km_to(self, other: "Place") -> float:
        """The great-circle distance, or NaN when either has no coordinates."""
        if self.lat is None or self.lon is None or other.lat is None or other.lon is None:
            return math.nan
        lat1, lon1, lat2, lon2 = map(math.radians, (self.lat, self.lon, other.lat, other.lon))
        chord = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
        return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(chord)))


class KnownSection(NamedTuple):
    """Two neighbouring places, down from the first to the second. The fitting infers whatever is None or NaN."""

    origin: int
    destination: int
    km: float = math.nan
    tracks: int | None = None
    headway: int | None = None
    line: str = ""
    two_way: int | None = None  # of the stated tracks


class Connection(NamedTuple):
    """One run leaves a place from `least` to `most` seconds after another arrives. Runs are known by their sources."""

    first: str
    second: str
    station: int
    least: int
    most: int | None = None


class Timing(NamedTuple):
    """A train at a station, as published. A time that is None is the fitting's to choose."""

    station: int  # position among the places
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

    def later(self, seconds: int) -> "Timing":
        arrival, departure = (None if time is None else time + seconds for time in (self.arrival, self.departure))
        return self._replace(arrival=arrival, departure=departure)

    def boarding_with(self, other: "Timing") -> "Timing":
        """This call, at which passengers may also get on and off as they may at another."""
        if not (self.stops and other.stops):
            served = self if self.stops else other
            return self._replace(stops=served.stops, pickup_type=served.pickup_type, drop_off_type=served.drop_off_type)
        return self._replace(
            pickup_type=min(self.pickup_type, other.pickup_type, key=_EASIEST_FIRST.index),
            drop_off_type=min(self.drop_off_type, other.drop_off_type, key=_EASIEST_FIRST.index),
        )


class TimedHop(NamedTuple):
    """A run's way from one timing that has a time to the next. `first` and `last` are their positions in the run."""

    first: int
    last: int
    origin: int
    destination: int
    departure: int
    arrival: int

    @property
    def seconds(self) -> int:
        return self.arrival - self.departure


@dataclass(frozen=True)
class PublishedRun:
    """A published train, at two or more stations. It passes those that it leaves out, and may share its name.

    The first and last timings have a time, and times never run backwards.
    """

    name: str
    grade: str
    timings: tuple[Timing, ...]
    operator: str = ""
    route_type: int | None = None  # GTFS's code for the mode
    sources: tuple[str, ...] = ()  # the ids by which the report knows it, if not by its name
    every: int = 0  # seconds between the runs of a regular service
    times: int = 1
    shape: str = ""  # the id of its way on the map
    cut: tuple[bool, bool] = (False, False)  # whether the journey began elsewhere, and whether it goes on

    @cached_property
    def stations(self) -> list[int]:
        return [timing.station for timing in self.timings]

    @property
    def start(self) -> int:
        return self.timings[0].last_time or 0

    @property
    def end(self) -> int:
        return self.timings[-1].first_time or 0

    @cached_property
    def hops(self) -> list[TimedHop]:
        timed = [
            (i, station, arrival if arrival is not None else departure, departure if departure is not None else arrival)
            for i, (station, arrival, departure, _, _, _, _) in enumerate(self.timings)
            if arrival is not None or departure is not None
        ]
        return [
            TimedHop(i, j, a, b, leaves or 0, arrives or 0) for (i, a, _, leaves), (j, b, arrives, _) in pairwise(timed)
        ]

    @cached_property
    def calls(self) -> list[TimedHop]:
        """From each timing to the next, with the missing times spread evenly."""
        if len(self.hops) == len(self.timings) - 1:
            return self.hops
        calls = []
        for hop in self.hops:
            times = [hop.departure + hop.seconds * i // (hop.last - hop.first) for i in range(hop.last - hop.first + 1)]
            for i, (departure, arrival) in enumerate(pairwise(times), hop.first):
                calls.append(TimedHop(i, i + 1, self.stations[i], self.stations[i + 1], departure, arrival))
        return calls

    def later(self, seconds: int) -> "PublishedRun":
        return replace(self, timings=tuple(timing.later(seconds) for timing in self.timings)) if seconds else self

    def part(self, first: int, last: int) -> "PublishedRun":
        """From one position to another. An end that has no time gets an even share of its hop's."""
        if (first, last) == (0, len(self.timings) - 1):
            return self
        timings = list(self.timings[first : last + 1])
        for end, position in ((0, first), (-1, last)):
            if timings[end].first_time is None:
                time = next(call.arrival for call in self.calls if call.last == position)
                timings[end] = timings[end]._replace(arrival=time, departure=time, exact=False)
        cut = (self.cut[0] or first > 0, self.cut[1] or last < len(self.timings) - 1)
        return replace(self, timings=tuple(timings), cut=cut)

    def parts(self, spans: Sequence[tuple[int, int]]) -> list["PublishedRun"]:
        """A run for each span of positions that isn't empty. The second has /2 after its name, and so on."""
        parts = [self.part(first, last) for first, last in spans if last > first]
        return parts[:1] + [replace(part, name=f"{self.name}/{i}") for i, part in enumerate(parts[1:], 2)]

    def followed_by(self, other: "PublishedRun") -> "PublishedRun":
        """One train of this and another, which starts where this one ends."""
        arriving, leaving = self.timings[-1], other.timings[0]
        joint = leaving._replace(
            arrival=arriving.first_time,
            departure=leaving.last_time,
            stops=arriving.stops or leaving.stops,
            exact=arriving.exact and leaving.exact,
            drop_off_type=arriving.drop_off_type,
        )
        return replace(
            self,
            timings=(*self.timings[:-1], joint, *other.timings[1:]),
            sources=tuple(dict.fromkeys(self.sources + other.sources)),
            cut=(self.cut[0], other.cut[1]),
        )

    def by_way_of(self, ways: Sequence[Sequence[int]]) -> "PublishedRun":
        """The run with a pass at each station that it leaves out. `ways` lead from each timing to the next."""
        if all(len(way) == 2 for way in ways):
            return self
        timings = [self.timings[0]]
        for way, timing in zip(ways, self.timings[1:], strict=True):
            timings += [*(Timing(station, None, None, stops=False, exact=False) for station in way[1:-1]), timing]
        return replace(self, timings=tuple(timings))
