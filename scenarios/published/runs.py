"""A published timetable as its readers hand it to the fitting. Times are whole seconds from the first midnight."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

from railbid.scenarios import limits

NAME_LENGTH = limits.NAME_LENGTH - 40  # leaves room for what tells namesakes apart
NEVER = 1  # as a pickup_type or drop_off_type
Departure = tuple[int, bool, int | None]  # a station, whether down, and the time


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

    def later(self, seconds: int) -> "Timing":
        arrival, departure = (None if time is None else time + seconds for time in (self.arrival, self.departure))
        return self._replace(arrival=arrival, departure=departure)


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


def couple(runs: Sequence[Run]) -> list[Run]:
    """The runs, with each stretch that several make together left to the longest of them."""
    waiting = sorted(runs, key=lambda run: (-abs(run.timings[-1].station - run.timings[0].station), -len(run.timings)))
    waiting.reverse()
    kept: list[Run | None] = []
    leaving: dict[Departure, list[int]] = defaultdict(list)
    while waiting:
        run = waiting.pop()
        departures = [(hop.origin, run.down, hop.departure) for hop in run.hops()]
        for number in sorted({number for departure in departures for number in leaving[departure]}):
            if (host := kept[number]) and (together := _together(host, run)):
                kept[number] = None
                waiting += reversed(list(_joined(host, run, *together)))  # to be tried against the others too
                break
        else:
            for departure in departures:
                leaving[departure].append(len(kept))
            kept.append(run)
    return [run for run in kept if run]


def _together(host: Run, run: Run) -> tuple[int, int] | None:
    """The stations between which two runs are one train.

    Trains on parallel tracks may keep the same times for a while by chance. So runs with different names must keep
    them wherever both go, or start or end together. One hop is too little if neither stands to be coupled.
    """
    hops = [(hop, _is_shared(hop, host, run)) for hop in run.hops()]
    shared = next(([hop for hop, _ in group] for is_shared, group in groupby(hops, itemgetter(1)) if is_shared), None)
    if not shared:
        return None
    first, last = shared[0].origin, shared[-1].destination
    if host.name == run.name:
        return first, last
    starts, ends = ([one.timings[end].station for one in (host, run)] for end in (0, -1))
    if not ((first in starts and last in ends) or starts == [first, first] or ends == [last, last]):
        return None
    joints = [timing for one in (host, run) for timing in one.timings if timing.station in (first, last)]
    both_go_on = all(one.is_part or len(one.timings) > 2 for one in (host, run))
    if len(shared) == 1 and both_go_on and all(timing.first_time == timing.last_time for timing in joints):
        return None
    return first, last


def _is_shared(hop: Hop, host: Run, run: Run) -> bool:
    """Whether the host makes one of the run's hops at the same times."""
    ends = [timing for timing in host.timings if timing.station in hop[:2]]
    if len(ends) < 2:
        return False
    departures, arrivals = {ends[0].last_time}, {ends[1].first_time}
    if host.name == run.name:  # a part of a journey may begin at the arrival time, or end at the departure time
        if hop.origin == run.timings[0].station:
            departures.add(ends[0].first_time)
        if hop.destination == run.timings[-1].station:
            arrivals.add(ends[1].last_time)
    return hop.departure in departures and hop.arrival in arrivals


def _joined(host: Run, run: Run, first: int, last: int) -> Iterator[Run]:
    """The host, carried on wherever it stops short of the run, and then the parts in which the run is alone."""
    stations = [timing.station for timing in run.timings]
    before = replace(run, timings=run.timings[: stations.index(first) + 1])
    after = replace(run, timings=run.timings[stations.index(last) :])
    whole, alone = host, [part for part in (before, after) if len(part.timings) > 1]
    if before in alone and host.timings[0].station == first:
        whole = alone.pop(0).followed_by(whole)
    if after in alone and host.timings[-1].station == last:
        whole = whole.followed_by(alone.pop())
    yield replace(host, timings=whole.timings, sources=tuple(dict.fromkeys(host.sources + run.sources)))
    yield from alone
