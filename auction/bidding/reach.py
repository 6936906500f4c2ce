"""Windows that end sooner, so that a search has fewer cells. Each cell keeps its place in the arrays.

A train's *delay* at a hop is its departure less its pace, and never falls.
"""

import numpy as np

from railbid.auction.railway.network import Floats, Indices, Plans, Records

WIDE = 8  # the slowness from which it pays


def cut_at(hops: Records, delays: Indices) -> Records:
    """A copy of the hops, each without the departures beyond its delay. A train that can meet itself keeps them all."""
    hops = hops.copy()
    cut = (hops["first"] <= hops["last"]) & ~hops["tangled"]
    hops["last"][cut] = np.clip(delays + hops["pace"], hops["first"], hops["last"])[cut]
    return hops


class Reach:
    """Rules out the paths that end too late to match a surplus which their train is known to have, even for free."""

    def __init__(self, plans: Plans) -> None:
        hops = self._hops = plans.hops
        cells = [plans.benefit[hop["cell"] : hop["cell"] + hop["last"] - hop["first"] + 1] for hop in hops]
        most = np.zeros((hops["route"].max(initial=0) + 1, hops["call"].max(initial=0) + 1))
        np.maximum.at(most, (hops["route"], hops["call"]), [own.max(initial=0) for own in cells] * ~hops["final"])
        self._final = np.flatnonzero(hops["final"])
        # By final hop, from its last departure backwards: the most that a path can earn if it leaves no sooner.
        self._most = [np.maximum.accumulate(cells[hop][::-1]) + most[hops["route"][hop]].sum() for hop in self._final]

    def hops(self, surpluses: Floats) -> Records:
        """The hops that a best path may take, if each train has a path that leaves it this much."""
        final, delays = self._hops[self._final], np.zeros(self._hops["route"].max(initial=0) + 1, np.int64)
        least = (surpluses - 1e-9 * np.abs(surpluses))[final["train"]]
        too_late = np.array([most.searchsorted(floor) for most, floor in zip(self._most, least, strict=True)], int)
        np.maximum.at(delays, final["route"], final["last"] - too_late - final["pace"])
        return cut_at(self._hops, delays[self._hops["route"]])
