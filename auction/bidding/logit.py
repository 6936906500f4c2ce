"""A path drawn with probability proportional to exp(surplus / temperature): `paths.best_path` with a soft maximum."""

import numpy as np

from railbid.auction.bidding.paths import PriceGrid, net_benefits
from railbid.auction.draws import Stream, uniform
from railbid.auction.kernels import heavy, inner
from railbid.auction.railway.network import UNUSED, Floats, Minutes, Plans


@heavy
def draw_path(
    plans: Plans,
    grid: PriceGrid,
    train: int,
    factor: float,
    temperature: float,
    stream: Stream,
    workspace: Floats,
    path: Minutes,
) -> None:
    """Write into `path` one draw among all the train's paths and staying out, whose surplus is 0."""
    hops, soft = plans.hops, workspace[0]  # by cell: the soft maximum of the surpluses of all ways to reach it
    first_hop, end_hop = plans.trains[train].first_hop, plans.trains[train].end_hop
    first_cell = hops[first_hop].cell
    net_benefits(plans, grid, train, factor, soft)
    # The greatest of some values, each with Gumbel noise added, is a logit draw among them.
    best, chosen, departure = temperature * _gumbel(stream), -1, 0
    for index in range(first_hop, end_hop):
        hop = hops[index]
        path[index - first_hop] = UNUSED
        for minute in range(hop.first, hop.last + 1):
            cell = hop.cell - first_cell + minute - hop.first
            if hop.call > 0:
                soft[cell] += _approach(plans, grid, index, minute, first_cell, temperature, soft)
            drawn = soft[cell] + temperature * _gumbel(stream) if hop.final else -np.inf
            if drawn > best:
                best, chosen, departure = drawn, index, minute
    while chosen >= 0:
        path[chosen - first_hop] = departure
        hop, leaves, best, chosen = hops[chosen], departure, -np.inf, -1
        for index in range(hop.first_prior, hop.end_prior):
            prior = hops[index]
            for left in _left(hop, prior, leaves):
                drawn = _reached(hop, prior, left, leaves, first_cell, grid, soft) + temperature * _gumbel(stream)
                if drawn > best:
                    best, chosen, departure = drawn, index, left


@inner
def _approach(
    plans: Plans, grid: PriceGrid, index: int, departure: int, first_cell: int, temperature: float, soft: Floats
) -> float:
    """The soft maximum over the ways in which the train can be ready for this departure."""
    hop, most, total = plans.hops[index], -np.inf, 0.0
    for prior_index in range(hop.first_prior, hop.end_prior):
        prior = plans.hops[prior_index]
        for left in _left(hop, prior, departure):
            reached = _reached(hop, prior, left, departure, first_cell, grid, soft)
            if reached > most:
                most, total = reached, total * np.exp((most - reached) / temperature) + 1
            elif reached > -np.inf:
                total += np.exp((reached - most) / temperature)
    return most + temperature * np.log(total)


@inner
def _reached(
    hop: np.record, prior: np.record, left: int, departure: int, first_cell: int, grid: PriceGrid, soft: Floats
) -> float:
    reached = soft[prior.cell - first_cell + left - prior.first]
    if hop.holds_sidetrack:
        reached -= grid.slot[hop.standing + departure] - grid.slot[hop.standing + left + prior.run - 1]
    return reached


@inner
def _left(hop: np.record, prior: np.record, departure: int) -> range:
    """When `prior` can have left, for `hop` to depart then."""
    ready = departure - prior.run
    return range(max(ready - hop.most_dwell, prior.first), min(ready - hop.least_dwell, prior.last) + 1)


@inner
def _gumbel(stream: Stream) -> float:
    return -np.log(-np.log(uniform(stream)))
