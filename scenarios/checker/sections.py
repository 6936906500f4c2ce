"""The rules between two stations: headways, overtaking, opposing trains and closures. Times are whole steps.

Departure and arrival headways are at least a step, so two trains of one direction that share a track keep their order.
Each rule can therefore be judged by itself, on the trains sorted by entry or by exit.
"""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice, product
from typing import NamedTuple

from railbid.scenarios.clock import format_duration, format_time
from railbid.scenarios.model import Closure, Scenario, Section
from railbid.scenarios.verdict import PARTNERS, Fault, FaultKind

Needed = dict[tuple[bool, bool], int]  # a headway, by whether the first and the second train stand


class Passage(NamedTuple):
    """One run of a train in a section. It enters at the station `behind` and leaves at `ahead`, both positions."""

    entry: int
    exit: int
    train: str
    behind: int
    ahead: int
    section: int
    direction: str  # "down" or "up"
    starts: bool  # it stood at the station behind
    brakes: bool  # it stands at the station ahead
    position: int  # of the station behind, on its route
    run: int  # counted from 1
    shift: int = 0  # the whole periods, in steps, by which its times were moved from those written

    def moved(self, steps: int) -> "Passage":
        """The same passage in another period."""
        return self._replace(entry=self.entry + steps, exit=self.exit + steps, shift=self.shift + steps)


def track_counts(section: Section) -> tuple[int, int]:
    """How many running tracks each direction has to itself, and how many more serve both."""
    two_way = section.tracks % 2 if section.two_way is None else section.two_way
    return (section.tracks - two_way) // 2, two_way


class Clash(NamedTuple):
    """Two passages that can't share a track. The second comes `lead` steps after the first, and `least` are needed."""

    kind: FaultKind
    first: Passage
    second: Passage
    lead: int
    least: int


