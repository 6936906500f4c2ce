"""The trips of a feed and their calls, held as arrays because a national feed has millions."""

import datetime
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railbid.scenarios import limits
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.problems import counted
from railbid.scenarios.published.gtfs import cells
from railbid.scenarios.published.gtfs.cells import BLANK, FeedTable
from railbid.scenarios.published.gtfs.feed import Feed
from railbid.scenarios.published.gtfs.services import BUS_NAME, FeedRoute
from railbid.scenarios.published.gtfs.stations import Stations
from railbid.scenarios.published.runs import NAME_LENGTH, NEVER, PublishedRun, Timing
from railbid.scenarios.published.wording import alert, grouped, listing, tidy

UNKNOWN = -1  # an id that its file doesn't have
_DAY = 24 * 3600
_LATEST_START = 60 * limits.HORIZON - _DAY
_LONGEST_HOP = 60 * limits.DURATION
_BUS, _BUS_SIGN = 3, re.compile(rf"\((?:{BUS_NAME.pattern})\)", re.IGNORECASE)  # as in "Alder (Bus)"
_SLOW = 30 / 3600  # km a second


class Trip(NamedTuple):
    """A trip as a run at the feed's stations. Both times of a call are None, or neither is."""

    id: str
    route: FeedRoute
    block: str
    stops: frozenset[int]  # rows of stops.txt
    run: PublishedRun
    distances: list[float]  # of the calls, in the feed's own unit, or NaN
    repaired: bool  # its clock started again at 00:00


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

    def __init__(self, feed: Feed, routes: list[FeedRoute], date: datetime.date) -> None:
        optional = ["trip_short_name", "shape_id", "block_id"]
        table = feed.table(
            "trips.txt", ["trip_id", "route_id", "service_id"], [*optional, "trip_route_type", "trip_headsign"]
        ).keyed("trip_id")
        route_of = {route.id: row for row, route in enumerate(routes)}
        self.routes, self._feed, self._date = list(routes), feed, date
        self.ids = table.text("trip_id")
        if not self.ids:
            raise RailbidError("trips.txt has no row with a trip_id.")
        self.service = table.text("service_id")
        self.route = table.parse("route_id", lambda id_: route_of.get(id_, UNKNOWN))
        types = table.parse("trip_route_type", lambda cell: cells.whole(cell) if cell else BLANK, otherwise=BLANK)
        types[table.parse("trip_headsign", lambda sign: bool(_BUS_SIGN.search(sign)), bool)] = _BUS
        own = np.flatnonzero((types != BLANK) & (self.route != UNKNOWN))
        for (row, type_), trips in grouped(((self.route[trip], int(types[trip])), trip) for trip in own).items():
            if type_ != routes[row].type:  # these trips are a route of their own, as replacement buses are
                self.route[trips] = len(self.routes)
                self.routes.append(replace(routes[row], type=type_))
        self._names, self.shape, self._block = map(table.text, optional)
        self._table = table

    def read_calls(self, stations: Stations, wanted: NDArray[np.bool_]) -> None:
        """Read where every trip calls, and keep the rest of the rows only for the `wanted` trips."""
        self._stations, feed = stations, self._feed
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
        stations.join_platforms(self.stations_served(np.ones(len(self.ids), bool)), self.hops())

    def hops(self) -> list[tuple[int, int]]:
        """The pairs of stations at which some wanted trip calls one after the other."""
        station, size = self._station_at(self._stop).astype(np.int64), len(self._stations.ids)
        a, b = station[:-1], station[1:]
        pairs = pd.unique((a * size + b)[(self._trip[1:] == self._trip[:-1]) & (a != b) & (np.minimum(a, b) >= 0)])
        return [divmod(pair, size) for pair in pairs.tolist()]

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

    def calls_at(self, trips: NDArray[np.bool_], stations: list[int]) -> list[tuple[int, int]]:
        """Each of some wanted trips, with each of `stations` at which it calls."""
        trip, station = self._trip[trips[self._trip]], self._station_at(self._stop[trips[self._trip]])
        at = np.isin(station, stations)
        return sorted(set(zip(trip[at].tolist(), station[at].tolist(), strict=True)))

    def missing_route(self, trip: int) -> str:
        row = self._table.take(np.array([trip]))
        return f'trips.txt, line {row.lines[0]}: route_id "{row.text("route_id")[0]}" is not in routes.txt'

    def _rows(self, positions: NDArray[np.intp]) -> FeedTable:
        """Some of the kept rows. Joining all the chunks beforehand would cost as much as reading them."""
        order = np.argsort(positions)
        starts = np.cumsum([0, *map(len, self._chunks)])
        shares = np.split(positions[order], np.searchsorted(positions[order], starts[1:-1]))
        parts = [c.take(at - start).rows for c, at, start in zip(self._chunks, shares, starts, strict=False) if len(at)]
        return FeedTable("stop_times.txt", pd.concat(parts), self._feed.flaws).take(np.argsort(order))

    def load(self, trips: list[int], faults: dict[int, str]) -> Iterator[Trip]:
        """Parse the times of these wanted trips. Each that can't be used is added to `faults`, with the reason."""
        faults |= {
            trip: "it has no row in stop_times.txt" for trip in trips if self._start[trip] == self._start[trip + 1]
        }
        if not (trips := [trip for trip in trips if trip not in faults]):
            return
        at = np.concatenate([np.arange(self._start[trip], self._start[trip + 1]) for trip in trips])
        table = self._rows(self._order[at])
        times = np.array(
            [table.parse(f"{e}_time", cells.seconds_or_blank, otherwise=BLANK) for e in ("arrival", "departure")]
        )
        boarding = cells.one_of(0, 1, 2, 3, blank=0)
        columns = (
            self._station_at(self._stop[at]),
            *self._in_one_zone(times, at),
            *(table.parse(column, boarding, otherwise=0) for column in ("pickup_type", "drop_off_type")),
            table.parse("timepoint", cells.one_of(0, 1, blank=1), bool, otherwise=1),
            table.parse("shape_dist_traveled", cells.number(-1, 1e10), float, otherwise=np.nan),
        )
        rows = list(map(_Row, table.lines, table.text("stop_id"), *(column.tolist() for column in columns)))
        end = 0
        for trip in trips:
            start, end = end, end + self._start[trip + 1] - self._start[trip]
            try:
                calls, distances, repaired = _calls(rows[start:end])
            except _UnusableError as fault:
                faults[trip] = "stop_times.txt, line {}: {}".format(*fault.args)
                continue
            id_, route = self.ids[trip], self.routes[self.route[trip]]
            name, route_type = (
                (tidy(self._names[trip]) or tidy(id_))[:NAME_LENGTH],
                route.type if route.type < 10_000 else None,
            )
            run = PublishedRun(name, route.name, calls, route.agency.name, route_type, (id_,), shape=self.shape[trip])
            yield Trip(
                id_, route, self._block[trip], frozenset(self._stop[at[start:end]].tolist()), run, distances, repaired
            )

    def _in_one_zone(self, times: NDArray[np.int64], at: NDArray[np.intp]) -> NDArray[np.int64]:
        """GTFS wants the agency's clock, and some feeds write each stop's. A hop that runs backwards so proves it."""
        stations, stop = self._stations, self._stop[at]
        home = next((route.agency.timezone for route in self.routes if route.agency.timezone), "")
        ahead = np.array([_seconds_ahead(zone, home, self._date) for zone in (*stations.zones, "")])[stop]
        shift, taken = np.diff(ahead), times[0, 1:] - times[1, :-1]
        is_timed = (np.diff(self._trip[at]) == 0) & (np.minimum(times[0, 1:], times[1, :-1]) != BLANK)
        crossings = np.flatnonzero(is_timed & (shift != 0) & (taken > -_DAY // 2))
        odd = [i for i in crossings if shift[i] < taken[i] and not stations.km(*stop[i : i + 2]) > _SLOW * taken[i] > 0]
        odd = [i for i in odd if shift[i] > 0 or taken[i] < 0]
        is_proven = any(taken[odd] < 0) and all(taken[crossings] >= shift[crossings])
        if hops := list(dict.fromkeys("–".join(stations.names[s] for s in sorted(stop[i : i + 2])) for i in odd)):
            outcome = (
                f"They are moved to the agency's, {home}" if is_proven else f"They should be in the agency's, {home}"
            )
            alert(
                self._feed.notes,
                [f"Times seem to follow each stop's stop_timezone, as {listing(hops, 3)} shows. {outcome}."],
            )
        return (
            np.where(times == BLANK, BLANK, (times - ahead) % _DAY + np.maximum(times - ahead, 0) // _DAY * _DAY)
            if is_proven
            else times
        )


@cache
def _seconds_ahead(zone: str, of: str, date: datetime.date) -> int:
    """By how much one time zone's clock is ahead of another's, or 0 if either is unknown."""
    try:
        ours, theirs = (datetime.datetime.combine(date, datetime.time(12), ZoneInfo(name)) for name in (zone, of))
    except (KeyError, ValueError, OSError):
        return 0
    return round((theirs - ours).total_seconds())


class _UnusableError(Exception):
    """The line at which a trip goes wrong, and how."""


def _calls(rows: list[_Row]) -> tuple[tuple[Timing, ...], list[float], bool]:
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
        stops = not pickup == drop_off == NEVER
        call = Timing(station, arrival, departure, stops, exact and arrival is not None, pickup, drop_off)
        if calls and calls[-1].station == station:  # two platforms of one station
            earlier, _ = calls.pop(), distances.pop()
            arrival = arrival if earlier.arrival is None else earlier.arrival
            departure = earlier.departure if departure is None else departure
            call = call.boarding_with(earlier)._replace(
                arrival=arrival, departure=departure, exact=exact and arrival is not None
            )
        calls.append(call)
        distances.append(distance)
    for call, row, end in ((calls[0], rows[0], "first"), (calls[-1], rows[-1], "last")):
        if call.departure is None:
            raise _UnusableError(row.line, f"its {end} stop has no time")
    if len(calls) < 2:
        raise _UnusableError(rows[0].line, "it calls at only one station")
    return tuple(calls), distances, days > 0
