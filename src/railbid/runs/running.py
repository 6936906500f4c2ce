"""A whole auction: the rounds, the closing, and the check of what comes out."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any

import pandas as pd

from railbid.agents.bidders import OWN
from railbid.agents.settings import Settings, settings_from, takes_settings
from railbid.auction.railway.network import refuse_if_too_large
from railbid.results.opening import load_result, open_result
from railbid.results.result import PriceTables, Result, checked_result
from railbid.runs.clock import Clock, announcing_compilation
from railbid.runs.proving import branches_need_time, with_branches
from railbid.scenarios import RailbidError, load
from railbid.scenarios.catalog import Source
from railbid.support.frames import typed
from railbid.support.interrupts import HeldInterrupt, Interrupted
from railbid.support.progress import Display

if TYPE_CHECKING:
    from railbid.agents.market import Market

ResultSource = Result | str | PathLike[str]


@takes_settings()
def run(
    scenario: Source,
    rule: Any = None,
    *,
    start_from: ResultSource | PriceTables | pd.DataFrame | None = None,
    cores: int | None = None,
    progress: bool = False,
    on_round: Callable[[Market], object] | None = None,
    settings: Settings | None = None,
    **keywords: Any,
) -> Result:
    """Hold the auction. The same scenario and settings give the same result, unless a time limit cuts the run.

    Args:
        scenario: A Scenario, a folder, a workbook or a built-in name.
        rule: The price rule's name, or a rule of your own.
        start_from: A result, its folder or its tables of prices and members. Those prices open the first round.
        cores: How many to use. It changes the speed alone.
        progress: Show a progress bar on standard error.
        on_round: Called with the market after each round.
        settings: All the settings at once. Those below, where given, replace its own.
        **keywords

    Returns:
        A checked timetable with a proven bound, and how they came about.

    Raises:
        RailbidError: For a wrong scenario or setting.
        Interrupted: On Ctrl-C. It is a KeyboardInterrupt, and its `result` is the best so far.
    """
    return run_on(Clock(), scenario, settings_from(settings, rule, keywords), start_from, cores, progress, on_round)


def run_on(
    clock: Clock,
    scenario: Source,
    settings: Settings,
    start_from: Any,
    cores: int | None,
    progress: bool,
    on_round: Callable[[Market], object] | None,
) -> Result:
    """`run`, with a clock that may have been going for a while."""
    plan, start_prices = load(scenario), _start_prices(start_from)
    refuse_if_too_large(plan)  # without the second that Mesa takes to import

    from railbid.agents.market import open_market
    from railbid.agents.warmup import compiling_closing_aside
    from railbid.settlement.charges import settle
    from railbid.settlement.findings import settled_findings

    notice = "Stopping, to keep the best result so far." if progress else ""
    helped = compiling_closing_aside(cores) if settings.design == "auction" else nullcontext()
    with Display(progress) as display, announcing_compilation(display), helped, HeldInterrupt(notice) as interrupt:
        began, outcomes, hurried = clock.spent, [], False
        market = open_market(plan, settings, start_prices=start_prices, cores=cores)
        end = clock.end_of_bidding(settings.time_limit, clock.spent - began)
        _refuse_early(market)

        def must_stop(deadline: float) -> bool:
            nonlocal hurried
            hurried |= (late := clock.spent >= deadline)
            return late or interrupt.pressed

        for number in range(1, settings.auctions + 1):
            display.heading = f"Auction {number}, " if settings.auctions > 1 else ""
            auctions_left, now = settings.auctions - number, clock.spent
            deadline = now + (end - now) / (auctions_left + 1)
            # VCG's searches get as long as the bidding does, and so may the branches.
            shares = 1 + market.payment_rule.uses_losses + branches_need_time(market)
            seconds = max(deadline - now, 1e-9) / shares
            watch = _watcher(market, display, interrupt, on_round)
            hurried |= market.run_model(seconds=None if seconds == math.inf else seconds, watch=watch)
            must_stop(deadline)
            display.announce("Settling")
            settled = settle(market, stop=partial(must_stop, deadline))
            outcomes += [{"auction": number, **outcome} for outcome in settled.outcomes]
            if not auctions_left or must_stop(end):
                break
            market.strategies.learn([outcome["surplus"] for outcome in settled.outcomes], auctions_left)
            # All have the same seed and opening prices, so that only the bidders' changes make a difference.
            market = open_market(plan, settings, start_prices=start_prices, cores=cores, strategies=market.strategies)
        found = settled_findings(market, settled)
        found = with_branches(found, market, display, partial(must_stop, clock.end_of_branching(end)))
        found["notes"]["stopped"] = "interrupted" if interrupt.pressed else "time limit" if hurried else "finished"
        display.announce("Checking")
        auctions = typed("auctions", pd.DataFrame(outcomes)) if number > 1 else None
        with clock.checking():
            result = checked_result(**found, auctions=auctions, seconds=clock.spent - began)
    if interrupt.pressed:
        raise Interrupted(result)
    return result


def _watcher(
    market: Market, display: Display, interrupt: HeldInterrupt, on_round: Callable[[Market], object] | None
) -> Callable[[float, float], bool]:
    """Shows the progress, calls `on_round` once for each round, and passes on Ctrl-C."""
    reported = market.round

    def watch(done: float, declared_welfare: float) -> bool:
        nonlocal reported
        welfare = market.welfare if market.settings.bidders else max(declared_welfare, market.welfare)
        display.show("Clearing" if market.design.work else f"Round {market.round:,}", done, welfare, market.bound)
        if on_round and market.round > reported:
            on_round(market)
        reported = market.round
        return interrupt.pressed

    return watch


def rerun(result: ResultSource, **changes: Any) -> Result:
    """Run a result's scenario again with its settings and opening prices.

    Args:
        result: A Result, or its folder.
        changes: Arguments of `run` to use instead of the stored ones.

    Returns:
        The new Result.
    """
    earlier = result if isinstance(result, Result) else open_result(result, history=False)
    return run(**stored_arguments(earlier, "rule" in changes) | changes)


def stored_arguments(earlier: Result, rule_is_given: bool) -> dict[str, Any]:
    """The arguments with which `run` repeats a result."""
    if not rule_is_given and earlier.settings.rule.startswith(OWN):
        name = earlier.settings.rule.removeprefix(OWN)
        raise RailbidError(f"This result came from your own rule, {name}, which is not stored. Give a rule to use")
    if earlier.summary["stopped"] == "by hand":
        warnings.warn("This result was stepped by hand, so a run with its settings may differ from it.", stacklevel=3)
    if not rule_is_given and earlier.summary["proof"] == "cp-sat":
        raise RailbidError("This result came from `railbid exact`. Give that its scenario, or give a price rule to use")
    scenario = earlier.start_scenario or earlier.scenario
    return {"scenario": scenario, "settings": earlier.settings, "start_from": earlier.start_prices}


def _refuse_early(market: Market) -> None:
    """What would fail, or be pointless, after the rounds."""
    from railbid.settlement.losses import wants_exact

    wants_exact(market)
    if (auctions := market.settings.auctions) > 1 and not market.strategies.learners:
        raise RailbidError(f'No bidder learns, so all {auctions:,} auctions would be alike. Give one "learning"')


def _start_prices(source: Any) -> PriceTables | None:
    if source is None:
        return None
    if isinstance(source, Result | str | PathLike):
        earlier = source if isinstance(source, Result) else load_result(source)
        return earlier.prices, earlier.members
    tables = (source, typed("members")) if isinstance(source, pd.DataFrame) else source
    if not (isinstance(tables, tuple) and len(tables) == 2 and all(isinstance(one, pd.DataFrame) for one in tables)):
        raise RailbidError("start_from must be a result, its folder, or its tables (result.prices, result.members)")
    prices, members = (_with_columns(name, table) for name, table in zip(("prices", "members"), tables, strict=True))
    if tables is not source and prices["kind"].isin(("pair", "group")).any():
        advice = "To keep them, give the result itself, or (result.prices, result.members)"
        warnings.warn(f"start_from has no members, so its personalised prices are left out. {advice}.", stacklevel=4)
    return prices, members


def _with_columns(name: str, table: pd.DataFrame) -> pd.DataFrame:
    if len(table.columns) and (missing := [str(column) for column in typed(name) if column not in table]):
        raise RailbidError(f"start_from: the table of {name} lacks the columns {', '.join(missing)}")
    try:
        return typed(name, table)
    except (TypeError, ValueError) as error:
        raise RailbidError(f"start_from: the table of {name} is not as a result has it: {error}") from None
