"""Crossings: resources which say that two opposing trains on single track must pass each other at some station.

A *sign* is a pair of members which show who goes first through a section: one train leaves by a time, and the other
arrives too late to have cleared the section by then. Before they cross, the signs are for one train, and afterwards for
the other. At a station, signs for the two in turn leave no time at which both can be there. So wherever they cross, a
member is missed that could otherwise be met. Cliques miss this, since half trains can cross in different sections.
"""

from typing import NamedTuple

import numpy as np

from railbid.auction.kernels import inner, int64, kernel
from railbid.auction.pricing.groups import EVER, MEMBER, WHOLE, Groups, Support
from railbid.auction.pricing.rigid import MOST_CLASHES
from railbid.auction.railway.arrays import Indices, Records, record_type, records, spread
from railbid.auction.railway.network import Floats, Network
from railbid.scenarios.separation import OPPOSING

LEAST_EXCESS, SIGN_COST = 0.1, 0.02  # trains. The latter keeps a resource short
MOST_SIGNS, MOST_TIMES = 24, 512  # of a resource, and tried at a station
BLUR = 0.1  # of each bid is spread over the minutes around it, which puts a sign where it is hard to dodge

# One train's hops through one section, with the opposing headway that it keeps and its least dwell before them.
PASSAGE = record_type((np.int32, ("first_hop", "end_hop", "headway", "dwell")))
# `station` counts the meetings before the one that the first train enters there. Side 1 is for the second train.
SIGN = record_type((np.int32, ("station", "side", "time")))


class Meetings(NamedTuple):
    """Where two trains run against each other on single track, section by section as the first of them goes."""

    start: Indices  # stretch s is the meetings from start[s] to start[s + 1]
    passages: Records  # by meeting and side
    has_loop: np.ndarray  # by meeting: whether they can cross at the station before it


