"""A result's timetable in the formats that others read."""

import datetime
from os import PathLike
from pathlib import Path
from typing import Protocol

import pandas as pd

from railbid.scenarios import RailbidError, Scenario, check
from railbid.scenarios.files.replacing import write_export
from railbid.scenarios.model import Service
from railbid.scenarios.published.gtfs.services import as_date
from railbid.views.exports import gtfs, netzgrafik, workbook
from railbid.views.exports.journeys import journeys_of
from railbid.views.exports.trips import read_span

_SUFFIXES = {"gtfs": ".zip", "xlsx": ".xlsx", "netzgrafik": ".json"}


class Timetabled(Protocol):
    """What an export needs of a result."""

    @property
    def scenario(self) -> Scenario: ...
    @property
    def timetable(self) -> pd.DataFrame: ...


def export(
    result: Timetabled,
    format: str,
    path: str | PathLike[str],
    *,
    date: str | datetime.date | None = None,
    timezone: str | None = None,
    url: str | None = None,
    span: str | None = None,
) -> list[str]:
    """Write a result's timetable as a GTFS feed, a planner's workbook or a Netzgrafik, once it has been checked again.

    Args:
        result: A `Result`, or anything with a `scenario` and a `timetable`.
        format: "gtfs", "xlsx" or, for a scenario with a period, "netzgrafik".
        path: The file to write, ending in .zip, .xlsx or .json. Only an earlier export that nobody has
            edited is replaced.
        date: A feed's one day of service, as a date or "YYYY-MM-DD". The default is the scenario's, or else daily.
        timezone: A feed's time zone, such as "Asia/Shanghai". The default is the scenario's, or else UTC.
        url: The operators' web address, which a feed requires. The default is the scenario's, or else an example.
        span: The part of the day in which a feed's trips set out, such as "06:00-22:00". A period is repeated to fill
            it. The default is all runs, or with a period the whole day.

    Returns:
        A sentence for each thing that had to be assumed or could not be kept.

    Raises:
        RailbidError: If the timetable breaks a rule, an option is wrong, or another file is in the way.
    """
    path, format = Path(path).expanduser(), format.lower()
    if format not in _SUFFIXES:
        raise RailbidError(f'There is no format "{format}". Choose gtfs or xlsx, or netzgrafik if there is a period.')
    if path.is_dir() or path.suffix.lower() != _SUFFIXES[format]:
        raise RailbidError(f"{path}: the {format} export is one file, whose name must end in {_SUFFIXES[format]}.")
    if format != "gtfs" and (date or timezone or url or span):
        raise RailbidError("A date, a time zone, a span and a URL belong to the gtfs format only.")
    scenario = result.scenario
    if faults := check(scenario, result.timetable).faults:
        raise RailbidError(f"The timetable breaks the scenario's rules, so it is not exported. First: {faults[0]}")
    journeys = journeys_of(scenario, result.timetable)
    notes: list[str] = []
    if format == "gtfs":
        given = Service(date=as_date(date).isoformat() if date else None, timezone=timezone or None, url=url or None)
        write_export(path, gtfs.feed_bytes(scenario, journeys, given, read_span(span) if span else None, notes))
    elif format == "netzgrafik":
        netzgrafik.write_netzgrafik(path, scenario, journeys, notes)
    else:
        write_export(path, workbook.workbook_bytes(scenario, journeys))
    return notes
