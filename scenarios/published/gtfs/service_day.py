"""A feed seen on one date: the trips that run, the corridor that they trace, and those that are left out."""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from railbid.scenarios.clock import DAY
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.problems import counted
from railbid.scenarios.published.gtfs.cells import Flaw
from railbid.scenarios.published.gtfs.corridor import CorridorSearch, passing_through, routes_of_other_lines
from railbid.scenarios.published.gtfs.feed import Feed
from railbid.scenarios.published.gtfs.line import Corridor, Pattern, serving
from railbid.scenarios.published.gtfs.services import (
    Calendar,
    choose_routes,
    describe_days,
    describe_routes,
    read_routes,
)
from railbid.scenarios.published.gtfs.stations import Shapes, Stations
from railbid.scenarios.published.gtfs.trips import UNKNOWN, Leg, Trip, Trips
from railbid.scenarios.published.report import LeftOut
from railbid.scenarios.published.wording import listing, some, tidy


class ServiceDay:
    def __init__(self, feed: Feed, date: datetime.date, routes: Sequence[str]) -> None:
        self.stations = Stations(feed)
        self.shapes = Shapes(self.stations)
        self._feed = feed
        self._date = date
        self._routes = read_routes(feed)
        self._routes_named = bool(routes)
        self._calendar = Calendar(feed)
        self._trips = Trips(feed, self._routes)
        services = self._calendar.services_on(date)
        # Both are masks over the trips. The last entry answers for an unknown route.
        self._chosen = np.array([*choose_routes(self._routes, routes, feed.notes), False])[self._trips.route]
        self._today = np.array([service in services for service in self._trips.service], bool)
        self._trips.read_calls(feed, self.stations, self._chosen & self._today)
        self._patterns = [
            Pattern(stations, (), trips, route, self._routes[route].mode, self._trips.shape[trips[0]])
            for (stations, route), trips in self._trips.patterns().items()
        ]
        self._seconds: dict[int, tuple[float, ...]] = {}  # of each pattern, by its first trip
        self._other_lines: dict[int, str] = {}  # why each of these routes is not on the corridor

    def station(self, text: str) -> int:
        """The station that `text` means, among those of the chosen routes on any date."""
        served = self._trips.stations_served(self._chosen)
        if not self.stations.matches(text, served) and (
            others := self.stations.matches(text, self._trips.stations_served(~self._chosen))
        ):
            raise RailbidError(
                f"No {'chosen' if self._routes_named else 'rail'} route calls at {self.stations.describe(others)}. "
                f"Use --route to take those that do: {self._routes_of(self._trips.count_served(others) > 0)}."
            )
        return self.stations.find(text, served)

    def line(self, waypoints: Sequence[int]) -> Corridor:
        """The corridor. A first tracing tells which shapes matter and which routes belong to other lines."""
        network = CorridorSearch(self._patterns, self._timed, self.stations.km, self.shapes)
        line = network.line(waypoints)
        if line is None:
            raise RailbidError(self._why_no_line(waypoints))
        near = serving(self._patterns, line.stations)
        if shapes := {self._trips.shape[trip] for pattern in near for trip in pattern.trips} - {""}:
            self.shapes.read(self._feed, shapes)
        if not self._routes_named:
            self._find_other_lines(line, near)
        if shapes or self._other_lines:
            return network.line(waypoints, without=self._other_lines) or line
        return line

    def trips_on(self, line: Corridor) -> tuple[list[Trip], list[LeftOut], list[LeftOut]]:
        """The day's trips that come to the line: those to import, those left out, and those that only meet it."""
        served = self._trips.count_served(line.stations)
        wanted = self._today & self._chosen
        self._check_flaws(line, served > 1)
        ours = wanted & (served > 1) & ~np.isin(self._trips.route, list(self._other_lines))
        trips = list(self._trips.load(np.flatnonzero(ours).tolist()))
        left_out = [(trip.id, trip.fault) for trip in trips if trip.fault]
        known = self._calendar.known()
        for trip in np.flatnonzero((served > 1) & ~ours).tolist():
            if self._today[trip]:
                why = self._other_lines.get(self._trips.route[trip]) or self._why_not_chosen(trip)
                left_out.append((self._trips.ids[trip], why))
            elif (service := self._trips.service[trip]) not in known:
                left_out.append((self._trips.ids[trip], f'service_id "{service}" is in neither calendar file'))
        through = passing_through(line.stations, [p for p in self._patterns if p.mode in line.modes])
        why = "may run along the line, but calls at fewer than two of its stations, so its times there are unknown"
        left_out += [(self._trips.ids[trip], why) for trip in sorted(through) if served[trip] < 2]
        touching = [
            (self._trips.ids[trip], f'calls only at "{self.stations.names[station]}"')
            for trip, station in self._trips.calls_at(wanted & (served == 1), line.stations)
            if trip not in through
        ]
        tidied = ([LeftOut(tidy(id_), tidy(why)) for id_, why in found] for found in (left_out, touching))
        return [trip for trip in trips if not trip.fault], next(tidied), next(tidied)

    def _find_other_lines(self, line: Corridor, near: Sequence[Pattern]) -> None:
        """Note the routes of another mode, and those with stops of their own."""
        for pattern in near:
            if pattern.mode not in line.modes:
                self._other_lines[pattern.route] = f"is a {pattern.mode} route, and the line is {min(line.modes)}"
        near = [pattern for pattern in near if pattern.mode in line.modes]
        # A railway's trains change platforms from one to the next, so there only a station of its own tells.
        identity = self.stations.parent_of if "rail" in line.modes else np.arange(len(self.stations.ids))
        stops = self._trips.stops_by_route([trip for pattern in near for trip in pattern.trips], line.stations)
        for route in routes_of_other_lines(line.stations, near, {(route, identity[stop]) for route, stop in stops}):
            self._other_lines[route] = "has stops of its own at these stations, so it is another line"
        for route, why in self._other_lines.items():
            self._other_lines[route] = f'route "{self._routes[route].name}" {why} (--route)'

    def _check_flaws(self, line: Corridor, serving_line: NDArray[np.bool_]) -> None:
        """Stop at the first bad row that the line depends on, and mention the others."""
        if not self._feed.flaws:
            return
        unclear = [route.mode == "other" for route in self._routes]
        trips = np.flatnonzero(serving_line & (self._chosen | np.array([*unclear, False])[self._trips.route])).tolist()
        needed = {
            "stop_id": {self.stations.ids[i] for i in np.flatnonzero(np.isin(self.stations.station_of, line.stations))},
            "trip_id": {self._trips.ids[trip] for trip in trips if self._today[trip]},
            "route_id": {self._routes[self._trips.route[trip]].id for trip in trips if self._today[trip]},
            "service_id": {self._trips.service[trip] for trip in trips},
        }

        def is_needed(flaw: Flaw) -> bool:
            """Judged by the row's own id, or if it has none, by what it refers to."""
            keys = [key for key in ("trip_id", "stop_id", "route_id", "service_id") if flaw.row.get(key)]
            return bool(keys) and flaw.row[keys[0]] in needed[keys[0]]

        for flaw in filter(is_needed, self._feed.flaws):
            raise RailbidError(flaw.message)
        messages = [flaw.message.removesuffix(".") for flaw in self._feed.flaws]
        rows = f"{counted(len(messages), 'bad row')} that the line doesn't need"
        self._feed.notes.append(f"Ignored {rows}: {'; '.join(messages[:5])}{' and more' * (len(messages) > 5)}.")

    def _timed(self, patterns: list[Pattern]) -> list[Pattern]:
        """The patterns with the times of their first sound trip, or else with two minutes a hop."""
        missing, attempt = [pattern for pattern in patterns if pattern.trips[0] not in self._seconds], 0
        while missing:
            trips = self._trips.load([pattern.trips[attempt] for pattern in missing])
            attempt += 1
            for pattern, trip in zip(missing, trips, strict=True):
                if not trip.fault:
                    self._seconds[pattern.trips[0]] = tuple(trip.departures())
                elif attempt == min(3, len(pattern.trips)):
                    self._seconds[pattern.trips[0]] = tuple(range(0, 120 * len(pattern.stations), 120))
            missing = [pattern for pattern in missing if pattern.trips[0] not in self._seconds]
        return [replace(pattern, seconds=self._seconds[pattern.trips[0]]) for pattern in patterns]

    def _why_not_chosen(self, trip: int) -> str:
        if self._trips.route[trip] == UNKNOWN:
            return self._trips.missing_route(trip)
        route = self._routes[self._trips.route[trip]]
        cause = "is not among the routes given" if self._routes_named else f"is not a railway ({route.mode})"
        return f'route "{route.name}" {cause}'

    def _why_no_line(self, waypoints: Sequence[int]) -> str:
        names = [f'"{self.stations.names[station]}"' for station in waypoints]
        by = f" by way of {listing(names[1:-1])}, in that order," if len(names) > 2 else ""
        message = f"No train links {names[0]} and {names[-1]}{by} on {self._date}."
        calling = [self._trips.count_served([station]) > 0 for station in waypoints]
        through = np.logical_and.reduce(calling)
        if (others := through & self._today & ~self._chosen).any():
            message += f" Other routes do, and --route takes them: {self._routes_of(others)}."
        if (through & self._chosen).any():
            days = self._days_of(through & self._chosen)
        else:
            days = np.array(sorted(set.intersection(*(set(self._days_of(t & self._chosen)) for t in calling))), int)
        if self._date.toordinal() in days:
            return f"{message} Trains call at each, but on lines that don't meet or that turn back."
        return f"{message} {describe_days(days, self._date)}"

    def _days_of(self, trips: NDArray[np.bool_]) -> NDArray[np.intp]:
        return self._calendar.days_of({self._trips.service[trip] for trip in np.flatnonzero(trips)})

    def _routes_of(self, trips: NDArray[np.bool_]) -> str:
        return describe_routes([self._routes[row] for row in np.unique(self._trips.route[trips]) if row != UNKNOWN])


