"""The kept rounds of a result, each with the scenario that held in it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from railbid.agents.designs import DEFAULT_DESIGN
from railbid.analysis.record import phases as phases
from railbid.analysis.record import posts_prices as posts_prices
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.model import Scenario
from railbid.scenarios.problems import counted
from railbid.support.amounts import amount

if TYPE_CHECKING:
    from railbid.agents.records.history import History
    from railbid.analysis.record import RunRecord

NO_OFFERS = pd.DataFrame(columns=["round", "train", "value", "cost"])
NO_CLASHES = pd.DataFrame(columns=["round", "train", "other", "station", "to"])


class Reel(NamedTuple):
    """Some rounds under one scenario, in the tables of a History. A final timetable is round 0."""

    scenario: Scenario
    rounds: list[int]
    resources: pd.DataFrame
    members: pd.DataFrame
    prices: pd.DataFrame
    bids: pd.DataFrame
    offers: pd.DataFrame = NO_OFFERS
    clashes: pd.DataFrame = NO_CLASHES

    def only(self, rounds: list[int]) -> Reel:
        """The same with fewer rounds."""
        by_round = (_of_rounds(table, rounds) for table in (self.prices, self.bids, self.offers, self.clashes))
        return Reel(self.scenario, rounds, self.resources, self.members, *by_round)

    def posted(self) -> pd.DataFrame:
        """The prices, each with what its resource is."""
        return self.prices.merge(self.resources.drop(columns="price", errors="ignore"), on="resource")


def reel_of(scenario: Scenario, history: History, rounds: pd.DataFrame, members: pd.DataFrame) -> Reel:
    """A history as a reel. `members` stand in for those that an old one lacks, and the closing posts no prices."""
    closing = rounds["round"][~posts_prices(rounds)].tolist()
    prices = history.prices[~history.prices["round"].isin(closing)] if closing else history.prices
    kept = {name: table for name in ("members", "offers", "clashes") if (table := getattr(history, name)) is not None}
    numbers = [int(number) for number in history.rounds]
    return Reel(scenario, numbers, history.resources, members, prices, history.bids)._replace(**kept)


def final_reel(result: RunRecord, prices: tuple[pd.DataFrame, pd.DataFrame] | None = None) -> Reel:
    """The timetable, at some prices and their members: by default those that prove the bound."""
    resources, members = prices or (result.prices, result.members)
    posted = resources[["resource", "price"]].assign(round=0)
    return Reel(result.scenario, [0], resources, members, posted, result.timetable.assign(round=0))


def reels(result: RunRecord, rounds: list[int]) -> Iterator[Reel]:
    """Some of the kept rounds, in a reel for each scenario that held in them."""
    kept = kept_rounds(result)
    for number in set(rounds) - set(kept):
        nearest = f"The nearest is {min(kept, key=lambda other: abs(other - number))}" if kept else "It has none"
        raise RailbidError(f"Round {number} is not among the rounds that this result keeps. {nearest}.")
    if result.history is None:
        return
    whole = reel_of(result.scenario, result.history, result.rounds, result.members)
    scenario, first = result.start_scenario, 0
    for end, changes in result.settings.timeline if scenario else ():
        assert scenario is not None
        end = min(end, result.summary.get("changed_at", end))  # it strikes early if the rounds end before it
        if before := [number for number in rounds if first <= number < end]:
            # Version 0.1 kept no bids of the trains that a shock removed.
            gone = [train.name for train in scenario.trains if train.name not in whole.bids["train"].cat.categories]
            yield whole.only(before)._replace(scenario=scenario.edit({"trains.remove": gone}) if gone else scenario)
        scenario, first = scenario.edit(changes), end
    if after := [number for number in rounds if number >= first]:
        yield whole.only(after)


def kept_rounds(result: RunRecord) -> list[int]:
    """The rounds whose bids and prices the result holds."""
    return [] if result.history is None else [int(number) for number in result.history.rounds]


def method_of(result: RunRecord) -> str:
    """What made the timetable: the price rule, with the design unless that is the default, or a design alone."""
    rule, design = result.summary.get("clock_rule", result.settings.rule), result.settings.design
    return rule if design == DEFAULT_DESIGN else f"{rule}, {design}" if len(result.price_rounds) else design


def events(rounds: pd.DataFrame, shocks: list[tuple[int, Any]]) -> dict[str, float]:
    """What to mark on a chart by round, and where: each begins between two rounds."""
    firsts = {f"shock {number}" if len(shocks) > 1 else "shock": at for number, (at, _) in enumerate(shocks, 1)}
    starts = rounds["round"].groupby(phases(rounds), observed=True).min().sort_values()
    firsts |= {str(phase): at for phase, at in starts.iloc[1:].items()}
    return {name: float(first) - 0.5 for name, first in sorted(firsts.items(), key=lambda event: event[1])}


def sample(result: RunRecord, most: int) -> list[int]:
    """At most `most` kept rounds. A closing gets up to half, most of them while its conflicts fall to 0."""
    table, kept = result.rounds.set_index("round", drop=False), kept_rounds(result)
    in_closing = (~posts_prices(table)).to_dict()
    priced, closing = ([number for number in kept if in_closing[number] == side] for side in (False, True))
    fitted = next((place for place, number in enumerate(closing) if not table["conflicts"][number]), len(closing))
    share = max(most - len(priced), (most + 1) // 2)
    shown = thinned(closing[: fitted + 1], share)
    shown += thinned(closing[fitted + 1 :], min(share - len(shown), 3))
    return sorted(thinned(priced, most - len(shown)) + shown)


def thinned(rounds: list[int], most: int) -> list[int]:
    """At most `most` of the rounds, with the last. They lie closest at the start, where prices move most."""
    count = min(most, len(rounds))
    skipped = (len(rounds) - count) * np.linspace(1, 0, count)[::-1] ** 2
    return [rounds[place + int(skip)] for place, skip in enumerate(skipped)]


def captions(rounds: pd.DataFrame, numbers: list[int], of: str = "") -> list[dict[str, Any]]:
    """The round, phase, title and figures of some rounds. `of` follows the number in the title."""
    rows = _of_rounds(rounds.assign(phase=phases(rounds), posts_prices=posts_prices(rounds)), numbers).to_dict(
        "records"
    )
    first = next(iter(phases(rounds)), None)
    return [
        {
            "round": row["round"],
            "phase": row["phase"],
            "title": f"Round {row['round']:,}{of}" + f": {row['phase']}" * (row["phase"] != first),
            "posts_prices": row["posts_prices"],
            "figures": [
                counted(row["conflicts"], "conflict"),
                counted(row["bidding"], "bid"),
                f"bound {amount(row['bound'])}",
                f"best so far {amount(row['welfare'])}",
            ],
        }
        for row in rows
    ]


def _of_rounds(table: pd.DataFrame, rounds: list[int]) -> pd.DataFrame:
    return table[np.isin(table["round"].to_numpy(np.int64), rounds, kind="table" if rounds else None)]
