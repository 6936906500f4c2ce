"""What stands between a scenario's wishes and a valid timetable."""

from collections.abc import Iterator
from itertools import pairwise

from railbid.scenarios import Fault, Route, Scenario
from railbid.scenarios.checker.trains import least_run
from railbid.scenarios.completion import check
from railbid.scenarios.files.timetable import timetable_frame


def conflicts_among_wishes(scenario: Scenario) -> list[Fault]:
    """The rules that would be broken if every train kept as near to its wishes as its running times allow."""
    preferred = (scenario.routes[request.trains[0]] for request in scenario.requests)
    rows = (row for route in preferred for row in _wished_rows(scenario, route))
    return check(scenario, timetable_frame(rows)).faults


def _wished_rows(scenario: Scenario, route: Route) -> Iterator[tuple[str, str, float | None, float | None]]:
    rules, departure = scenario.rules, route.calls[0].wish
    yield route.train, scenario.stations[route.calls[0].station].name, None, rules.minutes(departure)
    for behind, call in pairwise(route.calls):
        arrival = departure + least_run(rules, behind, behind.stops, call.stops)
        longest_stand = call.stops * (call.dwell + call.max_wait)
        wished = call.wish - longest_stand if call.arrival_wish is None else call.arrival_wish
        arrival += min(max(wished - arrival, 0), behind.max_slack)
        departure = min(max(call.wish, arrival + call.dwell), arrival + longest_stand)
        leaves = None if call is route.calls[-1] else rules.minutes(departure)
        yield route.train, scenario.stations[call.station].name, rules.minutes(arrival), leaves
