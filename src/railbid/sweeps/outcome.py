"""The object that a sweep's folder opens as, with its files and its closing text."""

import math
from collections import Counter
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from railbid.results.store.folder import reading, replacing
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.tables import write_csv
from railbid.scenarios.problems import counted
from railbid.support import prose
from railbid.support.amounts import amount, change
from railbid.sweeps.figures import SweepPlots
from railbid.sweeps.store import JOURNAL, PLAN, Plan, read_journal, read_plan
from railbid.sweeps.tables import Ledger

TABLES = ("runs", "accounts", "means", "differences", "rounds")
FILES = (PLAN, *(f"{table}.csv" for table in TABLES), *(f"{table}.png" for table in TABLES[2:]))
MOST_ROWS, MOST_ERRORS = 40, 5  # in the closing text


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sweep:
    """The outcome of an experiment. docs/sweeps.md describes each table's columns.

    Attributes:
        folder: where it is stored.
        runs: a row for each run that has ended, with its factors, seed and measures.
        accounts: a row for each run and train, with its operator and grade, and what it earns, pays and loses.
        means: each treatment's mean of each measure over the seeds, with a confidence interval.
        differences: the same for each level of a factor less its control, paired by seed.
        rounds: the same as `means` for each round, if the report asks for measures `by_round`.
    """

    folder: Path
    runs: pd.DataFrame
    accounts: pd.DataFrame = field(default_factory=pd.DataFrame)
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
        """The rows of `runs` that had an error, if only in a column of your own."""
        return self.runs[self.runs["status"] != "ok"]

    @property
    def pending(self) -> int:
        """How many runs are still to be made."""
        return len(self._plan.fingerprints) * len(self._plan.seeds) - len(self.runs)

    @property
    def plot(self) -> SweepPlots:
        """The pictures, such as `sweep.plot.means("welfare")`."""
        return SweepPlots(self._plan, {table: getattr(self, table) for table in TABLES}, _caveats(self))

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
        plan = read_plan(whole / PLAN)
    return tabulate(plan, path)


def tabulate(plan: Plan, folder: Path) -> Sweep:
    """The tables of a plan's runs in the folder's journal."""
    try:
        ledger = Ledger(plan, read_journal(folder))
        return Sweep(folder=folder, _plan=plan, **{table: getattr(ledger, table)() for table in TABLES})
    except RailbidError:
        raise
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise RailbidError(f"{folder}: {PLAN} or {JOURNAL} was changed, and they no longer fit: {error!r}") from error


def save(plan: Plan, folder: Path, sweep: Sweep | None = None) -> None:
    """Replace the folder's plan, tables and figures together. Without `sweep`, the earlier ones only go."""
    with replacing(folder, FILES) as draft:
        (draft / PLAN).write_text(plan.model_dump_json(indent=1) + "\n", "utf-8")
        if sweep is not None:
            for table in TABLES if plan.report.by_round else TABLES[:-1]:
                write_csv(getattr(sweep, table), draft / f"{table}.csv")
            sweep.plot._write(draft)


def synopsis(sweep: Sweep) -> str:
    """The means and the paired differences of the report's measures, then the failures."""
    plan = sweep._plan
    interval = f" ± half of the {plan.report.confidence * 100:g}% interval" if len(plan.seeds) > 1 else ""
    passages = [plan.title, _table(sweep, sweep.means, f"Mean{interval}:", signed=False)]
    if plan.compared:
        compared = sweep.differences[sweep.differences["factor"] == plan.compared]
        heading = f"Change from {plan.compared} = {plan.factors[plan.compared][0]}, paired by seed:"
        passages.append(_table(sweep, compared, heading, signed=True))
    passages += [f"{caveat}." for caveat in _caveats(sweep)]
    if len(sweep.failed):
        first = sweep.failed.drop_duplicates("error").set_index("error")["run"]
        lines = [
            f"  run {first[error]}{f' and {count - 1:,} more' if count > 1 else ''}: {error}"
            for error, count in Counter(sweep.failed["error"]).most_common(MOST_ERRORS)
        ]
        fate = "failed" if "failed" in set(sweep.failed["status"]) else "lack a column"
        heading = f"{len(sweep.failed):,} of {len(sweep.runs):,} runs {fate}. The same command tries them again."
        passages.append("\n".join([heading, *lines]))
    text = "\n\n".join(filter(None, passages))
    return "".join(letter if letter >= " " or letter == "\n" else repr(letter)[1:-1] for letter in text)


def _caveats(sweep: Sweep) -> list[str]:
    """What a reader must know before trusting the means."""
    texts = sweep.runs.filter(["stopped", "payments", "result.payments"]).astype(str)
    counts = {
        "were cut by the time limit, and may not repeat": (texts == "time limit").any(axis=1).sum(),
        "have approximate VCG payments": texts.map(lambda text: text.endswith(":approximate")).any(axis=1).sum(),
    }
    caveats = [f"{count:,} of {len(texts):,} runs {what}" for what, count in counts.items() if count]
    missing = sweep.pending + (sweep.runs["status"] == "failed").sum()
    return caveats + ([f"The means leave out {counted(missing, 'run')}, failed or still to be made"] if missing else [])


def _table(sweep: Sweep, table: pd.DataFrame, heading: str, signed: bool) -> str:
    factors = list(sweep.factors)
    measures = [name for name in sweep._plan.report.measures if (table["measure"] == name).any()]
    cells: dict[tuple[str, ...], dict[str, str]] = {}
    for row in table[table["measure"].isin(measures)].to_dict("records"):
        half = "" if math.isnan(row["high"]) else f" ± {amount(row['high'] - row['mean'], 2)}"
        levels = tuple(str(row[name]) for name in factors)
        cells.setdefault(levels, {})[row["measure"]] = (change if signed else amount)(row["mean"]) + half
    rows = [[*levels, *(found.get(name, "–") for name in measures)] for levels, found in cells.items()]
    more = f"\n  ... and {len(rows) - MOST_ROWS:,} more" if len(rows) > MOST_ROWS else ""
    return f"{heading}\n{prose.table([*factors, *measures], rows[:MOST_ROWS], len(factors))}{more}" if rows else ""
