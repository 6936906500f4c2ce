"""The rules between two stations: headways, overtaking, opposing trains and closures. Times are whole steps.

Departure and arrival headways are at least a step, so two trains of one direction that share a track keep their order.
Each rule can therefore be judged by itself, on the trains sorted by entry or by exit.
"""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple

from railbid.scenarios.clock import format_duration, format_time
from railbid.scenarios.model import Scenario
from railbid.scenarios.verdict import PARTNERS, Fault, FaultKind

Needed = dict[tuple[bool, bool], int]  # a headway, by whether the first and the second train stand


class Passage(NamedTuple):
    """A train in a section. `behind` and `ahead` are the positions of the stations where it enters and leaves."""

    entry: int
    exit: int
    train: str
    behind: int
    ahead: int
    starts: bool  # it stood at the station behind
    brakes: bool  # it stands at the station ahead

    @property
    def section(self) -> int:
        """The position of the station whose row describes the section."""
        return min(self.behind, self.ahead)

    @property
    def direction(self) -> str:
        """The way it runs, "down" or "up"."""
        return "down" if self.behind < self.ahead else "up"


class Clash(NamedTuple):
    """Two passages that can't share a track. The second comes `lead` steps after the first, and `least` are needed."""

    kind: FaultKind
    first: Passage
    second: Passage
    lead: int
    least: int


class Sections:
    """The rules of a scenario's sections."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._rules = scenario, scenario.rules
        self._headways: dict[tuple[str, int, str], Needed] = {}

    def faults(self, passages: Sequence[tuple[Passage, int]]) -> Iterator[Fault]:
        """The faults of all passages, each given with its running track."""
        on_track: dict[tuple[int, int, str], list[Passage]] = defaultdict(list)
        for passage, track in passages:
            tracks = self._scenario.stations[passage.section].tracks
            if 1 <= track <= (tracks + 1) // 2:
                on_track[passage.section, track, passage.direction if track <= tracks // 2 else "both"].append(passage)
            else:
                detail = f"it runs on track {track}, and its direction may use {(tracks + 1) // 2}"
                yield self._fault("running track", [passage], self._name(passage), passage.entry, detail)
        for sharing in on_track.values():
            yield from map(self._described, self.clashes(sharing))
        yield from self._closure_faults([passage for passage, _ in passages])

    def clashes(self, passages: Sequence[Passage], partners: int | None = PARTNERS) -> Iterator[Clash]:
        """The clashes if all `passages` of one section took one track: for a rule, at most `partners` for a train."""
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
            ("departure headway", self._needed("departure", behind, direction), entries, entries),
            ("arrival headway", self._needed("arrival", ahead, direction), exits, exits),
            ("following headway", self._needed("following", behind, direction), clearings, entries),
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
        needed = self._needed("opposing", seconds[0].behind, seconds[0].direction)
        entries = [(p.entry, p.starts, p) for p in seconds]
        for first in firsts:
            # Of two trains that enter together, the one that runs down counts as the first.
            start = bisect_left(seconds, first.entry + (first.direction == "up"), key=lambda passage: passage.entry)
            leaving = first.exit, first.brakes, first
            yield from islice(_too_soon("opposing headway", needed, leaving, entries, start), partners)

    def _needed(self, event: str, station: int, direction: str) -> Needed:
        """The headways of an event at a station, for a second train that runs in `direction`."""
        if (event, station, direction) not in self._headways:
            rules, name = self._rules, self._scenario.stations[station].name
            usual = rules.steps(rules.departure_headway if event == "departure" else rules.arrival_headway)
            needed = {} if event == "following" else dict.fromkeys(product(_STANDS[None], repeat=2), usual)
            for row in self._scenario.headways:
                if row.event == event and row.station in (None, name) and row.direction in (None, direction):
                    needed |= dict.fromkeys(product(_STANDS[row.first], _STANDS[row.second]), rules.steps(row.minutes))
            self._headways[event, station, direction] = needed
        return self._headways[event, station, direction]

    def _described(self, clash: Clash) -> Fault:
        kind, first, second, lead, least = clash
        apart, needed = (format_duration(self._rules.minutes(abs(steps))) for steps in (lead, least))
        if kind in ("departure headway", "arrival headway"):
            station, time = (first.behind, first.entry) if kind == "departure headway" else (first.ahead, first.exit)
            needs = f"{needed.removesuffix(' min')} are" if self._rules.time_step == 60 else f"{needed} is"
            place, detail = self._scenario.stations[station].name, f"{apart} apart, and {needs} needed"
            return self._fault(kind, [first, second], place, time, detail)
        if kind == "overtaking":
            detail = f"{second.train} leaves after {first.train} and arrives {apart} before it"
        elif lead < 0:
            detail = f"{second.train} enters {apart} before {first.train} has left the same track"
        else:
            detail = f"{second.train} enters {apart} after {first.train} has left, and must wait {needed}"
        return self._fault(kind, [first, second], self._name(second), second.entry, detail)

    def _closure_faults(self, passages: list[Passage]) -> Iterator[Fault]:
        closed = defaultdict(list)
        for closure in self._scenario.closures:
            ends = (self._scenario.station_index[name] for name in (closure.from_station, closure.to_station))
            for section in range(*sorted(ends)):
                closed[section].append((self._rules.steps(closure.start), self._rules.steps(closure.end), closure))
        for passage in passages if closed else ():
            for start, end, closure in closed[passage.section]:
                if passage.entry < end and passage.exit > start and closure.direction in ("both", passage.direction):
                    detail = f"the section is closed from {format_time(closure.start)} to {format_time(closure.end)}"
                    yield self._fault("closure", [passage], self._name(passage), max(passage.entry, start), detail)

    def _name(self, passage: Passage) -> str:
        return f"{self._scenario.stations[passage.behind].name} – {self._scenario.stations[passage.ahead].name}"

    def _fault(self, kind: FaultKind, passages: list[Passage], place: str, time: int, detail: str) -> Fault:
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
