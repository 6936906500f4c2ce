"""What a feed runs, and when: its routes, their calendar and their frequencies."""

import datetime
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.published.gtfs import cells
from railbid.scenarios.published.gtfs.feed import Feed
from railbid.scenarios.published.wording import grouped, listing, tidy

RAIL_MODES = ("rail", "metro", "tram")  # in the order in which they are tried for the corridor

# The reference's route types, then the extended ones that most European feeds use.
_MODES = {
    "rail": {2, *range(100, 110), *range(111, 200), *range(300, 400)},
    "metro": {1, 12, *range(400, 700)},
    "tram": {0, 5, 7, *range(900, 1000), *range(1400, 1500)},
    "bus": {3, 11, 110, *range(200, 300), *range(700, 900)},  # 110 replaces a train
    "ferry": {4, *range(1000, 1100), *range(1200, 1300)},
}
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# Some feeds give a bus the type of a railway, and only its name tells.
BUS_NAME = re.compile(r"(?:auto)?b[uú]s|autocar|coach|sev|(?:rail )?replacement(?: bus)?", re.IGNORECASE)
_ADDED, _REMOVED = 1, 2
_DAYS = datetime.date.max.toordinal() + 1


class Agency(NamedTuple):
    name: str = ""
    timezone: str = ""
    url: str = ""
    id: str = ""


@dataclass(frozen=True)
class FeedRoute:
    id: str
    short_name: str
    long_name: str
    type: int
    agency: Agency

    @cached_property
    def mode(self) -> str:
        if BUS_NAME.fullmatch(self.short_name):
            return "bus"
        return next((mode for mode, types in _MODES.items() if self.type in types), "other")

    @property
    def name(self) -> str:
        return self.short_name or self.long_name or self.id


def read_routes(feed: Feed) -> list[FeedRoute]:
    columns = ["agency_name", "agency_timezone", "agency_url"]
    table = feed.optional_table("agency.txt", columns[:1], ["agency_id", *columns[1:]])
    details = (map(tidy, table.text(column)) for column in (*columns, "agency_id"))
    agencies = dict(zip(table.text("agency_id"), map(Agency, *details), strict=True))
    only = next(iter(agencies.values())) if len(agencies) == 1 else Agency()
    optional = ["agency_id", "route_short_name", "route_long_name"]
    table = feed.table("routes.txt", ["route_id", "route_type"], optional).keyed("route_id")
    types = table.parse("route_type", cells.whole, otherwise=cells.BLANK).tolist()
    return [
        FeedRoute(id_, tidy(short), tidy(long), type_, agencies.get(agency, only))
        for id_, type_, agency, short, long in zip(
            table.text("route_id"), types, *map(table.text, optional), strict=True
        )
    ]


def choose_routes(
    routes: Sequence[FeedRoute], wanted: Sequence[str], agencies: Sequence[str], notes: list[str]
) -> list[str]:
    """For each route why it is not imported, or "". Those of the `agencies` are: the `wanted`, else the railways."""
    theirs = {agency for text in agencies for agency in _match_agency(routes, text)}
    whys = ["is not of the agencies given" if theirs and route.agency not in theirs else "" for route in routes]
    pairs = list(zip(routes, whys, strict=True))
    if wanted:
        found = {route.id for text in wanted for route in _match(routes, text)}
        first_type = {route.id: route.type for route in reversed(routes)}  # a trip may have a type of its own
        return [
            why
            or ("is not among the routes given" if r.id not in found else _not_rail(r) * (r.type != first_type[r.id]))
            for r, why in pairs
        ]
    if any(route.mode in RAIL_MODES and not why for route, why in pairs):
        return [why or _not_rail(route) for route, why in pairs]
    routes = [route for route, why in pairs if not why]
    modes = ", ".join(f"{count} {mode}" for mode, count in Counter(route.mode for route in routes).items())
    notes.append(f"The feed has no rail route, so the routes that it has ({modes}) are taken as trains.")
    return whys


def _not_rail(route: FeedRoute) -> str:
    return "" if route.mode in RAIL_MODES else f"is not a railway ({route.mode})"


def _match_agency(routes: Sequence[FeedRoute], text: str) -> list[Agency]:
    agencies, typed = sorted({route.agency for route in routes}), tidy(text).casefold()
    found = [agency for agency in agencies if typed in (agency.id.casefold(), agency.name.casefold())]
    if not typed or not found:
        known = listing([f'"{agency.name}" (id {agency.id or "none"})' for agency in agencies])
        raise RailbidError(f'No agency has the id or name "{text}". Those with routes are {known}.')
    return found


def describe_routes(routes: Sequence[FeedRoute]) -> str:
    return listing([f'"{route.name}" (id {route.id}, {route.mode})' for route in routes])


def _match(routes: Sequence[FeedRoute], text: str) -> list[FeedRoute]:
    folded = tidy(text).casefold()
    found = [route for route in routes if route.id == text.strip()] or [
        route for route in routes if folded in map(str.casefold, (route.id, route.short_name, route.long_name))
    ]
    if not folded or not found:
        raise RailbidError(f'No route has the id or name "{text}". routes.txt has {describe_routes(routes)}.')
    return found


