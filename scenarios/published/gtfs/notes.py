"""The sentences in which an import says how it read the feed's trips."""

from collections import Counter
from collections.abc import Iterator, Sequence

from railbid.scenarios.clock import DAY
from railbid.scenarios.problems import counted
from railbid.scenarios.published.gtfs.legs import Leg
from railbid.scenarios.published.gtfs.stations import Stations
from railbid.scenarios.published.wording import some


def notes_on_trips(
    line: Sequence[int], stations: Stations, legs: Sequence[Leg], shifts: Sequence[Sequence[int]]
) -> Iterator[str]:
    if joined := [stations.names[station] for station in line if station in stations.joined]:
        yield f"Stops with no parent were joined by name and place into {some('station', joined)}."
    pieces = Counter(leg.trip.id for leg in legs)
    if cut := [leg.trip.name for leg in legs if pieces[leg.trip.id] == 1 and len(leg.timings) < len(leg.trip.calls)]:
        yield f"Only the part on the corridor is kept of {some('trip', cut)}."
    if split := [leg.trip.name for leg in legs if leg.number == 2]:
        yield (
            "A trip that turns back, or leaves the corridor and rejoins it, is a train for each part, "
            f"the second with /2 after its name: {some('trip', split)}."
        )
    if repeated := [(leg.trip.name, len(times)) for leg, times in zip(legs, shifts, strict=True) if times != [0]]:
        yield (
            f"frequencies.txt makes {counted(sum(count for _, count in repeated), 'train')} of "
            f"{some('trip', list(dict(repeated)))}. They run at exact intervals, and none leaves at an end_time."
        )
    if repaired := [leg.trip.name for leg in legs if leg.trip.repaired and leg.number == 1]:
        yield f"Times that start again at 00:00 are read as the next day in {some('trip', repaired)}."
    if any((leg.timings[-1].arrival or 0) + times[-1] > 60 * DAY for leg, times in zip(legs, shifts, strict=True)):
        yield "The date is a service day: its trains run past 24:00, and the last of the day before are not here."
