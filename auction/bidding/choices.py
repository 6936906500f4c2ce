"""A train's best path when its bidder narrows the choice."""

import numpy as np

from railbid.auction.bidding.paths import PriceGrid, appraise, net_benefits, new_workspace
from railbid.auction.bidding.tangles import trace_clear_path
from railbid.auction.bidding.tracing import trace_path
from railbid.auction.kernels import inner, kernel
from railbid.auction.railway.arrays import records
from railbid.auction.railway.hops import TRAIN
from railbid.auction.railway.network import UNUSED, Floats, Minutes, Network, Plans, Records


def best_of_each_alternative(network: Network, grid: PriceGrid) -> tuple[Minutes, Floats, Floats]:
    """The best path of every alternative, even at a loss: all together by hop, and the benefits and costs by route.

    The benefit is -inf where there is no path. They are found as for the bound, so one may clash with itself.
    """
    route = network.plans.hops["route"]
    first, counts = np.unique(route, return_index=True, return_counts=True)[1:]
    plans = network.plans._replace(trains=records(TRAIN, len(first), first_hop=first, end_hop=first + counts))
    departures, (benefits, costs) = np.empty(len(route), np.int32), np.zeros((2, len(first)))
    _run_at_any_cost(plans, grid, new_workspace(network), departures, benefits, costs)
    return departures, benefits, costs


@kernel
def _run_at_any_cost(
    plans: Plans, grid: PriceGrid, space: Floats, paths: Minutes, worth: Floats, costs: Floats
) -> None:
    for train in range(len(worth)):
        path = paths[plans.trains[train].first_hop : plans.trains[train].end_hop]
        net_benefits(plans, grid, train, 1.0, space[0])
        found = trace_path(plans, train, grid.slot, space, -np.inf, path) > -np.inf
        worth[train], costs[train] = appraise(plans, grid, train, path) if found else (-np.inf, 0.0)


@kernel
def best_path_among(
    plans: Plans, grid: PriceGrid, train: int, factor: float, allowed: Records, workspace: Floats, path: Minutes
) -> bool:
    """Write into `path` the best that keeps to the `allowed` cells of the train, even at a loss. False if none does."""
    net_benefits(plans, grid, train, factor, workspace[0])
    for cell in range(len(allowed)):
        if not allowed[cell]:
            workspace[0, cell] = -np.inf
    return trace_clear_path(plans, train, grid.slot, workspace, -np.inf, path) > -np.inf


@kernel
def path_within(
    plans: Plans, grid: PriceGrid, train: int, factor: float, budget: float, workspace: Floats, path: Minutes
) -> None:
    """Write into `path` the best affordable corner of the hull of the paths' costs and benefits, or stay out.

    The budget is relaxed with a multiplier, as the conflicts are. No path that costs as little leaves more surplus.
    """
    dear_benefit, dear_cost = _best(plans, grid, train, factor, workspace, path)
    benefit, cost = dear_benefit, dear_cost
    if dear_cost > budget:
        weight = 1e-9 * factor  # of benefit against cost: at first, just enough to choose among the cheapest paths
        benefit, cost = _best(plans, grid, train, weight, workspace, path)
        while cost <= budget and benefit < dear_benefit:
            even = (dear_cost - cost) / (dear_benefit - benefit)  # the weight at which the two paths tie
            new_benefit, new_cost = _best(plans, grid, train, even, workspace, path)
            if even * (new_benefit - benefit) - (new_cost - cost) <= 1e-9 * dear_cost:
                break
            if new_cost <= budget:
                weight, benefit, cost = even, new_benefit, new_cost
            else:
                dear_benefit, dear_cost = new_benefit, new_cost
        _best(plans, grid, train, weight, workspace, path)
    if cost > budget or factor * benefit <= cost:
        for hop in range(len(path)):
            path[hop] = UNUSED


@inner
def _best(
    plans: Plans, grid: PriceGrid, train: int, weight: float, workspace: Floats, path: Minutes
) -> tuple[float, float]:
    net_benefits(plans, grid, train, weight, workspace[0])
    trace_clear_path(plans, train, grid.slot, workspace, -np.inf, path)
    return appraise(plans, grid, train, path)
