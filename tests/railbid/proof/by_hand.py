"""Paths, hops and costs spelt out one at a time from the manual's definitions, to judge the verifier by.

All times are steps. A path is a list of Visits.
"""

from itertools import pairwise, product
from typing import NamedTuple

import pandas as pd

from railbid.scenarios import Rules
from railbid.scenarios.checker import judging, visits
from railbid.scenarios.files.timetable import timetable_frame
from railbid.support.frames import COLUMNS, MINUTES, OPTIONAL_IN, TIME, typed

ON_A_TRACK = {"departure headway", "arrival headway", "following headway", "opposing headway", "overtaking"}


class Visit(NamedTuple):
    train: str
    station: str
    arrival: int | None
    departure: int | None
    running_track: int | None

    @property
    def stands(self):
        return self.arrival != self.departure


def _extensions(scenario, route, path):
    """The path with one more station, in each way that keeps to the running times, the dwells and the windows."""
    rules, behind, call = scenario.rules, route.calls[len(path) - 1], route.calls[len(path)]
    least, most = (call.dwell, call.dwell) if call.stops else (1, rules.steps(1))
    stands = [*range(least, most + call.max_wait + 1)] * (call.stops or rules.extra_stops) + [0] * (not call.stops)
    tracks = scenario.sections[behind.section].open_tracks
    for stood, track, slack in product(stands if call.pure_run else [None], range(tracks), range(behind.max_slack + 1)):
        arrival = path[-1].departure + behind.pure_run + slack
        arrival += rules.steps(path[-1].stands * rules.start_supplement + (stood != 0) * rules.stop_supplement)
        if stood is None or -call.early <= arrival + stood - call.wish <= call.late:
            departure = None if stood is None else arrival + stood
            visit = Visit(route.train, scenario.stations[call.station].name, arrival, departure, None)
            yield [*path[:-1], path[-1]._replace(running_track=track + 1), visit]


def candidates(scenario, route):
    """Every path of a train that the checker might accept."""
    first = route.calls[0]
    departures = range(first.wish - first.early, first.wish + first.late + 1)
    paths = [[Visit(route.train, scenario.stations[first.station].name, None, step, None)] for step in departures]
    for _ in route.calls[1:]:
        paths = [longer for path in paths for longer in _extensions(scenario, route, path)]
    return paths


def route_of(scenario, path):
    return next(route for route in scenario.routes if route.train == path[0].train)


def later(path, steps):
    return [
        v._replace(**{k: getattr(v, k) + steps for k in ("arrival", "departure") if getattr(v, k) is not None})
        for v in path
    ]


def _visits(scenario, path):
    """The rows of all runs, which take the sidetracks in turn."""
    route = route_of(scenario, path)
    return [
        visits.Visit(
            *visit[1:4], run % max(scenario.stations[call.station].sidetracks, 1) + 1, visit.running_track, run + 1
        )
        for run in range(route.times)
        for call, visit in zip(route.calls, later(path, run * route.every), strict=True)
    ]


def timetable(scenario, *paths):
    def minutes(steps):
        return None if steps is None else scenario.rules.minutes(steps)

    rows = [
        (path[0].train, visit.station, minutes(visit.arrival), minutes(visit.departure), *visit[3:6])
        for path in paths
        for visit in _visits(scenario, path)
    ]
    return timetable_frame(rows, scenario)


def judge(scenario, *paths):
    return judging.judge(scenario, {path[0].train: _visits(scenario, path) for path in paths})


def some_paths(scenario, route, rng, count):
    """Up to `count` random paths that are valid alone."""
    paths = candidates(scenario, route)
    return [path for path in rng.sample(paths, min(count, len(paths))) if judge(scenario, path).valid]


def hops_taken(scenario, path):
    """The narrowest members that a path meets: each section, and each longer stretch that leaves no choice."""
    calls = route_of(scenario, path).calls
    hops, rules = [], scenario.rules
    for here in range(len(path) - 1):
        rigid = not rules.extra_stops
        for there in range(here + 1, len(path)):
            call, ahead = calls[there - 1 : there + 1]
            rigid &= scenario.sections[call.section].open_tracks == 1 and not call.max_slack
            if rigid or there == here + 1:
                one, other = path[here], path[there]
                extra = rules.steps(one.stands * rules.start_supplement + other.stands * rules.stop_supplement)
                slack = other.arrival - one.departure - extra - sum(call.pure_run for call in calls[here:there])
                hop = {"train": one.train, "station": one.station, "to": other.station, "call": here}
                hop |= {"first": one.departure, "last": one.departure, "starts": one.stands, "stops": other.stands}
                hops.append(hop | {"running_track": one.running_track, "slack": slack})
            rigid &= not ahead.stops
    return hops


def widened(member, rng):
    return member | {"first": member["first"] - rng.randint(0, 6), "last": member["last"] + rng.randint(0, 6)}


def _passages(scenario, path):
    """Each section that a path takes, its direction there, and its visits at the two ends."""
    for call, (here, there) in zip(route_of(scenario, path).calls, pairwise(path), strict=False):
        yield scenario.sections[call.section], ("down", "up")[call.direction], here, there


