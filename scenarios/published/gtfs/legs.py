"""The parts of a trip that lie on the corridor. Each becomes a train, as a train runs one way and never leaves."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise

from railbid.scenarios.published.gtfs.trips import Trip
from railbid.scenarios.published.runs import NAME_LENGTH, Run, Timing

Carries = Callable[[int, int, float, str], bool]  # see Line.carries


@dataclass(frozen=True)
class Leg:
    """Two or more calls in one direction, at positions on the line. The first and last have times."""

    trip: Trip
    timings: tuple[Timing, ...]
    distances: list[float]
    number: int  # among the trip's legs, from 1

    def run(self, shift: int) -> Run:
        """The leg as a train that runs `shift` seconds later than stop_times.txt says."""
        trip, timings = self.trip, self.timings
        if shift:
            timings = tuple(
                t
                if t.arrival is None or t.departure is None
                else Timing(t[0], t.arrival + shift, t.departure + shift, *t[3:])
                for t in timings
            )
        name = trip.name[:NAME_LENGTH] + (f"/{self.number}" if self.number > 1 else "")
        route_type = trip.route.type if trip.route.type < 10_000 else None
        is_part = len(timings) < len(trip.calls)
        return Run(name, trip.route.name, timings, trip.route.agency.name, route_type, (trip.id,), is_part)


def legs_of(trip: Trip, position: Mapping[int, int], carries: Carries) -> list[Leg]:
    """Cut a trip wherever it leaves the line or turns back."""
    at, departures = [position.get(call.station) for call in trip.calls], trip.departures()
    spans: list[list[int]] = []  # of indices into the trip's calls
    heading = None
    for i, ((here, there), (call, ahead)) in enumerate(zip(pairwise(at), pairwise(trip.calls), strict=True)):
        seconds = (departures[i + 1] if ahead.arrival is None else ahead.arrival) - departures[i]
        if here is None or there is None or not carries(call.station, ahead.station, seconds, trip.shape):
            heading = None
        elif heading == (there > here):
            spans[-1].append(i + 1)
        elif not _closes_ring(at, i):
            spans.append([i, i + 1])
            heading = there > here
    legs = []
    for number, span in enumerate(spans, 1):
        timings = [Timing(position[trip.calls[i].station], *trip.calls[i][1:]) for i in span]
        for end in (0, -1):
            if timings[end].departure is None:
                time = round(departures[span[end]])
                timings[end] = timings[end]._replace(arrival=time, departure=time)
        legs.append(Leg(trip, tuple(timings), [trip.distances[i] for i in span], number))
    return legs


def _closes_ring(at: list[int | None], i: int) -> bool:
    """Whether the hop after call `i` jumps back over all the stations just served, as a ring's last hop does."""
    here, there = at[i], at[i + 1]
    if i < 2 or here is None or there is None or (before := at[i - 1]) is None or (earlier := at[i - 2]) is None:
        return False
    turns = (here > before) != (there > here)
    return turns and (there <= earlier < before if here > before else there >= earlier > before)
