"""Paths, hops and costs spelt out one at a time from the manual's definitions, to judge the verifier by.

All times are steps. A path is a list of Visits.
"""

from itertools import pairwise, product
from typing import NamedTuple

import pandas as pd

from railbid.scenarios import Rules, check
from railbid.scenarios.files.timetable import timetable_frame
from railbid.support.frames import COLUMNS, MINUTES, OPTIONAL, TIME, typed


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
    tracks = (scenario.stations[min(behind.station, call.station)].tracks + 1) // 2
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


def timetable(scenario, *paths):
    """The paths as a timetable, with every train that needs a sidetrack on the first."""

    def minutes(steps):
        return None if steps is None else scenario.rules.minutes(steps)

    rows = [
        (*visit[:2], minutes(visit.arrival), minutes(visit.departure), 1, visit.running_track)
        for path in paths
        for visit in path
    ]
    return timetable_frame(rows, scenario)


def judge(scenario, *paths):
    return check(scenario, timetable(scenario, *paths))


def some_paths(scenario, route, rng, count):
    """Up to `count` random paths that are valid alone."""
    paths = candidates(scenario, route)
    return [path for path in rng.sample(paths, min(count, len(paths))) if judge(scenario, path).valid]


def hops_taken(scenario, path):
    """The narrowest members that a path meets: each section, and each longer stretch that leaves no choice."""
    calls = next(route.calls for route in scenario.routes if route.train == path[0].train)
    hops, rules = [], scenario.rules
    for here in range(len(path) - 1):
        rigid = not rules.extra_stops
        for there in range(here + 1, len(path)):
            call, ahead = calls[there - 1 : there + 1]
            rigid &= scenario.stations[min(call.station, ahead.station)].tracks <= 2 and not call.max_slack
            if rigid or there == here + 1:
                one, other = path[here], path[there]
                extra = rules.steps(one.stands * rules.start_supplement + other.stands * rules.stop_supplement)
                slack = other.arrival - one.departure - extra - sum(call.pure_run for call in calls[here:there])
                hop = {"train": one.train, "station": one.station, "to": other.station}
                hop |= {"first": one.departure, "last": one.departure, "starts": one.stands, "stops": other.stands}
                hops.append(hop | {"running_track": one.running_track, "slack": slack})
            rigid &= not ahead.stops
    return hops


def widened(member, rng):
    return member | {"first": member["first"] - rng.randint(0, 6), "last": member["last"] + rng.randint(0, 6)}


def _direction(scenario, path):
    return "down" if scenario.station_index[path[0].station] < scenario.station_index[path[1].station] else "up"


def _passing_time(slot, direction, here, there):
    step, steps, run = slot["checkpoint"], slot["checkpoints"], there.arrival - here.departure
    if slot["kind"] == "opposing":
        return here.departure + (step if direction == "down" else steps - step) * run // steps
    return here.departure + step * (run - slot["base_run"]) // steps + step * slot["base_run"] // steps


def uses(scenario, slot, path):
    """Whether a path uses a slot."""
    kind, direction = slot["kind"], _direction(scenario, path)
    if slot["direction"] not in (direction, "both"):
        return False
    for here, there in pairwise(path):
        if kind == "sidetrack":
            holds = here.stands or not scenario.stations[scenario.station_index[here.station]].through_track
            if here.station == slot["station"] and here.arrival is not None:
                return holds and here.arrival <= slot["start"] <= here.departure
            continue
        place = there if kind == "arrival" or (slot["direction"], direction) == ("both", "up") else here
        if (place.station, here.running_track) != (slot["station"], slot["running_track"]):
            continue
        if kind == "section":
            return here.departure < slot["end"] and there.arrival > slot["start"]
        if kind in ("departure", "arrival"):
            prefix = "stop_" * place.stands
            return slot[prefix + "start"] <= getattr(place, kind) <= slot[prefix + "end"]
        return slot["start"] <= _passing_time(slot, direction, here, there) <= slot["end"]
    return False


def meets(member, hops):
    """Whether a member is met by the path that takes these hops."""
    shape = [key for key in member if key not in ("resource", "first", "last")]
    return any(
        all(hop[key] == member[key] for key in shape) and member["first"] <= hop["first"] <= member["last"]
        for hop in hops
    )


def slots_of_both(scenario, one, other, rng):
    """The narrowest slot of each kind that two paths both use, in each section in which they are on one track."""
    for passages in product(pairwise(one), pairwise(other)):
        ends = [sorted((visit.station for visit in passage), key=scenario.station_index.get) for passage in passages]
        (here, there), track = passages[0], passages[1][0].running_track
        directions = [_direction(scenario, path) for path in (one, other)]
        if ends[0] != ends[1] or here.running_track != track:
            continue
        steps, places = rng.randint(2, 6), []
        if directions[0] == directions[1]:
            place = {"station": here.station, "direction": directions[0], "running_track": track}
            places.append((place, "overtaking", rng.randint(1, steps - 1)))
            for side, kind in enumerate(("departure", "arrival")):
                slot = resource(0, kind, None, 1, 0, stop_start=1, stop_end=0) | place
                for prefix in ("", "stop_"):
                    visits = [passage[side] for passage in passages]
                    if times := [getattr(visit, kind) for visit in visits if visit.stands == bool(prefix)]:
                        slot |= {prefix + "start": min(times), prefix + "end": max(times)}
                yield slot | {"station": (here, there)[side].station}
        if track > scenario.stations[scenario.station_index[ends[0][0]]].tracks // 2:
            place = {"station": ends[0][0], "direction": "both", "running_track": track}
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
        if column not in OPTIONAL or any(column in row for row in rows)
    }
    frame = pd.DataFrame(rows, columns=list(kinds))
    times = [column for column, kind in kinds.items() if kind in (TIME, MINUTES)]
    return typed(name, frame.assign(**{column: rules.minutes(frame[column].astype(float)) for column in times}))
