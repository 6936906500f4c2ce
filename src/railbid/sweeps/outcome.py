"""A sweep's folder, and the object that it opens as."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from railbid.results.store import is_result
from railbid.results.store.folder import check_writable, reading, replacing
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.tables import write_csv
from railbid.sweeps.journal import JOURNAL, read_journal
from railbid.sweeps.plan import FORMAT, Plan
from railbid.sweeps.tables import Ledger

if TYPE_CHECKING:
    from railbid.sweeps.figures import SweepPlots

PLAN = "sweep.json"
TABLES = ("runs", "means", "differences", "rounds")
FILES = (PLAN, *(f"{table}.csv" for table in TABLES), *(f"{table}.png" for table in TABLES[1:]))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sweep:
    """The outcome of an experiment. docs/sweeps.md describes each table's columns.

    Attributes:
        folder: where it is stored.
        runs: a row for each run that has ended, with its factors, seed and measures.
        means: each treatment's mean of each measure over the seeds, with a confidence interval.
        differences: the same for each level of a factor less its control, paired by seed.
        rounds: the same as `means` for each round, if the report asks for measures `by_round`.
    """

    folder: Path
    runs: pd.DataFrame
    means: pd.DataFrame
    differences: pd.DataFrame
    rounds: pd.DataFrame
    _plan: Plan = field(repr=False)

    @property
    def title(self) -> str:
        """The experiment's title, or else its file's name."""
        return self._plan.title

    @property
    def factors(self) -> dict[str, list[Any]]:
        """The levels of each factor. The first is its control."""
        return {name: list(levels) for name, levels in self._plan.factors.items()}

    @property
    def failed(self) -> pd.DataFrame:
        """The rows of `runs` that ended in an error."""
        return self.runs[self.runs["status"] == "failed"]

    @property
    def pending(self) -> int:
        """How many runs are still to be made."""
        return len(self._plan.fingerprints) * len(self._plan.seeds) - len(self.runs)

    @property
    def plot(self) -> SweepPlots:
        """The pictures, such as `sweep.plot.means("welfare")`."""
        from railbid.sweeps.figures import SweepPlots

        return SweepPlots(self, self._plan)

    def __repr__(self) -> str:
        return f"<Sweep {self.title!r}: {len(self.runs):,} runs, {len(self.failed):,} failed, {self.pending:,} pending>"


def load_sweep(folder: str | PathLike[str]) -> Sweep:
    """Open a sweep's folder, even while it runs or after it was killed.

    Args:
        folder: what `railbid sweep --out` wrote, in any release.

    Returns:
        The Sweep of the runs that have ended.
    """
    path = Path(folder).expanduser()
    with reading(path) as whole:
        if not ((whole / PLAN).is_file() and (path / JOURNAL).is_file()):
            raise RailbidError(f"{path}: holds no sweep, which needs {PLAN} and {JOURNAL}")
        plan = _read_plan(whole / PLAN)
    return tabulate(plan, path)


def tabulate(plan: Plan, folder: Path) -> Sweep:
    """The tables of a plan's runs in the folder's journal."""
    try:
        ledger = Ledger(plan, read_journal(folder / JOURNAL))
        return Sweep(folder=folder, _plan=plan, **{table: getattr(ledger, table)() for table in TABLES})
    except RailbidError:
        raise
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise RailbidError(f"{folder}: {PLAN} or {JOURNAL} was changed, and they no longer fit: {error!r}") from error


def check_destination(folder: Path) -> None:
    """Raise now if the sweep's files can't be written in `folder` with no loss to the user."""
    if is_result(folder):
        raise RailbidError(f"{folder} holds the result of a single run. Choose another folder for the sweep")
    check_writable(folder, FILES)


def save(plan: Plan, folder: Path, sweep: Sweep | None = None) -> None:
    """Replace the folder's plan, tables and figures together. Without `sweep`, the earlier ones only go."""
    with replacing(folder, FILES) as draft:
        (draft / PLAN).write_text(plan.model_dump_json(indent=1) + "\n", "utf-8")
        if sweep is not None:
            from railbid.sweeps.figures import write_figures

            for table in TABLES if plan.report.by_round else TABLES[:-1]:
                write_csv(getattr(sweep, table), draft / f"{table}.csv")
            write_figures(sweep, plan, draft)


def _read_plan(path: Path) -> Plan:
    try:
        content = json.loads(path.read_bytes())
        if content["format"] in range(1, FORMAT + 1):
            return Plan(**content)
    except (ValueError, TypeError, KeyError) as error:
        raise RailbidError(f"{path}: is not a plan that railbid wrote: {error}") from None
    raise RailbidError(f"{path}: has format {content['format']}, which needs a newer railbid")
