"""The trips of a feed and their calls, held as arrays because a national feed has millions."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railbid.scenarios import limits
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.problems import counted
from railbid.scenarios.published.gtfs import cells
from railbid.scenarios.published.gtfs.cells import BLANK, FeedTable
from railbid.scenarios.published.gtfs.feed import Feed
from railbid.scenarios.published.gtfs.services import FeedRoute
from railbid.scenarios.published.gtfs.stations import Stations
from railbid.scenarios.published.runs import NAME_LENGTH, NEVER, Run, Timing
from railbid.scenarios.published.wording import grouped, tidy

UNKNOWN = -1  # an id that its file doesn't have
_DAY = 24 * 3600
_LATEST_START = 60 * limits.HORIZON - _DAY
_LONGEST_HOP = 60 * limits.DURATION
Carries = Callable[[int, int, float, str], bool]  # see Corridor.carries


@dataclass(frozen=True)
class Trip:
    """A trip with its calls in order, at the feed's stations. Both times of a call are None, or neither is."""

    id: str
    name: str
    route: FeedRoute
    shape: str
    block: str
    calls: list[Timing]
    distances: list[float]  # of the calls, in the feed's own unit, or NaN
    repaired: bool = False  # its clock started again at 00:00
    fault: str = ""  # why it can't be used

    def departures(self) -> list[float]:
        """The seconds at which it leaves each station, with the blank times spread evenly."""
        timed = [(i, call.departure) for i, call in enumerate(self.calls) if call.departure is not None]
        if len(timed) == len(self.calls):
            return [time for _, time in timed]
        return np.interp(range(len(self.calls)), [i for i, _ in timed], [time for _, time in timed]).tolist()


class _Row(NamedTuple):
    """A row of stop_times.txt."""

    line: int
    stop_id: str
    station: int
    arrival: int
    departure: int
    pickup_type: int
    drop_off_type: int
    timepoint: bool
    distance: float


