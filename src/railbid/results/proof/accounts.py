"""Each request's account, worked out from nothing but the timetable and the prices, and a check of its charge."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railbid.results.proof.arrays import Flags, Floats
from railbid.results.proof.costs import Costs
from railbid.results.proof.flat import FlatScenario, Variant, whole
from railbid.results.proof.surplus import best_surpluses
from railbid.scenarios.model import Scenario
from railbid.scenarios.verdict import Verdict
from railbid.support.frames import typed

if TYPE_CHECKING:
    from railbid.analysis.record import RunRecord

NO_PATH = "no path keeps to its windows, the opening hours, the closures and the sidetracks"


def accounts_at(
    scenario: Scenario, prices: pd.DataFrame, members: pd.DataFrame, timetable: pd.DataFrame, verdict: Verdict
) -> pd.DataFrame:
    """The accounts of a valid `timetable`, whose `verdict` is the checker's, at these prices."""
    flat = FlatScenario(scenario)
    return recount(flat, Costs(flat, prices, members), timetable, verdict)


def recount(flat: FlatScenario, costs: Costs, timetable: pd.DataFrame, verdict: Verdict) -> pd.DataFrame:
    """The accounts of a valid timetable. `surplus + regret` is the most that a request can keep at these prices."""
    trains, requests = flat.scenario.trains, flat.scenario.requests
    payment, deviation, departures = _read_paths(flat, costs, timetable)
    benefit = np.bincount(flat.request, [verdict.benefits[train.name] for train in trains], len(requests))
    alone = _best_of_each(flat, best_surpluses(flat, Costs(flat, typed("prices"), typed("members"))))
    accounts = {
        "train": [request.name for request in requests],
        "operator": [request.operator for request in requests],
        "runs": departures > 0,
        "benefit": benefit,
        "payment": payment,
        "surplus": benefit - payment,
        "regret": np.maximum(_best_of_each(flat, best_surpluses(flat, costs)), 0) - (benefit - payment),
        "deviation": flat.rules.minutes(deviation) / np.maximum(departures, 1),
        "ideal": np.maximum(alone, 0),
        "reason": np.where(np.isfinite(alone), "", NO_PATH),
    }
    if len(requests) < len(trains):
        running = {flat.request[train]: trains[train].name for train in set(flat.train_numbers(timetable["train"]))}
        accounts["alternative"] = [running.get(request, "") for request in range(len(requests))]
    return typed("accounts", pd.DataFrame(accounts))


def _best_of_each(flat: FlatScenario, by_train: Floats) -> Floats:
    """By request, the most over its alternatives."""
    best = np.full(len(flat.scenario.requests), -np.inf)
    np.maximum.at(best, flat.request, by_train)
    return best


def _read_paths(flat: FlatScenario, costs: Costs, timetable: pd.DataFrame) -> list[Floats]:
    """By request: the cost of its path, the steps between its first run's departures and wishes, and how many."""
    timetable = timetable[whole(timetable, "repeat", 1) == 1]
    train = flat.train_numbers(timetable["train"])
    calls, rows = np.flatnonzero(np.isin(flat.train, train)), np.argsort(train, kind="stable")
    arrival, departure, track = np.zeros((3, len(flat.train)), np.int64)
    arrival[calls], departure[calls] = (flat.steps(timetable, column)[rows] for column in ("arrival", "departure"))
    track[calls] = whole(timetable, "running_track", 1)[rows]
    stands = flat.stops | (departure > arrival)
    call = calls[flat.pure_run[calls] > 0]  # every departure
    variant = Variant(stands[call], stands[call + 1], track[call])
    variant = variant._replace(slack=arrival[call + 1] - departure[call] - flat.run(call, variant))
    until, before = (costs.held_until(call, stands[call], step) for step in (departure[call], arrival[call] - 1))
    cost = (costs.running(call, variant, departure[call]) + (until - before))[:, 0]
    amounts, request = (cost, np.abs(departure - flat.wish)[call], np.ones(len(call))), flat.request[flat.train[call]]
    return [np.bincount(request, amount, len(flat.scenario.requests)).astype(float) for amount in amounts]


