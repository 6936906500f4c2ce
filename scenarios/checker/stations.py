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
    """Which of a station's sidetracks a train uses: those of the direction in which it arrives, or those for "both"."""
    return "both" if station.shared else direction


def sidetrack_faults(rules: Rules, station: Station, stays: list[Stay]) -> Iterator[Fault]:
    """Faults on one side of a station: too many trains, a track that isn't there, or two trains on one."""
    if rules.period:
        yield from _periodic_faults(rules, station, stays)
        return
    present: list[Stay] = []
    for stay in sorted(stays, key=lambda stay: stay.arrival):
        present = [other for other in present if other.departure >= stay.arrival]
        time = rules.minutes(stay.arrival)
        if len(present) >= station.sidetracks:
            yield _too_many(station, [*present, stay], len(present) + 1, time)
        if stay.track is None or not 1 <= stay.track <= station.sidetracks:
            given = "no track" if stay.track is None else f"track {stay.track}"
            detail = f"it is on {given}, and the station has {station.sidetracks}"
            yield Fault("track", (stay.train,), station.name, time, detail)
        else:
            for other in [other for other in present if other.track == stay.track][-PARTNERS:]:
                yield Fault("track", (other.train, stay.train), station.name, time, f"both are on track {stay.track}")
        present.append(stay)


def _periodic_faults(rules: Rules, station: Station, stays: list[Stay]) -> Iterator[Fault]:
    """With a period only the number of trains counts. A stay holds another track for each whole period in it."""
    period = rules.steps(rules.period)
    lasting = [stay for stay in stays if stay.departure - stay.arrival >= period]
    always = sum((stay.departure - stay.arrival) // period for stay in lasting)
    present: list[tuple[int, Stay]] = []  # each with the end of what is left of it
    for start in (-period, 0):  # the period before reaches into this one
        for stay in sorted(stays, key=lambda stay: stay.arrival % period):
            now = start + stay.arrival % period
            present = [(end, other) for end, other in present if end >= now]
            present.append((now + (stay.departure - stay.arrival) % period, stay))
            if not start and always + len(present) > station.sidetracks:
                staying = [*lasting[-PARTNERS:], *(other for _, other in present)]
                yield _too_many(station, staying, always + len(present), rules.minutes(stay.arrival))


def _too_many(station: Station, staying: list[Stay], count: int, time: float) -> Fault:
    doing = "standing" if station.through_track else "standing or passing"
    trains = tuple(stay.train for stay in staying[-PARTNERS - 1 :])
    return Fault("sidetracks", trains, station.name, time, f"{count} {doing}, with room for {station.sidetracks}")
