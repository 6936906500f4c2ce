"""One train's best path (Eq. 20-22). Its network is acyclic, so one pass of dynamic programming replaces Dijkstra."""

from typing import Any, NamedTuple

import numpy as np

from railbid.auction.kernels import inlined, inner, kernel
from railbid.auction.railway.network import UNUSED, Floats, Minutes, Network, Plans, Records

PADDING = 16
USUAL_CELLS = 2000  # of a train


class PriceGrid(NamedTuple):
    """Prices in the form in which a train reads them."""

    slot: Floats  # what passing a point in a minute costs; for sidetracks, the sum of the prices up to that minute
    cell: Floats  # what the personalised resources add to one hop at one minute


def no_prices(network: Network) -> PriceGrid:
    return PriceGrid(np.zeros(network.slot_count), np.zeros(len(network.plans.benefit)))


def new_workspace(network: Network) -> Floats:
    """Scratch for one search at a time: row 0 holds a train's surplus by cell, and the others slide its dwell."""
    return np.zeros((3, network.workspace_size + PADDING))


def slowness(network: Network) -> float:
    """How many times longer than usual a best path takes, since windows are wide or steps are short. At least 1."""
    return max(1.0, len(network.plans.benefit) / max(len(network.plans.trains), 1) / USUAL_CELLS)


def cell_costs(network: Network, grid: PriceGrid) -> Floats:
    """What each cell costs, sidetracks aside."""
    costs = np.zeros(len(grid.cell))
    _write_net_benefits(network.plans._replace(benefit=costs), grid, costs)
    return np.negative(costs, out=costs)


def best_surpluses(network: Network, plans: Plans, grid: PriceGrid) -> Floats:
    """What each train's best path leaves it, by the values in `plans`."""
    surpluses = np.empty(len(plans.trains))
    best_paths(plans, grid, new_workspace(network), np.empty(len(plans.hops), np.int32), surpluses)
    return surpluses


@kernel
def _write_net_benefits(plans: Plans, grid: PriceGrid, surplus: Floats) -> None:
    for train in range(len(plans.trains)):
        net_benefits(plans, grid, train, 1.0, surplus[plans.hops[plans.trains[train].first_hop].cell :])


@kernel
def best_path(
    plans: Plans, grid: PriceGrid, train: int, factor: float, workspace: Floats, path: Minutes
) -> tuple[float, float]:
    """Write into `path` what maximises factor * benefit - cost, and return its true benefit and its cost.

    The train stays out, with every hop UNUSED, unless that surplus is positive.
    """
    net_benefits(plans, grid, train, factor, workspace[0])
    surplus = trace_path(plans, train, grid.slot, workspace, 0.0, path)
    benefit = path_benefit(plans, train, path)
    return benefit, max(factor * benefit - surplus, 0.0)


@kernel
def best_reply(plans: Plans, train: int, factor: float, costs: Floats, workspace: Floats, path: Minutes) -> float:
    """As `best_path`, at a quote: `costs` by the train's cells, sidetracks included. Returns the true benefit."""
    first, last = plans.hops[plans.trains[train].first_hop], plans.hops[plans.trains[train].end_hop - 1]
    benefit, surplus = plans.benefit[first.cell :], workspace[0]
    for cell in range(last.cell - first.cell + last.last - last.first + 1):
        surplus[cell] = factor * benefit[cell] - costs[cell]
    trace_path(plans, train, costs[:0], workspace, 0.0, path)
    return path_benefit(plans, train, path)


@kernel
def best_paths(plans: Plans, grid: PriceGrid, workspace: Floats, departures: Minutes, surpluses: Floats) -> None:
    """Every train's truthful best path and surplus: the proof of a bound when the bids are not truthful."""
    for train in range(len(plans.trains)):
        path = departures[plans.trains[train].first_hop : plans.trains[train].end_hop]
        benefit, cost = best_path(plans, grid, train, 1.0, workspace, path)
        surpluses[train] = benefit - cost


@kernel
def appraise(plans: Plans, grid: PriceGrid, train: int, path: Minutes) -> tuple[float, float]:
    """The true benefit and the cost of any path of `train`."""
    cost, arrival = 0.0, 0
    for index in range(len(path)):
        hop, departure = plans.hops[plans.trains[train].first_hop + index], path[index]
        if departure == UNUSED:
            continue
        cost += grid.cell[hop.cell + departure - hop.first]
        for row in range(hop.first_pass, hop.end_pass):
            cost += grid.slot[plans.passes[row].slot + departure]
        if hop.holds_sidetrack:
            cost += grid.slot[hop.sidetrack + departure] - grid.slot[hop.sidetrack + arrival - 1]
        arrival = departure + hop.run
    return path_benefit(plans, train, path), cost


@inner
def path_benefit(plans: Plans, train: int, path: Minutes) -> float:
    benefit = 0.0
    for index in range(len(path)):
        hop = plans.hops[plans.trains[train].first_hop + index]
        if path[index] != UNUSED:
            benefit += plans.benefit[hop.cell + path[index] - hop.first]
    return benefit


@inner
def net_benefits(plans: Plans, grid: PriceGrid, train: int, factor: float, surplus: Floats) -> None:
    """Fill `surplus` with factor * benefit less the prices, sidetracks aside, for each of the train's cells."""
    first_hop = plans.trains[train].first_hop
    for index in range(first_hop, plans.trains[train].end_hop):
        hop = plans.hops[index]
        net = cells_of(hop, plans.hops[first_hop].cell, surplus)
        benefit, personal = plans.benefit[hop.cell :], grid.cell[hop.cell :]
        for minute in range(len(net)):
            net[minute] = factor * benefit[minute] - personal[minute]
        for row in range(hop.first_pass, hop.end_pass):
            cost = grid.slot[plans.passes[row].slot + hop.first :]
            for minute in range(len(net)):
                net[minute] -= cost[minute]


