"""Runs side by side, and who gains and who loses against the first of them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from railbid.analysis.rounds import method_of
from railbid.results.opening import load_result
from railbid.results.result import Result
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.replacing import write_export

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Source = Result | str | PathLike[str]

MONEY = ("benefit", "payment", "surplus")


def compare_results(results: Mapping[str, Source] | Iterable[Source]) -> Comparison:
    """Set runs side by side, and find who gains and who loses against the first of them.

    Args:
        results: Results or their folders. A mapping gives the runs their names.

    Returns:
        A Comparison, with tables by run, operator and train, and plots.
    """
    if isinstance(results, str | PathLike | Result):
        results = [results]
    sources = list(results.values() if isinstance(results, Mapping) else results)
    if not sources:
        raise RailbidError("There is nothing to compare: give at least one result.")
    loaded = [source if isinstance(source, Result) else load_result(source) for source in sources]
    names = list(map(str, results)) if isinstance(results, Mapping) else _names(sources, loaded)
    return Comparison(dict(zip(names, loaded, strict=True)))


@dataclass(frozen=True, repr=False)
class Comparison:
    """Runs side by side. `results` holds them by name, and the first is the baseline.

    Each `_change` column is a run's figure less the baseline's. Money is in the scenario's unit. Here `payment` is what
    is really paid, which a result's accounts call `charge`, and `surplus` is the benefit less that.
    """

    results: Mapping[str, Result]

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each run: its settings, trains, welfare, bound, gap, congestion loss and welfare_change."""
        table = pd.DataFrame(
            {
                "run": name,
                "scenario": result.scenario.name,
                "rule": method_of(result).removesuffix(f", {result.settings.design}"),
                "design": result.settings.design,
                "allocation": result.settings.allocation,
                "payments": result.summary.get("payments", "posted"),
                "rounds": len(result.rounds),
                "trains": len(result.accounts),
                "running": int(result.accounts["runs"].sum()),
                "welfare": result.welfare,
                "bound": result.bound,
                "gap": result.gap,
                "congestion_loss": result.congestion_loss,
                "unavoidable_share": result.unavoidable_share,
            }
            for name, result in self.results.items()
        )
        return table.assign(welfare_change=table["welfare"] - table["welfare"].iloc[0])

    @cached_property
    def trains(self) -> pd.DataFrame:
        """A row for each later run and each train in it or in the baseline, from the largest gain to the largest loss.

        `before` and `after` are "runs", "cancelled" or "absent". An absent train counts as earning and paying nothing.
        """
        baseline, *later = (_charged(result).set_index("train") for result in self.results.values())
        tables = []
        for accounts in later or [baseline]:
            trains = baseline.index.union(accounts.index, sort=False)
            before, after = baseline.reindex(trains), accounts.reindex(trains)
            table = {"operator": after["operator"].fillna(before["operator"]).fillna("")}
            table |= {"before": _status(before), "after": _status(after)} | _changes(before, after)
            both_run = table["before"].eq("runs") & table["after"].eq("runs")
            table["deviation_change"] = (after["deviation"] - before["deviation"]).where(both_run)
            tables.append(pd.DataFrame(table).rename_axis("train"))
        return self._stacked(tables)

    @cached_property
    def operators(self) -> pd.DataFrame:
        """A row for each later run and each operator, with its running trains, benefit, payment and surplus."""
        baseline, *later = (
            _charged(result).fillna({"operator": ""}).groupby("operator")[["runs", *MONEY]].sum()
            for result in self.results.values()
        )
        tables = []
        for totals in later or [baseline]:
            before, after = baseline.align(totals, fill_value=0)
            running = {"running": after["runs"].astype(int), "running_change": (after - before)["runs"].astype(int)}
            tables.append(pd.DataFrame(running | _changes(before, after)))
        return self._stacked(tables)

    def plot_rounds(self, measure: str = "bound", ax: Axes | None = None) -> Axes:
        """Overlay the column `measure` of each run's rounds, or "gap", on `ax` or on new axes, and return them.

        "bound" draws the best welfare too.
        """
        from railbid.views.plots.comparison import draw_overlay

        return draw_overlay(self.results, measure, ax)

    def plot_changes(self, by: str = "operator", ax: Axes | None = None) -> Axes:
        """Draw the largest gains and losses of benefit `by` "operator" or "train" on `ax`, and return the axes."""
        from railbid.views.plots.comparison import draw_changes

        if by not in ("operator", "train"):
            raise RailbidError(f'by is "{by}", and must be "operator" or "train"')
        return draw_changes(self.trains if by == "train" else self.operators, by, ax)

    def save_figure(self, path: str | PathLike[str]) -> Path:
        """Write the overlays and the changes as one PNG at `path`, and return that.

        A file that railbid didn't draw is never replaced.
        """
        from railbid.views.plots.comparison import draw_comparison
        from railbid.views.plots.figures import picture_path, png

        target = picture_path(path, ".png")
        write_export(target, png(draw_comparison(self.results, self.operators, self.trains)))
        return target

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(map(repr, self.results))}>"

    def _stacked(self, tables: list[pd.DataFrame]) -> pd.DataFrame:
        """One table for all later runs. With none, the baseline against itself lends it its columns."""
        names = list(self.results)
        ordered = [table.sort_values("benefit_change", ascending=False, kind="stable") for table in tables]
        stacked = pd.concat(ordered, keys=names[1:] or names, names=["run"]).reset_index()
        stacked["run"] = pd.Categorical(stacked["run"], names)
        return stacked[stacked["run"] != names[0]]


def _charged(result: Result) -> pd.DataFrame:
    """The accounts, with payment and surplus under the run's own payment rule."""
    accounts = result.accounts
    paid = accounts["charge" if "charge" in accounts else "payment"]
    return accounts.assign(payment=paid, surplus=accounts["benefit"] - paid)


def _status(accounts: pd.DataFrame) -> pd.Series:
    return accounts["runs"].astype(object).map({True: "runs", False: "cancelled"}).fillna("absent")


def _changes(before: pd.DataFrame, after: pd.DataFrame) -> dict[str, pd.Series]:
    columns: dict[str, pd.Series] = {}
    for name in MONEY:
        old, new = before[name].astype(float).fillna(0.0), after[name].astype(float).fillna(0.0)
        columns |= {name: new, f"{name}_change": (new - old).mask(np.isclose(new, old, rtol=1e-10, atol=0), 0.0)}
    return columns


def _names(sources: Sequence[Source], results: Sequence[Result]) -> list[str]:
    """The shortest names that tell the runs apart: their folders, rules, scenarios or seeds, or else numbers."""
    paths = [Path(source) for source in sources if isinstance(source, str | PathLike)]
    candidates = [
        [path.resolve().name for path in paths],
        [str(path) for path in paths],
        [method_of(result) for result in results],
        [result.scenario.name for result in results],
        [f"seed {result.summary['seed']}" for result in results],
        [f"run {number}" for number in range(1, len(results) + 1)],
    ]
    return next(names for names in candidates if len(set(names)) == len(results))
