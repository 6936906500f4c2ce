"""What the checker says of a timetable."""

from dataclasses import dataclass
from typing import Literal

from scenarios.clock import format_time

FaultKind = Literal[
    "unknown train",
    "route",
    "missing time",
    "window",
    "dwell",
    "unplanned stop",
    "running time",
    "closure",
    "opening hours",
    "departure headway",
    "arrival headway",
    "overtaking",
    "sidetracks",
    "track",
]


@dataclass(frozen=True)
class Fault:
    """One broken rule. `place` is a station or a section, and `time` is in minutes; either may be unknown."""

    kind: FaultKind
    trains: tuple[str, ...]
    place: str
    time: int | None
    detail: str

    def __str__(self) -> str:
        place = f" at {self.place}" if self.place else ""
        time = "" if self.time is None else f", {format_time(self.time)}"
        return f"{' and '.join(self.trains)}: {self.kind}{place}{time}: {self.detail}"


@dataclass(frozen=True)
class Verdict:
    """The faults of a timetable, in order of time, and what it earns.

    `benefits` has every train of the scenario, with 0 for one that is cancelled or whose rows can't be followed.
    `welfare` is their sum, and means little unless the timetable is `valid`.
    """

    faults: list[Fault]
    welfare: float
    running: int
    benefits: dict[str, float]

    @property
    def valid(self) -> bool:
        """Whether no rule is broken."""
        return not self.faults
