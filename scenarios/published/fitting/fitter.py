"""From published runs to a scenario in which they are valid as they stand."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain, pairwise

import networkx as nx
import numpy as np

from railbid.scenarios import limits
from railbid.scenarios.checker import check
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.timetable import timetable_frame
from railbid.scenarios.model import Rules, Service
from railbid.scenarios.published.cleaning import couple, cut_at_turns
from railbid.scenarios.published.fitting.assembly import Assembly
from railbid.scenarios.published.fitting.layout import lay_out, stated_tracks
from railbid.scenarios.published.fitting.notes import inferences, notes_on_railway, notes_on_times, notes_on_trains
from railbid.scenarios.published.fitting.paths import RunningTimes, lengths_between, path_of, time_step
from railbid.scenarios.published.fitting.patterns import Series, as_one, find_series, links_of, with_stands
from railbid.scenarios.published.fitting.retiming import retime
from railbid.scenarios.published.fitting.section import HeadwayRange, Movements, Tracks
from railbid.scenarios.published.fitting.stated import Stated
from railbid.scenarios.published.report import Imported, ImportReport, LeftOut
from railbid.scenarios.published.runs import Connection, KnownSection, Place, PublishedRun
from railbid.scenarios.published.wording import grouped, some
from railbid.scenarios.separation import ARRIVAL, DEPARTURE, EVENTS, FOLLOWING, NO_HEADWAY, OPPOSING

# Trains closer than this many seconds are taken to be on different tracks, in timetables with minutes and with seconds.
_LEAST_HEADWAY, _LEAST_WITH_SECONDS = 60, 30


def fit(
    name: str,
    places: Sequence[Place],
    runs: Sequence[PublishedRun],
    stated: Stated,
    notes: Iterable[str] = (),
    left_out: Iterable[LeftOut] = (),
    service: Service | None = None,
    *,
    sections: Sequence[KnownSection] | None = None,
    connections: Sequence[Connection] = (),
    period: int | None = None,
    usual_headway: int | None = None,
) -> Imported:
    """Make the scenario whose wishes are `runs`, on the least railway that carries them and keeps what is `stated`.

    Without `sections` the places are a line, in their order. With a `period`, in seconds, the timetable repeats.
    `usual_headway`, in seconds, replaces the model's, and is likewise shortened where trains are closer.
    The report begins with the reader's own `notes` and `left_out`. Its timetable has been through the checker.
    """
    notes = list(notes)
    check_size(0, len(runs), 0)
    if sections is None:
        lengths = enumerate(lengths_between(places).tolist())
        sections = [KnownSection(i, i + 1, km, places[i].tracks) for i, km in lengths]
    places, sections = stated.applied_to(places, sections)
    runs = _as_trains(runs, sections, notes, period)
    check_size(len({end for s in sections for end in s[:2]}), len(runs), sum(len(run.timings) for run in runs))
    series = with_stands(find_series(runs), connections, notes) if stated.patterns and not period else []
    runs = sorted(chain(*series), key=_order) or runs
    fitting, trains = _Fitting(places, sections, runs, stated, period, usual_headway), [[run] for run in runs]
    assembly = fitting.of(trains)
    if series:
        trains, assembly = fitting.with_series(series, assembly.layout.tracks)
    links = links_of(
        connections, list(zip(assembly.names, trains, assembly.paths, strict=True)), places, fitting.step, notes
    )
    scenario = assembly.scenario(name, service or Service(), tuple(links))
    timetable = timetable_frame(assembly.rows(), scenario)
    named = zip(assembly.paths, assembly.names, strict=True)
    trains_of = grouped((source, train) for path, train in named for source in path.run.sources)
    report = ImportReport(
        assumptions=(
            *notes,
            *notes_on_trains(scenario, assembly.paths),
            *notes_on_times(scenario, assembly.paths),
            *notes_on_railway(scenario, places, assembly.sections, assembly.layout, stated.headway is not None),
        ),
        left_out=tuple(left_out),
        trains_of={source: tuple(trains) for source, trains in trains_of.items()},
        inferred=tuple(inferences(scenario, places, assembly.sections, assembly.layout)),
        clashes=tuple(check(scenario, timetable).faults),
        timetable=timetable,
    )
    return Imported(scenario, report)


def check_size(stations: int, trains: int, calls: int) -> None:
    """Refuse a railway that no scenario can hold, before any work is spent on it."""
    if not trains:
        raise RailbidError("The timetable has no train that runs from one station to another.")
    for count, limit, what in (
        (stations, limits.NETWORK_STATIONS, "stations"),
        (trains, limits.TRAINS, "trains"),
        (calls, limits.CALLS, "stations passed by all trains together"),
    ):
        if count > limit:
            raise RailbidError(
                f"The railway has {count:,} {what}, past the limit of {limit:,}. Take a part of it, or fewer trains."
            )


def _as_trains(
    runs: Sequence[PublishedRun], sections: Sequence[KnownSection], notes: list[str], period: int | None
) -> list[PublishedRun]:
    """The runs with every station that they pass, joined and cut into what the model can run, in order of time."""
    graph: nx.Graph[int] = nx.Graph()
    graph.add_weighted_edges_from((a, b, km if km > 0 else 1) for a, b, km, *_ in sections)
    way = cache(lambda a, b: [a, b] if graph.has_edge(a, b) else nx.shortest_path(graph, a, b, "weight"))
    runs = [run.by_way_of([way(*pair) for pair in pairwise(run.stations)]) for run in runs]
    runs = [replace(run, sources=run.sources or (run.name,)) for run in runs]
    if period:
        runs = [replace(run, every=run.every or period, times=period // (run.every or period)) for run in runs]
    else:
        runs = couple([run for run in runs if not run.every]) + [run for run in runs if run.every]
    parts = list(map(cut_at_turns, runs))
    if cut := [own[0].name for own in parts if len(own) > 1]:
        notes.append(f"A train that turns back with no time to stand is two, the second with /2: {some('train', cut)}.")
    return sorted((part for own in parts for part in own), key=_order)


def _order(run: PublishedRun) -> tuple[int, bool, tuple[str, ...]]:
    return run.start, run.timings[-1].station < run.timings[0].station, run.sources


class _Fitting:
    """What holds however the runs are grouped into trains: the time step, the running times and the headways to try."""

    def __init__(
        self,
        places: Sequence[Place],
        sections: Sequence[KnownSection],
        runs: Sequence[PublishedRun],
        stated: Stated,
        period: int | None,
        usual_headway: int | None,
    ) -> None:
        self._places, self._sections, self._period = places, _along_a_line(sections), period
        self._usual = usual_headway or round(60 * Rules().departure_headway)
        self._pace = RunningTimes(runs, self._sections)
        durations = (
            *stated.seconds(),
            self._usual,
            period,
            *(s.headway for s in sections),
            *(run.every for run in runs),
        )
        self.step = time_step(runs, self._pace, [seconds for seconds in durations if seconds])
        has_seconds = any(timing.exact and (timing.last_time or 0) % 60 for run in runs for timing in run.timings)
        self._closest = max(self.step, _LEAST_WITH_SECONDS if has_seconds else _LEAST_HEADWAY)
        self._general = self._headway_range(*stated.seconds())
        self._headways = [
            self._headway_range(s.headway, s.headway) if s.headway else self._general for s in self._sections
        ]

    def of(self, trains: Sequence[Series]) -> Assembly:
        paths = [path_of(as_one(series), self._pace, self.step) for series in trains]
        traffic = Movements(paths, len(self._sections), self.step, self._period)
        retime(paths, traffic, list(map(stated_tracks, self._sections)), self._headways, self.step)
        layout = lay_out(traffic, self._sections, self._headways, self._general, self.step)
        return Assembly(self._places, self._sections, paths, traffic, layout, self._pace, self.step, self._period)

    def with_series(self, trains: list[Series], tracks: Sequence[Tracks]) -> tuple[list[Series], Assembly]:
        """The runs of a service share their passing times and tracks. One that needs more `tracks` so is broken up."""
        while True:
            trains.sort(key=lambda series: _order(series[0]))
            assembly = self.of(trains)
            wider = [row for row in assembly.layout.wider if row.value > tracks[row.section].total]
            broken = {train for row in wider for train in row.pair if len(trains[train]) > 1}
            crowded = {row.section for row in wider}
            broken = broken or {
                i for i, path in enumerate(assembly.paths) if len(trains[i]) > 1 and crowded & {*path.sections}
            }
            if not broken:
                return trains, assembly
            trains = [
                part for i, series in enumerate(trains) for part in ([[r] for r in series] if i in broken else [series])
            ]

    def _headway_range(self, departure: int | None, arrival: int | None) -> HeadwayRange:
        given = np.zeros((len(EVENTS), 2), int)
        given[DEPARTURE], given[[ARRIVAL, OPPOSING]] = departure or 0, arrival or 0
        usual = np.where(given, given, self._usual)
        usual, least = usual // self.step, -(-np.minimum(usual, self._closest) // self.step)
        least[OPPOSING] = 0
        usual[FOLLOWING] = least[FOLLOWING] = given[FOLLOWING] = NO_HEADWAY
        return HeadwayRange(usual.astype(np.int32), least.astype(np.int32), given != 0)


def _along_a_line(sections: Sequence[KnownSection]) -> list[KnownSection]:
    """Sections that make one row, in its order and all pointing as the first does. Any others as they are."""
    graph: nx.Graph[int] = nx.Graph([(s.origin, s.destination, {"section": s}) for s in sections])
    ends = [station for station, degree in graph.degree if degree == 1]
    if len(ends) != 2 or not nx.is_tree(graph):
        return list(sections)
    row = nx.shortest_path(graph, *ends)
    row = row if row.index(sections[0].origin) < row.index(sections[0].destination) else row[::-1]
    return [graph[a][b]["section"]._replace(origin=a, destination=b, line="") for a, b in pairwise(row)]
