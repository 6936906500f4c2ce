"""Links as clashes: a link forbids some lags between the hop that arrives and the hop that leaves.

So it binds only if both trains run, and whatever keeps clashes out of a timetable, or prices them, does so for links.
"""

from collections.abc import Iterator

import numpy as np

from railbid.auction.railway.arrays import Indices, Records, multiples, spread
from railbid.auction.railway.calls import Calls
from railbid.auction.railway.hops import entries
from railbid.scenarios.model import Scenario

HopPairs = tuple[Indices, Indices, Indices, Indices]  # one hop, another, and the least and greatest lag of a clash

NO_LIMIT = 1 << 27


def lag_range(hops: Records, one: Indices, other: Indices) -> tuple[Indices, Indices]:
    """The least and the greatest departure of `other` less that of `one`, by their windows."""
    return hops["first"][other] - hops["last"][one], hops["last"][other] - hops["first"][one]


class Links:
    """The scenario's linked pairs that some lag can break, each with its two ranges of hops."""

    def __init__(self, scenario: Scenario, calls: Calls, hops: Records) -> None:
        pairs = [pair._replace(most=NO_LIMIT if pair.most is None else pair.most)[1:] for pair in scenario.linked_pairs]
        table = np.array(pairs, np.int64).reshape(-1, 7)
        table = table[(table[:, 6] == 0) | (table[:, 5] - table[:, 4] < table[:, 6] - 1)]
        first, arrival, second, departure, self._least, self._most, self._modulus = table.T
        self._hops, self._periodic = hops, calls.period > 0

        def ranges(end: str, route: Indices, call: Indices) -> tuple[Indices, Indices]:
            listed, wanted = entries(calls, hops["route"], hops[end]), entries(calls, route, call)
            start = np.searchsorted(listed, wanted)
            return start, np.searchsorted(listed, wanted, "right") - start

        self._arriving, self._leaving = ranges("end_call", first, arrival), ranges("call", second, departure)

    def hops(self) -> Indices:
        """Those that a link binds."""
        starts, counts = np.concatenate([self._arriving, self._leaving], axis=1)
        row, place = spread(counts)
        return np.unique(starts[row] + place)

    def count(self) -> int:
        """The most rows that `broken` yields."""
        widest = int((self._hops["last"] - self._hops["first"]).max(initial=0))
        intervals = 2 + self._periodic * 2 * widest // np.maximum(self._modulus, 1)
        return int((self._arriving[1] * self._leaving[1] * intervals).sum())

    def broken(self) -> Iterator[HopPairs]:
        """The lags of the departures at which a link is broken."""
        hops = self._hops
        link, place = spread(self._arriving[1] * self._leaving[1])
        arriving, leaving = np.divmod(place, self._leaving[1][link])
        one, other = self._arriving[0][link] + arriving, self._leaving[0][link] + leaving
        soonest, latest = self._least[link] + hops["run"][one], self._most[link] + hops["run"][one]
        least, most = lag_range(hops, one, other)
        if self._periodic:
            low, high = latest + 1, soonest + self._modulus[link] - 1
            row, shift = multiples(least - high, most - low, self._modulus[link])
            yield one[row], other[row], low[row] + shift, high[row] + shift
            return
        # The open end lies so far out that the nearer end of the clash is always the way out of it.
        for low, high in ((2 * least - soonest, soonest - 1), (latest + 1, 2 * most - latest)):
            possible = (low <= most) & (high >= least) & (low <= high)
            yield one[possible], other[possible], low[possible], high[possible]
