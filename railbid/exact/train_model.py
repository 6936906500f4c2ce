"""One train in the CP-SAT model: its times, its own rules and what it earns."""

from __future__ import annotations

from collections import Counter
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from railbid.exact.moves import Minutes, Path, Request, stand_limits
from scenarios.model import Rules

Literal = Any  # a CP-SAT Boolean, its negation, or a plain bool


class Event(NamedTuple):
    """A departure or an arrival, `offset` minutes after the variable `clock`. A rigid stretch has one clock."""

    clock: cp_model.IntVar
    offset: int
    first: int
    last: int
    hint: int

    @property
    def time(self) -> cp_model.LinearExpr:
        """The event's minute, as an expression."""
        return self.clock + self.offset

    def after(self, minutes: int) -> Event:
        """The event that always comes so much later."""
        return Event(self.clock, self.offset + minutes, self.first + minutes, self.last + minutes, self.hint + minutes)


def new_literal(model: cp_model.CpModel, hint: bool) -> cp_model.IntVar:
    """A Boolean with its value in the first timetable."""
    literal = model.new_bool_var("")
    model.add_hint(literal, hint)
    return literal


def negation(literal: Literal) -> Literal:
    """The opposite of a literal, where ~True would be -2."""
    return not literal if isinstance(literal, bool) else ~literal


class TrainModel:
    """The variables of one train. `hint` is its path in the first timetable, or None if it has none.

    A cancelled train keeps the path that it would take alone, unseen by the others. Its own rules and penalties
    then hold without a condition, which makes the linear relaxation of one train exact.
    """

    def __init__(self, model: cp_model.CpModel, rules: Rules, request: Request, hint: Path | None) -> None:
        self.model, self.request, self.route = model, request, request.route
        self.hinted = hint is not None
        self.runs = new_literal(model, self.hinted)
        self.departures: list[Event] = []
        self.arrivals: list[Event] = []  # at the end of each section
        path = hint or request.alone
        self.stands: list[Literal] = [True]  # at each call
        for call, moves in enumerate(request.moves[1:], start=1):
            has_choice = moves.starts.any() and not moves.starts.all()
            stood = path[call][0] > path[call - 1][1]
            self.stands.append(new_literal(model, stood) if has_choice else stood)
        self.stands.append(True)
        for section, (departure, arrival) in enumerate(path):
            self._add_departure(section, departure)
            self._add_arrival(rules, section, arrival)
        self.earnings = self._earnings()

    def stand_range(self, call: int) -> tuple[int, int]:
        """The least and the most minutes between arriving at a call and leaving it."""
        least, most = stand_limits(self.route, call)
        return least if self.stands[call] is True else 0, 0 if self.stands[call] is False else most

    def path(self, values: list[int]) -> Path | None:
        """The train's path in a solution, which holds a value for each variable; None if it is cancelled."""
        if not values[self.runs.index]:
            return None
        return [
            (values[out.clock.index] + out.offset, values[back.clock.index] + back.offset)
            for out, back in zip(self.departures, self.arrivals, strict=True)
        ]

    def _new_event(self, minutes: Minutes, hint: int, alone: int) -> Event:
        clock = self.model.new_int_var_from_domain(_domain(minutes), "")
        self.model.add_hint(clock, hint)
        self.model.add(clock == alone).only_enforce_if(~self.runs)
        return Event(clock, 0, int(minutes.min()), int(minutes.max()), hint)

    def _add_departure(self, call: int, hint: int) -> None:
        if self.stands[call] is False:
            self.departures.append(self.arrivals[-1])
            return
        event = self._new_event(self.request.moves[call].departure, hint, self.request.alone[call][0])
        self.departures.append(event)
        if call:
            least, most = stand_limits(self.route, call)
            stood = event.time - self.arrivals[-1].time
            self.model.add(stood >= least * self.stands[call])
            self.model.add(stood <= most * self.stands[call])

    def _add_arrival(self, rules: Rules, section: int, hint: int) -> None:
        moves, departure = self.request.moves[section], self.departures[section]
        behind, ahead = self.stands[section : section + 2]
        if not (rules.start_supplement and not isinstance(behind, bool)) and not (
            rules.stop_supplement and not isinstance(ahead, bool)
        ):
            self.arrivals.append(departure.after(hint - departure.hint))
            return
        event = self._new_event(moves.arrival, hint, self.request.alone[section][1])
        self.arrivals.append(event)
        supplements = rules.start_supplement * behind + rules.stop_supplement * ahead
        self.model.add(event.time == departure.time + self.route.calls[section].pure_run + supplements)
        # Whether a departure clears a closure depends on the running time, so each variant has its own minutes.
        for starts, brakes in product((False, True), repeat=2):
            variant = [behind if starts else negation(behind), ahead if brakes else negation(ahead)]
            if not any(literal is False for literal in variant):
                minutes = moves.departure[(moves.starts == starts) & (moves.brakes == brakes)]
                self.model.add_linear_expression_in_domain(departure.time, _domain(minutes)).only_enforce_if(variant)

    def _earnings(self) -> cp_model.LinearExpr:
        # Departures of a rigid stretch that are on time together share one deviation.
        penalties: Counter[tuple[int, int, int]] = Counter()
        events = {}
        for call, event in zip(self.route.calls, self.departures, strict=False):
            key = (event.clock.index, call.wish - event.offset, call.tolerance)
            penalties[key] += int(call.penalty)
            events[key] = event, call.wish
        benefit, ideal = sum(int(call.benefit) for call in self.route.calls), int(self.request.ideal)
        deviations, weights = [], []
        for key, penalty in penalties.items():
            (event, wish), tolerance = events[key], key[2]
            most = max(event.last - wish, wish - event.first) - tolerance
            if penalty and most > 0:
                deviation = self.model.new_int_var(0, most, "")
                self.model.add_hint(deviation, max(0, abs(event.hint - wish) - tolerance))
                self.model.add(deviation >= event.time - wish - tolerance)
                self.model.add(deviation >= wish - tolerance - event.time)
                deviations.append(deviation)
                weights.append(penalty)
        lost = cp_model.LinearExpr.weighted_sum(deviations, weights) - (benefit - ideal)
        return ideal * self.runs - lost


def _domain(minutes: Minutes) -> cp_model.Domain:
    return cp_model.Domain.from_values(np.unique(minutes).tolist())