def single_track_meetings(network: Network) -> Meetings:
    """The stretches of single track on which two trains can meet."""
    hops, scenario, legs = network.plans.hops, network.scenario, network.legs[network.plans.hops["first_leg"]]
    single = np.array([(each.own_tracks, each.open_tracks) == (0, 1) for each in scenario.sections], bool)
    if not single.any() or len(network.clashes.rows) > MOST_CLASHES:
        return Meetings(np.zeros(1, np.int64), np.empty((0, 2), PASSAGE), np.empty(0, bool))
    begins = np.flatnonzero((np.diff(hops["route"], prepend=-1) != 0) | (np.diff(hops["call"], prepend=-1) != 0))
    ends, hop, leg = np.append(begins[1:], len(hops)), hops[begins], legs[begins]
    headway = network.headways.least[OPPOSING].min(axis=(2, 3))[leg["section"], leg["direction"]]
    dwell = np.minimum.reduceat(hops["least_dwell"], begins)
    passages = records(PASSAGE, len(begins), first_hop=begins, end_hop=ends, headway=headway, dwell=dwell)

    of_hop, train, way = spread(ends - begins)[0], hop["train"].copy(), 2 * leg["section"] + leg["direction"]
    one, other = of_hop[network.clashes.hop_of_row()], of_hop[network.clashes.rows["other"]]
    meet = (train[one] < train[other]) & (way[one] == way[other] ^ 1) & single[way[one] // 2]
    one, other = np.divmod(np.unique(one[meet] * len(begins) + other[meet]), len(begins))
    order = np.lexsort((one, one + other, hop["route"][other], hop["route"][one]))
    one, other = one[order], other[order]
    goes_on = (np.diff(one, prepend=-2) == 1) & (np.diff(other, prepend=-2) == -1)
    goes_on &= (hop["call"][one] > 0) & ~hop["final"][other]
    halts = np.array([each.shared and not each.through_track and each.sidetracks < 2 for each in scenario.stations])
    start = np.append(np.flatnonzero(~goes_on), len(one))
    return Meetings(start, passages[np.stack([one, other], axis=1)], ~halts[hop["station"][one]])


def find_crossings(hops: Records, meetings: Meetings, support: Support, minute: int) -> Groups:
    """The most overused crossing of each stretch that has one."""
    counts, signs = np.zeros(len(meetings.start) - 1, np.int64), np.empty((len(meetings.start), MOST_SIGNS), SIGN)
    scratch = np.empty((4, MOST_TIMES)), np.empty((2, MOST_TIMES), np.int64)
    _separate(hops, meetings, support, minute, *scratch, signs, counts)
    groups = _as_groups(hops, meetings, signs[spread(counts)], counts[counts > 0])
    too_early = groups.members["last"] < 0
    return groups.select(np.bincount(groups.owners(), too_early, groups.size) == 0)


def are_crossings(hops: Records, meetings: Meetings, groups: Groups) -> np.ndarray:
    """For each group, whether it is a true crossing with its members as `find_crossings` lists them."""
    firsts = meetings.passages["first_hop"].tolist()
    places = {tuple(pair[:: 1 - 2 * side]): (at + side, side) for at, pair in enumerate(firsts) for side in (0, 1)}

    def holds(group: int) -> bool:
        members = groups.members[groups.start[group] : groups.start[group + 1]]
        runs = members[np.flatnonzero(np.diff(members["first"] == EVER, prepend=True))]
        late, early = runs[::2], runs[1::2]
        found = [places.get(pair) for pair in zip(early["hop"].tolist(), late["hop"].tolist(), strict=False)]
        if len(found) < 2 or len(late) != len(early) or None in found:
            return False
        station, side = np.array(found).T
        signs = records(SIGN, len(side), station=station, side=side, time=late["first"] + hops["run"][late["hop"]] - 1)
        rebuilt = _as_groups(hops, meetings, signs, np.array([len(signs)]))
        is_same = np.array_equal(rebuilt.members, members) and rebuilt.capacity[0] == groups.capacity[group]
        return is_same and _form_a_chain(meetings, signs)

    return np.array([holds(group) for group in range(groups.size)], bool)


def _form_a_chain(meetings: Meetings, signs: Records) -> bool:
    """Whether one sign opens and one closes a stretch, and they take turns at each station with a loop in between."""
    station, side = signs["station"], signs["side"]
    between, leaves = np.arange(station[0] + 1, station[-1]), meetings.passages[station - side, side]
    follows = (np.diff(side) != 0) & (np.diff(signs["time"]) >= np.maximum(leaves["headway"] - leaves["dwell"], 0)[:-1])
    return bool(
        (side[0], side[-1]) == (0, 1)
        and station[0] < station[1]
        and station[-2] < station[-1]
        and np.where(np.diff(station) == 0, follows, np.diff(station) > 0).all()
        and not np.isin(between, meetings.start).any()
        and np.isin(between[meetings.has_loop[between]], station).all()
    )


def _as_groups(hops: Records, meetings: Meetings, signs: Records, counts: Indices) -> Groups:
    """There is room for a member of each sign and one more at each station that has any, less the one that's missed."""
    owner, meeting, side = spread(counts)[0], signs["station"] - signs["side"], signs["side"]
    passages = meetings.passages[meeting[:, None], np.stack([1 - side, side], axis=1)].ravel()
    passage, variant = spread(passages["end_hop"] - passages["first_hop"])
    hop, time, leaves = passages["first_hop"][passage] + variant, signs["time"][passage // 2], passage % 2 == 1
    soonest = time + 1 - hops["run"][hop]
    last = np.where(leaves, time + passages["headway"][passage], np.maximum(hops["last"][hop], soonest))
    last[~leaves & (soonest < 0)] = EVER  # which would be taken for the other kind of member
    members = records(MEMBER, len(hop), hop=hop, first=np.where(leaves, EVER, soonest), last=last)
    new_station = (np.diff(signs["station"], prepend=-1) != 0) | (np.diff(owner, prepend=-1) != 0)
    capacity = counts + np.bincount(owner[new_station], minlength=len(counts)) - 1
    return Groups.of_sizes(np.bincount(owner[passage // 2], minlength=len(counts)), members, capacity)


@kernel
def _separate(
    hops: Records,
    meetings: Meetings,
    support: Support,
    minute: int,
    gains: Floats,
    before: Indices,
    found: Records,
    counts: Indices,
) -> None:
    """Walk along each stretch with the best `chain` of signs so far, which any station may close or begin afresh."""
    chain = found[len(counts)]
    for stretch in range(len(counts)):
        first, end = meetings.start[stretch], meetings.start[stretch + 1]
        most, excess, length = LEAST_EXCESS, -np.inf, 0
        for station in range(first, end + 1 if end > first + 1 else 0):
            low, high = _span(hops, meetings.passages[max(station - 1, first) : min(station + 1, end)], support)
            stride = (high - low + 4 * minute) // MOST_TIMES + 1
            low, size = low - 2 * minute, (high - low + 4 * minute) // stride + 1
            for side in range(int(station == end), 1 + int(station > first)):
                pair = meetings.passages[station - side]
                _weigh_signs(hops, pair[side], pair[1 - side], support, low, stride, minute, gains[side, :size])
            if excess > 0 and chain[0].station < station - 1:
                best = _highest(gains[1, :size])
                if excess + gains[1, best] - 1 > most:
                    most, counts[stretch] = excess + gains[1, best] - 1, length + 1
                    _note(chain[length], station, 1, low + best * stride)
                    for index in range(length + 1):
                        found[stretch, index] = chain[index]
            if station < end:
                if excess > 0 and meetings.has_loop[station]:
                    leaving = meetings.passages[station, 0], meetings.passages[station - 1, 1]
                    side, at = _best_turns(leaving[0], leaving[1], stride, size, gains, before)
                    excess, count = excess + gains[2 + side, at] - 1, 0
                    while at >= 0 and length + count < MOST_SIGNS - 1:
                        for index in range(length + count, length, -1):
                            chain[index] = chain[index - 1]
                        _note(chain[length], station, side, low + at * stride)
                        side, at, count = 1 - side, before[side, at], count + 1
                    excess, length = excess if at < 0 else -np.inf, length + count
                best = _highest(gains[0, :size])
                if gains[0, best] > excess:
                    excess, length = gains[0, best], 1
                    _note(chain[0], station, 0, low + best * stride)


@inner
def _span(hops: Records, pairs: Records, support: Support) -> tuple[int, int]:
    """The times at which the trains are bid to be in the section or two beside a station."""
    low, high = int64(1 << 30), int64(0)
    for pair in range(len(pairs)):
        for passage in pairs[pair]:
            for node in support.nodes[support.start[passage.first_hop] : support.start[passage.end_hop]]:
                low, high = min(low, int64(node.time)), max(high, int64(node.time + hops[node.hop].run))
    return min(low, high), high


@inner
def _weigh_signs(
    hops: Records,
    early: np.record,
    late: np.record,
    support: Support,
    low: int,
    stride: int,
    minute: int,
    gains: Floats,
) -> None:
    """For the times from `low` on: the share of `late` that arrives later, and of `early` that has left, less 1."""
    level = -1.0
    for at in range(len(gains)):
        gains[at] = 0.0
    for sign in (1, -1):
        passage = early if sign > 0 else late
        for node in support.nodes[support.start[passage.first_hop] : support.start[passage.end_hop]]:
            time = node.time + (-passage.headway if sign > 0 else hops[node.hop].run)
            gains[min(max((time - low + stride - 1) // stride, 0), len(gains) - 1)] += sign * node.share / WHOLE
            level += (sign < 0) * node.share / WHOLE
    rate, past, coming = stride / (stride + minute), level, 0.0
    for at in range(len(gains)):
        level += gains[at]
        past += rate * (level - past)
        gains[at] = level + BLUR / 2 * (past - level)
    for at in range(len(gains) - 1, -1, -1):
        coming = gains[at] if at == len(gains) - 1 else coming + rate * (gains[at] - coming)
        gains[at] += BLUR / 2 * (coming - gains[at]) - SIGN_COST


@inner
def _best_turns(
    first: np.record, second: np.record, stride: int, size: int, gains: Floats, before: Indices
) -> tuple[int, int]:
    """The side and time of the last of a station's best signs. Rows 2 and 3 of `gains` get the sums that end so."""
    best_side, best_at, leading, following = 0, 0, -1, -1
    for at in range(size):
        for side in range(2):
            # A train has to stay longer than it must, to be there both for its own sign and the next.
            waits = max(first.headway - first.dwell, 0) if side else max(second.headway - second.dwell, 1)
            earlier, latest = at - (waits + stride - 1) // stride, following if side else leading
            if earlier >= 0 and gains[3 - side, earlier] > (gains[3 - side, latest] if latest >= 0 else 0.0):
                latest = earlier
            leading, following = (leading, latest) if side else (latest, following)
            before[side, at] = latest
            gains[2 + side, at] = gains[side, at] + (gains[3 - side, latest] if latest >= 0 else 0.0)
            if gains[2 + side, at] > gains[2 + best_side, best_at]:
                best_side, best_at = side, at
    return best_side, best_at


@inner
def _highest(gains: Floats) -> int:
    best = 0
    for at in range(len(gains)):
        best = at if gains[at] > gains[best] else best
    return best


@inner
def _note(sign: np.record, station: int, side: int, time: int) -> None:
    sign.station, sign.side, sign.time = station, side, time
