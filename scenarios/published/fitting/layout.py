"""The railway that the published times need: the fewest tracks, and shorter headways only where trains force them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import median_low
from typing import NamedTuple

import numpy as np

from railbid.scenarios.published.fitting.section import HeadwayRange, Ints, Movements, SectionUse, Tracks
from railbid.scenarios.published.runs import KnownSection
from railbid.scenarios.published.wording import grouped
from railbid.scenarios.separation import DEPARTURE, ENDS, EVENTS, OPPOSING
from railbid.scenarios.ways import DOWN, UP

_FEW_PAIRS = 2  # so few don't make a headway the usual one, wherever they run
_ROUND_SECONDS = 10  # the usual headway is a multiple of this
_FEW_STATIONS, _NEARLY_ALL = 1 / 3, 3 / 4
_MULTIPLE_TRACK, _MANY_PAIRS = 1 / 4, 10  # a line where this share of the sections needs more tracks, for so many pairs

Pair = tuple[int, int]  # two trains, the earlier first


class Forcing(NamedTuple):
    """More than two tracks, or a headway below the usual one, with a pair of trains that has no room otherwise."""

    kind: str  # "tracks", or the headway's event
    section: int
    direction: int  # of the second train
    value: int  # tracks, or steps
    pair: Pair
    time: int  # of the second train


@dataclass
class Provision:
    """The usual headways in steps, each section's tracks, and what forced them."""

    usual: Ints
    tracks: list[Tracks] = field(default_factory=list)
    wider: list[Forcing] = field(default_factory=list)
    shorter: list[Forcing] = field(default_factory=list)
    closest: Forcing | None = None  # what made the usual headway shorter than the model's
    never_meet: list[int] = field(default_factory=list)  # sections in which no two opposing trains are at once


def stated_tracks(section: KnownSection) -> Tracks | None:
    return Tracks.of(section.tracks, section.two_way) if section.tracks else None


def station_of(section: KnownSection, row: Forcing) -> tuple[int, int]:
    """Where a headway holds, and the section's other end."""
    ends = (section.origin, section.destination)
    at = ENDS[EVENTS.index(row.kind)][1] ^ row.direction
    return ends[at], ends[1 - at]


def lay_out(
    traffic: Movements,
    sections: Sequence[KnownSection],
    headways: Sequence[HeadwayRange],
    general: HeadwayRange,
    step: int,
) -> Provision:
    """Infer what the `sections` don't state, and give each move of `traffic` its running track."""
    plans = [_Plan(number, traffic, *own) for number, own in enumerate(zip(sections, headways, strict=True))]
    for line in grouped((plan.known.line, plan) for plan in plans).values():
        abreast = [plan.abreast() for plan in line if plan.tracks.total > 2 and not plan.known.tracks]
        if len(abreast) > _MULTIPLE_TRACK * len(line) and len(set().union(*abreast)) >= _MANY_PAIRS:
            _widen(line)
    layout = Provision(_usual(plans, general, step))
    if (layout.usual < general.usual).any():
        rows = [row for plan in plans for row in plan.below_usual if row.kind != "opposing"]
        layout.closest = min(rows, key=lambda row: abs(row.value - layout.usual[DEPARTURE, DOWN]))
    for plan in plans:
        usual = headways[plan.number].usual if plan.known.headway else layout.usual
        plan.settle(usual)
        traffic.track[plan.section.moves] = plan.track()
        layout.tracks.append(plan.tracks)
        layout.shorter += plan.shorter(usual)
        if not plan.known.tracks:
            layout.wider += [plan.wider()] if plan.tracks.total > 2 else []
            layout.never_meet += [plan.number] * plan.section.never_meet()
    return layout


def _widen(plans: Sequence["_Plan"]) -> None:
    """On a line of several tracks, close trains are likelier to be on different ones than to follow each other.

    So the sections with most of them get more tracks, until shorter headways are left at few stations.
    """
    for plan in sorted(plans, key=lambda plan: -len(plan.close)):
        stations = {station_of(each.known, row)[0] for each in plans for row in each.below_usual}
        if len(stations) <= _FEW_STATIONS * (len(plans) + 1):
            return
        plan.widen()


