"""A whole auction: the rounds, the clearing, and the check of what comes out."""

from __future__ import annotations

import inspect
import math
import warnings
from collections.abc import Callable
from os import PathLike
from time import perf_counter
from typing import TYPE_CHECKING, Any

from railbid.frames import typed
from railbid.interrupts import HeldInterrupt, Interrupted
from railbid.progress import Display
from railbid.result import PriceTables, Result, checked_result
from railbid.settings import Settings, whole_number
from railbid.store import load_result
from scenarios import RailbidError, load
from scenarios.catalog import Source
from scenarios.problems import suggestion

if TYPE_CHECKING:
    from agents.market import Market

ResultSource = Result | str | PathLike[str]

OWN_RULE = "own:"  # before the name of a rule that was given as an object, and so can't be stored
MOST_CORES = 1024


def run(
    scenario: Source,
    rule: Any = None,
    *,
    seed: int = 0,
    effort: str = "normal",
    rounds: int | None = None,
    time_limit: float | None = None,
    personal: str = "groups",
    step_size: float | None = None,
    start_from: ResultSource | PriceTables | None = None,
    cores: int | None = None,
    progress: bool = False,
    on_round: Callable[[Market], object] | None = None,
) -> Result:
    """Hold the auction, and return a checked timetable with a proven bound.

    Args:
        scenario: a Scenario, a folder, a workbook or a built-in name.
        rule: the price rule's name, or a rule of your own.
        seed: the same seed and settings give the same result, unless a time limit cuts the run.
        effort: "quick", "normal" or "deep": how many rounds are held, and how long the clearing searches.
        rounds: hold exactly this many. Otherwise the effort's rounds end once the timetable is proven best.
        time_limit: seconds for the rounds and the clearing together, compilation aside.
        personal: personalised prices for "groups" of trains, for "pairs" only, or "off".
        step_size: a multiple of the rule's own step.
        start_from: a result, or its folder, whose prices open the first round.
        cores: how many the clearing may use. It changes the speed alone.
        progress: show a progress bar on standard error.
        on_round: called with the market after each round.

    Raises:
        RailbidError: for a wrong scenario or setting.
        Interrupted: on Ctrl-C. It is a KeyboardInterrupt, and its `result` is the best so far.
    """
    settings = Settings(
        rule=rule_name(rule),
        seed=seed,
        effort=effort,
        rounds=rounds,
        time_limit=time_limit,
        personal=personal,
        step_size=step_size,
    )
    cores, plan, start_prices = _cores(cores), load(scenario), _start_prices(start_from)

    from agents.market import Market

    with Display(progress) as display:
        compile_once(display)
        began = perf_counter()
        with HeldInterrupt() as interrupt:
            market = Market(
                plan,
                settings.rule if rule is None else rule,
                seed=settings.seed,
                personal=settings.personal,
                step_size=settings.step_size,
                start_prices=start_prices,
            )
            cut = _hold_rounds(market, settings, began, interrupt, display, on_round)
            if not interrupt.pressed:
                cut |= _clear(market, settings, began, interrupt, display, cores)
            stopped = "interrupted" if interrupt.pressed else "time limit" if cut else "finished"
            display.checking()
            result = _result(market, settings, start_prices, perf_counter() - began, stopped)
    if interrupt.pressed:
        raise Interrupted(result)
    return result


def rerun(result: ResultSource, **changes: Any) -> Result:
    """Run a result's scenario again with its settings. `changes` are arguments of `run` to use instead."""
    earlier = result if isinstance(result, Result) else load_result(result)
    if "rule" not in changes and earlier.settings.rule.startswith(OWN_RULE):
        name = earlier.settings.rule.removeprefix(OWN_RULE)
        raise RailbidError(f"This result came from your own rule, {name}, which is not stored. Give a rule to use")
    if earlier.summary["stopped"] == "by hand":
        warnings.warn("This result was stepped by hand, so a run with its settings may differ from it.", stacklevel=2)
    if "rule" not in changes and earlier.summary["proof"] == "cp-sat":
        raise RailbidError("This result came from `railbid exact`. Give that its scenario, or give a price rule to use")
    stored: dict[str, Any] = dict(earlier.settings, scenario=earlier.scenario, start_from=earlier.start_prices)
    return run(**stored | changes)