def runner_up_faults(flat: FlatScenario, costs: Costs, accounts: pd.DataFrame, rounding: float) -> Iterator[str]:
    """Is each `runner_up` the best alternative that doesn't run, and as far from winning as its two prices say?"""
    if not {"alternative", "runner_up", "runner_up_price", "switch_price"} <= set(accounts):
        return
    runs = np.isin(np.arange(len(flat.request)), flat.train_numbers(accounts["alternative"]))
    others = np.where(runs, -np.inf, best_surpluses(flat, costs))
    named, best = flat.train_numbers(accounts["runner_up"]), _best_of_each(flat, others)
    kept = (accounts["surplus"] + accounts["switch_price"] - accounts["runner_up_price"]).to_numpy(float)
    with np.errstate(invalid="ignore"):
        holds = (np.abs([others[named] - best, kept - best]) <= rounding).all(axis=0)
    holds &= flat.request[named] == np.arange(len(named))
    unnamed = (accounts["runner_up"] == "") & (np.isinf(best) | (np.bincount(flat.request) == 1))
    for train in accounts["train"][~np.where(named < 0, unnamed, holds)][:1]:
        yield f"accounts.csv, train {train}: its runner_up and that one's prices don't follow from the final prices"


def wrong_accounts(stated: pd.DataFrame, due: Mapping[str, NDArray[Any]], rounding: Floats | float) -> Iterator[str]:
    """A line for each column of the accounts that is not as `due`. Sums of money may be off by `rounding`."""
    for column, ours in due.items():
        if column not in stated:
            yield f"accounts.csv: there is no column {column}"
            continue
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


def charge_faults(result: RunRecord, flat: FlatScenario, rounding: float) -> Iterator[str]:
    """What is wrong with the charges of a result whose other accounts hold. Sums may be off by `rounding`.

    Not all can be rechecked, since a result doesn't hold what each train would have bid.
    """
    accounts, rule = result.accounts, result.summary.get("payments")
    if not {"charge", "declared", "budget"} <= set(accounts):
        return
    charge, declared, budget = (accounts[column].to_numpy(float) for column in ("charge", "declared", "budget"))
    if "posted_cost" not in accounts:  # format 1, whose posted charges have no limit
        if rule == "posted" and not result.settings.bidders:
            yield from wrong_accounts(accounts, {"charge": accounts["payment"].to_numpy(float)}, rounding)
        return
    most = np.fmin(np.maximum(declared, 0), budget) * accounts["runs"].to_numpy(bool) * (rule != "free")
    packaged = np.zeros(len(charge), bool)
    cost = accounts["posted_cost"].to_numpy(float) if rule == "posted" else np.full(len(charge), np.inf)
    for own in _packages(result):  # their trains make up for each other
        packaged |= own
        if charge[own].sum() > cost[own].sum() + rounding:
            yield f"accounts.csv, train {accounts['train'][own].iloc[0]}: its package is charged more than it costs"
    if rule == "posted":
        yield from _posted_faults(result, flat, rounding)
    most = np.where(packaged, most, np.minimum(most, cost))
    takes_all = ~packaged & (rule in ("posted", "pay-as-bid") and not result.settings.bidders)
    due = np.where(takes_all, most, np.clip(np.nan_to_num(charge), 0, most))
    yield from wrong_accounts(accounts, {"charge": due}, rounding + 1e-9 * most)
    if "won_in" in accounts:
        won_in = accounts["won_in"].to_numpy(float, na_value=np.nan)
        wrong = (won_in < 1) | (won_in > len(result.rounds)) | (np.isfinite(won_in) & ~accounts["runs"])
        for train in accounts["train"][wrong][:1]:
            yield f"accounts.csv, train {train}: won_in is not a round in which it can have won"


def _packages(result: RunRecord) -> list[Flags]:
    """The rows of each set of trains that the summary says were wanted whole or not at all."""
    listed = result.summary.get("packages")
    packages = [names for names in listed if isinstance(names, list)] if isinstance(listed, list) else []
    return [result.accounts["train"].isin(map(str, names)).to_numpy() for names in packages]


def _posted_faults(result: RunRecord, flat: FlatScenario, rounding: float) -> Iterator[str]:
    accounts = result.accounts
    cost, regret = (accounts[column].to_numpy(float) for column in ("payment", "regret"))
    if result.charged_prices is not None:
        costs = Costs(flat, *result.charged_prices)
        cost = _read_paths(flat, costs, result.timetable)[0]
        best = _best_of_each(flat, best_surpluses(flat, costs))
        regret = np.maximum(best, 0) - (accounts["benefit"].to_numpy(float) - cost)
        rounding += 1e-9 * costs.rent
    stated = result.summary.get("charge_regret", total := float(regret.sum()))
    if not (isinstance(stated, int | float) and abs(stated - total) <= rounding * len(regret)):
        yield f"summary.json: charge_regret is {stated}, and should be {total:.12g}"
    due = {"posted_cost": cost, "charge_regret": regret}
    yield from wrong_accounts(accounts, {name: due[name] for name in due if name in accounts}, rounding)
