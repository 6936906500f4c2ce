"""Selecting one line from a feed's network, and saying of each trip that is not on it why."""

from collections.abc import Iterator, Sequence
from itertools import compress, pairwise, product

from railbid.scenarios.published.gtfs.services import RAIL_MODES
from railbid.scenarios.published.gtfs.systems import Systems
from railbid.scenarios.published.gtfs.trips import Trip
from railbid.scenarios.published.lines import way_through
from railbid.scenarios.published.runs import KnownSection, PublishedRun

_ALONG = "may run along the line, but calls at fewer than two of its stations, so its times there are unknown"

Traced = Sequence[tuple[Trip, PublishedRun]]  # each run lists every station that it passes


def find_line(
    systems: Systems, traced: Traced, sections: Sequence[KnownSection], waypoints: Sequence[int]
) -> list[int]:
    """The places from the first of some stations to the last. Empty if no trains link them.

    A way that trains take all through comes before one with changes, rail before metro and tram, and a mix last.
    """
    found = []
    modes = [*({mode} for mode in RAIL_MODES), {trip.route.mode for trip, _ in traced}]
    for (rank, chosen), layer in product(enumerate(modes), set(systems.layer.values())):
        runs = [run for trip, run in traced if trip.route.mode in chosen and systems.layer[trip.route.id] == layer]
        stations = [systems.place_of.get((station, layer), -1) for station in waypoints]
        if line := way_through(runs, sections, stations):
            served = [{timing.station for timing in run.timings if timing.exact or timing.stops} for run in runs]
            through = min(sum(set(ends) <= own for own in served) for ends in pairwise(stations))
            found.append((not through, rank, -through, line))
    return min(found)[-1] if found else []


def reasons(systems: Systems, line: Sequence[int], traced: Traced, is_on: Sequence[bool]) -> Iterator[tuple[str, str]]:
    """Why each trip that runs on or beside the line is no train of it. `is_on` tells the runs that are."""
    stations, sections = {systems.station_at[place] for place in line}, set(map(frozenset, pairwise(line)))
    ours = [trip.route for trip, _ in compress(traced, is_on)]
    modes, layers = {route.mode for route in ours}, {systems.layer[route.id] for route in ours}
    for trip, run in compress(traced, (not on for on in is_on)):
        way = trip.run.stations
        calls = [i for i, place in enumerate(way) if systems.station_at[place] in stations]
        route = f'route "{trip.route.name}"'
        if len({way[i] for i in calls}) < 2:
            yield from [(trip.id, _ALONG)] * (not sections.isdisjoint(map(frozenset, pairwise(run.stations))))
        elif systems.layer[trip.route.id] in layers:
            off = [place for place in way[calls[0] : calls[-1]] if place not in line]
            sign = f'by "{systems.places[off[0]].name}"' if off else "as its shape or its running time shows"
            yield trip.id, f"runs between stations of the corridor on another line, {sign}"
        elif modes and trip.route.mode not in modes:
            yield trip.id, f"{route} is a {trip.route.mode} route, and the line is {min(modes)} (--route)"
        else:
            yield trip.id, f"{route} has stops of its own at these stations, so it is another line (--route)"
