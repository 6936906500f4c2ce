"""Fill in what a timetable leaves out, as favourably as can be found, and hand it to the checker."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from os import PathLike
from random import Random
from typing import TYPE_CHECKING

from railbid.scenarios.catalog import Source, load
from railbid.scenarios.checker.judging import judge
from railbid.scenarios.checker.trains import shape_faults
from railbid.scenarios.checker.visits import Visit, by_run, visits_by_train
from railbid.scenarios.completion.times import on_route, past_midnight, with_all_runs, with_all_times
from railbid.scenarios.completion.tracks import with_tracks
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.timetable import timetable_frame
from railbid.scenarios.model import Route, Scenario
from railbid.scenarios.names import folded
from railbid.scenarios.published.tables.timetable import read_timetable
from railbid.scenarios.verdict import Verdict

if TYPE_CHECKING:
    import pandas as pd

_ROWS_JUDGED = 200_000  # in the search for times that fit, where slack leaves a choice
_SWEEPS = 40
_DRAWS = 6  # of one train's times, in a sweep

Trains = dict[str, list[Visit]]


def check(scenario: Source, timetable: pd.DataFrame | str | PathLike[str]) -> Verdict:
    """Find every rule that a timetable breaks, and add up what it earns.

    Passes that it leaves out are filled in, and so are the numbers of sidetracks and running tracks, and the later
    runs of a regular service that lists only its first.

    Args:
        scenario: A Scenario, a folder, a workbook or a built-in's name.
        timetable: A DataFrame with the columns train, station, arrival and departure in minutes from midnight, or a
            file that `read_timetable` takes. A train with no rows is cancelled.

    Returns:
        A Verdict: whether it is valid, the faults, the welfare, and the timetable with what was filled in.
    """
    scenario = load(scenario)
    if isinstance(timetable, str | PathLike):
        timetable = read_timetable(timetable, scenario)
    elif not hasattr(timetable, "columns"):
        raise RailbidError(f"A {type(timetable).__name__} is no timetable. Give a DataFrame, or the path of a file")
    return _Completion(scenario, _named_as_in(scenario, visits_by_train(timetable, scenario.rules))).verdict()


def _named_as_in(scenario: Scenario, trains: Trains) -> Trains:
    def finder(names: Iterable[str]) -> Callable[[str], str]:
        """A spreadsheet drops the zeros of 0108, and people vary case and spaces."""
        listed = set(names)
        alike: dict[str, list[str]] = {}
        for name in listed:
            alike.setdefault(folded(name).lstrip("0"), []).append(name)

        def find(name: str) -> str:
            found = [] if name in listed else alike.get(folded(name).lstrip("0"), [])
            return found[0] if len(found) == 1 else name

        return find

    train_named, station_named = finder(train.name for train in scenario.trains), finder(scenario.station_index)
    named: Trains = {}
    for train, visits in trains.items():
        named.setdefault(train_named(train), []).extend(v._replace(station=station_named(v.station)) for v in visits)
    return named


class _Completion:
    """A timetable while its gaps are filled."""

    def __init__(self, scenario: Scenario, given: Trains) -> None:
        self.scenario, self.given = scenario, given
        self.routes = {route.train: route for route in scenario.routes}
        self.trains = dict(given)
        self.open: set[str] = set()  # the trains whose missing times leave a choice
        # Among running tracks that are given, a blank means 1.
        blank = all(visit.running_track is None for visits in given.values() for visit in visits)
        self.numbers_running_tracks = scenario.has_choice_of_track and blank
        self.outlines: dict[str, dict[int, list[Visit]]] = {}  # by train and run: a visit for each station
        for train in given.keys() & self.routes.keys():
            route, runs = self.routes[train], by_run(given[train])
            outlines = {run: on_route(scenario, route, visits) for run, visits in runs.items()}
            if 1 in runs and all(outlines.values()):
                self.outlines[train] = {run: self._on_its_day(route, run, v or []) for run, v in outlines.items()}
                self.trains[train], has_choice = self._timed(train)
                self.open |= {train} if has_choice else set()
        self.shaped = {
            train
            for train, visits in self.trains.items()
            if train in self.routes
            and all(run and not any(shape_faults(scenario, self.routes[train], v)) for run, v in by_run(visits).items())
        }

    def _on_its_day(self, route: Route, run: int, visits: list[Visit]) -> list[Visit]:
        origin = route.calls[0]
        return past_midnight(self.scenario.rules, origin._replace(wish=origin.wish + (run - 1) * route.every), visits)

    def _timed(self, train: str, rng: Random | None = None) -> tuple[list[Visit], bool]:
        """A train's visits with all times, and whether there was a choice. A later run's follow from the first's."""
        route, outlines = self.routes[train], self.outlines[train]
        first, has_choice = with_all_times(self.scenario.rules, route, outlines[1], rng)
        due = with_all_runs(route, first)
        if len(outlines) == 1:
            return due, has_choice
        visits, runs = list(first), by_run(due)
        for run, outline in list(outlines.items())[1:]:
            for given, shifted in zip(outline, runs.get(run, outline), strict=True):
                missing = {
                    key: getattr(shifted, key) for key in ("arrival", "departure") if getattr(given, key) is None
                }
                visits.append(given._replace(**missing))
        return visits, has_choice

    def verdict(self) -> Verdict:
        """What the checker says of the best completion."""
        if self.open:
            self._search()
        trains, minutes = self._numbered(self.trains), self.scenario.rules.minutes
        verdict = judge(self.scenario, trains)
        faults = verdict.faults
        if all(visit.track is None for visits in self.given.values() for visit in visits):
            full = {fault.place for fault in faults if fault.kind == "sidetracks"}  # which says it once already
            faults = [fault for fault in faults if fault.kind != "track" or fault.place not in full]
        rows = (
            (
                train,
                v.station,
                *(t if t is None else minutes(t) for t in (v.arrival, v.departure)),
                v.track,
                v.running_track,
                v.repeat,
            )
            for train, visits in trains.items()
            for v in visits
        )
        return replace(
            verdict, faults=faults, timetable=timetable_frame(rows, self.scenario), notes=self._notes(trains)
        )

    def _numbered(self, trains: Trains) -> Trains:
        shaped = {train: by_run(visits) for train, visits in trains.items() if train in self.shaped}
        paths = {(t, run): (self.routes[t], visits) for t, runs in shaped.items() for run, visits in runs.items()}
        numbered = with_tracks(self.scenario, paths, self.numbers_running_tracks)
        return trains | {train: [v for run in runs for v in numbered[train, run]] for train, runs in shaped.items()}

    def _search(self) -> None:
        """Draw other times for the trains that have a choice and a fault, and keep those that are no worse."""
        rng, judged = Random(0), 0

        def faults_among(trains: Trains) -> list[tuple[str, ...]]:
            nonlocal judged
            judged += sum(map(len, trains.values()))
            return [fault.trains for fault in judge(self.scenario, self._numbered(trains)).faults]

        for _ in range(_SWEEPS):
            at_fault = {train for trains in faults_among(self.trains) for train in trains}
            movable = sorted(at_fault & self.open & self.shaped)
            for train in movable:
                near = self._near(train)
                fewest = len(faults_among(near))
                for _ in range(_DRAWS):
                    visits, _ = self._timed(train, rng)
                    if (count := len(faults_among(near | {train: visits}))) <= fewest:
                        self.trains[train], fewest = visits, count
                if judged > _ROWS_JUDGED:
                    return
            if not movable:
                return

    def _near(self, train: str) -> Trains:
        """The trains that are on the line at about the same time as one."""
        rules = self.scenario.rules
        headways = rules.departure_headway, rules.arrival_headway, *(row.minutes for row in self.scenario.headways)
        reach = math.inf if rules.period else rules.steps(max(headways))
        start, end = (self.trains[train][0].departure or 0) - reach, (self.trains[train][-1].arrival or 0) + reach
        others = ((other, visits) for other, visits in self.trains.items() if other in self.shaped)
        return {other: v for other, v in others if (v[0].departure or 0) <= end and (v[-1].arrival or 0) >= start}

    def _notes(self, trains: Trains) -> tuple[str, ...]:
        counts = dict.fromkeys(("times", "days", "track", "runs"), 0)
        for train in self.shaped & self.outlines.keys():
            runs, outlines = by_run(trains[train]), self.outlines[train]
            for run, outline in outlines.items():
                for old, visit in zip(outline[1:-1], runs[run][1:-1], strict=True):
                    counts["times"] += None in (old.arrival, old.departure)
                    counts["track"] += old.track != visit.track
            last = by_run(self.given[train])[1][-1]
            counts["days"] += runs[1][-1].arrival not in (last.arrival, last.departure)
            counts["runs"] += len(runs) - len(outlines)
        filled = {
            "passes and stops that lacked a time": counts["times"],
            "numbers of sidetracks": counts["track"],
            "the day of trains past midnight": counts["days"],
            "later runs of regular services": counts["runs"],
            "running tracks, for trains": len(self.shaped) * self.numbers_running_tracks,
        }
        parts = [f"{what} ({count:,})" for what, count in filled.items() if count]
        notes = [f"Filled in: {'; '.join(parts)}."] if parts else []
        if self.open:
            notes.append("Slack or waiting leaves a choice of those times. Other choices may earn more, or clash less.")
        return tuple(notes)
