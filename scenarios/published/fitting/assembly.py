"""From fitted paths to a scenario whose wishes are those paths, and to their timetable."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from statistics import median_low
from typing import Any

import networkx as nx
import numpy as np

from railbid.scenarios import limits
from railbid.scenarios.checker.stations import holds_sidetrack, side_of
from railbid.scenarios.clock import DAY, format_time, from_seconds
from railbid.scenarios.model import Headway, Link, Rules, Scenario, Section, Service, Station, Stop, Terms, Train
from railbid.scenarios.published.fitting.layout import Forcing, Provision, station_of
from railbid.scenarios.published.fitting.paths import FittedRun, RunningTimes, km_posts
from railbid.scenarios.published.fitting.section import Movements
from railbid.scenarios.published.runs import NAME_LENGTH, NEVER, KnownSection, Place
from railbid.scenarios.published.wording import distinct, grouped
from railbid.scenarios.separation import ARRIVAL, DEPARTURE
from railbid.scenarios.ways import DIRECTIONS, DOWN, UP

_ANY_GRADE = "any"
_MOST_GRADES = 100  # each is a column of stations.csv
_CELLS = 1_500_000  # possible departures, over all trains and stations, that the market handles with ease


@dataclass
class Assembly:
    """The parts of a fitting, put together. `paths` are in the order that the scenario's trains will have."""

    places: Sequence[Place]
    sections: Sequence[KnownSection]
    paths: Sequence[FittedRun]
    traffic: Movements
    layout: Provision
    pace: RunningTimes
    step: int
    period: int | None

    @cached_property
    def names(self) -> list[str]:
        names = [path.run.name[: NAME_LENGTH + 10] for path in self.paths]
        return distinct(names, [format_time(self.minutes(path.departure[0])) for path in self.paths])

    @cached_property
    def is_line(self) -> bool:
        in_a_row = all(one.destination == other.origin for one, other in pairwise(self.sections))
        return in_a_row and len(self._stations) == len(self.sections) + 1 <= limits.STATIONS

    @cached_property
    def _stations(self) -> dict[int, Station]:
        """The places that have sections, as far as they are known, in the order of these."""
        ends = (end for section in self.sections for end in (section.origin, section.destination))
        known = {end: self.places[end]._replace(km=None, tracks=None)._asdict() for end in ends}
        return {
            end: Station(**dict[str, Any](sidetracks=1) | {k: v for k, v in own.items() if v is not None})
            for end, own in known.items()
        }

    def minutes(self, steps: int) -> float:
        return from_seconds(int(steps) * self.step)

    def scenario(self, name: str, service: Service, links: tuple[Link, ...]) -> Scenario:
        grades, terms = _grades(self.paths), self._terms()
        runs = self._grade_runs(grades)
        end = max(self.minutes(p.arrival[-1]) + (p.run.times - 1) * p.run.every / 60 for p in self.paths) + terms.late
        rules = Rules(
            departure_headway=self.minutes(self.layout.usual[DEPARTURE, DOWN]),
            arrival_headway=self.minutes(self.layout.usual[ARRIVAL, DOWN]),
            # Prices take room for each step and section.
            closes=max(2 * DAY * (self.step == 60 and self.is_line), math.ceil(end / 60) * 60),
            time_step=self.step,
            extra_stops=self._must_cross_at_halts(),
            period=from_seconds(self.period) if self.period else None,
        )
        trains = [
            Train(
                name=train,
                grade=grade,
                operator=path.run.operator[:NAME_LENGTH],
                route_type=path.run.route_type,
                stops=tuple(self._stops(path, runs[grade], terms.dwell)),
                every=from_seconds(path.run.every) if path.run.times > 1 else None,
                times=path.run.times if path.run.times > 1 and not self.period else None,
            )
            for path, train, grade in zip(self.paths, self.names, grades, strict=True)
        ]
        stations, sections = self._railway(runs)
        return Scenario(
            name=name,
            rules=rules,
            defaults=terms,
            stations=tuple(stations),
            sections=tuple(sections),
            trains=tuple(trains),
            headways=tuple(self._headways()),
            links=links,
            service=service,
        )

    def _must_cross_at_halts(self) -> bool:
        """Whether a train halts beside single track. A halt is a timed pass, where only `extra_stops` lets it wait."""
        single = {
            end
            for s, tracks in zip(self.sections, self.layout.tracks, strict=True)
            if tracks.total == 1
            for end in s[:2]
        }
        calls = (call for p in self.paths for call in list(zip(p.timings, p.arrival, p.departure, strict=True))[1:-1])
        return any(timing.stops and a == d and timing.station in single for timing, a, d in calls)

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """The timetable in which every train gets its wish."""
        scale = self.step / 60
        for train, (name, path) in enumerate(zip(self.names, self.paths, strict=True)):
            for repeat in range(path.run.times):
                later = repeat * path.run.every // self.step
                yield from zip(
                    [name] * len(path.timings),
                    (self.places[timing.station].name for timing in path.timings),
                    [None, *(scale * (time + later) for time in path.arrival[1:])],
                    [*(scale * (time + later) for time in path.departure[:-1]), None],
                    (
                        None if self.period else self._sidetrack.get((train, repeat, i))
                        for i in range(len(path.timings))
                    ),
                    [*(self.traffic.track[self.traffic.of_train[train]] + 1).tolist(), None],
                    [repeat + 1] * len(path.timings),
                    strict=True,
                )

    @cached_property
    def _sidetrack(self) -> dict[tuple[int, int, int], int]:
        """The lowest free sidetrack for each train, run and call that needs one. A period is unrolled far enough."""
        stays = []
        for train, path in enumerate(self.paths):
            every = path.run.every // self.step
            for i, (timing, arrival, departure) in enumerate(
                zip(path.timings, path.arrival, path.departure, strict=True)
            ):
                station, repeats = self._stations[timing.station], range(path.run.times)
                if 0 < i < len(path.sections) and holds_sidetrack(station, arrival, departure):
                    if self.period:
                        repeats = range(-(departure // every), path.run.times - arrival // every + 1)
                    pool = timing.station, side_of(station, DIRECTIONS[path.directions[i - 1]])
                    stays += [(arrival + k * every, departure + k * every, pool, (train, k, i)) for k in repeats]
        held_until: dict[tuple[int, str], list[int]] = {}
        numbers = {}
        for arrival, departure, pool, stay in sorted(stays):
            tracks = held_until.setdefault(pool, [])
            free = next((track for track, until in enumerate(tracks) if until < arrival), len(tracks))
            tracks[free : free + 1] = [departure]
            numbers[stay] = free + 1
        return numbers

    def _railway(self, runs: dict[str, dict[int, int]]) -> tuple[list[Station], list[Section]]:
        """The stations, and a network's sections."""
        needed = grouped((self.paths[train].timings[i].station, n) for (train, _, i), n in self._sidetrack.items())
        stations = [
            station.replace(sidetracks=max(needed[i], default=1)) if self.places[i].sidetracks is None else station
            for i, station in self._stations.items()
        ]
        onward: list[dict[str, Any]] = [
            {"tracks": tracks.total, "two_way": tracks.two_way}
            | {"run": {grade: self.minutes(own[i]) for grade, own in runs.items() if i in own}}
            for i, tracks in enumerate(self.layout.tracks)
        ]
        if self.is_line:
            posts = km_posts([self.places[i] for i in self._stations], self.pace.km)
            return [s.replace(km=km, **own) for s, km, own in zip(stations, posts, [*onward, {}], strict=True)], []
        return stations, [
            Section(
                from_station=self.places[s.origin].name,
                to_station=self.places[s.destination].name,
                km=km,
                line=s.line or None,
                **own,
            )
            for s, km, own in zip(self.sections, self._lengths(), onward, strict=True)
        ]

    def _lengths(self) -> list[float]:
        """The sections' km. Trains take the shortest way, so each is made shorter than any other between its ends."""
        graph: nx.Graph[int] = nx.Graph()
        ends = [(section.origin, section.destination) for section in self.sections]
        graph.add_weighted_edges_from(
            (*pair, max(round(1000 * km), 1)) for pair, km in zip(ends, self.pace.km, strict=True)
        )
        metres: list[int] = []
        while metres != (metres := [graph.edges[pair]["weight"] for pair in ends]):
            for a, b in ends:
                graph[a][b]["weight"] += 1
                graph[a][b]["weight"] = nx.bidirectional_dijkstra(graph, a, b)[0] - 1
        return [length / 1000 for length in metres]

    def _headways(self) -> Iterator[Headway]:
        stated = [
            Forcing(event, number, direction, section.headway // self.step, (0, 0), 0)
            for number, section in enumerate(self.sections)
            if section.headway
            for event, direction in product(
                ("departure", "arrival", "opposing")[: 2 + bool(self.layout.tracks[number].two_way)], (DOWN, UP)
            )
        ]
        for row in (*stated, *self.layout.shorter):
            station, neighbour = (self.places[end].name for end in station_of(self.sections[row.section], row))
            side: dict[str, Any] = (
                {"direction": DIRECTIONS[row.direction]} if self.is_line else {"neighbour": neighbour}
            )
            yield Headway(event=row.kind, minutes=self.minutes(row.value), station=station, **side)  # type: ignore[arg-type]

    def _terms(self) -> Terms:
        """The usual dwell, and windows that reach two trains ahead and behind, or as far as the model's own do."""
        traffic, terms = self.traffic, Terms()
        calls = (call for p in self.paths for call in list(zip(p.timings, p.arrival, p.departure, strict=True))[1:-1])
        dwells = Counter(self.minutes(d - a) or 1 for timing, a, d in calls if timing.stops or d > a)  # a halt as 1
        dwell = max(sorted(dwells), key=dwells.__getitem__, default=1)
        sides = ((traffic.passages(which), direction) for which in traffic.in_section for direction in (DOWN, UP))
        gaps = np.concatenate([np.diff(np.sort(trains.entry[trains.direction == side])) for trains, side in sides])
        reach = min(2 * np.median(gaps) if len(gaps) >= 100 else np.inf, _CELLS / len(traffic.move) / 2)
        window = int(np.clip(np.ceil(reach * self.step / 60), 1, terms.late))
        return Terms(dwell=dwell, early=window, late=window, max_wait=math.ceil(window * terms.max_wait / terms.late))

    def _grade_runs(self, grades: Sequence[str]) -> dict[str, dict[int, int]]:
        """Each grade's median steps by section. A user can add a train anywhere: of any grade on a line, else "any"."""
        usual = np.clip(np.round(self.pace.usual_seconds / self.step), 1, limits.DURATION * 60 // self.step)
        everywhere = dict(enumerate(usual.astype(int).tolist()))
        runs = {grade: dict(everywhere) if self.is_line else {} for grade in grades}
        if not self.is_line:
            runs[next((grade for grade in grades if _heading(grade) == _ANY_GRADE), _ANY_GRADE)] = everywhere
        graded = zip(self.paths, grades, strict=True)
        seen = grouped(
            ((grade, s), run) for path, grade in graded for s, run in zip(path.sections, path.runs, strict=True)
        )
        for (grade, section), steps in seen.items():
            runs[grade][section] = median_low(steps)
        return runs

    def _stops(self, path: FittedRun, grade_runs: dict[int, int], usual_dwell: float) -> Iterator[Stop]:
        """The rows of stops.csv: on a line, none for a station that the train passes just as its grade implies."""
        runs, last = path.runs, len(path.sections)
        for i, timing in enumerate(path.timings):
            dwell = self.minutes(path.departure[i] - path.arrival[i])
            stands = bool(dwell) or i in (0, last)
            row: dict[str, Any] = {} if timing.exact else {"estimated": True}
            if stands or timing.stops:
                codes = (timing.pickup_type, timing.drop_off_type) if timing.stops else (NEVER, NEVER)
                row |= {name: code for name, code in zip(("pickup_type", "drop_off_type"), codes, strict=True) if code}
                row |= {"departure": self.minutes(path.departure[i]), "halt": not stands} if i < last else {}
            if i < last and runs[i] != grade_runs[path.sections[i]]:
                row["run"] = self.minutes(runs[i])
            if row or stands or not self.is_line:
                if 0 < i < last and dwell != usual_dwell:
                    row["dwell"] = dwell
                yield Stop(station=self.places[timing.station].name, **row)


def _grades(paths: Sequence[FittedRun]) -> list[str]:
    """Names that would make the same column heading are one grade, and so are all the rarest, past a hundred."""
    spelling: dict[str, str] = {}
    names = [path.run.grade[:NAME_LENGTH] for path in paths]
    grades = [spelling.setdefault(_heading(name), name) for name in names]
    common = dict(Counter(grades).most_common(_MOST_GRADES))
    return [grade if grade in common else spelling.get("other", "other") for grade in grades]


def _heading(grade: str) -> str:
    return re.sub(r"[\s_-]", "", grade.casefold())
