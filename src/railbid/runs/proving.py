"""The last stage of a run: branching for a tighter bound, where that is worth trying."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from railbid.agents.effort import EFFORTS
from railbid.auction.railway import limits
from railbid.support.frames import typed
from railbid.support.progress import Display

if TYPE_CHECKING:
    from railbid.agents.market import Market


def branches_for(market: Market) -> int:
    """The most branches of a run's proof. Unasked, none may hide what the settings do to the bound, or lack memory."""
    settings, effort = market.settings, EFFORTS[market.settings.effort]
    if settings.branches is not None:
        return settings.branches
    as_usual = settings.rounds is None and settings.step_size is None and settings.personal == "groups"
    as_usual &= settings.rule == "hybrid" and settings.design == "auction" and not settings.bidders
    # The two halves of a split each have their own prices, beside the market's.
    has_room = limits.FIXED + 3 * (market.fleet.network.size.memory - limits.FIXED) <= limits.MEMORY
    return effort.branches if as_usual and has_room and len(market.trains) <= effort.branching_up_to else 0


def branches_need_time(market: Market) -> bool:
    """Whether to set part of a time limit aside for them, which deep bidding would use up.

    In a large market they soon give up, and the bidding gains more from that time.
    """
    is_wanted = market.settings.branches is not None or len(market.trains) <= EFFORTS["normal"].branching_up_to
    return market.settings.effort == "deep" and is_wanted and branches_for(market) > 0


def with_branches(found: dict[str, Any], market: Market, display: Display, stop: Callable[[], bool]) -> dict[str, Any]:
    """The market's findings, with the bound and the tables of a proof in branches if that proves more."""
    from railbid.agents.branching import ROUNDING, Tree

    most, rounding = branches_for(market), ROUNDING * market.ideal
    if not most or market.bound <= market.welfare + rounding or stop():
        return found
    tree = Tree(
        market.fleet, market.score.true.prices, market.bound, market.welfare, market.auctioneer.tick, market.seed
    )

    def show_or_stop() -> bool:
        display.show("Branching", tree.size / most, market.welfare, tree.bound)
        return stop()

    tree.grow(most, market.cores, show_or_stop)
    if tree.bound >= market.bound - rounding:
        return found
    tables = tuple(map(typed, ("splits", "prices", "members"), tree.tables()))
    notes = found["notes"] | {"price_bound": market.bound, "branches": tree.size}
    return found | {"bound": tree.bound, "branches": tables, "notes": notes}
