"""Random networks, and the requests that are drawn on any scenario of format 3."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from random import Random
from typing import Any, NamedTuple

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.model import Rules, Scenario, Section, Station, Stop, Train
from railbid.scenarios.ways import Walk

# Assumed where a railway has no trains to learn from.
STOP_CHANCE_AT_NODES = 0.9
STOP_CHANCE_ELSEWHERE = 0.35
SPEEDS = {"express": 160, "local": 110, "freight": 80}  # km/h
JUNCTION_SPACING = 50  # km
LONGEST_WALK = 14  # sections, so that a larger network has more journeys and not longer ones
LONGEST_DETOUR = 1.8  # times the shortest way
DETOUR_WORTH = 0.9  # of the request's value


class Template(NamedTuple):
    """A request to imitate, whose first train takes `minutes`."""

    grade: str
    trains: tuple[Train, ...]
    minutes: float
    weight: float = 1.0

    def copies(self, name: str, operator: str, wish: float, backwards: bool) -> Iterator[Train]:
        """The request under another name and at another time. Its alternatives are `name` with "-2" and so on."""
        for number, train in enumerate(self.trains, start=1):
            stops = [stop.replace(arrival=None, departure=None, run=None) for stop in train.stops]
            if backwards:  # the origin's terms stay with the origin
                first, *between, last = stops
                stops = [first.replace(station=last.station), *between[::-1], last.replace(station=first.station)]
            later = (train.stops[0].departure or 0) - (self.trains[0].stops[0].departure or 0)
            stops[0] = stops[0].replace(departure=max(0, wish + later))
            names = {"name": f"{name}-{number}", "instead_of": name} if number > 1 else {"name": name}
            yield train.replace(**names, operator=operator, stops=stops)


def templates_of(scenario: Scenario) -> Iterator[Template]:
    """The scenario's requests, but for those that need running times of their own."""
    for request in scenario.requests:
        trains, routes = zip(*((scenario.trains[i], scenario.routes[i]) for i in request.trains), strict=True)
        if all(
            t.grade in scenario.sections[c.section].run for t, r in zip(trains, routes, strict=True) for c in r.calls
        ):
            minutes = scenario.rules.minutes(routes[0].calls[-1].wish - routes[0].calls[0].wish)
            yield Template(trains[0].grade, trains, minutes)


def assumed_templates(network: Scenario, grade: str) -> Iterator[Template]:
    """Journeys of one grade, each with another route as its alternative where one is found."""
    ways, rng = network.ways, Random(grade)

    def km(way: Walk) -> float:
        return sum(network.sections[traversal.section].km for traversal in way)

    def train(way: Walk, value: float, via: int | None = None) -> Train:
        stops = [Stop(station=network.stations[way[0].station].name, departure=0)]
        for place in (traversal.to for traversal in way[:-1]):
            station = network.stations[place]
            if station.sidetracks and rng.random() < (STOP_CHANCE_AT_NODES if station.node else STOP_CHANCE_ELSEWHERE):
                stops.append(Stop(station=station.name))
            elif place == via:
                stops.append(Stop(station=station.name, dwell=0))
        stops.append(Stop(station=network.stations[way[-1].to].name))
        # A value, since benefits would make the longer way earn more.
        return Train(name=grade, grade=grade, stops=tuple(stops), benefit=0, value=round(value, 2))

    for origin in [*range(len(network.stations))] * 2:
        walk = [origin]
        for _ in range(rng.randint(LONGEST_WALK // 2, LONGEST_WALK)):
            onward = (t.to for t in ways.leaving[walk[-1]].values() if grade in network.sections[t.section].run)
            if fresh := [station for station in onward if station not in walk]:
                walk.append(rng.choice(fresh))
        trains = []
        with suppress(RailbidError):  # two ways are equally short
            if way := ways.between(origin, walk[-1], grade):
                trains.append(train(way, (network.defaults.benefit or 30) * len(way)))
            for via in (station for station in walk[1:] if all(station != traversal.to for traversal in way)):
                other = ways.between(origin, via, grade) + ways.between(via, walk[-1], grade)
                if len({origin, *(t.to for t in other)}) > len(other) and km(other) <= LONGEST_DETOUR * km(way):
                    trains.append(train(other, DETOUR_WORTH * trains[0].value, via))
                    break
        if trains:
            yield Template(grade, tuple(trains), sum(network.sections[t.section].run[grade] for t in way))


def draw_network(size: int, rng: Random) -> Scenario:
    """`size` stations: junctions, with double lines to their neighbours, and single-track branches."""
    count = max(3, size // 5)
    columns = math.ceil(math.sqrt(count))
    cells = [complex(*divmod(i, columns)[::-1]) + complex(rng.random(), rng.random()) / 3 for i in range(count)]
    junctions = {f"J{i + 1}": JUNCTION_SPACING * cell for i, cell in enumerate(cells)}
    names, places = list(junctions), dict(junctions)
    lines: list[tuple[str, str | None]] = []  # a branch has no second junction
    for i, name in enumerate(names):
        nearest = sorted((abs(places[other] - places[name]), other) for other in names[:i])[:2]
        lines += [(other, name) for km, other in nearest if km < 1.65 * JUNCTION_SPACING or count == 3]
    lines += [(name, None) for name in names[::3]]
    stations = [Station(name=name, sidetracks=3, node=True, **_on_map(place)) for name, place in junctions.items()]
    sections = []
    for number, (start, end) in enumerate(lines):
        between = len(range(number, size - count, len(lines)))
        reach = places[end] - places[start] if end else JUNCTION_SPACING * (0.5 + 0.3j)
        chain = [start]
        for step in range(1, between + 1):
            chain.append(f"S{len(stations) - count + 1}")
            places[chain[-1]] = places[start] + reach * step / (between + 1)
            tracks = {"sidetracks": 1} if end else {"sidetracks": 2, "shared": True, "through_track": False}
            stations.append(Station.model_validate({"name": chain[-1], **tracks, **_on_map(places[chain[-1]])}))
        for here, there in pairwise([*chain, end] if end else chain):
            km = round(abs(places[there] - places[here]) * rng.uniform(1, 1.1), 3)  # so that no two ways tie
            run: dict[str, float] = {grade: math.ceil(60 * km / speed) for grade, speed in SPEEDS.items()}
            line = f"{start}-{end}" if end else f"{start} branch"
            sections.append(
                Section(from_station=here, to_station=there, km=km, run=run, tracks=2 if end else 1, line=line)
            )
    rules = Rules(start_supplement=1, stop_supplement=1, extra_stops=True)
    return Scenario(
        name=f"A network of {size} stations", rules=rules, stations=tuple(stations), sections=tuple(sections)
    )


def _on_map(place: complex) -> dict[str, Any]:
    return {"x": round(place.real, 1), "y": round(place.imag, 1)}
