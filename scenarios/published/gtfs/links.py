"""One train for trips that a vehicle makes one after the other, onwards along the line."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from railbid.scenarios import limits
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.published.gtfs.feed import Feed
from railbid.scenarios.published.runs import Run

_SAME_VEHICLE = ("4", "5")  # as a transfer_type
_LAYOVER = 30 * 60  # seconds, after which a block's next trip is another train


def link(runs: Sequence[Run], blocks: Mapping[str, str], feed: Feed) -> list[Run]:
    """Join the runs that transfers.txt links, and then those that follow each other in a block.

    `blocks` has each trip's block_id. Where portions join or part, one goes through and the others end or start there.
    """
    of_trip, of_block = defaultdict(list), defaultdict(list)
    for i in sorted(range(len(runs)), key=lambda i: runs[i].start):
        of_trip[runs[i].sources[0]].append(i)
        of_block[blocks[runs[i].sources[0]]].append(i)
    transfers = list(_transfers(feed))
    links = [(i, j, 60 * limits.DURATION) for one, other in transfers for i in of_trip[one] for j in of_trip[other]]
    linked = {one for one, _ in transfers}  # a transfer overrules the block
    for block, members in of_block.items():
        if block and all(runs[i].end <= runs[j].start for i, j in pairwise(members)):  # else it is no one vehicle
            links += [(i, j, _LAYOVER) for i, j in pairwise(members) if runs[i].sources[0] not in linked]
    onward: dict[int, int] = {}
    continuations = set()
    for i, j, longest in sorted(links, key=lambda found: runs[found[1]].start - runs[found[0]].end):
        one, other = runs[i], runs[j]
        meet = one.timings[-1].station == other.timings[0].station and one.down == other.down
        if meet and 0 <= other.start - one.end <= longest and i not in onward and j not in continuations:
            onward[i] = j
            continuations.add(j)

    def whole(i: int) -> Run:
        return runs[i].followed_by(whole(onward[i])) if i in onward else runs[i]

    return [whole(i) for i in range(len(runs)) if i not in continuations]


def _transfers(feed: Feed) -> Iterator[tuple[str, str]]:
    """The pairs of trips that one vehicle makes. An import can do without them, so a fault is only noted."""
    try:
        for chunk in feed.chunks("transfers.txt", ["transfer_type"], ["from_trip_id", "to_trip_id"]):
            rows = chunk.take(chunk.parse("transfer_type", _SAME_VEHICLE.__contains__, bool))
            yield from zip(rows.text("from_trip_id"), rows.text("to_trip_id"), strict=True)
    except RailbidError as error:
        feed.notes.append(f"transfers.txt is not used: {error}")
