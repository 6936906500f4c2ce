"""What the checker says of a timetable."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from railbid.scenarios.clock import format_time

if TYPE_CHECKING:
    import pandas as pd

# A train is named with at most this many others for one rule at one place, so that a hopeless timetable
# gives a list that grows with its trains and not with their pairs.
PARTNERS = 20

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
    "following headway",
    "opposing headway",
    "overtaking",
    "running track",
    "sidetracks",
    "track",
    "repeat",
    "alternatives",
    "link",
]


@dataclass(frozen=True)
class Fault:
    """One broken rule. `str(fault)` says it in a line.

    Attributes:
        kind: The rule, such as "departure headway" or "window".
        trains: The names of the trains that break it.
        place: A station or a section, or "" when there is none.
        time: When, in minutes from midnight, or None when that is unknown.
        detail: What was found and what is allowed, in words.
    """

    kind: FaultKind
    trains: tuple[str, ...]
    place: str
    time: float | None
    detail: str

    def __str__(self) -> str:
        place = f" at {self.place}" if self.place else ""
        time = "" if self.time is None else f", {format_time(self.time)}"
        return f"{' and '.join(self.trains)}: {self.kind}{place}{time}: {self.detail}"


@dataclass(frozen=True)
class Verdict:
    """The faults of a timetable, and what it earns.

    Attributes:
        faults: Every broken rule, in order of time.
        welfare: The sum of `benefits`. It means little unless the timetable is `valid`.
        running: How many of the scenario's trains have rows.
        benefits: What each train earns in all its runs, by name: 0 if it is cancelled or can't be followed.
        timetable: The timetable that was judged, with whatever was filled in. Times are minutes from midnight.
        notes: What was filled in, a sentence each.
    """

    faults: list[Fault]
    welfare: float
    running: int
    benefits: dict[str, float]
    timetable: pd.DataFrame | None = field(default=None, compare=False, repr=False)
    notes: tuple[str, ...] = field(default=(), compare=False)

    @property
    def valid(self) -> bool:
        """True when no rule is broken."""
        return not self.faults
