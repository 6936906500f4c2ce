"""Which services run on which dates."""

import datetime
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.published.gtfs import cells
from railbid.scenarios.published.gtfs.feed import Feed

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ADDED, _REMOVED = 1, 2
_DAYS = datetime.date.max.toordinal() + 1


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
        rows_of: dict[str, list[int]] = {}
        for row, service in enumerate(self._service):
            if service in services:
                rows_of.setdefault(service, []).append(row)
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
