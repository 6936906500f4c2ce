"""The railway that the published times need: the fewest tracks, and shorter headways only where trains force them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median_low
from typing import NamedTuple

import numpy as np

from railbid.scenarios.published.fitting.section import EVENTS, Event, Headways, Ints, Section, Traffic

_FEW_PAIRS = 2  # so few don't make a headway the usual one, wherever they run
_ROUND_SECONDS = 10  # the usual headway is a multiple of this
_FEW_STATIONS, _NEARLY_ALL = 1 / 3, 3 / 4
_MULTIPLE_TRACK, _MANY_PAIRS = 1 / 4, 10  # a line where this share of the sections needs more tracks, for so many pairs

Pair = tuple[int, int]  # two trains, the earlier first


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
class Layout:
    usual: Ints
    tracks: list[int]
    wider: list[Wider]
    shorter: list[Shorter]
    never_meet: list[int]  # sections with trains both ways, of which no two are ever there together


def lay_out(traffic: Traffic, stated: Sequence[int | None], headways: Headways, step: int) -> Layout:
    """Infer what is not `stated`, and give each train of `traffic` its running tracks."""
    sections = [traffic.section(number, headways.usual) for number in range(len(stated))]
    plans = [
        _Plan(number, section, bool(given), given or section.fewest_tracks(headways.least), headways)
        for number, (section, given) in enumerate(zip(sections, stated, strict=True))
    ]
    abreast = [plan.abreast() for plan in plans if plan.tracks > 2 and not plan.is_stated]
    if len(abreast) > _MULTIPLE_TRACK * len(plans) and len(set().union(*abreast)) >= _MANY_PAIRS:
        _widen(plans)
    layout = Layout(_usual(plans, headways, step), [], [], [], [])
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


def _usual(plans: Sequence["_Plan"], headways: Headways, step: int) -> Ints:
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

    def __init__(self, number: int, section: Section, is_stated: bool, tracks: int, headways: Headways) -> None:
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


def _longest_headways(section: Section, tracks: int, headways: Headways) -> Ints:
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
