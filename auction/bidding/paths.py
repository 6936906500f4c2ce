"""One train's best path (Eq. 20-22). Its network is acyclic, so one pass of dynamic programming replaces Dijkstra."""

from typing import NamedTuple

import numpy as np

from railbid.auction.bidding.tangles import MOST_LEVELS, ROWS, trace_clear_path
from railbid.auction.bidding.tracing import PADDING, cells_of, trace_path
from railbid.auction.kernels import inner, kernel
from railbid.auction.railway.network import UNUSED, Floats, Minutes, Network, Plans

USUAL_CELLS = 2000  # of a train


class PriceGrid(NamedTuple):
    """Prices in the form in which a train reads them."""

    slot: Floats  # what passing a point in a minute costs; for sidetracks, the sum of the prices up to that minute
    cell: Floats  # what the personalised resources add to one hop at one minute


def no_prices(network: Network) -> PriceGrid:
    return PriceGrid(np.zeros(network.grid_size), np.zeros(len(network.plans.benefit)))


def new_workspace(network: Network) -> Floats:
    """Scratch for one search at a time: row 0 holds a train's surplus by cell, and the others slide its dwell."""
    if not network.plans.hops["tangled"].any():
        return np.zeros((3, network.workspace_size + PADDING))
    most_hops = np.bincount(network.plans.hops["train"]).max()
    return np.zeros((ROWS, max(network.workspace_size, most_hops + MOST_LEVELS, network.horizon) + PADDING))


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
    surplus = trace_clear_path(plans, train, grid.slot, workspace, 0.0, path)
    benefit = path_benefit(plans, train, path)
    return benefit, max(factor * benefit - surplus, 0.0)


@inner
def relaxed_path(plans: Plans, grid: PriceGrid, train: int, factor: float, workspace: Floats, path: Minutes) -> float:
    """As `best_path`, but it may clash with itself, as with others, and pays for that. Returns the surplus.

    This is the search behind the bound. It is the same for a train that can't meet itself.
    """
    net_benefits(plans, grid, train, factor, workspace[0])
    return trace_path(plans, train, grid.slot, workspace, 0.0, path)


@kernel
def best_reply(plans: Plans, train: int, factor: float, costs: Floats, workspace: Floats, path: Minutes) -> float:
    """As `best_path`, at a quote: `costs` by the train's cells, sidetracks included. Returns the true benefit."""
    first_cell = plans.hops[plans.trains[train].first_hop].cell
    for hop in plans.hops[plans.trains[train].first_hop : plans.trains[train].end_hop]:
        net, cost = cells_of(hop, first_cell, workspace[0]), costs[hop.cell - first_cell :]
        benefit = plans.benefit[hop.cell :]
        for minute in range(len(net)):
            net[minute] = factor * benefit[minute] - cost[minute]
    trace_clear_path(plans, train, costs[:0], workspace, 0.0, path)
    return path_benefit(plans, train, path)


@kernel
def best_paths(plans: Plans, grid: PriceGrid, workspace: Floats, departures: Minutes, surpluses: Floats) -> None:
    """Every train's truthful best path and surplus: the proof of a bound when the bids are not truthful."""
    for train in range(len(plans.trains)):
        path = departures[plans.trains[train].first_hop : plans.trains[train].end_hop]
        surplus, benefit = relaxed_path(plans, grid, train, 1.0, workspace, path), path_benefit(plans, train, path)
        surpluses[train] = benefit - max(benefit - surplus, 0.0)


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
            cost += grid.slot[plans.passes[row].priced + departure]
        if hop.holds_sidetrack:
            cost += grid.slot[hop.standing + departure] - grid.slot[hop.standing + arrival - 1]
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
            cost = grid.slot[plans.passes[row].priced + hop.first :]
            for minute in range(len(net)):
                net[minute] -= cost[minute]
