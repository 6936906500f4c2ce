"""Recheck a whole result: its timetable, its bound, and every figure that follows from them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from railbid.results.proof.accounts import charge_faults, recount, runner_up_faults, wrong_accounts
from railbid.results.proof.branches import bound_of_branches, branch_faults
from railbid.results.proof.costs import Costs
from railbid.results.proof.flat import FlatScenario
from railbid.results.proof.resources import resource_faults
from railbid.scenarios import RailbidError, Scenario, Verdict, check
from railbid.support.amounts import gap_between
from railbid.support.measures import measures, rule_that_ran

if TYPE_CHECKING:
    from railbid.analysis.record import RunRecord
    from railbid.exact import Confirmation

    Confirm = Callable[[Scenario, float], Confirmation]

ROUNDING = 1e-9  # of the ideal welfare: what adding up in another order may change


@dataclass(frozen=True)
class Verification:
    """What the verifier found. It is true when the result is valid.

    Attributes:
        faults: what is wrong, a line each.
        welfare: what the timetable earns, by the checker.
        bound: a proven one, whatever the result claims. It is None when the timetable or a table is at fault.
    """

    faults: list[str]
    welfare: float
    bound: float | None

    @property
    def valid(self) -> bool:
        """Whether the timetable keeps every rule, the bound is proven, and the figures agree."""
        return not self.faults

    def __bool__(self) -> bool:
        return self.valid


def verify(result: RunRecord, confirm_bound: Confirm | None = None, verdict: Verdict | None = None) -> Verification:
    """Recheck a result without trusting whatever made it. `confirm_bound` proves a bound that has no prices again.

    `verdict` is the checker's of its timetable, if that is at hand.
    """
    flat = FlatScenario(result.scenario)
    verdict = check(result.scenario, result.timetable) if verdict is None else verdict
    faults = [f"timetable.csv: {fault}" for fault in verdict.faults]
    faults += misfits(result, flat)
    if faults:
        return Verification(faults, verdict.welfare, None)

    with np.errstate(over="ignore", invalid="ignore"):  # absurd prices overflow, and then fail the comparisons
        costs = Costs(flat, result.prices, result.members)
        accounts = recount(flat, costs, result.timetable, verdict)
        proven = costs.rent + float((accounts["surplus"] + accounts["regret"]).sum(skipna=False))
    ideal = math.fsum(accounts["ideal"])
    rounding = ROUNDING * max(ideal, float(accounts["benefit"].abs().sum()))
    if result.branches is not None:
        if not abs(proven - result.price_bound) <= rounding:
            faults.append(f"summary.json: price_bound is {result.price_bound:.12g}, and the prices prove {proven:.12g}")
        with np.errstate(over="ignore", invalid="ignore"):
            in_branches = bound_of_branches(flat, *result.branches, rounding)
        if not in_branches <= result.bound + rounding:
            faults.append(f"summary.json: bound is {result.bound:.12g}, and the branches prove {in_branches:.12g}")
        proven = float(np.fmin(proven, max(in_branches, verdict.welfare)))
    elif not abs(proven - result.bound) <= rounding:
        if result.summary["proof"] == "prices":
            faults.append(f"summary.json: bound is {result.bound:.12g}, and the prices prove {proven:.12g}")
        elif doubt := _doubt_of_solver(result, confirm_bound):
            faults.append(f"summary.json: the bound, {result.bound:.12g}, is not verified: {doubt}")
        else:
            proven = min(proven, result.bound)
    faults += _summary_faults(result, verdict, ideal, rounding)
    due = {name: accounts[name].to_numpy() for name in accounts.columns}
    if result.scenario.format > 2:  # all its paths may clash with themselves, in ways that the search here allows
        due["reason"] = np.where((due["reason"] == "") & ~due["runs"], result.accounts["reason"], due["reason"])
    faults += list(wrong_accounts(result.accounts, due, rounding)) or [
        *runner_up_faults(flat, costs, result.accounts, rounding),
        *charge_faults(result, flat, rounding),
        *_measure_faults(result),
    ]
    faults += _round_faults(result, rounding)
    return Verification(faults, verdict.welfare, proven)


def misfits(result: RunRecord, flat: FlatScenario) -> list[str]:
    """Where the tables don't fit the scenario or each other, so that nothing can be worked out from them."""
    faults = resource_faults(flat, result.prices, result.members)
    if result.charged_prices is not None:
        faults += [f"charged/{fault}" for fault in resource_faults(flat, *result.charged_prices)]
    if result.branches is not None:
        faults += [f"branches/{fault}" for fault in branch_faults(flat, *result.branches)]
    if result.accounts["train"].tolist() != [request.name for request in result.scenario.requests]:
        faults.append("accounts.csv: it must have a row for each train but the alternatives, in the scenario's order")
    if len(result.rounds) != result.summary["rounds"]:
        faults.append(f"summary.json: rounds is {result.summary['rounds']}, and rounds.csv has {len(result.rounds)}")
    if result.rounds["round"].tolist() != list(range(1, len(result.rounds) + 1)):
        faults.append("rounds.csv: the rounds are not numbered 1, 2, 3 and so on")
    return faults


