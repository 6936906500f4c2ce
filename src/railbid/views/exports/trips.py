"""The trips of a GTFS feed: every run over a span of the day, the links between them, and the feed's own clock."""

import datetime
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from zoneinfo import ZoneInfo

from railbid.scenarios import RailbidError, Scenario, limits
from railbid.scenarios.clock import DAY, format_time, parse_time
from railbid.views.exports.journeys import Journey

Span = tuple[float, float]  # minutes: from the first to just before the second


class Transfer(NamedTuple):
    """A link between two trips, by their ids."""

    station: str
    first: str
    second: str


def read_span(text: str) -> Span:
    """Such as "06:00-22:00"."""
    ends = [parse_time(end.strip()) for end in re.split("[-–]", text) if ":" in end]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise RailbidError(f'The span is "{text}", and must be two times in order, such as 06:00-22:00.')
    return ends[0], ends[1]


def trips_of(scenario: Scenario, journeys: Sequence[Journey], span: Span | None) -> dict[str, Journey]:
    """By id, the runs that set out in `span`. With a period it defaults to the whole day, and otherwise to all."""
    rules, runs = scenario.rules, []
    start, end = map(rules.steps, span or (0, DAY if rules.period else limits.HORIZON + 1))
    for journey in journeys:
        leaves, every = rules.steps(journey.visits[0].time), journey.route.every or 1
        first, beyond = -((leaves - start) // every), -((leaves - end) // every)
        runs.append(range(first, beyond) if rules.period else range(max(first, 0), min(beyond, journey.route.times)))
    if (rows := sum(len(own) * len(j.visits) for own, j in zip(runs, journeys, strict=True))) > 2 * limits.CALLS:
        raise RailbidError(f"The feed would have {rows:,} stop times. Give a shorter span.")
    trips, taken = {}, {train.name for train in scenario.trains}
    for journey, numbers in zip(journeys, runs, strict=True):
        for number in numbers:
            trip, name = journey.later(rules.minutes(number * journey.route.every)), journey.train.name
            while journey.route.every and name in taken:
                name += f"@{format_time(trip.visits[0].time)}"
            trips[name] = trip
            taken.add(name)
    return trips


def transfers_of(scenario: Scenario, journeys: Sequence[Journey], trips: dict[str, Journey]) -> dict[Transfer, float]:
    """The least minutes between each two trips that are as far apart as the two runs that keep a link."""
    steps, first_runs = scenario.rules.steps, {journey.train.name: journey.visits for journey in journeys}
    ids: dict[str, dict[int, str]] = {name: {} for name in first_runs}  # by train, and steps after its first run
    for name, (train, _, visits) in trips.items():
        ids[train.name][steps(visits[0].time - first_runs[train.name][0].time)] = name

    def transfers() -> Iterator[tuple[Transfer, float]]:
        for link, first, arrival, second, departure, least, _, modulus in scenario.linked_pairs:
            one, other = scenario.trains[first].name, scenario.trains[second].name
            if one in ids and other in ids:
                lag = steps(first_runs[other][departure].time - (first_runs[one][arrival].arrival or 0))
                later = (least + (lag - least) % modulus - lag) if modulus else 0
                for shift, trip in ids[one].items():
                    if (onward := ids[other].get(shift + later, trip)) != trip:
                        yield Transfer(scenario.links[link].station, trip, onward), scenario.links[link].min

    return dict(sorted(transfers(), key=lambda transfer: transfer[1]))  # of two links, the longer stands


def clock_change(day: datetime.date, zone: str, minutes: float) -> float:
    """What GTFS adds to a wall-clock time of `day`. It counts from noon less 12 hours, not from midnight."""
    midnight = datetime.datetime.combine(day, datetime.time(), datetime.UTC if zone == "UTC" else ZoneInfo(zone))
    noon, then = ((midnight + datetime.timedelta(minutes=time)).utcoffset() for time in (DAY / 2, minutes))
    return (noon - then).total_seconds() / 60  # type: ignore[operator]
