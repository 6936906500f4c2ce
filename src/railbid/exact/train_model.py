"""One train in the CP-SAT model: which of its hops it takes, when, and what it earns. Times are steps."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import compress, groupby
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from railbid.auction.railway.arrays import Indices, Minutes, Records
from railbid.auction.railway.hops import UNUSED
from railbid.exact.problem import IntegerProblem

Literal = Any  # a CP-SAT Boolean, its negation, or a plain bool


class Event(NamedTuple):
    """A departure or an arrival, `offset` steps after the variable `clock`. A rigid stretch has one clock."""

    clock: cp_model.IntVar
    offset: int
    first: int
    last: int
    hint: int
    soonest: int  # after the train sets out
    slowest: int

    @property
    def time(self) -> cp_model.LinearExpr:
        """The event's step, as an expression."""
        return self.clock + self.offset

    def after(self, steps: int) -> Event:
        """The event that always comes so much later."""
        clock, offset, first, last, hint, soonest, slowest = self
        return Event(clock, offset + steps, first + steps, last + steps, hint + steps, soonest + steps, slowest + steps)

    def least_to(self, other: Event) -> int:
        """The fewest steps to another event of the same train. They are negative if that one comes first."""
        return min(other.soonest - self.soonest, other.slowest - self.slowest)


class SectionModel(NamedTuple):
    """A train in one section, and at the station before it."""

    number: int
    direction: int
    ends: tuple[Event, Event]  # its entry and its exit
    stands: tuple[Literal, Literal]  # at either end
    tracks: dict[int, Literal]  # by physical track, whether it runs there
    came: Event  # its arrival at the station
    dwell: tuple[int, int]  # the least and the most there
    holds: Literal  # whether it needs a sidetrack there, of those that can run out
    pool: tuple[int, int]  # which those are, and how many

    def after(self, steps: int) -> SectionModel:
        """The same for a run that is so much later."""
        return self._replace(ends=(self.ends[0].after(steps), self.ends[1].after(steps)), came=self.came.after(steps))


def new_literal(model: cp_model.CpModel, hint: bool) -> cp_model.IntVar:
    """A Boolean with its value in the first timetable."""
    literal = model.new_bool_var("")
    model.add_hint(literal, bool(hint))
    return literal


def negation(literal: Literal) -> Literal:
    """The opposite of a literal, where ~True would be -2."""
    return not literal if isinstance(literal, bool) else ~literal


class _Choice:
    """The variants of a hop, of which the train takes one. `hinted` is the one in the first timetable."""

    def __init__(self, model: cp_model.CpModel, problem: IntegerProblem, numbers: list[int], hinted: int) -> None:
        self.model, self.numbers, self.hinted = model, numbers, numbers.index(hinted)
        self.hops = problem.hops[numbers]
        self.taken: list[Literal] = [True]
        if len(numbers) > 1:
            self.taken = [new_literal(model, number == hinted) for number in numbers]
            model.add_exactly_one(self.taken)

    def amount(self, field: str) -> Any:
        """The field of the variant that is taken: a plain number if all agree."""
        values = self.hops[field].astype(int).tolist()
        return values[0] if len(set(values)) == 1 else cp_model.LinearExpr.weighted_sum(self.taken, values)

    def whether(self, holds: Records) -> Literal:
        """A literal that says whether the variant that is taken is one of those that `holds` marks."""
        literals = list(compress(self.taken, holds))
        if len(literals) in (0, len(self.hops)):
            return bool(literals)
        literal = new_literal(self.model, holds[self.hinted])
        self.model.add(literal == sum(literals))
        return literal


