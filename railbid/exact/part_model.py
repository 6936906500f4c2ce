"""The CP-SAT model of one independent part: its trains, the order of each pair, and the sidetracks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ortools.sat.python import cp_model

from railbid.exact.meetings import Crowd, Part
from railbid.exact.moves import Path, earnings, stand_limits
from railbid.exact.train_model import Event, Literal, TrainModel, negation, new_literal
from scenarios.model import Scenario


class Lead(NamedTuple):
    """`later` comes at least `minutes` after `earlier`."""

    earlier: Event
    later: Event
    minutes: int


class Stretch(NamedTuple):
    """Sections in which two trains can't change places. Each field has an entry for each train."""

    leads: tuple[list[Lead], list[Lead]]  # what holds if that train goes first
    can_fall_behind: tuple[bool, bool]  # whether it can be overtaken at the station before the stretch


class PartModel:
    """A part as a CP-SAT model that maximises welfare, in whole units, with `hint` as its first solution."""

    def __init__(self, scenario: Scenario, part: Part, hint: Mapping[str, Path]) -> None:
        self.scenario, self.rules = scenario, scenario.rules
        self.model = cp_model.CpModel()
        self.trains = {
            request.route.train: TrainModel(self.model, self.rules, request, hint.get(request.route.train))
            for request in part.requests
        }
        for one, other in part.pairs:
            self._keep_apart(self.trains[one], self.trains[other])
        for crowd in part.crowds:
            self._share_sidetracks(crowd)
        self.welfare = cp_model.LinearExpr.sum([train.earnings for train in self.trains.values()])
        self.model.maximize(self.welfare)

    def paths(self, values: list[int]) -> dict[str, Path]:
        """The running trains of a solution, less any that runs at a loss."""
        paths = ((train.route, train.path(values)) for train in self.trains.values())
        return {route.train: path for route, path in paths if path and earnings(route, path) >= 0}

    def _stretches(self, one: TrainModel, other: TrainModel) -> list[Stretch]:
        rules = self.rules
        calls_of_other = {call.station: i for i, call in enumerate(other.route.calls[:-1])}
        stretches: list[Stretch] = []
        for i, call in enumerate(one.route.calls[:-1]):
            if (j := calls_of_other.get(call.station)) is None:
                continue
            if not stretches:
                stretches.append(Stretch(([], []), (True, True)))
            elif any(falls := (self._can_wait_for(one, i, other, j), self._can_wait_for(other, j, one, i))):
                stretches.append(Stretch(([], []), falls))
            for mine, theirs, headway in (
                (one.departures[i], other.departures[j], rules.departure_headway),
                (one.arrivals[i], other.arrivals[j], rules.arrival_headway),
            ):
                stretches[-1].leads[0].append(Lead(mine, theirs, headway))
                stretches[-1].leads[1].append(Lead(theirs, mine, headway))
        return stretches

    def _can_wait_for(self, slow: TrainModel, call: int, fast: TrainModel, its_call: int) -> bool:
        """Whether `slow` can stand at a call while `fast` comes and goes."""
        if slow.stands[call] is False:
            return False
        visit = fast.stand_range(its_call)[0]
        if visit and self.scenario.stations[slow.route.calls[call].station].sidetracks < 2:
            return False
        return slow.stand_range(call)[1] >= self.rules.arrival_headway + visit + self.rules.departure_headway

    def _keep_apart(self, one: TrainModel, other: TrainModel) -> None:
        """Headways and no overtaking: in each stretch one of the two goes first, if both run."""
        both = [one.runs, other.runs]
        not_both = [~one.runs, ~other.runs]
        before: list[Literal] = []
        for stretch in self._stretches(one, other):
            leads = [_binding(side) for side in stretch.leads]
            possible = [all(b.last - a.first >= minutes for a, b, minutes in side) for side in leads]
            if not any(possible):
                self.model.add_bool_or(not_both)
                return
            first: list[Literal] = list(possible)
            if all(possible):
                hint = one.hinted and other.hinted and all(b.hint - a.hint >= minutes for a, b, minutes in leads[0])
                order = new_literal(self.model, hint)
                first = [order, ~order]
            for goes_first, side in zip(first, leads, strict=True):
                if goes_first is not False:
                    for earlier, later, minutes in side:
                        self.model.add(later.time - earlier.time >= minutes).only_enforce_if([goes_first, *both])
            for train, can_fall_behind in enumerate(stretch.can_fall_behind):
                if not can_fall_behind and before[train] is not False and first[train] is not True:
                    self.model.add_bool_or([negation(before[train]), first[train], *not_both])
            before = first

    def _share_sidetracks(self, crowd: Crowd) -> None:
        intervals = []
        for name, call in crowd.stands:
            train = self.trains[name]
            arrival, departure = train.arrivals[call - 1], train.departures[call]
            stood = departure.hint - arrival.hint
            holds = train.runs
            if train.stands[call] is not True:
                holds = new_literal(self.model, train.hinted and stood > 0)
                self.model.add_bool_and([train.runs, train.stands[call]]).only_enforce_if(holds)
                self.model.add_bool_or([holds, ~train.runs, ~train.stands[call]])
            least, most = stand_limits(train.route, call)
            minutes = self.model.new_int_var(least + 1, most + 1, "")  # both ends count
            self.model.add_hint(minutes, max(least, stood) + 1)
            intervals.append(self.model.new_optional_interval_var(arrival.time, minutes, departure.time + 1, holds, ""))
        if crowd.sidetracks == 1:
            self.model.add_no_overlap(intervals)
        else:
            self.model.add_cumulative(intervals, [1] * len(intervals), crowd.sidetracks)


def _binding(leads: list[Lead]) -> list[Lead]:
    """The tightest lead between each two clocks, unless the windows alone ensure it."""
    tightest: dict[tuple[int, int], tuple[int, Lead]] = {}
    for lead in leads:
        earlier, later, minutes = lead
        if later.first - earlier.last < minutes:
            clocks, gap = (earlier.clock.index, later.clock.index), minutes + earlier.offset - later.offset
            if clocks not in tightest or gap > tightest[clocks][0]:
                tightest[clocks] = gap, lead
    return [lead for _, lead in tightest.values()]
