"""What an import gives back."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from railbid.scenarios.model import Scenario
from railbid.scenarios.problems import counted
from railbid.scenarios.published.wording import grouped, listing
from railbid.scenarios.verdict import Fault

_SHOWN = 500  # clashes, and trips for one reason


class LeftOut(NamedTuple):
    """A published trip that is no train of the scenario: its `trip_id` (in a table, its name) and the `reason`."""

    trip_id: str
    reason: str


class Inference(NamedTuple):
    """More than two tracks, or a headway shorter than the usual one, with the published trains that forced it.

    Attributes:
        kind: "tracks", or the headway's event: "departure", "arrival" or "opposing".
        place: The section, as "Alder – Birch", or the station.
        value: The number of tracks, or the headway in minutes.
        trains: The pair of trains, the earlier first.
        sentence: All of this in words.
    """

    kind: str
    place: str
    value: float
    trains: tuple[str, str]
    sentence: str


@dataclass(frozen=True)
class ImportReport:
    """What an import assumed, inferred and left out. `print(report)` tells it in words.

    Attributes:
        assumptions: A sentence for each thing that was assumed.
        left_out: A `(trip_id, reason)` for each trip that runs on or beside the line, and is no train.
        touching: A `(trip_id, reason)` for each trip that only meets the line, at one station.
        trains_of: The names of the trains that each imported trip became, by its id. Joined trips share a train.
        inferred: Each section with more than two tracks and each shorter headway, as
            `(kind, place, value, trains, sentence)`, where `trains` is the pair that forced it.
        clashes: The checker's faults in `timetable`. There are none unless something stated rules out its times.
        timetable: The published timetable with passes and tracks filled in, as `check` takes it. Times are minutes.
    """

    assumptions: tuple[str, ...]
    left_out: tuple[LeftOut, ...]
    touching: tuple[LeftOut, ...] = ()
    trains_of: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False, repr=False)
    inferred: tuple[Inference, ...] = ()
    clashes: tuple[Fault, ...] = ()
    timetable: pd.DataFrame | None = field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        trips_of = grouped((train, trip) for trip, trains in self.trains_of.items() for train in trains)
        joined = [f"{train}: {', '.join(trips)}." for train, trips in trips_of.items() if len(trips) > 1]
        clashes = [str(clash) for clash in self.clashes[:_SHOWN]]
        if len(self.clashes) > len(clashes):
            clashes.append(f"And {len(self.clashes) - len(clashes):,} more, which Python's report.clashes lists.")
        parts = {
            "Assumed:": self.assumptions,
            "Inferred, to make the published times valid:": [inference.sentence for inference in self.inferred],
            "Trains made of several trips:": joined,
            "Clashes with what you stated, for which the market must move or cancel trains:": clashes,
            f"Left out: {counted(len(self.left_out), 'trip')}.": list(_by_reason(self.left_out)),
            f"Not on the line, but meeting it: {counted(len(self.touching), 'trip')}.": list(_by_reason(self.touching)),
        }
        paragraphs = ["\n- ".join([heading, *lines]) for heading, lines in parts.items() if lines]
        return "\n\n".join(paragraphs + ["No trip was left out."] * (not self.left_out and not self.touching))


def _by_reason(trips: Iterable[LeftOut]) -> Iterator[str]:
    ids = grouped((reason, trip_id) for trip_id, reason in trips)
    return (f"{listing(same, _SHOWN)}: {reason}." for reason, same in ids.items())


class Imported(NamedTuple):
    """The `scenario` whose wishes are the published times, and the `report` on how it was made."""

    scenario: Scenario
    report: ImportReport
