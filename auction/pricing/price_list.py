"""Resources with their prices, as they are posted, kept and compared."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railbid.auction.pricing.groups import Groups
from railbid.auction.railway.network import Floats, Indices, Records


class PriceList(NamedTuple):
    """Resources and their prices at one moment, the groups before the slots. Its arrays are never written to."""

    groups: Groups
    keys: Indices  # a slot's number, or a group's negative key
    prices: Floats
    capacity: Floats

    @property
    def slots(self) -> Indices:
        return self.keys[self.groups.size :]

    @property
    def rent(self) -> float:
        """The value of all capacity (Eq. 19)."""
        return float(np.einsum("i,i", self.prices, self.capacity))

    def select(self, keep: Records) -> "PriceList":
        groups = self.groups.select(keep[: self.groups.size])
        return PriceList(groups, self.keys[keep], self.prices[keep], self.capacity[keep])

    @classmethod
    def union(cls, lists: Sequence["PriceList"]) -> tuple["PriceList", Indices]:
        """Each resource of the lists once, and the place in that of each of theirs, list after list."""
        groups = Groups.none().joined(*(one.groups for one in lists))
        keys, prices, capacity = (np.concatenate([getattr(one, name) for one in lists]) for name in cls._fields[1:])
        order = np.argsort(keys >= 0, kind="stable")
        whole = cls(groups, keys[order], prices[order], capacity[order])
        whole = whole.select(np.isin(np.arange(len(keys)), np.unique(whole.keys, return_index=True)[1]))
        by_key = np.argsort(whole.keys)
        return whole, by_key[np.searchsorted(whole.keys, keys, sorter=by_key)]

    def without_bands(self) -> "PriceList":
        """Bands and crossings price their trains wherever these run, which helps a proof but not a timetable."""
        return self.select((self.keys >= 0) | (self.capacity == 1))

    def priced(self) -> "PriceList":
        """The resources whose price isn't 0."""
        return self.select(self.prices > 0)
