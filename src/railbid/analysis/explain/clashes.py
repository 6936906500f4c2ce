"""The rules that some paths, each by itself, would break with a timetable."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from railbid.analysis.explain.facts import Clash
from railbid.auction.bidding.traffic import Encounters, Traffic, crowds
from railbid.auction.railway.arrays import Indices, Minutes, Records, spread
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.timetables import names
from railbid.scenarios.separation import ARRIVAL, DEPARTURE, ENDS, FOLLOWING, OPPOSING, Passage

# In the order in which a train meets them in one section, with where: at its start, inside it, or at its end.
KINDS = (
    *(("sidetracks", 0), ("link", 0), ("departure headway", 0)),
    *(("overtaking", 1), ("following headway", 1), ("opposing headway", 1), ("arrival headway", 2), ("link", 2)),
)
SIDETRACKS, LINK_TO_IT, LINK_FROM_IT = 0, 1, 7

# Columns: the path's leg, the kind, the other train's hop, and its time.
_Found = tuple[Indices, int, Indices, Indices]


def clashes_of(traffic: Traffic, departures: Minutes) -> dict[int, list[Clash]]:
    """By train, the clashes of its path in `departures` with the other trains of `traffic`, in travel order."""
    found = [*_in_sections(traffic, departures), *_at_stations(traffic, departures), *_by_links(traffic, departures)]
    leg, kind, other, time = np.concatenate([np.array(np.broadcast_arrays(*part), np.int64) for part in found], axis=1)
    order = np.lexsort((kind, time, kind > 0, leg))
    leg, kind, other, time = leg[order], kind[order], other[order], time[order]
    scenario, legs = traffic.network.scenario, traffic.legs
    here, ahead = (names(scenario.stations)[legs[end][leg]] for end in ("station", "to"))
    words, where = (np.array(column, object)[kind] for column in zip(*KINDS, strict=True))
    place = np.where(where == 2, ahead, here)
    place[where == 1] += " – " + ahead[where == 1]
    columns = names(scenario.trains)[traffic.hops["route"][other]], words, place, scenario.rules.minutes(time)
    clashes = defaultdict(list)
    rows = map(Clash._make, zip(*(column.tolist() for column in columns), strict=True))
    for train, clash in zip(traffic.hops["train"][legs["hop"][leg]].tolist(), rows, strict=True):
        clashes[train].append(clash)
    return clashes


def on_clearest_tracks(traffic: Traffic, departures: Minutes) -> Minutes:
    """The same paths, each on the running tracks where it meets fewest trains."""
    hops = traffic.hops
    _, way = np.unique(hops[["route", "call", "starts", "stops", "slack"]], return_inverse=True)
    leaves = np.full(len(hops), UNUSED, np.int32)
    np.maximum.at(leaves, way, departures)
    within = (hops["first"] <= leaves[way]) & (leaves[way] <= hops["last"])
    within[within] = np.isfinite(traffic.network.plans.benefit[(hops["cell"] + leaves[way] - hops["first"])[within]])
    is_open = np.where(hops["tangled"], departures != UNUSED, within)  # on another track it might meet itself
    leg, left = traffic.legs_run(np.where(is_open, leaves[way], UNUSED))
    met = np.bincount(traffic.legs["hop"][leg[traffic.on_tracks(leg, left, left)[0].row]], minlength=len(hops))
    order = np.lexsort((met, ~is_open, way))
    clearest = np.zeros(len(hops), bool)
    clearest[order[np.unique(way[order], return_index=True)[1]]] = True
    return np.where(clearest, leaves[way], UNUSED).astype(np.int32)


def _in_sections(traffic: Traffic, departures: Minutes) -> Iterator[_Found]:
    leg, left = traffic.legs_run(departures)
    met, entry = traffic.on_tracks(leg, left, left)
    leg, left = leg[met.row], left[met.row]
    mine, theirs = traffic.passages(leg), traffic.passages(met.item)
    my_times = left + traffic.legs["offset"][leg] + np.outer([0, 1], mine.run)
    their_times = entry + np.outer([0, 1], theirs.run)

    def too_close(event: int) -> Records:
        """Each headway is judged in the order in which the trains come to the second one's end of it."""
        i_lead = my_times[ENDS[event][1]] < their_times[ENDS[event][1]]

        def in_order(one: Any, other: Any) -> tuple[Any, Any]:
            return np.where(i_lead, one, other), np.where(i_lead, other, one)

        first, second = map(Passage._make, in_order(mine, theirs))
        earlier, later = in_order(my_times, their_times)
        return later[ENDS[event][1]] - earlier[ENDS[event][0]] < traffic.network.headways.between(first, second)[event]

    overtakes = (mine.direction == theirs.direction) & (np.sign(my_times - their_times).prod(axis=0) < 0)
    broken = too_close(DEPARTURE), overtakes, too_close(FOLLOWING), too_close(OPPOSING), too_close(ARRIVAL)
    hop = traffic.legs["hop"][met.item]
    shift = _run_in_the_way(traffic, traffic.legs["hop"][leg], hop, entry - traffic.legs["offset"][met.item])
    for kind, rows in enumerate(broken, LINK_TO_IT + 1):
        yield leg[rows], kind, hop[rows], (their_times[KINDS[kind][1] // 2] + shift)[rows]


def _run_in_the_way(traffic: Traffic, mine: Indices, theirs: Indices, leaves: Indices) -> Indices:
    """The least shift among my runs that turns `leaves`, which stands to my first run, into a departure of theirs."""
    hops, period = traffic.hops, traffic.network.plans.period
    row, run = spread(hops["times"][mine])
    shift, theirs = run * hops["every"][mine[row]], theirs[row]
    their_run, rest = np.divmod(leaves[row] + shift - traffic.departures[theirs], np.maximum(hops["every"][theirs], 1))
    is_real = (rest == 0) & ((period > 0) | ((their_run >= 0) & (their_run < hops["times"][theirs])))
    return shift[is_real][np.unique(row[is_real], return_index=True)[1]]


def _by_links(traffic: Traffic, departures: Minutes) -> Iterator[_Found]:
    network, hops, used = traffic.network, traffic.hops, np.flatnonzero(departures != UNUSED)
    met = traffic.in_sections(used, departures[used], departures[used], network.link_clashes)
    pairs = defaultdict(list)
    for pair in network.scenario.linked_pairs:
        pairs[pair[1:5]].append(pair)

    def is_broken(first: int, leaves: int, second: int, follows: int) -> bool:
        """Two hops can be linked at both their ends, and the table of clashes doesn't say which link it means."""
        lag = follows - leaves - hops["run"][first]
        linked = pairs[*hops[["route", "end_call"]][first].item(), *hops[["route", "call"]][second].item()]
        lags = ((p, p.least + (lag - p.least) % p.modulus if p.modulus else lag) for p in linked)
        return any(not pair.least <= lag <= (lag if pair.most is None else pair.most) for pair, lag in lags)

    for mine, theirs in zip(used[met.row], met.item, strict=True):
        left, other = departures[mine], traffic.departures[theirs]
        if is_broken(theirs, other, mine, left):
            yield hops["first_leg"][[mine]], LINK_TO_IT, theirs, other + hops["run"][theirs]
        if is_broken(mine, left, theirs, other):
            yield hops["end_leg"][[mine]] - 1, LINK_FROM_IT, theirs, other


def _at_stations(traffic: Traffic, departures: Minutes) -> Iterator[_Found]:
    for hop, met, full in full_sidetracks(traffic, departures):
        met = met.where(full.sum(axis=0) > 0)
        yield traffic.hops["first_leg"][[hop]], SIDETRACKS, met.item, met.first - traffic.hops["sidetrack"][met.item]


def full_sidetracks(
    traffic: Traffic, departures: Minutes, first_hop: int = 0, present: Records | None = None
) -> Iterator[tuple[int, Encounters, Records]]:
    """Each stay of some paths that finds no room among the trains that are `present`, or else all, and its own runs.

    It yields the hop, the others' stays, and for each moment without room a row that marks those that are there.
    """
    train, (hop, first, last) = traffic.hops["train"], traffic.stays(departures, first_hop)
    own, since, until = traffic.stays(departures, first_hop, every_period=True)
    met = traffic.on_sidetracks(hop, first, last)
    met = met if present is None else met.where(present[met.train])
    bounds, room = np.searchsorted(met.row, np.arange(len(hop) + 1)), traffic.capacity(hop)
    for stay in np.flatnonzero(np.diff(bounds) >= np.where(traffic.hops["every"][hop], 1, room)).tolist():
        others = Encounters._make(column[bounds[stay] : bounds[stay + 1]] for column in met)
        mine = np.flatnonzero((since <= last[stay]) & (until >= first[stay]))
        mine = mine[train[own[mine]] == train[hop[stay]]]
        stays = np.append(others.first, since[mine]), np.append(others.last, until[mine])
        if len(full := crowds(*stays, room[stay] + 1, first[stay])):
            yield hop[stay], others, full[:, : len(others.row)]
