"""The cells that are being bid, with their average demand: what the searches for personalised resources read."""

from typing import NamedTuple

import numpy as np

from railbid.auction.railway.arrays import Floats, Indices, Records, record_type, records

WHOLE = 1 << 16  # one train. Shares are whole numbers, which are quick and add up alike in any order
LEAST_SHARE = 0.02  # of a train's bids, for a cell to count
LEAST_EXCESS = WHOLE // 20  # for a resource to be opened

# `sooner` and `later` are the hop's shares up to this time and from it on, both with its own.
NODE = record_type((np.int32, ("hop", "time", "share", "sooner", "later")))


class Support(NamedTuple):
    """Hop h's cells are nodes[start[h]:start[h + 1]], by time."""

    start: Indices
    nodes: Records


def support_of(hops: Records, shares: Floats) -> Support:
    """The cells whose average demand, in `shares`, is worth counting."""
    cells = np.flatnonzero(shares >= LEAST_SHARE)
    start = np.searchsorted(cells, np.append(hops["cell"], len(shares)))
    hop = np.repeat(np.arange(len(hops)), np.diff(start))
    share = np.rint(WHOLE * shares[cells]).astype(np.int64)
    before = np.concatenate([[0], np.cumsum(share)])
    sooner, later = before[1:] - before[start[hop]], before[start[hop + 1]] - before[:-1]
    time = cells + (hops["first"] - hops["cell"])[hop]
    return Support(start, records(NODE, len(cells), hop=hop, time=time, share=share, sooner=sooner, later=later))
