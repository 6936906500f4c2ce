"""What the narration says of the prices: what is overdemanded, and each move as arithmetic."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from railbid.agents.records.clashes import clash_table
from railbid.analysis.live import latest_resources, newly_personalised, resource_label
from railbid.auction.rules.move import Move
from railbid.scenarios.problems import counted
from railbid.support.prose import table
from railbid.views.narration.services import broken_link, link_keys, link_label
from railbid.views.narration.text import MOST_RESOURCES, money

if TYPE_CHECKING:
    from railbid.agents.market import Market

STEPS = {
    "plain-subgradient": " The step halves after rounds 8, 16, 32 and so on.",
    **dict.fromkeys(("subgradient", "hybrid"), " The step shrinks after each round that doesn't lower the bound."),
}


class PriceMoves:
    """The prices of a market's latest price round, and where they go next."""

    def __init__(self, market: Market) -> None:
        self._market, self.resources = market, latest_resources(market)
        move = getattr(market.auctioneer.rule, "move", None)
        self._move = move if isinstance(move, Move) else None
        self._excess = self.resources["demand"] - self.resources["capacity"]
        self._change = self.resources["next_price"] - self.resources["price"]

    def formula(self) -> str:
        """How the rule moves the prices."""
        name = self._market.settings.rule
        if not self._market.auctioneer.process.rule_has_moved:
            return ""
        if self._move is None:
            if "bundle" in name or getattr(self._market.auctioneer.rule, "handed_over_in", None):
                return (
                    "The bundle rule remembers earlier bids, and posts the prices near its best so far that would "
                    "best clear them. So a price may stand still, or move against the latest bids."
                )
            return f'The rule "{name}" moves the prices.'
        if self._move.momentum:
            return (
                f"Next price = price + step × velocity, and never below 0. The velocity has momentum: it is "
                f"{self._move.momentum:g} × the last velocity + the excess demand, which is bids less room."
            ) + STEPS.get(name, "")
        counts_all = np.array_equal(self._move.push, self._market.auctioneer.last.excess)
        push = "excess demand, which is bids less room" if counts_all else "what the rule counts of the excess demand"
        return f"Next price = price + step × {push}. No price goes below 0.{STEPS.get(name, '')}"

    def demand(self) -> str:
        """What is overdemanded, and what is priced but not full."""
        over, spare = self.resources[self._excess > 0], int(((self._excess < 0) & (self.resources["price"] > 0)).sum())
        if len(over) == 1:
            row: Any = next(over.itertuples())
            label = self._label(row.Index)
            words = f"There are {row.demand} bids and room for {row.capacity}: {label}."
        else:
            words = f"{len(over):,} resources have" if len(over) else "No resource has"
            words += " more bids than room." + ("" if len(over) else self._hidden_clash())
        idle = f" {counted(spare, 'priced resource')} {'has' if spare == 1 else 'have'} room to spare."
        return words + idle * bool(spare)

    def surprises(self, name: Callable[[int], str]) -> Iterator[str]:
        """A price that momentum carries against the bids, and personalised resources that open."""
        shown = self._shown().index
        against = shown[(self._excess * self._change)[shown] < 0]
        if len(against) and self._move is not None and self._move.momentum:
            key = against[0]
            way = (
                "falls although it is overdemanded" if self._excess[key] > 0 else "rises although it has room to spare"
            )
            yield f"{name(key)} {way}: the momentum of earlier rounds outweighs this one."
        auctioneer = self._market.auctioneer
        opening = link_keys(self._market.network, auctioneer.book.price_list)
        if links := int(np.isin(opening, auctioneer.last.price_list.keys, invert=True).sum()):
            yield (
                f"For links that the recent bids break, the auctioneer opens {counted(links, 'resource')}. "
                "A link's resource is an arrival and a departure that exclude each other, so it has room for one."
            )
        if opened := newly_personalised(self._market) - links:
            new = counted(opened, "personalised resource")
            yield f"For clashes in the recent bids, the auctioneer opens {new}, with a price for those trains alone."

    def table(self, name: Callable[[int], str], labelled: set[int]) -> str:
        """The dearest resources. Those that are not yet `labelled` are described, and added to it."""
        rows, shown = [], self._shown()
        for row in shown.itertuples():
            key: Any = row.Index
            label = "" if key in labelled else f" ({self._label(key)})"
            rows.append([name(key) + label, str(row.demand), str(row.capacity), self._arithmetic(row)])
        hidden = len(self.resources) - len(rows)
        labelled.update(() if hidden else shown.index)
        more = f"\n  and {hidden:,} more" if hidden else ""
        header = ["price", "bids", "room", "stands at" if self._market.settled else "moves"]
        return table(header, rows) + more if rows else ""

    def _label(self, key: int) -> str:
        network, price_list = self._market.network, self._market.auctioneer.last.price_list
        if key < 0 and key in link_keys(network, price_list):
            return link_label(network, price_list, key)
        return resource_label(self._market, key)

    def _hidden_clash(self) -> str:
        if trains := broken_link(self._market.network, self._market.auctioneer.last.departures):
            return f" Yet the bids break the link of {trains}, at times that have no price."
        bids = self._market.auctioneer.last.departures[None, :]
        clashes = clash_table(self._market.network, np.zeros(1, np.int32), bids)
        if clashes.empty:
            return ""
        return " Yet {} and {} clash, in a way that no open resource covers.".format(
            *clashes[["train", "other"]].iloc[0]
        )

    def _shown(self) -> Any:
        dearest = self.resources[["price", "next_price"]].max(axis=1).nlargest(MOST_RESOURCES)
        return self.resources.loc[dearest.index].sort_index(key=lambda keys: keys.where(keys >= 0, math.inf))

    def _arithmetic(self, row: Any) -> str:
        if self._market.settled:
            return money(row.price)
        if self._move is not None:
            step, push, momentum, carried = (float(part[row.place] if np.ndim(part) else part) for part in self._move)  # type: ignore
            moved = row.price + step * (momentum * carried + push)
            if math.isclose(max(moved, 0), row.next_price, abs_tol=1e-12):  # else an agent has stepped in
                velocity = _bracketed(push)
                if momentum:
                    velocity = f"({momentum:g} × {_bracketed(carried)} {'-' if push < 0 else '+'} {money(abs(push))})"
                floor = ", so 0" if moved < -1e-9 else ""
                return f"{money(row.price)} + {money(step)} × {velocity} = {money(moved)}{floor}"
        return f"from {money(row.price)} to {money(row.next_price)}"


def score(market: Market) -> str:
    """The round's dual value, and where the two bounds stand."""
    surpluses, rent, dual, welfare, bound = map(
        money, (market.dual - market.rent, market.rent, market.dual, market.welfare, market.bound)
    )
    # A strategic train, or a rule that penalises a change of bid, can leave a bid short of the best.
    as_bid = math.isclose(sum(market.trains.get("surplus")) + market.rent, market.dual, rel_tol=1e-6)
    value = f"Dual value {dual} = {'surpluses' if as_bid else 'the best true surpluses'} {surpluses} + rent {rent}."
    if math.isclose(market.welfare, market.bound, rel_tol=1e-9):
        return f"{value} A valid timetable earns {welfare}, and none can earn more."
    return f"{value} The optimum lies between {welfare} and {bound}."


def _bracketed(value: float) -> str:
    return f"({money(value)})" if value < 0 else money(value)
