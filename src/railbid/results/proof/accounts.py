"""Each train's account, worked out from nothing but the timetable and the prices."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railbid.results.proof.arrays import Floats
from railbid.results.proof.costs import Costs
from railbid.results.proof.line import Line, Variant, whole
from railbid.results.proof.surplus import best_surpluses
from railbid.scenarios.model import Scenario
from railbid.scenarios.verdict import Verdict
from railbid.support.frames import typed

NO_PATH = "no path keeps to its windows, the opening hours, the closures and the sidetracks"


def accounts_at(
    scenario: Scenario, prices: pd.DataFrame, members: pd.DataFrame, timetable: pd.DataFrame, verdict: Verdict
) -> pd.DataFrame:
    """The accounts of a valid `timetable`, whose `verdict` is the checker's, at these prices."""
    line = Line(scenario)
    return recount(line, Costs(line, prices, members), timetable, verdict)


def recount(line: Line, costs: Costs, timetable: pd.DataFrame, verdict: Verdict) -> pd.DataFrame:
    """The accounts of a valid timetable. `surplus + regret` is the most that a train can keep at these prices."""
    trains = line.scenario.trains
    payment, deviation, departures = read_paths(line, costs, timetable)
    benefit = np.array([verdict.benefits[train.name] for train in trains], float)
    alone = best_surpluses(line, Costs(line, typed("prices"), typed("members")))
    accounts = {
        "train": [train.name for train in trains],
        "operator": [train.operator for train in trains],
        "runs": departures > 0,
        "benefit": benefit,
        "payment": payment,
        "surplus": benefit - payment,
        "regret": np.maximum(best_surpluses(line, costs), 0) - (benefit - payment),
        "deviation": line.rules.minutes(deviation) / np.maximum(departures, 1),
        "ideal": np.maximum(alone, 0),
        "reason": np.where(np.isfinite(alone), "", NO_PATH),
    }
    return typed("accounts", pd.DataFrame(accounts))


def read_paths(line: Line, costs: Costs, timetable: pd.DataFrame) -> list[Floats]:
    """By train: the cost of its path, the steps between its departures and its wishes, and its departures."""
    rows = line.calls_at(timetable["train"], timetable["station"])
    arrival, departure, track = np.zeros((3, len(line.train)), np.int64)
    arrival[rows], departure[rows] = line.steps(timetable, "arrival"), line.steps(timetable, "departure")
    track[rows] = whole(timetable, "running_track", 1)
    stands = line.stops | (departure > arrival)
    call = np.sort(rows[line.pure_run[rows] > 0])  # every departure
    variant = Variant(stands[call], stands[call + 1], track[call])
    variant = variant._replace(slack=arrival[call + 1] - departure[call] - line.run(call, variant))
    until, before = (costs.held_until(call, stands[call], step) for step in (departure[call], arrival[call] - 1))
    cost = (costs.running(call, variant, departure[call]) + (until - before))[:, 0]
    amounts = cost, np.abs(departure - line.wish)[call], np.ones(len(call))
    return [np.bincount(line.train[call], amount, len(line.origin)).astype(float) for amount in amounts]


def wrong_accounts(stated: pd.DataFrame, due: Mapping[str, NDArray[Any]], rounding: Floats | float) -> Iterator[str]:
    """A line for each column of the accounts that is not as `due`. Sums of money may be off by `rounding`."""
    for column, ours in due.items():
        theirs = stated[column].to_numpy()
        if column == "reason":
            agree = (ours == "") == (theirs == "")
        elif column == "deviation":
            agree = np.abs(ours - theirs) <= 1e-6  # minutes
        else:
            agree = np.abs(ours - theirs) <= rounding if ours.dtype.kind == "f" else ours == theirs
        if len(wrong := np.flatnonzero(~agree)):
            row, more = wrong[0], f" ({len(wrong) - 1:,} more trains differ)" if len(wrong) > 1 else ""
            found = f'{column} is "{theirs[row]}", and should be "{ours[row]}"'
            yield f"accounts.csv, train {stated['train'].iloc[row]}: {found}{more}"
