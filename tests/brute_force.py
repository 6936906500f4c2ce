"""Every path of a train, by enumeration from the scenario alone, and the checker's verdict on some together."""

from itertools import product

from railbid.scenarios import check
from railbid.scenarios.files.timetable import timetable_frame

SECTION_FAULTS = ("departure headway", "arrival headway", "overtaking", "following headway", "opposing headway")


def every_path(scenario, route):
    """Yield (benefit, [(station, arrival, departure, running track), ...]) for each way to run the route alone.

    Times are steps.
    """
    rules, calls, names, steps = scenario.rules, route.calls, scenario.station_index, scenario.rules.steps
    starting, braking, minute = steps(rules.start_supplement), steps(rules.stop_supplement), steps(1)
    planned = sum(call.pure_run + call.stops * (starting + call.dwell + braking) for call in calls[1:-1])
    planned += calls[0].pure_run + starting + braking

    def closed(here, there, leaves, arrives):
        for closure in scenario.closures:
            ends = sorted((names[closure.from_station], names[closure.to_station]))
            inside = ends[0] <= here <= ends[1] and ends[0] <= there <= ends[1]
            meanwhile = leaves < steps(closure.end) and arrives > steps(closure.start)
            if inside and meanwhile and closure.direction in ("both", route.direction):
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
            if arrival <= steps(rules.closes):
                benefit -= calls[0].travel_penalty * (arrival - rows[0][2] - planned) / minute
                yield benefit, [*rows, (call.station, arrival, None, None)]
            return
        if index and (stands or not station.through_track) and not station.sidetracks:
            return
        least, most = (call.dwell, call.dwell + call.max_wait) if call.stops else (1, minute + call.max_wait)
        ahead = calls[index + 1]
        tracks = range(1, (scenario.stations[min(call.station, ahead.station)].tracks + 3) // 2)
        endings = [True] if ahead.stops else [False, True] if rules.extra_stops else [False]
        for leaves in range(max(call.wish - call.early, steps(rules.opens)), call.wish + call.late + 1):
            if index and not (least <= leaves - arrival <= most if stands else leaves == arrival):
                continue
            earned = benefit + call.benefit - loss(call, leaves, call.wish)
            for brakes, slack, track in product(endings, range(call.max_slack + 1), tracks):
                arrives = leaves + call.pure_run + stands * starting + brakes * braking + slack
                if not closed(call.station, ahead.station, leaves, arrives):
                    yield from onward(
                        index + 1, arrives, brakes, earned, [*rows, (call.station, arrival, leaves, track)]
                    )

    yield from onward(0, None, True, 0.0, [])


def as_table(scenario, paths):
    """{train: rows of every_path} as a timetable without sidetracks."""

    def minutes(steps):
        return None if steps is None else scenario.rules.minutes(steps)

    rows = [
        (train, scenario.stations[at].name, minutes(arrival), minutes(departure), None, track)
        for train, path in paths.items()
        for at, arrival, departure, track in path
    ]
    return timetable_frame(rows, scenario)


def section_faults(scenario, paths):
    """The checker's faults between trains on a running track, for {train: rows of every_path}."""
    return [fault for fault in check(scenario, as_table(scenario, paths)).faults if fault.kind in SECTION_FAULTS]
