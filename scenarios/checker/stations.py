"""The rules of a station's sidetracks. Times are whole steps."""

from collections.abc import Iterator
from typing import NamedTuple

from railbid.scenarios.model import Rules, Station
from railbid.scenarios.verdict import PARTNERS, Fault


class Stay(NamedTuple):
    """A train on a sidetrack, from `arrival` to `departure`, both included."""

    arrival: int
    departure: int
    train: str
    track: int | None


def holds_sidetrack(station: Station, arrival: int, departure: int) -> bool:
    """Whether a train needs a sidetrack at a station between its origin and its terminal."""
    return departure > arrival or (departure == arrival and not station.through_track)


def side_of(station: Station, direction: str) -> str:
    """Which of a station's sidetracks a train uses: those of its direction, or those for "both"."""
    return "both" if station.shared else direction


def sidetrack_faults(rules: Rules, station: Station, stays: list[Stay]) -> Iterator[Fault]:
    """Faults on one side of a station: too many trains, a track that isn't there, or two trains on one."""
    present: list[Stay] = []
    for stay in sorted(stays, key=lambda stay: stay.arrival):
        present = [other for other in present if other.departure >= stay.arrival]
        time = rules.minutes(stay.arrival)
        if len(present) >= station.sidetracks:
            trains = (*(other.train for other in present[-PARTNERS:]), stay.train)
            doing = "standing" if station.through_track else "standing or passing"
            detail = f"{len(present) + 1} {doing}, with room for {station.sidetracks}"
            yield Fault("sidetracks", trains, station.name, time, detail)
        if stay.track is None or not 1 <= stay.track <= station.sidetracks:
            given = "no track" if stay.track is None else f"track {stay.track}"
            detail = f"it is on {given}, and the station has {station.sidetracks}"
            yield Fault("track", (stay.train,), station.name, time, detail)
        else:
            for other in [other for other in present if other.track == stay.track][-PARTNERS:]:
                yield Fault("track", (other.train, stay.train), station.name, time, f"both are on track {stay.track}")
        present.append(stay)
