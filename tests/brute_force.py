"""Every path of a train, by enumeration from the scenario alone, and the checker's verdict on some together."""

from itertools import product

from railbid.scenarios import check
from railbid.scenarios.files.timetable import timetable_frame

SECTION_FAULTS = ("departure headway", "arrival headway", "overtaking", "following headway", "opposing headway")


def every_path(scenario, route):
    """Yield (benefit, [(station, arrival, departure, running track), ...]) for each way to run the route alone.

    Times are steps.
    """
    rules, calls, steps = scenario.rules, route.calls, scenario.rules.steps
    starting, braking, minute = steps(rules.start_supplement), steps(rules.stop_supplement), steps(1)
    planned = sum(call.pure_run + call.stops * (starting + call.dwell + braking) for call in calls[1:-1])
    planned += calls[0].pure_run + starting + braking

    shifts, period = [run * route.every for run in range(route.times)], steps(rules.period or 0)

    def closed(call, track, leaves, arrives):
        for closure in scenario.closed_tracks:
            if call.section in closure.sections and call.direction in closure.directions:
                for shift in shifts if closure.running_track in (None, track) else ():
                    shift -= (leaves + shift - closure.end) // period * period + period if period else 0
                    if leaves + shift < closure.end and arrives + shift > closure.start:
                        return True
        return False

    def loss(call, time, wish):
        if wish is None or abs(time - wish) <= call.tolerance:
            return 0
        return (abs(time - wish) - call.tolerance) * (call.late_penalty if time > wish else call.early_penalty) / minute

    def onward(index, arrival, stands, benefit, rows):
        call, station = calls[index], scenario.stations[calls[index].station]
        benefit -= loss(call, arrival, call.arrival_wish)
        if index == len(calls) - 1:
            if arrival + shifts[-1] <= steps(rules.closes):
                benefit -= calls[0].travel_penalty * (arrival - rows[0][2] - planned) / minute
                yield route.times * (route.value + benefit), [*rows, (call.station, arrival, None, None)]
            return
        if index and (stands or not station.through_track) and not station.sidetracks:
            return
        least, most = (call.dwell, call.dwell + call.max_wait) if call.stops else (1, minute + call.max_wait)
        ahead = calls[index + 1]
        tracks = range(1, scenario.sections[call.section].open_tracks + 1)
        endings = [True] if ahead.stops else [False, True] if rules.extra_stops else [False]
        for leaves in range(max(call.wish - call.early, steps(rules.opens)), call.wish + call.late + 1):
            if index and not (least <= leaves - arrival <= most if stands else leaves == arrival):
                continue
            earned = benefit + call.benefit - loss(call, leaves, call.wish)
            for brakes, slack, track in product(endings, range(call.max_slack + 1), tracks):
                arrives = leaves + call.pure_run + stands * starting + brakes * braking + slack
                if not closed(call, track, leaves, arrives):
                    yield from onward(
                        index + 1, arrives, brakes, earned, [*rows, (call.station, arrival, leaves, track)]
                    )

    yield from onward(0, None, True, 0.0, [])


def as_table(scenario, paths):
    """{train: rows of every_path} as a timetable without sidetracks."""

    def minutes(steps, shift):
        return None if steps is None else scenario.rules.minutes(steps + shift)

    rows = [
        (route.train, scenario.stations[at].name, minutes(arrival, shift), minutes(departure, shift), None, track, run)
        for train, path in paths.items()
        for route in scenario.routes
        if route.train == train
        for run, shift in enumerate((run * route.every for run in range(route.times)), 1)
        for at, arrival, departure, track in path
    ]
    return timetable_frame(rows, scenario)


def section_faults(scenario, paths):
    """The checker's faults between trains on a running track, for {train: rows of every_path}."""
    return [fault for fault in check(scenario, as_table(scenario, paths)).faults if fault.kind in SECTION_FAULTS]
