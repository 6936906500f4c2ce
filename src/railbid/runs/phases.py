"""The phases of one auction, held within a time limit and stopped by Ctrl-C."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from railbid.agents.effort import EFFORTS, ROUNDS_SHARE
from railbid.runs.clock import Clock
from railbid.support.interrupts import HeldInterrupt
from railbid.support.progress import Display

if TYPE_CHECKING:
    from railbid.agents.market import Market


@dataclass
class Phases:
    """`hurried` says whether the time limit has changed any of the work."""

    clock: Clock
    interrupt: HeldInterrupt
    display: Display
    on_round: Callable[[Market], object] | None
    hurried: bool = False

    @property
    def stopped(self) -> str:
        """Why the work ended, for the summary."""
        return "interrupted" if self.interrupt.pressed else "time limit" if self.hurried else "finished"

    def must_stop(self, deadline: float) -> bool:
        """Whether Ctrl-C was pressed, or the clock has reached `deadline`."""
        self.hurried |= (late := self.clock.spent >= deadline)
        return late or self.interrupt.pressed

    def hold(self, market: Market, deadline: float) -> None:
        """Hold the price rounds and clear the market, by the time that the clock reads `deadline`."""
        began = self.clock.spent
        self._hold_rounds(market, began, ROUNDS_SHARE * (deadline - began))
        market.strike()  # a shock whose round was never reached still decides what is to be cleared
        self._clear(market, deadline)

    def _hold_rounds(self, market: Market, began: float, allowed: float) -> None:
        given = market.settings.rounds
        planned = market.rounds_for(market.settings.effort) if given is None else given
        for number in range(1, planned + 1):
            # The first round is held even when no train is in another's way, so that there are bids to look at.
            if (given is None and number > 1 and _has_ended(market)) or self.must_stop(began + allowed):
                return
            market.step()
            done = max(number / planned, (self.clock.spent - began) / allowed)
            self.display.show(f"Round {number:,}", done, market.welfare, market.bound)
            if self.on_round:
                self.on_round(market)

    def _clear(self, market: Market, deadline: float) -> None:
        """The market is cleared even with no time left, since that is also when budgets are enforced."""
        reported = market.round

        def watch(done: float, declared_welfare: float) -> bool:
            nonlocal reported
            welfare = market.welfare if market.settings.bidders else max(declared_welfare, market.welfare)
            self.display.show("Clearing", done, welfare, market.bound)
            if self.on_round and market.round > reported:
                self.on_round(market)
            reported = market.round
            return self.must_stop(deadline)

        seconds = None if deadline == math.inf else max(deadline - self.clock.spent, 1e-9)
        moves = EFFORTS[market.settings.effort].moves
        self.hurried |= market.clear(moves, seconds=seconds, watch=watch)
        self.must_stop(deadline)


def _has_ended(market: Market) -> bool:
    """Whether more price rounds would be of no use."""
    return market.settled or (getattr(market.auctioneer.rule, "done", None) is True and not market.next_shock_round)
