"""The sentences in which the fitting says what it assumed and inferred."""

from collections import Counter
from collections.abc import Iterator, Sequence

from railbid.scenarios.clock import format_duration, format_time
from railbid.scenarios.model import Scenario
from railbid.scenarios.problems import counted
from railbid.scenarios.published.fitting.layout import Forcing, Provision, station_of
from railbid.scenarios.published.fitting.paths import FittedRun
from railbid.scenarios.published.report import Inference
from railbid.scenarios.published.runs import KnownSection, Place
from railbid.scenarios.published.wording import listing, some
from railbid.scenarios.ways import DIRECTIONS

_SHORT_HEADWAY = 2  # minutes
_CLOSE = {
    "tracks": "on fewer, {second} would clash with {first} at {time}",
    "departure": "{second} leaves at {time}, {gap} after {first}",
    "arrival": "{second} arrives at {time}, {gap} after {first}",
    "opposing": "{second} leaves at {time}, {gap} after {first} arrives",
}


def notes_on_trains(scenario: Scenario, paths: Sequence[FittedRun]) -> Iterator[str]:
    named = list(zip((train.name for train in scenario.trains), paths, strict=True))
    if joined := [name for name, path in named if len(path.run.sources) > path.run.times]:
        yield f"Coupled, repeated and linked trips are one train where they run together: {some('train', joined)}."
    if shared := [name for name, count in Counter(path.run.name for path in paths).items() if count > 1]:
        yield f"The departure time is added to {some('name', shared)} that several trains share."
    if len(grades := list(dict.fromkeys(train.grade for train in scenario.trains))) > 1:
        yield f"The grades are {listing(grades)}."
    if scenario.is_network:
        yield 'A grade may use the sections that its trains do. The grade "any" may use all, at the usual times.'
    if (regular := [path.run.times for path in paths if path.run.times > 1]) and not scenario.rules.period:
        yield f"{counted(sum(regular), 'run')} that repeat evenly are {counted(len(regular), 'regular service')}."
    if scenario.links:
        yield f"Turn-rounds and connections make {counted(len(scenario.links), 'link')}."


def notes_on_times(scenario: Scenario, paths: Sequence[FittedRun]) -> Iterator[str]:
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
    if rules.extra_stops:
        yield "So that such trains can cross on single track, any train may stand where it passes (extra_stops)."
    if estimates:
        kinds = listing([counted(count, kind) for kind, count in estimates.items()])
        yield f"Estimated from each train's grade and the distance, keeping clear of other trains: {kinds}."
    if delayed := [train.name for train, path in zip(scenario.trains, paths, strict=True) if path.delay]:
        most = format_duration(rules.minutes(max(path.delay for path in paths)))
        yield f"A section takes a step at least, which puts times back by up to {most} in {some('train', delayed)}."


def notes_on_railway(
    scenario: Scenario,
    places: Sequence[Place],
    sections: Sequence[KnownSection],
    layout: Provision,
    headway_stated: bool,
) -> Iterator[str]:
    terms = scenario.defaults
    if not any(section.km > 0 or places[section.origin].km is not None for section in sections):
        yield "The km come from running times at 60 km/h, as no distance is known."
    if not (headway_stated or all(section.headway for section in sections)):
        places_below = len({station_of(sections[row.section], row)[0] for row in layout.shorter})
        but = f", but at {counted(places_below, 'station')} where published trains are closer" if places_below else ""
        yield f"The headway is {format_duration(scenario.rules.departure_headway)}{but} (--headway)."
    if any(section.tracks is None for section in sections):
        but = f", but in {counted(len(layout.wider), 'section')} where they need more" if layout.wider else ""
        yield f"Trains have one track each way{but} (--tracks, --single-track)."
    stretches: list[KnownSection] = []
    for section in (sections[number] for number in layout.never_meet):
        goes_on = stretches and (stretches[-1].destination, stretches[-1].line) == (section.origin, section.line)
        stretches.append(stretches.pop()._replace(destination=section.destination) if goes_on else section)
    if stretches:
        named = listing([f'"{places[s.origin].name}..{places[s.destination].name}"' for s in stretches])
        yield f"Opposing trains never meet between stations in {named}, which may be single track (--single-track)."
    unknown = {place.name for place in places if place.sidetracks is None}
    if counts := [station.sidetracks for station in scenario.stations if station.name in unknown]:
        least = f"{min(counts)} to " if min(counts) < max(counts) else ""
        yield (
            f"Stations have {least}{counted(max(counts), 'sidetrack')} in each direction: "
            "what the published times need, and one at least (--sidetracks)."
        )
    yield (
        f"Each departure earns {terms.benefit:g}, less {terms.penalty:g} a minute off its wish, and may move "
        f"{terms.early} min earlier or {terms.late} later. A timetable says nothing of these: edit scenario.toml."
    )


def inferences(
    scenario: Scenario, places: Sequence[Place], sections: Sequence[KnownSection], layout: Provision
) -> Iterator[Inference]:
    minutes, usual = scenario.rules.minutes, scenario.rules.departure_headway

    def trains(row: Forcing) -> tuple[str, str]:
        return scenario.trains[row.pair[0]].name, scenario.trains[row.pair[1]].name

    def cause(row: Forcing) -> str:
        (first, second), gap = trains(row), format_duration(minutes(row.value))
        return _CLOSE[row.kind].format(first=first, second=second, gap=gap, time=format_time(minutes(row.time)))

    for row in layout.wider:
        place = f"{places[sections[row.section].origin].name} – {places[sections[row.section].destination].name}"
        two_way = layout.tracks[row.section].two_way
        tracks = f"{row.value} tracks" + f", {two_way} of them two-way" * (two_way > 1)
        yield Inference("tracks", place, row.value, trains(row), f"{place} has {tracks}: {cause(row)}.")
    if layout.closest and usual < _SHORT_HEADWAY:
        place = places[station_of(sections[layout.closest.section], layout.closest)[0]].name
        sentence = f"The usual headway is {format_duration(usual)}, as most stations see trains so close. At {place}"
        yield Inference("usual", place, usual, trains(layout.closest), f"{sentence}, {cause(layout.closest)}.")
    for row in layout.shorter:
        place, neighbour = (places[end].name for end in station_of(sections[row.section], row))
        way = (
            f"{'from' if row.kind == 'arrival' else 'to'} {neighbour}"
            if scenario.is_network
            else DIRECTIONS[row.direction]
        )
        sentence = f"At {place} the {row.kind} headway {way} is {format_duration(minutes(row.value))}: {cause(row)}."
        yield Inference(row.kind, place, minutes(row.value), trains(row), sentence)
