"""What each train may do at each station of its route, and when.

This is the one place where the rulebook reads the line as a row of stations. The rest knows only sections, which have
two ends, a number and running tracks, so junctions would change little else.
"""

import numpy as np

from railbid.auction.railway.arrays import Indices, Records, merged, spread
from railbid.scenarios.model import Call, Scenario
from railbid.scenarios.separation import Headways

DIRECTIONS = ("down", "up", "both")
DOWN, UP, BOTH = range(3)
APART = 1 << 40  # added for each train or place, so that one pass over all their times never mixes two


class Calls:
    """Arrays with an entry for each call of each train, train after train. Times are steps.

    A call is `merged` where an extra stop differs from a pass in nothing but its length, so that one hop can do both.
    """

    def __init__(self, scenario: Scenario, headways: Headways) -> None:
        rules, routes = scenario.rules, scenario.routes
        self.starting, self.braking = rules.steps(rules.start_supplement), rules.steps(rules.stop_supplement)
        self.opens, self.closes = rules.steps(rules.opens), rules.steps(rules.closes)
        self.train, self.position = spread(np.array([len(route.calls) for route in routes], np.int64))
        table = np.array([call for route in routes for call in route.calls], float).reshape(-1, len(Call._fields))
        self.terms = dict(zip(Call._fields, table.T, strict=True))
        self.station, self.pure_run, self.wish = map(self._whole, ("station", "pure_run", "wish"))
        self.planned, self.terminal = self.terms["stops"] > 0, self.pure_run == 0
        self.between = (self.position > 0) & ~self.terminal
        self.max_slack = self._whole("max_slack") * ~self.terminal
        self.direction = np.array([route.direction == "up" for route in routes], np.int64)[self.train]
        self.section = self.station - self.direction * ~self.terminal
        sidetracks, shared, through, tracks = (
            np.array([getattr(station, name) for station in scenario.stations], np.int64)
            for name in ("sidetracks", "shared", "through_track", "tracks")
        )
        self.tracks, self.sidetracks = tracks[self.section], sidetracks[self.station]
        self.side = np.where(shared[self.station], BOTH, self.direction)  # whose sidetracks it stands on
        self.no_through_track = self.between & (through[self.station] == 0)

        self.may_stand = self.planned | (rules.extra_stops & (self.sidetracks > 0))
        dwell = self._whole("dwell")
        self.least_dwell = self.between * np.maximum(dwell, 1)  # if it stands
        longest = np.where(self.planned, dwell, rules.steps(1)) + self._whole("max_wait")
        self.most_dwell = self.between * self.may_stand * longest
        self.pace = self._elapsed(self.planned, self.planned * self.least_dwell, 0)
        self.earliest, self.latest = self._windows()
        self.scarce = self._scarce()

        untyped = (headways.least == headways.least[..., :1, :1]).all(axis=(0, 2, 3, 4))[self.station]
        self.merged = self.may_stand & ~self.planned & untyped & (self.no_through_track | ~self.scarce)
        self.merged &= self.starting == self.braking == 0
        choice = (self.tracks != 2) | (self.max_slack > 0)
        self.cut = self.planned | rules.extra_stops | self.no_through_track | choice | np.roll(choice, 1)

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

    def _windows(self) -> tuple[Indices, Indices]:
        """Each call's allowed departures (Eq. 3), less those that the train's other windows put out of reach."""
        earliest = np.where(self.terminal, self.opens, np.maximum(self.wish - self._whole("early"), self.opens))
        latest = np.where(self.terminal, self.closes, np.minimum(self.wish + self._whole("late"), self.closes))
        fastest, slowest = self.pace, self._elapsed(self.may_stand, self.most_dwell, self.max_slack)
        apart = APART * self.train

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
        begins, ends = ((APART * place + time)[may_hold] for time in (self.earliest_arrival, self.latest))
        at_once = np.searchsorted(np.sort(begins), begins, "right") - np.searchsorted(np.sort(ends), begins, "left")
        return np.isin(place, place[may_hold][at_once > self.sidetracks[may_hold]])


def closed_times(scenario: Scenario) -> tuple[Indices, Indices]:
    """The starts and ends of the times that are closed, in order, on an axis for each section's directions."""
    index, steps = scenario.station_index, scenario.rules.steps
    rows = scenario.closures
    one, other = np.array([(index[row.from_station], index[row.to_station]) for row in rows]).T
    closed = np.array([DIRECTIONS.index(row.direction) for row in rows])
    start, end = np.array([(steps(row.start), steps(row.end)) for row in rows]).T
    row, place = spread(2 * np.abs(one - other))
    keep = (closed[row] == BOTH) | (closed[row] == place % 2)
    axis = APART * (2 * np.minimum(one, other)[row] + place)
    return merged((axis + start[row])[keep], (axis + end[row])[keep])
