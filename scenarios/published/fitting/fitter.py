"""From published runs to a scenario in which they are valid as they stand."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from railbid.scenarios import limits
from railbid.scenarios.checker import check
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.timetable import timetable_frame
from railbid.scenarios.model import Rules, Service
from railbid.scenarios.published.fitting.assembly import Assembly
from railbid.scenarios.published.fitting.coupling import couple
from railbid.scenarios.published.fitting.layout import lay_out
from railbid.scenarios.published.fitting.notes import inferences, notes_on_railway, notes_on_times, notes_on_trains
from railbid.scenarios.published.fitting.pace import Pace, lengths_between
from railbid.scenarios.published.fitting.paths import path_of, time_step
from railbid.scenarios.published.fitting.retiming import retime
from railbid.scenarios.published.fitting.section import Headways
from railbid.scenarios.published.fitting.stated import Stated
from railbid.scenarios.published.report import Imported, ImportReport, LeftOut
from railbid.scenarios.published.runs import Place, Run

# Trains closer than this many seconds are taken to be on different tracks, in timetables with minutes and with seconds.
_LEAST_HEADWAY, _LEAST_WITH_SECONDS = 60, 30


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
    pace = Pace(runs, lengths_between(places).tolist())
    step = time_step(runs, pace, [seconds for seconds in stated.seconds() if seconds])
    paths = [path_of(run, pace, step) for run in runs]

    tracks, headways = [place.tracks for place in places[:-1]], _headways(stated, runs, step)
    traffic = retime(paths, tracks, headways, step)
    layout = lay_out(traffic, tracks, headways, step)

    assembly = Assembly(places, paths, traffic, step)
    scenario = assembly.scenario(name, service or Service(), pace, layout)
    timetable = timetable_frame(assembly.rows(), scenario)
    trains_of = defaultdict(list)
    for run, train in zip(runs, assembly.names, strict=True):
        for source in run.sources:
            trains_of[source].append(train)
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


def _headways(stated: Stated, runs: Sequence[Run], step: int) -> Headways:
    departure, arrival = stated.seconds()
    given = np.array([[seconds or 0] * 2 for seconds in (departure, arrival, arrival)])
    usual = np.where(given, given, round(60 * Rules().departure_headway))
    has_seconds = any(timing.exact and (timing.last_time or 0) % 60 for run in runs for timing in run.timings)
    closest = max(step, _LEAST_WITH_SECONDS if has_seconds else _LEAST_HEADWAY)
    least = np.minimum(usual, [[closest], [closest], [0]])
    return Headways((usual // step).astype(np.int32), (-(-least // step)).astype(np.int32), given > 0)
