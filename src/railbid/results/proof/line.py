"""A scenario as flat arrays, in steps, with an entry for each call of each train."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from railbid.results.proof.arrays import FAR, SPAN, Flags, Floats, Ints, spread
from railbid.scenarios.model import Call, Scenario

EVENTS = ("departure", "arrival", "following", "opposing")
DEPARTURE, ARRIVAL, FOLLOWING, OPPOSING = range(4)
UPWARDS = 3  # from the number of a section downwards to that of the same section upwards


class Variant(NamedTuple):
    """A way through the section after a call. Each field is one value for all calls, or has an entry for each."""

    starts: Flags | bool  # the train stands at the call
    stops: Flags | bool  # and at the next
    track: Ints | int = 1
    slack: Ints | int = 0


class Line:
    """Train t's calls are `origin[t]` to `terminal[t]`. Section 2s leaves station s downwards, and 2s + 1 upwards."""

    def __init__(self, scenario: Scenario) -> None:
        scenario.refuse_format_3("The proof")
        self.scenario, self.rules = scenario, scenario.rules
        self._read_stations()
        self._read_calls()
        self._read_headways()
        self._find_rigid_runs()

    def _read_stations(self) -> None:
        stations = self.scenario.stations
        self.sidetracks = np.array([station.sidetracks for station in stations], np.int64)
        self.shared = np.array([station.shared for station in stations], bool)
        self.through_track = np.array([station.through_track for station in stations], bool)
        tracks = np.array([0, *(station.tracks for station in stations[:-1]), 0], np.int64)
        tracks = np.column_stack([tracks[1:], tracks[:-1]]).ravel()
        # By section. A track that is open to a direction and not its own serves both.
        self.own_tracks, self.open_tracks = tracks // 2, (tracks + 1) // 2

    def _read_calls(self) -> None:
        routes, rules = self.scenario.routes, self.rules
        self.starting, self.braking, self.opens, self.closes, minute = map(
            rules.steps, (rules.start_supplement, rules.stop_supplement, rules.opens, rules.closes, 1)
        )
        lengths = np.array([len(route.calls) for route in routes], np.int64)
        self.terminal = np.cumsum(lengths) - 1
        self.origin = self.terminal - lengths + 1
        self.train = np.repeat(np.arange(len(routes)), lengths)
        self.up = np.repeat(np.array([route.direction == "up" for route in routes], np.int64), lengths)

        table = np.array([call for route in routes for call in route.calls], float).reshape(-1, len(Call._fields))
        calls = dict(zip(Call._fields, table.T, strict=True))
        self.station, self.pure_run, self.wish, self.tolerance, self.max_slack, dwell, max_wait, early, late = (
            calls[name].astype(np.int64)
            for name in ("station", "pure_run", "wish", "tolerance", "max_slack", "dwell", "max_wait", "early", "late")
        )
        self.stops, self.benefit = calls["stops"].astype(bool), calls["benefit"]
        self.arrival_wish = calls["arrival_wish"]  # NaN where there is none
        self.early_penalty, self.late_penalty, self.travel_penalty = (
            calls[name] / minute for name in ("early_penalty", "late_penalty", "travel_penalty")
        )
        self.earliest = np.maximum(self.wish - early, self.opens)
        self.latest = np.minimum(self.wish + late, self.closes)
        self.section = 2 * self.station + self.up
        self.sidetrack = np.where(self.shared[self.station], 2 * self.station, self.section)

        self.on_the_way = np.ones(len(table), bool)
        self.on_the_way[self.origin] = self.on_the_way[self.terminal] = False
        self.least_stand = np.where(self.stops, dwell, 1) * self.on_the_way
        self.most_stand = (np.where(self.stops, dwell, minute) + max_wait) * self.on_the_way
        self.planned_run = self.run(np.arange(len(table) - 1), Variant(self.stops[:-1], self.stops[1:]))
        # When each call is left by a train that loses no time, on a clock of the train's own.
        self.pace = np.append(0, np.cumsum(self.planned_run + (self.least_stand * self.stops)[1:]))

    def _read_headways(self) -> None:
        """`headways[event, station, up, first stands, second stands]`, which is -FAR where none applies."""
        rules, stations = self.rules, self.scenario.station_index
        self.headways = np.full((len(EVENTS), len(stations), 2, 2, 2), -FAR)
        self.headways[DEPARTURE] = rules.steps(rules.departure_headway)
        self.headways[[ARRIVAL, OPPOSING]] = rules.steps(rules.arrival_headway)
        words: dict[str | None, Any] = {None: slice(None), "down": 0, "up": 1, "pass": 0, "stop": 1}
        for row in self.scenario.headways:
            station = slice(None) if row.station is None else stations[row.station]
            cells = (EVENTS.index(row.event), station, words[row.direction], words[row.first], words[row.second])
            self.headways[cells] = rules.steps(row.minutes)

    def _find_rigid_runs(self) -> None:
        """Leaving a call fixes every time from `rigid_from` to `rigid_to`, given the variant of its own section."""
        call = np.arange(len(self.stops))
        either = self.may(call, True) & self.may(call, False)
        no_choice = (self.open_tracks[self.section] == 1) & (self.max_slack == 0) & (self.pure_run > 0)
        self.one_way_through = no_choice & ~either & ~np.roll(either, -1)
        may_wait = self.stops & (self.most_stand > self.least_stand)
        joined = self.one_way_through & np.roll(self.one_way_through, 1) & ~may_wait
        begins, run = np.flatnonzero(~joined), np.cumsum(~joined) - 1
        self.rigid_from, self.rigid_to = begins[run], np.append(begins[1:], len(call))[run]

    def run(self, call: Ints, variant: Variant) -> Ints:
        """Steps from each call to the next."""
        return self.pure_run[call] + variant.starts * self.starting + variant.stops * self.braking + variant.slack

    def is_closed(self, call: Ints, variant: Variant, first: Ints, width: int) -> Flags:
        """A row for each call: whether a closure meets the train that leaves at each of `width` steps from `first`."""
        (starts, ends), leaves = self._closures, (self.section[call] * SPAN + first)[:, None] + np.arange(width)
        begun = np.searchsorted(starts, leaves + self.run(call, variant)[:, None])
        return begun > np.searchsorted(ends, leaves, side="right")

    @cached_property
    def _closures(self) -> Ints:
        """A sorted row of the starts of the closures in each section, as `section * SPAN + step`, and one of ends."""
        index, steps = self.scenario.station_index, self.rules.steps
        rows = [
            (*sorted((index[c.from_station], index[c.to_station])), up, steps(c.start), steps(c.end))
            for c in self.scenario.closures
            for up, direction in enumerate(("down", "up"))
            if c.direction in (direction, "both")
        ]
        low, high, up, start, end = np.array(rows, np.int64).T
        row, place = spread(high - low)
        section = 2 * (low[row] + place) + UPWARDS * up[row]
        return np.sort(section * SPAN + np.array([start[row], end[row]]))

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
        """Each name's position in the line, or -1."""
        return positions(names, list(self.scenario.station_index))

    def calls_at(self, trains: pd.Series, stations: pd.Series) -> Ints:
        """Each train's call at the station beside it, or -1 where it has none."""
        train = positions(trains, [route.train for route in self.scenario.routes])
        if not len(self.origin):
            return train
        station, origin = self.station_numbers(stations), self.origin[train]
        call = origin + (station - self.station[origin]) * (1 - 2 * self.up[origin])
        return np.where((train >= 0) & (station >= 0) & (origin <= call) & (call <= self.terminal[train]), call, -1)


def positions(names: pd.Series, known: list[str] | tuple[str, ...]) -> Ints:
    """Where each name stands in `known`, or -1."""
    codes, distinct = pd.factorize(names, use_na_sentinel=False)
    return pd.Index(known, dtype=object).get_indexer(pd.Index(distinct, dtype=object)).astype(np.int64)[codes]


def whole(table: pd.DataFrame, column: str, blank: int = 0) -> Ints:
    """A column of whole numbers, with `blank` where it or a cell is missing."""
    return np.nan_to_num(_numbers(table, column), nan=blank).astype(np.int64)


def _numbers(table: pd.DataFrame, column: str) -> Floats:
    return table[column].to_numpy(float, na_value=np.nan) if column in table else np.full(len(table), np.nan)
