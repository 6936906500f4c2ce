"""What would look like a need for tracks, and is none: a wrong time, a duplicate, or portions that are coupled."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, takewhile

from railbid.scenarios.clock import format_duration
from railbid.scenarios.published.report import LeftOut
from railbid.scenarios.published.runs import Place, PublishedRun, TimedHop
from railbid.scenarios.published.wording import alert, grouped

_LONG_HOP = 3 * 3600  # seconds, past which a hop is wrong if
_CRAWL, _TIMES_AS_LONG = 10 / 3600, 10  # it makes fewer km a second, or takes so much longer than others do

_BY_CHANCE = 3  # hops in a row for which trains on parallel tracks might keep the same times
_COUPLING = 4 * 60  # seconds for which two trains stand to be joined or parted
_SLIP = 5 * 60  # seconds by which the copies of one train may differ at a single station


def without_long_hops(
    runs: Sequence[PublishedRun], places: Sequence[Place], notes: list[str], left_out: list[LeftOut]
) -> list[PublishedRun]:
    """The runs, cut wherever one takes hours for what is a matter of minutes. Each cut is a warning."""
    if not (long := {frozenset(hop[2:4]) for run in runs for hop in run.hops if hop.seconds > _LONG_HOP}):
        return list(runs)
    taken = grouped((ends, hop.seconds) for run in runs for hop in run.hops if (ends := frozenset(hop[2:4])) in long)

    def is_wrong(hop: TimedHop) -> bool:
        return hop.seconds > _LONG_HOP and (
            places[hop.origin].km_to(places[hop.destination]) < _CRAWL * hop.seconds
            or hop.seconds > _TIMES_AS_LONG * min(taken[frozenset((hop.origin, hop.destination))])
        )

    kept, slips = [], []
    for run in runs:
        wrong = list(filter(is_wrong, run.hops))
        cuts = [0, *(end for hop in wrong for end in (hop.first, hop.last)), len(run.timings) - 1]
        run = replace(run, sources=run.sources or (run.name,)) if wrong else run
        kept += run.parts(list(zip(cuts[::2], cuts[1::2], strict=True))) if wrong else [run]
        if cuts[::2] == cuts[1::2]:
            left_out += [LeftOut(source, "each of its hops takes hours too long") for source in run.sources]
        slips += [
            f"Trip {run.sources[0]} takes {format_duration(hop.seconds / 60)} for "
            f"{places[hop.origin].name}–{places[hop.destination].name}. That hop is left out: check its times."
            for hop in wrong
        ]
    alert(notes, slips)
    return kept


def cut_at_turns(run: PublishedRun, even_with_a_stand: bool = False) -> list[PublishedRun]:
    """The run, cut wherever it turns back with no time to do so. Its timings must list every station."""
    turns = [
        i
        for i, (behind, here, ahead) in enumerate(zip(run.timings, run.timings[1:], run.timings[2:], strict=False), 1)
        if behind.station == ahead.station
        and (even_with_a_stand or not here.exact or here.first_time == here.last_time)
    ]
    return run.parts(list(pairwise([0, *turns, len(run.timings) - 1]))) if turns else [run]


def couple(runs: Sequence[PublishedRun]) -> list[PublishedRun]:
    """The runs, with each stretch that several make together left to the longest. They must list every station."""
    waiting = sorted(runs, key=lambda run: (-len(run.timings), -len(run.hops)))[::-1]
    kept: list[PublishedRun | None] = []
    leaving: dict[tuple[int, int, int], list[int]] = defaultdict(list)  # by station, next station and minute
    while waiting:
        run = waiting.pop()
        departures = [(hop.origin, run.timings[hop.first + 1].station, hop.departure // 60) for hop in run.hops]
        near = {n for *way, minute in departures for by in (-1, 0, 1) for n in leaving.get((*way, minute + by), ())}  # type: ignore[arg-type]
        for number in sorted(near):
            if (host := kept[number]) and (together := _together(host, run)):
                kept[number] = None
                waiting += reversed(list(_joined(host, run, *together)))  # to be tried against the others too
                break
        else:
            for departure in departures:
                leaving[departure].append(len(kept))
            kept.append(run)
    return [run for run in kept if run]


def _together(host: PublishedRun, run: PublishedRun) -> tuple[int, int, int] | None:
    """The first and last of the run's positions at which it is one train with the host, and the host's offset.

    Trains on parallel tracks may keep the same times for a while by chance. So runs with different names must keep
    them for long, or wherever both go, or start or end together. One hop is too little if neither stands to be coupled.
    """
    visits = grouped((timing.station, i) for i, timing in enumerate(host.timings))
    starts = ((hop.first, i - hop.first) for hop in run.hops for i in visits[hop.origin])
    for first, offset in starts:
        if not (shared := _shared_calls(host, run, first, offset)):
            continue
        last = shared[-1]
        if host.name == run.name or len(shared) > _BY_CHANCE:
            return first, last, offset
        begin, end = (
            [first == 0, first + offset == 0],
            [last == len(run.timings) - 1, last + offset == len(host.timings) - 1],
        )
        joins = any(begin) or run.timings[first - 1].station != host.timings[first + offset - 1].station
        parts = any(end) or run.timings[last + 1].station != host.timings[last + offset + 1].station
        joints = [run.timings[first], run.timings[last], host.timings[first + offset], host.timings[last + offset]]
        can_couple = [(timing.last_time or 0) - (timing.first_time or 0) >= _COUPLING for timing in joints]
        joins, parts = joins or all(can_couple[::2]), parts or all(can_couple[1::2])
        both_go_on = all(any(one.cut) or len(one.hops) > 1 for one in (host, run))
        is_exact = (joints[0].last_time, joints[1].first_time) == (joints[2].last_time, joints[3].first_time)
        stands = any(timing.first_time != timing.last_time for timing in joints)
        is_too_little = len(shared) == 1 and (not is_exact or (both_go_on and not stands))
        if ((joins and parts) or all(begin) or all(end)) and not is_too_little:
            return first, last, offset
    return None


def _shared_calls(host: PublishedRun, run: PublishedRun, first: int, offset: int) -> list[int]:
    """The run's positions after `first` that both reach by the same way at the same times, but for a single slip."""
    pairs = zip(run.timings[first:], host.timings[first + offset :], strict=False)
    same_way = takewhile(lambda pair: pair[0].station == pair[1].station, pairs)
    timed = [
        (i, *pair) for i, pair in enumerate(same_way, first) if None not in (pair[0].first_time, pair[1].first_time)
    ]
    shared: list[int] = []
    slipped = not timed or timed[0][0] != first
    for (i, ours, theirs), (j, our_next, their_next) in pairwise([] if slipped else timed):
        # A part of a journey may begin at the arrival time, or end at the departure time.
        is_part = host.name == run.name
        departures = [theirs.last_time, *[theirs.first_time] * (is_part and i == 0)]
        arrivals = [their_next.first_time, *[their_next.last_time] * (is_part and j == len(run.timings) - 1)]
        agree = [
            any(_agree(ours.last_time or 0, time) for time in departures),
            any(_agree(our_next.first_time or 0, time) for time in arrivals),
        ]
        gap = abs((ours.last_time or 0) - (theirs.last_time or 0)) + abs(
            (our_next.first_time or 0) - (their_next.first_time or 0)
        )
        if all(agree):
            shared.append(j)
        elif slipped or len(shared) < 2 or gap > _SLIP:
            break
        slipped = not all(agree)
    return shared


