"""Watches the bids for trains that keep clashing in ways that slot prices miss."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from railbid.auction.draws import new_stream
from railbid.auction.pricing.bands import SharedStretches, are_bands, find_bands, shared_stretches
from railbid.auction.pricing.cliques import are_cliques, find_cliques
from railbid.auction.pricing.crossings import Meetings, are_crossings, find_crossings, single_track_meetings
from railbid.auction.pricing.groups import Groups, Support, support_of
from railbid.auction.pricing.rigid import Exclusions, exclusions, least_of_each_pair, starts_a_pair
from railbid.auction.railway.network import UNUSED, Clashes, Floats, Indices, Minutes, Network
from railbid.auction.threads import side_by_side

MEMORY = 20  # rounds
FAINT = 0.001  # of a train's bids. A crossing adds up many cells, so it counts even such a share
HOPS_FOR_TWO = 200  # from which a search is cut in two, for two cores


class Personaliser:
    """Keeps a running average of the bids. Two half trains never overuse a slot, but they can overuse a group."""

    def __init__(self, network: Network, pairs_only: bool, seed: int, links_only: bool = False) -> None:
        self._network, self._pairs_only, self._links_only = network, pairs_only or links_only, links_only
        self._rng = np.random.default_rng(seed)
        hops = network.plans.hops
        self._streams = [new_stream(seed), new_stream(seed, 1)][: 1 + (len(hops) >= HOPS_FOR_TWO)]
        self._cell_of_midnight = hops["cell"].astype(np.int64) - hops["first"]
        self._sums = np.zeros(len(network.plans.benefit))
        # Each round weighs more than the last, which spares a pass over all the older ones.
        self._weight, self._total = 1.0, 0.0

    def note(self, departures: Minutes) -> None:
        """Count a round's paths, given by hop."""
        self._weight /= 1 - 1 / MEMORY
        self._total += self._weight
        self._sums[(self._cell_of_midnight + departures)[departures != UNUSED]] += self._weight

    def average(self) -> Floats:
        """By cell, the average demand of the rounds noted so far."""
        self._sums /= self._total
        self._weight, self._total = self._weight / self._total, 1.0
        return self._sums

    def overused(self, shares: Floats, bands: bool, cores: int | None = 1) -> Groups:
        """Cliques, and `bands` if asked, that this demand for each cell overuses."""
        network, parts = self._network, len(self._streams)
        hops, near = network.plans.hops, network.scenario.rules.steps(3)
        support, tables = support_of(hops, shares), self._exclusions
        if network.scenario.format > 2:
            times = self._draw_times(support)
            tables = [_nearest(*pair, times) for pair in zip(tables, self._recurring, strict=True)]
        stretches = self._stretches if bands and not self._pairs_only else None

        def search(part: int) -> Groups:
            stream, pairs = self._streams[part], self._pairs_only
            found = [
                find_cliques(hops, table.clashes, support, table.heads[part::parts].copy(), pairs, near, stream)
                for table in tables
            ]
            if stretches is not None and (count := len(stretches.start) - 1):
                start = stretches.start[count * part // parts : count * (part + 1) // parts + 1]
                found.append(find_bands(hops, stretches._replace(start=start), support))
            return Groups.joined(*found)

        searches: list[Callable[[], Groups]] = [partial(search, part) for part in range(parts)]
        return Groups.joined(*side_by_side(searches, cores))

    def overused_crossings(self, shares: Floats) -> Groups:
        """The crossings that it overuses."""
        if self._pairs_only or not len(self._meetings.passages):
            return Groups.none()
        hops, minute = self._network.plans.hops, self._network.scenario.rules.steps(1)
        return find_crossings(hops, self._meetings, support_of(hops, shares, FAINT), minute)

    @cached_property
    def _meetings(self) -> Meetings:
        return single_track_meetings(self._network)

    @cached_property
    def _exclusions(self) -> list[Exclusions]:
        tables = [] if self._links_only else exclusions(self._network)
        if self._network.scenario.links:  # a search of their own, so that each has a price that is its alone
            links = self._network.link_clashes
            tables.insert(0, Exclusions(links, np.flatnonzero(np.diff(links.start))))
        return tables

    @cached_property
    def _recurring(self) -> list[Indices]:
        """For each table, the rows of the pairs of hops that have several."""
        again = [~starts_a_pair(table.clashes) for table in self._exclusions]
        return [np.flatnonzero(rows | np.roll(rows, -1)) for rows in again]

    def _draw_times(self, support: Support) -> Indices:
        """By hop, one of the departures that are being bid, by their shares."""
        nodes, times = support.nodes, self._network.plans.hops["wish"].astype(np.int64)
        order = np.argsort(nodes["share"] / self._rng.exponential(size=len(nodes)))
        times[nodes["hop"][order]] = nodes["time"][order]
        return times

    @cached_property
    def _stretches(self) -> SharedStretches:
        return shared_stretches(self._network)


def _nearest(table: Exclusions, recurring: Indices, times: Indices) -> Exclusions:
    """Of the intervals in which two hops clash, only the one nearest to their lag at these times."""
    if not len(recurring):
        return table
    clashes, keep = table.clashes, np.ones(len(table.clashes.rows), bool)
    several = Clashes(
        np.searchsorted(recurring, clashes.start), np.searchsorted(recurring, clashes.own), clashes.rows[recurring]
    )
    lag = times[several.rows["other"]] - times[several.hop_of_row()]
    keep[recurring] = least_of_each_pair(several, np.maximum(several.rows["low"] - lag, lag - several.rows["high"]))
    return table._replace(clashes=clashes.select(keep))


def are_true_conflicts(network: Network, groups: Groups) -> np.ndarray:
    """For each group, whether it is a clique, band or crossing here, so that no timetable exceeds its capacity."""
    verdicts = np.zeros(groups.size, np.bool_)
    for table in exclusions(network) if groups.size else ():
        verdicts |= are_cliques(table.clashes, groups)
    hops, crossings = network.plans.hops, groups.are_open_ended()
    if (bands := (groups.capacity > 1) & ~crossings).any():
        verdicts[bands] = are_bands(hops, shared_stretches(network), groups.select(bands))
    if crossings.any():
        verdicts[crossings] = are_crossings(hops, single_track_meetings(network), groups.select(crossings))
    return verdicts & (groups.capacity >= 1)