def _usual(plans: Sequence["_Plan"], headways: HeadwayRange, step: int) -> Ints:
    """The model's headway, or the one that most stations keep where trains run closer nearly everywhere."""
    model = int(headways.usual[DEPARTURE, DOWN])
    at_station = {station: model for plan in plans for station in (plan.known.origin, plan.known.destination)}
    for plan in plans:
        for row in (row for row in plan.below_usual if row.kind != "opposing"):
            station, _ = station_of(plan.known, row)
            at_station[station] = min(at_station[station], row.value)
    below = sum(steps < model for steps in at_station.values())
    if below <= _NEARLY_ALL * len(at_station) or len({pair for plan in plans for pair in plan.close}) <= _FEW_PAIRS:
        return headways.usual
    most, unit = median_low(at_station.values()), math.lcm(step, _ROUND_SECONDS) // step
    return np.where(headways.stated, headways.usual, most // unit * unit or most)


class _Plan:
    """A section's tracks, and the longest headways that its trains keep on them."""

    def __init__(self, number: int, traffic: Movements, known: KnownSection, headways: HeadwayRange) -> None:
        self.number, self.known, self._train, self._headways = number, known, traffic.train, headways
        self.section = section = traffic.use(number, headways.usual)
        self.tracks = tracks = stated_tracks(known) or section.fewest_tracks(headways.least)
        self.close = [self._pair(*pair) for pair in section.share(tracks, headways.usual).stuck]
        self._kept = _longest_headways(section, tracks, headways) if self.close else headways.usual
        self.below_usual = list(self.shorter(headways.usual))

    def abreast(self) -> set[Pair]:
        """The pairs of trains for which two tracks have no room at any headway."""
        return {self._pair(*pair) for pair in self.section.share(Tracks.of(2), self._headways.least).stuck}

    def widen(self) -> None:
        """Add a track each way, up to four in all, if the usual headway then holds."""
        tracks, usual = self.tracks.wider(), self._headways.usual
        if self.below_usual and not self.known.tracks and tracks.total <= 4 and self.section.has_room(tracks, usual):
            self.tracks, self._kept, self.close, self.below_usual = tracks, usual, [], []

    def settle(self, usual: Ints) -> None:
        """Keep no more than the `usual` headways, and no track that they leave to spare."""
        self._kept = np.minimum(self._kept, usual)
        while not self.known.tracks and self.tracks.total > 2:
            fewer = Tracks.of(4) if self.tracks == Tracks.of(4, 2) else Tracks.of(self.tracks.total - 1)
            if not self.section.has_room(fewer, self._kept):
                return
            self.tracks = fewer

    def track(self) -> Ints:
        return self.section.share(self.tracks, self._kept).track

    def wider(self) -> Forcing:
        """Why the section has more than two tracks: trains of one direction, and if possible far too close."""
        fewer = Tracks.of((self.tracks.total - 1) // 2 * 2)
        tried = (
            self.section.share(fewer, headways, give_up_after=0) for headways in (self._headways.least, self._kept)
        )
        first, second = next(sharing.stuck[0] for sharing in tried if sharing.stuck)
        passage = self.section.passages.at(second)
        return Forcing(
            "tracks",
            self.number,
            int(passage.direction),
            self.tracks.total,
            self._pair(first, second),
            int(passage.entry),
        )

    def shorter(self, usual: Ints) -> Iterator[Forcing]:
        """The headways that are below the `usual` ones, each with the closest pair."""
        section, kept = self.section, self._kept
        if (kept >= usual).all():
            return
        together = section.on_one_track(self.tracks, self.track())
        first, second = section.passages.at(section.first), section.passages.at(section.second)
        for event, direction in np.argwhere(kept < usual).tolist():
            theirs, ours = ENDS[event]
            gap = second[ours] - first[theirs]
            pairs = together & (second.direction == direction) & (section.opposite == (event == OPPOSING))
            if len(pairs := np.flatnonzero(pairs & (gap >= kept[event, direction]) & (gap < usual[event, direction]))):
                closest = pairs[gap[pairs].argmin()]
                pair = self._pair(section.first[closest], section.second[closest])
                yield Forcing(
                    EVENTS[event], self.number, direction, int(gap[closest]), pair, int(second[ours][closest])
                )

    def _pair(self, first: int, second: int) -> Pair:
        return int(self._train[self.section.moves[first]]), int(self._train[self.section.moves[second]])


def _longest_headways(section: SectionUse, tracks: Tracks, headways: HeadwayRange) -> Ints:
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

    each = [(event, direction) for event in range(len(EVENTS)) for direction in (DOWN, UP)]
    for which in [which for which in each if kept[which] < usual[which] and not admits(which, usual[which])]:
        too_long = usual[which]
        while kept[which] + 1 < too_long:
            if not admits(which, middle := (kept[which] + too_long) // 2):
                too_long = middle
    return kept
