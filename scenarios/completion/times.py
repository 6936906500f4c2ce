"""The times that a train's rows leave out: its passes, and one of the two at a stop. Times are whole steps."""

from collections.abc import Sequence
from itertools import pairwise
from random import Random
from typing import NamedTuple

from railbid.scenarios.checker.trains import least_run
from railbid.scenarios.checker.visits import Visit
from railbid.scenarios.clock import DAY
from railbid.scenarios.model import Call, Route, Rules, Scenario


class _Event(NamedTuple):
    """An arrival, a departure or a pass, which comes `least` to `least + spare` steps after the one before."""

    position: int
    fields: tuple[str, ...]
    time: int | None
    least: int
    spare: int


def on_route(scenario: Scenario, route: Route, visits: Sequence[Visit]) -> list[Visit] | None:
    """The visits with an empty one for each station that they skip, or None if they don't follow the route."""
    names = [scenario.stations[call.station].name for call in route.calls]
    if (positions := _positions_on(route, names, visits)) is None or not all(visit.is_whole for visit in visits):
        return None
    given, repeat = dict(zip(positions, visits, strict=True)), visits[0].repeat
    origin, *between, terminal = (
        given.get(i) or Visit(name, None, None, repeat=repeat) for i, name in enumerate(names)
    )
    origin = origin._replace(arrival=None, departure=origin.arrival if origin.departure is None else origin.departure)
    arrival = terminal.departure if terminal.arrival is None else terminal.arrival
    return [origin, *between, terminal._replace(arrival=arrival, departure=None)]


def _positions_on(route: Route, names: list[str], visits: Sequence[Visit]) -> list[int] | None:
    """Where on a route, whose stations have `names`, each visit is. None if they don't follow it from end to end."""
    if len(visits) < 2 or (visits[0].station, visits[-1].station) != (names[0], names[-1]):
        return None
    positions = [0]
    for visit in visits[1:-1]:
        if visit.station not in names[positions[-1] + 1 : -1]:
            return None
        positions.append(names.index(visit.station, positions[-1] + 1))
    positions.append(len(names) - 1)
    for row in range(len(positions) - 2, 0, -1):  # a station's one row is for its stop, and not for an earlier pass
        options = (i for i in range(positions[row], positions[row + 1]) if names[i] == visits[row].station)
        positions[row] = next((i for i in options if route.calls[i].stops), positions[row])
    return positions


def with_all_runs(route: Route, first: list[Visit]) -> list[Visit]:
    """The visits of all a train's runs, given those of the first. Each needs a sidetrack of its own choosing."""

    def later(visit: Visit, run: int) -> Visit:
        arrival, departure = (time if time is None else time + run * route.every for time in visit[1:3])
        return visit._replace(arrival=arrival, departure=departure, track=None if run else visit.track, repeat=run + 1)

    return [later(visit, run) for run in range(route.times) for visit in first] if route.times > 1 else first


def past_midnight(rules: Rules, origin: Call, visits: Sequence[Visit]) -> list[Visit]:
    """The visits with 00:10 as 24:10, after a late time or where the train may only leave on the later day."""
    day, start = rules.steps(DAY), visits[0].departure or 0
    days = round((origin.wish - start) / day)
    fits = days > 0 and origin.wish - origin.early <= start + days * day <= origin.wish + origin.late
    previous = start + days * day if fits and start < origin.wish - origin.early else start

    def counted_on(time: int | None) -> int | None:
        nonlocal previous
        if time is not None:
            previous = time = time + day * max(0, (previous - time + day // 2) // day)
        return time

    return [
        visit._replace(arrival=counted_on(visit.arrival), departure=counted_on(visit.departure)) for visit in visits
    ]


def with_all_times(
    rules: Rules, route: Route, visits: Sequence[Visit], rng: Random | None = None
) -> tuple[list[Visit], bool]:
    """The visits with their missing times, and whether there was a choice.

    Where slack or a wait leaves one, the times are those nearest to the wishes, or with `rng` any that the rules allow.
    """
    filled, has_choice = list(visits), False
    events = _events(rules, route.calls, visits)
    known = [i for i, event in enumerate(events) if event.time is not None]
    for start, end in pairwise(known):
        time, stretch = events[start].time or 0, events[start + 1 : end + 1]
        spare = sum(event.spare for event in stretch)
        extra = (events[end].time or 0) - time - sum(event.least for event in stretch)
        if any(behind.position == ahead.position for behind, ahead in pairwise(stretch[:-1])):
            continue  # a planned stop with no time at all is a fault
        for event in stretch[:-1]:
            # Time that no segment can take up falls to the last one, where the checker reports it.
            spare, time = spare - event.spare, time + event.least
            least, most = (max(0, min(steps, event.spare)) for steps in (extra - spare, extra))
            has_choice |= least < most
            call = route.calls[event.position]
            wish = call.wish if "departure" in event.fields else call.arrival_wish or time
            taken = rng.choice([least, most, rng.randint(least, most)]) if rng else min(max(wish - time, least), most)
            time, extra = time + taken, extra - taken
            filled[event.position] = filled[event.position]._replace(**dict.fromkeys(event.fields, time))  # type: ignore[arg-type]
    for event in events:
        if len(event.fields) == 2 and event.time is not None:
            filled[event.position] = filled[event.position]._replace(arrival=event.time, departure=event.time)
    return filled, has_choice


def _events(rules: Rules, calls: Sequence[Call], visits: Sequence[Visit]) -> list[_Event]:
    last = len(calls) - 1
    stands = [
        call.stops if None in (visit.arrival, visit.departure) else visit.arrival != visit.departure
        for call, visit in zip(calls, visits, strict=True)
    ]
    events = [_Event(0, ("departure",), visits[0].departure, 0, 0)]
    for i, (call, (_, arrival, departure, *_)) in enumerate(zip(calls[1:], visits[1:], strict=True), start=1):
        run = least_run(rules, calls[i - 1], stands[i - 1], stands[i]), calls[i - 1].max_slack
        if not stands[i]:
            events.append(_Event(i, ("arrival", "departure"), departure if arrival is None else arrival, *run))
            continue
        events.append(_Event(i, ("arrival",), arrival, *run))
        if i < last:
            events.append(_Event(i, ("departure",), departure, call.dwell, call.max_wait))
    return events