class Trips:
    """trips.txt and stop_times.txt. A trip is known by its row in trips.txt."""

    def __init__(self, feed: Feed, routes: list[FeedRoute]) -> None:
        optional = ["trip_short_name", "shape_id", "block_id"]
        table = feed.table("trips.txt", ["trip_id", "route_id", "service_id"], optional).keyed("trip_id")
        route_of = {route.id: row for row, route in enumerate(routes)}
        self._routes = routes
        self.ids = table.text("trip_id")
        self.service = table.text("service_id")
        self.route = table.parse("route_id", lambda id_: route_of.get(id_, UNKNOWN))
        self._names, self.shape, self._block = map(table.text, optional)
        self._table = table

    def read_calls(self, feed: Feed, stations: Stations, wanted: NDArray[np.bool_]) -> None:
        """Read where every trip calls, and keep the rest of the rows only for the `wanted` trips."""
        self._stations = stations
        row_of = {id_: row for row, id_ in enumerate(self.ids)}
        required = ["trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"]
        trips, stops, sequences, strays = [], [], [], 0
        self._chunks: list[FeedTable] = []
        optional = ["pickup_type", "drop_off_type", "timepoint", "shape_dist_traveled"]
        for chunk in feed.chunks("stop_times.txt", required, optional):
            trip = chunk.parse("trip_id", lambda id_: row_of.get(id_, UNKNOWN), np.int32)
            known = trip != UNKNOWN
            if not strays and not known.all():
                first_stray = chunk.lines[int(np.argmin(known))]
            strays += int(np.count_nonzero(~known))
            trips.append(trip[known])
            stops.append(chunk.parse("stop_id", lambda id_: stations.row_of.get(id_, UNKNOWN), np.int32)[known])
            self._chunks.append(chunk.take(np.flatnonzero(known & wanted[trip])))
            sequences.append(self._chunks[-1].parse("stop_sequence", cells.whole, otherwise=0))
        if not sum(map(len, trips)):
            raise RailbidError("stop_times.txt has no row for any trip of trips.txt.")
        if strays:
            feed.notes.append(
                f"Ignored {counted(strays, 'row')} of stop_times.txt whose trip_id is not in trips.txt, "
                f"the first on line {first_stray}."
            )
        self._every_trip, self._every_stop = np.concatenate(trips), np.concatenate(stops)
        if (self._every_stop == UNKNOWN).all():
            raise RailbidError("No stop_id of stop_times.txt is in stops.txt.")

        # The wanted trips' rows stay in the file's order, and `_order` sorts them by trip and sequence.
        is_kept = wanted[self._every_trip]
        sequence, distinct = pd.factorize(np.concatenate(sequences), sort=True)
        self._order = np.argsort(self._every_trip[is_kept].astype(np.int64) * len(distinct) + sequence, kind="stable")
        self._trip, self._stop = self._every_trip[is_kept][self._order], self._every_stop[is_kept][self._order]
        self._start = np.searchsorted(self._trip, np.arange(len(self.ids) + 1))
        self._join_platforms()

    def _join_platforms(self) -> None:
        station, size = self._station_at(self._stop).astype(np.int64), len(self._stations.ids) + 1
        same_trip = self._trip[1:] == self._trip[:-1]
        hops = set(pd.unique((station[:-1] * size + station[1:])[same_trip]).tolist())
        served = self.stations_served(np.ones(len(self.ids), bool))
        self._stations.join_platforms(served, lambda a, b: a * size + b in hops or b * size + a in hops)

    def _station_at(self, stops: NDArray[np.int32]) -> NDArray[np.int32]:
        return np.append(self._stations.station_of, UNKNOWN).astype(np.int32)[stops]

    def stations_served(self, trips: NDArray[np.bool_]) -> set[int]:
        return set(self._station_at(pd.unique(self._every_stop[trips[self._every_trip]])).tolist()) - {UNKNOWN}

    def count_served(self, stations: Iterable[int]) -> NDArray[np.intp]:
        """For every trip of the feed, how many of `stations` it calls at."""
        size = len(self._stations.ids)
        at = np.append(np.isin(self._stations.station_of, list(stations)), False)[self._every_stop]
        pairs = self._every_trip[at].astype(np.int64) * size + self._station_at(self._every_stop[at])
        return np.bincount(pd.unique(pairs) // size, minlength=len(self.ids))

    def stops_by_route(self, trips: list[int], stations: list[int]) -> set[tuple[int, int]]:
        """Each route of some wanted trips, with each stop that it uses at `stations`."""
        at = np.isin(self._trip, trips) & np.isin(self._station_at(self._stop), stations)
        return set(zip(self.route[self._trip[at]].tolist(), self._stop[at].tolist(), strict=True))

    def calls_at(self, trips: NDArray[np.bool_], stations: list[int]) -> list[tuple[int, int]]:
        """Each of some wanted trips, with each of `stations` at which it calls."""
        trip, station = self._trip[trips[self._trip]], self._station_at(self._stop[trips[self._trip]])
        at = np.isin(station, stations)
        return sorted(set(zip(trip[at].tolist(), station[at].tolist(), strict=True)))

    def patterns(self) -> dict[tuple[tuple[int, ...], int], list[int]]:
        """The wanted trips, grouped by the stations at which they call and by their route."""
        station = self._station_at(self._stop)
        new = (np.diff(station, prepend=UNKNOWN) != 0) | (np.diff(self._trip, prepend=UNKNOWN) != 0)
        keep = new & (station != UNKNOWN)
        stations = tuple(station[keep].tolist())
        start = np.searchsorted(self._trip[keep], np.arange(len(self.ids) + 1))
        spans = enumerate(zip(pairwise(start.tolist()), self.route.tolist(), strict=True))
        return grouped(((stations[first:end], route), trip) for trip, ((first, end), route) in spans if end > first + 1)

    def missing_route(self, trip: int) -> str:
        row = self._table.take(np.array([trip]))
        return f'trips.txt, line {row.lines[0]}: route_id "{row.text("route_id")[0]}" is not in routes.txt'

    def _rows(self, positions: NDArray[np.intp]) -> FeedTable:
        """Some of the kept rows. Joining all the chunks beforehand would cost as much as reading them."""
        order = np.argsort(positions)
        starts = np.cumsum([0, *map(len, self._chunks)])
        shares = np.split(positions[order], np.searchsorted(positions[order], starts[1:-1]))
        parts = [c.take(at - start).rows for c, at, start in zip(self._chunks, shares, starts, strict=False) if len(at)]
        return FeedTable("stop_times.txt", pd.concat(parts), []).take(np.argsort(order))

    def load(self, trips: list[int]) -> Iterator[Trip]:
        """Parse the times of these wanted trips. A fault in the times of any other does no harm."""
        if not trips:
            return
        at = np.concatenate([np.arange(self._start[trip], self._start[trip + 1]) for trip in trips])
        table = self._rows(self._order[at])
        boarding = cells.one_of(0, 1, 2, 3, blank=0)
        columns = (
            self._station_at(self._stop[at]),
            *(table.parse(column, cells.seconds_or_blank) for column in ("arrival_time", "departure_time")),
            *(table.parse(column, boarding) for column in ("pickup_type", "drop_off_type")),
            table.parse("timepoint", cells.one_of(0, 1, blank=1), bool),
            table.parse("shape_dist_traveled", cells.number(-1, 1e10), float),
        )
        rows = list(map(_Row, table.lines, table.text("stop_id"), *(column.tolist() for column in columns)))
        end = 0
        for trip in trips:
            start, end = end, end + self._start[trip + 1] - self._start[trip]
            name, route = tidy(self._names[trip]) or tidy(self.ids[trip]), self._routes[self.route[trip]]
            about = (self.ids[trip], name, route, self.shape[trip], self._block[trip])
            try:
                yield Trip(*about, *_calls(rows[start:end]))
            except _UnusableError as fault:
                yield Trip(*about, [], [], fault="stop_times.txt, line {}: {}".format(*fault.args))


class _UnusableError(Exception):
    """The line at which a trip goes wrong, and how."""


def _calls(rows: list[_Row]) -> tuple[list[Timing], list[float], bool]:
    """One trip's calls and their distances, and whether its clock had to be carried past midnight."""
    calls: list[Timing] = []
    distances: list[float] = []
    latest, days, timed = 0, 0, False
    for i, (line, stop_id, station, arrives, departs, pickup, drop_off, exact, distance) in enumerate(rows):
        if i and rows[i - 1][1:5] == rows[i][1:5]:
            continue
        if station == UNKNOWN:
            raise _UnusableError(line, f'stop_id "{stop_id}" is not in stops.txt')
        times = []
        for time in (arrives, departs):
            if time != BLANK:
                if time + days < latest - _DAY // 2:  # 23:58, then 00:03
                    days += _DAY
                if time + days < latest:
                    raise _UnusableError(line, "its times run backwards")
                if timed and time + days > latest + _LONGEST_HOP:
                    raise _UnusableError(
                        line, f"a run or a stop lasts longer than the limit of {_LONGEST_HOP // 3600} h"
                    )
                if not timed and time > _LATEST_START:
                    raise _UnusableError(line, f"it starts later than the limit of {_LATEST_START // 3600}:00")
                latest, timed = time + days, True
                times.append(latest)
        arrival, departure = (times[0], times[-1]) if times else (None, None)
        if calls and calls[-1].station == station:  # two platforms of one station
            earlier, _ = calls.pop(), distances.pop()
            arrival = arrival if earlier.arrival is None else earlier.arrival
            departure = earlier.departure if departure is None else departure
            pickup, drop_off = min(pickup, earlier.pickup_type), min(drop_off, earlier.drop_off_type)
        stops = not pickup == drop_off == NEVER
        calls.append(Timing(station, arrival, departure, stops, exact and arrival is not None, pickup, drop_off))
        distances.append(distance)
    for call, row, end in ((calls[0], rows[0], "first"), (calls[-1], rows[-1], "last")):
        if call.departure is None:
            raise _UnusableError(row.line, f"its {end} stop has no time")
    return calls, distances, days > 0


@dataclass(frozen=True)
class Leg:
    """Two or more calls in one direction, at positions on the line. The first and last have times."""

    trip: Trip
    timings: tuple[Timing, ...]
    distances: list[float]
    number: int  # among the trip's legs, from 1

    def run(self, shift: int) -> Run:
        """The leg as a train that runs `shift` seconds later than stop_times.txt says."""
        trip, timings = self.trip, tuple(timing.later(shift) for timing in self.timings) if shift else self.timings
        name = trip.name[:NAME_LENGTH] + (f"/{self.number}" if self.number > 1 else "")
        route_type = trip.route.type if trip.route.type < 10_000 else None
        is_part = len(timings) < len(trip.calls)
        return Run(name, trip.route.name, timings, trip.route.agency.name, route_type, (trip.id,), is_part)


def legs_of(trip: Trip, position: Mapping[int, int], carries: Carries) -> list[Leg]:
    """Cut a trip wherever it leaves the line or turns back."""
    at, departures = [position.get(call.station) for call in trip.calls], trip.departures()
    spans: list[list[int]] = []  # of indices into the trip's calls
    heading = None
    for i, ((here, there), (call, ahead)) in enumerate(zip(pairwise(at), pairwise(trip.calls), strict=True)):
        seconds = (departures[i + 1] if ahead.arrival is None else ahead.arrival) - departures[i]
        if here is None or there is None or not carries(call.station, ahead.station, seconds, trip.shape):
            heading = None
        elif heading == (there > here):
            spans[-1].append(i + 1)
        elif not _closes_ring(at, i):
            spans.append([i, i + 1])
            heading = there > here
    legs = []
    for number, span in enumerate(spans, 1):
        timings = [Timing(position[trip.calls[i].station], *trip.calls[i][1:]) for i in span]
        for end in (0, -1):
            if timings[end].departure is None:
                time = round(departures[span[end]])
                timings[end] = timings[end]._replace(arrival=time, departure=time)
        legs.append(Leg(trip, tuple(timings), [trip.distances[i] for i in span], number))
    return legs


def _closes_ring(at: list[int | None], i: int) -> bool:
    """Whether the hop after call `i` jumps back over all the stations just served, as a ring's last hop does."""
    here, there = at[i], at[i + 1]
    if i < 2 or here is None or there is None or (before := at[i - 1]) is None or (earlier := at[i - 2]) is None:
        return False
    turns = (here > before) != (there > here)
    return turns and (there <= earlier < before if here > before else there >= earlier > before)
