"""The optimum by enumeration, from the rules alone."""

from collections import Counter

from railbid.scenarios import check
from railbid.scenarios.checker.judging import judge
from railbid.scenarios.checker.visits import Visit
from railbid.scenarios.files.timetable import timetable_frame
from tests.brute_force import every_path


def _chains(scenario, route, times=()):
    """Every list of (departure, arrival) within the windows, with each way of standing or passing."""
    rules, i = scenario.rules, len(times)
    if i == len(route.calls) - 1:
        yield times
        return
    call, ahead = route.calls[i : i + 2]
    for departure in range(call.wish - call.early, call.wish + call.late + 1):
        starts = not i or departure > times[-1][1]
        if i and (departure < times[-1][1] or starts != times[-1][2]):
            continue
        for brakes in {ahead.stops, ahead.stops or rules.extra_stops}:
            run = call.pure_run + starts * rules.start_supplement + brakes * rules.stop_supplement
            yield from _chains(scenario, route, (*times, (departure, departure + run, brakes)))


def valid_paths(scenario, route):
    """(earnings, runs by section, minutes held by pool) for each path that the checker passes, the best first."""
    stations = [call.station for call in route.calls]
    paths = []
    for times in _chains(scenario, route):
        departures, arrivals = [t[0] for t in times] + [None], [None] + [t[1] for t in times]
        rows = [
            (route.train, scenario.stations[station].name, arrival, departure, 1)
            for station, arrival, departure in zip(stations, arrivals, departures, strict=True)
        ]
        verdict = check(scenario, timetable_frame(rows))
        if verdict.valid:
            runs = {(stations[i], route.direction): t[:2] for i, t in enumerate(times)}
            held = Counter(
                (station, scenario.stations[station].shared or route.direction, minute)
                for station, arrival, departure in list(zip(stations, arrivals, departures, strict=True))[1:-1]
                if departure > arrival
                for minute in range(arrival, departure + 1)
            )
            paths.append((verdict.welfare, runs, held))
    return sorted(paths, key=lambda path: -path[0])


def brute_force_optimum(scenario):
    rules = scenario.rules
    options = [valid_paths(scenario, route) for route in scenario.routes]
    ideals = [max(0, paths[0][0]) if paths else 0 for paths in options]
    best = 0

    def apart(one, other):
        return any(
            b[0] - a[0] >= rules.departure_headway and b[1] - a[1] >= rules.arrival_headway
            for a, b in ((one, other), (other, one))
        )

    def place(train, welfare, placed, held):
        nonlocal best
        best = max(best, welfare)
        if train == len(options):
            return
        for earned, runs, holds in options[train]:
            if welfare + earned + sum(ideals[train + 1 :]) <= best:
                break
            if all(held[key] < scenario.stations[key[0]].sidetracks for key in holds) and all(
                apart(runs[section], other[section]) for other in placed for section in runs.keys() & other.keys()
            ):
                place(train + 1, welfare + earned, [*placed, runs], held + holds)
        place(train + 1, welfare, placed, held)

    place(0, 0, [], Counter())
    return best


def optimum_by_checker(scenario):
    """Slower, but for every rule: the checker judges each set of paths."""
    options = [sorted(every_path(scenario, route), key=lambda path: -path[0]) for route in scenario.routes]
    ideals = [max(0, paths[0][0]) if paths else 0 for paths in options]
    best = 0

    def visits(route, rows):
        return [
            Visit(
                scenario.stations[at].name, *(time and time + run * route.every for time in times), None, track, run + 1
            )
            for run in range(route.times)
            for at, *times, track in rows
        ]

    def place(train, welfare, placed):
        nonlocal best
        best = max(best, welfare)
        if train == len(options):
            return
        for earned, rows in options[train]:
            if welfare + earned + sum(ideals[train + 1 :]) <= best:
                break
            paths = placed | {scenario.trains[train].name: visits(scenario.routes[train], rows)}
            if all(fault.kind == "track" for fault in judge(scenario, paths).faults):
                place(train + 1, welfare + earned, paths)
        place(train + 1, welfare, placed)

    place(0, 0, {})
    return best
