"""The railway that the published times need: the fewest tracks, and shorter headways only where trains force them."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import median_low
from typing import NamedTuple

import numpy as np

from railbid.scenarios.clock import format_duration, format_time
from railbid.scenarios.model import Scenario
from railbid.scenarios.problems import counted
from railbid.scenarios.published.fitting.paths import FittedRun
from railbid.scenarios.published.fitting.section import EVENTS, Event, HeadwayRange, Ints, Movements, SectionUse
from railbid.scenarios.published.report import Inference
from railbid.scenarios.published.runs import Place
from railbid.scenarios.published.wording import listing, some

_FEW_PAIRS = 2  # so few don't make a headway the usual one, wherever they run
_ROUND_SECONDS = 10  # the usual headway is a multiple of this
_FEW_STATIONS, _NEARLY_ALL = 1 / 3, 3 / 4
_MULTIPLE_TRACK, _MANY_PAIRS = 1 / 4, 10  # a line where this share of the sections needs more tracks, for so many pairs

Pair = tuple[int, int]  # two trains, the earlier first
_CLOSE = {
    "departure": "{second} leaves at {time}, {gap} after {first}",
    "arrival": "{second} arrives at {time}, {gap} after {first}",
    "opposing": "{second} leaves at {time}, {gap} after {first} arrives",
}


class Shorter(NamedTuple):
    """A headway below the usual one, and the pair that is this close on one track."""

    event: Event
    station: int
    down: bool
    steps: int
    pair: Pair
    time: int  # of the second train


class Wider(NamedTuple):
    """A section with more than two tracks, and a pair for which fewer have no room."""

    section: int
    tracks: int
    pair: Pair
    time: int  # at which the second enters


@dataclass
class Provision:
    usual: Ints
    tracks: list[int]
    wider: list[Wider]
    shorter: list[Shorter]
    never_meet: list[int]  # sections with trains both ways, of which no two are ever there together


def lay_out(traffic: Movements, stated: Sequence[int | None], headways: HeadwayRange, step: int) -> Provision:
    """Infer what is not `stated`, and give each train of `traffic` its running tracks."""
    sections = [traffic.section(number, headways.usual) for number in range(len(stated))]
    plans = [
        _Plan(number, section, bool(given), given or section.fewest_tracks(headways.least), headways)
        for number, (section, given) in enumerate(zip(sections, stated, strict=True))
    ]
    abreast = [plan.abreast() for plan in plans if plan.tracks > 2 and not plan.is_stated]
    if len(abreast) > _MULTIPLE_TRACK * len(plans) and len(set().union(*abreast)) >= _MANY_PAIRS:
        _widen(plans)
    layout = Provision(_usual(plans, headways, step), [], [], [], [])
    for plan in plans:
        plan.settle(layout.usual)
        traffic.track[plan.number, plan.section.trains] = plan.track()
        layout.tracks.append(plan.tracks)
        layout.shorter += plan.shorter(layout.usual)
        if not plan.is_stated:
            layout.wider += [plan.wider()] if plan.tracks > 2 else []
            layout.never_meet += [plan.number] * plan.section.never_meet()
    return layout


def _widen(plans: Sequence["_Plan"]) -> None:
    """On a line of several tracks, close trains are likelier to be on different ones than to follow each other.

    So the sections with most of them get more tracks, until shorter headways are left at few stations.
    """
    for plan in sorted(plans, key=lambda plan: -len(plan.close)):
        if len({row.station for each in plans for row in each.below_usual}) <= _FEW_STATIONS * (len(plans) + 1):
            return
        plan.widen()


def _usual(plans: Sequence["_Plan"], headways: HeadwayRange, step: int) -> Ints:
    """The model's headway, or the one that most stations keep where trains run closer nearly everywhere."""
    at_station = [int(headways.usual[0, 0])] * (len(plans) + 1)
    for row in (row for plan in plans for row in plan.below_usual if row.event != "opposing"):
        at_station[row.station] = min(at_station[row.station], row.steps)
    below = sum(steps < headways.usual[0, 0] for steps in at_station)
    if below <= _NEARLY_ALL * len(at_station) or len({pair for plan in plans for pair in plan.close}) <= _FEW_PAIRS:
        return headways.usual
    most, unit = median_low(at_station), math.lcm(step, _ROUND_SECONDS) // step
    return np.where(headways.stated, headways.usual, most // unit * unit or most)


class _Plan:
    """A section's tracks, and the longest headways that its trains keep on them."""

    def __init__(self, number: int, section: SectionUse, is_stated: bool, tracks: int, headways: HeadwayRange) -> None:
        self.number, self.section, self.is_stated, self.tracks = number, section, is_stated, tracks
        self._headways = headways
        self.close = [self._pair(*pair) for pair in section.share(tracks, headways.usual).stuck]
        self._kept = _longest_headways(section, tracks, headways) if self.close else headways.usual
        self.below_usual = list(self.shorter(headways.usual))

    def abreast(self) -> set[Pair]:
        """The pairs of trains for which two tracks have no room at any headway."""
        return {self._pair(*pair) for pair in self.section.share(2, self._headways.least).stuck}

    def widen(self) -> None:
        """Add a track each way, if the usual headway then holds."""
        tracks, usual = self.tracks + 2, self._headways.usual
        if self.below_usual and not self.is_stated and self.section.fewest_tracks(usual) == tracks:
            self.tracks, self._kept, self.close, self.below_usual = tracks, usual, [], []

    def settle(self, usual: Ints) -> None:
        """Keep no more than the `usual` headways, and no track that they leave to spare."""
        self._kept = np.minimum(self._kept, usual)
        while not self.is_stated and self.tracks > 2 and self.section.has_room(self.tracks - 1, self._kept):
            self.tracks -= 1

    def track(self) -> Ints:
        return self.section.share(self.tracks, self._kept).track

    def wider(self) -> Wider:
        """Why the section has more than two tracks: trains of one direction, and if possible far too close."""
        fewer = (self.tracks - 1) // 2 * 2
        tried = (
            self.section.share(fewer, headways, give_up_after=0) for headways in (self._headways.least, self._kept)
        )
        first, second = next(sharing.stuck[0] for sharing in tried if sharing.stuck)
        return Wider(self.number, self.tracks, self._pair(first, second), int(self.section.passages.entry[second]))

    def shorter(self, usual: Ints) -> Iterator[Shorter]:
        """The headways that are below the `usual` ones, each with the closest pair."""
        section, kept = self.section, self._kept
        if (kept >= usual).all():
            return
        together = section.on_one_track(self.tracks, self.track())
        first, second = section.passages.at(section.first), section.passages.at(section.second)
        gaps = (second.entry - first.entry, second.exit - first.exit, second.entry - first.exit)
        for event, down in np.argwhere(kept < usual).tolist():
            name, gap = EVENTS[event], gaps[event]
            pairs = together & (second.down == down) & (section.opposite == (name == "opposing"))
            if len(pairs := np.flatnonzero(pairs & (gap >= kept[event, down]) & (gap < usual[event, down]))):
                closest = pairs[gap[pairs].argmin()]
                pair = self._pair(section.first[closest], section.second[closest])
                time = (second.exit if name == "arrival" else second.entry)[closest]
                station = self.number + (down == (name == "arrival"))
                yield Shorter(name, station, bool(down), int(gap[closest]), pair, int(time))

    def _pair(self, first: int, second: int) -> Pair:
        return int(self.section.trains[first]), int(self.section.trains[second])


def _longest_headways(section: SectionUse, tracks: int, headways: HeadwayRange) -> Ints:
    """Headways up to the usual ones, of which none could be longer without leaving another train no track."""
    usual = headways.usual
    kept = np.where(headways.stated, usual, headways.least)
    stuck = len(section.share(tracks, kept).stuck)

    def admits(which: tuple[int, int], steps: int) -> bool:
        tried = kept.copy()
        tried[which] = steps
        if fits := section.has_room(tracks, tried, stuck):
            kept[which] = steps
        return fits

    each = [(event, down) for event in range(len(EVENTS)) for down in (1, 0)]
    for which in [which for which in each if kept[which] < usual[which] and not admits(which, usual[which])]:
        too_long = usual[which]
        while kept[which] + 1 < too_long:
            if not admits(which, middle := (kept[which] + too_long) // 2):
                too_long = middle
    return kept


def notes_on_trains(scenario: Scenario, paths: Sequence[FittedRun]) -> Iterator[str]:
    named = list(zip((train.name for train in scenario.trains), paths, strict=True))
    if joined := [name for name, path in named if len(path.run.sources) > 1]:
        yield f"Coupled, repeated and linked trips are one train where they run together: {some('train', joined)}."
    if shared := [name for name, count in Counter(path.run.name for path in paths).items() if count > 1]:
        yield f"The departure time is added to {some('name', shared)} that several trains share."
    if len(grades := list(scenario.stations[0].run)) > 1:
        yield f"The grades are {listing(grades)}."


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
    if estimates:
        kinds = listing([counted(count, kind) for kind, count in estimates.items()])
        yield f"Estimated from each train's grade and the distance, keeping clear of other trains: {kinds}."
    if delayed := [train.name for train, path in zip(scenario.trains, paths, strict=True) if path.delay]:
        most = format_duration(rules.minutes(max(path.delay for path in paths)))
        yield f"A section takes a step at least, which puts times back by up to {most} in {some('train', delayed)}."


def notes_on_railway(
    scenario: Scenario, places: Sequence[Place], layout: Provision, headway_stated: bool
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


def inferences(scenario: Scenario, layout: Provision) -> Iterator[Inference]:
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