class Calendar:
    """calendar.txt and calendar_dates.txt, either or both. Dates are held as ordinals."""

    def __init__(self, feed: Feed) -> None:
        weekly = feed.optional_table("calendar.txt", ["service_id", *WEEKDAYS, "start_date", "end_date"])
        exceptions = feed.optional_table("calendar_dates.txt", ["service_id", "date", "exception_type"])
        if not len(weekly) and not len(exceptions):
            raise RailbidError(f"{feed.path} has no rows in calendar.txt or calendar_dates.txt, so nothing ever runs.")
        self._service = weekly.parse("service_id", cells.required, object, "")
        self._start = weekly.parse("start_date", cells.day, otherwise=_DAYS)
        self._end = weekly.parse("end_date", cells.day, otherwise=0)
        self._weekdays = np.array([weekly.parse(name, cells.one_of(0, 1, blank=0), bool, 0) for name in WEEKDAYS])
        self._exception_service = exceptions.parse("service_id", cells.required, object, "")
        self._exception_day = exceptions.parse("date", cells.day, otherwise=1)
        self._exception_type = exceptions.parse("exception_type", cells.one_of(_ADDED, _REMOVED), otherwise=_REMOVED)

    def known(self) -> set[str]:
        """Every service that either file names."""
        return set(self._service) | set(self._exception_service)

    def services_on(self, date: datetime.date) -> set[str]:
        day = date.toordinal()
        regular = self._service[(self._start <= day) & (day <= self._end) & self._weekdays[date.weekday()]]
        today = self._exception_day == day
        added = self._exception_service[today & (self._exception_type == _ADDED)]
        removed = self._exception_service[today & (self._exception_type == _REMOVED)]
        return (set(regular) - set(removed)) | set(added)

    def days_of(self, services: Collection[str]) -> NDArray[np.intp]:
        """The sorted ordinals of the days on which any of `services` runs."""
        running = np.zeros(_DAYS, np.int32)  # how many calendar rows run on each day
        rows_of = grouped((service, row) for row, service in enumerate(self._service) if service in services)
        for row in chain(*rows_of.values()):
            start, end = self._start[row], self._end[row]
            for weekday in np.flatnonzero(self._weekdays[:, row]):
                running[start + (weekday - _weekday(start)) % 7 : end + 1 : 7] += 1
        added = []
        exceptions = zip(self._exception_service, self._exception_day, self._exception_type, strict=True)
        for service, day, kind in {exception for exception in exceptions if exception[0] in services}:
            if kind == _ADDED:
                added.append(day)
                continue
            for row in rows_of.get(service, ()):
                running[day] -= self._start[row] <= day <= self._end[row] and self._weekdays[_weekday(day), row]
        running[added] = 1
        return np.flatnonzero(running)


def as_date(date: str | datetime.date) -> datetime.date:
    """A date that the user gave, without any time of day."""
    try:
        return datetime.date.fromordinal(date.toordinal() if isinstance(date, datetime.date) else cells.day(str(date)))
    except ValueError:
        raise RailbidError(f'"{date}" is not a date. Write it as YYYY-MM-DD, such as 2026-03-10.') from None


def describe_days(days: NDArray[np.intp], asked: datetime.date) -> str:
    """A sentence that names the dates with service, or the span and the nearest when they are many."""
    if not len(days):
        return "The calendar gives it no date at all."

    def show(day: int) -> str:
        date = datetime.date.fromordinal(day)
        return f"{date} ({WEEKDAYS[date.weekday()][:3].title()})"

    if len(days) <= 8:
        return f"There is service on {', '.join(map(show, days))}."
    nearest = np.sort(days[np.argsort(np.abs(days - asked.toordinal()), kind="stable")[:4]])
    return (
        f"There is service on {len(days):,} dates from {show(days[0])} to {show(days[-1])}. "
        f"The nearest are {', '.join(map(show, nearest))}."
    )


def _weekday(ordinal: int) -> int:
    return (ordinal - 1) % 7


def read_frequencies(feed: Feed, trip_ids: set[str]) -> dict[str, list[range]]:
    """For those of the trips that repeat, the seconds at which they leave their first stop."""
    table = feed.optional_table("frequencies.txt", ["trip_id", "start_time", "end_time", "headway_secs"])
    table = table.take(table.parse("trip_id", trip_ids.__contains__, bool))
    starts = defaultdict(list)
    times = (table.parse(column, cells.seconds).tolist() for column in ("start_time", "end_time"))
    columns = (table.lines, table.text("trip_id"), *times, table.parse("headway_secs", cells.whole).tolist())
    for line, trip, start, end, headway in zip(*columns, strict=True):
        if not headway:
            raise table.error(line, "headway_secs is 0, but must be 1 or more.")
        if end < start:
            raise table.error(line, "end_time is before start_time. Write one in the morning as 25:00:00.")
        starts[trip].append(range(start, max(end, start + 1), headway))  # none leaves at end_time, bar a lone one
    return starts
