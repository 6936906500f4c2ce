"""A result in a few lines of plain text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from railbid.agents.designs import DEFAULT_DESIGN
from railbid.analysis.record import posts_prices
from railbid.scenarios.problems import counted
from railbid.support.amounts import amount, percent, share
from railbid.support.prose import listed

if TYPE_CHECKING:
    from railbid.results.result import Result

NAMED = 8  # trains named in a list


def synopsis(result: Result) -> str:
    """The headline figures, and the trains that don't run."""
    summary, accounts = result.summary, result.accounts
    cut = {"interrupted": ", interrupted", "time limit": ", stopped by the time limit"}.get(summary["stopped"], "")
    running = f"{summary['trains_scheduled']:,} of {counted(summary['trains_requested'], 'train')} scheduled"
    unproven = f"a better timetable can gain at most {amount(result.bound - result.welfare, 3)}"
    unavoidable = f", of which {share(result.unavoidable_share)} is proven unavoidable" * (result.congestion_loss > 0)
    in_branches = f" in {summary['branches']:,} branches" if summary.get("branches", 1) > 1 else ""
    figures = [
        ("welfare", amount(result.welfare, 6), "what this timetable earns"),
        ("bound", amount(result.bound, 6), f"proven{in_branches}: no timetable earns more"),
        ("gap", percent(result.gap), unproven if result.gap else "this timetable is the best there is"),
        ("ideal", amount(result.ideal, 6), "if each train had the line to itself"),
        ("loss", amount(result.congestion_loss, 4), f"to congestion{unavoidable}"),
    ]
    width = max(len(figure) for _, figure, _ in figures)
    lines = [f"{result.scenario.name}: {running} ({_work(result)}, {summary['seconds']:.1f} s{cut})"]
    lines += [f"  {name:<8}{figure:>{width}}  {meaning}".rstrip() for name, figure, meaning in figures]
    unable = accounts[accounts["reason"] != ""]
    lines += [f"{row.train} can't run even alone: {row.reason}" for row in unable.head(NAMED).itertuples()]
    if len(unable) > NAMED:
        lines.append(f"{len(unable) - NAMED:,} more can't run even alone: accounts.csv gives each reason")
    if cancelled := accounts.loc[~accounts["runs"] & (accounts["reason"] == ""), "train"].tolist():
        lines.append(f"Cancelled: {listed(cancelled, NAMED)}")
    return "\n".join([*lines, *_design(result), *_charges(result), *summary.get("remarks", ())])


def _work(result: Result) -> str:
    summary, design = result.summary, result.settings.design
    if summary["proof"] != "prices":
        return str(summary["rule"])
    opening, closing = len(result.price_rounds), int((~posts_prices(result.rounds)).sum())
    work = [design] * (design != DEFAULT_DESIGN)
    if opening or not work:
        work += [
            f"{counted(opening, 'round')} of {summary.get('clock_rule', result.settings.rule)}",
            *[f"{closing:,} to close"] * bool(closing),
        ]
    elif len(result.rounds):
        work.append(counted(len(result.rounds), "round"))
    return ", ".join(work)


def _design(result: Result) -> Iterator[str]:
    settings = result.settings
    if changed_at := result.summary.get("changed_at", settings.shock and settings.shock_round):
        yield f"All figures are of the scenario after the shock of round {changed_at:,}."
    if settings.auctions > 1:
        yield "This is the last of the repeated auctions. auctions.csv follows the bidders through them."


def _charges(result: Result) -> Iterator[str]:
    """What the trains pay, and whom that leaves with cause to complain."""
    summary, accounts = result.summary, result.accounts
    if "payments" not in summary:
        return
    if result.settings.bidders or summary["payments"] != "posted":
        yield (
            f"Payments ({summary['payments']}): revenue {amount(summary['revenue'], 6)}, "
            f"surplus {amount(summary['surplus'], 6)}. Efficiency at least {percent(summary['efficiency'])}, "
            f"fairness {summary['fairness']:.3f}."
        )
    if (regret := summary.get("charge_regret", 0)) > 1e-9 * result.ideal:
        yield f"At the charged prices, the trains' best paths would leave them {amount(regret, 3)} more (their regret)."
    if summary.get("charges_settled") is False:
        yield (
            f"The charges have not converged, so the revenue of {amount(summary['revenue'], 4)} may depend on the rule "
            f"and the effort. Their prices' dual value is {amount(summary['charge_gap'], 3)} above the welfare."
        )
    for measure, column, limit in (("overcharged", "benefit", "true benefit"), ("over_budget", "budget", "budget")):
        if summary[measure]:
            worst = accounts["train"][(accounts["charge"] - accounts[column]).nlargest(summary[measure]).index]
            yield f"Trains charged more than their {limit}: {summary[measure]:,} ({listed(worst.tolist(), NAMED)})"
