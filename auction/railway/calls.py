"""What each train may do at each station of its route, and when."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from railbid.auction.railway.arrays import Indices, Records, merged, multiples, runs_of, spread
from railbid.scenarios.model import Call, Scenario
from railbid.scenarios.separation import ARRIVAL, OPPOSING, Headways
from railbid.scenarios.ways import BOTH, DOWN, UP

__all__ = ["APART", "BOTH", "DIRECTIONS", "DOWN", "UP", "Calls", "closed_times"]

DIRECTIONS = ("down", "up", "both")
APART = 1 << 40  # added for each train or place, so that one pass over all their times never mixes two


class Calls:
    """Arrays with an entry for each call of each train's first run, request after request. Times are steps.

    To the kernels a `train` is a request, and a `route` is one of its alternatives, by its place in the scenario.
    A call is `merged` where an extra stop differs from a pass in nothing but its length, so that one hop can do both.
    """

    def __init__(self, scenario: Scenario, headways: Headways) -> None:
        rules, order = scenario.rules, [route for request in scenario.requests for route in request.trains]
        routes, self.period = [scenario.routes[route] for route in order], rules.steps(rules.period or 0)
        self.starting, self.braking = rules.steps(rules.start_supplement), rules.steps(rules.stop_supplement)
        self.opens, self.closes = rules.steps(rules.opens), rules.steps(rules.closes)
        self._row, self.position = spread(np.array([len(route.calls) for route in routes], np.int64))
        self.route, self.origin = np.array(order, np.int64)[self._row], np.flatnonzero(self.position == 0)
        self.origin = self.origin[np.argsort(order)]  # by route
        self.train, self.every, self.times = _columns(routes, "request every times", self._row)
        self.value = np.array([route.value for route in routes], float)[self._row]
        self.last_arrival = self.closes - (self.times - 1) * self.every
        terms = chain.from_iterable(call for route in routes for call in route.calls)
        table = np.fromiter(terms, float).reshape(-1, len(Call._fields))
        self.terms = dict(zip(Call._fields, table.T, strict=True))
        self.station, self.pure_run, self.wish = map(self._whole, ("station", "pure_run", "wish"))
        self.section, self.direction, self.side = map(self._whole, ("section", "direction", "side"))
        self.planned, self.terminal = self.terms["stops"] > 0, self.pure_run == 0
        self.between = (self.position > 0) & ~self.terminal
        self.max_slack = self._whole("max_slack") * ~self.terminal
        self.own_tracks, self.open_tracks = _columns(scenario.sections, "own_tracks open_tracks", self.section)
        self.sidetracks, through = _columns(scenario.stations, "sidetracks through_track", self.station)
        self.no_through_track = self.between & (through == 0)

        self.may_stand = self.planned | (rules.extra_stops & (self.sidetracks > 0))
        dwell = self._whole("dwell")
        self.least_dwell = self.between * np.maximum(dwell, 1)  # if it stands
        longest = np.where(self.planned, dwell, rules.steps(1)) + self._whole("max_wait")
        self.most_dwell = self.between * self.may_stand * longest
        self.pace = self._elapsed(self.planned, self.planned * self.least_dwell, 0)
        self.earliest, self.latest = self._windows()
        self._keep_clear_of_itself(headways)
        self.scarce = self._scarce()

        self.merged = self.may_stand & ~self.planned & (self.no_through_track | ~self.scarce)
        self.merged &= ~_typed(scenario, headways)[self.station] & (self.starting == self.braking == 0)
        choice = (self.own_tracks != 1) | (self.open_tracks != 1) | (self.max_slack > 0)
        self.cut = self.planned | rules.extra_stops | self.no_through_track | choice | np.roll(choice, 1)
        # So two hops never merge or part midway, and none comes round to a section again.
        junction = np.array([len(neighbours) > 2 for neighbours in scenario.ways.leaving], bool)[self.station]
        self.cut |= junction | self.recurs(2 * self.section + self.direction, ~self.terminal)

    def recurs(self, place: Indices, counts: Records) -> Records:
        """For each call, whether its route has one `place` at two of the calls that `counts` marks."""
        visits = np.sort((APART * self.route + place)[counts])
        return np.isin(self.route, visits[1:][np.diff(visits) == 0] // APART)

    def parts(self, routes: Indices) -> Indices:
        """For each call of these routes, the number of its part, within which the train comes to no station twice."""
        parts, visited = np.zeros(len(self.route), np.int64), set[int]()
        for call in np.flatnonzero(np.isin(self.route, routes) & ~self.terminal).tolist():
            returns = self.position[call] > 0 and self.station[call + 1] in visited
            parts[call] = parts[call - 1] + returns if self.position[call] else 0
            visited = {self.station[call], *(visited if self.position[call] and not returns else ())}
        return parts

    @property
    def earliest_arrival(self) -> Indices:
        """No path reaches the call sooner."""
        return np.maximum(np.roll(self.earliest + self.pure_run, 1), self.earliest - self.most_dwell)

    def _whole(self, term: str) -> Indices:
        return self.terms[term].astype(np.int64)

    def _elapsed(self, stands: Records, dwell: Indices, slack: Indices | int) -> Indices:
        """The time from the origin's departure to each later one, and to the terminal's arrival."""
        run = np.roll(self.pure_run + stands * self.starting + slack, 1) + stands * self.braking
        total = np.cumsum(run + dwell)
        return total - total[np.arange(len(total)) - self.position]

    def _keep_clear_of_itself(self, headways: Headways) -> None:
        """It turns on a single track no sooner than the headway, and its own runs never fill more than a pool."""
        turns = self.between & (self.section == np.roll(self.section, 1)) & (self.own_tracks + self.open_tracks == 1)
        opposing = headways.least[OPPOSING, self.section, self.direction, 1, 1]
        self.least_dwell = np.maximum(self.least_dwell, turns * opposing)
        fills = (self.every > 0) & ((self.times > self.sidetracks) | (self.period > 0))
        self.most_dwell[fills] = np.clip(self.sidetracks * self.every - 1, 0, self.most_dwell)[fills]

    def _windows(self) -> tuple[Indices, Indices]:
        """Each call's allowed departures (Eq. 3), less those that the train's other windows put out of reach."""
        earliest = np.where(self.terminal, self.opens, np.maximum(self.wish - self._whole("early"), self.opens))
        latest = np.minimum(np.where(self.terminal, self.closes, self.wish + self._whole("late")), self.last_arrival)
        fastest, slowest = self.pace, self._elapsed(self.may_stand, self.most_dwell, self.max_slack)
        apart = APART * self._row

        def highest_so_far(times: Indices) -> Indices:
            return np.maximum.accumulate(times + apart) - apart

        def highest_to_come(times: Indices) -> Indices:
            return np.maximum.accumulate((times - apart)[::-1])[::-1] + apart

        return (
            np.maximum(fastest + highest_so_far(earliest - fastest), slowest + highest_to_come(earliest - slowest)),
            np.minimum(slowest - highest_so_far(slowest - latest), fastest - highest_to_come(fastest - latest)),
        )

    def _scarce(self) -> Records:
        """Whether the trains can ever need more sidetracks than there are. Elsewhere there is nothing to price."""
        place = len(DIRECTIONS) * self.station + self.side
        may_hold = self.between & (self.may_stand | self.no_through_track) & (self.earliest <= self.latest)
        first, last = self.earliest_arrival, self.latest
        if self.period:  # in this time the train's own runs alone could fill the pool
            last = np.minimum(last, first + self.sidetracks * self.every)
        times = first[may_hold], last[may_hold]
        row, shift = runs_of(*times, self.every[may_hold], self.times[may_hold], self.period)
        call = np.flatnonzero(may_hold)[row]
        begins, ends = (APART * place[call] + time[row] + shift for time in times)
        at_once = np.searchsorted(np.sort(begins), begins, "right") - np.searchsorted(np.sort(ends), begins, "left")
        return np.isin(place, place[call][at_once > self.sidetracks[call]])


def _columns(things: Sequence[Any], fields: str, rows: Indices) -> list[Indices]:
    return [np.array([getattr(thing, field) for thing in things], np.int64)[rows] for field in fields.split()]


def _typed(scenario: Scenario, headways: Headways) -> Records:
    """By station, whether a headway there depends on who stops."""
    typed = (headways.least != headways.least[..., :1, :1]).any(axis=(3, 4))
    entries = np.array([(way.station, way.to) for way in scenario.ways.down], np.int64).reshape(-1, 2)
    stations = np.append(entries[np.delete(typed, ARRIVAL, 0).any(axis=0)], entries[:, ::-1][typed[ARRIVAL]])
    return np.isin(np.arange(len(scenario.stations)), stations)


def closed_times(scenario: Scenario, tracks: int, since: int, until: int) -> tuple[Indices, Indices]:
    """The starts and ends of the closed times, in order, and with a period all between `since` and `until`.

    Each of a direction's `tracks` has its own axis, number (2 * section + direction) * tracks + running track - 1.
    """
    parts, period = [], scenario.rules.steps(scenario.rules.period or 0)
    for sections, directions, running_track, start, end in scenario.closed_tracks:
        closed = [track for track in range(tracks) if running_track in (None, track + 1)]
        lanes = np.array([direction * tracks + track for direction in directions for track in closed], np.int64)
        axes, back = APART * np.add.outer(2 * tracks * np.array(sections), lanes), period and start // period * period
        parts.append(np.add.outer([start - back, end - back], axes.ravel()))
    starts, ends = merged(*np.concatenate(parts, axis=1))
    if not period:
        return starts, ends
    row, shift = multiples(since - ends % APART, until - starts % APART, period)
    return merged(starts[row] + shift, ends[row] + shift)