def _doubt_of_solver(result: RunRecord, confirm_bound: Confirm | None) -> str:
    """Why a bound that has no prices behind it can't be confirmed, or "" when it is."""
    if result.summary["proof"] != "cp-sat":
        return f'there is no proof called "{result.summary["proof"]}"'
    if confirm_bound is None:
        return "no solver was asked to prove it again"
    try:
        second = confirm_bound(result.scenario, result.bound)
    except RailbidError as error:
        return str(error)
    if second.holds is None:
        return f"CP-SAT ran out of time, and had proved only {second.bound:.12g}"
    return "" if second.holds else f"there is a timetable that earns {second.welfare:.12g}"


def _summary_faults(result: RunRecord, verdict: Verdict, ideal: float, rounding: float) -> Iterator[str]:
    summary = result.summary
    for key, due in (("welfare", verdict.welfare), ("ideal", ideal)):
        if not abs(summary[key] - due) <= rounding:
            yield f"summary.json: {key} is {summary[key]:.12g}, and should be {due:.12g}"
    if not result.bound >= verdict.welfare - rounding:
        yield f"summary.json: bound is {result.bound:.12g}, below the timetable's welfare"
    gap = gap_between(result.welfare, result.bound)
    if not math.isclose(result.gap, math.inf if gap is None else gap, rel_tol=1e-9, abs_tol=1e-12):
        yield f"summary.json: gap is {summary['gap']}, and its welfare and bound give {gap}"
    facts = {
        "scenario": result.scenario.name,
        "trains_requested": len(result.scenario.requests),
        "trains_scheduled": verdict.running,
        "rule": summary["rule"] if rule_that_ran(summary) == result.settings.rule else result.settings.rule,
        "seed": result.settings.seed,
    }
    for key, fact in facts.items():
        if summary[key] != fact:
            yield f"summary.json: {key} is {summary[key]}, and should be {fact}"


def _measure_faults(result: RunRecord) -> Iterator[str]:
    for key, due in measures(result.accounts, result.welfare, result.bound).items():
        if not _agree(result.summary.get(key, due), due):
            yield f"summary.json: {key} is {result.summary[key]}, and the accounts give {due}"


def _agree(stated: Any, due: Any) -> bool:
    if isinstance(due, dict) and isinstance(stated, dict):
        return stated.keys() == due.keys() and all(_agree(stated[key], due[key]) for key in due)
    if isinstance(due, float) and isinstance(stated, int | float):
        return math.isclose(stated, due, rel_tol=ROUNDING, abs_tol=ROUNDING)
    return bool(stated == due)


def _round_faults(result: RunRecord, rounding: float) -> Iterator[str]:
    """Earlier rounds leave no proof behind, but none may claim more than the result."""
    rounds = result.rounds
    # Before the last change, the scenario was another.
    since = result.summary.get("changed_at") or (result.settings.shock and result.settings.shock_round) or 0
    if not (rounds.loc[rounds["round"] >= since, "bound"] >= result.bound - rounding).all():
        yield "rounds.csv: a round claims a better bound than the one that is proven"
