"""The sentences in which the fitting says what it assumed and inferred."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from railbid.scenarios.clock import format_duration, format_time
from railbid.scenarios.model import Scenario
from railbid.scenarios.problems import counted
from railbid.scenarios.published.fitting.layout import Layout
from railbid.scenarios.published.fitting.paths import Path
from railbid.scenarios.published.report import Inference
from railbid.scenarios.published.runs import Place
from railbid.scenarios.published.wording import listing, some

_CLOSE = {
    "departure": "{second} leaves at {time}, {gap} after {first}",
    "arrival": "{second} arrives at {time}, {gap} after {first}",
    "opposing": "{second} leaves at {time}, {gap} after {first} arrives",
}


def notes_on_trains(scenario: Scenario, paths: Sequence[Path]) -> Iterator[str]:
    named = list(zip((train.name for train in scenario.trains), paths, strict=True))
    if joined := [name for name, path in named if len(path.run.sources) > 1]:
        yield f"Coupled, repeated and linked trips are one train where they run together: {some('train', joined)}."
    if shared := [name for name, count in Counter(path.run.name for path in paths).items() if count > 1]:
        yield f"The departure time is added to {some('name', shared)} that several trains share."
    if len(grades := list(scenario.stations[0].run)) > 1:
        yield f"The grades are {listing(grades)}."


def notes_on_times(scenario: Scenario, paths: Sequence[Path]) -> Iterator[str]:
    rules = scenario.rules
    if rules.time_step < 60:
        yield f"The time step is {rules.time_step} s: the longest that keeps the published times."
    estimates: Counter[str] = Counter()
    halts = 0
    for path in paths:
        for timing, is_open, arrival, departure in list(
            zip(path.timings, path.open_times, path.arrival, path.departure, strict=True)
        )[1:-1]:
            halts += timing.stops and arrival == departure
            if not timing.exact:
                kind = "blank stop time" if timing.stops else "passing time"
                estimates[kind if timing.first_time is None else "approximate time"] += 1
            elif any(is_open) and arrival < departure:
                estimates["wait"] += 1
    if halts:
        yield f"At {counted(halts, 'stop')} the train arrives and leaves at one time, so it holds no sidetrack there."
    if estimates:
        kinds = listing([counted(count, kind) for kind, count in estimates.items()])
        yield f"Estimated from each train's grade and the distance, keeping clear of other trains: {kinds}."
    if delayed := [train.name for train, path in zip(scenario.trains, paths, strict=True) if path.delay]:
        most = format_duration(rules.minutes(max(path.delay for path in paths)))
        yield f"A section takes a step at least, which puts times back by up to {most} in {some('train', delayed)}."


def notes_on_railway(
    scenario: Scenario, places: Sequence[Place], layout: Layout, headway_stated: bool
) -> Iterator[str]:
    names, terms = [place.name for place in places], scenario.defaults
    if all(place.km is None for place in places):
        yield "The km come from running times at 60 km/h, as no distance is known."
    if not headway_stated:
        places_below = len({row.station for row in layout.shorter})
        but = f", but at {counted(places_below, 'station')} where published trains are closer" if places_below else ""
        yield f"The headway is {format_duration(scenario.rules.departure_headway)}{but} (--headway)."
    if any(place.tracks is None for place in places[:-1]):
        but = f", but in {counted(len(layout.wider), 'section')} where they need more" if layout.wider else ""
        yield f"Trains have one track each way{but} (--tracks, --single-track)."
    if layout.never_meet:
        runs = ([s for _, s in run] for _, run in groupby(enumerate(layout.never_meet), lambda at: at[1] - at[0]))
        stretches = ", ".join(f'"{names[run[0]]}..{names[run[-1] + 1]}"' for run in runs)
        yield f"Opposing trains never meet between stations in {stretches}, which may be single track (--single-track)."
    if counts := [s.sidetracks for s, place in zip(scenario.stations, places, strict=True) if place.sidetracks is None]:
        least = f"{min(counts)} to " if min(counts) < max(counts) else ""
        yield (
            f"Stations have {least}{counted(max(counts), 'sidetrack')} in each direction: "
            "what the published times need, and one at least (--sidetracks)."
        )
    yield (
        f"Each departure earns {terms.benefit:g}, less {terms.penalty:g} a minute off its wish, and may move "
        f"{terms.early} min earlier or {terms.late} later. A timetable says nothing of these: edit scenario.toml."
    )


def inferences(scenario: Scenario, layout: Layout) -> Iterator[Inference]:
    names, minutes = [station.name for station in scenario.stations], scenario.rules.minutes
    for section, tracks, pair, time in layout.wider:
        first, second = (scenario.trains[train].name for train in pair)
        place = f"{names[section]} – {names[section + 1]}"
        cause = f"on fewer, {second} would clash with {first} at {format_time(minutes(time))}"
        yield Inference("tracks", place, tracks, (first, second), f"{place} has {tracks} tracks: {cause}.")
    for row in sorted(layout.shorter, key=lambda row: row.station):
        first, second = (scenario.trains[train].name for train in row.pair)
        gap, place = format_duration(minutes(row.steps)), names[row.station]
        cause = _CLOSE[row.event].format(first=first, second=second, gap=gap, time=format_time(minutes(row.time)))
        sentence = f"At {place} the {row.event} headway {'down' if row.down else 'up'} is {gap}: {cause}."
        yield Inference(row.event, place, minutes(row.steps), (first, second), sentence)
