"""One train for runs that are published apart but run together: duplicates, and portions that are coupled."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from operator import itemgetter

from railbid.scenarios.published.runs import Hop, Run

Departure = tuple[int, bool, int | None]  # a station, whether down, and the time


def couple(runs: Sequence[Run]) -> list[Run]:
    """The runs, with each stretch that several make together left to the longest of them."""
    waiting = sorted(runs, key=lambda run: (-abs(run.timings[-1].station - run.timings[0].station), -len(run.timings)))[
        ::-1
    ]
    kept: list[Run | None] = []
    leaving: dict[Departure, list[int]] = defaultdict(list)
    while waiting:
        run = waiting.pop()
        departures = [(hop.origin, run.down, hop.departure) for hop in run.hops()]
        for number in sorted({number for departure in departures for number in leaving[departure]}):
            if (host := kept[number]) and (together := _together(host, run)):
                kept[number] = None
                waiting += reversed(list(_joined(host, run, *together)))  # to be tried against the others too
                break
        else:
            for departure in departures:
                leaving[departure].append(len(kept))
            kept.append(run)
    return [run for run in kept if run]


def _together(host: Run, run: Run) -> tuple[int, int] | None:
    """The stations between which two runs are one train.

    Trains on parallel tracks may keep the same times for a while by chance. So runs with different names must keep
    them wherever both go, or start or end together. One hop is too little if neither stands to be coupled.
    """
    hops = [(hop, _is_shared(hop, host, run)) for hop in run.hops()]
    shared = next(([hop for hop, _ in group] for is_shared, group in groupby(hops, itemgetter(1)) if is_shared), None)
    if not shared:
        return None
    first, last = shared[0].origin, shared[-1].destination
    if host.name == run.name:
        return first, last
    starts, ends = ([one.timings[end].station for one in (host, run)] for end in (0, -1))
    if not ((first in starts and last in ends) or starts == [first, first] or ends == [last, last]):
        return None
    joints = [timing for one in (host, run) for timing in one.timings if timing.station in (first, last)]
    both_go_on = all(one.is_part or len(one.timings) > 2 for one in (host, run))
    if len(shared) == 1 and both_go_on and all(timing.first_time == timing.last_time for timing in joints):
        return None
    return first, last


def _is_shared(hop: Hop, host: Run, run: Run) -> bool:
    """Whether the host makes one of the run's hops at the same times."""
    ends = [timing for timing in host.timings if timing.station in hop[:2]]
    if len(ends) < 2:
        return False
    departures, arrivals = {ends[0].last_time}, {ends[1].first_time}
    if host.name == run.name:  # a part of a journey may begin at the arrival time, or end at the departure time
        if hop.origin == run.timings[0].station:
            departures.add(ends[0].first_time)
        if hop.destination == run.timings[-1].station:
            arrivals.add(ends[1].last_time)
    return hop.departure in departures and hop.arrival in arrivals


def _joined(host: Run, run: Run, first: int, last: int) -> Iterator[Run]:
    """The host, carried on wherever it stops short of the run, and then the parts in which the run is alone."""
    stations = [timing.station for timing in run.timings]
    before = replace(run, timings=run.timings[: stations.index(first) + 1])
    after = replace(run, timings=run.timings[stations.index(last) :])
    whole, alone = host, []
    if len(before.timings) > 1:
        if host.timings[0].station == first:
            whole = before.followed_by(whole)
        else:
            alone.append(before)
    if len(after.timings) > 1:
        if host.timings[-1].station == last:
            whole = whole.followed_by(after)
        else:
            alone.append(after)
    yield replace(host, timings=whole.timings, sources=tuple(dict.fromkeys(host.sources + run.sources)))
    yield from alone