class SectionRules:
    """The rules of a scenario's sections."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._rules = scenario, scenario.rules
        self._period = self._rules.steps(self._rules.period or 0)
        self._headways: dict[tuple[str, int, int, str], Needed] = {}
        self._closures: dict[int, list[tuple[int, int, Closure]]] = defaultdict(list)  # by section, in order of start
        self._closed: dict[tuple[int, str, int], tuple[list[tuple[int, int, Closure]], list[int]]] = {}
        for closure in sorted(scenario.closures, key=lambda closure: closure.start):
            one, other = (scenario.station_index[name] for name in (closure.from_station, closure.to_station))
            closed = self._rules.steps(closure.start), self._rules.steps(closure.end), closure
            for traversal in scenario.ways.between(one, other):
                self._closures[traversal.section].append(closed)

    def faults(self, passages: Sequence[tuple[Passage, int]]) -> Iterator[Fault]:
        """The faults of all passages, each given with its running track."""
        on_track: dict[tuple[int, int, str], list[Passage]] = defaultdict(list)
        counts = list(map(track_counts, self._scenario.sections))
        for passage, track in passages:
            own, two_way = counts[passage.section]
            if 1 <= track <= own + two_way:
                on_track[passage.section, track, passage.direction if track <= own else "both"].append(passage)
            else:
                detail = f"it runs on track {track}, and its direction may use {own + two_way}"
                yield self._fault("running track", [passage], self._name(passage), passage.entry, detail)
        for sharing in on_track.values():
            yield from map(self._described, self.clashes(sharing))
        for passage, track in passages if self._closures else ():
            yield from self.closure_faults(passage, track)

    def clashes(self, passages: Sequence[Passage], partners: int | None = PARTNERS) -> Iterator[Clash]:
        """The clashes if all `passages` of one section took one track: for a rule, at most `partners` for a train."""
        if not (period := self._period):
            return self._clashes(passages, partners)
        # A passage that clashes with any later repetition of another does so with the next one too, so two periods do.
        first = [passage.moved(passage.entry % period - passage.entry) for passage in passages]
        clashes = self._clashes([*first, *(passage.moved(period) for passage in first)], partners)
        return (clash for clash in clashes if min(clash.first.entry, clash.second.entry) < period)

    def closure_faults(self, passage: Passage, track: int) -> Iterator[Fault]:
        """The closures that a passage would run into on a running track."""
        if (key := (passage.section, passage.direction, track)) not in self._closed:
            rows = [
                row
                for row in self._closures.get(passage.section, ())
                if row[2].direction in ("both", passage.direction)
            ]
            rows = [row for row in rows if row[2].running_track in (None, track)]
            self._closed[key] = rows, list(accumulate((end for _, end, _ in rows), max))
        rows, latest_ends = self._closed[key]
        if not self._period:  # skip those that have all ended by its entry, and those that start after its exit
            rows = rows[
                bisect_right(latest_ends, passage.entry) : bisect_left(rows, passage.exit, key=lambda row: row[0])
            ]
        for start, end, closure in rows:
            later = self._period and ((passage.entry - end) // self._period + 1) * self._period  # the next to end
            if passage.entry < end + later and passage.exit > start + later:
                what = "the section" if closure.running_track is None else f"running track {track}"
                hours = (format_time(self._rules.minutes(max(0, time + later))) for time in (start, end))
                detail = f"{what} is closed from {' to '.join(hours)}"
                yield self._fault("closure", [passage], self._name(passage), max(passage.entry, start + later), detail)

    def _clashes(self, passages: Sequence[Passage], partners: int | None) -> Iterator[Clash]:
        down, up = (sorted(p for p in passages if p.direction == direction) for direction in ("down", "up"))
        for ours, theirs in ((down, up), (up, down)):
            if ours:
                yield from self._one_way(ours, partners)
                yield from self._opposing(ours, theirs, partners)

    def _one_way(self, by_entry: list[Passage], partners: int | None) -> Iterator[Clash]:
        behind, ahead, direction = by_entry[0].behind, by_entry[0].ahead, by_entry[0].direction
        by_exit = sorted(by_entry, key=lambda passage: passage.exit)
        entries, exits = [(p.entry, p.starts, p) for p in by_entry], [(p.exit, p.brakes, p) for p in by_exit]
        clearings = [(p.exit, p.starts, p) for p in by_entry]
        rules: list[tuple[FaultKind, Needed, list[_Event], list[_Event]]] = [
            ("departure headway", self._needed("departure", behind, ahead, direction), entries, entries),
            ("arrival headway", self._needed("arrival", ahead, behind, direction), exits, exits),
            ("following headway", self._needed("following", behind, ahead, direction), clearings, entries),
        ]
        for kind, needed, firsts, seconds in rules:
            for i, first in enumerate(firsts if needed else ()):
                yield from islice(_too_soon(kind, needed, first, seconds, i + 1), partners)
        earlier: list[tuple[int, Passage]] = []
        for passage in by_entry:  # sorted by exit too, so trains that enter together never count
            first_passed = bisect_right(earlier, passage.exit, key=lambda event: event[0])
            for exit, other in earlier[first_passed : partners and first_passed + partners]:
                yield Clash("overtaking", other, passage, passage.exit - exit, 0)
            insort(earlier, (passage.exit, passage))

    def _opposing(self, firsts: list[Passage], seconds: list[Passage], partners: int | None) -> Iterator[Clash]:
        if not seconds:
            return
        needed = self._needed("opposing", seconds[0].behind, seconds[0].ahead, seconds[0].direction)
        entries = [(p.entry, p.starts, p) for p in seconds]
        for first in firsts:
            # Of two trains that enter together, the one that runs down counts as the first.
            start = bisect_left(seconds, first.entry + (first.direction == "up"), key=lambda passage: passage.entry)
            leaving = first.exit, first.brakes, first
            yield from islice(_too_soon("opposing headway", needed, leaving, entries, start), partners)

    def _needed(self, event: str, station: int, neighbour: int, direction: str) -> Needed:
        """The headways of an event at a station's section to `neighbour`, for a second train in `direction`."""
        if (key := (event, station, neighbour, direction)) not in self._headways:
            rules, (name, other) = self._rules, (self._scenario.stations[i].name for i in (station, neighbour))
            usual = rules.steps(rules.departure_headway if event == "departure" else rules.arrival_headway)
            needed = {} if event == "following" else dict.fromkeys(product(_STANDS[None], repeat=2), usual)
            for row in self._scenario.headways:
                is_here = row.station in (None, name) and row.neighbour in (None, other)
                if is_here and row.event == event and row.direction in (None, direction):
                    needed |= dict.fromkeys(product(_STANDS[row.first], _STANDS[row.second]), rules.steps(row.minutes))
            self._headways[key] = needed
        return self._headways[key]

    def _described(self, clash: Clash) -> Fault:
        kind, first, second, lead, least = clash
        apart, needed = (format_duration(self._rules.minutes(abs(steps))) for steps in (lead, least))
        if kind in ("departure headway", "arrival headway"):
            station, time = (first.behind, first.entry) if kind == "departure headway" else (first.ahead, first.exit)
            needs = f"{needed.removesuffix(' min')} are" if self._rules.time_step == 60 else f"{needed} is"
            place, detail = self._scenario.stations[station].name, f"{apart} apart, and {needs} needed"
            return self._fault(kind, [first, second], place, time - first.shift, detail)
        if kind == "overtaking":
            detail = f"{second.train} leaves after {first.train} and arrives {apart} before it"
        elif lead < 0:
            detail = f"{second.train} enters {apart} before {first.train} has left the same track"
        else:
            detail = f"{second.train} enters {apart} after {first.train} has left, and must wait {needed}"
        return self._fault(kind, [first, second], self._name(second), second.entry - second.shift, detail)

    def _name(self, passage: Passage) -> str:
        return f"{self._scenario.stations[passage.behind].name} – {self._scenario.stations[passage.ahead].name}"

    def _fault(self, kind: FaultKind, passages: list[Passage], place: str, time: int, detail: str) -> Fault:
        if self._scenario.has_repeats:
            detail += f" (run {' and run '.join(str(passage.run) for passage in passages)}"
            detail += ", in another period)" if passages[0].shift != passages[-1].shift else ")"
        return Fault(kind, tuple(passage.train for passage in passages), place, self._rules.minutes(time), detail)


_Event = tuple[int, bool, Passage]  # a time, and whether the train stands at the station that the headway names
_STANDS = {None: (False, True), "stop": (True,), "pass": (False,)}


def _too_soon(kind: FaultKind, needed: Needed, first: _Event, seconds: list[_Event], start: int) -> Iterator[Clash]:
    """The events from position `start` on that follow `first` by less than their headway."""
    time, stands, passage = first
    longest = max(needed.values())
    for position in range(start, len(seconds)):
        later, other_stands, other = seconds[position]
        if later - time >= longest:
            return
        if (least := needed.get((stands, other_stands))) is not None and later - time < least:
            yield Clash(kind, passage, other, later - time, least)
