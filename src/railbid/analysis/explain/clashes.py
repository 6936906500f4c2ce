"""The rules that some paths, each by itself, would break with a timetable."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from railbid.analysis.explain.facts import Clash
from railbid.auction.bidding.traffic import Traffic, crowds
from railbid.auction.railway.arrays import Indices, Minutes, Records
from railbid.auction.railway.hops import UNUSED
from railbid.auction.railway.timetables import names
from railbid.scenarios.separation import ARRIVAL, DEPARTURE, ENDS, FOLLOWING, OPPOSING, Passage

KINDS = ("sidetracks", "departure headway", "overtaking", "following headway", "opposing headway", "arrival headway")

# Columns: the path's leg, the kind, the other train, and its time.
_Found = tuple[Indices, int, Indices, Indices]


def clashes_of(traffic: Traffic, departures: Minutes) -> dict[int, list[Clash]]:
    """By train, the clashes of its path in `departures` with the other trains of `traffic`, in travel order."""
    found = [*_in_sections(traffic, departures), _at_stations(traffic, departures)]
    leg, kind, other, time = np.concatenate([np.array(np.broadcast_arrays(*part), np.int64) for part in found], axis=1)
    order = np.lexsort((kind, time, kind > 0, leg))
    leg, kind, other, time = leg[order], kind[order], other[order], time[order]
    scenario, legs = traffic.network.scenario, traffic.legs
    here, ahead = (names(scenario.stations)[legs[end][leg]] for end in ("station", "to"))
    place, inside = np.where(kind == len(KINDS) - 1, ahead, here), (kind > 1) & (kind < len(KINDS) - 1)
    place[inside] += " – " + ahead[inside]
    columns = names(scenario.trains)[other], np.array(KINDS, object)[kind], place, scenario.rules.minutes(time)
    clashes = defaultdict(list)
    rows = map(Clash._make, zip(*(column.tolist() for column in columns), strict=True))
    for train, clash in zip(traffic.hops["train"][legs["hop"][leg]].tolist(), rows, strict=True):
        clashes[train].append(clash)
    return clashes


def on_clearest_tracks(traffic: Traffic, departures: Minutes) -> Minutes:
    """The same paths, each on the running tracks where it meets fewest trains."""
    hops = traffic.hops
    _, way = np.unique(hops[["train", "call", "starts", "stops", "slack"]], return_inverse=True)
    leaves = np.full(len(hops), UNUSED, np.int32)
    np.maximum.at(leaves, way, departures)
    leg, left = traffic.legs_run(leaves[way])
    met = np.bincount(traffic.legs["hop"][leg[traffic.on_tracks(leg, left, left)[0].row]], minlength=len(hops))
    order = np.lexsort((met, way))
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
    for kind, rows in enumerate(broken, 1):
        yield leg[rows], kind, met.train[rows], their_times[int(kind == len(KINDS) - 1), rows]


def _at_stations(traffic: Traffic, departures: Minutes) -> _Found:
    hop, first, last = traffic.stays(departures)
    met = traffic.on_sidetracks(hop, first, last)
    bounds, room = np.searchsorted(met.row, np.arange(len(hop) + 1)), traffic.capacity(hop)
    in_the_way = np.zeros(len(met.row), bool)
    for stay in np.flatnonzero(np.diff(bounds) >= room).tolist():
        rows = slice(bounds[stay], bounds[stay + 1])
        in_the_way[rows] = crowds(met.first[rows], met.last[rows], room[stay], first[stay]).any(axis=0)
    met = met.where(in_the_way)
    return traffic.hops["first_leg"][hop[met.row]], 0, met.train, met.first - traffic.hops["sidetrack"][met.item]
