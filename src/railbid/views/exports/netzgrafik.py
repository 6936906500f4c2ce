"""A periodic timetable as the JSON of the Netzgrafik-Editor."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from itertools import count, pairwise
from pathlib import Path

from railbid.scenarios import RailbidError, Scenario
from railbid.scenarios.clock import from_seconds
from railbid.scenarios.files.replacing import write_export
from railbid.scenarios.published.netzgrafik.chains import HOUR, carries_offset
from railbid.scenarios.published.wording import some
from railbid.views.exports.journeys import Journey, cancelled
from railbid.views.exports.netzgrafik_layout import Json, node_positions, route_lines

_Timed = tuple[int, int, int, bool]  # a station, the seconds of arrival and departure, and whether passengers board

_COLOURS = ("EC", "IC", "IR", "RE", "S", "GEX", "G")  # the editor's own, named after its categories
_DWELL_KINDS = ("IPV", "A", "B", "C", "D", "Uncategorized")
_PATTERNS = (15, 20, 30, 60, 120)  # the frequencies for which it has a style of line
_ALWAYS = {"id": 0, "order": 0, "name": "always", "shortName": "7/24", "linePatternRef": "7/24"}


def write_netzgrafik(path: Path, scenario: Scenario, journeys: Sequence[Journey], notes: list[str]) -> None:
    """Two services that mirror each other are one round trip, and any other is a one-way trainrun."""
    if not scenario.rules.period:
        raise RailbidError("A Netzgrafik repeats for ever, and this scenario has no period. Choose gtfs or xlsx.")
    drawing = _Drawing(scenario)
    waiting = list(journeys)
    while waiting:
        journey = waiting.pop(0)
        back = next((other for other in waiting if drawing.is_way_back(other, journey)), None)
        waiting = [other for other in waiting if other is not back]
        drawing.add_trainrun(journey, back)
    drawing.add_connections()
    notes += _what_is_lost(scenario, journeys)
    write_export(path, json.dumps(drawing.document(), ensure_ascii=False, indent=1).encode())


def _what_is_lost(scenario: Scenario, journeys: Sequence[Journey]) -> Iterator[str]:
    if missing := [train.name for train in cancelled(scenario, journeys)]:
        yield f"Cancelled, and so not drawn: {some('train', missing)}."
    if long := [j.train.name for j in journeys if any(leaves - comes >= HOUR for _, comes, leaves, _ in _timed(j))]:
        yield f"The editor knows no stand of an hour or more, and drops the whole hours of {some('train', long)}."
    yield "A Netzgrafik has no tracks, closures, operators, values or turn-rounds, and a connection has no maximum."


def _timed(journey: Journey) -> list[_Timed]:
    return [
        (v.station, round(60 * (v.time if v.arrival is None else v.arrival)), round(60 * v.time), v.boards)
        for v in journey.visits
    ]


def _mirrored(calls: Sequence[_Timed], around: int) -> list[_Timed]:
    return [(station, around - departure, around - arrival, boards) for station, arrival, departure, boards in calls][
        ::-1
    ]


def _clock(seconds: int) -> Json:
    return {
        "time": from_seconds(seconds % HOUR),
        "consecutiveTime": from_seconds(seconds),
        "lock": False,
        "warning": None,
    }


class _Drawing:
    """The editor's lists, filled trainrun by trainrun."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._positions, self._ids = scenario, node_positions(scenario), count(1)
        self._nodes = [self._node(i) for i in range(len(scenario.stations))]
        self._sections: list[Json] = []
        self._trainruns: list[Json] = []
        used = dict.fromkeys(train.grade for train in scenario.trains)
        grades = sorted(used, key=lambda grade: (*_COLOURS, grade).index(grade))
        self._grades = {grade: i for i, grade in enumerate(grades)}
        self._frequencies: dict[tuple[int, int], int] = {}  # by interval and offset, in seconds
        self._ports: dict[str, list[tuple[int, int]]] = {}  # by which a train enters and leaves each of its sections

    def is_way_back(self, other: Journey, journey: Journey) -> bool:
        if len({(self._title(one), one.train.grade, one.route.every) for one in (journey, other)}) > 1:
            return False
        out, back = _timed(journey), _timed(other)
        around = back[0][2] + out[-1][1]
        return around % self._every(journey) == 0 and back == _mirrored(out, around)

    def add_trainrun(self, journey: Journey, back: Journey | None) -> None:
        calls, every = _timed(journey), self._every(journey)
        has_offset = carries_offset(self._positions[calls[0][0]], self._positions[calls[-1][0]])
        offset = (calls[0][2] if has_offset else -calls[-1][1]) % every // HOUR * HOUR
        trainrun = {
            "id": next(self._ids),
            "name": self._title(journey),
            "categoryId": self._grades[journey.train.grade],
            "frequencyId": self._frequencies.setdefault((every, offset), len(self._frequencies)),
            "trainrunTimeCategoryId": 0,
            "labelIds": [],
            "direction": "round_trip" if back else "one_way",
        }
        self._trainruns.append(trainrun)
        cycle = math.lcm(every, HOUR)
        around = math.ceil(2 * calls[-1][1] / cycle) * cycle  # so that the way back sets out after this one arrives
        ports = [self._add_section(trainrun, here, there, around) for here, there in pairwise(calls)]
        for (station, _, _, boards), ((_, arriving), (leaving, _)) in zip(calls[1:], pairwise(ports), strict=False):
            transition = {"id": next(self._ids), "port1Id": arriving, "port2Id": leaving}
            self._nodes[station]["transitions"].append(transition | {"isNonStopTransit": not boards})
        self._ports[journey.train.name] = ports
        if back:
            self._ports[back.train.name] = [(target, source) for source, target in reversed(ports)]

    def add_connections(self) -> None:
        scenario, drawn = self._scenario, set()
        for pair in scenario.linked_pairs:
            first, second = (self._ports.get(scenario.trains[train].name) for train in (pair.first, pair.second))
            if first and second:
                arriving, leaving = first[pair.arrival - 1][1], second[pair.departure][0]
                node = self._nodes[scenario.routes[pair.first].calls[pair.arrival].station]
                least = scenario.rules.minutes(pair.least)
                node["connectionTime"] = min(least, node["connectionTime"]) if node["connections"] else least
                if arriving != leaving and (leaving, arriving) not in drawn and (arriving, leaving) not in drawn:
                    drawn.add((arriving, leaving))
                    node["connections"].append({"id": next(self._ids), "port1Id": arriving, "port2Id": leaving})

    def document(self) -> Json:
        route_lines(self._nodes, self._sections, self._trainruns)
        headway = self._scenario.rules.departure_headway
        categories = [
            {"id": i, "order": i, "name": grade, "shortName": grade, "fachCategory": "HaltezeitA"}
            | {"colorRef": grade if grade in _COLOURS else _COLOURS[i % len(_COLOURS)], "minimalTurnaroundTime": 0}
            | dict.fromkeys(("sectionHeadway", "nodeHeadwayStop", "nodeHeadwayNonStop"), headway)
            for grade, i in self._grades.items()
        ]
        frequencies = []
        for (every, offset), i in self._frequencies.items():
            minutes, pattern = from_seconds(every), min(_PATTERNS, key=lambda usual: abs(60 * usual - every))
            name = f"{minutes:g}" + "+" * (offset // HOUR)
            frequencies.append(
                {"id": i, "order": i, "name": name, "shortName": name, "linePatternRef": str(pattern)}
                | {"frequency": minutes, "offset": offset // 60}
            )
        return {
            "nodes": self._nodes,
            "trainrunSections": self._sections,
            "trainruns": self._trainruns,
            "resources": [{"id": node["id"], "capacity": node["perronkanten"]} for node in self._nodes],
            "metadata": {
                "netzgrafikColors": [],
                "trainrunCategories": categories,
                "trainrunFrequencies": frequencies,
                "trainrunTimeCategories": [_ALWAYS | {"weekday": [*range(1, 8)], "dayTimeInterval": []}],
                "analyticsSettings": {"originDestinationSettings": {"connectionPenalty": 5}},
            },
            "freeFloatingTexts": [],
            "labels": [],
            "labelGroups": [],
            "filterData": {"filterSettings": []},
        }

    def _every(self, journey: Journey) -> int:
        return journey.route.every * self._scenario.rules.time_step

    def _title(self, journey: Journey) -> str:
        """A train's name without what the import adds to it: the category, the terminal and a namesake's time."""
        grade, terminal = journey.train.grade, self._scenario.stations[journey.visits[-1].station].name
        name = re.sub(rf" to {re.escape(terminal)}( [\d:]+)?( #\d+)?$", "", journey.train.name)
        return f"{name} ".removeprefix(f"{grade} ").strip()

    def _node(self, i: int) -> Json:
        station, dwell = self._scenario.stations[i], {"no_halt": False, "haltezeit": self._scenario.defaults.dwell}
        return {
            "id": i + 1,
            "betriebspunktName": station.name,
            "fullName": station.name,
            "positionX": self._positions[i][0],
            "positionY": self._positions[i][1],
            "ports": [],
            "transitions": [],
            "connections": [],
            "resourceId": i + 1,
            "perronkanten": max(1, station.sidetracks * (1 if station.shared else 2)),
            "connectionTime": 3,
            "trainrunCategoryHaltezeiten": {f"Haltezeit{kind}": dwell for kind in _DWELL_KINDS},
            "symmetryAxis": None,
            "warnings": None,
            "labelIds": [],
        }

    def _add_section(self, trainrun: Json, here: _Timed, there: _Timed, around: int) -> tuple[int, int]:
        """Add a section, whose way back is the mirror image, and give its two ports."""
        (source, _, departure, _), (target, arrival, _, _) = here, there
        ports = next(self._ids), next(self._ids)
        travel_time = _clock(arrival - departure) | {"time": from_seconds(arrival - departure), "lock": True}
        self._sections.append(
            {
                "id": next(self._ids),
                "trainrunId": trainrun["id"],
                "sourceNodeId": source + 1,
                "sourcePortId": ports[0],
                "targetNodeId": target + 1,
                "targetPortId": ports[1],
                "sourceDeparture": _clock(departure),
                "targetArrival": _clock(arrival),
                "targetDeparture": _clock(around - arrival),
                "sourceArrival": _clock(around - departure),
                "travelTime": travel_time,
                "backwardTravelTime": travel_time,
                "sourceSymmetry": True,
                "targetSymmetry": True,
                "numberOfStops": 0,
                "resourceId": 0,
                "specificTrainrunSectionFrequencyId": None,
                "warnings": None,
            }
        )
        return ports
