"""What a run returns: a checked timetable, the prices that prove its bound, and how they came about."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from railbid.agents.settings import Settings
from railbid.analysis.convergence import convergence, measured_rounds
from railbid.analysis.record import PriceTables as PriceTables
from railbid.analysis.record import RunRecord
from railbid.results.proof import accounts_at, verify
from railbid.results.store.results import format_of, refuse_invalid, save_result
from railbid.scenarios import Scenario, check
from railbid.scenarios.files.timetable import as_timetable
from railbid.support.amounts import amount, gap_between, percent
from railbid.support.frames import typed
from railbid.support.measures import measures

if TYPE_CHECKING:
    from railbid.agents.market import Market
    from railbid.analysis.explain import Explanation
    from railbid.views.plots.results import ResultPlots


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(RunRecord):
    """The outcome of a run. docs/results.md describes each table's columns.

    Times are minutes from the first midnight. Welfare, prices and charges are in the unit of the scenario's benefits.

    Attributes:
        scenario: what was run, after any shock.
        settings: what else decided the result.
        summary: the headline figures, as in summary.json.
        timetable: a row for each station of each running train.
        accounts: a row for each train: what it earns, and what it is charged.
        rounds: a row for each round: both bounds, the conflicts and how the prices moved.
        prices: the resources whose prices prove the bound.
        members: the trains' hops that make up the personalised ones among them.
        history: the bids and prices of the kept rounds, if any round was held.
        auctions: each learning bidder's course, if the auction was repeated.
        charged_prices: the prices and members at which the trains are charged, under posted payments.
        start_prices: the prices and members that opened the first round, if they were given.
        start_scenario: the scenario before a shock, if there was one.
        branches: the splits, prices and members of a proof in branches, if that proves more than `prices` do.
    """

    @classmethod
    def from_market(cls, market: Market) -> Result:
        """The checked Result of a `market` that you have stepped, and perhaps cleared, yourself."""
        from railbid.settlement.findings import findings

        return checked_result(**findings(market), seconds=0)

    @cached_property
    def price_history(self) -> pd.DataFrame:
        """A row for each kept round and each resource that was priced or overdemanded in it."""
        from railbid.analysis.dynamics import price_history

        return price_history(self)

    @property
    def plot(self) -> ResultPlots:
        """The pictures, such as `result.plot.diagram()`."""
        from railbid.views.plots.results import ResultPlots

        return ResultPlots(self)

    def rent(self, by: str = "station", at: str = "bound") -> pd.DataFrame:
        """Congestion rent, price times capacity, by kind. `by` says what a row is: a "station" or a "segment".

        `at` names the prices: those that prove the "bound", those "posted" in the last price round, or those "charged".
        """
        from railbid.analysis.dynamics import rent

        return rent(self, by, at)

    def contested(self, count: int = 6) -> pd.DataFrame:
        """A row for each of the `count` resources with the highest mean price over the kept rounds."""
        from railbid.analysis.dynamics import contested

        return contested(self, count)

    def demand_curve(self, resource: int | None = None) -> pd.DataFrame:
        """How many trains want a resource at each price, the other prices being fixed.

        `resource` is its number in `prices`, and defaults to the dearest. The table has a row for each train.
        """
        from railbid.analysis.demand import demand_curve

        return demand_curve(self, resource)

    def explain(self, train: str) -> Explanation:
        """An Explanation of what the `train` of that name wished for, got and pays, and who is in its way."""
        from railbid.analysis.explain import explain

        return explain(self, train)

    def save(self, folder: str | PathLike[str], *, pictures: bool = True) -> Path:
        """Write the result in `folder` and return its path. An earlier result there is replaced, and nothing else.

        Without `pictures`, the two figures and report.html are left out.
        """
        refuse_invalid(self, "The timetable has been changed")
        return save_result(self, folder, pictures=pictures)

    def __repr__(self) -> str:
        running, asked = self.summary["trains_scheduled"], self.summary["trains_requested"]
        figures = f"welfare {amount(self.welfare)}, bound {amount(self.bound)}, gap {percent(self.gap)}"
        return f"<Result {self.scenario.name!r}: {running} of {asked} trains, {figures}>"


def checked_result(
    scenario: Scenario,
    settings: Settings,
    timetable: pd.DataFrame,
    *,
    seconds: float,
    bound: float | None = None,
    proof: str = "prices",
    accounts: pd.DataFrame | None = None,
    rounds: pd.DataFrame | None = None,
    prices: pd.DataFrame | None = None,
    members: pd.DataFrame | None = None,
    notes: Mapping[str, Any] | None = None,
    **others: Any,
) -> Result:
    """The one way to a new Result. It raises rather than return a faulty timetable or a bound that the prices miss.

    `bound` defaults to the ideal, which zero prices prove, and `accounts` to those at `prices`. A solver that names
    another `proof` vouches for its own bound. `notes` join the summary, and `others` are fields of the Result.
    """
    timetable = as_timetable(timetable, scenario)
    verdict = check(scenario, timetable)
    _refuse([str(fault) for fault in verdict.faults])
    prices, members, rounds = typed("prices", prices), typed("members", members), typed("rounds", rounds)
    if accounts is None:
        accounts = accounts_at(scenario, prices, members, timetable, verdict)
    ideal = math.fsum(accounts["ideal"])
    bound = ideal if bound is None else float(bound)
    if math.isclose(bound, verdict.welfare, rel_tol=1e-12, abs_tol=1e-12 * ideal):
        bound = verdict.welfare  # two orders of adding up must not leave a gap, least of all a negative one
    has_new_proof = others.get("branches") is not None or bool((prices["kind"] == "crossing").any())
    summary = {
        "format": format_of(scenario, settings, proof, len(rounds), has_new_proof),
        "scenario": scenario.name,
        "welfare": verdict.welfare,
        "bound": bound,
        "gap": gap_between(verdict.welfare, bound),
        "ideal": ideal,
        "trains_requested": len(scenario.requests),
        "trains_scheduled": verdict.running,
        "rule": settings.rule,
        "handed_over_in": None,
        "rounds": len(rounds),
        "seed": settings.seed,
        "proof": proof,
        "stopped": "finished",
        **(notes or {}),
        **measures(accounts, verdict.welfare, bound),
    }
    result = Result(
        scenario=scenario,
        settings=settings,
        summary=summary,
        timetable=timetable,
        accounts=typed("accounts", accounts),
        rounds=rounds,
        prices=prices,
        members=members,
        **others,
    )
    result = replace(result, rounds=measured_rounds(result))
    summary |= convergence(result) | {"seconds": round(seconds, 3)}
    if proof == "prices":
        _refuse(verify(result, verdict=verdict).faults)
    return result


def _refuse(faults: list[str]) -> None:
    if faults:
        raise RuntimeError("\n".join(["A bug in railbid made a result that fails its own check:", *faults[:10]]))
