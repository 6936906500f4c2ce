"""Prices as a bidder receives them: read-only, safe to keep, and able to answer in the railway's words."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from railbid.agents.records import tables
from railbid.agents.routes import as_path, path_leaving, train_number
from railbid.auction.bidding.bids import Bid, Bids, appraise_any
from railbid.auction.bidding.paths import PriceGrid, no_prices
from railbid.auction.pricing.book import Book
from railbid.auction.pricing.grid import grid_of
from railbid.auction.pricing.price_list import PriceList
from railbid.auction.railway.network import Floats, Minutes, Network
from railbid.scenarios import RailbidError

if TYPE_CHECKING:
    from mesa import Agent


class Prices:
    """The prices of one round, or one train's quote in the closing. They never change, so they may be kept.

    The market makes these objects. Sums are in the scenario's money, and times are "08:00" or minutes from midnight.

    Args:
        railway: The compiled scenario, without its values.
        price_list: The resources and their prices.
        grid: The same by slot and cell, if the caller has it. It must detach it before writing to it again.
    """

    is_probe = False  # whether this is one of the quotes by which the auctioneer learns the tick, and buys nothing

    def __init__(self, railway: Network, price_list: PriceList, grid: PriceGrid | None = None) -> None:
        self._railway, self._price_list, self._grid = railway, price_list, grid

    @property
    def posted(self) -> Prices:
        """The prices that a winner would pay. A quote's are these without the closing's fees."""
        return self

    @property
    def is_quote(self) -> bool:
        """Whether these are the costs offered to one train, with fees that steer its bid and are never paid."""
        return self.posted is not self

    @property
    def slot(self) -> Floats:
        """By point and step: what passing costs. For sidetracks it is the sum of the prices up to that step."""
        return _frozen(self._whole_grid().slot)

    @property
    def cell(self) -> Floats:
        """By hop and departure: what personalised resources, or a quote, add to that."""
        return _frozen(self._whole_grid().cell)

    def cost(self, train: Agent | str, path: Minutes) -> float:
        """What a path costs.

        Args:
            train: A train, or its name.
            path: One of its paths.

        Returns:
            The sum of the prices that the path pays, or its quote.
        """
        if (present := self._as_for(train)) is not self:
            return present.cost(train, path)
        number = train_number(self._railway, train)
        path = as_path(self._railway, number, path)
        return appraise_any(self._railway.plans, self._grid_for(number), number, path)[1]

    def leaving(self, train: Agent | str, station: str, time: str | float) -> float:
        """What it costs to leave a station at a time.

        Args:
            train: A train, or its name. Trains differ in speed, and in their personalised prices.
            station: A station on its route. Passing counts as leaving.
            time: "08:00", or minutes from midnight.

        Returns:
            The cost of the train's cheapest whole path that leaves then, or infinity if it has none.
        """
        if (present := self._as_for(train)) is not self:
            return present.leaving(train, station, time)
        number = train_number(self._railway, train)
        path = path_leaving(self._railway, self._grid_for(number), number, 1.0, station, time)
        return np.inf if path is None else self.cost(train, path)

    def paid_for(self, train: Agent | str, path: Minutes) -> pd.DataFrame:
        """What a path pays for.

        Args:
            train: A train, or its name.
            path: One of its paths.

        Returns:
            The rows of `table()` that the path uses. Their prices add up to `posted.cost(train, path)`.
        """
        if (present := self._as_for(train)) is not self:
            return present.paid_for(train, path)
        number = train_number(self._railway, train)
        departures, book = Bids.none(self._railway).departures, Book(self._railway)
        departures[self._railway.hops_of(number)] = as_path(self._railway, number, path)
        book.adopt(self._price_list.priced())
        uses = book.demand(departures, opening=False).astype(int)
        return self.table().iloc[np.repeat(np.arange(len(uses)), uses)]

    def table(self) -> pd.DataFrame:
        """The posted prices that aren't 0.

        Returns:
            A row for each resource, with the columns of a result's `prices`. Times are in minutes.
        """
        return tables.prices(self._railway, self._price_list.priced())

    def __repr__(self) -> str:
        prices = self._price_list.prices
        return (
            f"<{type(self).__name__}: {np.count_nonzero(prices):,} resources priced, up to {prices.max(initial=0):g}>"
        )

    def _as_for(self, train: Agent | str) -> Prices:
        """These prices on the railway of a train's agent, which a what-if may have changed since."""
        return fleet.carried_over(self) if (fleet := getattr(train, "_fleet", None)) else self

    def _grid_for(self, train: int) -> PriceGrid:
        return self._whole_grid()

    def _whole_grid(self) -> PriceGrid:
        if self._grid is None:
            self._grid = grid_of(self._railway, self._price_list)
        return self._grid

    def _detach(self) -> None:
        """Let go of a grid that is about to be overwritten. Copying it would take a tenth of a round."""
        self._grid = None


class CrowdedPrices(Prices):
    """ADMM's quote: the posted prices, plus the penalty for crowding the other trains' bids."""

    def __init__(self, posted: Prices, grid: PriceGrid) -> None:
        super().__init__(posted._railway, posted._price_list, grid)
        self._posted = posted

    @property
    def posted(self) -> Prices:
        return self._posted

    def _detach(self) -> None:
        self._grid = PriceGrid(self.slot.copy(), self.cell.copy())


def ask_crowded(ask: Callable[[int, Prices], Bid], train: int, posted: Prices, grid: PriceGrid) -> Bid:
    """A train's answer to `grid`, which is about to change. Only a quote that the bidder keeps is worth a copy."""
    quote = CrowdedPrices(posted, grid)
    bid, survivor = ask(train, quote), weakref.ref(quote)
    del quote
    if kept := survivor():
        kept._detach()
    return bid


class Quote(Prices):
    """What one train is offered: a cost for each of its cells, with the sidetracks folded in."""

    def __init__(self, posted: Prices, train: int, cells: slice, costs: Floats, scratch: PriceGrid) -> None:
        """`scratch` is shared by all quotes, and prices no slot."""
        self._railway, self._price_list, self._posted = posted._railway, posted._price_list, posted
        self._train, self._cells, self._costs, self._scratch = train, cells, costs, scratch

    @property
    def posted(self) -> Prices:
        return self._posted

    def _grid_for(self, train: int) -> PriceGrid:
        if train != self._train:
            name = self._railway.trains[self._train].name
            raise RailbidError(f"This quote is for {name} alone. Other trains can read `prices.posted`.")
        self._scratch.cell[self._cells] = self._costs
        return self._scratch

    def _whole_grid(self) -> PriceGrid:
        grid = no_prices(self._railway)
        grid.cell[self._cells] = self._costs
        return grid


class Quoter:
    """Makes the quotes of one railway."""

    def __init__(self, railway: Network) -> None:
        self._scratch, plans = no_prices(railway), railway.plans
        starts = [*plans.hops["cell"][plans.trains["first_hop"]].tolist(), len(plans.benefit)]
        self.cells = [slice(start, end) for start, end in pairwise(starts)]  # by train

    def quote(self, posted: Prices, train: int, costs: Floats) -> Quote:
        return Quote(posted, train, self.cells[train], costs, self._scratch)


def _frozen(values: Floats) -> Floats:
    copy = values.copy()
    copy.flags.writeable = False
    return copy
