"""Railways that share stations but no track, such as a metro beside a main line. Each gets places of its own."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import combinations, pairwise

import networkx as nx

from railbid.scenarios.published.gtfs.stations import Stations
from railbid.scenarios.published.gtfs.trips import Trip
from railbid.scenarios.published.runs import NAME_LENGTH, Place
from railbid.scenarios.published.wording import distinct, grouped, tidy


class Systems:
    """The `trips`, renumbered to call at `places`: stations in layers. Systems that share two are in two layers."""

    def __init__(self, trips: Sequence[Trip], stations: Stations, as_one: bool) -> None:
        self._stations = stations
        self.layer = dict.fromkeys((trip.route.id for trip in trips), 0) if as_one else _layers(trips, stations)
        self.place_of: dict[tuple[int, int], int] = {}  # by station and layer
        self._routes: dict[int, str] = {}  # one that calls at each place
        self.trips = []
        for trip in trips:
            keys = ((station, self.layer[trip.route.id]) for station in trip.run.stations)
            numbers = [self.place_of.setdefault(key, len(self.place_of)) for key in keys]
            self._routes |= dict.fromkeys(numbers, trip.route.name)
            timings = tuple(timing._replace(station=n) for timing, n in zip(trip.run.timings, numbers, strict=True))
            self.trips.append(trip._replace(run=replace(trip.run, timings=timings)))
        self.station_at = [station for station, _ in self.place_of]
        self.places = self.named(range(len(self.station_at)))

    def named(self, numbers: Sequence[int]) -> list[Place]:
        """Some of the places. Namesakes among them gain their stop_id, or their route if they are one station."""
        stations, feed = [self.station_at[number] for number in numbers], self._stations
        copies = grouped(zip(stations, numbers, strict=True))
        marks = [
            self._routes[n] if len(copies[s]) > 1 else tidy(feed.ids[s]) for s, n in zip(stations, numbers, strict=True)
        ]
        names = distinct([feed.names[s][:NAME_LENGTH] for s in stations], [f"({mark[:30]})" for mark in marks])
        return [feed.place(station)._replace(name=name) for name, station in zip(names, stations, strict=True)]


def _layers(trips: Sequence[Trip], stations: Stations) -> dict[str, int]:
    """Each route's layer. Routes of one mode are a system if they share a stop, or if one is the other's way back."""
    graph: nx.Graph[Hashable] = nx.Graph()
    for route, stops in {(trip.route, trip.stops) for trip in trips}:
        # A railway's trains change platforms from one to the next, so there only a station of its own tells.
        own = stations.parent_of[list(stops)].tolist() if route.mode == "rail" else stops
        graph.add_edges_from((route.id, (route.mode, stop)) for stop in own)
    of_route = grouped((trip.route.id, trip) for trip in trips)

    def systems() -> list[list[Trip]]:
        found = (
            [trip for id_ in sorted(of_route.keys() & part) for trip in of_route[id_]]
            for part in nx.connected_components(graph)
        )
        return sorted(found, key=lambda system: (-len(system), system[0].route.id))

    hops = [(system[0].route, {hop for trip in system for hop in pairwise(trip.run.stations)}) for system in systems()]
    one_way = [(route, own) for route, own in hops if own.isdisjoint((b, a) for a, b in own)]
    for (route, ours), (other, theirs) in combinations(one_way, 2):
        if route.mode == other.mode and 2 * len(ours & {(b, a) for a, b in theirs}) >= min(len(ours), len(theirs)):
            graph.add_edge(route.id, other.id)
    layers: list[list[set[int]]] = []
    layer_of: dict[str, int] = {}
    for system in systems():
        served = {station for trip in system for station in trip.run.stations}
        number = next(
            (i for i, layer in enumerate(layers) if all(len(served & other) < 2 for other in layer)), len(layers)
        )
        layers += [[]] * (number == len(layers))
        layers[number].append(served)
        layer_of |= {trip.route.id: number for trip in system}
    return layer_of
