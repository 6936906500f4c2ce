"""Is each priced resource a true conflict? A price on anything else could push the bound below the optimum."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from railbid.results.proof.arrays import SPAN, Flags, Ints
from railbid.results.proof.certificate import BOTH, ON_TRACK, PERSONAL, Members, Resources, read_members
from railbid.results.proof.conflicts import all_fit, fit_together
from railbid.results.proof.crossings import most_met
from railbid.results.proof.flat import ARRIVAL, DEPARTURE, FOLLOWING, OPPOSING, FlatScenario

NAMED = 5  # resources named for each kind of fault

_Test = tuple[Flags, str]  # the rows that fail, and why


def resource_faults(flat: FlatScenario, prices: pd.DataFrame, members: pd.DataFrame) -> list[str]:
    """Everything that stops the prices from being a proof."""
    resources, hops = Resources(flat, prices), read_members(flat, members)
    faults = _messages("prices.csv", resources.number, _resource_tests(flat, resources, hops))
    faults += _messages("members.csv", hops.resource, _member_tests(flat, resources, hops))
    return faults or _messages("members.csv", hops.resource, _group_tests(flat, resources, hops))


def _messages(file: str, numbers: Ints, tests: Iterator[_Test]) -> list[str]:
    messages = []
    for failed, cause in tests if len(numbers) else ():
        if len(resources := pd.unique(numbers[failed])):
            more = f" and {len(resources) - NAMED:,} more" if len(resources) > NAMED else ""
            messages.append(f"{file}, resource {', '.join(map(str, resources[:NAMED]))}{more}: {cause}")
    return messages


def _resource_tests(flat: FlatScenario, resources: Resources, members: Members) -> Iterator[_Test]:
    price, station, start, end = resources.price, resources.station, resources.start, resources.end
    sidetrack, personal = resources.are("sidetrack"), resources.are(*PERSONAL)
    yield ~(np.isfinite(price) & (price >= 0)), "a price must be finite and not negative"
    yield pd.Index(resources.number).duplicated(), "it is listed twice"
    yield resources.kind < 0, "there is no such kind of resource"
    yield resources.direction < 0, "there is no such direction"
    yield station < 0, "its station is not on the line"
    typed = resources.are("departure", "arrival")  # one of their two windows may be empty
    empty = np.where(typed, (resources.ends < resources.starts).all(axis=0), end < start)
    astray = (np.abs([*resources.starts, *resources.ends]) > SPAN).any(axis=0)
    yield empty | astray, "its start and end are not a stretch of time in whole steps"
    count = np.subtract(*(np.searchsorted(members.resource, resources.number, side) for side in ("right", "left")))
    yield personal & (count == 0), "it has no members"
    if (station < 0).any():
        return
    capacity = np.select([sidetrack, resources.is_band], [flat.sidetracks[station], count - 1], 1)
    yield (resources.capacity != capacity) & ~resources.are("crossing"), "its capacity is wrong"
    yield sidetrack & (start != end), "a sidetrack is priced one step at a time"
    both = resources.direction == BOTH
    yield sidetrack & (both != flat.shared[station]), 'sidetracks have the direction "both" exactly where shared'
    yield from _track_tests(flat, resources)


def _track_tests(flat: FlatScenario, resources: Resources) -> Iterator[_Test]:
    """The tests of the slots that lie on a running track."""
    on_track, both, track = resources.are(*ON_TRACK), resources.direction == BOTH, resources.track
    missing = on_track & ((track < 1) | (track > flat.open_tracks[resources.way]))
    yield missing, "there is no such running track"
    one_way = resources.are("departure", "arrival", "overtaking")
    yield one_way & both, "trains in opposite directions keep no such headway"
    one_sided = resources.are("opposing") & ~both
    yield one_sided, 'an opposing slot has the direction "both"'
    yield (
        on_track & both & (track <= flat.own_tracks[resources.way]),
        "its running track does not serve both directions",
    )
    step, steps, base_run = resources.checkpoint, resources.checkpoints, resources.base_run
    margin = resources.are("overtaking")
    inside = (margin <= step) & (step <= steps - margin) & (steps > 0) & (steps < SPAN) & (np.abs(base_run) < SPAN)
    outside = resources.are("overtaking", "opposing") & ~inside
    yield outside, "its checkpoint is not inside the section"
    if not (missing | one_sided | outside).any():
        yield _too_long(flat, resources), "it is no true conflict: its window is longer than the headway"


def _too_long(flat: FlatScenario, resources: Resources) -> Flags:
    """Which slots on a running track two trains can both use, one after the other."""
    too_long = np.zeros(len(resources.kind), bool)
    for event, kind in ((DEPARTURE, "departure"), (ARRIVAL, "arrival")):
        rows = np.flatnonzero(resources.are(kind))
        starts, ends = resources.starts[:, rows], resources.ends[:, rows]
        headways = flat.headways[event, resources.way[rows]]
        for first, second in product((0, 1), repeat=2):
            both_used = (starts[first] <= ends[first]) & (starts[second] <= ends[second])
            too_long[rows] |= both_used & (ends[second] - starts[first] >= headways[:, first, second])

    least = flat.headways.min(axis=(2, 3))  # by event and way

    def at_checkpoint(way: Ints, step: Ints, steps: Ints) -> Ints:
        return ((steps - step) * least[DEPARTURE, way] + step * least[ARRIVAL, way]) // steps

    width, places = resources.end - resources.start + 1, np.array([resources.checkpoint, resources.checkpoints])
    rows = np.flatnonzero(resources.are("overtaking"))
    too_long[rows] = width[rows] > at_checkpoint(resources.way[rows], *places[:, rows])

    rows = np.flatnonzero(resources.are("opposing"))
    down, (step, steps) = resources.way[rows], places[:, rows]
    up, fastest = down + 1, _fastest_runs(flat)
    to_nearer_end = np.minimum(step, steps - step) * np.minimum(fastest[down], fastest[up]) // steps
    turning = np.minimum(least[OPPOSING, down], least[OPPOSING, up]) + 2 * to_nearer_end
    following = np.minimum(at_checkpoint(down, step, steps), at_checkpoint(up, steps - step, steps))
    too_long[rows] = width[rows] > np.minimum(turning, following)

    rows = np.flatnonzero(resources.are("section"))
    way, both = resources.way[rows], resources.direction[rows] == BOTH
    either_way = least[[FOLLOWING, OPPOSING]][:, [way, way + both]].min(axis=(0, 1))
    too_long[rows] = width[rows] - 2 > np.where(both, either_way, least[FOLLOWING, way])
    return too_long


def _fastest_runs(flat: FlatScenario) -> Ints:
    """By way, the least time that any train takes."""
    fastest, call = np.full(len(flat.open_tracks), SPAN), np.flatnonzero(flat.pure_run)
    np.minimum.at(fastest, flat.way[call], flat.planned_run[call])
    return fastest


def _member_tests(flat: FlatScenario, resources: Resources, members: Members) -> Iterator[_Test]:
    personal = resources.number[resources.are(*PERSONAL)]
    call, end, first, last = members.call, members.end, members.first, members.last
    yield ~np.isin(members.resource, personal), "prices.csv has no such pair, group, link or crossing"
    yield (last < first) | (first < -SPAN) | (last > SPAN), "first and last are not a window in whole steps"
    astray = (call < 0) | (end <= call)
    yield astray, "a member is not on its train's route"
    if astray.any():
        return
    yield (members.track < 1) | (members.track > flat.open_tracks[flat.way[call]]), "there is no such running track"
    yield (members.slack < 0) | (members.slack > flat.max_slack[call]), "its slack is not one that its train may take"
    # A hop's cost falls on its first section, so a train that takes that must have no choice in the rest.
    stops = np.append(0, np.cumsum(flat.stops))
    rigid = (flat.rigid_to[call] >= end) & (stops[end] == stops[call + 1]) & (members.stops == flat.stops[end])
    as_planned = flat.planned_to(call, members.starts) & flat.planned_to(end, members.stops)
    yield ~(as_planned & (rigid | (end == call + 1))), "a member is not one of its train's hops"


def _group_tests(flat: FlatScenario, resources: Resources, members: Members) -> Iterator[_Test]:
    in_band = np.isin(members.resource, resources.number[resources.is_band])
    crossing = np.isin(members.resource, resources.number[resources.are("crossing")])
    most = np.zeros(len(crossing), np.int64)
    most[crossing] = most_met(flat, members.take(crossing))
    capacity = resources.capacity[pd.Index(resources.number).get_indexer(pd.Index(members.resource))]
    yield crossing & (most > capacity), "it is no true conflict: more of its members than it has room for may be met"
    for rows, test, which in (
        (~in_band & ~crossing, fit_together, "two of its members"),
        (in_band, all_fit, "all its members may"),
    ):
        fits = np.zeros(len(rows), bool)
        fits[rows] = test(flat, members.take(rows))
        yield fits, f"it is no true conflict: {which} fit in one timetable"
