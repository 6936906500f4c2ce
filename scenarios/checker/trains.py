"""The rules that a train can break with the line to itself, and what it earns. Times are whole steps."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, zip_longest

from railbid.scenarios.checker.visits import Visit
from railbid.scenarios.clock import format_duration, format_time
from railbid.scenarios.model import Call, Route, Rules, Scenario
from railbid.scenarios.verdict import Fault, FaultKind


def shape_faults(scenario: Scenario, route: Route, visits: Sequence[Visit]) -> Iterator[Fault]:
    """The faults that leave a train's path unknown."""
    rules = scenario.rules

    def fault(kind: FaultKind, place: str, time: int | None, detail: str) -> Fault:
        return Fault(kind, (route.train,), place, None if time is None else rules.minutes(time), detail)

    expected = [scenario.stations[call.station].name for call in route.calls]
    for name, visit in zip_longest(expected, visits):
        if visit is None:
            yield fault("route", name, None, f"its rows end before {name}; a train runs its whole route")
            return
        if visit.station != name:
            due = f"{name} comes next" if name else f"its route ends at {expected[-1]}"
            yield fault("route", visit.station, visit.arrival, f"{due}; it needs a row for each station, in order")
            return
    unit = "minutes" if rules.time_step == 60 else f"steps of {rules.time_step} s"
    for i, visit in enumerate(visits):
        if i and visit.arrival is None:
            yield fault("missing time", visit.station, visit.departure, f"it has no arrival in whole {unit}")
        if i < len(visits) - 1 and visit.departure is None:
            yield fault("missing time", visit.station, visit.arrival, f"it has no departure in whole {unit}")


def least_run(rules: Rules, call: Call, starts: bool, brakes: bool) -> int:
    """The steps from `call` to the next station. `starts` and `brakes` say whether the train stands at each end."""
    return call.pure_run + rules.steps(starts * rules.start_supplement + brakes * rules.stop_supplement)


def own_faults(
    scenario: Scenario, route: Route, arrivals: list[int], departures: list[int], end: int
) -> Iterator[Fault]:
    """A first run's windows, dwells and running times, and the opening hours. The last run ends at `end`."""
    rules, calls, last = scenario.rules, route.calls, len(route.calls) - 1

    def fault(kind: FaultKind, i: int, time: int, detail: str) -> Fault:
        return Fault(kind, (route.train,), scenario.stations[calls[i].station].name, rules.minutes(time), detail)

    def span(least: int, most: int | None = None) -> str:
        ends = dict.fromkeys(format_duration(rules.minutes(end)) for end in (least, most) if end is not None)
        return " to ".join(ends)

    if departures[0] < rules.steps(rules.opens):
        yield fault("opening hours", 0, departures[0], f"the line opens at {format_time(rules.opens)}")
    if end > rules.steps(rules.closes):
        yield fault("opening hours", last, end, f"the line closes at {format_time(rules.closes)}")
    for i, call in enumerate(calls[:last]):
        departure, stood = departures[i], departures[i] - arrivals[i]
        if not call.wish - call.early <= departure <= call.wish + call.late:
            opens, closes = (format_time(rules.minutes(max(0, call.wish + side))) for side in (-call.early, call.late))
            yield fault("window", i, departure, f"it may leave from {opens} to {closes}")
        if i and stood < 0:
            yield fault("dwell", i, departure, f"it leaves {span(-stood)} before it arrives")
        elif i and stood and not call.stops and not rules.extra_stops:
            yield fault("unplanned stop", i, arrivals[i], f"it stands {span(stood)} where it must pass")
        elif i and (stood or call.stops):
            least, most = (call.dwell, call.dwell) if call.stops else (1, rules.steps(1))
            if not least <= stood <= most + call.max_wait:
                yield fault(
                    "dwell", i, arrivals[i], f"it stands {span(stood)}, not {span(least, most + call.max_wait)}"
                )
        due = least_run(rules, call, i == 0 or stood != 0, i + 1 == last or departures[i + 1] != arrivals[i + 1])
        if not due <= (taken := arrivals[i + 1] - departure) <= due + call.max_slack:
            ahead = scenario.stations[calls[i + 1].station].name
            detail = f"it takes {span(taken)} to {ahead}, not {span(due, due + call.max_slack)}"
            yield fault("running time", i, departure, detail)


def benefit_of(rules: Rules, route: Route, arrivals: list[int], departures: list[int]) -> float:
    """What a train's departures earn, less its losses for arriving off a wish and for a longer journey."""

    def loss(call: Call, lateness: int) -> float:
        penalty = call.late_penalty if lateness > 0 else call.early_penalty
        return penalty * rules.minutes(max(0, abs(lateness) - call.tolerance))

    calls, total = route.calls, 0.0
    for call, departure in zip(calls[:-1], departures, strict=False):
        total += call.benefit - loss(call, departure - call.wish)
    for call, arrival in zip(calls, arrivals, strict=True):
        if call.arrival_wish is not None:
            total -= loss(call, arrival - call.arrival_wish)
    if calls[0].travel_penalty:
        planned = sum(least_run(rules, call, call.stops, ahead.stops) for call, ahead in pairwise(calls))
        planned += sum(call.dwell for call in calls[1:-1])
        total -= calls[0].travel_penalty * rules.minutes(arrivals[-1] - departures[0] - planned)
    return total
