"""From published runs to a scenario in which they are valid as they stand."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from statistics import median_low
from typing import Any

import numpy as np

from railbid.scenarios import limits
from railbid.scenarios.checker import check
from railbid.scenarios.clock import DAY, format_time, from_seconds
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.timetable import timetable_frame
from railbid.scenarios.model import Headway, Rules, Scenario, Service, Station, Stop, Terms, Train
from railbid.scenarios.published.fitting.layout import (
    Provision,
    inferences,
    lay_out,
    notes_on_railway,
    notes_on_times,
    notes_on_trains,
)
from railbid.scenarios.published.fitting.paths import (
    FittedRun,
    RunningTimes,
    km_posts,
    lengths_between,
    path_of,
    time_step,
)
from railbid.scenarios.published.fitting.retiming import retime
from railbid.scenarios.published.fitting.section import HeadwayRange, Movements
from railbid.scenarios.published.fitting.stated import Stated
from railbid.scenarios.published.report import Imported, ImportReport, LeftOut
from railbid.scenarios.published.runs import NAME_LENGTH, NEVER, Place, Run, couple
from railbid.scenarios.published.wording import distinct, grouped

# Trains closer than this many seconds are taken to be on different tracks, in timetables with minutes and with seconds.
_LEAST_HEADWAY, _LEAST_WITH_SECONDS = 60, 30
_MOST_GRADES = 100  # each is a column of stations.csv
_CELLS = 1_500_000  # possible departures, over all trains and stations, that the market handles with ease


def fit(
    name: str,
    places: Sequence[Place],
    runs: Sequence[Run],
    stated: Stated,
    notes: Iterable[str] = (),
    left_out: Iterable[LeftOut] = (),
    service: Service | None = None,
) -> Imported:
    """Make the scenario whose wishes are `runs`, on the least railway that carries them and keeps what is `stated`.

    The report begins with the reader's own `notes` and `left_out`. Its timetable has been through the checker.
    """
    check_size(len(places), len(runs), sum(abs(run.timings[-1].station - run.timings[0].station) + 1 for run in runs))
    places = stated.applied_to(places)
    runs = couple([run if run.sources else replace(run, sources=(run.name,)) for run in runs])
    runs.sort(key=lambda run: (run.start, not run.down, run.sources))
    pace = RunningTimes(runs, lengths_between(places).tolist())
    step = time_step(runs, pace, [seconds for seconds in stated.seconds() if seconds])
    paths = [path_of(run, pace, step) for run in runs]

    tracks, headways = [place.tracks for place in places[:-1]], _headways(stated, runs, step)
    traffic = retime(paths, tracks, headways, step)
    layout = lay_out(traffic, tracks, headways, step)

    assembly = Assembly(places, paths, traffic, step)
    scenario = assembly.scenario(name, service or Service(), pace, layout)
    timetable = timetable_frame(assembly.rows(), scenario)
    trains_of = grouped((id_, train) for run, train in zip(runs, assembly.names, strict=True) for id_ in run.sources)
    report = ImportReport(
        assumptions=(
            *notes,
            *notes_on_trains(scenario, paths),
            *notes_on_times(scenario, paths),
            *notes_on_railway(scenario, places, layout, stated.headway is not None),
        ),
        left_out=tuple(left_out),
        trains_of={source: tuple(trains) for source, trains in trains_of.items()},
        inferred=tuple(inferences(scenario, layout)),
        clashes=tuple(check(scenario, timetable).faults),
        timetable=timetable,
    )
    return Imported(scenario, report)


def check_size(stations: int, trains: int, calls: int) -> None:
    """Refuse a line that no scenario can hold, before any work is spent on it."""
    if not trains:
        raise RailbidError("The timetable has no train that runs from one station to another.")
    for count, limit, what in (
        (stations, limits.STATIONS, "stations"),
        (trains, limits.TRAINS, "trains"),
        (calls, limits.CALLS, "stations passed by all trains together"),
    ):
        if count > limit:
            raise RailbidError(
                f"The line has {count:,} {what}, past the limit of {limit:,}. Take a shorter one, or fewer trains."
            )


def _headways(stated: Stated, runs: Sequence[Run], step: int) -> HeadwayRange:
    departure, arrival = stated.seconds()
    given = np.array([[seconds or 0] * 2 for seconds in (departure, arrival, arrival)])
    usual = np.where(given, given, round(60 * Rules().departure_headway))
    has_seconds = any(timing.exact and (timing.last_time or 0) % 60 for run in runs for timing in run.timings)
    closest = max(step, _LEAST_WITH_SECONDS if has_seconds else _LEAST_HEADWAY)
    least = np.minimum(usual, [[closest], [closest], [0]])
    return HeadwayRange((usual // step).astype(np.int32), (-(-least // step)).astype(np.int32), given > 0)


class Assembly:
    """The parts of a fitting, put together. `paths` are in the order that the scenario's trains will have."""

    def __init__(self, places: Sequence[Place], paths: Sequence[FittedRun], traffic: Movements, step: int) -> None:
        self._places, self._paths, self._traffic, self._step = places, paths, traffic, step
        names = [path.run.name[: NAME_LENGTH + 10] for path in paths]
        self.names = distinct(names, [format_time(self.minutes(path.departure[0])) for path in paths])
        self._sidetrack = self._number_sidetracks()

    def minutes(self, steps: int) -> float:
        return from_seconds(int(steps) * self._step)

    def scenario(self, name: str, service: Service, pace: RunningTimes, layout: Provision) -> Scenario:
        grades = _grades(self._paths)
        runs = self._grade_runs(grades, pace)
        terms = self._terms()
        end = max(self.minutes(path.arrival[-1]) for path in self._paths) + terms.late
        rules = Rules(
            departure_headway=self.minutes(layout.usual[0, 0]),
            arrival_headway=self.minutes(layout.usual[1, 0]),
            closes=max(2 * DAY if self._step == 60 else 0, math.ceil(end / 60) * 60),  # prices take room for each step
            time_step=self._step,
        )
        trains = [
            Train(
                name=train,
                grade=grade,
                operator=path.run.operator[:NAME_LENGTH],
                route_type=path.run.route_type,
                stops=tuple(self._stops(path, runs[grade], terms.dwell)),
            )
            for path, train, grade in zip(self._paths, self.names, grades, strict=True)
        ]
        headways = [
            Headway(
                event=row.event,
                minutes=self.minutes(row.steps),
                station=self._places[row.station].name,
                direction="down" if row.down else "up",
            )
            for row in layout.shorter
        ]
        stations = tuple(self._stations(km_posts(self._places, pace.km), runs, layout.tracks))
        return Scenario(
            name=name,
            rules=rules,
            defaults=terms,
            stations=stations,
            trains=tuple(trains),
            headways=tuple(headways),
            service=service,
        )

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """The timetable in which every train gets its wish."""
        scale = self._step / 60
        for train, (name, path) in enumerate(zip(self.names, self._paths, strict=True)):
            yield from zip(
                [name] * len(path.stations),
                (self._places[station].name for station in path.stations),
                [None, *(scale * time for time in path.arrival[1:])],
                [*(scale * time for time in path.departure[:-1]), None],
                (self._sidetrack.get((station, train)) for station in path.stations),
                [*(self._traffic.track[path.sections, train] + 1).tolist(), None],
                strict=True,
            )

    def _number_sidetracks(self) -> dict[tuple[int, int], int]:
        """The lowest free sidetrack for each station and train that needs one there."""
        stays = sorted(
            (arrival, departure, station, train)
            for train, path in enumerate(self._paths)
            for station, arrival, departure in zip(path.stations[1:-1], path.arrival[1:], path.departure[1:])  # noqa: B905
            if departure > arrival or not self._places[station].through_track
        )
        held_until: dict[tuple[int, bool], list[int]] = defaultdict(list)
        numbers = {}
        for arrival, departure, station, train in stays:
            tracks = held_until[station, self._places[station].shared or self._paths[train].run.down]
            free = next((track for track, until in enumerate(tracks) if until < arrival), len(tracks))
            tracks[free : free + 1] = [departure]
            numbers[station, train] = free + 1
        return numbers

    def _stations(self, posts: list[float], runs: dict[str, list[int]], tracks: list[int]) -> Iterator[Station]:
        needed = [1] * len(self._places)
        for (station, _), number in self._sidetrack.items():
            needed[station] = max(needed[station], number)
        for i, place in enumerate(self._places):
            fields: dict[str, Any] = {"km": posts[i], "sidetracks": needed[i]}
            fields |= {field: value for field, value in place._asdict().items() if value is not None}
            if i < len(tracks):
                fields |= {"tracks": tracks[i], "run": {grade: self.minutes(run[i]) for grade, run in runs.items()}}
            yield Station(**fields)

    def _terms(self) -> Terms:
        """The usual dwell, and windows that reach two trains ahead and behind, or as far as the model's own do."""
        traffic, terms = self._traffic, Terms()
        dwells = Counter(d - a for path in self._paths for a, d in zip(path.arrival, path.departure, strict=True))
        del dwells[0]
        dwell = self.minutes(max(dwells, key=dwells.__getitem__)) if dwells else 1
        sides = ((section, traffic.down == down) for section in range(len(traffic.runs)) for down in (0, 1))
        gaps = np.concatenate([np.diff(np.sort(traffic.entry[s, traffic.runs[s] & side])) for s, side in sides])
        reach = min(2 * np.median(gaps) if len(gaps) >= 100 else np.inf, _CELLS / traffic.runs.sum() / 2)
        window = int(np.clip(np.ceil(reach * self._step / 60), 1, terms.late))
        return Terms(dwell=dwell, early=window, late=window, max_wait=math.ceil(window * terms.max_wait / terms.late))

    def _grade_runs(self, grades: Sequence[str], pace: RunningTimes) -> dict[str, list[int]]:
        """Each grade's median steps over each section, so that a user can add a train anywhere on the line."""
        usual = np.clip(np.round(pace.usual_seconds / self._step), 1, limits.DURATION * 60 // self._step).astype(int)
        graded = zip(self._paths, grades, strict=True)
        seen = grouped(
            ((grade, s), run) for path, grade in graded for s, run in zip(path.sections, path.runs, strict=True)
        )
        return {
            grade: [median_low(seen.get((grade, section), [steps])) for section, steps in enumerate(usual.tolist())]
            for grade in dict.fromkeys(grades)
        }

    def _stops(self, path: FittedRun, grade_runs: Sequence[int], usual_dwell: float) -> Iterator[Stop]:
        """The rows of stops.csv: every station but those that the train passes just as its grade implies."""
        runs, last = path.runs, len(path.stations) - 1
        for i, (station, timing) in enumerate(zip(path.stations, path.timings, strict=True)):
            dwell = self.minutes(path.departure[i] - path.arrival[i])
            stands = bool(dwell) or i in (0, last)
            row: dict[str, Any] = {} if timing.exact else {"estimated": True}
            if stands or timing.stops:
                codes = (timing.pickup_type, timing.drop_off_type) if timing.stops else (NEVER, NEVER)
                row |= {name: code for name, code in zip(("pickup_type", "drop_off_type"), codes, strict=True) if code}
                row |= {"departure": self.minutes(path.departure[i]), "halt": not stands} if i < last else {}
            if i < last and runs[i] != grade_runs[path.sections[i]]:
                row["run"] = self.minutes(runs[i])
            if row or stands:
                if 0 < i < last and dwell != usual_dwell:
                    row["dwell"] = dwell
                yield Stop(station=self._places[station].name, **row)


def _grades(paths: Sequence[FittedRun]) -> list[str]:
    """Names that would make the same column heading are one grade, and so are all the rarest, past a hundred."""
    spelling: dict[str, str] = {}
    names = [path.run.grade[:NAME_LENGTH] for path in paths]
    grades = [spelling.setdefault(re.sub(r"[\s_-]", "", name.casefold()), name) for name in names]
    common = dict(Counter(grades).most_common(_MOST_GRADES))
    return [grade if grade in common else spelling.get("other", "other") for grade in grades]
