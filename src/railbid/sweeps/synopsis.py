"""The closing text of a sweep."""

from __future__ import annotations

import math
from collections import Counter
from typing import TYPE_CHECKING

import pandas as pd

from railbid.support.amounts import amount, change

if TYPE_CHECKING:
    from railbid.sweeps.outcome import Sweep

MOST_ROWS = 40
MOST_ERRORS = 5


def synopsis(sweep: Sweep) -> str:
    """The means and the paired differences of the report's measures, then the failures."""
    plan = sweep._plan
    interval = f" ± half of the {plan.report.confidence * 100:g}% interval" if len(plan.seeds) > 1 else ""
    passages = [plan.title, _table(sweep, sweep.means, f"Mean{interval}:", signed=False)]
    if plan.compared:
        compared = sweep.differences[sweep.differences["factor"] == plan.compared]
        heading = f"Change from {plan.compared} = {plan.factors[plan.compared][0]}, paired by seed:"
        passages.append(_table(sweep, compared, heading, signed=True))
    passages += [f"{caveat}." for caveat in caveats(sweep)]
    if len(sweep.failed):
        first = sweep.failed.drop_duplicates("error").set_index("error")["run"]
        lines = [
            f"  run {first[error]}{f' and {count - 1:,} more' if count > 1 else ''}: {error}"
            for error, count in Counter(sweep.failed["error"]).most_common(MOST_ERRORS)
        ]
        heading = f"{len(sweep.failed):,} of {len(sweep.runs):,} runs failed. The same command tries them again."
        passages.append("\n".join([heading, *lines]))
    text = "\n\n".join(filter(None, passages))
    return "".join(letter if letter >= " " or letter == "\n" else repr(letter)[1:-1] for letter in text)


def caveats(sweep: Sweep) -> list[str]:
    """What a reader must know before trusting the means."""
    texts = sweep.runs.filter(["stopped", "payments", "result.payments"]).astype(str)
    counts = {
        "were cut by the time limit, and may not repeat": (texts == "time limit").any(axis=1).sum(),
        "have approximate VCG payments": texts.map(lambda text: text.endswith(":approximate")).any(axis=1).sum(),
    }
    return [f"{count:,} of {len(texts):,} runs {what}" for what, count in counts.items() if count]


def _table(sweep: Sweep, table: pd.DataFrame, heading: str, signed: bool) -> str:
    factors = list(sweep.factors)
    measures = [name for name in sweep._plan.report.measures if (table["measure"] == name).any()]
    cells: dict[tuple[str, ...], dict[str, str]] = {}
    for row in table[table["measure"].isin(measures)].to_dict("records"):
        half = "" if math.isnan(row["high"]) else f" ± {amount(row['high'] - row['mean'], 2)}"
        levels = tuple(str(row[name]) for name in factors)
        cells.setdefault(levels, {})[row["measure"]] = (change if signed else amount)(row["mean"]) + half
    if not cells:
        return ""
    rows = [[*factors, *measures]]
    rows += [[*levels, *(found.get(name, "–") for name in measures)] for levels, found in cells.items()][:MOST_ROWS]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligns = [str.ljust] * len(factors) + [str.rjust] * len(measures)
    lines = [
        "  " + "   ".join(align(cell, width) for align, cell, width in zip(aligns, row, widths, strict=True))
        for row in rows
    ]
    more = [f"  ... and {len(cells) - MOST_ROWS:,} more"] if len(cells) > MOST_ROWS else []
    return "\n".join([heading, *lines, *more])