def notes_on_trips(
    line: Sequence[int], stations: Stations, legs: Sequence[Leg], shifts: Sequence[Sequence[int]]
) -> Iterator[str]:
    if joined := [stations.names[station] for station in line if station in stations.joined]:
        yield f"Stops with no parent were joined by name and place into {some('station', joined)}."
    pieces = Counter(leg.trip.id for leg in legs)
    if cut := [leg.trip.name for leg in legs if pieces[leg.trip.id] == 1 and len(leg.timings) < len(leg.trip.calls)]:
        yield f"Only the part on the corridor is kept of {some('trip', cut)}."
    if split := [leg.trip.name for leg in legs if leg.number == 2]:
        yield (
            "A trip that turns back, or leaves the corridor and rejoins it, is a train for each part, "
            f"the second with /2 after its name: {some('trip', split)}."
        )
    if repeated := [(leg.trip.name, len(times)) for leg, times in zip(legs, shifts, strict=True) if times != [0]]:
        yield (
            f"frequencies.txt makes {counted(sum(count for _, count in repeated), 'train')} of "
            f"{some('trip', list(dict(repeated)))}. They run at exact intervals, and none leaves at an end_time."
        )
    if repaired := [leg.trip.name for leg in legs if leg.trip.repaired and leg.number == 1]:
        yield f"Times that start again at 00:00 are read as the next day in {some('trip', repaired)}."
    if any((leg.timings[-1].arrival or 0) + times[-1] > 60 * DAY for leg, times in zip(legs, shifts, strict=True)):
        yield "The date is a service day: its trains run past 24:00, and the last of the day before are not here."
