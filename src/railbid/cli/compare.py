"""railbid compare"""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from railbid.support.amounts import amount, change, percent

if TYPE_CHECKING:
    import pandas as pd

# Each column's heading, and how to write a figure; None marks text.
Columns = dict[str, tuple[str, Callable[[Any], str] | None]]

RUNS: Columns = {
    "run": ("run", None),
    "rule": ("rule", None),
    "rounds": ("rounds", amount),
    "running": ("running", amount),
    "welfare": ("welfare", amount),
    "welfare_change": ("change", change),
    "bound": ("bound", amount),
    "gap": ("gap", percent),
}
MONEY: Columns = {
    "benefit_change": ("benefit", change),
    "payment_change": ("charge", change),
    "surplus_change": ("keeps", change),  # the benefit less the charge
}
OPERATORS: Columns = {"operator": ("operator", None), "running_change": ("running", change), **MONEY}
TRAINS: Columns = {"train": ("train", None), "operator": ("operator", None), "outcome": ("now", None), **MONEY}


def command(
    results: Annotated[
        list[Path],
        typer.Argument(metavar="RESULT...", help="Result folders. The first is the baseline.", show_default=False),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE.png", help="The picture to write.")] = Path("compare.png"),
    top: Annotated[int, typer.Option(min=0, help="How many trains to list of those that gain, and that lose.")] = 5,
) -> None:
    """Overlay runs, and say which operators and trains gain and lose against the first."""
    from railbid.analysis.rounds import method_of
    from railbid.results.compare import compare_results

    comparison = compare_results(results)
    picture = comparison.save_figure(out)
    console = Console(highlight=False)
    runs = comparison.runs
    if runs["design"].nunique() > 1:
        runs = runs.assign(rule=list(map(method_of, comparison.results.values())))
    console.print(_table(runs, RUNS))
    baseline, *later = comparison.results
    payments = comparison.runs.set_index("run")["payments"]
    for run in later:
        trains = comparison.trains[comparison.trains["run"] == run]
        gain, lose = trains[trains["benefit_change"] > 0], trains[trains["benefit_change"] < 0]
        same = len(trains) - len(gain) - len(lose)
        console.print(Text(f"\n{run} against {baseline}", "bold"))
        console.print(f"Trains that gain benefit: {len(gain):,}. That lose: {len(lose):,}. Unchanged: {same:,}.\n")
        if {payments[run], payments[baseline]} != {"posted"}:
            console.print(Text(f"Payments: {payments[run]} against {payments[baseline]}\n"))
        operators = comparison.operators[comparison.operators["run"] == run]
        if len(operators):
            console.print(_table(operators.replace({"operator": {"": "(no operator)"}}), OPERATORS), "")
        if len(listed := trains.loc[[*gain.index[:top], *lose.tail(top).index]]):
            outcomes = list(map(_outcome, listed["before"], listed["after"], listed["deviation_change"]))
            console.print(_table(listed.assign(outcome=outcomes), TRAINS), "")
    typer.echo(f"Wrote {picture}")


def _outcome(before: str, after: str, deviation_change: float) -> str:
    if "absent" in (before, after):
        return "added" if before == "absent" else "removed"
    if before != after:
        return after
    if minutes := round(deviation_change, 1):
        return f"{abs(minutes):g} min {'further off' if minutes > 0 else 'nearer'}"
    return "runs"


def _table(frame: pd.DataFrame, columns: Columns) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading, write in columns.values():
        table.add_column(heading, justify="right" if write else "left", overflow="fold", no_wrap=bool(write))
    for row in frame.to_dict("records"):
        table.add_row(*(Text((write or str)(row[name])) for name, (_, write) in columns.items()))
    return table
