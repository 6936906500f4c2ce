"""The CP-SAT model of one independent part: its trains, the order of each pair, and the sidetracks.

The headways, the links, the shifts between runs and a train's clashes with itself all come from the market's rulebook.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from railbid.auction.railway.arrays import Minutes
from railbid.auction.railway.clashes import shifts_between
from railbid.auction.railway.hops import UNUSED
from railbid.exact.parts import Crowd, Subproblem
from railbid.exact.problem import IntegerProblem
from railbid.exact.train_model import Event, Literal, SectionModel, TrainModel, negation, new_literal
from railbid.scenarios.separation import ENDS, NO_HEADWAY, Passage

# An event, its headway, and what that takes: whether there is a stand at some of the two trains' four ends.
_Headway = tuple[int, int, tuple[tuple[int, bool], ...]]
_Meeting = tuple[SectionModel, SectionModel]  # of two trains that can be on one track


class Lead(NamedTuple):
    """`later` comes at least `steps` after `earlier`, if all the `conditions` hold."""

    earlier: Event
    later: Event
    steps: int
    conditions: tuple[Literal, ...]

    def least(self, since: Event, until: Event) -> int:
        """The fewest steps that it leaves from an event of the earlier train to one of the later."""
        return since.least_to(self.earlier) + self.steps + self.later.least_to(until)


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
        self.trains = {
            route: TrainModel(self.model, problem, route) for t in part.trains for route in problem.routes_of(t)
        }
        for routes in map(problem.routes_of, part.trains):
            if len(routes) > 1:
                self.model.add_at_most_one(self.trains[route].runs for route in routes)
        self._keep_links_and_untangle()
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

    def _keep_links_and_untangle(self) -> None:
        """Rule out the lags at which two hops break a link, or two of one train clash."""
        network, route = self.problem.network, self.problem.hops["route"]
        links, ruled_out = network.link_clashes, defaultdict(list)
        for train in self.trains.values() if len(links.rows) or len(network.plans.tangles) else ():
            for hop in train.departures:
                tangles = slice(*network.plans.hops[["first_tangle", "end_tangle"]][hop].item())
                rows = links.rows[links.start[hop] : links.own[hop]].tolist() + network.plans.tangles[tangles].tolist()
                for other, low, high in rows:
                    if hop <= other and len(self.problem.useful[other]) and route[other] in self.trains:
                        ruled_out[hop, other].append([low, high])
        for (hop, other), lags in ruled_out.items():
            mine, theirs = self.trains[route[hop]], self.trains[route[other]]
            (leaves, taken), (follows, also_taken) = mine.departures[hop], theirs.departures[other]
            allowed = cp_model.Domain.from_intervals(lags).complement()
            kept = self.model.add_linear_expression_in_domain(follows.time - leaves.time, allowed)
            kept.only_enforce_if([mine.runs, theirs.runs, *_open((taken, also_taken))])

    def _keep_apart(self, one: TrainModel, other: TrainModel) -> None:
        """Wherever a run of each can meet, one of the two goes first."""
        for meetings in _common_ways(one, other):
            for shift in self._shifts(one, other, meetings):
                shifted = [(mine.after(shift), theirs) for mine, theirs in meetings] if shift else meetings
                if not self._order(self._stretches(shifted), [one.runs, other.runs]):
                    self.model.add_bool_or([~one.runs, ~other.runs])
                    return

    def _shifts(self, one: TrainModel, other: TrainModel, meetings: list[_Meeting]) -> list[int]:
        """By how much a run of one can be shifted against one of the other, if the two are to come near each other."""
        network, margin = self.problem.network, self._headways.least.max
        if not network.scenario.has_repeats:
            return [0]
        low = min(theirs.ends[0].first - mine.ends[1].last for mine, theirs in meetings) - margin()
        high = max(theirs.ends[1].last - mine.ends[0].first for mine, theirs in meetings) + margin()
        pair = np.array([[min(one.departures)], [min(other.departures)], [low], [high]])
        return sorted(set(shifts_between(network.plans.hops, *pair, network.plans.period)[1].tolist()))  # type: ignore[call-arg]

    def _stretches(self, meetings: list[_Meeting]) -> list[Stretch]:
        stretches: list[Stretch] = []
        before: list[list[Lead]] = [[], []]
        for place, (mine, theirs) in enumerate(meetings):
            sharing = [_open((mine.tracks[t], theirs.tracks[t])) for t in mine.tracks if t in theirs.tracks]
            leads = list(self._leads(mine, theirs, sharing)), list(self._leads(theirs, mine, sharing))
            sure = [[lead for lead in side if not lead.conditions] for side in leads]
            leaving = theirs if mine.direction == theirs.direction else meetings[place - 1][1]  # the station between
            falls = _can_swap(before[0], sure[1], mine, leaving), _can_swap(before[1], sure[0], leaving, mine)
            if any(falls):
                stretches.append(Stretch(([], []), falls, mine.ends[0].hint < theirs.ends[0].hint))
            for side, more in zip(stretches[-1].leads, leads, strict=True):
                side.extend(more)
            before = sure
        return stretches

    def _leads(self, first: SectionModel, second: SectionModel, sharing: list[tuple[Literal, ...]]) -> Iterator[Lead]:
        """What must hold for `second` to follow `first`, under each of the conditions that put them on one track."""
        stands = (*first.stands, *second.stands)
        ways = tuple((literal,) if isinstance(literal, bool) else (False, True) for literal in stands)
        for event, steps, required in self._between(first[:2], second[:2], ways):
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

    def _order(self, stretches: list[Stretch], both: list[Literal]) -> bool:
        """In each stretch one of the two goes first, if `both` run. False if there is one in which neither can."""
        not_both = [~runs for runs in both]
        before: list[Literal] = []
        for stretch in stretches:
            leads = [_binding(side) for side in stretch.leads]
            first: list[Literal] = [
                all(lead.conditions or lead.later.last - lead.earlier.first >= lead.steps for lead in side)
                for side in leads
            ]
            if not any(first):
                return False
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
        return True

    def _share_sidetracks(self, crowd: Crowd) -> None:
        intervals = []
        for route, call, shift in crowd.stays:
            train, section = self.trains[route], self.trains[route].sections[call].after(shift)
            arrival, departure, holds, (least, most) = section.came, section.ends[0], train.runs, section.dwell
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


def _common_ways(one: TrainModel, other: TrainModel) -> list[list[_Meeting]]:
    """The meetings in runs of sections that both take one after another, in the same direction or in opposite ones."""
    places = defaultdict(list)
    for place, theirs in enumerate(other.sections):
        places[theirs.number].append(place)
    ways: list[list[_Meeting]] = []
    ending: dict[tuple[int, int, int], list[_Meeting]] = {}  # by its last two places, and how the other's moves on
    for here, mine in enumerate(one.sections):
        for there in places[mine.number]:
            theirs = other.sections[there]
            if mine.tracks.keys() & theirs.tracks.keys():
                step = 1 if mine.direction == theirs.direction else -1
                way = ending[here, there, step] = ending.pop((here - 1, there - step, step), [])
                ways += [way] * (not way)
                way.append((mine, theirs))
    return ways


def _can_swap(before: list[Lead], after: list[Lead], one: SectionModel, other: SectionModel) -> bool:
    """Whether `one` can have the leads `before` a station and `other` those `after` it. Both are about to leave it."""
    if any(lead.least(back.later, back.earlier) + back.steps > 0 for lead in before for back in after):
        return False
    return not (
        one.holds is other.holds is True
        and one.pool == other.pool
        and one.pool[1] < 2
        and any(lead.least(one.came, other.ends[0]) >= 0 for lead in before)
        and any(lead.least(other.came, one.ends[0]) >= 0 for lead in after)
    )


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
