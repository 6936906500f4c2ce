"""What a sweep keeps of a result: its numbers, each train's account, and the course of its price rounds."""

import math
import numbers
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from railbid.agents.market import Market
from railbid.analysis.dynamics import RENT_COLUMNS, RENT_KINDS
from railbid.results.result import Result
from railbid.scenarios import RailbidError


def measures_of(result: Result) -> dict[str, float | None]:
    """Every figure of a result that one cell can hold."""
    summary = {name: value for name, value in result.summary.items() if name not in ("format", "seed", "seconds")}
    rent = (result.prices["price"] * result.prices["capacity"]).groupby(result.prices["kind"].map(RENT_KINDS)).sum()
    figures = summary | {"rent": rent.sum()} | {f"rent.{kind}": rent.get(kind, 0) for kind in RENT_COLUMNS}
    return dict(_numbers(figures | {"posted_rent": next(iter(result.price_rounds["rent"].tail(1)), None)}))


def accounts_of(result: Result) -> dict[str, list[Any]]:
    """By column, each request's account: `surplus` is what its charge leaves it, and `grade` that of the train run."""
    accounts = result.accounts
    running = set(result.timetable["train"])
    grades = {train.name: train.grade for train in result.scenario.trains}
    grades |= {one.instead_of: one.grade for one in result.scenario.trains if one.instead_of and one.name in running}
    table = accounts.assign(grade=accounts["train"].map(grades), surplus=accounts["benefit"] - accounts["charge"])
    cells = {name: table[name].tolist() for name in ("train", "operator", "grade", "runs")}
    return cells | {
        name: list(map(_finite, table[name])) for name in ("deviation", "ideal", "benefit", "charge", "surplus")
    }


def trace_of(result: Result) -> dict[str, list[float | None]]:
    """By column, the price rounds. Only they line up between runs, since the phases differ in length."""
    rounds = result.price_rounds.drop(columns="round").select_dtypes("number")
    ideal = np.full(len(rounds), result.ideal)
    scenario, since = result.start_scenario, 1
    for at, changes in result.settings.timeline:
        assert scenario is not None
        ideal[since - 1 : at - 1] = Market(scenario).ideal
        scenario, since = scenario.edit(changes), at
    rounds["gap"] = (rounds["bound"] - rounds["welfare"]) / rounds["welfare"]
    rounds["dual_share"] = rounds["dual"] / ideal
    return {name: list(map(_finite, rounds[name])) for name in rounds.columns}


def own_measure(value: Any) -> float | None:
    """What a user's function returned, as a cell."""
    if not (value is None or isinstance(value, numbers.Real | np.bool_)):
        raise RailbidError(f"its function returned a {type(value).__name__}, and must return a number")
    return _finite(value)


def _numbers(figures: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, float | None]]:
    for name, value in figures.items():
        if isinstance(value, Mapping):
            yield from _numbers(value, f"{prefix}{name}.")
        elif value is None or isinstance(value, numbers.Real | np.bool_):
            yield prefix + name, _finite(value)


def _finite(value: Any) -> float | None:
    return float(value) if isinstance(value, numbers.Real | np.bool_) and math.isfinite(value) else None