class TrainModel:
    """The variables of one route of a request, hinted with its path in the problem's first timetable.

    A cancelled train keeps the path that it would take alone, unseen by the others. Its own rules and penalties
    then hold without a condition, which makes the linear relaxation of one train exact.
    """

    def __init__(self, model: cp_model.CpModel, problem: IntegerProblem, route: int) -> None:
        self.model, self.problem, self.route = model, problem, route
        hops = np.flatnonzero(problem.hops["route"] == route)
        self.hinted = bool((problem.first[hops] != UNUSED).any())
        self.runs = new_literal(model, self.hinted)
        self.sections: list[SectionModel] = []
        self.departures: dict[int, tuple[Event, Literal]] = {}  # by hop: when it would be left, and whether it is taken
        hint = problem.first if self.hinted else problem.alone
        useful = [hop for hop in hops.tolist() if len(problem.useful[hop])]
        for _, variants in groupby(useful, problem.hops["call"].__getitem__):
            self._add_hop(list(variants), hint)
        self.earnings = self._earnings()

    def write_path(self, values: list[int], departures: Minutes) -> None:
        """Write the train's path in a solution, which holds a value for each variable, unless it is cancelled."""
        for hop, (departure, taken) in self.departures.items() if values[self.runs.index] else ():
            if taken is True or values[taken.index]:
                departures[hop] = values[departure.clock.index] + departure.offset

    def _add_hop(self, numbers: list[int], hint: Minutes) -> None:
        model, problem = self.model, self.problem
        hinted, alone = (next(hop for hop in numbers if path[hop] != UNUSED) for path in (hint, problem.alone))
        choice, times = _Choice(model, problem, numbers, hinted), [problem.useful[hop] for hop in numbers]
        dwell = int(choice.hops["least_dwell"].min()), int(choice.hops["most_dwell"].max())
        came = self.sections[-1].ends[1] if self.sections else None
        if came and not dwell[1]:
            departure = came
        else:
            pace = (came.soonest + dwell[0], came.slowest + dwell[1]) if came else (0, 0)
            departure = self._new_event(times, hint[hinted], problem.alone[alone], pace)
        for taken, allowed in zip(choice.taken, times, strict=True):
            if not np.array_equal(allowed, np.arange(departure.first, departure.last + 1)):
                model.add_linear_expression_in_domain(departure.time, _domain(allowed)).only_enforce_if(taken)
        starts: Literal = True
        if self.sections:
            starts, stood = self.sections[-1].stands[1], departure.time - self.sections[-1].ends[1].time
            model.add(choice.amount("starts") == starts)
            if dwell[1]:
                model.add(stood >= choice.amount("least_dwell"))
                model.add(stood <= choice.amount("most_dwell"))
        if isinstance(run := choice.amount("run"), int):
            arrival = departure.after(run)
        else:
            runs = problem.hops["run"]
            times = [allowed + runs[hop] for allowed, hop in zip(times, numbers, strict=True)]
            pace = departure.soonest + int(runs[numbers].min()), departure.slowest + int(runs[numbers].max())
            arrival = self._new_event(times, hint[hinted] + runs[hinted], problem.alone[alone] + runs[alone], pace)
            model.add(arrival.time == departure.time + run)
        self.departures |= {hop: (departure, taken) for hop, taken in zip(numbers, choice.taken, strict=True)}
        self.sections += self._sections_of(choice, (departure, arrival), starts, dwell)

    def _sections_of(
        self, choice: _Choice, ends: tuple[Event, Event], starts: Literal, dwell: tuple[int, int]
    ) -> Iterator[SectionModel]:
        """A hop of several sections has one variant, so the first variant's legs stand for all."""
        legs, hops = self.problem.network.legs, choice.hops
        holds, pool = choice.whether(hops["holds_sidetrack"]), hops[["sidetrack", "sidetracks"]][0].item()
        came = self.sections[-1].ends[1] if self.sections else ends[0]
        own = legs[hops["first_leg"][0] : hops["end_leg"][0]]
        rows = own[["section", "direction", "offset", "run"]].tolist()
        for place, (number, direction, offset, run) in enumerate(rows):
            taken = legs["track"][hops["first_leg"] + place]
            tracks = {track: choice.whether(taken == track) for track in dict.fromkeys(taken.tolist())}
            is_last = place == len(rows) - 1
            times = ends[0].after(offset), ends[1] if is_last else ends[0].after(offset + run)
            stands = starts, is_last and choice.whether(hops["stops"])
            yield SectionModel(number, direction, times, stands, tracks, came, dwell, holds, pool)
            starts, came, dwell, holds = False, times[1], (0, 0), False

    def _new_event(self, allowed: list[Indices], hint: int, alone: int, pace: tuple[int, int]) -> Event:
        steps = allowed[0] if len(allowed) == 1 else np.unique(np.concatenate(allowed))
        clock = self.model.new_int_var_from_domain(_domain(steps), "")
        self.model.add_hint(clock, int(hint))
        self.model.add(clock == int(alone)).only_enforce_if(~self.runs)
        return Event(clock, 0, int(steps[0]), int(steps[-1]), int(hint), *pace)

    def _earnings(self) -> cp_model.LinearExpr:
        """The benefits of all runs, less a weighted variable for each wish that can be missed."""
        calls, money = self.problem.calls, self.problem.money
        origin = int(calls.origin[self.route])
        benefit = int(money["benefit"][origin : origin + len(self.sections)].sum())
        # The events of a rigid stretch that are on time together share one variable.
        penalties: Counter[tuple[int, int, int]] = Counter()
        events = {}
        for call, section in enumerate(self.sections, origin):
            wishes = calls.wish[call], calls.terms["arrival_wish"][call + 1]
            for at, event, wish in zip((call, call + 1), section.ends, wishes, strict=True):
                for side, name in ((-1, "early_penalty"), (1, "late_penalty")) if np.isfinite(wish) else ():
                    limit = int(wish + side * calls.terms["tolerance"][at]) - event.offset
                    penalties[event.clock.index, side, limit] += int(money[name][at])
                    events[event.clock.index] = event.after(-event.offset)
        losses = []
        for (clock, side, limit), penalty in penalties.items():
            event = events[clock]
            most = max(side * (event.first - limit), side * (event.last - limit))
            losses.append(self._loss(side * (event.time - limit), most, side * (event.hint - limit), penalty, benefit))
        begins, ends = self.sections[0].ends[0], self.sections[-1].ends[1]
        ends = ends.after(-int(calls.pace[origin + len(self.sections)]))  # then it is `begins`, if all goes to plan
        longer = ends.time - begins.time, ends.last - begins.first, ends.hint - begins.hint
        losses.append(self._loss(*longer, int(money["travel_penalty"][origin]), benefit))
        ideal, times = int(self.problem.route_ideals[self.route]), int(calls.times[origin])
        return ideal * self.runs + (times * benefit - ideal) - times * cp_model.LinearExpr.sum(losses)

    def _loss(self, excess: cp_model.LinearExpr, most: int, hint: int, penalty: int, benefit: int) -> Any:
        """`penalty` for each step of a positive `excess`. No path that loses more than `benefit` is needed."""
        if not penalty or most <= 0:
            return 0
        steps = self.model.new_int_var(0, int(min(most, benefit // penalty)), "")
        self.model.add_hint(steps, int(max(hint, 0)))
        self.model.add(steps >= excess)
        return penalty * steps


def _domain(steps: Indices) -> cp_model.Domain:
    """The domain of some ascending steps."""
    if steps[-1] - steps[0] < len(steps):
        return cp_model.Domain(int(steps[0]), int(steps[-1]))
    return cp_model.Domain.from_values(steps.tolist())
