"""The CP-SAT model of one independent part: its trains, the order of each pair, and the sidetracks."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from railbid.auction.railway.arrays import Minutes
from railbid.auction.railway.hops import UNUSED
from railbid.exact.parts import Crowd, Subproblem
from railbid.exact.problem import IntegerProblem
from railbid.exact.train_model import Event, Literal, TrainModel, Traversal, negation, new_literal
from railbid.scenarios.separation import ARRIVAL, DEPARTURE, ENDS, NO_HEADWAY, Passage

# An event, its headway, and what that takes: whether there is a stand at some of the two trains' four ends.
_Headway = tuple[int, int, tuple[tuple[int, bool], ...]]


class Lead(NamedTuple):
    """`later` comes at least `steps` after `earlier`, if all the `conditions` hold."""

    earlier: Event
    later: Event
    steps: int
    conditions: tuple[Literal, ...]


class Stretch(NamedTuple):
    """Sections in which two trains can't change places. Each pair has an entry for each train."""

    leads: tuple[list[Lead], list[Lead]]  # what holds if that train goes first
    can_fall_behind: tuple[bool, bool]  # whether it can be second here, having been first in the stretch before
    hint: bool  # whether the first train goes first in the first timetable


class PartModel:
    """A part as a CP-SAT model that maximises welfare, in whole units, with the problem's first timetable as a hint."""

    def __init__(self, problem: IntegerProblem, part: Subproblem) -> None:
        self.problem, self.model = problem, cp_model.CpModel()
        self._headways, self._between = problem.network.headways, cache(self._headways_between)
        self.trains = {train: TrainModel(self.model, problem, train) for train in part.trains}
        for one, other in part.pairs:
            self._keep_apart(self.trains[one], self.trains[other])
        for crowd in part.crowds:
            self._share_sidetracks(crowd)
        self.welfare = cp_model.LinearExpr.sum([train.earnings for train in self.trains.values()])
        self.model.maximize(self.welfare)

    def departures(self, values: list[int]) -> Minutes:
        """A solution's departures by hop, less those of any train that runs at a loss."""
        departures = np.full(len(self.problem.hops), UNUSED, np.int32)
        for train in self.trains.values():
            train.write_path(values, departures)
        departures[(self.problem.earnings(departures) < 0)[self.problem.hops["train"]]] = UNUSED
        return departures

    def _stretches(self, one: TrainModel, other: TrainModel) -> list[Stretch]:
        sections = {section.number: section for section in other.sections}
        stretches: list[Stretch] = []
        before = None  # the other's section just behind, if the two can't but share a track there
        for mine in one.sections:
            theirs = sections.get(mine.number)
            tracks = [track for track in mine.tracks if theirs and track in theirs.tracks]
            if not (theirs and tracks):
                before = None
                continue
            sharing = [_open((mine.tracks[track], theirs.tracks[track])) for track in tracks]
            falls = (True, True)
            if before and sharing == [()] and mine.direction == theirs.direction:
                falls = self._can_wait_for(mine, theirs), self._can_wait_for(theirs, mine)
            elif before and sharing == [()]:
                falls = self._has_room(mine, before), False  # they can cross only once, and one way round
            if any(falls):
                stretches.append(Stretch(([], []), falls, mine.ends[0].hint < theirs.ends[0].hint))
            stretches[-1].leads[0].extend(self._leads(mine, theirs, sharing))
            stretches[-1].leads[1].extend(self._leads(theirs, mine, sharing))
            before = theirs if sharing == [()] else None
        return stretches

    def _leads(self, first: Traversal, second: Traversal, sharing: list[tuple[Literal, ...]]) -> Iterator[Lead]:
        """What must hold for `second` to follow `first`, under each of the conditions that put them on one track."""
        stands = (*first.stands, *second.stands)
        ways = tuple((literal,) if isinstance(literal, bool) else (False, True) for literal in stands)
        for event, steps, required in self._between(
            (first.number, first.direction), (second.number, second.direction), ways
        ):
            typed = tuple(stands[place] if stand else ~stands[place] for place, stand in required)
            for track in sharing:
                yield Lead(first.ends[ENDS[event][0]], second.ends[ENDS[event][1]], steps, track + typed)

    def _headways_between(
        self, first: tuple[int, ...], second: tuple[int, ...], ways: tuple[tuple[bool, ...], ...]
    ) -> list[_Headway]:
        """Each event's least headway, then each longer one with the stands and passes that call for it."""
        stands = np.array(list(product(*ways)), np.int64).T
        pair = Passage(*first, 0, *stands[:2]), Passage(*second, 0, *stands[2:])  # type: ignore[call-arg]
        found: list[_Headway] = []
        for event, headways in enumerate(self._headways.between(*pair)):
            table = np.broadcast_to(headways, stands.shape[1]).reshape([len(way) for way in ways])
            if (least := int(table.min())) > NO_HEADWAY:
                found.append((event, least, ()))
            telling = [place for place in range(len(ways)) if np.ptp(table, axis=place).any()]
            found += dict.fromkeys(
                (event, int(table[at]), tuple((place, ways[place][at[place]]) for place in telling))
                for at in map(tuple, np.argwhere(table > least))
            )
        return found

    def _has_room(self, one: Traversal, other: Traversal) -> bool:
        """Whether two trains can be at the station that they both leave at once."""
        sidetracks = self.problem.network.scenario.stations[one.station].sidetracks
        return sidetracks > 1 or not (one.holds is other.holds is True and one.sidetrack == other.sidetrack)

    def _can_wait_for(self, slow: Traversal, fast: Traversal) -> bool:
        """Whether `slow` can stand at a station while `fast` comes and goes."""
        if not slow.dwell[1] or not self._has_room(slow._replace(holds=slow.holds is not False), fast):
            return False
        sections = [slow.number - 1 + 2 * slow.direction, slow.number]
        headways = self._headways.least[[ARRIVAL, DEPARTURE], sections, slow.direction].min(axis=(1, 2))
        return bool(slow.dwell[1] >= headways.sum() + fast.dwell[0])

    def _keep_apart(self, one: TrainModel, other: TrainModel) -> None:
        """In each stretch one of the two goes first, if both run."""
        both, not_both = [one.runs, other.runs], [~one.runs, ~other.runs]
        before: list[Literal] = []
        for stretch in self._stretches(one, other):
            leads = [_binding(side) for side in stretch.leads]
            first: list[Literal] = [
                all(lead.conditions or lead.later.last - lead.earlier.first >= lead.steps for lead in side)
                for side in leads
            ]
            if not any(first):
                self.model.add_bool_or(not_both)
                return
            if all(first):
                order = new_literal(self.model, stretch.hint)
                first = [order, ~order]
            for goes_first, side in zip(first, leads, strict=True):
                for earlier, later, steps, conditions in side if goes_first is not False else ():
                    self.model.add(later.time - earlier.time >= steps).only_enforce_if([goes_first, *both, *conditions])
            for train, can_fall_behind in enumerate(stretch.can_fall_behind):
                if not can_fall_behind and before[train] is not False and first[train] is not True:
                    self.model.add_bool_or([negation(before[train]), first[train], *not_both])
            before = first

    def _share_sidetracks(self, crowd: Crowd) -> None:
        intervals = []
        for number, call in crowd.stays:
            train = self.trains[number]
            section, arrival = train.sections[call], train.sections[call - 1].ends[1]
            departure, holds, (least, most) = section.ends[0], train.runs, section.dwell
            stood = departure.hint - arrival.hint
            if section.holds is not True:
                holds = new_literal(self.model, train.hinted and stood > 0)
                self.model.add_bool_and([train.runs, section.holds]).only_enforce_if(holds)
                self.model.add_bool_or([holds, ~train.runs, ~section.holds])
            steps = self.model.new_int_var(least + 1, most + 1, "")  # both ends count
            self.model.add_hint(steps, stood + 1)
            intervals.append(self.model.new_optional_interval_var(arrival.time, steps, departure.time + 1, holds, ""))
        if crowd.sidetracks == 1:
            self.model.add_no_overlap(intervals)
        else:
            self.model.add_cumulative(intervals, [1] * len(intervals), crowd.sidetracks)


def _open(conditions: tuple[Literal, ...]) -> tuple[Literal, ...]:
    return tuple(literal for literal in conditions if literal is not True)


def _binding(leads: list[Lead]) -> list[Lead]:
    """The tightest lead between each two clocks, unless the windows alone ensure it."""
    tightest: dict[tuple[int, ...], tuple[int, Lead]] = {}
    for lead in leads:
        earlier, later, steps, conditions = lead
        if later.first - earlier.last < steps:
            key = (earlier.clock.index, later.clock.index, *(literal.index for literal in conditions))
            gap = steps + earlier.offset - later.offset
            if key not in tightest or gap > tightest[key][0]:
                tightest[key] = gap, lead
    return [lead for _, lead in tightest.values()]
