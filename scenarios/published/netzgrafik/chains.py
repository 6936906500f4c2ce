"""Following a trainrun from section to section, and from the minutes of the hour to a time that runs on."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from railbid.scenarios.published.netzgrafik.document import Frequency, Netzgrafik, TrainrunSection
from railbid.scenarios.published.wording import grouped

HOUR = 3600  # seconds
Joints = dict[tuple[int, int], tuple[TrainrunSection, bool]]  # by node and section: the next, and whether it's a pass


class Leg(NamedTuple):
    """A trainrun's section, taken one way. `passes` is whether the trainrun leaves the next node without a stop."""

    section: TrainrunSection
    origin: int  # a node's id
    passes: bool = False

    @property
    def is_forward(self) -> bool:
        return self.origin == self.section.source_node_id

    @property
    def destination(self) -> int:
        return self.section.target_node_id if self.is_forward else self.section.source_node_id

    @property
    def clocks(self) -> list[tuple[int, int | None]]:
        """The departure and the arrival, each as seconds of the hour and as the file's consecutive seconds."""
        s = self.section
        ends = (s.source_departure, s.target_arrival) if self.is_forward else (s.target_departure, s.source_arrival)
        return [
            (round(60 * t.time), None if t.consecutive_time is None else round(60 * t.consecutive_time)) for t in ends
        ]

    @property
    def travel_time(self) -> int:
        """The seconds that the file states, which may differ from those between its clock times."""
        backward = None if self.is_forward else self.section.backward_travel_time
        return round(60 * (backward or self.section.travel_time).time)

    @property
    def seconds(self) -> int:
        """The time between the clock times, with the whole hours that bring it nearest to the stated one."""
        (departure, _), (arrival, _) = self.clocks
        on_the_clock = (arrival - departure) % HOUR
        return on_the_clock + HOUR * max(0, round((self.travel_time - on_the_clock) / HOUR))


def joints_of(drawing: Netzgrafik) -> Joints:
    """How sections join. A file without ports, as other programs write, lists each trainrun's in travel order."""
    by_id = {section.id: section for section in drawing.trainrun_sections}
    pairs = []
    for node in drawing.nodes:
        at = {port.id: by_id[port.trainrun_section_id] for port in node.ports}
        pairs += [(node.id, at[t.port1_id], at[t.port2_id], t.is_non_stop_transit) for t in node.transitions]
    if not any(node.ports for node in drawing.nodes):
        for sections in grouped((section.trainrun_id, section) for section in by_id.values()).values():
            pairs += [
                (one.target_node_id, one, other, one.target_arrival.time == other.source_departure.time)
                for one, other in pairwise(sections)
                if one.target_node_id == other.source_node_id
            ]
    return {(node, a.id): (b, passes) for node, one, other, passes in pairs for a, b in ((one, other), (other, one))}


def chains_of(sections: Sequence[TrainrunSection], joints: Joints) -> Iterator[list[Leg]]:
    """Each connected part of a trainrun, from source to target if it can be. A ring is opened at its first section."""
    sources = [Leg(section, section.source_node_id) for section in sections]
    starts = sources + [Leg(section, section.target_node_id) for section in sections]
    taken: set[int] = set()
    for leg in [leg for leg in starts if (leg.origin, leg.section.id) not in joints] + sources:
        chain = []
        while leg.section.id not in taken:
            taken.add(leg.section.id)
            onward, passes = joints.get((leg.destination, leg.section.id), (leg.section, False))
            chain.append(leg._replace(passes=passes))
            leg = Leg(onward, leg.destination)
        if chain:
            yield chain


def way_back(chain: Sequence[Leg]) -> list[Leg]:
    passes = [False, *(leg.passes for leg in chain)]
    return [Leg(leg.section, leg.destination, passes[i]) for i, leg in enumerate(chain)][::-1]


def times_of(chain: Sequence[Leg], frequency: Frequency, has_offset: bool) -> list[int]:
    """Each leg's departure and arrival in turn, in seconds, of the run that sets out first after midnight.

    The consecutive times tell in which hour that is. Where they are stale, the editor's rule does: one way sets out
    at the frequency's offset, and the other is its mirror image.
    """
    times: list[int] = []
    for leg in chain:
        now = times[-1] if times else 0
        departure = now + (leg.clocks[0][0] - now) % HOUR
        times += [departure, departure + leg.seconds]
    every, offset = round(60 * frequency.frequency), round(60 * frequency.offset)
    consecutive = [time for leg in chain for _, time in leg.clocks]
    shifts = {None if given is None else given - time for given, time in zip(consecutive, times, strict=True)}
    shift = shifts.pop()
    if shifts or shift is None or shift % HOUR:
        shift = offset if has_offset else -offset - HOUR * math.ceil(times[-1] / HOUR)
    start = (times[0] + shift) % every
    return [time - times[0] + start for time in times]


def is_vertical(one: Sequence[float], other: Sequence[float]) -> bool:
    """Whether the editor draws the line between two positions up and down, rather than across."""
    return abs(other[1] - one[1]) > abs(other[0] - one[0])


def carries_offset(origin: Sequence[float], terminal: Sequence[float]) -> bool:
    """Whether a frequency's offset holds for the way between these positions: the one from the left or the top."""
    axis = is_vertical(origin, terminal)
    return origin[axis] <= terminal[axis]
