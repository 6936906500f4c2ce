"""The rules that tie paths together: a service's runs, a request's alternatives, and links. Times are whole steps."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import gcd

from railbid.scenarios.checker.visits import Visit
from railbid.scenarios.clock import format_duration
from railbid.scenarios.model import Rules, Scenario, Train
from railbid.scenarios.verdict import Fault

Runs = Sequence[Sequence[Visit]]  # of one train, from the first on


def pattern_of(rules: Rules, train: Train) -> tuple[int, int]:
    """The steps from one run of a train to the next, and how many runs a timetable lists."""
    every = rules.steps(train.every or rules.period or 0)
    return every, rules.steps(rules.period) // every if rules.period else train.times or 1


def count_faults(rules: Rules, train: Train, numbers: Sequence[int]) -> Iterator[Fault]:
    """A fault unless the sorted `numbers` of a train's runs are all those that it asks for."""
    _, times = pattern_of(rules, train)
    if list(numbers) != list(range(1, times + 1)):
        listed = ", ".join(map(str, numbers[:10])) + ", ..." * (len(numbers) > 10)
        due = f"it runs {times} times or not at all" if times > 1 else "it runs once"
        yield Fault("repeat", (train.name,), "", None, f"its rows have repeat {listed}, and {due}")


def shift_faults(rules: Rules, train: Train, runs: Runs) -> Iterator[Fault]:
    """For each later run, the first place at which it is not the first run, shifted. None has a fault of shape."""
    every, _ = pattern_of(rules, train)
    for number, run in enumerate(runs[1:], start=1):
        for i, (first, later) in enumerate(zip(runs[0], run, strict=True)):
            arrives, leaves = i > 0, i < len(run) - 1
            times = [(first.arrival, later.arrival)] * arrives + [(first.departure, later.departure)] * leaves
            if any((late or 0) - (early or 0) != number * every for early, late in times):
                detail = f"must be {format_duration(rules.minutes(number * every))} after the first"
            elif leaves and first.track_taken != later.track_taken:
                detail = f"must take running track {first.track_taken}, as the first does"
            else:
                continue
            time = rules.minutes(times[0][1])
            yield Fault("repeat", (train.name,), later.station, time, f"run {number + 1} {detail}")
            break


def alternative_faults(running: Sequence[Train]) -> Iterator[Fault]:
    """The requests of which more than one train runs."""
    by_request = defaultdict(list)
    for train in running:
        by_request[train.instead_of or train.name].append(train.name)
    for request, trains in by_request.items():
        if len(trains) > 1:
            yield Fault("alternatives", tuple(trains), "", None, f"at most one train of the request {request} may run")


def link_faults(scenario: Scenario, first_runs: Mapping[str, Sequence[Visit]]) -> Iterator[Fault]:
    """The links that are broken between trains that run."""
    rules = scenario.rules
    # By a link's name and station: each train's name, its steps between runs, and its time there.
    arrivals: dict[tuple[str, str], list[tuple[str, int, int]]] = defaultdict(list)
    departures: dict[tuple[str, str], list[tuple[str, int, int]]] = defaultdict(list)
    for train, route in zip(scenario.trains, scenario.routes, strict=True) if scenario.links else ():
        visits, (every, _) = first_runs.get(train.name, ()), pattern_of(rules, train)
        for name, (i, visit) in product({train.name, train.instead_of or train.name}, enumerate(visits)):
            if route.calls[i].stops and i > 0:
                arrivals[name, visit.station].append((train.name, every, visit.arrival or 0))
            if route.calls[i].stops and i < len(visits) - 1:
                departures[name, visit.station].append((train.name, every, visit.departure or 0))
    for link in scenario.links:
        least = rules.steps(link.min)
        ends = arrivals[link.first, link.station], departures[link.second, link.station]
        for (first, first_every, arrival), (second, second_every, departure) in product(*ends):
            lag = departure - arrival
            if rules.period:  # the pair of runs with the shortest lag that is long enough
                lag = least + (lag - least) % gcd(first_every, second_every)
            if lag < least or (link.max is not None and lag > rules.steps(link.max)):
                found = f"{format_duration(rules.minutes(abs(lag)))} {'before' if lag < 0 else 'after'}"
                most = "or more" if link.max is None else f"to {format_duration(link.max)}"
                detail = (
                    f"{second} leaves {found} {first} arrives, and must leave {format_duration(link.min)} {most} after"
                )
                yield Fault("link", (first, second), link.station, rules.minutes(arrival), detail)