@inlined
def cells_of(hop: Any, first_cell: int, by_cell: Floats) -> Floats:
    """The hop's part of an array that starts at `first_cell`. Loops over such slices vectorise."""
    return by_cell[hop.cell - first_cell : hop.cell - first_cell + hop.last - hop.first + 1]


@inner
def trace_path(
    plans: Plans, train: int, standing_costs: Floats, workspace: Floats, floor: float, path: Minutes
) -> float:
    """Find the path with the greatest sum of workspace[0] less `standing_costs`, the running sum of sidetrack prices.

    Returns that sum, or `floor` and an empty path when no path beats it.
    """
    hops, surplus = plans.hops, workspace[0]
    first_hop, end_hop = plans.trains[train].first_hop, plans.trains[train].end_hop
    first_cell = hops[first_hop].cell
    best, chosen, departure = floor, -1, 0
    for index in range(first_hop, end_hop):
        hop = hops[index]
        path[index - first_hop] = UNUSED
        if hop.call > 0 and hop.last >= hop.first:
            _add_best_approach(hops, index, first_cell, standing_costs, workspace)
        if hop.final:
            reached = cells_of(hop, first_cell, surplus)
            for offset in range(len(reached)):
                minute = hop.first + offset
                # Of equal surpluses, the one nearest to the wish.
                if reached[offset] > best or (reached[offset] == best and chosen == index and minute <= hop.wish):
                    best, chosen, departure = reached[offset], index, minute
    while chosen >= 0:
        path[chosen - first_hop] = departure
        chosen, departure = _best_prior(hops, chosen, departure, first_cell, standing_costs, surplus)
    return best


@inner
def _add_best_approach(hops: Records, index: int, first_cell: int, standing_costs: Floats, workspace: Floats) -> None:
    """Add to each of the hop's cells the best surplus with which the train can be ready to depart then (Eq. 1-2)."""
    hop, surplus, ready, spare = hops[index], workspace[0], workspace[1], workspace[2]
    soonest, latest = hop.first - hop.least_dwell, hop.last - hop.least_dwell
    for prior in hops[hop.first_prior : hop.end_prior]:
        soonest = min(soonest, prior.first + prior.run) if prior.first <= prior.last else soonest
    patient = hop.last - hop.most_dwell <= soonest  # it can wait from any arrival for any departure
    earliest = soonest if patient else hop.first - hop.most_dwell
    size, pays = latest - earliest + 1, hop.holds_sidetrack and len(standing_costs) > 0
    for offset in range(_padded(size)):
        ready[offset] = -np.inf
    for prior_index in range(hop.first_prior, hop.end_prior):
        prior = hops[prior_index]
        start, end = max(earliest, prior.first + prior.run), min(latest, prior.last + prior.run)
        arrived = surplus[prior.cell - first_cell + start - prior.run - prior.first :]
        into, refund = ready[start - earliest :], standing_costs[hop.sidetrack + start - 1 :]
        for offset in range(end - start + 1):
            into[offset] = larger(into[offset], arrived[offset] + (refund[offset] if pays else 0.0))
    # A sliding maximum over the dwell, by doubling the minutes that each entry covers.
    covered, choices = 1, hop.most_dwell - hop.least_dwell + 1
    if patient:
        best, choices = -np.inf, 1
        for offset in range(size):
            ready[offset] = best = larger(ready[offset], best)
        ready = ready[hop.first - hop.least_dwell - earliest :]
    while covered < choices:
        reach = min(covered, choices - covered)
        size -= reach
        later = ready[reach:]
        for offset in range(_padded(size)):
            spare[offset] = larger(ready[offset], later[offset])
        ready, spare, covered = spare, ready, covered + reach
    net, charge = cells_of(hop, first_cell, surplus), standing_costs[hop.sidetrack + hop.first :]
    for offset in range(len(net)):
        net[offset] += ready[offset] - (charge[offset] if pays else 0.0)


@inner
def _best_prior(
    hops: Records, index: int, departure: int, first_cell: int, standing_costs: Floats, surplus: Floats
) -> tuple[int, int]:
    """The hop and minute from which this departure is best reached, the shortest dwell among equals."""
    hop = hops[index]
    best, chosen, minute = -np.inf, -1, 0
    for prior_index in range(hop.first_prior, hop.end_prior):
        prior = hops[prior_index]
        latest = min(departure - hop.least_dwell - prior.run, prior.last)
        for left in range(latest, max(departure - hop.most_dwell - prior.run, prior.first) - 1, -1):
            reached = surplus[prior.cell - first_cell + left - prior.first]
            if hop.holds_sidetrack and len(standing_costs):
                reached += standing_costs[hop.sidetrack + left + prior.run - 1]
            if reached > best:
                best, chosen, minute = reached, prior_index, left
    return chosen, minute


@inner
def larger(one: float, other: float) -> float:
    """`max` without its care for NaN, which would stop a loop from vectorising."""
    return one if one > other else other


@inlined
def _padded(size: int) -> int:
    """A loop this long has no scalar remainder, which would take longer than the rest."""
    return (size + PADDING - 1) & -PADDING
