"""A feed seen on one date: the trips that run, and why the others don't."""

import datetime
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import pairwise

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from railbid.scenarios import limits
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.problems import counted
from railbid.scenarios.published.fitting.fitter import check_size
from railbid.scenarios.published.gtfs.cells import Flaw
from railbid.scenarios.published.gtfs.feed import Feed
from railbid.scenarios.published.gtfs.services import (
    Calendar,
    choose_routes,
    describe_days,
    describe_routes,
    read_routes,
)
from railbid.scenarios.published.gtfs.stations import Stations
from railbid.scenarios.published.gtfs.trips import UNKNOWN, Trip, Trips
from railbid.scenarios.published.report import LeftOut
from railbid.scenarios.published.wording import listing, tidy

_OTHER_LINE = "runs between stations of the corridor on another line"


class ServiceDay:
    """The trips of the chosen routes and agencies that run on a date. A list of stations stands for a corridor."""

    def __init__(self, feed: Feed, date: datetime.date, routes: Sequence[str], agencies: Sequence[str]) -> None:
        self.feed, self.stations = feed, Stations(feed)
        self._date, self._routes_named = date, bool(routes or agencies)
        known = read_routes(feed)
        self._calendar = Calendar(feed)
        self._trips = Trips(feed, known, date)
        self._routes = self._trips.routes
        self._why_not = choose_routes(self._routes, routes, agencies, feed.notes)
        services = self._calendar.services_on(date)
        # Both are masks over the trips. The last entry answers for an unknown route.
        self._chosen = np.array([*(not why for why in self._why_not), False])[self._trips.route]
        self._today = np.array([service in services for service in self._trips.service], bool)
        self._trips.read_calls(self.stations, self._chosen & self._today)
        self._faults: dict[int, str] = {}

    @cached_property
    def idle_trips(self) -> set[str]:
        """The ids of the trips that don't run on the date."""
        return {self._trips.ids[trip] for trip in np.flatnonzero(~self._today).tolist()}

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

    def trips(self, waypoints: Sequence[int]) -> list[Trip]:
        """The day's usable trips. With waypoints, only those that may shape the network around the line by them."""
        wanted = self._today & self._chosen
        if waypoints:
            graph: nx.Graph[int] = nx.Graph(self._trips.hops())
            if not all(a in graph and b in graph and nx.has_path(graph, a, b) for a, b in pairwise(waypoints)):
                return []
            chain = {station for ends in pairwise(waypoints) for station in nx.shortest_path(graph, *ends)}
            wanted &= (
                self._trips.count_served(self._trips.stations_served(wanted & (self._trips.count_served(chain) > 0)))
                > 1
            )
        elif wanted.sum() > 2 * limits.TRAINS:  # joining trips could not bring them within the limit
            check_size(0, int(wanted.sum()), 0)
        return list(self._trips.load(np.flatnonzero(wanted).tolist(), self._faults))

    def account(
        self, line: Sequence[int], imported: Collection[str], reasons: dict[str, str]
    ) -> tuple[list[LeftOut], list[LeftOut], list[LeftOut]]:
        """The day's trips not `imported`: left out, only meeting the line, and elsewhere. Some have `reasons`."""
        served = self._trips.count_served(line) if line else np.full(len(self._today), 2)
        self._check_flaws(line or self._trips.stations_served(self._today & self._chosen), served > 1)
        meeting = dict(self._trips.calls_at(self._today & self._chosen & (served == 1), list(line)))
        known, found = self._calendar.known(), (list[LeftOut](), list[LeftOut](), list[LeftOut]())
        for trip, (id_, service) in enumerate(zip(self._trips.ids, self._trips.service, strict=True)):
            if service not in known and served[trip] > 1:
                kind, why = 0, f'service_id "{service}" is in neither calendar file'
            elif not self._today[trip] or id_ in imported:
                continue
            elif id_ in reasons:
                kind, why = 0, reasons[id_]
            elif served[trip] > 1:
                kind, why = 0, self._faults.get(trip, _OTHER_LINE) if self._chosen[trip] else self._why_not_chosen(trip)
            elif trip in meeting:
                kind, why = 1, f'calls only at "{self.stations.names[meeting[trip]]}"'
            else:
                kind, why = (
                    2,
                    "calls at none of the line's stations" if self._chosen[trip] else self._why_not_chosen(trip),
                )
            found[kind].append(LeftOut(tidy(id_), tidy(why)))
        return found

    def _check_flaws(self, stations: Collection[int], serving_line: NDArray[np.bool_]) -> None:
        """Stop at the first bad row that the import depends on, and mention the others."""
        if not self.feed.flaws:
            return
        unclear = [route.mode == "other" for route in self._routes]
        trips = np.flatnonzero(serving_line & (self._chosen | np.array([*unclear, False])[self._trips.route])).tolist()
        needed = {
            "stop_id": {
                self.stations.ids[i] for i in np.flatnonzero(np.isin(self.stations.station_of, list(stations)))
            },
            "trip_id": {self._trips.ids[trip] for trip in trips if self._today[trip]},
            "route_id": {self._routes[self._trips.route[trip]].id for trip in trips if self._today[trip]},
            "service_id": {self._trips.service[trip] for trip in trips},
        }

        def is_needed(flaw: Flaw) -> bool:
            """Judged by the row's own id, or if it has none, by what it refers to."""
            keys = [key for key in ("trip_id", "stop_id", "route_id", "service_id") if flaw.row.get(key)]
            return bool(keys) and flaw.row[keys[0]] in needed[keys[0]]

        for flaw in filter(is_needed, self.feed.flaws):
            raise RailbidError(flaw.message)
        messages = [flaw.message.removesuffix(".") for flaw in self.feed.flaws]
        rows = f"{counted(len(messages), 'bad row')} that the import doesn't need"
        self.feed.notes.append(f"Ignored {rows}: {'; '.join(messages[:5])}{' and more' * (len(messages) > 5)}.")

    def _why_not_chosen(self, trip: int) -> str:
        if (row := self._trips.route[trip]) == UNKNOWN:
            return self._trips.missing_route(trip)
        return f'route "{self._routes[row].name}" {self._why_not[row]}'

    def why_no_trains(self, waypoints: Sequence[int]) -> str:
        if not waypoints:
            return f"No train runs on {self._date}. {describe_days(self._days_of(self._chosen), self._date)}"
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
