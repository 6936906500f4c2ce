"""How the closing puts a quote to a train. It is the only place where the train's own values come into play."""

import ctypes
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from railbid.auction.bidding.paths import best_reply
from railbid.auction.kernels import inner
from railbid.auction.railway.network import UNUSED, Floats, Minutes, Plans, Records

NOT_ON_OFFER = 1e30
CALLBACK = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64)


class Bidders(NamedTuple):
    """The trains' side of the closing.

    `ask(train, costs)` takes a cost for each of the train's cells, and returns a path and its declared value. A train
    with a `shortcut` is known to answer with its best path by `factors` times the benefits in `plans`.
    """

    plans: Plans
    factors: Floats
    shortcut: np.ndarray
    ask: Callable[[int, Floats], tuple[Minutes, float]]


class Desk(NamedTuple):
    """Where one train at a time is quoted, and answers."""

    quote: Floats  # by the train's cells
    path: Minutes  # by hop: the answer
    workspace: Floats


class Telephone:
    """Lets a kernel call `bidders.ask`. An error can't cross the kernel, so it is kept for `hang_up` to raise.

    Only the departures in the windows of `quoted` hops are on offer, which may end sooner than the trains' own.
    """

    def __init__(self, bidders: Bidders, desk: Desk, quoted: Records) -> None:
        self._bidders, self._desk, self._quoted = bidders, desk, quoted
        self._error: BaseException | None = None
        self._hops = bidders.plans.trains.tolist()
        sizes = bidders.plans.hops["last"] - bidders.plans.hops["first"] + 1
        self._cells = np.bincount(bidders.plans.hops["train"], sizes).astype(int).tolist()
        self.bidders = bidders._replace(plans=bidders.plans._replace(hops=quoted), ask=CALLBACK(self._ask))
        self._is_cut = not np.array_equal(quoted["last"], bidders.plans.hops["last"])

    def hang_up(self) -> None:
        if self._error is not None:
            raise self._error

    def _ask(self, train: int) -> float:
        if self._error is None:
            try:
                self._bar_the_rest(train)
                path, value = self._bidders.ask(train, self._desk.quote[: self._cells[train]].copy())
                self._desk.path[slice(*self._hops[train])] = path
                return float(value)
            except BaseException as error:
                self._error = error
        return np.nan

    def _bar_the_rest(self, train: int) -> None:
        if self._is_cut:
            own = self._quoted[slice(*self._hops[train])]
            starts = own["cell"] - own["cell"][0]
            for end, following in zip(starts + own["last"] - own["first"] + 1, [*starts[1:], None], strict=True):
                self._desk.quote[end:following] = NOT_ON_OFFER


@inner
def answer(bidders: Any, desk: Desk, train: int) -> float:
    """Write the train's answer to the quote into `desk.path`. Returns its declared value, or NaN if it failed."""
    if not bidders.shortcut[train]:
        return bidders.ask(train)
    hops, factor = bidders.plans.trains[train], bidders.factors[train]
    path = desk.path[hops.first_hop : hops.end_hop]
    return factor * best_reply(bidders.plans, train, factor, desk.quote, desk.workspace, path)


@inner
def path_cost(plans: Plans, train: int, departures: Minutes, costs: Floats, first_cell: int) -> float:
    """The sum over the path's cells of `costs`, which start at `first_cell`."""
    cost = 0.0
    for index in range(plans.trains[train].first_hop, plans.trains[train].end_hop):
        if departures[index] != UNUSED:
            cost += costs[plans.hops[index].cell - first_cell + departures[index] - plans.hops[index].first]
    return cost
