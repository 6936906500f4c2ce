"""Trips that belong together: one vehicle's, which are one train if it goes on, and those that connect."""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railbid.scenarios import limits
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.problems import counted
from railbid.scenarios.published.gtfs import cells
from railbid.scenarios.published.gtfs.service_day import ServiceDay
from railbid.scenarios.published.runs import Connection, PublishedRun
from railbid.scenarios.published.wording import grouped

_SAME_VEHICLE, _TIMED = (4, 5), (1, 2)  # as a transfer_type
_LAYOVER = 30 * 60  # seconds, after which a block's next trip is another train
_LONGEST = 60 * limits.DURATION
_NEVER = 1 << 40
_TURN_ROUND, _CHANGE = 5 * 60, 2 * 60  # the seconds that these need, unless the feed or its times say less


class _Transfer(NamedTuple):
    first: str
    second: str
    stop_id: str
    type: int
    seconds: int


def link(
    runs: Sequence[PublishedRun], blocks: Mapping[str, str], day: ServiceDay, stations: Sequence[int], patterns: bool
) -> tuple[list[PublishedRun], list[Connection]]:
    """The runs, joined where a vehicle goes on, and with `patterns` the turn-rounds and timed transfers.

    `blocks` has each trip's block_id, and `stations` each place's station in the feed. Where portions join or part,
    one goes through and the others end or start there.
    """
    in_order = sorted(range(len(runs)), key=lambda i: runs[i].start)
    of_trip = grouped((runs[i].sources[0], i) for i in in_order)
    transfers = list(_transfers(day, _SAME_VEHICLE + _TIMED * patterns))
    onward = [transfer[:2] for transfer in transfers if transfer.type in _SAME_VEHICLE]
    pairs = [(i, j, _LONGEST) for one, other in onward for i in of_trip[one] for j in of_trip[other]]
    linked = {one for one, _ in onward}  # a transfer overrules the block
    for block, members in grouped((blocks[runs[i].sources[0]], i) for i in in_order).items():
        if block and all(runs[i].end <= runs[j].start for i, j in pairwise(members)):  # else it is no one vehicle
            pairs += [(i, j, _LAYOVER) for i, j in pairwise(members) if runs[i].sources[0] not in linked]
    trains, connections = {i: [i] for i in range(len(runs))}, []  # by the first and by the last of their runs
    ending = dict(trains)
    for i, j, longest in sorted(pairs, key=lambda pair: runs[pair[1]].start - runs[pair[0]].end):
        one, other, station = runs[i], runs[j], runs[j].timings[0].station
        if (
            one.timings[-1].station != station
            or one.cut[1]
            or other.cut[0]
            or not 0 <= other.start - one.end < _LONGEST
        ):
            continue
        ways = [{s for k in train for s in runs[k].stations} for train in (ending.get(i, ()), trains.get(j, ()))]
        if other.start - one.end <= longest and ways[0] & ways[1] == {station}:
            train = ending.pop(i) + trains.pop(j)
            trains[train[0]] = ending[train[-1]] = train
        elif patterns:
            least = min(_TURN_ROUND, other.start - one.end)
            connections.append(Connection(one.sources[0], other.sources[0], station, least))
    for transfer in (transfer for transfer in transfers if transfer.type in _TIMED):
        first, second = ([runs[i] for i in of_trip[trip]] for trip in transfer[:2])
        connections += _changes(transfer, first, second, day.stations.station_with(transfer.stop_id), stations)
    return [reduce(PublishedRun.followed_by, (runs[i] for i in train)) for train in trains.values()], connections


def _changes(
    transfer: _Transfer, first: list[PublishedRun], second: list[PublishedRun], at: int | None, stations: Sequence[int]
) -> Iterator[Connection]:
    """A timed transfer at the feed's station `at`, or if it names none, wherever both call. It must be possible."""
    arrivals = {hop.destination: hop.arrival for run in first for hop in run.hops}
    for hop in (hop for run in second for hop in run.hops):
        if at in (None, stations[hop.origin]) and (lag := hop.departure - arrivals.get(hop.origin, _NEVER)) >= 0:
            yield Connection(transfer.first, transfer.second, hop.origin, min(lag, transfer.seconds or _CHANGE))
            return


def _transfers(day: ServiceDay, types: tuple[int, ...]) -> Iterator[_Transfer]:
    """The day's transfers from trip to trip. An import can do without them, so a fault is only noted."""
    columns, general = ["from_trip_id", "to_trip_id", "from_stop_id"], 0
    try:
        for chunk in day.feed.chunks("transfers.txt", ["transfer_type"], [*columns, "min_transfer_time"]):
            kinds = chunk.parse("transfer_type", lambda cell: cells.whole(cell or "0"), otherwise=0)
            rows = chunk.take(wanted := np.isin(kinds, types))
            seconds = rows.parse("min_transfer_time", lambda cell: cells.whole(cell or "0"), otherwise=0).tolist()
            for transfer in map(_Transfer, *map(rows.text, columns), kinds[wanted].tolist(), seconds):
                general += transfer.type == _TIMED[0] and not (transfer.first and transfer.second)
                if transfer.second not in day.idle_trips:
                    yield transfer
    except RailbidError as error:
        day.feed.notes.append(f"transfers.txt is not used: {error}")
    if general:
        day.feed.notes.append(f"No link is made of {counted(general, 'timed transfer')} without both trips' ids.")
