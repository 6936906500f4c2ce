"""Personalised resources: sets of departure windows of named trains, of which a valid timetable can meet only so many.

Most are cliques, with room for one. Those with more room are bands and crossings.
"""

from typing import NamedTuple

import numpy as np

from railbid.auction.railway.arrays import Floats, record_type, records
from railbid.auction.railway.network import Indices, Network, Records

WHOLE = 1 << 16  # one train. Shares are whole numbers, which are quick and add up alike in any order
LEAST_SHARE = 0.02  # of a train's bids, for a cell to count
EVER = -1  # the `first` of a member that has only to leave by its `last`
LEAST_EXCESS = WHOLE // 20  # for a resource to be opened

# `sooner` and `later` are the hop's shares up to this time and from it on, both with its own.
NODE = record_type((np.int32, ("hop", "time", "share", "sooner", "later")))
MEMBER = record_type((np.int32, ("hop", "first", "last")))


class Groups(NamedTuple):
    """Group g's members are members[start[g]:start[g + 1]]. The first is the hop around which it was found."""

    start: Indices
    members: Records
    capacity: Indices

    @classmethod
    def none(cls) -> "Groups":
        """No groups."""
        return cls(np.zeros(1, np.int64), np.empty(0, MEMBER), np.empty(0, np.int64))

    @classmethod
    def of_sizes(cls, sizes: Indices, members: Records, capacity: Indices) -> "Groups":
        """Groups with these numbers of members."""
        return cls(np.concatenate([[0], np.cumsum(sizes)]), members, capacity)

    @property
    def size(self) -> int:
        """The number of groups."""
        return len(self.start) - 1

    def owners(self) -> Indices:
        """The group of each member."""
        return np.repeat(np.arange(self.size), np.diff(self.start))

    def are_open_ended(self) -> np.ndarray:
        """By group, whether it has a member that is met by leaving at any time up to its last, as crossings do."""
        return np.bincount(self.owners(), self.members["first"] == EVER, self.size) > 0

    def select(self, keep: np.ndarray) -> "Groups":
        """The groups where the mask `keep` is true."""
        sizes = np.diff(self.start)
        return Groups.of_sizes(sizes[keep], self.members.compress(np.repeat(keep, sizes)), self.capacity[keep])

    def joined(self, *more: "Groups") -> "Groups":
        """These groups, and then the others."""
        parts = [(np.diff(part.start), part.members, part.capacity) for part in (self, *more)]
        sizes, members, capacity = map(np.concatenate, zip(*parts, strict=True))
        return Groups.of_sizes(sizes, members.view(MEMBER), capacity)

    def keys(self) -> Indices:
        """A negative number for each group that depends only on its members, to tell a new group from an open one."""
        mixed = np.zeros(len(self.members), np.uint64)
        for field in MEMBER.names or ():
            mixed = (mixed + self.members[field].astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(29)
        return -1 - (np.add.reduceat(mixed, self.start[:-1]) >> np.uint64(2)).astype(np.int64)


def count_trains(network: Network, groups: Groups) -> Indices:
    """How many trains each group is for."""
    trains = len(network.plans.trains)
    pairs = np.unique(groups.owners() * trains + network.plans.hops["train"][groups.members["hop"]])
    return np.bincount(pairs // max(trains, 1), minlength=groups.size)


class Support(NamedTuple):
    """The cells that are being bid, where groups are sought: hop h's are nodes[start[h]:start[h + 1]], by time."""

    start: Indices
    nodes: Records


def support_of(hops: Records, shares: Floats, least: float = LEAST_SHARE) -> Support:
    """The cells whose average demand, in `shares`, is at least `least` of a train."""
    cells = np.flatnonzero(shares >= least)
    start = np.searchsorted(cells, np.append(hops["cell"], len(shares)))
    hop = np.repeat(np.arange(len(hops)), np.diff(start))
    share = np.rint(WHOLE * shares[cells]).astype(np.int64)
    before = np.concatenate([[0], np.cumsum(share)])
    sooner, later = before[1:] - before[start[hop]], before[start[hop + 1]] - before[:-1]
    time = cells + (hops["first"] - hops["cell"])[hop]
    return Support(start, records(NODE, len(cells), hop=hop, time=time, share=share, sooner=sooner, later=later))