def result_by_hand(market: Market) -> Result:
    """The result of a market that the user stepped. Nobody timed it, so its `seconds` are 0."""
    chosen = {name: getattr(market, name) for name in ("seed", "personal", "step_size")}
    return _result(market, Settings(rule=rule_name(market.rule), rounds=market.round, **chosen), None, 0, "by hand")


def rule_name(rule: Any) -> str:
    """The name under which a rule is stored. A misspelt one is refused."""
    from auction.rules import DEFAULT_RULE, RULES

    if rule is None:
        return DEFAULT_RULE
    if not isinstance(rule, str):
        return OWN_RULE + (rule if inspect.isclass(rule) or inspect.isfunction(rule) else type(rule)).__name__
    if rule not in RULES:
        raise RailbidError(f'rule is "{rule}", and must be one of {", ".join(RULES)}.{suggestion(rule, RULES)}')
    return rule


def compile_once(display: Display) -> None:
    """Load the kernels before any clock starts, and say so if they have to be compiled."""
    from agents.warmup import compile_kernels
    from auction.kernels import is_compiled

    if not is_compiled():
        display.compiling()
    compile_kernels()


def _cores(cores: int | None) -> int | None:
    try:
        return None if cores is None else whole_number(1, MOST_CORES)(cores)
    except ValueError as error:
        raise RailbidError(f"cores {error}") from None


def _start_prices(source: ResultSource | PriceTables | None) -> PriceTables | None:
    if source is None:
        return None
    if isinstance(source, tuple):
        return typed("prices", source[0]), typed("members", source[1])
    earlier = source if isinstance(source, Result) else load_result(source)
    return earlier.prices, earlier.members


def _hold_rounds(
    market: Market,
    settings: Settings,
    began: float,
    interrupt: HeldInterrupt,
    display: Display,
    on_round: Callable[[Market], object] | None,
) -> bool:
    """Return whether the time limit cut the rounds short."""
    from agents.effort import ROUNDS_SHARE

    planned = market.rounds_for(settings.effort) if settings.rounds is None else settings.rounds
    allowed = ROUNDS_SHARE * (settings.time_limit or math.inf)
    for number in range(1, planned + 1):
        # The first round is held even when no train is in another's way, so that there are bids to look at.
        if interrupt.pressed or (settings.rounds is None and number > 1 and market.settled):
            break
        if (spent := perf_counter() - began) >= allowed:
            return True
        market.step()
        display.show(f"Round {number:,}", max(number / planned, spent / allowed), market.welfare, market.bound)
        if on_round:
            on_round(market)
    return False


def _clear(
    market: Market, settings: Settings, began: float, interrupt: HeldInterrupt, display: Display, cores: int | None
) -> bool:
    """Return whether the time limit cut the clearing short."""
    from agents.effort import EFFORTS

    def watch(done: float, welfare: float) -> bool:
        display.show("Clearing", done, welfare, market.bound)
        return interrupt.pressed

    deadline = began + (settings.time_limit or math.inf)
    if (left := deadline - perf_counter()) > 0:
        seconds = left if settings.time_limit else None
        market.clear(EFFORTS[settings.effort].moves, seconds=seconds, cores=cores, watch=watch)
    return perf_counter() >= deadline


def _result(
    market: Market,
    settings: Settings,
    start_prices: PriceTables | None,
    seconds: float,
    stopped: str,
) -> Result:
    return checked_result(
        market.network.scenario,
        settings,
        market.timetable(),
        bound=market.bound,
        seconds=seconds,
        accounts=market.accounts(),
        rounds=market.rounds(),
        prices=market.prices(),
        members=market.members(),
        history=market.history() if market.round else None,
        start_prices=start_prices,
        notes={"stopped": stopped},
    )
