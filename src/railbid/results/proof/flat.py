"""A scenario as flat arrays, in steps, with an entry for each call of each train."""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from itertools import chain, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from railbid.results.proof.arrays import EARLY, FAR, SPAN, Flags, Floats, Ints, Lookup, spread
from railbid.scenarios.model import Call, Scenario

EVENTS = ("departure", "arrival", "following", "opposing")
DEPARTURE, ARRIVAL, FOLLOWING, OPPOSING = range(4)


class Variant(NamedTuple):
    """A way through the section after a call. Each field is one value for all calls, or has an entry for each."""

    starts: Flags | bool  # the train stands at the call
    stops: Flags | bool  # and at the next
    track: Ints | int = 1
    slack: Ints | int = 0


class FlatScenario:
    """Train t's calls are `origin[t]` to `terminal[t]`. *Way* 2s is section s downwards, and 2s + 1 upwards.

    Times are those of a train's first run, and its benefits and penalties those of all its runs.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.rules = scenario, scenario.rules
        self._read_railway()
        self._read_headways()
        self._read_calls()
        self._limit_stands()
        self._find_rigid_runs()

    def _read_railway(self) -> None:
        stations, sections, index = self.scenario.stations, self.scenario.sections, self.scenario.station_index
        self.sidetracks = np.array([station.sidetracks for station in stations], np.int64)
        self.shared = np.array([station.shared for station in stations], bool)
        self.through_track = np.array([station.through_track for station in stations], bool)
        ends = np.array([(index[s.from_station], index[s.to_station]) for s in sections], np.int64).reshape(-1, 2)
        self.enters, self.leaves = ends.ravel(), ends[:, ::-1].ravel()
        tracks = np.repeat([section.tracks for section in sections], 2)
        two_way = np.repeat([s.tracks % 2 if s.two_way is None else s.two_way for s in sections], 2)
        # By way, and then none for -1, which is no way. A track that is open to a way and not its own serves both.
        self.own_tracks, self.open_tracks = (
            np.append((tracks + sign * two_way) // 2, 0).astype(np.int64) for sign in (-1, 1)
        )

    def _read_headways(self) -> None:
        """`headways[event, the second's way, first stands, second stands]`, which is -FAR where none applies."""
        rules, index, way = self.rules, self.scenario.station_index, np.arange(len(self.enters))
        self.headways = np.full((len(EVENTS), len(way), 2, 2), -FAR)
        self.headways[DEPARTURE] = rules.steps(rules.departure_headway)
        self.headways[[ARRIVAL, OPPOSING]] = rules.steps(rules.arrival_headway)
        does: dict[str | None, Any] = {None: slice(None), "pass": 0, "stop": 1}
        for row in self.scenario.headways:
            matches = way % 2 == (row.direction == "up") if row.direction else way >= 0
            ends = (self.leaves, self.enters) if row.event == "arrival" else (self.enters, self.leaves)
            for name, end in zip((row.station, row.neighbour), ends, strict=True):
                if name is not None:
                    matches &= end == index[name]
            self.headways[EVENTS.index(row.event), matches, does[row.first], does[row.second]] = rules.steps(
                row.minutes
            )

    def _read_calls(self) -> None:
        routes, rules = self.scenario.routes, self.rules
        self.starting, self.braking, opens, closes, self.minute, self.period = map(
            rules.steps,
            (rules.start_supplement, rules.stop_supplement, rules.opens, rules.closes, 1, rules.period or 0),
        )
        lengths = np.array([len(route.calls) for route in routes], np.int64)
        self.terminal = np.cumsum(lengths) - 1
        self.origin = self.terminal - lengths + 1
        self.train = np.repeat(np.arange(len(routes)), lengths)
        self.request = np.array([route.request for route in routes], np.int64)  # by train
        self.every = np.array([route.every for route in routes], np.int64)[self.train]
        self.times = np.array([route.times for route in routes], np.int64)[self.train]

        terms = chain.from_iterable(call for route in routes for call in route.calls)
        table = np.fromiter(terms, float).reshape(-1, len(Call._fields))
        calls = dict(zip(Call._fields, table.T, strict=True))
        self.station, self.section, up, self.pure_run, self.wish = (
            calls[name].astype(np.int64) for name in ("station", "section", "direction", "pure_run", "wish")
        )
        self.tolerance, self.max_slack, self.dwell, self.max_wait, early, late = (
            calls[name].astype(np.int64) for name in ("tolerance", "max_slack", "dwell", "max_wait", "early", "late")
        )
        self.way = 2 * self.section + up
        self.sidetrack = 2 * self.station + np.roll(up, 1) * ~self.shared[self.station]  # by the way that it came
        self.stops, self.benefit = calls["stops"].astype(bool), self.times * calls["benefit"]
        self.benefit[self.origin] += [route.times * route.value for route in routes]
        self.arrival_wish = calls["arrival_wish"]  # NaN where there is none
        self.early_penalty, self.late_penalty, self.travel_penalty = (
            self.times * calls[name] / self.minute for name in ("early_penalty", "late_penalty", "travel_penalty")
        )
        self.closes = closes - (self.times - 1) * self.every
        self.earliest = np.maximum(self.wish - early, opens)
        self.latest = np.minimum(self.wish + late, self.closes)
        self.on_the_way = np.ones(len(table), bool)
        self.on_the_way[self.origin] = self.on_the_way[self.terminal] = False
        self.planned_run = self.run(np.arange(len(table) - 1), Variant(self.stops[:-1], self.stops[1:]))

    def _limit_stands(self) -> None:
        """A train can't turn into its own opposing headway, or stand until its own runs have filled the station."""
        least = np.where(self.stops, self.dwell, 1)
        most = np.where(self.stops, self.dwell, self.minute) + self.max_wait
        turns = (self.way == np.roll(self.way, 1) ^ 1) & (self.open_tracks + self.own_tracks == 1)[self.way]
        self.least_stand = np.maximum(least, turns * self.headways[OPPOSING, self.way, 1, 1]) * self.on_the_way
        sidetracks = self.sidetracks[self.station]
        may_fill = (self.every > 0) & ((self.times > sidetracks) | (self.period > 0))
        self.most_stand = np.where(may_fill, np.clip(sidetracks * self.every - 1, 0, most), most) * self.on_the_way
        # When each call is left, on a clock of the train's own: by its plan, and if it loses no time that it needn't.
        self.planned_pace, self.pace = (
            np.append(0, np.cumsum(self.planned_run + (stand * self.stops * self.on_the_way)[1:]))
            for stand in (least, self.least_stand)
        )

    def _find_rigid_runs(self) -> None:
        """Leaving a call fixes every time from `rigid_from` to `rigid_to`, given the variant of its own section."""
        call = np.arange(len(self.stops))
        either = self.may(call, True) & self.may(call, False)
        no_choice = (self.open_tracks[self.way] == 1) & (self.max_slack == 0) & (self.pure_run > 0)
        self.one_way_through = no_choice & ~either & ~np.roll(either, -1)
        may_wait = self.stops & (self.most_stand > self.least_stand)
        joined = self.one_way_through & np.roll(self.one_way_through, 1) & ~may_wait
        begins, run = np.flatnonzero(~joined), np.cumsum(~joined) - 1
        self.rigid_from, self.rigid_to = begins[run], np.append(begins[1:], len(call))[run]

    def run(self, call: Ints, variant: Variant) -> Ints:
        """Steps from each call to the next."""
        return self.pure_run[call] + variant.starts * self.starting + variant.stops * self.braking + variant.slack

    def over_runs(self, call: Ints, reach: int, amounts: Callable[[Any, Ints | int], Floats]) -> Floats:
        """Add up `amounts(rows of call, shift in time)` over the runs of each call's train.

        With a period there is no end of runs, so it takes those that can be about between the steps 0 and `reach`.
        """
        if not self.scenario.has_repeats:
            return amounts(slice(None), 0)
        first, count = self.runs_within(call, reach)
        row, number = spread(count)
        return np.add.reduceat(amounts(row, (first[row] + number) * self.every[call[row]]), np.cumsum(count) - count)

    def runs_within(self, call: Ints, reach: int) -> tuple[Ints, Ints]:
        """The number of the first of those runs, and how many there are."""
        if not self.period:
            return 0 * call, self.times[call]
        slowest = self.run(call, Variant(True, True, slack=self.max_slack[call]))
        first = -((self.latest[call] + slowest) // self.every[call])
        last = (reach - self.earliest[call] + self.most_stand[call] + 1) // self.every[call]
        return first, np.maximum(last - first + 1, 1)

    def is_barred(self, call: Ints, variant: Variant, first: Ints, width: int) -> Flags:
        """A row for each call: whether leaving at `width` steps from `first` on meets a closure, or its next run."""
        run, way, barred = self.run(call, variant), self.way[call], np.zeros((len(call), 1), bool)
        if self.scenario.has_repeats:
            starts, stops = int(variant.starts), int(variant.stops)
            departure, _, following, _ = self.headways[:, way, starts, starts]
            apart = np.max([departure, self.headways[ARRIVAL, way, stops, stops], run + following], axis=0)
            barred = ((self.every[call] > 0) & (self.every[call] < apart))[:, None]
        if not self.scenario.closures:
            return barred
        midnight = (way * self.track_numbers + variant.track) * SPAN + EARLY

        def closures_met(rows: Any, shift: Ints | int) -> Floats:
            enters = ((midnight + first)[rows] + shift)[:, None] + np.arange(width)
            begun = np.searchsorted(self._closures[0], enters + run[rows, None])
            return (begun > np.searchsorted(self._closures[1], enters, side="right")).astype(float)

        return barred | (self.over_runs(call, 2 * self.period, closures_met) > 0)

    @cached_property
    def track_numbers(self) -> int:
        """More than the number of any running track."""
        return int(self.open_tracks.max()) + 1

    @cached_property
    def _closures(self) -> Ints:
        """A sorted row of the closures' starts and one of their ends, with each track of each way on its own clock."""
        index, parts = self.scenario.station_index, []
        for closure in self.scenario.closures:
            start, end = self.rules.steps(closure.start), self.rules.steps(closure.end)
            if self.period:
                start, end = start % self.period, start % self.period + min(end - start, self.period)
            covered = self.scenario.ways.between(index[closure.from_station], index[closure.to_station])
            ups = {"down": [0], "up": [1], "both": [0, 1]}[closure.direction]
            tracks = [track for track in range(1, self.track_numbers) if closure.running_track in (None, track)]
            for traversal, up, track in product(covered, ups, tracks):
                parts.append(((2 * traversal.section + up) * self.track_numbers + track, start, end))
        clock, *times = np.array(parts, np.int64).reshape(-1, 3).T
        return np.sort(clock * SPAN + EARLY + np.array(times))

    @cached_property
    def links(self) -> Ints:
        """Rows for the pairs of trains that links bind: the call of arrival, that of departure, the least, the most."""
        trains, stations, stops = self.scenario.trains, self.scenario.stations, defaultdict(list)
        for call in np.flatnonzero(self.stops).tolist():
            train = trains[self.train[call]]
            for name in {train.name, train.instead_of or train.name}:
                stops[name, stations[self.station[call]].name].append(call)
        pairs = [
            (arrival, departure, self.rules.steps(link.min), FAR if link.max is None else self.rules.steps(link.max))
            for link in self.scenario.links
            for arrival, departure in product(stops[link.first, link.station], stops[link.second, link.station])
            if arrival > self.origin[self.train[arrival]] and self.pure_run[departure]
        ]
        return np.array(pairs, np.int64).reshape(-1, 4).T

    def planned_to(self, call: Ints, stand: Flags | bool) -> Flags:
        """Whether the train's plan lets it stand at each call, or else pass. The station may have no room for that."""
        return np.where(stand, self.stops[call] | self.rules.extra_stops, ~self.stops[call])

    def holds_sidetrack(self, call: Ints, stands: Flags | bool) -> Flags:
        """Whether the train needs a sidetrack at each call."""
        return self.on_the_way[call] & (stands | ~self.through_track[self.station[call]])

    def may(self, call: Ints, stand: bool) -> Flags:
        """Whether the train may stand at each call, or else whether it may pass."""
        has_room = self.sidetracks[self.station[call]] > 0
        return self.planned_to(call, stand) & (has_room | ~self.holds_sidetrack(call, stand))

    def loss(self, call: Ints, lateness: Floats) -> Floats:
        """What missing a wish loses. `lateness` has a row for each call, and is negative before the wish."""
        tolerance = self.tolerance[call, None]
        late = self.late_penalty[call, None] * (lateness - tolerance)
        return np.maximum(np.maximum(late, -self.early_penalty[call, None] * (lateness + tolerance)), 0)

    def steps(self, table: pd.DataFrame, column: str, blank: Ints | int = 0) -> Ints:
        """A column of minutes in steps: `blank` where it or a cell is missing, and -FAR for what is no whole step."""
        steps = _numbers(table, column) * self.rules.steps(1)
        rounded = np.clip(steps, -FAR, FAR).round()
        return np.where(np.isnan(steps), blank, np.where(np.abs(steps - rounded) < 1e-6, rounded, -FAR)).astype(int)

    def station_numbers(self, names: pd.Series) -> Ints:
        """Each name's position among the stations, or -1."""
        return positions(names, list(self.scenario.station_index))

    def train_numbers(self, names: pd.Series) -> Ints:
        """Each name's position among the trains, or -1."""
        return positions(names, [route.train for route in self.scenario.routes])

    def way_between(self, station: Ints, to: Ints) -> Ints:
        """The way from each station straight to the one beside it, or -1."""
        count = len(self.sidetracks)
        ways = Lookup(self.enters * count + self.leaves).first(station * count + to, 0, len(self.enters))
        return np.where((station >= 0) & (to >= 0) & (to < count), ways, -1)

    @cached_property
    def calls_by_station(self) -> Lookup:
        """Finds the calls at a station."""
        return Lookup(self.station)

    @cached_property
    def calls_by_section(self) -> Lookup:
        """Finds the calls from which a train enters a section, and the terminals that lie beyond it."""
        return Lookup(self.section)


def positions(names: pd.Series, known: list[str] | tuple[str, ...]) -> Ints:
    """Where each name stands in `known`, or -1."""
    codes, distinct = pd.factorize(names, use_na_sentinel=False)
    return pd.Index(known, dtype=object).get_indexer(pd.Index(distinct, dtype=object)).astype(np.int64)[codes]


def whole(table: pd.DataFrame, column: str, blank: int = 0) -> Ints:
    """A column of whole numbers, with `blank` where it or a cell is missing."""
    return np.nan_to_num(_numbers(table, column), nan=blank).astype(np.int64)


def _numbers(table: pd.DataFrame, column: str) -> Floats:
    return table[column].to_numpy(float, na_value=np.nan) if column in table else np.full(len(table), np.nan)