def _agree(one: int, other: int | None) -> bool:
    """Whether two times are the same, or one is the other rounded to a minute."""
    return other is not None and (
        one == other or any(a in (b // 60 * 60, (b + 30) // 60 * 60) for a, b in ((one, other), (other, one)))
    )


def _joined(host: PublishedRun, run: PublishedRun, first: int, last: int, offset: int) -> Iterator[PublishedRun]:
    """The host, carried on wherever it stops short of the run, and then the parts in which the run is alone."""
    timings = list(host.timings)
    for i, own in enumerate(run.timings[first : last + 1], first + offset):
        if timings[i].first_time is None and own.first_time is not None:  # a call that only the run lists
            ahead = next(t.first_time for t in timings[i:] if t.first_time is not None)
            behind = next(t.last_time for t in reversed(timings[:i]) if t.last_time is not None)
            timings[i] = own if behind < own.first_time and (own.last_time or 0) < ahead else timings[i]
        timings[i] = timings[i].boarding_with(own)
    whole, alone = replace(host, timings=tuple(timings)), []
    if first > 0:
        if first + offset == 0:
            whole = run.part(0, first).followed_by(whole)
        else:
            alone.append(run.part(0, first))
    if last < (end := len(run.timings) - 1):
        if last + offset == len(timings) - 1:
            whole = whole.followed_by(run.part(last, end))
        else:
            alone.append(run.part(last, end))
    yield replace(host, timings=whole.timings, sources=tuple(dict.fromkeys(host.sources + run.sources)))
    yield from alone