def _passing_time(slot, direction, here, there):
    step, steps, run = slot["checkpoint"], slot["checkpoints"], there.arrival - here.departure
    if slot["kind"] == "opposing":
        return here.departure + (step if direction == "down" else steps - step) * run // steps
    return here.departure + step * (run - slot["base_run"]) // steps + step * slot["base_run"] // steps


def uses(scenario, slot, path):
    """How often a path and its later runs use a slot."""
    route, shifts = route_of(scenario, path), [0]
    if scenario.rules.period:
        nearest = (slot["start"] - path[0].departure) // route.every
        shifts = range(
            nearest - (path[-1].arrival - path[0].departure + 20) // route.every - 1, nearest + 20 // route.every + 2
        )
    elif route.every:
        shifts = range(route.times)
    return sum(sum(_uses(scenario, slot, later(path, shift * route.every))) for shift in shifts)


def _uses(scenario, slot, path):
    kind = slot["kind"]
    for _, direction, here, there in _passages(scenario, path):
        if slot["direction"] not in (direction, "both"):
            continue
        if kind == "sidetrack":
            holds = there.stands or not scenario.stations[scenario.station_index[there.station]].through_track
            if there.station == slot["station"] and there.departure is not None:
                yield holds and there.arrival <= slot["start"] <= there.departure
            continue
        is_ahead = kind == "arrival" or (slot["direction"], direction) == ("both", "up")
        place, other = (there, here) if is_ahead else (here, there)
        named = slot["station"], slot.get("neighbour", other.station), slot["running_track"]
        if (place.station, other.station, here.running_track) != named:
            continue
        if kind == "section":
            yield here.departure < slot["end"] and there.arrival > slot["start"]
        elif kind in ("departure", "arrival"):
            prefix = "stop_" * place.stands
            yield slot[prefix + "start"] <= getattr(place, kind) <= slot[prefix + "end"]
        else:
            yield slot["start"] <= _passing_time(slot, direction, here, there) <= slot["end"]


def meets(member, hops):
    """Whether a member is met by the path that takes these hops."""
    shape = [key for key in member if key not in ("resource", "first", "last")]
    return any(
        all(hop[key] == member[key] for key in shape) and member["first"] <= hop["first"] <= member["last"]
        for hop in hops
    )


def slots_of_both(scenario, one, other, rng):
    """The narrowest slot of each kind that two paths both use, in each section in which they are on one track."""
    for mine, theirs in product(_passages(scenario, one), _passages(scenario, other)):
        sections, directions, passages = *zip(mine[:2], theirs[:2], strict=True), (mine[2:], theirs[2:])
        section, (here, there), track = sections[0], passages[0], passages[1][0].running_track
        if section is not sections[1] or here.running_track != track:
            continue
        steps, places = rng.randint(2, 6), []
        if directions[0] == directions[1]:
            place = {
                "station": here.station,
                "neighbour": there.station,
                "direction": directions[0],
                "running_track": track,
            }
            places.append((place, "overtaking", rng.randint(1, steps - 1)))
            for side, kind in enumerate(("departure", "arrival")):
                slot = resource(0, kind, None, 1, 0, stop_start=1, stop_end=0) | place
                for prefix in ("", "stop_"):
                    visits = [passage[side] for passage in passages]
                    if times := [getattr(visit, kind) for visit in visits if visit.stands == bool(prefix)]:
                        slot |= {prefix + "start": min(times), prefix + "end": max(times)}
                yield slot | {"station": (here, there)[side].station, "neighbour": (there, here)[side].station}
        if track > section.own_tracks:
            place = {
                "station": section.from_station,
                "neighbour": section.to_station,
                "direction": "both",
                "running_track": track,
            }
            places.append((place, "opposing", rng.randint(0, steps)))
        for place, kind, step in places:
            slot = resource(0, kind, None, 0, checkpoint=step, checkpoints=steps, base_run=rng.randint(1, 9)) | place
            times = [_passing_time(slot, way, *passage) for way, passage in zip(directions, passages, strict=True)]
            yield slot | {"start": min(times), "end": max(times)}
            start = min(there.arrival for _, there in passages) - 1
            yield resource(0, "section", None, start, max(start, *(p[0].departure + 1 for p in passages))) | place


def resource(number, kind, station, start, end=None, price=1.0, **others):
    row = {"resource": number, "kind": kind, "direction": "down", "station": station, "km": 0.0, "capacity": 1}
    return row | {"start": start, "end": start if end is None else end, "price": price} | others


def table(name, rows, rules=Rules()):  # noqa: B008 (it is frozen)
    """Rows in steps as a table in minutes."""
    kinds = {
        column: kind
        for column, kind in COLUMNS[name].items()
        if column not in OPTIONAL_IN[name] or any(column in row for row in rows)
    }
    frame = pd.DataFrame(rows, columns=list(kinds | dict.fromkeys(key for row in rows for key in row)))
    times = [column for column, kind in kinds.items() if kind in (TIME, MINUTES)]
    return typed(name, frame.assign(**{column: rules.minutes(frame[column].astype(float)) for column in times}))
