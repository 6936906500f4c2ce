"""The bound of a proof in branches: they must hold every timetable between them, and each has its own prices."""

import math
from collections import defaultdict
from copy import copy

import numpy as np
import pandas as pd

from railbid.results.proof.arrays import Floats
from railbid.results.proof.costs import Costs
from railbid.results.proof.flat import FlatScenario, whole
from railbid.results.proof.resources import resource_faults
from railbid.results.proof.surplus import best_surpluses

FINEST = 600_000  # parts of the unit of money, in which a penalty for one second can still be counted

_Answer = tuple[int, int, bool]  # a call, a step, and whether the train runs and has left that call by then


def branch_faults(flat: FlatScenario, splits: pd.DataFrame, prices: pd.DataFrame, members: pd.DataFrame) -> list[str]:
    """Everything that stops these tables from being a proof."""
    train, call = flat.train_numbers(splits["train"]), whole(splits, "call")
    known = (train >= 0) & (call >= 0) & (call < (flat.terminal - flat.origin)[train])
    known[known] = flat.station[(flat.origin[train] + call)[known]] == flat.station_numbers(splits["station"])[known]
    if not known.all():
        return [f"splits.csv, line {known.argmin() + 2}: its train makes no such departure"]
    branches = _answers(flat, splits)
    if not _hold_everything(list(branches.values())):
        return ["splits.csv: some timetables are in no branch"]
    if "branch" not in prices or not prices["branch"].isin(branches).all():
        return ["prices.csv: each row must name a branch of splits.csv"]
    if (
        prices.duplicated(["branch", "resource"]).any()
        or not (np.isfinite(prices["price"]) & (prices["price"] >= 0)).all()
    ):
        return ["prices.csv: a resource may have one price in a branch, which must be finite and not negative"]
    return resource_faults(flat, prices.drop(columns="branch").assign(price=0.0).drop_duplicates(), members)


def bound_of_branches(
    flat: FlatScenario, splits: pd.DataFrame, prices: pd.DataFrame, members: pd.DataFrame, rounding: float
) -> float:
    """The highest dual value of any branch, rounded down to a sum that a timetable can earn."""
    rows, duals = prices.groupby("branch").indices, []
    for branch, answers in _answers(flat, splits).items():
        own = prices.iloc[rows.get(branch, [])]
        costs = Costs(flat, own, members[members["resource"].isin(own["resource"])])
        duals.append(costs.rent + _surpluses(flat, costs, answers).sum())
    highest, unit = float(np.max(duals)), _unit(flat)
    return min(math.floor((highest + rounding) / unit) * unit, highest) if unit and math.isfinite(highest) else highest


def _answers(flat: FlatScenario, splits: pd.DataFrame) -> dict[int, list[_Answer]]:
    """By branch. Without any split, branch 0 holds everything."""
    call = flat.origin[flat.train_numbers(splits["train"])] + whole(splits, "call")
    branches: dict[int, list[_Answer]] = defaultdict(list)
    for branch, *answer in zip(splits["branch"], call, flat.steps(splits, "by"), splits["leaves"], strict=True):
        branches[int(branch)].append((int(answer[0]), int(answer[1]), bool(answer[2])))
    return branches or {0: []}


def _hold_everything(branches: list[list[_Answer]]) -> bool:
    """Whether they are the leaves of a tree in which every question has both its answers."""
    waiting = [(0, branches)]
    while waiting:
        depth, alike = waiting.pop()
        if any(len(answers) == depth for answers in alike):
            continue
        if not alike:
            return False
        question = alike[0][depth][:2]
        waiting += [(depth + 1, [one for one in alike if one[depth] == (*question, said)]) for said in (True, False)]
    return True


def _surpluses(flat: FlatScenario, costs: Costs, answers: list[_Answer]) -> Floats:
    """By request, the most that it can keep in a branch. It may stay out, unless one of its trains has to run."""
    narrowed = copy(flat)
    narrowed.earliest, narrowed.latest = flat.earliest.copy(), flat.latest.copy()
    for call, step, leaves in answers:
        if leaves:
            narrowed.latest[call] = min(narrowed.latest[call], step)
        else:
            narrowed.earliest[call] = max(narrowed.earliest[call], step + 1)
    by_train, best = best_surpluses(narrowed, costs), np.zeros(len(flat.scenario.requests))
    np.maximum.at(best, flat.request, by_train)
    for train in (flat.train[call] for call, _, leaves in answers if leaves):
        best[flat.request[train]] = by_train[train]
    return best


def _unit(flat: FlatScenario) -> float:
    """The largest sum of which every benefit and every step's penalty is a multiple, or 0 if there is none."""
    parts = FINEST * np.concatenate([flat.benefit, flat.early_penalty, flat.late_penalty, flat.travel_penalty])
    is_whole = (np.abs(parts - parts.round()) <= 1e-14 * np.abs(parts)) & (np.abs(parts) < 2**53)
    return int(np.gcd.reduce(parts.round().astype(np.int64))) / FINEST if is_whole.all() else 0.0
