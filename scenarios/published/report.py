"""What an import gives back."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from railbid.scenarios.model import Scenario
from railbid.scenarios.problems import counted
from railbid.scenarios.published.wording import grouped, listing
from railbid.scenarios.verdict import Fault

_SHOWN = 500  # clashes


class LeftOut(NamedTuple):
    """A published trip that is no train of the scenario: its `trip_id` (in a table, its name) and the `reason`."""

    trip_id: str
    reason: str


class Inference(NamedTuple):
    """More than two tracks, or a headway shorter than the usual one, with the published trains that forced it.

    Attributes:
        kind: "tracks", or the headway's event: "departure", "arrival" or "opposing". "usual" is the headway of
            the whole railway, where it is below two minutes.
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
        left_out: A `(trip_id, reason)` for each trip that is no train. Of a corridor, those on or beside it.
        touching: A `(trip_id, reason)` for each trip that only meets a corridor, at one station.
        elsewhere: A `(trip_id, reason)` for each of the day's other trips, which don't come to the corridor.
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
    elsewhere: tuple[LeftOut, ...] = field(default=(), repr=False)

    def __str__(self) -> str:
        return self.text()

    def text(self, most: int = sys.maxsize) -> str:
        """The report in words, with at `most` so many trips in each list."""
        trips_of = grouped((train, trip) for trip, trains in self.trains_of.items() for train in trains)
        joined = [f"{train}: {', '.join(trips)}." for train, trips in trips_of.items() if len(trips) > 1]
        clashes = [str(clash) for clash in self.clashes[:_SHOWN]]
        if len(self.clashes) > len(clashes):
            clashes.append(f"And {len(self.clashes) - len(clashes):,} more, which Python's report.clashes lists.")
        misfits = list(dict.fromkeys(train for clash in self.clashes for train in clash.trains))
        others = {
            "Left out": self.left_out,
            "Only meeting the line": self.touching,
            "Elsewhere in the feed": self.elsewhere,
        }
        parts = {
            "Assumed:": self.assumptions,
            "Inferred, to make the published times valid:": [inference.sentence for inference in self.inferred],
            "Trains made of several trips:": joined[:most]
            + [f"And {len(joined) - most:,} more."] * (len(joined) > most),
            "Clashes with what you stated, for which the market must move or cancel trains:": clashes
            and [f"{counted(len(misfits), 'train')} in all: {listing(misfits, most)}.", *clashes],
        } | {f"{what}: {counted(len(trips), 'trip')}.": list(_by_reason(trips, most)) for what, trips in others.items()}
        paragraphs = ["\n- ".join([heading, *lines]) for heading, lines in parts.items() if lines]
        rest = sum(map(len, others.values()))
        total = f"{counted(len(self.trains_of) + rest, 'trip')} in all: {len(self.trains_of):,} imported"
        total += f" as {counted(len(trips_of), 'train')}"
        total += "".join(f", {len(trips):,} {what.lower()}" for what, trips in others.items() if trips)
        return "\n\n".join([*paragraphs, total + "." + " No trip was left out." * (not rest)])


def _by_reason(trips: Iterable[LeftOut], most: int) -> Iterator[str]:
    ids = grouped((reason, trip_id) for trip_id, reason in trips)
    return (f"{listing(same, most)}: {reason}." for reason, same in ids.items())


class Imported(NamedTuple):
    """The `scenario` whose wishes are the published times, and the `report` on how it was made."""

    scenario: Scenario
    report: ImportReport
