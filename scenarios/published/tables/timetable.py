"""A timetable to be judged, from railbid's own files or from any table that can be imported."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from railbid.scenarios.clock import from_seconds
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.timetable import read_timetable_csv, timetable_frame
from railbid.scenarios.problems import ScenarioError
from railbid.scenarios.published.tables.pages import WORKBOOKS
from railbid.scenarios.published.tables.reader import read_trains

if TYPE_CHECKING:
    import pandas as pd

    from railbid.scenarios.model import Scenario


def read_timetable(path: str | PathLike[str], scenario: Scenario | None = None) -> pd.DataFrame:
    """Read a timetable as it stands. Passes and tracks that it leaves out stay out, for `check` to fill in.

    Args:
        path: A timetable.csv, a result's folder, an exported workbook, or any table that `import_timetable` takes.
        scenario: Its time step and tracks set the columns' types, and its stations tell which way round a grid is.

    Returns:
        The columns train, station, arrival, departure, track and, where there is a choice, running_track.
        Times are minutes from midnight.
    """
    path = Path(path).expanduser()
    path = path / "timetable.csv" if path.is_dir() else path
    if path.suffix.lower() in WORKBOOKS:
        return _read_any_table(path, scenario)
    try:
        return read_timetable_csv(path, scenario)
    except ScenarioError as error:
        is_ours = not any("header" in fault or "there is no column" in fault for fault in error.faults)
        if is_ours and any("track is" in fault for fault in error.faults):
            raise
        try:
            return _read_any_table(path, scenario)
        except RailbidError as other:
            raise (error if is_ours else other) from None


def _read_any_table(path: Path, scenario: Scenario | None) -> pd.DataFrame:
    stations = [station.name for station in scenario.stations] if scenario else []
    rows = []
    for listing in (listing for reading in read_trains(path, [], stations) for listing in reading.listings):
        for showing in listing.showings:
            times = (None if time is None else from_seconds(time) for time in (showing.arrival, showing.departure))
            rows.append((listing.name, showing.station, *times, *map(showing.tracks.get, ("track", "running track"))))
    return timetable_frame(rows, scenario)
