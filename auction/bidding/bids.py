"""What the trains tell the auctioneer, and the kernels that make and check it."""

from typing import NamedTuple

import numpy as np

from railbid.auction.bidding.paths import PriceGrid, appraise, relaxed_path
from railbid.auction.kernels import kernel
from railbid.auction.railway.network import UNUSED, Floats, Indices, Minutes, Network, Plans


class Bid(NamedTuple):
    """One train's bid. A bidder returns one to declare a value of its own choosing.

    Args:
        path: A departure for each of the train's hops, in steps from midnight, or -1. All are -1 if it stays out.
        value: The most that it would pay for the path, in the scenario's money.
        cost: What the path costs at the prices that it answers. The market fills this in.
    """

    path: Minutes
    value: float
    cost: float = 0.0

    @property
    def surplus(self) -> float:
        """The declared value less the cost."""
        return self.value - self.cost


class Bids(NamedTuple):
    """A bid from every train."""

    departures: Minutes  # by hop
    values: Floats  # by train, as declared
    costs: Floats

    @classmethod
    def none(cls, network: Network) -> "Bids":
        """Every train stays out."""
        trains = len(network.plans.trains)
        return cls(np.full(len(network.plans.hops), UNUSED, np.int32), np.zeros(trains), np.zeros(trains))

    def copy(self) -> "Bids":
        return Bids(self.departures.copy(), self.values.copy(), self.costs.copy())


def appraise_all(network: Network, departures: Minutes, grid: PriceGrid) -> tuple[Floats, Floats]:
    """Each train's true benefit in a timetable, and what its path costs."""
    benefits, costs = np.empty((2, len(network.plans.trains)))
    _appraise_all(network.plans, grid, departures, benefits, costs)
    return benefits, costs


@kernel
def _appraise_all(plans: Plans, grid: PriceGrid, departures: Minutes, benefits: Floats, costs: Floats) -> None:
    for train in range(len(benefits)):
        path = departures[plans.trains[train].first_hop : plans.trains[train].end_hop]
        benefits[train], costs[train] = appraise_any(plans, grid, train, path)


@kernel
def bid_best_paths(
    plans: Plans, grid: PriceGrid, trains: Indices, factors: Floats, workspace: Floats, bids: Bids, benefits: Floats
) -> None:
    """Write the `bids` of `trains`, each maximising its factor * benefit - cost, and its `benefits`."""
    for train in trains:
        path = bids.departures[plans.trains[train].first_hop : plans.trains[train].end_hop]
        relaxed_path(plans, grid, train, factors[train], workspace, path)
        benefits[train], bids.costs[train] = appraise(plans, grid, train, path)  # to the last bit as if it were asked
        bids.values[train] = factors[train] * benefits[train]


@kernel
def appraise_any(plans: Plans, grid: PriceGrid, train: int, path: Minutes) -> tuple[float, float]:
    """`appraise` for any numbers, one for each hop. The benefit is -inf unless the train can run them."""
    prior, arrival = -1, 0
    for offset in range(len(path)):
        index, departure = plans.trains[train].first_hop + offset, path[offset]
        hop = plans.hops[index]
        if departure == UNUSED:
            continue
        waits = hop.least_dwell <= departure - arrival <= hop.most_dwell
        follows = hop.call == 0 if prior < 0 else hop.first_prior <= prior < hop.end_prior and waits
        if not (follows and hop.first <= departure <= hop.last):
            return -np.inf, 0.0
        prior, arrival = index, departure + hop.run
    if prior >= 0 and not plans.hops[prior].final:
        return -np.inf, 0.0
    return appraise(plans, grid, train, path)
